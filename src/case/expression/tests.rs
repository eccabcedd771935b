use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;

const POINT: [f64; 3] = [3.0, 0.5, -2.0];

#[test]
fn formulas_follow_written_mathematics() {
    for (text, expected) in [
        ("-x^2", -9.0),
        ("-x**2 + 1", -8.0),
        ("1/2", 0.5),
        ("2^3^2", 512.0),
        ("2^-1 * 4", 2.0),
        ("z^3", -8.0),
        ("8 / 4 / 2", 1.0),
        ("1 - 2 - 3", -4.0),
        ("1 + 2 * -x", -5.0),
        ("2.5e-1 + .25 + 1E1", 10.5),
        ("cos(pi) + max(x, y) * abs (z)", 5.0),
        ("1 + 1 < x", 1.0),
        ("ln(e) + 2e1*e/e", 21.0),
        ("mod(7, x) + 10*mod(-y, x)", 26.0),
        ("mod(7, z) + mod(-6, x)", -1.0),
        ("(0 < y) * (y >= 1)", 0.0),
    ] {
        let value = Expression::parse(text).unwrap().evaluate(POINT);
        assert_eq!(value, expected, "{text}");
    }
}

#[test]
fn special_functions_have_their_tabulated_values() {
    for (text, expected) in [("erf(-1)", -0.842_700_792_949_714_9), ("sech(ln(2))", 0.8)] {
        assert!((Expression::constant(text).unwrap() - expected).abs() < 1e-15, "{text}");
    }
}

#[test]
fn a_constant_is_finite_and_has_no_coordinates() {
    assert!(Expression::constant("2*y").unwrap_err().contains("cannot depend on y"));
    assert!(Expression::constant("1/0").unwrap_err().contains("is inf"));
}

#[test]
fn errors_give_the_place_and_the_mend() {
    for (text, place, mend) in [
        ("2x", "character 2", "`2*x`"),
        ("1 + sine(x)", "character 5", "unknown name `sine`"),
        ("sin(x", "the end", "expected `)`"),
        ("min(x)", "character 6", "expected `,`"),
        ("x)", "character 2", "closes nothing"),
        ("0 < x < 1", "character 7", "do not chain"),
        ("1.2.3", "character 1", "no finite number"),
        ("1d-3", "character 2", "1e-3"),
        ("0,5", "character 2", "0.5"),
        ("x % 2", "character 3", "mod(x, 2)"),
        ("", "the end", "expected a number"),
    ] {
        let message = Expression::parse(text).unwrap_err();
        assert!(message.contains(place), "{message}");
        assert!(message.contains(mend), "{message}");
    }
}

#[test]
fn depth_is_limited_but_length_is_not() {
    for opener in ["(", "-", "2^", "sin("] {
        let message = Expression::parse(&opener.repeat(100_000)).unwrap_err();
        assert!(message.contains("nested"));
    }
    let sum = Expression::parse(&format!("y{}", "+1".repeat(100_000))).unwrap();
    assert_eq!(sum.evaluate(POINT), 100_000.5);
    assert_eq!([0, 1, 2].map(|axis| sum.uses(axis)), [false, true, false]);
}

#[test]
fn a_case_may_give_text_or_a_number() {
    let read = |value: toml::Value| value.try_into::<Expression>();
    assert_eq!(read("x*y".into()).unwrap().evaluate(POINT), 1.5);
    assert_eq!(read((-4).into()).unwrap().evaluate(POINT), -4.0);
    assert_eq!(read(1e-300.into()).unwrap().evaluate(POINT), 1e-300);
    assert!(read(f64::NAN.into()).is_err() && read(true.into()).is_err());
    let written = toml::Value::try_from(read("x * y".into()).unwrap());
    assert_eq!(written.unwrap().as_str(), Some("x * y"));
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn any_text_is_parsed_or_refused_with_a_place(text in "[-+*/^()<=,.0-9exπ ]{0,12}|\\PC*") {
        if let Err(message) = Expression::parse(&text) {
            prop_assert!(message.starts_with("at "));
        }
    }

    #[test]
    fn arithmetic_agrees_with_rust(a in -1e3..1e3, b in -1e3..1e3, c in 1e-9..1e3) {
        let formula = Expression::parse(&format!("{a:e} - {b} * x / {c:e} + -y^2 * z"));
        let [x, y, z] = POINT;
        prop_assert_eq!(formula.unwrap().evaluate(POINT), a - b * x / c + -(y * y) * z);
    }
}
