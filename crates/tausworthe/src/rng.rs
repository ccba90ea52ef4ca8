//! Driving points behind the generator trait of `rand_core`.

use crate::{ClosedPoints, Points};
use rand_core::{TryRng, utils};
use std::convert::Infallible;

/// Points are made about this many values at a time.
const BUFFER: usize = 512;

/// Driving points as a generator for `rand`. Each `u32` or `u64` takes the next value, row after row,
/// and has that value in its leading bits.
///
/// **It is sound only if** every step of your chain takes exactly as many words as a point has values,
/// and you take every row. Then [`PointRng::is_finished`] is true at the end, so assert that.
///
/// | From `rand` | Is |
/// |---|---|
/// | `random::<f64>()`, `random::<f32>()`, `Open01`, a range of floats, `random_bool` for 0 < p < 1 | Sound: one word, by its leading bits |
/// | A range of integers, `shuffle`, `choose` | Not sound: the count of words varies |
/// | `rand_distr`'s normal, exponential, gamma and most others | Not sound: they reject, and read the low bits. Apply a quantile function to an `f64`. |
///
/// After the last row it starts again from the first. It is no source of random numbers.
///
/// ```
/// use rand::RngExt;
/// use tausworthe::{Generator, Scheme};
///
/// let points = Generator::named("matrix-f4:6")?.points(2, Scheme::Loops)?;
/// let mut rng = points.randomly_shifted(1, 0)?.into_rng();
///
/// let total: f64 = (0..4096).map(|_| rng.random::<f64>() * rng.random::<f64>()).sum();
/// assert!(rng.is_finished());
/// assert!((total / 4096.0 - 0.25).abs() < 1e-5);
/// # Ok::<(), tausworthe::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct PointRng {
    at_start: Rows,
    rows: Rows,
    /// Whole rows, of which the values from `next` on are still to be taken.
    buffer: Vec<f64>,
    next: usize,
    has_wrapped: bool,
}

#[derive(Clone, Debug)]
enum Rows {
    Plain(Points),
    Closed(ClosedPoints),
}

impl Points {
    /// The points still to come, as a generator for `rand`.
    pub fn into_rng(self) -> PointRng {
        PointRng::new(Rows::Plain(self))
    }
}

impl ClosedPoints {
    /// The rows still to come, as a generator for `rand`. Take the [weights](Self::weights) first.
    pub fn into_rng(self) -> PointRng {
        PointRng::new(Rows::Closed(self))
    }
}

impl Rows {
    fn dimension(&self) -> usize {
        match self {
            Self::Plain(points) => points.dimension(),
            Self::Closed(points) => points.dimension(),
        }
    }

    fn remaining(&self) -> u64 {
        match self {
            Self::Plain(points) => points.remaining(),
            Self::Closed(points) => points.remaining(),
        }
    }

    fn fill(&mut self, out: &mut [f64]) {
        match self {
            Self::Plain(points) => points.fill(out),
            Self::Closed(points) => points.fill(out),
        };
    }
}

impl PointRng {
    fn new(rows: Rows) -> Self {
        Self { at_start: rows.clone(), rows, buffer: Vec::new(), next: 0, has_wrapped: false }
    }

    /// Whether every value has been taken, and none twice.
    pub fn is_finished(&self) -> bool {
        !self.has_wrapped && self.rows.remaining() == 0 && self.next == self.buffer.len()
    }

    #[cold]
    fn refill(&mut self) {
        if self.rows.remaining() == 0 {
            self.rows = self.at_start.clone();
            self.has_wrapped = true;
        }

        // If there never were any rows, the one row here stays zero.
        let dimension = self.rows.dimension();
        let rows = self.rows.remaining().clamp(1, BUFFER.div_ceil(dimension) as u64);
        self.buffer.resize(rows as usize * dimension, 0.0);
        self.rows.fill(&mut self.buffer);
        self.next = 0;
    }
}

impl TryRng for PointRng {
    type Error = Infallible;

    #[inline]
    fn try_next_u32(&mut self) -> Result<u32, Infallible> {
        self.try_next_u64().map(|word| (word >> u32::BITS) as u32)
    }

    #[inline]
    fn try_next_u64(&mut self) -> Result<u64, Infallible> {
        if self.next == self.buffer.len() {
            self.refill();
        }
        let value = self.buffer[self.next];
        self.next += 1;

        let leading = (value * (1u64 << f64::MANTISSA_DIGITS) as f64) as i64;
        Ok((leading as u64) << (u64::BITS - f64::MANTISSA_DIGITS))
    }

    fn try_fill_bytes(&mut self, out: &mut [u8]) -> Result<(), Infallible> {
        utils::fill_bytes_via_next_word(out, || self.try_next_u64())
    }
}

#[cfg(test)]
mod tests {
    use crate::{Closing, Generator};
    use proptest::prelude::{ProptestConfig, prop_assert, prop_assert_eq, proptest};
    use rand::RngExt;

    proptest! {
        #![proptest_config(ProptestConfig::with_cases(20))]
        #[test]
        fn rand_gets_the_rows_and_any_other_count_shows(dimension in 1usize..700, seed: u64) {
            let generator = Generator::named("matrix-f4:3").unwrap();
            let points = generator.closed_points(dimension, Closing::default()).unwrap();
            let mut points = points.randomly_shifted(seed, 0).unwrap();

            let mut rng = points.clone().into_rng();
            let mut rows = vec![0.0; points.remaining() as usize * dimension];
            points.fill(&mut rows);

            for &value in &rows {
                prop_assert!(!rng.is_finished());
                prop_assert_eq!(rng.random::<f64>(), value);
            }
            prop_assert!(rng.is_finished());

            prop_assert_eq!(rng.random::<f64>(), rows[0]);
            prop_assert!(!rng.is_finished());
        }
    }
}
