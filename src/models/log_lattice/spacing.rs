//! The ratios λ for which the nodes k_min λⁿ form triads (Costa et al., equation 8).

use serde::{Deserialize, Serialize};
use toml::Value;

use crate::case::whole_number;

const FAMILIES: &str = "The spacings that form triads are \"two\", \"golden\", \"plastic\", and \
    [a, b] for the root of λ^b − λ^a = 1, with whole numbers 0 < a < b ≤ 100 that share no factor";
const LARGEST_EXPONENT: i64 = 100;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "Value", into = "Value")]
pub enum Spacing {
    Two,
    /// The plastic number solves both λ³ = λ + 1 and λ⁵ = λ⁴ + 1.
    Plastic,
    /// The root of λᵇ = λᵃ + 1.
    Root {
        a: usize,
        b: usize,
    },
}

impl Spacing {
    pub const GOLDEN: Self = Self::Root { a: 1, b: 2 };

    /// Every (a, b) for which 1 + λᵃ = λᵇ.
    pub fn relations(self) -> Vec<(usize, usize)> {
        match self {
            Self::Two => vec![(0, 1)],
            Self::Plastic => vec![(1, 3), (4, 5)],
            Self::Root { a, b } => vec![(a, b)],
        }
    }

    /// λ, by bisection, which gives the same bits on any machine.
    pub fn ratio(self) -> f64 {
        let (a, b) = self.relations()[0];
        let power =
            |base: f64, exponent: usize| std::iter::repeat_n(base, exponent).product::<f64>();
        let (mut low, mut high) = (1.0, 2.0);
        for _ in 0..f64::MANTISSA_DIGITS {
            let middle = 0.5 * (low + high);
            if power(middle, a) * (power(middle, b - a) - 1.0) < 1.0 {
                low = middle
            } else {
                high = middle
            }
        }
        high
    }

    /// The node numbers [a, b, c] with k_a + k_b = k_c, each unordered pair once.
    pub fn triads(self, nodes: usize) -> Vec<[usize; 3]> {
        let shifted =
            |(a, b): (usize, usize)| (0..nodes.saturating_sub(b)).map(move |n| [n, n + a, n + b]);
        self.relations().into_iter().flat_map(shifted).collect()
    }
}

impl TryFrom<Value> for Spacing {
    type Error = String;

    fn try_from(value: Value) -> Result<Self, String> {
        let name = value.as_str().map(|name| name.trim().to_lowercase());
        let exponents: Option<Vec<i64>> =
            value.as_array().and_then(|items| items.iter().map(whole_number).collect());
        match (name.as_deref(), exponents.as_deref()) {
            (Some("two"), _) => Ok(Self::Two),
            (Some("golden"), _) => Ok(Self::GOLDEN),
            (Some("plastic"), _) => Ok(Self::Plastic),
            (_, Some(&[a, b])) if 0 < a && a < b && b <= LARGEST_EXPONENT => {
                let (a, b) = (a as usize, b as usize);
                if Self::Plastic.relations().contains(&(a, b)) {
                    Err(format!(
                        "{value} is the plastic number, which has more triads: write \"plastic\". \
                         {FAMILIES}"
                    ))
                } else if (2..=a).any(|factor| a.is_multiple_of(factor) && b.is_multiple_of(factor))
                {
                    Err(format!(
                        "{value} share a factor, so the lattice would fall into separate ones. \
                         {FAMILIES}"
                    ))
                } else {
                    Ok(Self::Root { a, b })
                }
            }
            _ => Err(format!("{value} is not a spacing. {FAMILIES}")),
        }
    }
}

impl From<Spacing> for Value {
    fn from(spacing: Spacing) -> Self {
        match spacing {
            Spacing::Two => "two".into(),
            Spacing::GOLDEN => "golden".into(),
            Spacing::Plastic => "plastic".into(),
            Spacing::Root { a, b } => vec![a as i64, b as i64].into(),
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    #[test]
    fn the_named_spacings_have_their_known_values() {
        assert_eq!(Spacing::Two.ratio(), 2.0);
        assert!((Spacing::GOLDEN.ratio() - (1.0 + 5f64.sqrt()) / 2.0).abs() <= f64::EPSILON);
        assert!((Spacing::Plastic.ratio() - 1.324_717_957_244_746).abs() <= f64::EPSILON);
    }

    #[test]
    fn a_refusal_names_the_valid_families() {
        for text in [
            "1.5",
            "'silver'",
            "[2, 4]",
            "[1, 3]",
            "[4, 5]",
            "[2, 1]",
            "[0, 1]",
            "[1, 2, 3]",
            "[1.5, 2]",
        ] {
            let refusal = Spacing::try_from(text.parse::<Value>().unwrap()).unwrap_err();
            assert!(refusal.contains(FAMILIES), "{text}: {refusal}");
        }
    }

    proptest! {
        #![proptest_config(crate::seeded_properties())]
        #[test]
        fn an_accepted_pair_reads_back_and_closes_its_triad(a in -2..110i64, b in -2..110i64) {
            if let Ok(spacing) = Spacing::try_from(Value::from(vec![a, b])) {
                prop_assert_eq!(Spacing::try_from(Value::from(spacing)), Ok(spacing));
                let power = |exponent: i64| spacing.ratio().powi(exponent as i32);
                prop_assert!(((1.0 + power(a)) / power(b) - 1.0).abs() < 2.0 * b as f64 * f64::EPSILON);
            }
        }
    }
}
