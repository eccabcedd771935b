//! Formulas in `x`, `y` and `z`, as written in a case file: `"sin(2*pi*x) * y^2"`.
//!
//! The rules are those of written mathematics: `-x^2` is `-(x^2)`, `2^3^2` is `2^(3^2)`, and every
//! number is real, so `1/2` is a half. A comparison gives 1 or 0, which serves for piecewise data.

use std::fmt;

use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

/// A parsed formula, which remembers its text.
#[derive(Clone, Debug)]
pub struct Expression {
    text: String,
    root: Term,
}

impl Expression {
    /// Parses `text`, or says where it goes wrong and how to mend it.
    pub fn parse(text: &str) -> Result<Self, String> {
        let root = Parser { text, rest: text }.formula()?;
        let text = text.to_owned();
        Ok(Self { text, root })
    }

    /// The value at `[x, y, z]`. It may be infinite or NaN, as for `1/x` at the origin.
    pub fn evaluate(&self, point: [f64; 3]) -> f64 {
        self.root.evaluate(point)
    }

    /// Whether the formula mentions `x` (axis 0), `y` (1) or `z` (2).
    pub fn uses(&self, axis: usize) -> bool {
        self.root.uses(axis)
    }
}

type Unary = fn(f64) -> f64;
type Binary = fn(f64, f64) -> f64;

#[derive(Clone, Debug)]
enum Term {
    Number(f64),
    Coordinate(usize),
    Call(Unary, Box<Term>),
    /// A first operand and the operations applied to it in turn, so a long sum is not a deep tree.
    Chain(Box<Term>, Vec<(Binary, Term)>),
}

impl Term {
    fn evaluate(&self, point: [f64; 3]) -> f64 {
        match self {
            Self::Number(value) => *value,
            Self::Coordinate(axis) => point[*axis],
            Self::Call(function, argument) => function(argument.evaluate(point)),
            Self::Chain(first, rest) => rest
                .iter()
                .fold(first.evaluate(point), |left, link| link.0(left, link.1.evaluate(point))),
        }
    }

    fn uses(&self, axis: usize) -> bool {
        match self {
            Self::Number(_) => false,
            Self::Coordinate(own) => *own == axis,
            Self::Call(_, argument) => argument.uses(axis),
            Self::Chain(first, rest) => first.uses(axis) || rest.iter().any(|l| l.1.uses(axis)),
        }
    }
}

const UNARY_FUNCTIONS: [(&str, Unary); 18] = [
    ("sin", f64::sin),
    ("cos", f64::cos),
    ("tan", f64::tan),
    ("asin", f64::asin),
    ("acos", f64::acos),
    ("atan", f64::atan),
    ("sinh", f64::sinh),
    ("cosh", f64::cosh),
    ("tanh", f64::tanh),
    ("exp", f64::exp),
    ("log", f64::ln),
    ("ln", f64::ln),
    ("log10", f64::log10),
    ("sqrt", f64::sqrt),
    ("abs", f64::abs),
    ("floor", f64::floor),
    ("ceil", f64::ceil),
    ("sign", |a| if a == 0.0 { 0.0 } else { a.signum() }),
];

const BINARY_FUNCTIONS: [(&str, Binary); 5] = [
    ("min", f64::min),
    ("max", f64::max),
    ("pow", f64::powf),
    ("atan2", f64::atan2),
    ("hypot", f64::hypot),
];

/// How tightly an operator holds its operands, loosest first.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Binding {
    None,
    Comparison,
    Sum,
    Product,
    Power,
}

/// A symbol comes before any that is its prefix.
const OPERATORS: [(&str, Binding, Binary); 12] = [
    ("**", Binding::Power, f64::powf),
    ("^", Binding::Power, f64::powf),
    ("*", Binding::Product, |a, b| a * b),
    ("/", Binding::Product, |a, b| a / b),
    ("+", Binding::Sum, |a, b| a + b),
    ("-", Binding::Sum, |a, b| a - b),
    ("<=", Binding::Comparison, |a, b| f64::from(a <= b)),
    (">=", Binding::Comparison, |a, b| f64::from(a >= b)),
    ("==", Binding::Comparison, |a, b| f64::from(a == b)),
    ("!=", Binding::Comparison, |a, b| f64::from(a != b)),
    ("<", Binding::Comparison, |a, b| f64::from(a < b)),
    (">", Binding::Comparison, |a, b| f64::from(a > b)),
];

/// Bounds the recursion of parsing and evaluating.
const MAX_DEPTH: usize = 100;

/// A precedence-climbing parser. `rest` is the part of `text` still to be read.
struct Parser<'a> {
    text: &'a str,
    rest: &'a str,
}

impl Parser<'_> {
    fn formula(mut self) -> Result<Term, String> {
        let term = self.tighter_than(Binding::None, 0)?;
        match self.rest.chars().next() {
            None => Ok(term),
            Some(')') => Err(self.error("this `)` closes nothing; remove it or add its `(`")),
            Some(_) => Err(self.error("expected an operator; write a product as `2*x`")),
        }
    }

    /// Reads an operand and every following operator that binds more tightly than `floor`.
    fn tighter_than(&mut self, floor: Binding, depth: usize) -> Result<Term, String> {
        if depth > MAX_DEPTH {
            return Err(self.error(&format!("nested over {MAX_DEPTH} deep; simplify it")));
        }
        let first = self.operand(depth + 1)?;
        let mut links = Vec::new();
        let mut compared = false;
        loop {
            self.rest = self.rest.trim_start();
            let next = OPERATORS.iter().find(|op| self.rest.starts_with(op.0));
            let Some(&(symbol, binding, operation)) = next.filter(|op| op.1 > floor) else {
                break;
            };
            if binding == Binding::Comparison && std::mem::replace(&mut compared, true) {
                return Err(self.error("comparisons do not chain; write `(0 < x) * (x < 1)`"));
            }
            self.take(symbol);
            // A power takes further powers into its exponent; the others group from the left.
            let floor = match binding {
                Binding::Power => Binding::Product,
                other => other,
            };
            links.push((operation, self.tighter_than(floor, depth + 1)?));
        }
        Ok(match links.is_empty() {
            true => first,
            false => Term::Chain(Box::new(first), links),
        })
    }

    fn operand(&mut self, depth: usize) -> Result<Term, String> {
        if self.take("-") {
            let negated = self.tighter_than(Binding::Product, depth)?;
            Ok(Term::Call(|a| -a, Box::new(negated)))
        } else if self.take("+") {
            self.tighter_than(Binding::Product, depth)
        } else if self.take("(") {
            self.up_to(")", depth)
        } else if self.rest.starts_with(is_numeric) {
            self.number()
        } else if self.rest.starts_with(char::is_alphabetic) {
            self.name(depth)
        } else {
            Err(self.error("expected a number, a name or `(`"))
        }
    }

    fn number(&mut self) -> Result<Term, String> {
        let mut after = self.rest.trim_start_matches(is_numeric);
        if let Some(exponent) = after.strip_prefix(['e', 'E']) {
            let digits = exponent.strip_prefix(['+', '-']).unwrap_or(exponent);
            if digits.starts_with(is_numeric) {
                after = digits.trim_start_matches(is_numeric);
            }
        }
        let literal = &self.rest[..self.rest.len() - after.len()];
        let value = literal.parse().ok().filter(|v: &f64| v.is_finite());
        let value = value.ok_or_else(|| self.error(&format!("`{literal}` is no finite number")))?;
        self.rest = after;
        Ok(Term::Number(value))
    }

    fn name(&mut self, depth: usize) -> Result<Term, String> {
        let start = self.rest;
        self.rest = start.trim_start_matches(|c: char| c.is_alphanumeric() || c == '_');
        let name = &start[..start.len() - self.rest.len()];
        if let Some(axis) = ["x", "y", "z"].iter().position(|&known| known == name) {
            Ok(Term::Coordinate(axis))
        } else if name == "pi" {
            Ok(Term::Number(std::f64::consts::PI))
        } else if let Some(&(_, function)) = UNARY_FUNCTIONS.iter().find(|f| f.0 == name) {
            self.expect("(")?;
            Ok(Term::Call(function, Box::new(self.up_to(")", depth)?)))
        } else if let Some(&(_, function)) = BINARY_FUNCTIONS.iter().find(|f| f.0 == name) {
            self.expect("(")?;
            let (first, second) = (self.up_to(",", depth)?, self.up_to(")", depth)?);
            Ok(Term::Chain(Box::new(first), vec![(function, second)]))
        } else {
            self.rest = start;
            let unary = UNARY_FUNCTIONS.map(|f| f.0).join(", ");
            let binary = BINARY_FUNCTIONS.map(|f| f.0).join(", ");
            Err(self.error(&format!(
                "unknown name `{name}`; use x, y, z, pi or one of {unary}, {binary}"
            )))
        }
    }

    fn up_to(&mut self, closer: &str, depth: usize) -> Result<Term, String> {
        let term = self.tighter_than(Binding::None, depth)?;
        self.expect(closer).map(|()| term)
    }

    fn expect(&mut self, symbol: &str) -> Result<(), String> {
        match self.take(symbol) {
            true => Ok(()),
            false => Err(self.error(&format!("expected `{symbol}`"))),
        }
    }

    /// Skips white space, then `symbol` if it comes next.
    fn take(&mut self, symbol: &str) -> bool {
        self.rest = self.rest.trim_start();
        let after = self.rest.strip_prefix(symbol);
        self.rest = after.unwrap_or(self.rest);
        after.is_some()
    }

    fn error(&self, problem: &str) -> String {
        let read = &self.text[..self.text.len() - self.rest.len()];
        let place = match self.rest {
            "" => "at the end".to_owned(),
            _ => format!("at character {}", read.chars().count() + 1),
        };
        format!("{place} of the expression {:?}: {problem}", self.text)
    }
}

fn is_numeric(character: char) -> bool {
    character.is_ascii_digit() || character == '.'
}

impl fmt::Display for Expression {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(&self.text)
    }
}

impl Serialize for Expression {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(&self.text)
    }
}

impl<'de> Deserialize<'de> for Expression {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(TextOrNumber)
    }
}

struct TextOrNumber;

impl de::Visitor<'_> for TextOrNumber {
    type Value = Expression;

    fn expecting(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str("a number, or an expression in quotes such as \"sin(pi*x)\"")
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<Expression, E> {
        Expression::parse(text).map_err(E::custom)
    }

    fn visit_f64<E: de::Error>(self, value: f64) -> Result<Expression, E> {
        match value.is_finite() {
            true => self.visit_str(&format!("{value:?}")),
            false => Err(E::custom(format!("{value} is no finite number"))),
        }
    }

    fn visit_i64<E: de::Error>(self, value: i64) -> Result<Expression, E> {
        self.visit_str(&value.to_string())
    }

    fn visit_u64<E: de::Error>(self, value: u64) -> Result<Expression, E> {
        self.visit_str(&value.to_string())
    }
}

#[cfg(test)]
mod tests {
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
            ("(0 < y) * (y >= 1)", 0.0),
        ] {
            let value = Expression::parse(text).unwrap().evaluate(POINT);
            assert_eq!(value, expected, "{text}");
        }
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
}
