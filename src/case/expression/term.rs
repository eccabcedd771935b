//! A formula as a tree.

pub type Unary = fn(f64) -> f64;
pub type Binary = fn(f64, f64) -> f64;

#[derive(Clone, Debug)]
pub enum Term {
    Number(f64),
    Coordinate(usize),
    Call(Unary, Box<Term>),
    /// A first operand and the operations applied to it in turn, so a long sum is not a deep tree.
    Chain(Box<Term>, Vec<(Binary, Term)>),
}

impl Term {
    pub fn evaluate(&self, point: [f64; 3]) -> f64 {
        match self {
            Self::Number(value) => *value,
            Self::Coordinate(axis) => point[*axis],
            Self::Call(function, argument) => function(argument.evaluate(point)),
            Self::Chain(first, rest) => rest
                .iter()
                .fold(first.evaluate(point), |left, link| link.0(left, link.1.evaluate(point))),
        }
    }

    pub fn uses(&self, axis: usize) -> bool {
        match self {
            Self::Number(_) => false,
            Self::Coordinate(own) => *own == axis,
            Self::Call(_, argument) => argument.uses(axis),
            Self::Chain(first, rest) => first.uses(axis) || rest.iter().any(|l| l.1.uses(axis)),
        }
    }
}
