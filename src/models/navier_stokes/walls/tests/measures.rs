use super::*;
use crate::grid::Axis;
use crate::models::navier_stokes::diagnostics::Field;
use crate::models::navier_stokes::tests::allocation::ALLOCATIONS;

const BUSY: &str = r#"
    walls.top.velocity = [0.5, -0.3, 0]
    grid = { cells = [12, 10, 14], length = [2, 1.5, 1], stretching = 1.4 }
    fluid = { viscosity = 0.01, rotation = [0.5, -1, 0.7] }
    forcing = { kind = "expression", force = ["z + sin(pi * x)", "cos(pi * x)", "z * cos(pi * x)"] }
    initial = { kind = "tripped", amplitude = 0.5 }
    time = { step = 0.01, steps = 10, integrator = "rk3-cn" }
    [[scalars]]
    name = "heat"
    diffusivity = 0.02
    buoyancy = [0.3, 0.4, 2]
    bottom.value = 1
    top.flux = 0.05
    initial = "1 - z + cos(pi * x)""#;

#[test]
fn the_energy_budget_closes_at_second_order_in_the_step_and_a_scalars_exactly() {
    let start = ["initial={kind='tripped',amplitude=0.5}", "forcing.force.0='z*z*sin(pi*x)'"];
    let errors = [2e-3, 1e-3, 5e-4].map(|step| {
        let size = format!("time={{step={step},end=0.02}}");
        let mut trial = Trial::new(BUSY, &[start[0], start[1], &size]);
        let (mut last, mut errors) = (trial.row(), [0.0; 2]);
        while !trial.clock.is_finished() {
            trial.step();
            let row = trial.row();
            for (sign, row) in [(-1.0, &last), (1.0, &row)] {
                let gains = ["injection", "wall_work", "buoyancy_work"].map(|name| row[name]);
                errors[0] += sign * row["energy"]
                    - 0.5 * step * (gains.iter().sum::<f64>() - row["dissipation"]);
                errors[1] += sign * row["heat_average"]
                    - 0.5 * step * (row["heat_bottom_flux"] - row["heat_top_flux"]);
            }
            last = row;
        }
        errors.map(f64::abs)
    });
    assert_second_order(errors.map(|errors| errors[0]));
    errors.iter().for_each(|errors| assert_near(errors[1], 0.0, 1e-13));
}

#[test]
fn advection_and_rotation_conserve_energy_and_variance_on_stretched_cells() {
    let still = [
        "fluid.viscosity=0",
        "forcing.kind=none",
        "scalars=[{name='heat',diffusivity=0,initial='z+cos(pi*x)'}]",
    ];
    let changes = [4e-3, 2e-3].map(|step| {
        let size = format!("time={{step={step},end=0.08,integrator='rk3-cn'}}");
        let mut trial = Trial::new(BUSY, &[&still[..], &[&size]].concat());
        let (first, last) = (trial.row(), trial.finished().row());
        assert_near(last["heat_average"], first["heat_average"], 1e-14);
        assert_near(last["max_divergence"], 0.0, 1e-12);
        ["energy", "heat_variance"].map(|name| 1.0 - last[name] / first[name])
    });
    // All that is lost is the integrator's own damping, which is of third order.
    (0..2).for_each(|at| assert_near((changes[0][at] / changes[1][at]).log2(), 3.0, 0.1));
}

#[test]
fn profiles_are_the_means_of_the_fields_and_spectra_add_up_to_them() {
    let mut trial = Trial::new(BUSY, &["walls.heights=[0,0.4,1]"]).finished();
    let curves = trial.curves();
    let [u, w, heat] =
        [Quantity::Velocity(Axis::X), Quantity::Velocity(Axis::Z), Quantity::Scalar(0)]
            .map(|at| trial.field(at));
    let plane = |field: &Array3<f64>, level: usize| {
        field.index_axis(ndarray::Axis(0), level % 14).to_owned()
    };
    for level in (0..14).skip(1) {
        let at = |name: &str| curves[&format!("profiles/{name}")][level];
        let on_faces = |value: &dyn Fn(usize) -> f64| 0.5 * (value(level) + value(level + 1));
        assert_near(at("u"), plane(&u, level).mean().unwrap(), 1e-13);
        assert_near(at("uu"), plane(&u, level).var(0.0), 1e-13);
        assert_near(at("ww"), on_faces(&|face| plane(&w, face).var(0.0)), 1e-13);
        let carried = |face| {
            0.5 * (plane(&w, face) * (plane(&heat, face) + plane(&heat, face - 1))).mean().unwrap()
        };
        assert_near(at("scalars/heat/advective_flux"), on_faces(&carried), 1e-13);
    }
    for (number, height) in curves["profiles/spectra/z"].iter().enumerate() {
        let level = curves["profiles/z"].iter().position(|z| z == height).unwrap();
        assert_eq!(level, [0, 6, 13][number]);
        for (name, variance) in
            [("u", "uu"), ("v", "vv"), ("w", "ww"), ("scalars/heat", "scalars/heat/variance")]
        {
            for axis in ["x", "y"] {
                let sum: f64 =
                    curves[&format!("profiles/spectra/{number}/{axis}/{name}")].iter().sum();
                let spacing = curves[&format!("profiles/spectra/k{axis}")][1];
                assert_near(sum * spacing, curves[&format!("profiles/{variance}")][level], 1e-13);
            }
        }
    }
}

#[test]
fn the_pressure_is_hydrostatic_at_rest_and_that_of_a_stokes_mode_at_second_order() {
    let pressure = |trial: &mut Trial| {
        let (before, mut values) = (trial.row(), Array3::zeros(trial.flow.grid.shape()));
        diagnostics::evaluate(&mut trial.flow, Field::Pressure, false, &mut values);
        assert_eq!(trial.row(), before);
        values
    };
    let still = [
        "forcing.kind=none",
        "walls={}",
        "initial={}",
        "scalars.0.initial=3",
        "scalars.0.buoyancy=[0,0,2]",
    ];
    let mut trial = Trial::new(BUSY, &still);
    let centres = trial.flow.stokes().heights.centres();
    for ((z, ..), value) in pressure(&mut trial).indexed_iter() {
        assert_near(*value, 6.0 * (centres[z] - 0.5), 1e-12);
    }
    assert_second_order([16, 32, 64].map(|cells| {
        let (trial, rate) = super::laminar::stokes_mode(cells, 0.5);
        let (mut trial, amplitude) = (trial.finished(), 1e-9 * (-0.4 * rate).exp());
        let centres = trial.flow.stokes().heights.centres();
        let errors = pressure(&mut trial).into_iter().enumerate().map(|(at, value)| {
            let (x, y) = (
                std::f64::consts::TAU * ((at % cells) as f64 + 0.5) / cells as f64,
                centres[at / cells] - 1.0,
            );
            (value / amplitude - 2.0 * rate * x.cos() * y.sinh() / 1f64.cosh()).abs()
        });
        errors.fold(0.0, f64::max)
    }));
}

#[test]
fn stepping_allocates_nothing() {
    let noisy = [
        "units=reduced",
        "fluid.temperature=1e-6",
        "scalars.0.noise=1e-6",
        "time={cfl=0.4,steps=3}",
    ];
    let trial = Trial::new(BUSY, &noisy);
    let before = ALLOCATIONS.get();
    let finished = trial.finished();
    assert_eq!((finished.clock.step, ALLOCATIONS.get()), (3, before));
}
