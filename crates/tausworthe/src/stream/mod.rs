//! The output sequence.

mod binary;
mod lagged;
mod sparse;
mod words;

pub(crate) use binary::BinaryStep;
pub(crate) use lagged::{Copied, Sink};
pub(crate) use words::Words;

use crate::{Generator, WORD_BITS, convert::Converter, word_range};
use fearless_simd::Level;
use lagged::Lagged;

/// The outputs u_0, u_1, … of a [`Generator`]. After one period they repeat.
#[derive(Clone)]
pub struct Stream {
    generator: Generator,
    position: u64,
    level: Level,
    /// Whatever served the last call, ready at `position`.
    source: Source,
}

#[derive(Clone)]
enum Source {
    None,
    Narrow(Lagged<u32, 16>),
    Wide(Words),
}

/// Scales words of this range to 32 bits.
struct Narrowed(u64);

impl Sink<u64, u32> for Narrowed {
    #[inline(always)]
    fn put(&mut self, words: &[u64], out: &mut [u32]) {
        out.iter_mut()
            .zip(words)
            .for_each(|(out, &word)| *out = ((u128::from(word) << 32) / u128::from(self.0)) as u32);
    }
}

impl Stream {
    pub(crate) fn new(generator: Generator) -> Self {
        Self { generator, position: 0, level: Level::new(), source: Source::None }
    }

    /// The index of the next output, below the period.
    pub fn position(&self) -> u64 {
        self.position
    }

    /// Jumps `count` outputs ahead, in time logarithmic in `count`.
    pub fn jump(&mut self, count: u64) {
        self.count(count);
        self.source = Source::None;
    }

    /// Fills `out` with the next outputs, which are in [0, 1).
    pub fn fill(&mut self, out: &mut [f64]) {
        let mut converter = Converter::new(self.generator.field(), None);
        self.words().take(out, &mut converter);
        self.count(out.len() as u64);
    }

    /// Fills `out` with the next outputs times 2^32, rounded down.
    pub fn fill_u32(&mut self, out: &mut [u32]) {
        if let (Some(step), Source::None | Source::Wide(_)) =
            (self.generator.binary_step(), &self.source)
        {
            let words = step.words_from(&self.generator.state_at(self.position));
            let narrow = words.map(|word| (word >> (WORD_BITS - 32)) as u32);
            self.source = Source::Narrow(Lagged::new(step.lags(), narrow, self.level));
        }
        if let Source::Narrow(lagged) = &mut self.source {
            lagged.take(out, &mut Copied);
        } else {
            let mut narrowed = Narrowed(word_range(self.generator.field()));
            self.words().take(out, &mut narrowed);
        }
        self.count(out.len() as u64);
    }

    fn words(&mut self) -> &mut Words {
        if !matches!(self.source, Source::Wide(_)) {
            self.source = Source::Wide(Words::new(&self.generator, self.position, self.level));
        }
        let Source::Wide(words) = &mut self.source else { unreachable!("set just above") };
        words
    }

    fn count(&mut self, outputs: u64) {
        let period = self.generator.period();
        self.position = (self.position + outputs % period) % period;
    }
}

impl std::fmt::Debug for Stream {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Stream").field("position", &self.position).finish_non_exhaustive()
    }
}

#[cfg(test)]
pub(crate) mod tests {
    use super::*;
    use gf::{Field, Poly};
    use proptest::prelude::*;

    pub(crate) fn simd_levels() -> Vec<Level> {
        let mut levels = vec![Level::new(), Level::baseline()];
        #[cfg(target_arch = "x86_64")]
        levels.extend(
            [levels[0].as_avx2().map(Level::Avx2), levels[0].as_sse4_2().map(Level::Sse4_2)]
                .into_iter()
                .flatten(),
        );
        levels
    }

    pub(crate) fn any_generator(most_bits: u32) -> impl Strategy<Value = Generator> {
        (
            prop::sample::select(vec![2u32, 3, 4, 5, 8, 9, 256]),
            8..=most_bits,
            1u64..200,
            any::<bool>(),
        )
            .prop_map(|(b, bits, sigma, wide)| {
                let (f, m) = (Field::new(b).unwrap(), (1u64 << bits).ilog(b.into()) as usize);
                let size = u128::from(f.size(m).unwrap());
                let p = (size..)
                    .map(|i| Poly::from_index(f, i))
                    .find(|p| p.is_primitive().unwrap())
                    .unwrap();
                let found = (1..=sigma)
                    .rev()
                    .find_map(|sigma| Generator::from_sigma(&p, sigma).ok())
                    .unwrap();
                let digits = if wide { crate::most_digits(f) } else { found.digits() };
                found.with_digits(digits).unwrap()
            })
    }

    /// The definition: u_i is the first w Laurent digits of q^i / p.
    pub(crate) fn by_definition(generator: &Generator, position: u64) -> f64 {
        let ((p, q), b) = (generator.polynomials().unwrap(), f64::from(generator.field().order()));
        let digits = q.pow_mod(position, p).unwrap().laurent_digits(p, generator.digits()).unwrap();
        let (value, scale) =
            digits.iter().fold((0.0, 1.0), |(v, s), &digit| (v * b + f64::from(digit), s * b));
        value / scale
    }

    proptest! {
        #![proptest_config(ProptestConfig::with_cases(60))]
        #[test]
        fn every_path_follows_the_definition(
            generator in any_generator(52),
            calls in prop::collection::vec((0..3, 0usize..9000), 1..6),
        ) {
            for level in simd_levels() {
                let (mut stream, mut position) = (Stream { level, ..generator.stream() }, 0);
                for &(kind, len) in &calls {
                    let expected = |i: usize| by_definition(&generator, position + i as u64);
                    let mut checked = (0..len).rev().step_by(397);
                    if kind == 0 {
                        let mut out = vec![0.0; len];
                        stream.fill(&mut out);
                        prop_assert!(checked.all(|i| out[i] == expected(i)));
                    } else if kind == 1 {
                        let mut out = vec![0; len];
                        stream.fill_u32(&mut out);
                        prop_assert!(checked.all(|i| out[i] == (expected(i) * 4294967296.0) as u32));
                    } else {
                        stream.jump(len as u64 * 1_000_003);
                        position += len as u64 * 1_000_002;
                    }
                    position += len as u64;
                    prop_assert_eq!(stream.position(), position % generator.period());
                }
            }
        }
    }
}
