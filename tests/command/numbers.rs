//! Any number in a case may be a constant expression.

use toml::{Table, Value};

use crate::formats::{MODELS, with_fixture};
use crate::support::Lab;

/// Writes each number as an expression with the same value. Formulas, which keep their text, stay.
fn quote(value: &mut Value) {
    match value {
        Value::Integer(number) => *value = format!("({number} + 2^3) - 8").into(),
        Value::Float(number) => *value = format!("{number:e} * cos(2*pi)").into(),
        Value::Array(items) => items.iter_mut().for_each(quote),
        Value::Table(table) => table.iter_mut().for_each(|(_, value)| quote(value)),
        _ => {}
    }
}

#[test]
fn a_case_with_every_number_as_an_expression_resumes_the_same_run() {
    for model in MODELS {
        let lab = with_fixture(model);
        let mut case = Value::from(lab.text("case.toml").parse::<Table>().unwrap());
        quote(&mut case);
        std::fs::write(lab.path("case.toml"), case.as_table().unwrap().to_string()).unwrap();
        assert!(lab.run(0, "stored", &["time.steps=10/2"]).contains("resuming from step 4"));
    }
}

#[test]
fn expressions_are_resolved_to_their_values_and_swept_as_numbers() {
    let lab = Lab::new(
        r#"grid = { cells = [8, 8], length = ["2*pi", "2*pi"] }
        time = { step = 0.01, steps = 1 }
        sweep."fluid.viscosity" = ["1/1600", 0.5]"#,
    );
    lab.run(0, "run", &[]);
    let resolved: Table = lab.text("run/points/000/case.toml").parse().unwrap();
    assert_eq!(resolved["grid"]["length"][1].as_float(), Some(std::f64::consts::TAU));
    assert_eq!(lab.table("run/sweep.csv")["fluid.viscosity"], [1.0 / 1600.0, 0.5]);
}
