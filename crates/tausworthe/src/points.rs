//! The driving points: one period of the stream, cut into N rows.
//!
//! After the origin, each point is s successive outputs, and starts one *stride* after the last.
//! The schemes differ only in their stride. If it shares a factor d with the period, the points
//! come back to their start after a *loop* of (N − 1) / d. The next loop then starts one output
//! later, and d loops give every point once.

use crate::{
    DigitalShift, Error, Generator,
    convert::Converter,
    error::check_dimension,
    sink::{Copied, Sink},
    stream::Words,
};
use cud_base::divisor::gcd;
use fearless_simd::Level;

/// How one period is cut into points. Each scheme starts with the origin and gives the same N
/// points, in another order.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Scheme {
    /// Blocks of s outputs that do not overlap, in gcd(s, N − 1) short loops: the paper's
    /// Section 4.
    #[default]
    Loops,
    /// One block every r outputs, for the least r ≥ s prime to N − 1: the paper's Remark 8.
    Stride,
    /// One block at every output: the set P_s. It must not drive a chain, which would reuse values.
    Overlap,
}

/// Where a scheme cuts the period.
#[derive(Clone, Copy)]
pub(crate) struct Cut {
    /// The number of outputs from the start of one point to the start of the next.
    pub(crate) stride: usize,
    /// The number of points in one loop.
    pub(crate) loop_len: u64,
    /// The number of loops, besides the origin.
    pub(crate) loop_count: u64,
}

impl Scheme {
    pub(crate) fn cut(self, dimension: usize, period: u64) -> Cut {
        let stride = match self {
            Self::Loops => dimension,
            Self::Stride => {
                (dimension..).find(|&r| gcd(r as u64, period) == 1).unwrap_or(dimension)
            }
            Self::Overlap => 1,
        };

        let loop_count = gcd(stride as u64, period);
        Cut { stride, loop_len: period / loop_count, loop_count }
    }
}

/// The N driving points of a [`Generator`], made as they are asked for.
///
/// ```
/// use tausworthe::{Generator, Scheme};
///
/// let points = Generator::named("matrix-f4:3")?.points(2, Scheme::Loops)?.randomly_shifted(1, 0)?;
///
/// // Each quarter of the square has a quarter of the 64 points.
/// assert_eq!(points.filter(|u| u[0] < 0.5 && u[1] < 0.5).count(), 16);
/// # Ok::<(), tausworthe::Error>(())
/// ```
#[derive(Clone)]
pub struct Points {
    generator: Generator,
    level: Level,
    words: Words,
    converter: Converter,
    dimension: usize,
    cut: Cut,
    /// The number of points delivered, the origin among them.
    done: u64,
    /// N.
    total: u64,
    /// If points overlap, the words of the last one.
    window: Vec<u64>,
}

impl Generator {
    /// The N driving points of a dimension, unshifted.
    pub fn points(&self, dimension: usize, scheme: Scheme) -> Result<Points, Error> {
        Points::at_level(self, dimension, scheme, cud_base::simd::level())
    }
}

impl Points {
    fn at_level(
        generator: &Generator,
        dimension: usize,
        scheme: Scheme,
        level: Level,
    ) -> Result<Self, Error> {
        check_dimension(dimension)?;

        let field = generator.field();
        let cut = scheme.cut(dimension, generator.period());
        let mut words = Words::new(generator, 0, level);

        // An overlapping point drops the first word of the window and takes one more. So the window
        // starts with all but the last word of the first point, one place along.
        let mut window = Vec::new();
        if cut.stride < dimension {
            window.resize(dimension, 0);
            words.take(&mut window[1..], &mut Copied);
        }

        Ok(Self {
            generator: generator.clone(),
            level,
            words,
            converter: Converter::new(field, None),
            dimension,
            cut,
            done: 0,
            total: generator.point_count(),
            window,
        })
    }

    /// These points under a shift, which replaces any earlier one.
    pub fn shifted(self, shift: &DigitalShift) -> Result<Self, Error> {
        let field = self.generator.field();
        if shift.field != field || shift.words.len() != self.dimension {
            return Err(Error::ShiftMismatch);
        }

        Ok(Self { converter: Converter::new(field, Some(shift)), ..self })
    }

    /// [`Points::shifted`] by the [`DigitalShift::random`] of a seed and a replicate.
    pub fn randomly_shifted(self, seed: u64, replicate: u64) -> Result<Self, Error> {
        let shift = DigitalShift::random(self.generator.field(), self.dimension, seed, replicate)?;

        self.shifted(&shift)
    }

    /// s, the number of values in a point.
    pub fn dimension(&self) -> usize {
        self.dimension
    }

    /// The number of points still to come.
    pub fn remaining(&self) -> u64 {
        self.total - self.done
    }

    /// Writes as many whole points as fit `out` and remain, row after row, and returns how many.
    pub fn fill(&mut self, out: &mut [f64]) -> usize {
        let room = (out.len() / self.dimension) as u64;
        let count = self.remaining().min(room) as usize;
        let mut rest = &mut out[..count * self.dimension];

        if self.done == 0 && count > 0 {
            let (origin, later) = rest.split_at_mut(self.dimension);
            self.converter.put(&vec![0; self.dimension], origin);
            self.done = 1;
            rest = later;
        }

        while !rest.is_empty() {
            // The origin belongs to no loop.
            let done_in_loop = (self.done - 1) % self.cut.loop_len;
            let left_in_loop = self.cut.loop_len - done_in_loop;
            let points = left_in_loop.min((rest.len() / self.dimension) as u64);

            let (piece, later) = rest.split_at_mut(points as usize * self.dimension);
            self.fill_within_loop(piece);
            self.done += points;
            rest = later;

            // A loop takes a whole number of periods, so the next one starts one output later.
            if points == left_in_loop {
                self.words.discard(1);
            }
        }

        count
    }

    /// Goes to the point of this number, which is after the origin and before the end.
    fn jump_to(&mut self, point: u64) {
        let in_loops = u128::from(point - 1);
        let outputs = in_loops * self.cut.stride as u128 + in_loops / u128::from(self.cut.loop_len);
        let position = (outputs % u128::from(self.generator.period())) as u64;

        self.words = Words::new(&self.generator, position, self.level);
        if let Some(all_but_last) = self.window.get_mut(1..) {
            self.words.take(all_but_last, &mut Copied);
        }
        self.done = point;
    }

    /// Fills `out` with whole points, which all belong to one loop.
    fn fill_within_loop(&mut self, out: &mut [f64]) {
        if self.cut.stride < self.dimension {
            self.fill_overlapping(out);
        } else {
            self.words.take_spaced(out, self.dimension, self.cut.stride, &mut self.converter);
        }
    }

    /// The stride is 1 here.
    fn fill_overlapping(&mut self, out: &mut [f64]) {
        let last = self.dimension - 1;

        for point in out.chunks_exact_mut(self.dimension) {
            self.window.copy_within(1.., 0);
            self.words.take(&mut self.window[last..], &mut Copied);
            self.converter.put(&self.window, point);
        }
    }
}

/// One point at a time. [`Points::fill`] is much faster.
impl Iterator for Points {
    type Item = Vec<f64>;

    fn next(&mut self) -> Option<Vec<f64>> {
        let mut point = vec![0.0; self.dimension];
        let count = self.fill(&mut point);

        (count == 1).then_some(point)
    }

    /// Takes time logarithmic in `count`.
    fn nth(&mut self, count: usize) -> Option<Vec<f64>> {
        if count as u64 >= self.remaining() {
            self.done = self.total;
        } else if count > 0 {
            self.jump_to(self.done + count as u64);
        }

        self.next()
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        let exact = usize::try_from(self.remaining()).ok();
        (exact.unwrap_or(usize::MAX), exact)
    }
}

impl std::fmt::Debug for Points {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Points").field("remaining", &self.remaining()).finish_non_exhaustive()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::carryless::by_digits;
    use crate::stream::tests::{any_generator, by_definition};
    use proptest::prelude::*;

    /// The index of the first output of each point after the origin.
    fn starts(scheme: Scheme, dimension: usize, period: usize) -> Vec<usize> {
        match scheme {
            Scheme::Loops => {
                let loops = gcd(dimension as u64, period as u64) as usize;
                let mut starts = Vec::new();
                for first in 0..loops {
                    starts.extend((0..period / loops).map(|i| first + i * dimension));
                }
                starts
            }
            Scheme::Stride => {
                let stride = (dimension..).find(|&r| gcd(r as u64, period as u64) == 1).unwrap();
                (0..period).map(|i| i * stride).collect()
            }
            Scheme::Overlap => (0..period).collect(),
        }
    }

    /// All N points, row after row.
    fn by_formula(generator: &Generator, dimension: usize, scheme: Scheme) -> Vec<f64> {
        let period = generator.period() as usize;
        let outputs: Vec<f64> = (0..period).map(|i| by_definition(generator, i as u64)).collect();

        let mut rows = vec![0.0; dimension];
        for start in starts(scheme, dimension, period) {
            rows.extend((start..start + dimension).map(|i| outputs[i % period]));
        }

        rows
    }

    fn shifted_by_digits(rows: &[f64], shift: &DigitalShift) -> Vec<f64> {
        let prime = shift.field.characteristic().into();
        let range = crate::word_range(shift.field) as f64;

        let words = rows.iter().map(|u| (u * range).round() as u64);
        let shifts = shift.words.iter().cycle();
        let sums = words.zip(shifts).map(|(word, &shift)| by_digits(prime, word, shift));

        sums.map(|sum| (sum as f64 + 0.5) / range).collect()
    }

    /// All the points, row after row, taken through a buffer of this length.
    fn drain(mut points: Points, buffer_len: usize) -> Vec<f64> {
        let mut buffer = vec![0.0; buffer_len];
        let mut rows = Vec::new();

        while let count @ 1.. = points.fill(&mut buffer) {
            rows.extend_from_slice(&buffer[..count * points.dimension()]);
        }

        rows
    }

    #[test]
    fn a_jump_lands_where_single_steps_do() {
        for name in ["harase-f4:3", "harase-f3:3"] {
            for (scheme, dimension) in
                [(Scheme::Loops, 6), (Scheme::Stride, 6), (Scheme::Overlap, 4)]
            {
                let points = Generator::named(name).unwrap().points(dimension, scheme).unwrap();
                let all: Vec<_> = points.clone().collect();

                for count in 0..=all.len() {
                    assert_eq!(points.clone().skip(count).collect::<Vec<_>>(), all[count..]);
                }
            }
        }
    }

    proptest! {
        #![proptest_config(ProptestConfig::with_cases(60))]
        #[test]
        fn every_scheme_follows_its_formula(
            generator in any_generator(10),
            dimension in prop_oneof![4 => 1usize..36, 1 => 120usize..140],
            scheme in prop::sample::select(vec![Scheme::Loops, Scheme::Stride, Scheme::Overlap]),
            buffer_len in 140usize..3000,
        ) {
            let shift = DigitalShift::random(generator.field(), dimension, 5, 6).unwrap();
            let plain = by_formula(&generator, dimension, scheme);
            let shifted = shifted_by_digits(&plain, &shift);

            for level in cud_base::simd::all_levels() {
                let points = Points::at_level(&generator, dimension, scheme, level).unwrap();

                prop_assert!(drain(points.clone(), buffer_len) == plain);
                prop_assert!(drain(points.shifted(&shift).unwrap(), buffer_len) == shifted);
            }
        }
    }
}
