//! The output sequence.
//!
//! [`Stream`] keeps the position, and [`words`] makes the outputs as integers. In characteristic 2
//! they come from [`lagged`], which [`binary`] starts and [`sparse`] gives its lags. Otherwise they
//! come from [`odd`].

mod binary;
mod lagged;
mod odd;
mod sparse;
mod words;

pub(crate) use binary::BinaryStep;
pub(crate) use words::Words;

use crate::{
    Generator, WORD_BITS,
    convert::Converter,
    sink::{Copied, Sink},
    word_range,
};
use fearless_simd::Level;
use lagged::Lagged;

/// The outputs u_0, u_1, … of a [`Generator`]. After one period they repeat.
///
/// ```
/// let mut stream = tausworthe::Generator::named("harase-f4:5")?.stream();
/// let mut outputs = [0.0; 2];
/// stream.fill(&mut outputs);
///
/// assert_eq!(format!("{outputs:.8?}"), "[0.00107926, 0.94270209]");
/// # Ok::<(), tausworthe::Error>(())
/// ```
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
    /// Nothing is ready, at the start or after a jump.
    None,
    /// The 32 leading bits of each word, in characteristic 2. A vector holds twice as many of them.
    Narrow(Lagged<u32, 16>),
    /// Whole words.
    Wide(Words),
}

/// Scales words to 32 bits, rounding down.
struct Narrowed {
    /// The number of distinct words.
    range: u64,
}

impl Sink<u64, u32> for Narrowed {
    #[inline(always)]
    fn put(&mut self, words: &[u64], out: &mut [u32]) {
        for (narrow, &word) in out.iter_mut().zip(words) {
            *narrow = ((u128::from(word) << u32::BITS) / u128::from(self.range)) as u32;
        }
    }
}

impl Generator {
    /// The outputs, from u_0.
    pub fn stream(&self) -> Stream {
        let level = cud_base::simd::level();

        Stream { generator: self.clone(), position: 0, level, source: Source::None }
    }
}

impl Stream {
    /// The index of the next output, below the period.
    pub fn position(&self) -> u64 {
        self.position
    }

    /// Jumps `count` outputs ahead, in time logarithmic in `count`.
    pub fn jump(&mut self, count: u64) {
        self.advance_position(count);
        self.source = Source::None;
    }

    /// Fills `out` with the next outputs, which are in [0, 1).
    pub fn fill(&mut self, out: &mut [f64]) {
        let mut converter = Converter::new(self.generator.field(), None);
        self.words().take(out, &mut converter);

        self.advance_position(out.len() as u64);
    }

    /// Fills `out` with the next outputs times 2^32, rounded down.
    pub fn fill_u32(&mut self, out: &mut [u32]) {
        if let Some(lagged) = self.narrow_words() {
            lagged.take(out, &mut Copied);
        } else {
            let mut narrowed = Narrowed { range: word_range(self.generator.field()) };
            self.words().take(out, &mut narrowed);
        }

        self.advance_position(out.len() as u64);
    }

    /// The source of 32-bit words, started if need be, or `None` in odd characteristic.
    fn narrow_words(&mut self) -> Option<&mut Lagged<u32, 16>> {
        let step = self.generator.binary_step()?;

        if !matches!(self.source, Source::Narrow(_)) {
            let words = step.words_from(&self.generator.state_at(self.position));
            let narrow = words.map(|word| (word >> (WORD_BITS - u32::BITS)) as u32);
            self.source = Source::Narrow(Lagged::new(step.lags(), narrow, self.level));
        }

        let Source::Narrow(lagged) = &mut self.source else { unreachable!("set just above") };
        Some(lagged)
    }

    /// The source of whole words, started if need be.
    fn words(&mut self) -> &mut Words {
        if !matches!(self.source, Source::Wide(_)) {
            self.source = Source::Wide(Words::new(&self.generator, self.position, self.level));
        }

        let Source::Wide(words) = &mut self.source else { unreachable!("set just above") };
        words
    }

    fn advance_position(&mut self, outputs: u64) {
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

    /// Tausworthe generators over several fields, whose state has at most `most_bits` bits.
    pub(crate) fn any_generator(most_bits: u32) -> impl Strategy<Value = Generator> {
        let bases = prop::sample::select(vec![2u32, 3, 4, 5, 7, 8, 9, 13, 27, 49, 243, 251, 256]);

        (bases, 8..=most_bits, 1u64..200, any::<bool>()).prop_map(|(base, bits, sigma, wide)| {
            let generator = generator_within(base, bits, sigma);
            let digits =
                if wide { crate::most_digits(generator.field()) } else { generator.digits() };

            generator.with_digits(digits).unwrap()
        })
    }

    /// The first primitive p of the highest degree that fits `bits`, with the largest step size up
    /// to `most_sigma` that gives the maximal period.
    fn generator_within(base: u32, bits: u32, most_sigma: u64) -> Generator {
        let field = Field::new(base).unwrap();
        let degree = (1u64 << bits).ilog(base.into()) as usize;

        let first_monic = u128::from(field.size(degree).unwrap());
        let mut candidates = (first_monic..).map(|index| Poly::from_index(field, index));
        let p = candidates.find(|p| p.is_primitive().unwrap()).unwrap();

        (1..=most_sigma).rev().find_map(|sigma| Generator::from_sigma(&p, sigma).ok()).unwrap()
    }

    /// The definition: u_i is the first w Laurent digits of q^i / p.
    pub(crate) fn by_definition(generator: &Generator, position: u64) -> f64 {
        let (p, q) = generator.polynomials().unwrap();
        let numerator = q.pow_mod(position, p).unwrap();
        let digits = numerator.laurent_digits(p, generator.digits()).unwrap();

        let base = f64::from(generator.field().order());
        let mut value = 0.0;
        let mut scale = 1.0;
        for digit in digits {
            value = value * base + f64::from(digit);
            scale *= base;
        }

        value / scale
    }

    /// A call that moves a stream on.
    #[derive(Clone, Copy, Debug)]
    enum Call {
        Fill,
        FillU32,
        Jump,
    }

    fn any_call() -> impl Strategy<Value = Call> {
        prop::sample::select(vec![Call::Fill, Call::FillU32, Call::Jump])
    }

    /// Makes the call on a stream that has given `position` outputs, compares a sample of what it
    /// writes with the definition, and returns how far it should have moved.
    fn check_call(stream: &mut Stream, position: u64, call: Call, len: usize) -> u64 {
        let generator = stream.generator.clone();
        let sample = (0..len).rev().step_by(397);

        match call {
            Call::Fill => {
                let mut out = vec![0.0; len];
                stream.fill(&mut out);

                for i in sample {
                    assert_eq!(out[i], by_definition(&generator, position + i as u64));
                }
                len as u64
            }
            Call::FillU32 => {
                let mut out = vec![0; len];
                stream.fill_u32(&mut out);

                for i in sample {
                    let expected = by_definition(&generator, position + i as u64);
                    assert_eq!(out[i], (expected * 4_294_967_296.0) as u32);
                }
                len as u64
            }
            Call::Jump => {
                let distance = len as u64 * 1_000_003;
                stream.jump(distance);
                distance
            }
        }
    }

    proptest! {
        #![proptest_config(ProptestConfig::with_cases(60))]
        #[test]
        fn every_path_follows_the_definition(
            generator in any_generator(52),
            calls in prop::collection::vec((any_call(), 0usize..9000), 1..6),
        ) {
            for level in cud_base::simd::all_levels() {
                let mut stream = Stream { level, ..generator.stream() };
                let mut position = 0;

                for &(call, len) in &calls {
                    position += check_call(&mut stream, position, call, len);
                    prop_assert_eq!(stream.position(), position % generator.period());
                }
            }
        }
    }
}
