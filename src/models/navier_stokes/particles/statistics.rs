//! The particles' columns of series.csv. Every sum is exact, so their order does not matter.

use super::cloud::Cloud;
use crate::models::Named;
use crate::parallel::ExactSum;

const OF_PARTICLES: [&str; 3] =
    ["mean_square_displacement", "mean_square_velocity", "velocity_correlation"];
const OF_PAIRS: [&str; 3] = ["mean_square_separation", "mean_log_separation", "pair_dispersion"];

impl Cloud {
    /// Collective.
    pub fn columns(&mut self) -> Named<f64> {
        let mut columns: Named<f64> =
            OF_PARTICLES.map(String::from).into_iter().zip(self.means()).collect();
        let [square, fourth] = self.acceleration_sums().map(|sum| sum / self.home.count as f64);
        // The kurtosis pools the components. With no acceleration it is given as 0.
        let dimensions = self.domain.grid.dimensions as f64;
        let kurtosis = if square > 0.0 { dimensions * fourth / square / square } else { 0.0 };
        columns.push(("mean_square_acceleration".into(), square));
        columns.push(("acceleration_kurtosis".into(), kurtosis));
        for (set, means) in self.means_of_pairs().into_iter().enumerate() {
            columns.extend(OF_PAIRS.map(|name| format!("{name}_{set}")).into_iter().zip(means));
        }
        let of_cloud = |(name, value)| (format!("{}_{name}", self.keys.name), value);
        columns.into_iter().map(of_cloud).collect()
    }

    /// Collective.
    pub fn acceleration_sums(&self) -> [f64; 2] {
        let mut sums = self.accelerations;
        ExactSum::combine(&mut sums, &self.team);
        sums.map(|sum| sum.value())
    }

    /// ⟨|x − x₀|²⟩, ⟨|v|²⟩ and ⟨v·v₀⟩.
    fn means(&mut self) -> [f64; 3] {
        let (mut sums, dimensions) = ([ExactSum::ZERO; 3], self.domain.grid.dimensions);
        self.call_home(|home, row, particle| {
            let mut terms = [0.0; 3];
            for axis in 0..dimensions {
                let velocity = particle.velocity[axis];
                terms[0] += (particle.position[axis] - home.origins[[row, axis]]).powi(2);
                terms[1] += velocity * velocity;
                terms[2] += velocity * f64::from(home.first_velocities[[row, axis]]);
            }
            sums.iter_mut().zip(terms).for_each(|(sum, term)| sum.add(term));
        });
        ExactSum::combine(&mut sums, &self.team);
        sums.map(|sum| sum.value() / self.home.count as f64)
    }

    /// For each set of pairs, ⟨|r|²⟩, ⟨ln |r|⟩ and ⟨|r − r₀|²⟩.
    fn means_of_pairs(&mut self) -> Vec<[f64; 3]> {
        let (sets, dimensions) = (self.keys.separations().len(), self.domain.grid.dimensions);
        if sets == 0 {
            return Vec::new();
        }
        let positions = self.table(dimensions, |particle| particle.position);
        let (home, mut sums) = (&self.home, vec![[ExactSum::ZERO; 3]; sets]);
        let per_set = home.count / sets;
        for (row, number) in home.numbers.clone().enumerate().step_by(2) {
            let (mut square, mut change) = (0.0, 0.0);
            for axis in 0..dimensions {
                let [now, first] =
                    [&positions, &home.origins].map(|all| all[[row + 1, axis]] - all[[row, axis]]);
                (square, change) = (square + now * now, change + (now - first).powi(2));
            }
            // Heavy particles can meet to the last bit.
            let terms = [square, 0.5 * libm::log(square.max(f64::MIN_POSITIVE)), change];
            sums[number / per_set].iter_mut().zip(terms).for_each(|(sum, term)| sum.add(term));
        }
        ExactSum::combine(sums.as_flattened_mut(), &self.team);
        sums.iter().map(|sums| sums.map(|sum| sum.value() / (per_set / 2) as f64)).collect()
    }
}
