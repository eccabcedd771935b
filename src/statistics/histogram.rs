//! Equal bins for probability densities.

#[derive(Debug, Clone, Copy)]
pub struct Bins {
    pub low: f64,
    pub high: f64,
    pub count: usize,
}

impl Bins {
    pub fn width(&self) -> f64 {
        (self.high - self.low) / self.count as f64
    }

    pub fn centres(&self) -> Vec<f64> {
        (0..self.count).map(|bin| self.low + (bin as f64 + 0.5) * self.width()).collect()
    }

    /// The bin that holds `value`, if any does.
    #[inline]
    pub fn index(&self, value: f64) -> Option<usize> {
        let position = (value - self.low) * (self.count as f64 / (self.high - self.low));
        (position >= 0.0 && position < self.count as f64).then_some(position as usize)
    }

    /// The density of `counts` out of `total` values, some of which may lie outside the bins.
    pub fn density(&self, counts: &[i64], total: f64) -> Vec<f64> {
        counts.iter().map(|&count| count as f64 / (total * self.width())).collect()
    }
}
