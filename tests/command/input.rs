//! Cases and initial fields as people really write them, and the errors for the rest.

use std::fs;

use ndarray::Array3;

use crate::support::{Lab, expect, printed};

const CLEAN: &str = "# A small case\nunits = \"cgs\"\n\n[grid]\ncells = [6, 5, 4]\nlength = [1.0, 1.0, 1.0]\n\n\
    [fluid]\nviscosity = 0.02\ntemperature = 300.0\n\n[initial]\nkind = \"taylor-green\"\n\n[time]\nstep = 1e-3\nsteps = 30\n";

#[test]
fn every_way_of_saving_a_case_gives_the_same_run() {
    let lab = Lab::new(CLEAN);
    lab.run(0, "clean", &[]);
    let windows = CLEAN.replace('\n', "\r\n");
    let utf16 = |unit: fn(u16) -> [u8; 2]| {
        format!("\u{feff}{windows}").encode_utf16().flat_map(unit).collect::<Vec<u8>>()
    };
    let loose = CLEAN
        .replace("300.0", "300")
        .replace("= 30\n", "= 3e1\n")
        .replace("cgs", "CGS")
        .replace("taylor-green", "Taylor_Green");
    let variants = [
        format!("\u{feff}{windows}").into_bytes(),
        utf16(u16::to_le_bytes),
        utf16(u16::to_be_bytes),
        [b"# 20 \xb0C, 5 \xb5m\n", CLEAN.as_bytes()].concat(),
        loose.into_bytes(),
    ];
    for (number, bytes) in variants.into_iter().enumerate() {
        fs::write(lab.path("my case.toml"), bytes).unwrap();
        expect(0, lab.command(0).args(["my case.toml", "--output", &format!("my run {number}")]));
        lab.assert_same("clean", &format!("my run {number}"));
    }
}

#[test]
fn a_misspelt_key_is_named_once_with_its_line_and_its_mend() {
    let lab = Lab::new(&CLEAN.replace("viscosity", "viscocity"));
    let messages = expect(2, &mut lab.case(4, "run", &[]));
    assert_eq!(
        messages.matches("fluid.viscocity: unknown key. Did you mean `viscosity`?").count(),
        1,
        "{messages}"
    );
    assert!(messages.contains("case.toml, line 9") && !lab.path("run").exists());
}

#[test]
fn impossible_values_are_refused_with_their_keys() {
    let lab = Lab::new(CLEAN);
    let long_list = format!("{:?}", (0..101).collect::<Vec<_>>());
    let wide_sweep = format!("sweep={{seed={long_list},'fluid.temperature'={long_list}}}");
    for (setting, expected) in [
        ("fluid.viscosity=-1", "fluid.viscosity: must be 0 or more"),
        ("fluid.density=nan", "fluid.density: must be a finite number"),
        ("grid.cells=[8,0,8]", "grid.cells.1: must be at least 1"),
        ("grid.cells=[8,8.5,8]", "grid.cells.1: must be a whole number"),
        ("grid.cells=[8,8]", "grid.length: must have 2 entries"),
        ("grid.cells=[60000,60000,60000]", "of memory"),
        ("grid=7", "grid: must be a table"),
        ("time.step=0", "time.step: must be greater than 0"),
        ("time.stpe=1", "time.stpe: unknown key. Did you mean `step`?"),
        ("time.integrater=rk3", "Did you mean `integrator`?"),
        ("output.seires.steps=1", "Did you mean `series`?"),
        ("output.series.minutes=1", "output.series: must be either"),
        ("ensemble.member=3", "Did you mean `members`?"),
        ("ensemble.members=1e9", "ensemble.members: makes over"),
        ("sede=1", "Did you mean `seed`?"),
        ("model=navier", "Did you mean `navier-stokes`?"),
        ("initial.kind=expression", "initial.velocity: is needed"),
        ("initial={kind='expression',velocity=['1/(x-x)',0,0]}", "initial.velocity: it is inf"),
        ("initial={kind='file',path='absent.h5'}", "initial.path: cannot read"),
        ("fluid.conserve=energy", "fluid.temperature: cannot go with fluid.conserve"),
        ("forcing.variance=1", "forcing.time_scale: is needed"),
        ("scalars=[{name='a,b',diffusivity=1}]", "scalars.0.name:"),
        ("scalars=[{name='a',diffusivity=-1}]", "scalars.0.diffusivity: must be 0 or more"),
        (
            "parallel.process_grid=[2,2]",
            "parallel.process_grid: [2, 2] must multiply to the number of ranks, 1,",
        ),
        ("sweep.'fluid.viscosity'=[1,-1]", "fluid.viscosity: must be 0 or more"),
        (&wide_sweep, "sweep: has over 10000"),
        ("seed", "Write key=value"),
        ("time.seed=3", "time.seed: unknown key. It goes above the first [table]"),
        ("scalars={name='a'}", "head each with [[scalars]]"),
        ("output.series=10", "must be a table such as { steps = 10 }"),
    ] {
        let messages = expect(2, &mut lab.case(0, "run", &[setting]));
        assert!(messages.contains(expected), "{setting}: {messages}");
    }
}

#[test]
fn a_newcomers_commands_are_told_what_was_meant() {
    let lab = Lab::new(CLEAN);
    std::fs::write(lab.path("twice.toml"), "[time]\nsteps = 1\n[time]\nstep = 1").unwrap();
    for (status, command, expected) in [
        (2, "run case.toml", "unexpected 'case.toml'. Run a case with `fhd-mpi CASE.toml"),
        (2, "case", "Did you mean case.toml?"),
        (2, "check leith.toml", "`fhd-mpi init leith` writes"),
        (2, "twice.toml", "line 3: duplicate key, in `[time]`. This table has been opened before"),
        (0, "check case.toml --set output.average_from=99", "makes no time averages"),
        (0, "check case.toml --set ensemble.ranks_per_member=4", "each run gets 1 rank"),
        (0, "check case.toml --set scalars=[{name='thermal',diffusivity=1}]", "a second column"),
    ] {
        let messages = expect(status, lab.command(0).args(command.split(' ')));
        assert!(messages.contains(expected), "{command}: {messages}");
    }
}

#[test]
fn oversized_and_ambiguous_files_are_refused() {
    for (bytes, expected) in [
        (vec![b'#'; 2 << 20], "at most 1 MiB"),
        (format!("a = {}1{}", "[".repeat(30), "]".repeat(30)).into_bytes(), "nested over 16"),
        (format!("a = {}", "[".repeat(100_000)).into_bytes(), "line 1"),
        (b"[output]\ndirectory = \"r\xe9sultats\"".to_vec(), "unknown encoding"),
        (CLEAN.replace("0.02", "0,02").into_bytes(), "line 9"),
        (CLEAN.replace("\"cgs\"", "“cgs”").into_bytes(), "straight quotes"),
    ] {
        let lab = Lab::new("");
        fs::write(lab.path("case.toml"), bytes).unwrap();
        let messages = expect(2, lab.command(0).args(["check", "case.toml"]));
        assert!(messages.contains(expected), "{messages}");
    }
}

#[test]
fn more_ranks_than_the_grid_can_use_are_refused() {
    let messages = expect(2, &mut Lab::new(CLEAN).case(6, "run", &["grid.cells=[8,2,2]"]));
    assert!(messages.contains("Rank counts that fit include [1, 2, 4]"), "{messages}");
}

/// Writes three velocity datasets as big-endian single precision.
fn write_field(lab: &Lab, shape: [usize; 3], value: impl Fn(&str, [usize; 3]) -> f32) {
    let file = hdf5::File::create(lab.path("my field.h5")).unwrap();
    file.create_group("velocity").unwrap();
    for axis in ["x", "y", "z"] {
        let (name, space) = (
            std::ffi::CString::new(format!("velocity/{axis}")).unwrap(),
            hdf5::Dataspace::try_new(shape).unwrap(),
        );
        // SAFETY: the ids and the name are live, and the new id is closed at once.
        hdf5::sync::sync(|| unsafe {
            let id = hdf5_sys::h5d::H5Dcreate2(
                file.id(),
                name.as_ptr(),
                *hdf5::globals::H5T_IEEE_F32BE,
                space.id(),
                0,
                0,
                0,
            );
            hdf5_sys::h5d::H5Dclose(id)
        });
        let values = Array3::from_shape_fn(shape, |(z, y, x)| value(axis, [x, y, z]));
        file.dataset(name.to_str().unwrap()).unwrap().write(&values).unwrap();
    }
}

#[test]
fn an_initial_field_loads_in_any_precision_and_its_faults_are_named() {
    let lab = Lab::new(CLEAN);
    let settings = ["initial={kind='file',path='my field.h5'}", "time.steps=0"];
    let shear = |axis: &str, [x, y, z]: [usize; 3]| {
        if axis == "x" { (y + 10 * z) as f32 } else { (x % 2) as f32 }
    };
    write_field(&lab, [4, 5, 6], shear);
    assert!(!lab.run(4, "sound", &settings).contains("solenoidal"));
    for (at, value) in lab.dataset("sound/checkpoint.h5", "velocity/x").indexed_iter() {
        assert!((value - (at[1] + 10 * at[0]) as f64).abs() < 1e-13);
    }

    write_field(&lab, [4, 5, 6], |_, [x, y, z]| (x * y + z) as f32);
    assert_eq!(lab.run(2, "divergent", &settings).matches("not solenoidal").count(), 1);
    assert!(lab.table("divergent/series.csv")["max_divergence"][0] < 1e-12);

    write_field(&lab, [6, 5, 4], shear);
    assert!(
        expect(2, &mut lab.case(2, "turned", &settings))
            .contains("has shape [6, 5, 4], not [nz, ny, nx] = [4, 5, 6]")
    );
    write_field(
        &lab,
        [4, 5, 6],
        |axis, cell| if (axis, cell) == ("y", [1, 4, 3]) { f32::NAN } else { 0.0 },
    );
    assert!(
        expect(2, &mut lab.case(3, "holed", &settings))
            .contains("/velocity/y is NaN at [k, j, i] = [3, 4, 1]")
    );
}

#[test]
fn every_built_in_case_is_written_once_and_passes_its_check() {
    let lab = Lab::new("");
    let list = printed(lab.command(0).arg("init"));
    assert!(list.contains("case1") && list.contains("equilibrium"));
    for name in list.lines().map(|line| line.split_whitespace().next().unwrap()) {
        printed(lab.command(0).args(["init", name]));
        assert!(
            printed(lab.command(0).args(["check", &format!("{name}.toml")]))
                .contains("memory per rank")
        );
        assert!(expect(2, lab.command(0).args(["init", name])).contains("exists already"));
    }
    assert!(
        expect(2, lab.command(0).args(["init", "equilibrum"]))
            .contains("Did you mean `equilibrium`?")
    );
}

#[test]
fn help_and_version_are_printed_once() {
    let lab = Lab::new("");
    assert_eq!(printed(lab.command(2).arg("--help")).matches("Exit status").count(), 1);
    let version = printed(lab.command(0).arg("--version"));
    assert!(version.contains("MPI") && version.contains("HDF5 "), "{version}");
    assert!(printed(lab.command(0).args(["completions", "bash"])).contains("--fresh"));
}

#[test]
fn check_plans_4096_cubed_and_warns_of_poor_choices() {
    let lab = Lab::builtin("case1");
    let check = |ranks: &str, settings: &[&str]| {
        let mut command = lab.command(0);
        command
            .args(["check", "case.toml", "--ranks", ranks])
            .args(settings.iter().flat_map(|setting| ["--set", setting]));
        command
    };
    // Three real fields and two of modes, of 2³⁶ doubles each.
    let report = printed(&mut check("16384", &["grid.cells=[4096,4096,4096]"]));
    assert!(
        report.lines().any(|line| line.starts_with("checkpoint") && line.ends_with("2.7 TB")),
        "{report}"
    );
    assert!(expect(0, &mut check("256", &["parallel.process_grid=[256,1]"])).contains("is better"));
    assert!(expect(0, &mut check("2", &["time.step=0.01"])).contains("CFL number may reach"));
    assert!(expect(0, &mut check("2", &["grid.cells=[16,16,16]"])).contains("unresolved"));
    assert_eq!(expect(0, &mut check("256", &[])), "");
}
