use gf::Field;

/// A map of words that keeps all t-values, a_1 = 0 and a_m = 1: a field automorphism, with or
/// without reversal. Reversal is q → 1/q, followed by x → 1 − x.
#[derive(Clone, Copy)]
pub(super) struct Symmetry {
    field: Field,
    exponent: u64,
    pub(super) reversed: bool,
}

impl Symmetry {
    pub(super) fn all(field: Field) -> impl Iterator<Item = Self> {
        let prime = field.characteristic();
        let exponents =
            (0..field.order().ilog(prime)).map(move |power| u64::from(prime.pow(power)));
        exponents.flat_map(move |exponent| {
            [false, true].map(|reversed| Self { field, exponent, reversed })
        })
    }

    /// The image of a letter that stands `place` letters from an end of the word.
    fn of_letter(self, letter: u8, place: usize) -> u8 {
        let image = self.field.pow(letter, self.exponent);
        if self.reversed && place.is_multiple_of(2) { self.field.sub(1, image) } else { image }
    }

    /// The image of an even number of letters, taken from the two ends in turn.
    pub(super) fn of_prefix(self, letters: &[u8]) -> impl Iterator<Item = u8> {
        (0..letters.len())
            .map(move |i| self.of_letter(letters[i ^ usize::from(self.reversed)], i / 2))
    }

    pub(super) fn of_word(self, word: &[u8]) -> Vec<u8> {
        let source = |i: usize| if self.reversed { word.len() - 1 - i } else { i };
        (0..word.len()).map(|i| self.of_letter(word[source(i)], i)).collect()
    }
}
