//! From a formula's text to its terms.

use super::term::{Binary, Term, Unary};

const UNARY_FUNCTIONS: [(&str, Unary); 20] = [
    ("sin", f64::sin),
    ("cos", f64::cos),
    ("tan", f64::tan),
    ("asin", f64::asin),
    ("acos", f64::acos),
    ("atan", f64::atan),
    ("sinh", f64::sinh),
    ("cosh", f64::cosh),
    ("tanh", f64::tanh),
    ("sech", |a| a.cosh().recip()),
    ("erf", libm::erf),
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

const BINARY_FUNCTIONS: [(&str, Binary); 6] = [
    ("min", f64::min),
    ("max", f64::max),
    ("pow", f64::powf),
    ("atan2", f64::atan2),
    ("hypot", f64::hypot),
    ("mod", modulo),
];

const CONSTANTS: [(&str, f64); 2] = [("pi", std::f64::consts::PI), ("e", std::f64::consts::E)];

/// The remainder with the sign of `b`, so that `mod(x - 1, L)` is periodic through zero.
fn modulo(a: f64, b: f64) -> f64 {
    let remainder = a % b;
    if remainder != 0.0 && (remainder < 0.0) != (b < 0.0) { remainder + b } else { remainder }
}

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

pub fn parse(text: &str) -> Result<Term, String> {
    Parser { text, rest: text }.formula()
}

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
            Some(',') => Err(self.error("write a decimal with a point, as in 0.5")),
            Some('%') => Err(self.error("write a remainder as `mod(x, 2)`")),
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
        let fortran =
            after.strip_prefix(['d', 'D']).map(|rest| rest.trim_start_matches(['+', '-']));
        if fortran.is_some_and(|digits| digits.starts_with(is_numeric)) {
            return Err(self.error("write an exponent with e, as in 1e-3"));
        }
        Ok(Term::Number(value))
    }

    fn name(&mut self, depth: usize) -> Result<Term, String> {
        let start = self.rest;
        self.rest = start.trim_start_matches(|c: char| c.is_alphanumeric() || c == '_');
        let name = &start[..start.len() - self.rest.len()];
        if let Some(axis) = ["x", "y", "z"].iter().position(|&known| known == name) {
            Ok(Term::Coordinate(axis))
        } else if let Some(&(_, value)) = CONSTANTS.iter().find(|known| known.0 == name) {
            Ok(Term::Number(value))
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
                "unknown name `{name}`; use x, y, z, pi, e or one of {unary}, {binary}"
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
