use crate::{
    DigitalShift, Error, Generator,
    convert::Converter,
    error::check_dimension,
    stream::{Copied, Sink, Words},
};
use fearless_simd::Level;
use gf::Field;

/// How one period is cut into points. Each scheme starts with the origin and gives the same N
/// points, in another order.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Scheme {
    /// Blocks of s outputs that do not overlap, in gcd(s, N − 1) short loops: the paper's Section 4.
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
    /// The number of outputs from one point to the next.
    pub(crate) stride: usize,
    /// The number of points after which a loop is back at its start.
    pub(crate) loop_len: u64,
}

impl Cut {
    pub(crate) fn new(scheme: Scheme, dimension: usize, period: u64) -> Self {
        let stride = match scheme {
            Scheme::Loops => dimension,
            Scheme::Stride => {
                (dimension..).find(|&r| gcd(r as u64, period) == 1).unwrap_or(dimension)
            }
            Scheme::Overlap => 1,
        };

        Self { stride, loop_len: period / gcd(stride as u64, period) }
    }
}

/// The N driving points of a [`Generator`], made as they are asked for.
#[derive(Clone)]
pub struct Points {
    field: Field,
    words: Words,
    converter: Converter,
    dimension: usize,
    stride: usize,
    loop_len: u64,
    /// The number of points delivered, and the number in all.
    done: u64,
    total: u64,
    /// If points overlap, the words of the last one.
    window: Vec<u64>,
}

impl Points {
    pub(crate) fn new(
        generator: &Generator,
        dimension: usize,
        scheme: Scheme,
    ) -> Result<Self, Error> {
        Self::at_level(generator, dimension, scheme, Level::new())
    }

    fn at_level(
        generator: &Generator,
        dimension: usize,
        scheme: Scheme,
        level: Level,
    ) -> Result<Self, Error> {
        check_dimension(dimension)?;
        let field = generator.field();
        let Cut { stride, loop_len } = Cut::new(scheme, dimension, generator.period());
        let mut words = Words::new(generator, 0, level);
        let mut window = vec![0; if stride < dimension { dimension } else { 0 }];
        words.take(window.get_mut(1..).unwrap_or_default(), &mut Copied);
        Ok(Self {
            field,
            words,
            converter: Converter::new(field, None),
            dimension,
            stride,
            loop_len,
            done: 0,
            total: generator.point_count(),
            window,
        })
    }

    /// These points under a shift, which replaces any earlier one.
    pub fn shifted(self, shift: &DigitalShift) -> Result<Self, Error> {
        if (shift.field, shift.words.len()) != (self.field, self.dimension) {
            return Err(Error::ShiftMismatch);
        }
        Ok(Self { converter: Converter::new(self.field, Some(shift)), ..self })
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
        let count = self.remaining().min((out.len() / self.dimension) as u64) as usize;
        let mut rest = &mut out[..count * self.dimension];
        if self.done == 0 && count > 0 {
            let (origin, later) = rest.split_at_mut(self.dimension);
            self.converter.put(&vec![0; self.dimension], origin);
            (self.done, rest) = (1, later);
        }
        while !rest.is_empty() {
            let left_in_loop = self.loop_len - (self.done - 1) % self.loop_len;
            let points = left_in_loop.min((rest.len() / self.dimension) as u64);
            let (piece, later) = rest.split_at_mut(points as usize * self.dimension);
            self.fill_within_loop(piece);
            // A loop takes a whole number of periods, so the next one starts one output later.
            self.words.discard(usize::from(points == left_in_loop));
            (self.done, rest) = (self.done + points, later);
        }
        count
    }

    fn fill_within_loop(&mut self, out: &mut [f64]) {
        let Self { words, converter, window, dimension, stride, .. } = self;
        if stride == dimension {
            return words.take(out, converter);
        }
        for point in out.chunks_exact_mut(*dimension) {
            if stride > dimension {
                words.take(point, converter);
                words.discard(*stride - *dimension);
            } else {
                window.copy_within(1.., 0);
                words.take(&mut window[*dimension - 1..], &mut Copied);
                converter.put(window, point);
            }
        }
    }
}

/// One point at a time. [`Points::fill`] is much faster.
impl Iterator for Points {
    type Item = Vec<f64>;

    fn next(&mut self) -> Option<Vec<f64>> {
        let mut point = vec![0.0; self.dimension];
        (self.fill(&mut point) == 1).then_some(point)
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

fn gcd(a: u64, b: u64) -> u64 {
    if b == 0 { a } else { gcd(b, a % b) }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::stream::tests::{any_generator, by_definition, simd_levels};
    use proptest::prelude::*;

    proptest! {
        #![proptest_config(ProptestConfig::with_cases(60))]
        #[test]
        fn every_scheme_follows_its_formula(
            generator in any_generator(10),
            s in 1usize..36,
            scheme in prop::sample::select(vec![Scheme::Loops, Scheme::Stride, Scheme::Overlap]),
            buffer in 36usize..3000,
        ) {
            let (period, field) = (generator.period() as usize, generator.field());
            let u: Vec<f64> = (0..period).map(|i| by_definition(&generator, i as u64)).collect();
            let d = gcd(s as u64, period as u64) as usize;
            let r = (s..).find(|&r| gcd(r as u64, period as u64) == 1).unwrap();
            let starts: Vec<usize> = match scheme {
                Scheme::Loops => (0..d).flat_map(|j| (0..period / d).map(move |i| j + i * s)).collect(),
                Scheme::Stride => (0..period).map(|i| i * r).collect(),
                Scheme::Overlap => (0..period).collect(),
            };
            let mut plain = vec![0.0; s];
            plain.extend(starts.iter().flat_map(|&start| start..start + s).map(|i| u[i % period]));
            let shift = DigitalShift::random(field, s, 5, 6).unwrap();
            let (converter, range) = (Converter::new(field, Some(&shift)), crate::word_range(field) as f64);
            let shifted: Vec<f64> = (plain.iter().zip(shift.words.iter().cycle()))
                .map(|(u, &z)| converter.by_digits((u * range).round() as u64, z))
                .collect();
            for level in simd_levels() {
                let points = Points::at_level(&generator, s, scheme, level).unwrap();
                for (mut points, expected) in [(points.clone(), &plain), (points.shifted(&shift).unwrap(), &shifted)] {
                    let (mut found, mut out) = (Vec::new(), vec![0.0; buffer]);
                    while let count @ 1.. = points.fill(&mut out) {
                        found.extend_from_slice(&out[..count * s]);
                    }
                    prop_assert!(&found == expected);
                }
            }
        }
    }
}
