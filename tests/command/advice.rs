//! Following a message's advice works.
//!
//! Each row of a table is `settings | words | mend`. With the settings, a sound case is refused or
//! warned of in those words. With the mend too, it runs without a warning. In a mend, `-key` takes
//! back the settings under that key. A row without one takes it from the message's first `set KEY =
//! VALUE`. The advice on other tools' files is followed in `tools/tests/test_import.py`.

use std::fs;

use crate::support::{Lab, expect, finish};

const NAVIER_STOKES: &str = "grid = { cells = [8, 8], length = [1, 1] }
fluid.viscosity = 0.1
time = { step = 1e-3, steps = 2 }";

const BURGERS: &str = "model = 'burgers'
grid = { cells = [16], length = [1] }
fluid = { viscosity = 0.01, temperature = 0 }
time = { step = 1e-3, steps = 2 }";

const LATTICE: &str = "model = 'log-lattice'
lattice.nodes = 4
fluid.viscosity = 1e-3
time = { max_step = 0.01, steps = 2 }";

const LEITH: &str = "model = 'leith'
wavenumbers = { range = [1, 10], cells = 8 }
fluid.viscosity = 1
time = { step = 1e-3, steps = 2 }";

const POWER_LAW: &str = "model = 'power-law-stokes'
mesh.squares = 4
fluid = { exponent = 2, regularisation = 0 }
time = { step = 1e-3, steps = 1 }";

fn items(list: &str) -> Vec<String> {
    list.split(';').map(|item| item.trim().to_owned()).filter(|item| !item.is_empty()).collect()
}

/// The exit status and the messages of a run.
fn outcome(lab: &Lab, settings: &[String]) -> (Option<i32>, String) {
    let settings: Vec<&str> = settings.iter().map(String::as_str).collect();
    let mut command = lab.case(0, "run", &settings);
    let output = finish(command.arg("--fresh").env("FHD_LOG", "warn").spawn().unwrap());
    (output.status.code(), String::from_utf8(output.stderr).unwrap())
}

/// What `check` says, which is much quicker than a run.
fn checked(lab: &Lab, settings: &[String]) -> String {
    let mut command = lab.command(0);
    command.args(["check", "case.toml"]).args(settings.iter().flat_map(|set| ["--set", set]));
    String::from_utf8(finish(command.spawn().unwrap()).stderr).unwrap()
}

/// The first `set KEY = VALUE` in `message`.
fn advised(message: &str) -> Option<String> {
    message.split("et ").skip(1).find_map(|rest| {
        let (key, rest) = rest.split_once(" = ").filter(|(key, _)| !key.contains(' '))?;
        let end = if rest.starts_with('[') { rest.find(']')? + 1 } else { rest.find([' ', '\n'])? };
        Some(format!("{key}={}", rest[..end].trim_end_matches(['.', ',', ';'])))
    })
}

fn follow(lab: &Lab, table: &str) {
    assert_eq!(outcome(lab, &[]), (Some(0), String::new()));
    for row in table.lines().filter(|row| !row.trim().is_empty()) {
        let cells: Vec<&str> = row.split(" | ").map(str::trim).collect();
        let mut settings = items(cells[0]);
        let early = Some(checked(lab, &settings)).filter(|message| message.contains(cells[1]));
        let message = early.unwrap_or_else(|| outcome(lab, &settings).1);
        assert!(message.contains(cells[1]), "{row}\n{message}");
        let mends = cells.get(2).map(|mends| items(mends));
        for mend in mends.unwrap_or_else(|| vec![advised(&message).expect(&message)]) {
            match mend.strip_prefix('-') {
                Some(key) => settings.retain(|setting| !setting.starts_with(key)),
                None => settings.push(mend),
            }
        }
        assert_eq!(outcome(lab, &settings), (Some(0), String::new()), "{row}\n{message}");
    }
}

#[test]
fn advice_on_reading_a_case() {
    follow(
        &Lab::new(BURGERS),
        r#"
        fluid.viscocity=1 | Did you mean `viscosity`? | -fluid; fluid.viscosity=1
        grid.boundary=dirichelt | Did you mean `dirichlet`? | grid.boundary=dirichlet
        fluid={temperature=0} | needs the key `viscosity`. Add it | fluid.viscosity=1
        grid.cells=16 | a list in [brackets] | grid.cells=[16]
        grid.cells.1=8 | Count from 0, as in grid.cells.0 | -grid; grid.cells.0=8
        time.step.size=1 | Set it whole | -time; time.step=1e-4
        grid.cells=[100/3] | whole number that is not negative, but "100/3" is 33.3 | grid.cells=[99/3]
        fluid.viscosity=1d-3 | with e, as in 1e-3 | fluid.viscosity=1e-3
        fluid.viscosity=0,5 | with a point, as in 0.5 | fluid.viscosity=0.5
        fluid.viscosity=1+x | cannot depend on x. Remove that | fluid.viscosity=1
        grid.length=[2pi] | write a product as `2*x` | grid.length=[2*pi]
        grid.length=[7%4] | as `mod(x, 2)` | grid.length=[mod(7, 4)]
        grid.length=[Pi] | use x, y, z, pi, e | grid.length=[pi]
        grid.length=[0<1<2] | write `(0 < x) * (x < 1)` | grid.length=[(0<1)*(1<2)]
        grid.length=['2)'] | remove it or add its `(` | grid.length=[(2)]
        fluid.density=1 | or remove the key | -fluid
        time={step=1e-3} | give either this or time.end | time.end=2e-3
        time={steps=2} | or time.cfl for an adaptive step | time.cfl=0.5
        time={steps=2,step=1e-3,cfl=0.5} | Keep that for a fixed step | time={steps=2,step=1e-3}
        time.max_step=1e-4 | limits only an adaptive step
        output.series.minutes=1 | either { steps = N } or { time = T } | output.series.time=1
        output.checkpoints={} | { minutes = M } | output.checkpoints.minutes=1
        output.slices.steps=1 | Remove the key | -output
        sweep.seed=1 | must list values | sweep.seed=[1]
        "#,
    );
}

#[test]
fn a_line_that_is_not_toml_is_shown_as_it_should_be() {
    for (sound, typed) in [
        ("length = [1]", "length = [2*pi]"),
        ("0.01", "1d-3"),
        ("0.01", "1/1600"),
        ("0.01", ".01"),
        ("'burgers'", "burgers"),
        ("length = [1]", "length = [\n    sqrt(2), # a comment\n]"),
    ] {
        let case = BURGERS.replace(sound, typed);
        let message = expect(2, &mut Lab::new(&case).case(0, "run", &[]));
        let quoted: Vec<&str> = message.rsplit('`').collect();
        assert_eq!(quoted[2], ". Write ", "{message}");
        Lab::new(&case.replace(quoted[3], quoted[1])).run(0, "run", &[]);
    }
}

#[test]
fn a_case_without_its_model_is_told_which_one_has_its_keys() {
    for (case, model) in [
        (BURGERS.replace("[1] }", "[1], boundary = 'periodic' }"), "burgers"),
        (LATTICE.into(), "log-lattice"),
        (LEITH.into(), "leith"),
        (POWER_LAW.into(), "power-law-stokes"),
    ] {
        let lab = Lab::new(case.split_once('\n').unwrap().1);
        let message = expect(2, &mut lab.case(0, "run", &[]));
        assert!(message.contains(&format!("belongs to model = {model:?}, but")), "{message}");
        lab.run(0, "run", &[&format!("model={model}")]);
    }
}

#[test]
fn advice_of_navier_stokes() {
    let lab = Lab::new(NAVIER_STOKES);
    lab.run(0, "fine", &["grid.cells=[12,12]"]);
    lab.run(0, "line", &["model=burgers", "grid={cells=[8],length=[1]}"]);
    follow(
        &lab,
        r#"
        grid={cells=[8],length=[1]} | For a line
        grid.cells=[8,8,8] | must have 3 entries | grid.length=[1,1,1]
        grid.length=[1e40,1e40] | Change the units | grid.length=[1e4,1e4]
        grid.length=[1e5,1] | Keep that to 131072 | grid.length=[16,1]
        fluid.conserve=energy | Use "taylor-green" or "spectrum" | initial.kind=taylor-green
        fluid.conserve=energy; initial={kind='expression',velocity=[1,0]} | Choose another | initial.kind=taylor-green
        forcing.time_scale=0.1 | such as 2.5 | forcing.variance=2.5
        forcing.variance=1 | such as 0.1 | forcing.time_scale=0.1
        forcing={variance=1,time_scale=1}; forcing.amplitude=1 | Remove it | -forcing.amplitude
        forcing={variance=100,time_scale=1e-8} | lower the variance in proportion | forcing={variance=1,time_scale=1e-6}
        forcing={variance=1,time_scale=1e-7}; time.cfl=0.5 | Set time.max_step | time.max_step=1e-5
        forcing.kind=taylor-green | Add the largest acceleration | forcing.amplitude=1
        forcing={kind='taylor-green',amplitude=1}; forcing.variance=1 | Remove them | -forcing.variance
        forcing={variance=1e-3,time_scale=1}; grid={cells=[8,8,1],length=[1,1,1]} | 63% of its waves are left out | -grid
        forcing={variance=1e-3,time_scale=1}; grid.cells=[8,3] | along y, so they are aliased | grid.cells=[8,4]
        forcing={kind='taylor-green',amplitude=1}; grid.cells=[8,2] | at least 4 cells | grid.cells=[8,4]
        initial.kind=thermal | Add that, or use "rest" | initial.kind=rest
        initial.kind=taylor-green; grid.length=[1,2] | removed 10% of its energy | grid.length=[2,2]
        initial.kind=taylor-green; grid={cells=[8,8,1],length=[1,1,1]} | faster along z | grid.cells=[8,8,4]
        initial.kind=spectrum | tail of the initial spectrum
        initial={kind='spectrum',peak_wavenumber=0.01} | leaves every mode empty
        initial={kind='expression',velocity=['sin(14*pi*y)',0]} | faster along y | grid.cells=[8,16]
        initial={kind='expression',velocity=['z',0]} | Use x and y | initial.velocity=[sin(2*pi*y),0]
        initial={kind='expression',velocity=['sqrt(-y)',0]} | finite everywhere | initial.velocity=[1,0]
        initial={kind='checkpoint',path='fine'} | grid is finer
        initial={kind='checkpoint',path='fine'}; grid={cells=[12,12],length=[2,2]} | must be the checkpoint's
        initial={kind='checkpoint',path='line'} | is not a checkpoint of this model | initial={kind='file',path='fine',import.resample=true}
        initial={kind='file',path='fine'} | has shape [1, 12, 12], not
        initial={kind='checkpoint',path='fine'}; grid.cells=[12,12]; scalars=[{name='a',diffusivity=1}] | starts at 0
        scalars=[{name='1a',diffusivity=1}] | must be a letter and then | scalars.0.name=a1
        scalars=[{name='a',diffusivity=1},{name='a',diffusivity=1}] | Choose another | scalars.1.name=b
        scalars=[{name='a',diffusivity=1,initial=1}]; scalars.0.path=fine | Keep one | -scalars.0.path
        scalars=[{name='a',diffusivity=1}]; scalars.0.import.resample=true | Remove it | -scalars.0.import
        scalars=[{name='a',diffusivity=1,initial='sin(12*pi*x)'}] | faster along x | grid.cells=[16,8]
        scalars=[{name='a',diffusivity=100,initial='sin(2*pi*x)'}] | too slow or will oscillate
        output.slice_position=1 | must be below 1 | output.slice_position=0.9
        output.centred=1 | true or false | output.centred=true
        ensemble={members=2,vary='noise'}; output.snapshots.steps=1; time.cfl=0.5 | Use time.step | time.step=1e-3
        ensemble={members=2,vary='noise'}; output={snapshots.steps=1,fields=['pressure']} | must include "velocity" | output.fields=[velocity]
        grid={cells=[4,4,4],length=[1,1,1]}; initial.kind=taylor-green; fluid.viscosity=0.008 | Consider more cells | grid.cells=[12,12,12]
        time.cfl=0.6 | safe to 0.50
        time.cfl=1.8; time.integrator=rk3 | safe to 1.73
        time.cfl=1.8; time.integrator=rk3-cn; solver.method=banded | safe to 1.73
        time.cfl=0.4; fluid.viscosity=0; initial.kind=taylor-green | safe to 0.045
        initial={kind='expression',velocity=[50,50]} | may reach 0.80
        forcing={kind='taylor-green',amplitude=1000}; time={step=0.01,steps=2} | has reached | time.step=1e-3
        "#,
    );
}

#[test]
fn advice_of_burgers() {
    let lab = Lab::new(BURGERS);
    lab.run(0, "coarse", &["grid.cells=[8]"]);
    follow(
        &lab,
        r#"
        grid.cells=[8,8] | as in [256] | grid.cells=[256]
        grid.length=[1,1] | as in [1.0] | grid.length=[1.0]
        grid.cells=[2] | at least 3 | grid.cells=[3]
        grid.boundary_values=[1,0] | periodic ends have none
        initial.kind=expression | is needed for initial.kind = "expression". Add it | initial.velocity=[1]
        initial.velocity=[1] | Remove it, or change the kind | initial={kind='expression',velocity=[1]}
        initial.import.resample=true | Remove it, or change the kind | -initial
        initial.kind=expression; initial.velocity=[y] | as in ["sin(2*pi*x)"] | initial.velocity=["sin(2*pi*x)"]
        initial.kind=expression; initial.velocity=[sqrt(-x)] | Make it finite | initial.velocity=[1]
        initial.kind=expression; initial.velocity=[sin(30*pi*x)] | aliased | grid.cells=[32]
        initial.kind=expression; initial.velocity=[x] | no jump | initial.velocity=[cos(2*pi*x)]
        initial.kind=checkpoint; initial.path=coarse | has shape [8], not [nx] = [16]
        initial.kind=file; initial.path=absent | a run's directory | initial.path=coarse; grid.cells=[8]
        diagnostics.correlation={modes=[9],steps=1,longest_lag=1} | from 1 to 8 | diagnostics.correlation.modes=[8]
        diagnostics.correlation={modes=[1],steps=1,longest_lag=1}; time.cfl=0.5 | Use time.step | time.step=1e-3
        fluid.viscosity=0; time.cfl=0.04 | Add time.max_step | time.max_step=1
        time.cfl=0.6 | safe to 0.50
        fluid.temperature=1; initial.kind=thermal; time.step=0.004 | may reach 1.02
        initial.kind=expression; initial.velocity=[100] | may reach 1.60
        initial.kind=expression; initial.velocity=[1]; fluid.viscosity=0; time.cfl=0.3 | safe to 0.045
        initial.kind=expression; initial.velocity=[sin(2*pi*x)]; fluid.viscosity=100 | too slow or will oscillate
        "#,
    );
}

#[test]
fn advice_of_the_lattice() {
    let lab = Lab::new(LATTICE);
    lab.run(0, "large", &["lattice.nodes=5"]);
    lab.run(0, "plane", &["lattice.dimensions=2"]);
    follow(
        &lab,
        r#"
        lattice.spacing=1.5 | "two", "golden", "plastic", and [a, b] | lattice.spacing=[1, 1+1]
        lattice.spacing=[1,3] | write "plastic" | lattice.spacing=plastic
        lattice.dimensions=1 | must be 2 or 3 | lattice.dimensions=2
        lattice.nodes=1000 | Use fewer | lattice.nodes=5
        lattice.nodes=2 | Raise lattice.nodes | lattice.nodes=3
        lattice.smallest_wavenumber=1e-70 | Use another unit | lattice.smallest_wavenumber=1
        fluid={} | or fluid.conserve = "energy" | fluid.conserve=energy
        fluid.temperature=1e-6 | Add "cgs", "si" or "reduced" | units=reduced
        fluid.temperature=1e-6; units=reduced; fluid.conserve=energy | or give fluid.viscosity | fluid.viscosity=1e-3
        fluid.temperature=1e-6; units=reduced; time.integrator=direct | must be "split" | time.integrator=split
        time.tolerance=1 | between 1e-15 and 0.1 | time.tolerance=0.1
        time.cfl=0.5 | Use time.max_step | -time; time.max_step=0.1
        forcing={kind='band',band=[10.88,10.89]} | such as 0.05 | forcing.amplitude=0.05
        forcing={kind='band',amplitude=1,band=[11,12]} | such as 10.8828 or | forcing.band=[10.88,10.89]
        initial={energy=1,enstrophy=1} | Keep either | initial={enstrophy=1}
        initial.kind=rest; initial.energy=1 | or remove | -initial.energy
        initial.kind=thermal | Give fluid.temperature, initial.energy | initial.energy=1
        initial.wavenumber=0.01 | widen initial.wavenumber | initial.wavenumber=10
        initial={kind='thermal',energy=1,wavenumber=9} | Remove it, or change the kind | initial={wavenumber=9}
        initial={kind='checkpoint',path='large'} | was dropped
        initial={kind='checkpoint',path='plane'} | has the shape
        initial={kind='checkpoint',path='plane'}; lattice={spacing='two',dimensions=2,nodes=4} | Give the lattice.spacing | lattice.spacing=golden
        time={step=1e-3,steps=2,integrator='direct'}; fluid.viscosity=10 | safe to 3.3 | time.step=1.5e-4; initial.kind=rest
        time={step=0.3,steps=1} | may gain energy | time={max_step=0.3,steps=1}
        time={step=0.01,steps=1}; fluid.viscosity=1 | not resolve the viscous decay | time={max_step=0.01,steps=1}
        "#,
    );
}

#[test]
fn advice_of_leith() {
    let lab = Lab::new(LEITH);
    lab.run(0, "fine", &["wavenumbers.cells=9"]);
    lab.run(0, "empty", &["initial.energy=0"]);
    follow(
        &lab,
        r#"
        wavenumbers.range=[5,2] | must be [smallest, largest] | wavenumbers.range=[2,5]
        fluid.conserve=energy; initial.energy=0 | greater than 0 | initial.energy=1
        time.cfl=0.5 | step is fixed. Add it | time.step=0.1
        forcing.kind=flux | such as 0.1 | forcing.power=0.1
        initial={kind='thermal',wavenumber=2} | Remove it, or change the kind | initial={wavenumber=2}
        initial={kind='file',path='fine'} | wavenumbers.cells that it was made with | wavenumbers.cells=9
        initial={kind='file',path='empty',energy=1} | Give another spectrum | initial.path=fine; wavenumbers.cells=9
        "#,
    );
}

#[test]
fn advice_of_the_power_law() {
    let lab = Lab::new(POWER_LAW);
    lab.run(0, "fine", &["mesh.squares=5", "output.snapshots.steps=1"]);
    lab.run(0, "cavity", &["boundaries=[{name='top',velocity=[1,0]}]"]);
    let mesh = include_str!("../inputs/gmsh/seed");
    // Mesh.SaveAll writes 0 for each element's physical group.
    for (name, line) in
        [("sound", "1 1 2 1 1 3 4"), ("all", "1 1 2 0 1 3 4"), ("inner", "1 1 2 1 1 3 5")]
    {
        fs::write(lab.path(&format!("{name}.msh")), mesh.replace("1 1 2 1 1 3 4", line)).unwrap();
    }
    fs::write(lab.path("surface.msh"), mesh.replace("1 1 \"lid\"", "2 2 \"lid\"")).unwrap();
    follow(
        &lab,
        r#"
        fluid.exponent=1 | greater than 1 | fluid.exponent=3
        fluid.exponent=1.5 | greater than 0 for an exponent below 2 | fluid.regularisation=0.1
        solver.tolerance=1 | from 1e-14 to 1e-3 | solver.tolerance=1e-3
        mesh={} | either `squares` or `file` | mesh.squares=2^2
        mesh.squares=1 | Refine it | mesh.squares=[2,2]
        mesh.squares=1000 | Use a coarser mesh | mesh.squares=5
        mesh.file=absent.msh | Give the path of a Gmsh mesh | mesh.file=sound.msh
        mesh.file=sound.msh; mesh.length=[1,1] | Remove it | -mesh.length
        mesh.file=all.msh; boundaries=[{name='lid',velocity=[1,0]}] | Mesh.SaveAll | mesh.file=sound.msh
        mesh.file=inner.msh; boundaries=[{name='lid',velocity=[1,0]}] | inside the fluid | mesh.file=sound.msh
        mesh.file=surface.msh; boundaries=[{name='lid',velocity=[1,0]}] | Define a Physical Curve | mesh.file=sound.msh
        boundaries=[{name='lid',velocity=[1,0]}] | "right", "top" | boundaries.0.name=top
        boundaries=[{name='left',velocity=[1,0]},{name='right',velocity=[2,0]}] | outflow equal the inflow | boundaries.1.velocity=[1,0]
        forcing.kind=expression | Add the force | forcing.force=[sin(y),0]
        forcing.force=[z,0] | Write it in x and y | forcing.force=[y,0]
        forcing.force=[sqrt(-y),0] | Make it finite there | forcing.force=[sqrt(y),0]
        noise.sigma=[x,y] | not solenoidal | noise.sigma=[x,-y]
        probes=[{name='a',position=[2,2]}] | Move it | probes.0.position=[1/2,1/2]
        probes=[{name='a',position=[0,0]},{name='a',position=[1,1]}] | Choose another name | probes.1.name=b
        initial.velocity=[1,0] | lacks the boundary's values | boundaries=[{name='left',velocity=[1,0]},{name='right',velocity=[1,0]},{name='top',velocity=[1,0]},{name='bottom',velocity=[1,0]}]
        initial.path=cavity | lacks the boundary's values | boundaries=[{name='top',velocity=[1,0]}]
        initial.path=fine/snapshots/step-000000001.h5 | Use the mesh that it was made on | mesh.squares=5
        "#,
    );
}
