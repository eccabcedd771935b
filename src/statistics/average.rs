//! The mean of a series whose samples may be correlated, and of independent members.

use rustfft::FftPlanner;
use rustfft::num_complex::Complex64;

/// The mean and standard deviation of independent values, taken one at a time (Welford's method).
#[derive(Debug, Clone, Copy, Default)]
pub struct Spread {
    pub count: usize,
    pub mean: f64,
    squares: f64,
}

impl Spread {
    #[cfg(test)]
    pub fn of(values: impl IntoIterator<Item = f64>) -> Self {
        let mut spread = Self::default();
        values.into_iter().for_each(|value| spread.add(value));
        spread
    }

    pub fn add(&mut self, value: f64) {
        self.count += 1;
        let offset = value - self.mean;
        self.mean += offset / self.count as f64;
        self.squares += offset * (value - self.mean);
    }

    /// All of its state, from which `from_numbers` goes on to the same bits.
    pub fn numbers(&self) -> [f64; 3] {
        [self.count as f64, self.mean, self.squares]
    }

    pub fn from_numbers([count, mean, squares]: [f64; 3]) -> Self {
        Self { count: count as usize, mean, squares }
    }

    /// The sample standard deviation, with n − 1; NaN for a single value.
    pub fn deviation(&self) -> f64 {
        (self.squares / (self.count as f64 - 1.0)).sqrt()
    }

    /// The standard error of the mean.
    pub fn error(&self) -> f64 {
        self.deviation() / (self.count as f64).sqrt()
    }
}

/// A time average.
#[derive(Debug, Clone, Copy)]
pub struct Average {
    pub mean: f64,
    /// The standard error of the mean, allowing for autocorrelation.
    pub error: f64,
    /// The standard deviation in time.
    pub deviation: f64,
}

impl Average {
    /// A quantity that was derived from averages, without an estimate of its error.
    pub fn derived(mean: f64) -> Self {
        Self { mean, error: f64::NAN, deviation: f64::NAN }
    }

    pub fn numbers(&self) -> [f64; 3] {
        [self.mean, self.error, self.deviation]
    }

    pub fn from_numbers([mean, error, deviation]: [f64; 3]) -> Self {
        Self { mean, error, deviation }
    }

    /// The headings, in a table, of the `numbers` of the quantity `name`.
    pub fn columns(name: &str) -> [String; 3] {
        ["mean", "error", "std"].map(|part| format!("{name}_{part}"))
    }

    /// The one of `quantities` that has this `name`, or else NaN.
    pub fn find(quantities: &[(String, Self)], name: &str) -> Self {
        let found = quantities.iter().find(|(known, _)| known == name);
        found.map_or(Self::derived(f64::NAN), |(_, average)| *average)
    }

    /// The average of evenly spaced samples.
    #[cfg(test)]
    pub fn of(values: &[f64]) -> Self {
        Self::weighted(values, &vec![1.0; values.len()])
    }

    /// The weight of each sample: the mean of the intervals next to it. Without it an adaptive step
    /// would favour the violent moments, in which samples crowd.
    pub fn weights(times: &[f64]) -> Vec<f64> {
        let weight = |sample: usize| {
            let (before, after) = (sample.saturating_sub(1), (sample + 1).min(times.len() - 1));
            if before == after {
                1.0
            } else {
                (times[after] - times[before]) / (after - before) as f64
            }
        };
        (0..times.len()).map(weight).collect()
    }

    /// The mean alone, which is far cheaper than its error. No samples have the mean NaN.
    pub fn weighted_mean<'a>(values: impl IntoIterator<Item = &'a f64>, weights: &[f64]) -> f64 {
        if weights.is_empty() {
            return f64::NAN;
        }
        let total = weights.iter().sum::<f64>();
        values.into_iter().zip(weights).map(|(value, weight)| weight / total * value).sum()
    }

    pub fn weighted(values: &[f64], weights: &[f64]) -> Self {
        let (count, total) = (values.len() as f64, weights.iter().sum::<f64>());
        let samples = || values.iter().zip(weights).map(|(value, weight)| (value, weight / total));
        let mean = Self::weighted_mean(values, weights);
        let variance: f64 = samples().map(|(value, weight)| weight * (value - mean).powi(2)).sum();
        let residuals: Vec<f64> =
            samples().map(|(value, weight)| weight * (value - mean)).collect();
        Self {
            mean,
            error: variance_of_sum(&residuals).sqrt(),
            deviation: if count < 2.0 {
                f64::NAN
            } else {
                (variance * count / (count - 1.0)).sqrt()
            },
        }
    }
}

/// Sums the autocovariance over lags, in pairs, up to the first pair that is not positive (Geyer's
/// initial positive sequence), and makes up for the mean having come from the same samples.
fn variance_of_sum(residuals: &[f64]) -> f64 {
    let count = residuals.len();
    if count < 2 {
        return f64::NAN;
    }
    let covariance = lagged_products(residuals);
    let pairs = covariance[..count.div_ceil(2)].chunks(2).map(|pair| pair.iter().sum::<f64>());
    let positive: Vec<f64> = pairs.take_while(|&pair| pair > 0.0).collect();
    let variance = (2.0 * positive.iter().sum::<f64>() - covariance[0]).max(covariance[0]);
    let lags = (4 * positive.len()).saturating_sub(1).clamp(1, count / 2) as f64;
    variance.abs() / (1.0 - lags / count as f64)
}

/// Σᵢ values[i] values[i + lag], for each lag.
fn lagged_products(values: &[f64]) -> Vec<f64> {
    let padded = (2 * values.len()).next_power_of_two();
    let mut line: Vec<Complex64> = values.iter().map(Complex64::from).collect();
    line.resize(padded, Complex64::ZERO);
    let transform = FftPlanner::new().plan_fft_forward(padded);
    transform.process(&mut line);
    line.iter_mut().for_each(|mode| *mode = mode.norm_sqr().into());
    transform.process(&mut line);
    line[..values.len()].iter().map(|product| product.re / padded as f64).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::{Seeds, Stream};

    #[test]
    fn the_error_of_a_correlated_series_matches_theory() {
        const SERIES: u64 = 100;
        for memory in [0.0, 0.9] {
            let mut values = vec![0.0; 8000];
            let errors = Spread::of((0..SERIES).map(|series| {
                Seeds::default().stream(Stream::Noise).normals(series, 0, &mut values);
                for sample in 1..values.len() {
                    values[sample] = memory * values[sample - 1]
                        + f64::sqrt(1.0 - memory * memory) * values[sample];
                }
                Average::of(&values).error
            }));
            let expected = f64::sqrt((1.0 + memory) / (1.0 - memory) / 8000.0);
            // The estimator leans to the safe side by a few per cent.
            let scatter = 4.0 * errors.error();
            assert!(errors.mean > expected - scatter && errors.mean < 1.04 * expected + scatter);
        }
    }

    #[test]
    fn no_samples_have_no_average() {
        assert!(Average::of(&[]).numbers().iter().all(|number| number.is_nan()));
    }

    #[test]
    fn crowded_samples_do_not_pull_the_mean() {
        let times: Vec<f64> =
            (0..=1000).map(|sample| (f64::from(sample) / 1000.0).powi(2)).collect();
        assert!((Average::weighted(&times, &Average::weights(&times)).mean - 0.5).abs() < 1e-3);
    }
}
