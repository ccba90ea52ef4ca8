//! Digital shifts, which randomise the driving points and keep their structure.

use crate::{Error, WORD_BITS, error::check_dimension, word_range};
use gf::Field;
use rand_xoshiro::rand_core::Rng;

/// A b-adic digital shift: a point that is added to every driving point, digit by digit in F_b.
///
/// It has as many digits as fit 52 bits, however few the generator has. A shifted value is the
/// midpoint of its last digit's interval, so it is strictly between 0 and 1.
///
/// ```
/// use tausworthe::{DigitalShift, Generator, Scheme};
///
/// let generator = Generator::named("matrix-f4:3")?;
/// let shift = DigitalShift::new(generator.field(), &[0.5, 0.25])?;
///
/// // The first point is the origin, which goes to the shift.
/// let first = generator.points(2, Scheme::Loops)?.shifted(&shift)?.next().unwrap();
/// assert!((first[0] - 0.5).abs() < 1e-15 && (first[1] - 0.25).abs() < 1e-15);
/// # Ok::<(), tausworthe::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct DigitalShift {
    pub(crate) field: Field,
    /// Each coordinate times [`word_range`].
    pub(crate) words: Vec<u64>,
}

impl DigitalShift {
    /// A uniform shift, the same in every release for the same `seed` and `replicate`.
    pub fn random(
        field: Field,
        dimension: usize,
        seed: u64,
        replicate: u64,
    ) -> Result<Self, Error> {
        check_dimension(dimension)?;

        let mut rng = cud_base::seed::stream(seed, replicate);
        let range = word_range(field);
        let mut words = Vec::with_capacity(dimension);

        // In odd characteristic some draws are too large. Rejecting them keeps the rest uniform.
        while words.len() < dimension {
            let word = rng.next_u64() >> (u64::BITS - WORD_BITS);
            if word < range {
                words.push(word);
            }
        }

        Ok(Self { field, words })
    }

    /// The shift by a given point of [0, 1)^s, rounded to the digits that a shift has.
    pub fn new(field: Field, point: &[f64]) -> Result<Self, Error> {
        check_dimension(point.len())?;
        if let Some(bad) = point.iter().position(|z| !(0.0..1.0).contains(z)) {
            return Err(Error::ShiftValue(bad));
        }

        let range = word_range(field);
        let words = point.iter().map(|&z| nearest_word(z, range)).collect();

        Ok(Self { field, words })
    }

    /// The point that is added. It is exact when b is a power of 2.
    pub fn point(&self) -> Vec<f64> {
        let range = word_range(self.field) as f64;

        self.words.iter().map(|&word| word as f64 / range).collect()
    }
}

fn nearest_word(value: f64, range: u64) -> u64 {
    let rounded = (value * range as f64).round() as u64;

    // A value just below 1 may round up to `range`, which is not a word.
    rounded.min(range - 1)
}
