//! `power-law-stokes`: a plane power-law fluid stirred by Stratonovich transport noise,
//!
//! ```text
//! du − [div S(εu) − ∇ζ + F] dt = (σ·∇)u ∘ dW,    div u = 0,    u = g on the boundary,
//! ```
//!
//! by the algorithm of Droniou, Le and Wichmann, "Reaching the equilibrium: long-term stable
//! approximations for stochastic non-Newtonian Stokes equations with transport noise". Equation
//! numbers in this module are that paper's. Start reading at [`scheme`].

mod access;
mod case;
mod legend;
mod mesh;
mod model;
mod output;
mod scheme;
mod solver;
mod space;
#[cfg(test)]
mod tests;

pub use case::Case;
#[cfg(any(test, fuzzing))]
pub use mesh::gmsh::parse as parse_mesh;

use super::{Abilities, Adaptation, Context, Model, Plan, Settings, clock};
use crate::case::Shared;
use crate::error::Result;
use crate::parallel::Ranks;
use crate::storage::Legend;

impl Settings for Case {
    fn abilities(&self) -> Abilities {
        Abilities {
            is_distributed: false,
            adapts_step: Adaptation::Never,
            has_spectra: false,
            has_snapshots: true,
            has_slices: false,
        }
    }

    fn validate(&self, _: &Shared) -> Result<()> {
        self.initial.validate()?;
        self.newton().map(drop)
    }

    fn plan(&self, shared: &Shared, _: &Ranks) -> Result<Plan> {
        let space = self.problem()?.space;
        output::probes::Probes::new(&space, &self.probes)?;
        // A run that has its own checkpoint no longer needs the one that it started from.
        if self.initial.path.is_none() {
            self.initial.given(&space)?;
        }
        let (nodes, triangles) = (space.mesh.nodes.len(), space.mesh.triangles.len());
        let warnings = [self.noise_warning(&space.mesh), clock::overridden_limit(&shared.time)];
        let mut plan = Plan {
            // Fitted to the peak memory on squares, most of which is the sparse factors.
            bytes_per_rank: 2400.0 * (triangles as f64).powf(1.18),
            checkpoint_bytes: 8.0 * (15 * nodes + 6 * triangles) as f64,
            snapshot_bytes: 8.0 * (10 * nodes + 6 * triangles) as f64,
            warnings: warnings.into_iter().flatten().collect(),
            ..Plan::default()
        };
        for (name, count) in [
            ("triangles", triangles),
            ("velocity nodes", nodes),
            ("pressure nodes", space.mesh.vertex_count),
        ] {
            plan.facts.say(name, count.to_string());
            plan.facts.record(&name.replace(' ', "_"), count);
        }
        Ok(plan)
    }

    fn legend(&self) -> Result<Legend> {
        Ok(legend::make(&self.mesh.build()?))
    }

    fn build(&self, context: &Context) -> Result<Box<dyn Model>> {
        Ok(Box::new(model::PowerLaw::new(self, context)?))
    }
}
