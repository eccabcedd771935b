//! Where particles start: at random, in pairs, at a file's positions, or where a parent run left them.

use std::ops::Range;
use std::path::Path;

use ndarray::Array2;

use super::cloud::Cloud;
use super::domain::Vector;
use super::keys::{Keys, MOST_PARTICLES, key};
use crate::case::InputPath;
use crate::error::{Error, Result, require};
use crate::grid::Axis;
use crate::models::navier_stokes::case::{Case, Start, vector};
use crate::models::start::open_initial;
use crate::parallel::Team;
use crate::storage::import::npy::Npy;
use crate::storage::{CHECKPOINT, Reader};

/// The checkpoint from which the case branches, if it does. The fluid's start has verified it.
pub fn parent(case: &Case, team: &Team) -> Result<Option<Reader>> {
    let Some(path) = case.initial.path.as_ref().filter(|_| case.initial.kind == Start::Checkpoint)
    else {
        return Ok(None);
    };
    let file = open_initial(team, path, false)?;
    for name in team.agree(file.names())? {
        if let Some(name) = name.strip_prefix("particles/")
            && let Some(cloud) = name.strip_suffix("/position")
            && case.particles.iter().all(|keys| keys.name != cloud)
        {
            log::info!(
                "the checkpoint's particles `{cloud}` are not in this case, and are left out"
            );
        }
    }
    Ok(Some(file))
}

/// The number of particles in one of the case's clouds.
pub fn count(case: &Case, cloud: usize) -> Result<usize> {
    let keys = &case.particles[cloud];
    match &keys.path {
        Some(path) => {
            Positions::open(keys, cloud, path, case.grid.cells.len()).map(|file| file.count)
        }
        None => Ok(*keys.count.expect("validated")),
    }
}

impl Cloud {
    /// Makes the particles of the case's cloud with this `number`, each at its home. Returns whether
    /// they have a velocity of their own. Collective.
    pub fn place(&mut self, number: usize, parent: Option<&Reader>) -> Result<bool> {
        let (keys, team) = (self.keys.clone(), self.team.clone());
        let parent = parent.filter(|file| team.any(file.has(&self.dataset("position"))));
        if let Some(file) = parent {
            team.agree(self.restore_draws(file))?;
        }
        let origins = match (&keys.path, parent) {
            (Some(path), _) => team.agree(self.read_positions(number, path))?,
            (None, Some(file)) => self.inherit(number, file)?,
            (None, None) => self.scatter(),
        };
        let key = if keys.path.is_some() { key(number, "path") } else { "initial.path".into() };
        team.agree(self.check_positions(&origins).map_err(|fault| Error::key(key, fault)))?;
        self.fill(&origins, |particle| &mut particle.position);
        self.home.origins = origins;

        let inherits = keys.path.is_none() && parent.is_some();
        if keys.velocity.is_some() && !inherits {
            let velocity = vector(keys.velocity.as_ref());
            self.particles.iter_mut().for_each(|particle| particle.velocity = velocity);
        }
        Ok(keys.is_inertial() && (inherits || keys.velocity.is_some()))
    }

    fn read_positions(&mut self, number: usize, path: &InputPath) -> Result<Array2<f64>> {
        let dimensions = self.domain.grid.dimensions;
        let file = Positions::open(&self.keys, number, path, dimensions)?;
        self.populate(file.count);
        let rows = file.rows(self.home.numbers.clone(), dimensions);
        rows.map_err(|error| Error::key(key(number, "path"), error))
    }

    fn inherit(&mut self, number: usize, file: &Reader) -> Result<Array2<f64>> {
        let count = *self.keys.count.expect("validated");
        let found = self.team.agree(file.shape(&self.dataset("position")))?;
        let found = found.first().copied().unwrap_or(0);
        require(
            found == count,
            &key(number, "count"),
            format!(
                "must be {found}, since the checkpoint has particles of this name, which go on. To \
                 place new ones, give them another name"
            ),
        )?;
        log::info!("the particles `{}` go on from the checkpoint", self.keys.name);
        self.populate(count);
        self.fill(&self.read(file, "velocity")?, |particle| &mut particle.velocity);
        self.read(file, "position")
    }

    fn scatter(&mut self) -> Array2<f64> {
        self.populate(*self.keys.count.expect("validated"));
        let (numbers, dimensions) = (self.home.numbers.clone(), self.domain.grid.dimensions);
        let mut origins = Array2::zeros((numbers.len(), dimensions));
        for (number, mut row) in numbers.zip(origins.rows_mut()) {
            let position = self.random_position(number);
            row.iter_mut().zip(position).for_each(|(entry, value)| *entry = value);
        }
        origins
    }

    /// Uniform in the box. Particles 2p and 2p + 1 make a pair, whose direction is uniform, and
    /// whose centre is uniform wherever both fit.
    fn random_position(&self, number: usize) -> Vector {
        let (grid, separations) = (self.domain.grid, self.keys.separations());
        let (mut index, mut arm) = (number as u64, [0.0; 3]);
        if !separations.is_empty() {
            index /= 2;
            let separation = *separations[number / (self.home.count / separations.len())];
            let direction = &self.placement.four_normals(1, index)[..grid.dimensions];
            let length = direction.iter().map(|entry| entry * entry).sum::<f64>().sqrt();
            let scale = [-0.5, 0.5][number % 2] * separation / length;
            arm.iter_mut().zip(direction).for_each(|(arm, entry)| *arm = scale * entry);
        }
        let uniform = self.placement.four_uniforms(0, index);
        Axis::ALL.map(|axis| {
            let (length, share) = (grid.length[axis], uniform[axis as usize]);
            let margin = arm[axis].abs();
            match self.domain.across(axis) {
                Some(_) => {
                    (margin + share * (length - 2.0 * margin) + arm[axis]).clamp(0.0, length)
                }
                None => share * length + arm[axis],
            }
        })
    }

    /// Says what is wrong with any of these `positions`, which are those of this home's particles.
    pub fn check_positions(&self, positions: &Array2<f64>) -> std::result::Result<(), String> {
        self.home.numbers.clone().zip(positions.rows()).try_for_each(|(number, row)| {
            let position: Vector = std::array::from_fn(|axis| *row.get(axis).unwrap_or(&0.0));
            let mut mirrored = position;
            self.domain.reflect(&mut mirrored);
            let fault = match self.domain.can_place(&position) {
                false => "which is not a place on the grid. Give finite positions near the box",
                true if mirrored != position => "beyond a wall. Put it between them",
                true => return Ok(()),
            };
            Err(format!("particle {number} is at {:?}, {fault}", &position[..row.len()]))
        })
    }
}

/// A file with a row of coordinates for each particle.
struct Positions {
    count: usize,
    format: Format,
}

enum Format {
    Npy(Npy),
    Hdf5 { file: Reader, dataset: String },
}

impl Positions {
    fn open(keys: &Keys, cloud: usize, InputPath(path): &InputPath, axes: usize) -> Result<Self> {
        let refuse = |fault: String| {
            let mend = format!(
                "Give an array of the shape [count, {axes}]: a .npy file, an HDF5 file with \
                 /position or /{}/position, or a run's directory",
                keys.group()
            );
            Error::key(key(cloud, "path"), format!("{fault}. {mend}"))
        };
        let (format, shape) =
            Format::open(keys, path).map_err(|error| refuse(error.to_string()))?;
        let count = match shape[..] {
            [count @ 1..=MOST_PARTICLES, columns] if columns == axes => count,
            _ => return Err(refuse(format!("the positions have the shape {shape:?}"))),
        };
        require(
            keys.count.is_none_or(|wanted| *wanted == count),
            &key(cloud, "count"),
            format!("differs from the file's {count} positions. Remove it"),
        )?;
        Ok(Self { count, format })
    }

    fn rows(&self, rows: Range<usize>, columns: usize) -> Result<Array2<f64>> {
        let (offset, shape) = ([rows.start, 0], [rows.len(), columns]);
        if rows.is_empty() {
            return Ok(Array2::zeros(shape));
        }
        let values = match &self.format {
            Format::Hdf5 { file, dataset } => file.block(dataset, &offset, &shape)?,
            Format::Npy(file) => {
                file.block(&offset, &shape).map_err(|cause| Error::Input(cause.to_string()))?
            }
        };
        let values: Array2<f64> = values.into_dimensionality().expect("two axes were asked for");
        Ok(values.as_standard_layout().into_owned())
    }
}

impl Format {
    fn open(keys: &Keys, path: &Path) -> Result<(Self, Vec<usize>)> {
        if path.extension().is_some_and(|extension| extension == "npy") {
            let file = Npy::open(path).map_err(|cause| Error::cannot_read(path, cause))?;
            let shape = file.header.shape.clone();
            return Ok((Self::Npy(file), shape));
        }
        let file = Reader::open(&if path.is_dir() { path.join(CHECKPOINT) } else { path.into() })?;
        file.check_version()?;
        let own = format!("{}/position", keys.group());
        let dataset = if !file.has(&own) && file.has("position") { "position".into() } else { own };
        let shape = file.shape(&dataset)?;
        Ok((Self::Hdf5 { file, dataset }, shape))
    }
}
