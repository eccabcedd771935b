//! Keyed random numbers.
//!
//! Nothing here has a state. A draw is a function of (seed, member, stream, step, index), hashed by
//! Philox into the start of a xoshiro256++ sequence. So it is the same whichever rank makes it,
//! needs no place in a checkpoint, and is untouched when another stream is switched off.

mod normal;
mod philox;
mod quick;

pub use quick::Runs;

use crate::simd::{LANES, Quad};

/// What the numbers are for.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Stream {
    Initial,
    Forcing,
    /// The model's own noise: thermal, or a Brownian path.
    Noise,
    /// The noise of the scalar with this key.
    Scalar(u32),
    /// Where the particles with this key start.
    Placement(u32),
    /// Their own noise.
    Particles(u32),
}

/// The key of a scalar or of some particles: the FNV-1a hash of their name, so that adding others
/// leaves their numbers as they are.
pub fn name_key(name: &str) -> u32 {
    name.bytes().fold(0x811c_9dc5, |hash, byte| (hash ^ u32::from(byte)).wrapping_mul(0x0100_0193))
}

/// The identity of one run's randomness.
#[derive(Debug, Clone, Copy, Default)]
pub struct Seeds {
    pub seed: u64,
    pub member: u64,
    /// Whether all members share the first one's start and forcing.
    pub only_noise_differs: bool,
}

impl Seeds {
    pub fn stream(self, stream: Stream) -> Source {
        let (number, is_noise) = match stream {
            Stream::Initial => (0, false),
            Stream::Forcing => (1, false),
            Stream::Noise => (2, true),
            Stream::Scalar(key) => (1 << 32 | u64::from(key), true),
            Stream::Placement(key) => (2 << 32 | u64::from(key), false),
            Stream::Particles(key) => (3 << 32 | u64::from(key), true),
        };
        let member = if is_noise || !self.only_noise_differs { self.member } else { 0 };
        Source { key: [self.seed, member], stream: number }
    }
}

/// One stream of one run.
#[derive(Debug, Clone, Copy)]
pub struct Source {
    key: [u64; 2],
    stream: u64,
}

impl Source {
    /// Fills `out` with standard normal deviates. A longer `out` starts with the same ones.
    pub fn normals(&self, step: u64, index: u64, out: &mut [f64]) {
        let states = std::array::from_fn(|lane| self.state(step, index, 1 + lane as u64));
        normal::fill(states, out);
    }

    /// Fills each lane of `out` with the standard normal deviates of its own index.
    pub fn normal_lanes(&self, step: u64, indices: [u64; LANES], out: &mut [Quad]) {
        normal::fill(
            indices.map(|index| self.state(step, index, 0)),
            bytemuck::cast_slice_mut(out),
        );
    }

    /// A family of short runs of deviates, which start more cheaply than `normals` does.
    pub fn runs(&self, step: u64, index: u64) -> Runs {
        Runs(self.state(step, index, 1 + LANES as u64))
    }

    /// Four standard normal deviates from one hash, for callers that need no more.
    pub fn four_normals(&self, step: u64, index: u64) -> [f64; 4] {
        let [a, b, c, d] = self.state(step, index, 2 + LANES as u64);
        bytemuck::cast([normal::pair(a, b), normal::pair(c, d)])
    }

    /// Four deviates that are uniform in [0, 1).
    pub fn four_uniforms(&self, step: u64, index: u64) -> [f64; 4] {
        let unit = 0.5 * f64::EPSILON;
        self.state(step, index, 3 + LANES as u64).map(|bits| (bits >> 11) as f64 * unit)
    }

    fn state(&self, step: u64, index: u64, part: u64) -> [u64; 4] {
        philox::hash([step, index, self.stream, part], self.key)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const COUNT: usize = 1 << 20;

    fn draw(seed: u64, member: u64, stream: Stream, step: u64, index: u64) -> Vec<f64> {
        let mut values = vec![0.0; COUNT];
        Seeds { seed, member, only_noise_differs: false }.stream(stream).normals(
            step,
            index,
            &mut values,
        );
        values
    }

    #[test]
    fn deviates_have_gaussian_moments_and_tails() {
        let values: Vec<f64> =
            (0..16).flat_map(|step| draw(1, 0, Stream::Noise, step, 0)).collect();
        let count = values.len() as f64;
        // (power, its mean, its variance)
        for (power, mean, variance) in
            [(1, 0.0, 1.0), (2, 1.0, 2.0), (3, 0.0, 15.0), (4, 3.0, 96.0)]
        {
            let measured = values.iter().map(|value| value.powi(power)).sum::<f64>() / count;
            assert!(
                (measured - mean).abs() < 4.0 * (variance / count).sqrt(),
                "{power}: {measured}"
            );
        }
        for (level, chance) in
            [(1.0, 0.317_310_5), (3.0, 2.699_796e-3), (4.0, 6.334_248e-5), (4.5, 6.795_346e-6)]
        {
            let beyond = values.iter().filter(|value| value.abs() > level).count() as f64;
            assert!(
                (beyond - chance * count).abs() < 4.0 * (chance * count).sqrt(),
                "{level}: {beyond}"
            );
        }
    }

    #[test]
    fn neighbours_steps_streams_members_and_seeds_are_uncorrelated() {
        let base = draw(1, 0, Stream::Noise, 0, 0);
        let mut others = vec![
            draw(2, 0, Stream::Noise, 0, 0),
            draw(1, 1, Stream::Noise, 0, 0),
            draw(1, 0, Stream::Forcing, 0, 0),
            draw(1, 0, Stream::Scalar(2), 0, 0),
            draw(1, 0, Stream::Noise, 1, 0),
            draw(1, 0, Stream::Noise, 0, 1),
        ];
        others.extend((1..=16).map(|lag| base[lag..].to_vec()));
        for other in others {
            let mean = |term: fn(f64) -> f64| {
                base.iter().zip(&other).map(|(&a, &b)| term(a) * term(b)).sum::<f64>()
                    / COUNT as f64
            };
            let error = (COUNT as f64).sqrt().recip();
            assert!(mean(|value| value).abs() < 4.0 * error);
            assert!(mean(|value| value * value - 1.0).abs() < 4.0 * 2.0 * error);
        }
    }

    #[test]
    fn a_lane_does_not_depend_on_its_neighbours() {
        let source = Seeds::default().stream(Stream::Noise);
        let (mut first, mut second) = ([Quad::default(); 77], [Quad::default(); 300]);
        source.normal_lanes(3, [5, 6, 7, 8], &mut first);
        source.normal_lanes(3, [1, 2, 5, 0], &mut second);
        assert!(first.iter().zip(&second).all(|(a, b)| a.0[0] == b.0[2] && a.0[1] != b.0[1]));
    }
}
