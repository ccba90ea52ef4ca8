//! The words of a *tile* of successive points, in the order in which they are written out.
//!
//! Over the prime field F_p, a word is linear in the base-p digits of its index. A tile has p^k points,
//! so two tiles differ by the same amount at each of their points. Going to the next tile adds 1 to a
//! run of the index's digits, so it adds one of a few stored *steps*, in one loop over contiguous numbers.

use super::scramble::Coordinate;
use crate::{Error, digits::value_from_highest, net::over_prime_field};
use fearless_simd::{Level, dispatch};
use gf::Matrix;

/// Words are handled this many at a time.
pub(super) const CHUNK: usize = 64;
/// A tile has at least this many words, if the net does. That is four chunks, to spread the step to the next tile.
const LEAST_WORDS: usize = 256;

/// Words that are added digit by digit in base p.
#[derive(Clone)]
enum Words {
    /// For p = 2.
    Bits(Vec<u64>),
    /// For each chunk, each of its digits from the highest.
    Digits(Vec<[u8; CHUNK]>),
}

#[derive(Clone, Copy)]
struct Shape {
    prime: u8,
    /// Those of a word, in base p.
    digits: usize,
    /// The words of a tile, rounded up to whole chunks.
    padded_len: usize,
}

#[derive(Clone)]
pub(super) struct Tiles {
    shape: Shape,
    points: u64,
    first: Words,
    /// Step i adds 1 to each of the lowest i + 1 digits of a tile's number.
    steps: Vec<Words>,
    current: Words,
    number: u64,
}

impl Tiles {
    pub(super) fn new(coordinates: &[Coordinate]) -> Result<Self, Error> {
        let columns = coordinates.iter().map(|one| Ok(over_prime_field(&one.matrix)?.transposed()));
        let columns: Vec<Matrix> = columns.collect::<Result<_, Error>>()?;
        let field = columns[0].field();
        let index_digits = columns[0].row_count();

        // The first tile grows by a digit of the index at a time.
        let mut tile: Vec<Vec<u8>> = coordinates.iter().map(shift_over_prime_field).collect();
        let mut within = 0;
        while tile.len() < LEAST_WORDS && within < index_digits {
            for earlier in 0..tile.len() * (field.order() as usize - 1) {
                tile.push(plus_column(&tile[earlier], &columns[earlier % columns.len()], within));
            }
            within += 1;
        }

        let shape = Shape {
            prime: field.order() as u8,
            digits: tile[0].len(),
            padded_len: tile.len().next_multiple_of(CHUNK),
        };
        let mut step = vec![vec![0; shape.digits]; columns.len()];
        let mut steps = Vec::new();
        for digit in within..index_digits {
            step = step
                .iter()
                .zip(&columns)
                .map(|(word, own)| plus_column(word, own, digit))
                .collect();
            steps.push(shape.repeated(&step));
        }

        let first = shape.repeated(&tile);
        Ok(Self {
            shape,
            points: (tile.len() / columns.len()) as u64,
            current: first.clone(),
            first,
            steps,
            number: 0,
        })
    }

    /// Those of one tile.
    pub(super) fn points(&self) -> u64 {
        self.points
    }

    pub(super) fn padded_len(&self) -> usize {
        self.shape.padded_len
    }

    /// Writes the words of the tile with this `number`. The next one in turn is the quickest.
    pub(super) fn write(&mut self, level: Level, number: u64, out: &mut [u64]) {
        let prime = u64::from(self.shape.prime);

        if number == self.number + 1 {
            let mut carries = 0;
            let mut rest = number;
            while rest.is_multiple_of(prime) {
                rest /= prime;
                carries += 1;
            }
            self.shape.add(level, &mut self.current, &self.steps[carries]);
        } else if number != self.number {
            self.jump(level, number);
        }

        self.number = number;
        match &self.current {
            Words::Bits(words) => out.copy_from_slice(words),
            Words::Digits(digits) => dispatch!(level, _ => self.shape.spell(digits, out)),
        }
    }

    /// A digit's own column is its step less the one before, so step i counts as often as digit i
    /// exceeds digit i + 1.
    fn jump(&mut self, level: Level, mut number: u64) {
        let prime = u64::from(self.shape.prime);
        self.current.clone_from(&self.first);

        for step in &self.steps {
            let digit = number % prime;
            number /= prime;

            for _ in 0..(digit + prime - number % prime) % prime {
                self.shape.add(level, &mut self.current, step);
            }
        }
    }
}

fn shift_over_prime_field(Coordinate { matrix, shift, .. }: &Coordinate) -> Vec<u8> {
    let prime = matrix.field().characteristic();
    let places = (0..matrix.field().order().ilog(prime)).rev();

    let digits = shift.iter().flat_map(|&element| {
        places.clone().map(move |place| (u32::from(element) / prime.pow(place) % prime) as u8)
    });
    digits.collect()
}

/// `columns` has them as its rows.
fn plus_column(word: &[u8], columns: &Matrix, column: usize) -> Vec<u8> {
    let terms = word.iter().zip(columns.rows().nth(column).unwrap_or_default());

    terms.map(|(&a, &b)| columns.field().add(a, b)).collect()
}

impl Shape {
    /// `words`, over and over to the length of a tile.
    fn repeated(self, words: &[Vec<u8>]) -> Words {
        if self.prime == 2 {
            let values: Vec<u64> = words.iter().map(|word| value_from_highest(word, 2)).collect();
            return Words::Bits(values.into_iter().cycle().take(self.padded_len).collect());
        }

        let mut planes = vec![[0; CHUNK]; self.padded_len / CHUNK * self.digits];
        for (at, word) in words.iter().cycle().take(self.padded_len).enumerate() {
            for (plane, &digit) in planes[at / CHUNK * self.digits..].iter_mut().zip(word) {
                plane[at % CHUNK] = digit;
            }
        }
        Words::Digits(planes)
    }

    fn add(self, level: Level, sum: &mut Words, term: &Words) {
        match (sum, term) {
            (Words::Bits(sum), Words::Bits(term)) => dispatch!(level, _ => {
                for (sum, term) in sum.iter_mut().zip(term) {
                    *sum ^= term;
                }
            }),
            (Words::Digits(sum), Words::Digits(term)) => dispatch!(level, _ => {
                // The plain sum of two digits may not fit a byte.
                for (sum, &term) in sum.as_flattened_mut().iter_mut().zip(term.as_flattened()) {
                    let room = self.prime.wrapping_sub(term);
                    *sum = if *sum < room { sum.wrapping_add(term) } else { sum.wrapping_sub(room) };
                }
            }),
            _ => unreachable!("one shape makes one kind of words"),
        }
    }

    /// From digits to integers, by Horner's rule: in 16 bits for as many digits as fit them, and then in
    /// floats, which hold a word exactly and which vectors multiply quickly.
    #[inline(always)]
    fn spell(self, planes: &[[u8; CHUNK]], out: &mut [u64]) {
        let prime = u16::from(self.prime);
        let in_group = u16::MAX.ilog(prime) as usize;

        for (planes, out) in planes.chunks_exact(self.digits).zip(out.as_chunks_mut::<CHUNK>().0) {
            let mut values = [0.0; CHUNK];

            for group in planes.chunks(in_group) {
                let mut numbers = [0_u16; CHUNK];
                for plane in group {
                    for lane in 0..CHUNK {
                        numbers[lane] =
                            numbers[lane].wrapping_mul(prime).wrapping_add(plane[lane].into());
                    }
                }

                let unit = f64::from(prime.pow(group.len() as u32));
                for lane in 0..CHUNK {
                    values[lane] = values[lane] * unit + f64::from(numbers[lane]);
                }
            }

            for lane in 0..CHUNK {
                out[lane] = cud_base::whole::to_whole(values[lane]);
            }
        }
    }
}
