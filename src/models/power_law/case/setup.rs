//! From the case's keys to the discrete problem that they describe.

use super::{Case, Domain, Fluid, ForcingKind, Formulas, Squares, evaluate};
use crate::case::InputPath;
use crate::error::{Error, Result, require};
use crate::models::power_law::mesh::{Mesh, gmsh, signed_area};
use crate::models::power_law::scheme::Problem;
use crate::models::power_law::scheme::rheology::Rheology;
use crate::models::power_law::solver::newton::Newton;
use crate::models::power_law::space::Space;
use crate::models::power_law::space::boundary::Dirichlet;

/// Beyond this a step takes many minutes, and the sparse factors near their 32-bit indices.
const MOST_TRIANGLES: usize = 2 * 512 * 512;

impl Case {
    /// Builds the discrete problem, and so refuses whatever is wrong with its data.
    pub fn problem(&self) -> Result<Problem> {
        let rheology = self.fluid.rheology()?;
        let field = |formulas: Option<&Formulas>, key: &'static str| {
            let formulas = formulas.cloned();
            move |point| formulas.as_ref().map_or(Ok([0.0; 2]), |field| evaluate(field, point, key))
        };
        let sigma = field(self.noise.as_ref().map(|noise| &noise.sigma), "noise.sigma");
        let space = Space::new(self.mesh.build()?, sigma)?;
        let forcing = self.forcing.as_ref().filter(|given| given.kind != Some(ForcingKind::None));
        let formulas = forcing.and_then(|forcing| forcing.force.as_ref());
        let mend = "is needed. Add the force, such as [\"sin(y)\", 0]";
        require(forcing.is_none() || formulas.is_some(), "forcing.force", mend)?;
        let force = field(formulas, "forcing.force");
        let boundary = Dirichlet::new(&space, &self.boundaries)?;
        Ok(Problem { force: space.load(force)?, space, rheology, boundary })
    }

    pub fn newton(&self) -> Result<Newton> {
        let (tolerance, max_iterations) = (*self.solver.tolerance, *self.solver.max_iterations);
        require(
            (1e-14..=1e-3).contains(&tolerance),
            "solver.tolerance",
            "must be from 1e-14 to 1e-3",
        )?;
        Ok(Newton { tolerance, max_iterations })
    }

    /// The scheme's skew form solves another equation unless div σ = 0.
    pub fn noise_warning(&self, mesh: &Mesh) -> Option<String> {
        let sigma = &self.noise.as_ref().filter(|noise| noise.amplitude != 0.0)?.sigma;
        let (mut divergence, mut size) = (0.0, 0.0);
        for corners in (0..mesh.triangles.len()).map(|triangle| mesh.corners(triangle)) {
            let reach = 1e-3 * signed_area(corners).sqrt();
            let sides = [0, 1].map(|axis| {
                [reach, -reach].map(|shift| {
                    let [x, y] = [0, 1].map(|along| {
                        corners.iter().map(|corner| corner[along]).sum::<f64>() / 3.0
                            + if along == axis { shift } else { 0.0 }
                    });
                    sigma[axis].evaluate([x, y, 0.0])
                })
            });
            let [along_x, along_y] = sides.map(|[ahead, behind]| ahead - behind);
            divergence += (along_x + along_y).abs();
            size += along_x.abs() + along_y.abs() + 1e-9 * sides[0][0].hypot(sides[1][0]);
        }
        (divergence > 1e-3 * size).then(|| {
            "noise.sigma is not solenoidal, so the noise is (σ·∇)u + ½ (div σ) u. For transport \
             alone, give σ = (∂ψ/∂y, −∂ψ/∂x) of some ψ"
                .into()
        })
    }

    /// The factor on σ.
    pub fn amplitude(&self) -> f64 {
        self.noise.as_ref().map_or(0.0, |noise| noise.amplitude)
    }
}

impl Fluid {
    fn rheology(&self) -> Result<Rheology> {
        let (exponent, regularisation) = (self.exponent, *self.regularisation);
        require(
            exponent > 1.0,
            "fluid.exponent",
            format!("must be greater than 1, not {exponent}"),
        )?;
        require(
            regularisation > 0.0 || exponent >= 2.0,
            "fluid.regularisation",
            "must be greater than 0 for an exponent below 2, or the viscosity at rest is infinite",
        )?;
        Ok(Rheology { exponent, regularisation })
    }
}

impl Domain {
    pub fn build(&self) -> Result<Mesh> {
        let fits = |triangles: usize, key| {
            let limit =
                format!("gives over {MOST_TRIANGLES} triangles, too many for a direct solver");
            require(triangles <= MOST_TRIANGLES, key, format!("{limit}. Use a coarser mesh"))
        };
        match (self.squares, &self.file) {
            (Some(squares), None) => {
                let [nx, ny] = match squares {
                    Squares::Both(count) => [*count; 2],
                    Squares::Each(counts) => counts.map(|count| *count),
                };
                fits(nx.saturating_mul(ny).saturating_mul(2), "mesh.squares")?;
                let length = self.length.map_or([1.0; 2], |sides| sides.map(|side| *side));
                Mesh::rectangle([nx, ny], length).map_err(|cause| {
                    Error::key("mesh.squares", format!("gives no usable mesh: {cause}"))
                })
            }
            (None, Some(InputPath(path))) => {
                require(
                    self.length.is_none(),
                    "mesh.length",
                    "is only for mesh.squares. Remove it",
                )?;
                let file = match path.is_file() {
                    true => std::fs::read(path).map_err(|cause| cause.to_string()),
                    false => Err("it is not a file. Give the path of a Gmsh mesh".to_owned()),
                };
                let mesh = file.and_then(|bytes| gmsh::parse(&bytes)).map_err(|cause| {
                    Error::key("mesh.file", format!("cannot use {}: {cause}", path.display()))
                })?;
                fits(mesh.triangles.len(), "mesh.file").map(|()| mesh)
            }
            _ => Err(Error::key("mesh", "needs either `squares` or `file`, and not both")),
        }
    }
}
