//! Snapshots, slices and samples of particles: one HDF5 file each, and an XDMF index of them all.

use std::rc::Rc;

use crate::error::Result;
use crate::models::{Clock, Model, View};
use crate::parallel::Team;
use crate::run::folder::Folder;
use crate::storage::{Legend, Reader, Writer, files, points, xdmf};

pub struct Album {
    folder: Folder,
    view: View,
    /// Each picture's XDMF. Every file stores its own, so the index can be rebuilt on resume.
    grids: Vec<String>,
    /// How many of them the index on the disk has.
    listed: usize,
}

impl Album {
    /// Keeps the pictures up to `last_step` and removes the rest, which the run will take again.
    pub fn open(team: &Team, folder: &Folder, view: View, last_step: Option<u64>) -> Result<Self> {
        let mut album = Self { folder: folder.clone(), view, grids: Vec::new(), listed: 0 };
        team.on_root(|| {
            for step in folder.pictured_steps(view) {
                let path = folder.file(&Folder::picture(view, step));
                if last_step.is_some_and(|last| step <= last) {
                    album.grids.extend(Reader::open(&path).and_then(|file| file.text("xdmf")));
                } else {
                    files::remove(&path)?;
                }
            }
            album.write_index()
        })?;
        Ok(album)
    }

    pub fn take(
        &mut self,
        team: &Team,
        legend: &Rc<Legend>,
        clock: &Clock,
        model: &mut dyn Model,
    ) -> Result<()> {
        team.on_root(|| files::make_directory(&self.folder.file(Folder::album(self.view))))?;
        let name = Folder::picture(self.view, clock.step);
        let mut file = Writer::create(team, &self.folder.file(&name))?.with_legend(legend);
        file.attribute("step", clock.step as i64)?;
        file.attribute("time", clock.time)?;
        let grid = match self.view {
            View::Particles => {
                Some(points::describe(&model.particles(&mut file)?, &name, clock.time))
            }
            view => model.snapshot(view, &mut file)?.map(|scene| scene.describe(&name, clock.time)),
        };
        if let Some(grid) = grid {
            file.text("xdmf", &grid)?;
            self.grids.push(grid);
        }
        file.commit()?;
        // A long index waits until it has grown by a hundredth, so its cost stays in proportion.
        team.on_root(|| match 100 * self.grids.len() >= 101 * self.listed {
            true => self.sync(),
            false => Ok(()),
        })
        .map(drop)
    }

    /// On the coordinator, has the index list every picture.
    pub fn sync(&mut self) -> Result<()> {
        if self.listed == self.grids.len() { Ok(()) } else { self.write_index() }
    }

    fn write_index(&mut self) -> Result<()> {
        self.listed = self.grids.len();
        let path = self.folder.file(Folder::album(self.view)).with_extension("xdmf");
        if self.grids.is_empty() {
            return files::remove(&path);
        }
        files::replace(&path, xdmf::collection(self.grids.iter().map(String::as_str)))
    }
}
