//! The names in a run's directory, and which files there are a run's own.

use std::path::{Path, PathBuf};

use toml::Table;

use crate::case::keys;
use crate::error::{Error, Result};
use crate::models::View;
pub use crate::storage::CHECKPOINT;
use crate::storage::{Reader, files};

pub const PREVIOUS_CHECKPOINT: &str = "checkpoint.previous.h5";
pub const DAMAGED_CHECKPOINT: &str = "checkpoint.damaged.h5";
pub const SERIES: &str = "series.csv";
pub const SPECTRA: &str = "spectra.h5";
pub const AVERAGES: &str = "averages.csv";
pub const STATISTICS: &str = "statistics.h5";
pub const ENSEMBLE: &str = "ensemble.csv";
pub const DIFFERENCE: &str = "difference.h5";
pub const SWEEP: &str = "sweep.csv";
pub const FAILURE: &str = "failure.txt";
pub const MEMBER_TABLE: &str = "members.csv";
pub const TALLY: &str = "tally.h5";
pub const MEMBERS: &str = "members";
pub const MEAN: &str = "mean";
pub const STD: &str = "std";
pub const POINTS: &str = "points";
pub const STOP: &str = "STOP";
pub const CLAIM: &str = ".claim";

/// The second name serves where the first is taken by a file of the user's.
const CASES: [&str; 2] = ["case.toml", "case.resolved.toml"];
const CASE_HEADING: &str = "# The resolved case, written by fhd-mpi";
/// A comment, since the time is no part of the case, and no other file may depend on the machine.
const TIMING: [&str; 2] = ["# The last checkpoint took ", " s."];
const RESULTS: [&str; 15] = [
    TALLY,
    PREVIOUS_CHECKPOINT,
    CHECKPOINT,
    DAMAGED_CHECKPOINT,
    SERIES,
    SPECTRA,
    AVERAGES,
    STATISTICS,
    ENSEMBLE,
    DIFFERENCE,
    SWEEP,
    FAILURE,
    "snapshots.xdmf",
    "slices.xdmf",
    "particles.xdmf",
];
/// Each has an album.
const VIEWS: [View; 3] = [View::Whole, View::Slice, View::Particles];

#[derive(Debug, Clone)]
pub struct Folder(pub PathBuf);

impl Folder {
    pub fn file(&self, name: &str) -> PathBuf {
        self.0.join(name)
    }

    pub fn member(&self, member: u64) -> Self {
        Self(self.file(MEMBERS).join(format!("{member:04}")))
    }

    pub fn point(&self, point: usize) -> Self {
        Self(self.file(POINTS).join(format!("{point:03}")))
    }

    /// The folder of the pictures in one view; their index has the same name with `.xdmf`.
    pub fn album(view: View) -> &'static str {
        match view {
            View::Whole => "snapshots",
            View::Slice => "slices",
            View::Particles => "particles",
        }
    }

    /// A picture's path within the directory.
    pub fn picture(view: View, step: u64) -> String {
        format!("{}/step-{step:09}.h5", Self::album(view))
    }

    /// The steps that have a picture, whole or half written, in order.
    pub fn pictured_steps(&self, view: View) -> Vec<u64> {
        let step = |name: &str| {
            name.trim_end_matches(".partial")
                .strip_prefix("step-")?
                .strip_suffix(".h5")?
                .parse()
                .ok()
        };
        self.numbered(Self::album(view), step)
    }

    /// The case that a run left here.
    pub fn case(&self) -> Option<Table> {
        std::fs::read_to_string(self.own_case_file()?).ok()?.parse().ok()
    }

    /// How long the last checkpoint here took, if that was noted.
    pub fn checkpoint_seconds(&self) -> Option<f64> {
        let text = std::fs::read_to_string(self.own_case_file()?).ok()?;
        text.lines().nth(1)?.strip_prefix(TIMING[0])?.strip_suffix(TIMING[1])?.parse().ok()
    }

    pub fn write_case(&self, case: &Table, checkpoint_seconds: Option<f64>) -> Result<()> {
        files::make_directory(&self.0)?;
        let free = || CASES.map(|name| self.file(name)).into_iter().find(|path| !path.exists());
        let path = self.own_case_file().or_else(free).ok_or_else(|| self.taken(CASES[0]))?;
        let ([before, after], version) = (TIMING, env!("CARGO_PKG_VERSION"));
        let timing = checkpoint_seconds.map(|seconds| format!("{before}{seconds:.3}{after}\n"));
        let timing = timing.unwrap_or_default();
        files::replace(&path, format!("{CASE_HEADING} {version}.\n{timing}{case}"))
    }

    /// Refuses a directory in which a run would write over files that no run wrote.
    pub fn check_is_ours(&self) -> Result<()> {
        let has_checkpoint =
            || Reader::open(&self.file(CHECKPOINT)).is_ok_and(|file| file.has("run/case"));
        match RESULTS.iter().find(|name| self.file(name).exists()) {
            Some(name) if self.own_case_file().is_none() && !has_checkpoint() => {
                Err(self.taken(name))
            }
            _ => Ok(()),
        }
    }

    /// Removes what runs wrote here and nothing else, unless `case` starts from one of those files.
    pub fn clear(&self, case: &Table) -> Result<()> {
        let written = self.written();
        let real = |path: &Path| path.canonicalize().ok();
        for (key, value) in keys::flatten(case) {
            // A resolved case names its inputs by absolute paths. Other text is a name or a choice.
            let path = value.as_str().map(Path::new).filter(|path| path.is_absolute());
            let Some(input) = path.and_then(real) else { continue };
            let input = if input.is_dir() { input.join(CHECKPOINT) } else { input };
            if key != "output.directory"
                && written.iter().any(|path| real(path).as_ref() == Some(&input))
            {
                return Err(Error::key(
                    key,
                    "names a file that --fresh would remove. Choose another --output",
                ));
            }
        }
        written.iter().try_for_each(|path| match path.is_dir() {
            // A folder that also holds the user's files stays.
            true => std::fs::remove_dir(path).or(Ok(())),
            false => files::remove(path),
        })
    }

    /// All that a run may have written, each folder after its contents.
    fn written(&self) -> Vec<PathBuf> {
        let mut paths = RESULTS.map(|name| self.file(name)).to_vec();
        paths.push(files::aside(&self.file(SPECTRA)));
        // The tally is written first, and without it the table is the user's.
        if self.file(TALLY).exists() {
            paths.insert(0, self.file(MEMBER_TABLE));
        }
        for view in VIEWS {
            paths.extend(
                self.pictured_steps(view)
                    .into_iter()
                    .map(|step| self.file(&Self::picture(view, step))),
            );
        }
        let members =
            self.numbered(MEMBERS, |name| name.parse().ok()).into_iter().map(|at| self.member(at));
        let points = self
            .numbered(POINTS, |name| name.parse().ok())
            .into_iter()
            .map(|at| self.point(at as usize));
        for inner in members.chain(points).filter(|inner| inner.0.is_dir()) {
            paths.extend(inner.written());
            paths.push(inner.0);
        }
        // A folder with a case of its own is another run that happens to have one of these names.
        for inner in [MEAN, STD].map(|name| Self(self.file(name))) {
            if inner.0.is_dir() && inner.own_case_file().is_none() {
                let steps = inner.pictured_steps(View::Whole).into_iter();
                paths.extend(steps.map(|step| inner.file(&Self::picture(View::Whole, step))));
                let album = inner.file(Self::album(View::Whole));
                paths.extend([album.with_extension("xdmf"), album, inner.0]);
            }
        }
        let folders = [MEMBERS, POINTS].into_iter().chain(VIEWS.map(Self::album));
        paths.extend(folders.map(|name| self.file(name)).filter(|path| path.is_dir()));
        paths.extend(self.own_case_file());
        paths
    }

    fn numbered(&self, folder: &str, number: impl Fn(&str) -> Option<u64>) -> Vec<u64> {
        let entries = self.file(folder).read_dir().into_iter().flatten().flatten();
        let mut numbers: Vec<u64> =
            entries.filter_map(|entry| number(entry.file_name().to_str()?)).collect();
        numbers.sort_unstable();
        numbers.dedup();
        numbers
    }

    fn own_case_file(&self) -> Option<PathBuf> {
        let is_ours = |path: &PathBuf| {
            std::fs::read(path).is_ok_and(|text| text.starts_with(CASE_HEADING.as_bytes()))
        };
        CASES.map(|name| self.file(name)).into_iter().find(is_ours)
    }

    pub fn taken(&self, name: &str) -> Error {
        let path = self.file(name);
        Error::Input(format!(
            "{} was not written by a run. Move it, or choose another --output",
            path.display()
        ))
    }
}
