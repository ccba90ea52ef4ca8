//! The figures that are a mean over the points: P2 and WAFOM.
//!
//! Each is a weighted sum over the dual net, which bounds the error for a class of integrands. By
//! Poisson's formula it is also the mean of a product over the coordinates, less 1.

use crate::{DigitalNet, Error, NetPoints, error::in_range};
use std::ops::ControlFlow;

/// The points times the coordinates, which at a few nanoseconds each take an hour.
const MAX_VALUES: u64 = 1 << 40;
/// Words are made, and progress is reported, about this many at a time.
const BLOCK: usize = 1 << 12;
/// WAFOM looks up as many digits at once as have at most this many values.
const TABLE_LEN: u64 = 256;

impl DigitalNet {
    /// P2 with one weight γ_j for each coordinate: the mean over the points of Π (1 + γ_j φ(x_j)), less 1.
    ///
    /// φ(0) is b, and otherwise φ(x) is b − (b + 1) b^(1 − i), where digit i is the first that is not 0.
    /// It is the squared worst-case error in a space of Walsh series. N s may be up to 2^40.
    ///
    /// ```
    /// use digital_net::{DigitalNet, gf::Field};
    ///
    /// let net = DigitalNet::faure(Field::new(2)?, 5, 1)?;
    /// assert_eq!(net.p2(&[1.0])?, 2.0 / 1024.0);
    /// # Ok::<(), digital_net::Error>(())
    /// ```
    pub fn p2(&self, weights: &[f64]) -> Result<f64, Error> {
        self.p2_cancellable(weights, |_| ControlFlow::Continue(()))
    }

    /// As [`DigitalNet::p2`]. `progress` is told the part that is done, and ends the work with
    /// [`Error::Cancelled`] if it breaks.
    pub fn p2_cancellable(
        &self,
        weights: &[f64],
        mut progress: impl FnMut(f64) -> ControlFlow<()>,
    ) -> Result<f64, Error> {
        let dimension = self.dimension() as u64;
        in_range("number of weights", weights.len() as u64, dimension, dimension)?;
        check_weights(weights)?;

        let base = self.field().order();
        check_finite(weights.iter().map(|weight| 1.0 + weight * f64::from(base)).product())?;

        let points = self.points_to_average()?;
        let kernel = LeadingDigit::new(base, points.digit_count());
        mean_excess(
            points,
            |coordinate, word| 1.0 + weights[coordinate] * kernel.of(word),
            &mut progress,
        )
    }

    /// The Walsh figure of merit (Matsumoto, Saito and Matoba 2014; Suzuki 2015): the mean over the
    /// points of Π (1 + η b^−i) over each digit i of each coordinate, less 1.
    ///
    /// η is b − 1 for the digit 0, and otherwise −1. It bounds the error for very smooth integrands. It
    /// counts the digits of [`DigitalNet::unscrambled`], and below about 10^−16 it is only rounding.
    pub fn wafom(&self) -> Result<f64, Error> {
        self.wafom_cancellable(|_| ControlFlow::Continue(()))
    }

    /// As [`DigitalNet::wafom`], with the callback of [`DigitalNet::p2_cancellable`].
    pub fn wafom_cancellable(
        &self,
        mut progress: impl FnMut(f64) -> ControlFlow<()>,
    ) -> Result<f64, Error> {
        let points = self.points_to_average()?;
        let kernel = EveryDigit::new(self.field().order(), points.digit_count());

        check_finite(libm::pow(kernel.of(0), self.dimension() as f64))?;
        mean_excess(points, |_, word| kernel.of(word), &mut progress)
    }

    fn points_to_average(&self) -> Result<NetPoints, Error> {
        let values = self.field().size(self.degree())?.saturating_mul(self.dimension() as u64);
        in_range("number of points times coordinates, for P2 or WAFOM,", values, 1, MAX_VALUES)?;

        self.unscrambled()
    }
}

pub(crate) fn check_weights(weights: &[f64]) -> Result<(), Error> {
    match weights.iter().position(|weight| !(0.0..f64::INFINITY).contains(weight)) {
        Some(coordinate) => Err(Error::Weight(coordinate)),
        None => Ok(()),
    }
}

/// The origin has the largest product, and no sum may overflow.
fn check_finite(at_origin: f64) -> Result<(), Error> {
    if (at_origin * MAX_VALUES as f64).is_finite() { Ok(()) } else { Err(Error::Overflow) }
}

/// The mean over the points of the product of `factor` over their coordinates and words, less 1.
fn mean_excess(
    mut points: NetPoints,
    factor: impl Fn(usize, u64) -> f64,
    progress: &mut dyn FnMut(f64) -> ControlFlow<()>,
) -> Result<f64, Error> {
    let count = points.remaining() as f64;
    let dimension = points.dimension();
    let mut words = vec![0; BLOCK.next_multiple_of(dimension)];

    // The terms nearly cancel, so what each addition rounds away is kept (Knuth's two-sum).
    let mut sum = 0.0;
    let mut lost = 0.0;

    while let filled @ 1.. = points.fill_integers(&mut words) {
        for point in words.chunks_exact(dimension).take(filled) {
            let product: f64 =
                point.iter().enumerate().map(|(at, &word)| factor(at, word)).product();
            let term = product - 1.0;

            let total = sum + term;
            let taken = total - sum;
            lost += (sum - (total - taken)) + (term - taken);
            sum = total;
        }

        if progress(1.0 - points.remaining() as f64 / count).is_break() {
            return Err(Error::Cancelled);
        }
    }
    Ok(((sum + lost) / count).max(0.0))
}

/// φ of a value with so many zeros before its first other digit.
pub(crate) fn p2_kernel(base: u32, zeros: usize) -> f64 {
    let base = f64::from(base);

    base - (base + 1.0) / libm::pow(base, zeros as f64)
}

/// φ of a word. Its length in bits leaves at most two lengths in digits.
struct LeadingDigit([TwoLengths; 65]);

#[derive(Clone, Copy)]
struct TwoLengths {
    /// The least word that has the second.
    border: u64,
    values: [f64; 2],
}

impl LeadingDigit {
    fn new(base: u32, digits: usize) -> Self {
        let of_zero = TwoLengths { border: 1, values: [base.into(); 2] };
        let mut by_bits = [of_zero; 65];

        for bits in 1..=f64::MANTISSA_DIGITS {
            let length = (1_u64 << (bits - 1)).ilog(base.into()) + 1;
            let values = [length, length + 1]
                .map(|length| p2_kernel(base, digits.saturating_sub(length as usize)));

            by_bits[bits as usize] = TwoLengths { border: u64::from(base).pow(length), values };
        }
        Self(by_bits)
    }

    fn of(&self, word: u64) -> f64 {
        let TwoLengths { border, values } = &self.0[(u64::BITS - word.leading_zeros()) as usize];

        values[usize::from(word >= *border)]
    }
}

/// WAFOM's product over the digits of a word, from a table for each run of them, the lowest first.
struct EveryDigit {
    radix: u64,
    tables: Vec<Vec<f64>>,
}

impl EveryDigit {
    fn new(base: u32, digits: usize) -> Self {
        let in_run = TABLE_LEN.ilog(base.into());
        let places: Vec<usize> = (1..=digits).rev().collect();

        let tables = places.chunks(in_run as usize).map(|run| {
            let mut table = vec![1.0];
            for &place in run {
                let unit = libm::pow(base.into(), place as f64).recip();
                let factors = (0..base)
                    .map(|digit| 1.0 + unit * if digit == 0 { f64::from(base - 1) } else { -1.0 });
                table = factors
                    .flat_map(|factor| table.iter().map(move |lower| factor * lower))
                    .collect();
            }
            table
        });
        Self { radix: u64::from(base).pow(in_run), tables: tables.collect() }
    }

    fn of(&self, mut word: u64) -> f64 {
        let mut product = 1.0;

        for table in &self.tables {
            // A division takes as long as all the rest.
            let higher = if self.radix == TABLE_LEN { word / TABLE_LEN } else { word / self.radix };
            product *= table[(word - higher * self.radix) as usize];
            word = higher;
        }
        product
    }
}
