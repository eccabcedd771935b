//! The 25-point rule on a triangle that is exact to degree 10 (Dunavant, Int. J. Numer. Methods
//! Eng. 21, 1985).
//!
//! Its weights are positive, so the discrete stress is monotone as the true one is. The degree
//! makes the paper's noise term exact: σ has degree 7, the velocity 2 and its gradient 1.

#[derive(Debug, Clone, Copy)]
pub struct Sample {
    /// The barycentric coordinates λ.
    pub at: [f64; 3],
    /// The share of the triangle's area.
    pub weight: f64,
}

/// Two coordinates of a point, its weight, and how many points its permutations give.
const ORBITS: [(f64, f64, f64, usize); 6] = [
    (1.0 / 3.0, 1.0 / 3.0, 0.090_817_990_382_754, 1),
    (0.485_577_633_383_657, 0.485_577_633_383_657, 0.036_725_957_756_467, 3),
    (0.109_481_575_485_037, 0.109_481_575_485_037, 0.045_321_059_435_528, 3),
    (0.141_707_219_414_880, 0.307_939_838_764_121, 0.072_757_916_845_420, 6),
    (0.025_003_534_762_686, 0.246_672_560_639_903, 0.028_327_242_531_057, 6),
    (0.009_540_815_400_299, 0.066_803_251_012_200, 0.009_421_666_963_733, 6),
];

pub static RULE: [Sample; 25] = {
    let mut rule = [Sample { at: [0.0; 3], weight: 0.0 }; 25];
    let (mut sample, mut orbit, mut turn) = (0, 0, 0);
    while sample < rule.len() {
        let (a, b, weight, size) = ORBITS[orbit];
        let c = 1.0 - a - b;
        let at = [[a, b, c], [b, c, a], [c, a, b], [b, a, c], [a, c, b], [c, b, a]][turn];
        rule[sample] = Sample { at, weight };
        sample += 1;
        (orbit, turn) = if turn + 1 == size { (orbit + 1, 0) } else { (orbit, turn + 1) };
    }
    rule
};

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_rule_is_exact_to_degree_ten() {
        let factorial = |n: i32| (1..=n).map(f64::from).product::<f64>();
        for (i, j) in (0..=10).flat_map(|i| (0..=10 - i).map(move |j| (i, j))) {
            let mean: f64 = RULE.iter().map(|s| s.weight * s.at[0].powi(i) * s.at[1].powi(j)).sum();
            let exact = 2.0 * factorial(i) * factorial(j) / factorial(i + j + 2);
            // The table has fifteen decimals, and its smallest weight thirteen digits.
            assert!((mean / exact - 1.0).abs() < 1e-13, "{i}, {j}: {mean} against {exact}");
        }
    }
}
