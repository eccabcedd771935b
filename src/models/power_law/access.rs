//! The fields on the mesh as arrays: velocities as `[nodes, 2]`, and pressures at the vertices,
//! which are the first nodes.

use ndarray::{Array1, ArrayD};

use super::case::Given;
use super::model::PowerLaw;
use super::output::fields::{HALF, WHOLE};
use crate::error::Result;
use crate::models::{Access, Entry, Replacements};

impl Access for PowerLaw {
    fn catalogue(&self) -> Vec<Entry> {
        let mesh = &self.space().mesh;
        let (vectors, scalars) = ([mesh.nodes.len(), 2], [mesh.vertex_count]);
        let entries = [
            Entry::state(WHOLE[0], &vectors),
            Entry::derived(WHOLE[1], &scalars),
            Entry::derived(HALF[0], &vectors),
            Entry::derived(HALF[1], &scalars),
        ];
        let placed = |entry: Entry| {
            let nodes = mesh.nodes[..entry.shape[0]].iter();
            let entry = entry.along(0, "x", nodes.clone().map(|node| node[0]));
            entry.along(0, "y", nodes.map(|node| node[1]))
        };
        entries.map(placed).into()
    }

    fn field(&mut self, name: &str) -> ArrayD<f64> {
        let (names, unknowns) = match WHOLE.contains(&name) {
            true => (WHOLE, &self.state.whole),
            false => (HALF, &self.state.half),
        };
        let (velocity, pressure) = unknowns.split_at(self.space().velocities());
        match name == names[0] {
            true => ndarray::arr2(velocity.as_chunks::<2>().0).into_dyn(),
            false => Array1::from(pressure.to_vec()).into_dyn(),
        }
    }

    fn set_fields(&mut self, given: &Replacements) -> Result<()> {
        if let Some(velocity) = given.list(WHOLE[0]) {
            self.begin_with(&Given::at_nodes(self.space(), &velocity));
        }
        Ok(())
    }
}
