//! The histogram behind the quantiles of [`Regression::summarise`](super::Regression::summarise).

const BINS: usize = 1 << 12;
const HALF: f64 = (BINS / 2) as f64;

/// Bins of equal width in z / (1 + |z|), for the standardised z, so that they cover any tail.
pub(super) struct Histogram {
    /// Whether it holds the logarithms of the values.
    logarithmic: bool,
    centre: f64,
    scale: f64,
    counts: Vec<u64>,
}

impl Histogram {
    pub(super) fn new(mean: f64, sd: f64, logarithmic: bool) -> Self {
        let centre = if logarithmic { libm::log(mean) } else { mean };
        let scale = if logarithmic { libm::log1p(sd / mean) } else { sd };

        Self { logarithmic, centre, scale, counts: vec![0; BINS] }
    }

    pub(super) fn add(&mut self, value: f64) {
        let value = if self.logarithmic { libm::log(value) } else { value };
        let distance = value - self.centre;

        let place = (distance / (self.scale + distance.abs()) + 1.0) * HALF;
        self.counts[(place as usize).min(BINS - 1)] += 1;
    }

    pub(super) fn quantile(&self, probability: f64) -> f64 {
        let squeezed = self.place(probability) / HALF - 1.0;
        let value = self.centre + self.scale * squeezed / (1.0 - squeezed.abs());

        if self.logarithmic { libm::exp(value) } else { value }
    }

    /// The number of bins, whole or not, that hold this part of the counts.
    fn place(&self, probability: f64) -> f64 {
        let mut left = probability * self.counts.iter().sum::<u64>() as f64;

        for (bin, &count) in self.counts.iter().enumerate() {
            if count as f64 >= left {
                return bin as f64 + left / count as f64;
            }
            left -= count as f64;
        }

        BINS as f64
    }
}
