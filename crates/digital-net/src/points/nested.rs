//! Owen's nested scramble, with its tree of permutations hashed in place of stored.
//!
//! A *node* of the tree is the digits before the one that it permutes. Its permutation is uniform
//! among all b! of them, to within the few bits of a hash that choose it. Below the *depth* at which
//! distinct words have all parted, each word is alone in its subtree, and one hash gives all its digits.

use super::scramble::Coordinate;
use super::tiles::CHUNK;
use crate::Error;
use cud_base::whole::{to_float, to_whole};
use fearless_simd::{Level, dispatch};
use gf::Matrix;

/// A word of base 2 or 4 has 52 bits, and is moved to the top of 64 by this many.
const SPARE_BITS: u32 = 12;
/// The 63 nodes of a binary subtree of this height take one bit each of one hash.
const BINARY_HEIGHT: u32 = 6;
/// The six invertible linear maps of F2², each as the images of 3, 2, 1 and 0 in a byte. With the four
/// shifts they are all 24 permutations of a digit in base 4.
const LINEAR_MAPS: u64 = 0xE4_D8_B4_9C_78_6C;
/// A choice in a shuffle leaves at least 16 of its 32 random bits unspent, so it is uniform to 2^−16.
const CHOICES_IN_HASH: u64 = 1 << 16;

#[derive(Clone)]
pub(super) struct Nested {
    base: u64,
    digits: u32,
    depth: u32,
    /// For each word of a tile.
    keys: Vec<u64>,
}

impl Nested {
    pub(super) fn new(coordinates: &[Coordinate]) -> Result<Self, Error> {
        let first = &coordinates[0].matrix;
        let mut depth = first.column_count().min(first.row_count());

        for Coordinate { matrix, .. } in coordinates {
            let rank = matrix.rank();
            while Matrix::from_rows(matrix.field(), matrix.rows().take(depth))?.rank() < rank {
                depth += 1;
            }
        }

        Ok(Self {
            base: first.field().order().into(),
            digits: first.row_count() as u32,
            depth: depth as u32,
            keys: coordinates.iter().map(|coordinate| coordinate.key).collect(),
        })
    }

    pub(super) fn repeat_keys(&mut self, words: usize) {
        self.keys = self.keys.iter().copied().cycle().take(words).collect();
    }

    /// Scrambles a tile.
    pub(super) fn apply(&self, level: Level, words: &mut [u64]) {
        let chunks = words.as_chunks_mut::<CHUNK>().0.iter_mut().zip(self.keys.as_chunks().0);

        dispatch!(level, _ => for (words, keys) in chunks {
            self.scramble(words, keys);
        });
    }

    pub(super) fn of_one(&self, word: u64, key: u64) -> u64 {
        let mut words = [word];

        self.scramble(&mut words, &[key]);
        words[0]
    }

    #[inline(always)]
    fn scramble<const N: usize>(&self, words: &mut [u64; N], keys: &[u64; N]) {
        match self.base {
            2 => by_subtrees(words, keys, self.depth, BINARY_HEIGHT, binary_changes),
            4 => by_subtrees(words, keys, 2 * self.depth, 4, quaternary_changes),
            _ => self.by_shuffles(words, keys),
        }
    }

    /// From the digit at the depth up, since what a division leaves is that digit's node. Words are
    /// exact as floats, which vectors can divide.
    #[inline(always)]
    fn by_shuffles<const N: usize>(&self, words: &mut [u64; N], keys: &[u64; N]) {
        let base = self.base as f64;
        let mut unit = self.base.pow(self.digits - self.depth) as f64;
        let mut nodes = [0.0; N];
        let mut totals = [0.0; N];

        for lane in 0..N {
            nodes[lane] = (to_float(words[lane]) / unit).floor();
            let random = hash(to_whole(nodes[lane]), keys[lane]) >> SPARE_BITS;
            totals[lane] = (to_float(random) * f64::EPSILON * unit).floor();
        }

        for level in 1..=u64::from(self.depth) {
            let mut digits = [0; N];
            let mut seeds = [0; N];
            for lane in 0..N {
                let node = (nodes[lane] / base).floor();
                digits[lane] = to_whole(nodes[lane] - node * base);
                seeds[lane] = to_whole(node) | level << 52;
                nodes[lane] = node;
            }

            shuffle(self.base, &mut digits, &seeds, keys);
            for lane in 0..N {
                totals[lane] += to_float(digits[lane]) * unit;
            }
            unit *= base;
        }

        for lane in 0..N {
            words[lane] = to_whole(totals[lane]);
        }
    }
}

/// Scrambles the first `bits` bits, `height` at a time. `changes` takes those and the hash of their
/// node, and says which to flip.
#[inline(always)]
fn by_subtrees<const N: usize>(
    words: &mut [u64; N],
    keys: &[u64; N],
    bits: u32,
    height: u32,
    changes: impl Fn(u64, u64) -> u64,
) {
    let bits = bits.next_multiple_of(height);
    let mut flips = [0; N];

    for lane in 0..N {
        words[lane] <<= SPARE_BITS;
        flips[lane] = hash(node(words[lane], bits), keys[lane]) >> bits;
    }

    for above in (0..bits).step_by(height as usize) {
        let below = u64::BITS - above - height;
        for lane in 0..N {
            let own = words[lane] >> below & ((1 << height) - 1);
            flips[lane] |= changes(own, hash(node(words[lane], above), keys[lane])) << below;
        }
    }

    for lane in 0..N {
        words[lane] = (words[lane] ^ flips[lane]) >> SPARE_BITS;
    }
}

/// The first `bits` bits, after a 1 that shows how many they are.
#[inline(always)]
fn node(word: u64, bits: u32) -> u64 {
    (word >> 1 | 1 << 63) >> (63 - bits)
}

#[inline(always)]
fn binary_changes(bits: u64, random: u64) -> u64 {
    let path = bits | 1 << BINARY_HEIGHT;
    let mut changes = 0;

    for place in 0..BINARY_HEIGHT {
        changes |= (random >> (path >> (place + 1)) & 1) << place;
    }
    changes
}

/// For two digits. The first has one node and the second four, and each node takes 12 bits.
#[inline(always)]
fn quaternary_changes(digits: u64, random: u64) -> u64 {
    let first = digits >> 2;

    digits ^ (permuted(first, random >> 48) << 2 | permuted(digits & 3, random >> (12 * first)))
}

#[inline(always)]
fn permuted(digit: u64, random: u64) -> u64 {
    let map = ((random >> 2 & 0x3FF) * 6) >> 10;

    (LINEAR_MAPS >> (8 * map + 2 * digit) ^ random) & 3
}

/// Follows each digit through the swaps of a Fisher–Yates shuffle, which need not be stored.
#[inline(always)]
fn shuffle<const N: usize>(base: u64, digits: &mut [u64; N], seeds: &[u64; N], keys: &[u64; N]) {
    let mut fractions = [0; N];
    let mut choices = CHOICES_IN_HASH;

    for last in 1..base {
        choices *= last + 1;
        if choices > CHOICES_IN_HASH {
            choices = last + 1;
            for lane in 0..N {
                fractions[lane] = hash(seeds[lane], keys[lane].wrapping_add(last)) >> 32;
            }
        }

        for lane in 0..N {
            let scaled = (fractions[lane] & 0xFFFF_FFFF) * u64::from((last + 1) as u32);
            let other = scaled >> 32;
            let swapped = if digits[lane] == other { last } else { digits[lane] };

            digits[lane] = if digits[lane] == last { other } else { swapped };
            fractions[lane] = scaled;
        }
    }
}

/// The output of SplitMix64 (Steele, Lea and Flood 2014) at the place `node` of the stream `key`.
#[inline(always)]
fn hash(node: u64, key: u64) -> u64 {
    let mut mixed = node.wrapping_mul(0x9E37_79B9_7F4A_7C15).wrapping_add(key);

    mixed = (mixed ^ mixed >> 30).wrapping_mul(0xBF58_476D_1CE4_E5B9);
    mixed = (mixed ^ mixed >> 27).wrapping_mul(0x94D0_49BB_1331_11EB);
    mixed ^ mixed >> 31
}
