//! One HDF5 file written by a whole team.
//!
//! Every method is collective and fails on all ranks or none. The coordinator makes the file and
//! HDF5's records in it. The values go in as large contiguous pieces (see `exchange`), through
//! MPI-IO if the team is of several. The file is written aside and takes its name in `commit`, so a
//! reader never sees it half done and never blocks it. Just before that, the coordinator labels
//! its datasets from the legend.

use std::collections::BTreeMap;
use std::io;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use hdf5::H5Type;
use ndarray::{ArrayD, ArrayView, ArrayViewD, Axis, Dimension};

use super::block::Block;
use super::channel::Channel;
use super::exchange::{Cut, Exchange};
use super::import::Location;
use super::labels::{self, Shapes};
use super::outline::Outline;
use super::{Datasets, Element, Hints, Legend, checksum, files, scales};
use crate::error::{Error, Result};
use crate::parallel::Team;

pub struct Writer {
    team: Team,
    /// Without one, the datasets are collected in the coordinator's memory.
    disk: Option<Disk>,
    collected: Datasets,
    contents: Contents,
}

/// What the labels are made from.
#[derive(Default)]
struct Contents {
    legend: Rc<Legend>,
    shapes: Shapes,
    /// The datasets that hold the values of axes.
    sources: BTreeMap<String, Vec<f64>>,
    location: Option<Location>,
}

struct Disk {
    path: PathBuf,
    hints: Hints,
    uses_mpi: bool,
    /// The coordinator's alone.
    outline: Option<Outline>,
    /// Opened when this rank first has something to write.
    channel: Option<Channel>,
}

impl Writer {
    pub fn create(team: &Team, path: &Path) -> Result<Self> {
        Self::with_hints(team, path, Hints::of(team)?)
    }

    pub(super) fn with_hints(team: &Team, path: &Path, hints: Hints) -> Result<Self> {
        // ROMIO takes whatever precedes a colon for the name of a file system.
        let uses_mpi = team.size() > 1 && !path.to_string_lossy().contains(':');
        let mut disk = Disk { path: path.into(), hints, uses_mpi, outline: None, channel: None };
        let create = || Outline::create(&files::aside(path), disk.mpi_hints());
        let created = team.on_root(|| disk.blame(create()).inspect_err(|_| disk.discard()));
        disk.outline = created?;
        Ok(Self { disk: Some(disk), ..Self::in_memory(team) })
    }

    /// Without a legend, no axis has a name of its own and no dataset has units.
    pub fn with_legend(mut self, legend: &Rc<Legend>) -> Self {
        self.contents.legend = legend.clone();
        self
    }

    /// Says where in their cells the values sit.
    pub(super) fn locate(&mut self, location: Location) {
        self.contents.location = Some(location);
    }

    /// A writer that makes no file, and ends in `into_datasets`.
    pub fn in_memory(team: &Team) -> Self {
        Self {
            team: team.clone(),
            disk: None,
            collected: Datasets::new(),
            contents: Contents::default(),
        }
    }

    /// On the coordinator, what was written in memory.
    pub fn into_datasets(self) -> Datasets {
        self.collected
    }

    /// Sets an attribute of the root to a value on which all ranks agree.
    pub fn attribute<T: H5Type>(&mut self, name: &str, value: T) -> Result<()> {
        let Some(disk) = &mut self.disk else { return Ok(()) };
        self.team.agree(disk.on_outline(|outline| outline.attribute(name, value)))
    }

    /// Writes a list that every rank holds.
    pub fn list<T: Element>(&mut self, name: &str, values: &[T]) -> Result<()> {
        self.array(name, ndarray::aview1(values))
    }

    /// Writes text that every rank holds, as a list of UTF-8 bytes.
    pub fn text(&mut self, name: &str, text: &str) -> Result<()> {
        self.list(name, text.as_bytes())
    }

    /// Writes an array that every rank holds.
    pub fn array<T: Element, D: Dimension>(
        &mut self,
        name: &str,
        values: ArrayView<T, D>,
    ) -> Result<()> {
        if self.contents.legend.is_source(name) {
            let numbers = values.iter().map(|value| value.number());
            self.contents.sources.insert(name.into(), numbers.collect());
        }
        let rows = if self.team.is_root() { values.len_of(Axis(0)) } else { 0 };
        let mine = values.slice_axis(Axis(0), (..rows).into());
        self.write(name, values.shape(), &vec![0; values.ndim()], mine.into_dyn(), true)
    }

    /// Writes a dataset of the given `shape`, of which this rank holds the `block` at `offset`.
    pub fn blocks<T: Element>(
        &mut self,
        name: &str,
        shape: &[usize],
        offset: &[usize],
        block: ArrayViewD<T>,
    ) -> Result<()> {
        self.write(name, shape, offset, block, false)
    }

    pub fn commit(self) -> Result<()> {
        self.commit_keeping(None)
    }

    /// Syncs the file and gives it its name. The file that had the name moves to `previous`.
    pub fn commit_keeping(mut self, previous: Option<&Path>) -> Result<()> {
        let Some(disk) = &mut self.disk else { return Ok(()) };
        let Contents { legend, shapes, sources, location } = &self.contents;
        let labelled = disk.on_outline(|outline| {
            outline.change(|file| {
                scales::write(file, &labels::make(legend, shapes, *location), sources)
            })
        });
        self.team.agree(labelled.and_then(|()| disk.finish()))?;
        let rename = || {
            if let Some(previous) = previous.filter(|_| disk.path.exists()) {
                std::fs::rename(&disk.path, previous)?;
            }
            files::rename(&files::aside(&disk.path), &disk.path)
        };
        self.team.on_root(|| disk.blame(rename())).map(drop)
    }

    fn write<T: Element>(
        &mut self,
        name: &str,
        whole: &[usize],
        offset: &[usize],
        block: ArrayViewD<T>,
        is_the_roots: bool,
    ) -> Result<()> {
        let (team, standard) = (&self.team, block.as_standard_layout());
        let values = standard.as_slice().expect("in the standard layout");
        let mine = Block { whole, offset, shape: block.shape() };
        let Some(disk) = &mut self.disk else {
            let all = collect(team, mine, values)?;
            self.collected.extend(all.map(|all| (name.into(), all)));
            return Ok(());
        };

        self.contents.shapes.insert(name.into(), whole.into());
        let sum = checksum::total(checksum::of_block(mine, values), team);
        let reserved = disk.on_outline(|outline| outline.reserve::<T>(name, whole, sum));
        if is_the_roots {
            return team.agree(reserved.and_then(|address| disk.put(address, values)));
        }
        let mut address = [team.agree(reserved)?];
        team.broadcast(&mut address);
        let cut = Cut {
            agents: disk.hints.agents(team.size()),
            piece: disk.hints.piece_bytes() / size_of::<T>(),
            lead: address[0] as usize / size_of::<T>(),
        };
        Exchange::new(team, mine, cut).gather(values, |position, piece| {
            disk.put(address[0] + (position * size_of::<T>()) as u64, piece)
        })
    }
}

/// All of a dataset, on the coordinator.
fn collect<T: Element>(team: &Team, mine: Block, values: &[T]) -> Result<Option<ArrayD<f64>>> {
    let mut all = Vec::new();
    let cut = Cut { agents: 1, piece: 1 << 20, lead: 0 };
    Exchange::new(team, mine, cut).gather(values, |_, piece| {
        all.extend(piece.iter().map(|value| value.number()));
        Ok(())
    })?;
    Ok(team.is_root().then(|| ArrayD::from_shape_vec(mine.whole, all).expect("every piece came")))
}

impl Disk {
    fn mpi_hints(&self) -> Option<&Hints> {
        self.uses_mpi.then_some(&self.hints)
    }

    fn on_outline<T: Default>(
        &mut self,
        task: impl FnOnce(&mut Outline) -> io::Result<T>,
    ) -> Result<T> {
        let outcome = self.outline.as_mut().map_or_else(|| Ok(T::default()), task);
        self.blame(outcome)
    }

    fn put<T: Element>(&mut self, address: u64, values: &[T]) -> Result<()> {
        if values.is_empty() {
            return Ok(());
        }
        let outcome = self.open().and_then(|to| to.write(address, bytemuck::cast_slice(values)));
        self.blame(outcome)
    }

    fn open(&mut self) -> io::Result<&Channel> {
        let open =
            || Channel::open(&files::aside(&self.path), self.uses_mpi.then_some(&self.hints));
        let channel = self.channel.take().map_or_else(open, Ok)?;
        Ok(self.channel.insert(channel))
    }

    fn finish(&mut self) -> Result<()> {
        let mut finish = || {
            if self.outline.is_some() {
                self.open()?;
            }
            self.outline.as_mut().map_or(Ok(()), Outline::close)?;
            self.channel.take().map_or(Ok(()), Channel::finish)
        };
        let outcome = finish();
        self.blame(outcome)
    }

    fn blame<T>(&self, outcome: io::Result<T>) -> Result<T> {
        outcome.map_err(|cause| Error::cannot_write(&self.path, cause))
    }

    fn discard(&self) {
        let _ = std::fs::remove_file(files::aside(&self.path));
    }
}

impl Drop for Disk {
    fn drop(&mut self) {
        if self.outline.take().is_some() {
            self.discard();
        }
    }
}
