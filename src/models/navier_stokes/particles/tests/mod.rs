//! Particles against theory. Ranks, restarts and files are in `tests/command/particles.rs`.

mod kernels;
mod motion;
mod thermal;
mod warnings;

use ndarray::{Array2, Ix2};

use crate::models::Model;
use crate::models::navier_stokes::tests::{Running, assert_near};
use crate::parallel::Team;
use crate::storage::Writer;

const WALLS: &str = "walls={bottom={kind='no-slip'},top={kind='no-slip'}}";
const SPECTRAL: &str = "grid.scheme=spectral";
const PESKIN: &str = "particles.0.kernel=peskin";

/// A case whose particles are named `p`, in motion.
type Trial = Running<Box<dyn Model>>;

impl Trial {
    fn new(case: &str, settings: &[&str]) -> Self {
        let mut case = crate::Case::parse(case).unwrap();
        settings.iter().for_each(|setting| case.set(setting).unwrap());
        let job = case.resolve().unwrap();
        let mut model = job.build(&Team::solo()).unwrap();
        model.start().unwrap();
        Self::of(model, &job.shared, |model, clock| model.advance(clock))
    }

    /// With the particles at these `positions`.
    fn at(positions: &Array2<f64>, case: &str, settings: &[&str]) -> Self {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("start.h5");
        let mut file = Writer::create(&Team::solo(), &path).unwrap();
        file.array("position", positions.view()).unwrap();
        file.commit().unwrap();
        let placed = format!("particles=[{{name='p',path={path:?}}}]");
        Self::new(case, &[&[placed.as_str()], settings].concat())
    }

    /// One of the particles' datasets in a checkpoint.
    fn table(&mut self, name: &str) -> Array2<f64> {
        let mut file = Writer::in_memory(&Team::solo());
        self.flow.save(&mut file).unwrap();
        let table = file.into_datasets().remove(&format!("particles/p/{name}")).unwrap();
        table.into_dimensionality::<Ix2>().unwrap()
    }

    fn column(&mut self, name: &str) -> f64 {
        let (columns, name) = (self.flow.observe().unwrap(), format!("p_{name}"));
        columns.into_iter().find(|(known, _)| *known == name).unwrap().1
    }
}

/// So many points that are spread evenly over a box, on no grid.
fn spread(count: usize, length: &[f64]) -> Array2<f64> {
    Array2::from_shape_fn((count, length.len()), |(point, axis)| {
        ((point + 1) as f64 * [2f64, 3.0, 5.0][axis].sqrt()).fract() * length[axis]
    })
}

fn largest(values: &Array2<f64>) -> f64 {
    assert!(values.iter().all(|value| value.is_finite()));
    values.iter().fold(0.0, |most, value| value.abs().max(most))
}
