//! MPI-IO hints, which the user gives in `FHD_IO_HINTS` as `name=value,name=value`.

use std::ffi::CString;

use mpi::ffi;

use crate::error::{Error, Result};
use crate::parallel::{Team, broadcast_list};

const VARIABLE: &str = "FHD_IO_HINTS";
/// Open MPI's limits on a name and a value, which are the tightest.
const LONGEST: [usize; 2] = [35, 255];
/// The hints that also shape our own pieces, and the most that each may be.
const COUNTS: [(&str, usize); 4] = [
    ("cb_nodes", 1 << 24),
    ("striping_factor", 1 << 24),
    ("cb_buffer_size", 1 << 30),
    ("striping_unit", 1 << 30),
];
/// A multiple of the usual stripes of Lustre and blocks of GPFS.
const PIECE_BYTES: usize = 16 << 20;
/// There is an agent for about each node, in multiples of the usual count of stripes.
const RANKS_PER_AGENT: usize = 128;
const STRIPES: usize = 16;

#[derive(Debug, Default)]
pub struct Hints(Vec<(String, String)>);

impl Hints {
    /// The coordinator's, since a launcher need not pass a variable on to other nodes.
    pub fn of(team: &Team) -> Result<Self> {
        let mut text = std::env::var_os(VARIABLE).unwrap_or_default().into_encoded_bytes();
        broadcast_list(team, &mut text);
        Self::parse(&String::from_utf8_lossy(&text))
    }

    pub(super) fn parse(text: &str) -> Result<Self> {
        let entry = |entry: &str| {
            let refusal = |mend: &str| Error::Input(format!("{VARIABLE}: `{entry}` {mend}"));
            let (name, value) = entry.split_once('=').unwrap_or_default();
            let (name, value) = (name.trim(), value.trim());
            if !(1..=LONGEST[0]).contains(&name.len()) || !(1..=LONGEST[1]).contains(&value.len()) {
                return Err(refusal(
                    "is not a hint. Write them as in striping_factor=16,striping_unit=16777216",
                ));
            }
            // Lustre takes -1 for all of its targets.
            let is_count = |most: usize| {
                value.parse().is_ok_and(|count| (1..=most).contains(&count))
                    || (name, value) == ("striping_factor", "-1")
            };
            match COUNTS.iter().find(|(known, _)| *known == name) {
                Some(&(_, most)) if !is_count(most) => {
                    Err(refusal(&format!("needs a whole number from 1 to {most}")))
                }
                _ => Ok((name.into(), value.into())),
            }
        };
        let entries = text.split(',').filter(|entry| !entry.trim().is_empty());
        entries.map(entry).collect::<Result<_>>().map(Self)
    }

    /// How many of a team's `ranks` write or read for all.
    pub(super) fn agents(&self, ranks: usize) -> usize {
        let stripes = self.count("striping_factor").unwrap_or(STRIPES);
        let usual = ranks.div_ceil(RANKS_PER_AGENT).next_multiple_of(stripes);
        self.count("cb_nodes").unwrap_or(usual).min(ranks)
    }

    /// How much an agent moves at once.
    pub(super) fn piece_bytes(&self) -> usize {
        let given = self.count("cb_buffer_size").or_else(|| self.count("striping_unit"));
        given.unwrap_or(PIECE_BYTES).next_multiple_of(8)
    }

    /// Lends the hints to `task` in MPI's own form. MPI must have been started.
    pub(super) fn lend<T>(&self, task: impl FnOnce(ffi::MPI_Info) -> T) -> T {
        let text = |text: &str| CString::new(text).expect("a variable holds no zero byte");
        // SAFETY: `info` lives from its creation to its freeing, and MPI copies the strings.
        unsafe {
            let mut info = ffi::RSMPI_INFO_NULL;
            ffi::MPI_Info_create(&mut info);
            for (name, value) in &self.0 {
                ffi::MPI_Info_set(info, text(name).as_ptr(), text(value).as_ptr());
            }
            let outcome = task(info);
            ffi::MPI_Info_free(&mut info);
            outcome
        }
    }

    fn count(&self, name: &str) -> Option<usize> {
        self.0.iter().rfind(|(known, _)| known == name)?.1.parse().ok()
    }
}
