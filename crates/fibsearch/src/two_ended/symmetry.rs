//! The symmetries that remain once the affine maps have fixed the two end letters.

use gf::Field;

/// A map of words that keeps all t-values, a_1 = 0 and a_m = 1: a field automorphism, with or
/// without reversal. Reversal is q → 1/q, followed by x → 1 − x.
#[derive(Clone, Copy)]
pub(super) struct Symmetry {
    field: Field,
    /// The automorphism raises each letter to this power of the characteristic.
    exponent: u64,
    pub(super) reversed: bool,
}

impl Symmetry {
    pub(super) fn all(field: Field) -> impl Iterator<Item = Self> {
        let prime = field.characteristic();
        let automorphisms = field.order().ilog(prime);

        (0..automorphisms).flat_map(move |power| {
            let exponent = u64::from(prime.pow(power));
            [false, true].map(|reversed| Self { field, exponent, reversed })
        })
    }

    /// The image of a letter that stands `place` letters from an end of the word.
    fn of_letter(self, letter: u8, place: usize) -> u8 {
        let image = self.field.pow(letter, self.exponent);

        // x → 1 − x takes each a_k to 1 − a_k, and keeps each c_k.
        let is_a = place.is_multiple_of(2);
        if self.reversed && is_a { self.field.sub(1, image) } else { image }
    }

    /// The image of an even number of letters, taken from the two ends in turn.
    pub(super) fn of_prefix(self, letters: &[u8]) -> impl Iterator<Item = u8> {
        (0..letters.len()).map(move |i| {
            // Letters 2k and 2k + 1 stand k from the left and the right end. Reversal swaps them.
            let source = if self.reversed { i ^ 1 } else { i };
            self.of_letter(letters[source], i / 2)
        })
    }

    /// The image of a complete word.
    pub(super) fn of_word(self, word: &[u8]) -> Vec<u8> {
        let image = (0..word.len()).map(|i| {
            let source = if self.reversed { word.len() - 1 - i } else { i };
            self.of_letter(word[source], i)
        });

        image.collect()
    }
}
