//! The velocity's components as arrays, in the order of [`archive`].

use ndarray::ArrayD;

use super::archive::{self, COMPONENTS};
use super::flow::Flow;
use super::initial::project;
use crate::error::Result;
use crate::models::fluid::{Conserved, nothing_to_conserve};
use crate::models::{Access, Entry, Replacements};

impl Access for Flow {
    fn catalogue(&self) -> Vec<Entry> {
        let (nodes, dimensions) = (&self.lattice.nodes, self.lattice.dimensions);
        let signed = || nodes.iter().rev().map(|node| -node).chain(nodes.iter().copied());
        let entry = |name: &&str| {
            let entry = Entry::state(*name, &archive::shape(&self.lattice, nodes.len()));
            let others = (1..dimensions).zip(["ky", "kz"]);
            others.fold(entry.along(0, "kx", nodes.clone()), |entry, (axis, name)| {
                entry.along(axis, name, signed())
            })
        };
        COMPONENTS[..dimensions].iter().map(entry).collect()
    }

    fn field(&mut self, name: &str) -> ArrayD<f64> {
        let axis = COMPONENTS.iter().position(|known| *known == name).expect("it is listed");
        archive::component(&self.lattice, &self.state.velocity, axis)
    }

    fn set_fields(&mut self, given: &Replacements) -> Result<()> {
        let names = &COMPONENTS[..self.lattice.dimensions];
        let component = |name: &&str| {
            given.list(name).unwrap_or_else(|| self.field(name).into_iter().collect())
        };
        let components: Vec<Vec<f64>> = names.iter().map(component).collect();
        let mut velocity = archive::assemble(&self.lattice, &components, self.lattice.nodes.len());
        project(&self.lattice, &mut velocity);
        if self.case.fluid.conserve.is_some()
            && Conserved::Energy.of(&self.lattice, &velocity) == 0.0
        {
            return Err(nothing_to_conserve());
        }
        self.begin_with(velocity);
        Ok(())
    }
}
