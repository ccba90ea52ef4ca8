//! The points of a net, plain or scrambled.
//!
//! A coordinate is first an integer, its *word*: the value times b to the number of digits. [`tiles`]
//! makes the words of many successive points at once, [`nested`] scrambles them if that is asked for,
//! and [`fractions`] turns them into values. One point alone comes from the definition.

mod fractions;
mod nested;
mod scramble;
mod tiles;

pub use scramble::Scramble;

use crate::digits::{digits_from_lowest, value_from_highest};
use crate::{DigitalNet, Error, error::in_range};
use fearless_simd::Level;
use fractions::Fractions;
use gf::{Field, Matrix};
use nested::Nested;
use scramble::Coordinate;
use tiles::Tiles;

/// The b^m points of a [`DigitalNet`] in index order, made as they are asked for.
///
/// A value is never below its digits, so the floor of b^k times it is its first k digits, in any base.
/// A scrambled value is the midpoint of its last digit's interval, and so strictly between 0 and 1.
///
/// ```
/// use digital_net::{DigitalNet, Scramble, gf::Field};
///
/// let net = DigitalNet::faure(Field::new(3)?, 4, 2)?;
/// let mut points = net.scrambled(Scramble::Nested, 1, 0)?;
///
/// let mut values = [0.0; 81 * 2];
/// assert_eq!(points.fill(&mut values), 81);
/// assert_eq!(points.point(80)?, values[160..]);
/// # Ok::<(), digital_net::Error>(())
/// ```
#[derive(Clone)]
pub struct NetPoints {
    coordinates: Vec<Coordinate>,
    nested: Option<Nested>,
    fractions: Fractions,
    level: Level,
    tiles: Tiles,
    /// The scrambled words of one tile, and its number if there is one yet.
    words: Vec<u64>,
    tile: Option<u64>,
    position: u64,
    count: u64,
}

impl DigitalNet {
    /// The points as they are, without the digits that an `f64` cannot hold.
    pub fn unscrambled(&self) -> Result<NetPoints, Error> {
        let digits = self.digits().min(fractions::most_plain_digits(self.field()));
        let coordinates = self.matrices().map(|matrix| Coordinate::plain(&matrix, digits));

        NetPoints::new(coordinates.collect::<Result<_, _>>()?, None, false)
    }

    /// The points under a random scramble, which keeps every t-value and makes each point uniform.
    ///
    /// Each `replicate` of a `seed` is independent of the others. The values have 52 bits, or in an odd
    /// base as many digits as fit 50.
    pub fn scrambled(
        &self,
        scramble: Scramble,
        seed: u64,
        replicate: u64,
    ) -> Result<NetPoints, Error> {
        let digits = fractions::most_scrambled_digits(self.field());
        let mut random = cud_base::seed::stream(seed, replicate);

        let coordinates = self
            .matrices()
            .map(|matrix| Coordinate::scrambled(&matrix, digits, scramble, &mut random));
        let coordinates: Vec<Coordinate> = coordinates.collect::<Result<_, _>>()?;

        let nested =
            (scramble == Scramble::Nested).then(|| Nested::new(&coordinates)).transpose()?;
        NetPoints::new(coordinates, nested, true)
    }

    /// [`DigitalNet::unscrambled`], one point at a time. [`NetPoints::fill`] is much faster.
    pub fn points(&self) -> Result<impl Iterator<Item = Vec<f64>> + use<>, Error> {
        let mut points = self.unscrambled()?;

        Ok((0..points.count).map(move |_| {
            let mut point = vec![0.0; points.dimension()];
            points.fill(&mut point);
            point
        }))
    }
}

impl NetPoints {
    fn new(
        coordinates: Vec<Coordinate>,
        mut nested: Option<Nested>,
        is_scrambled: bool,
    ) -> Result<Self, Error> {
        let first = &coordinates[0].matrix;
        let count = first.field().size(first.column_count())?;
        let fractions = Fractions::new(first.field(), first.row_count(), is_scrambled);

        let tiles = Tiles::new(&coordinates)?;
        let words = vec![0; tiles.padded_len()];
        if let Some(nested) = &mut nested {
            nested.repeat_keys(words.len());
        }

        let level = cud_base::simd::level();
        Ok(Self {
            coordinates,
            nested,
            fractions,
            level,
            tiles,
            words,
            tile: None,
            position: 0,
            count,
        })
    }

    /// s, the number of values in a point.
    pub fn dimension(&self) -> usize {
        self.coordinates.len()
    }

    /// The number of base-b digits in a value.
    pub fn digit_count(&self) -> usize {
        self.first_matrix().row_count()
    }

    /// The number of points still to come.
    pub fn remaining(&self) -> u64 {
        self.count - self.position
    }

    /// Makes the point of this `index`, counted from 0, the next one.
    pub fn seek(&mut self, index: u64) -> Result<(), Error> {
        in_range("index of the next point", index, 0, self.count)?;

        self.position = index;
        Ok(())
    }

    /// Writes as many whole points as fit `out` and remain, row after row, and returns how many.
    pub fn fill(&mut self, out: &mut [f64]) -> usize {
        let Self { fractions, level, .. } = *self;

        self.fill_with(out, |words, out| fractions.convert(level, words, out))
    }

    /// The same, with each value as the integer that its [`NetPoints::digit_count`] digits spell.
    pub fn fill_integers(&mut self, out: &mut [u64]) -> usize {
        self.fill_with(out, |words, out| out.copy_from_slice(words))
    }

    /// The point of any `index`.
    pub fn point(&self, index: u64) -> Result<Vec<f64>, Error> {
        Ok(self.words_at(index)?.into_iter().map(|word| self.fractions.of(word)).collect())
    }

    /// For each coordinate of that point, its digits from the highest down.
    pub fn digits(&self, index: u64) -> Result<Vec<Vec<u8>>, Error> {
        let all = self.words_at(index)?.into_iter().map(|word| {
            let mut digits = digits_from_lowest(self.field(), word, self.digit_count());
            digits.reverse();
            digits
        });

        Ok(all.collect())
    }

    fn first_matrix(&self) -> &Matrix {
        &self.coordinates[0].matrix
    }

    fn field(&self) -> Field {
        self.first_matrix().field()
    }

    /// By the definition: a product with each matrix.
    fn words_at(&self, index: u64) -> Result<Vec<u64>, Error> {
        in_range("index of a point", index, 0, self.count - 1)?;
        let field = self.field();
        let of_index = digits_from_lowest(field, index, self.first_matrix().column_count());

        let mut words = Vec::new();
        for Coordinate { matrix, shift, key } in &self.coordinates {
            let product = matrix.apply(&of_index)?;
            let digits: Vec<u8> =
                product.iter().zip(shift).map(|(&a, &b)| field.add(a, b)).collect();

            let word = value_from_highest(&digits, field.order().into());
            words.push(self.nested.as_ref().map_or(word, |nested| nested.of_one(word, *key)));
        }
        Ok(words)
    }

    fn fill_with<T>(&mut self, out: &mut [T], convert: impl Fn(&[u64], &mut [T])) -> usize {
        let dimension = self.dimension();
        let count = self.remaining().min((out.len() / dimension) as u64) as usize;
        let in_tile = self.tiles.points();

        let mut rest = &mut out[..count * dimension];
        while !rest.is_empty() {
            self.make_tile(self.position / in_tile);

            let first = (self.position % in_tile) as usize * dimension;
            let length = rest.len().min(in_tile as usize * dimension - first);
            let (piece, later) = rest.split_at_mut(length);
            convert(&self.words[first..][..length], piece);

            self.position += (length / dimension) as u64;
            rest = later;
        }
        count
    }

    fn make_tile(&mut self, number: u64) {
        if self.tile.replace(number) == Some(number) {
            return;
        }

        self.tiles.write(self.level, number, &mut self.words);
        if let Some(nested) = &self.nested {
            nested.apply(self.level, &mut self.words);
        }
    }
}

impl std::fmt::Debug for NetPoints {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("NetPoints").field("remaining", &self.remaining()).finish_non_exhaustive()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;

    fn any_points() -> impl Strategy<Value = NetPoints> {
        let bases = prop::sample::select(vec![2_u32, 3, 4, 5, 8, 9, 27, 131, 251, 256]);
        let scrambles = prop::option::of(prop::sample::select(vec![
            Scramble::Shift,
            Scramble::Linear,
            Scramble::Nested,
        ]));
        let dimensions = prop_oneof![1..6_usize, 60..70_usize];

        (bases, 8..=63_u32, dimensions, scrambles, any::<u64>()).prop_map(
            |(base, bits, dimension, scramble, seed)| {
                let degree = (1_u64 << bits).ilog(base.into()) as usize;
                let net =
                    DigitalNet::niederreiter(Field::new(base).unwrap(), degree, dimension).unwrap();

                scramble
                    .map_or(net.unscrambled(), |scramble| net.scrambled(scramble, seed, 0))
                    .unwrap()
            },
        )
    }

    proptest! {
        #![proptest_config(ProptestConfig::with_cases(120))]
        #[test]
        fn filling_gives_the_points_of_the_definition(
            points in any_points(),
            calls in prop::collection::vec((prop::option::of(any::<u64>()), 0..700_usize), 1..4),
        ) {
            for level in cud_base::simd::all_levels() {
                let mut points = NetPoints { level, ..points.clone() };
                let dimension = points.dimension();

                for &(index, wanted) in &calls {
                    let first = index.map_or(points.position, |index| index % points.count);
                    points.seek(first).unwrap();

                    let mut values = vec![0.0; wanted * dimension + dimension / 2];
                    let count = points.fill(&mut values);
                    prop_assert_eq!(count as u64, (points.count - first).min(wanted as u64));

                    for at in (0..count).rev().step_by(97) {
                        let expected = points.point(first + at as u64).unwrap();
                        prop_assert_eq!(&values[at * dimension..][..dimension], expected);
                    }
                }
            }
        }
    }
}
