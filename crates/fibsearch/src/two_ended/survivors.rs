//! From a word with t = 0 at s = 3 to the maximal-period generators in its class.
//!
//! A word that the walk finds stands for a class: its mirror images, their images under the affine
//! maps of x, and for each of those every multiple of q. All members have the same t-values, but a
//! member has maximal period only if both x and its q generate the units modulo its p.
//!
//! Those members can be counted without being listed. Each symmetry is an isomorphism of the
//! residue fields, so it keeps the orders of the multiples of q, and takes x to some αx + γ. The
//! count is therefore a product: of the mirror images, the αx + γ that generate, and the multiples
//! of q that generate. Members are listed only if their t-values are good enough for the ranking,
//! or if another figure ranks them.

use super::symmetry::Symmetry;
use crate::{
    Bound, Ranked,
    fibonacci::x_plus,
    ranking::{Ranking, Score},
};
use gf::{Field, Poly, UnitGroup};
use std::collections::BTreeMap;

pub(crate) struct Survivors {
    field: Field,
    group: UnitGroup,
}

/// The polynomials of a word.
struct MonicPair {
    /// P_m.
    p: Poly,
    /// P_{m−1}.
    q: Poly,
}

impl Survivors {
    pub(crate) fn new(field: Field, degree: usize) -> Self {
        Self { field, group: UnitGroup::new(field, degree).expect("the degree was checked") }
    }

    /// Counts and ranks the generators that come from `word`, and from those of its mirror images
    /// that the walk skips because they differ from it above the split depth.
    pub(crate) fn examine(&self, word: &[u8], split_depth: usize, ranking: &Ranking) {
        let MonicPair { p, q } = self.pair(word);

        let bound = ranking.question.bound;
        if bound != Bound::PERFECT_TRIPLES && !bound.admits(&p, &q) {
            return;
        }

        let multipliers = self.generating_multiples(&q, &p).len();
        if multipliers == 0 {
            return;
        }

        let moduli = self.count_linear_generators(&p);
        if moduli == 0 {
            return;
        }

        let images = self.images_by_prefix(word, split_depth);
        let mut candidates = Vec::new();
        if !ranking.is_by_t_values() {
            let members = images.values().flat_map(|image| self.members(image, |_| true));
            candidates.extend(members.filter_map(|(p, q)| ranking.candidate(p, q)));
        } else if let Some(t_values) = ranking.t_values_if_good(&p, &q) {
            let worst = ranking.worst();
            let may_enter =
                |p: &Poly| !worst.as_ref().is_some_and(|worst| worst.beats_all_with(&t_values, p));

            for (p, q) in images.values().flat_map(|image| self.members(image, may_enter)) {
                candidates.push(Ranked { score: Score::Level, t_values: t_values.clone(), p, q });
            }
        }

        ranking.add((images.len() * moduli * multipliers) as u64, candidates);
    }

    fn generating_multiples(&self, element: &Poly, p: &Poly) -> Vec<u8> {
        self.group.generating_multiples(element, p).expect("a word gives a modulus of degree m")
    }

    /// How many αx + γ generate the units modulo p: one for each primitive affine image of p.
    fn count_linear_generators(&self, p: &Poly) -> usize {
        let monic = self.field.elements().map(|constant| x_plus(self.field, constant));
        monic.map(|linear| self.generating_multiples(&linear, p).len()).sum()
    }

    /// One mirror image of the word for each image of its prefix. The walk finds the other images
    /// with that prefix by itself.
    fn images_by_prefix(&self, word: &[u8], split_depth: usize) -> BTreeMap<Vec<u8>, Vec<u8>> {
        let end_len = split_depth / 2;

        let mut images = BTreeMap::new();
        for symmetry in Symmetry::all(self.field) {
            let image = symmetry.of_word(word);
            let ends = [&image[..end_len], &image[image.len() - end_len..]].concat();
            images.insert(ends, image);
        }

        images
    }

    /// The generators (p, q) among the affine images of `word`, for each p that is `wanted`.
    fn members(&self, word: &[u8], wanted: impl Fn(&Poly) -> bool) -> Vec<(Poly, Poly)> {
        let mut members = Vec::new();

        for alpha in self.field.elements().skip(1) {
            for gamma in self.field.elements() {
                let MonicPair { p, q } = self.pair(&self.affine_image(word, alpha, gamma));
                if !wanted(&p) || self.group.is_generator(&Poly::x(self.field), &p) != Ok(true) {
                    continue;
                }

                for scale in self.generating_multiples(&q, &p) {
                    members.push((p.clone(), q.scaled(scale)));
                }
            }
        }
        members
    }

    /// x → αx + γ takes each a_k to αa_k + γ, and each c_k to α²c_k.
    fn affine_image(&self, word: &[u8], alpha: u8, gamma: u8) -> Vec<u8> {
        let field = self.field;

        let image = word.iter().enumerate().map(|(place, &letter)| {
            let scaled = field.mul(alpha, letter);
            let is_a = place.is_multiple_of(2);
            if is_a { field.add(scaled, gamma) } else { field.mul(scaled, alpha) }
        });

        image.collect()
    }

    /// Runs P_{k+1} = (x − a_{k+1}) P_k − c_k P_{k−1} along the word.
    fn pair(&self, word: &[u8]) -> MonicPair {
        let field = self.field;
        let degree = word.len() / 2 + 1;

        let mut previous = vec![0; degree + 1];
        let mut current = vec![0; degree + 1];
        current[0] = 1;

        for (k, &a) in word.iter().step_by(2).enumerate() {
            let c = if k == 0 { 0 } else { word[2 * k - 1] };

            // P_{k+1}, with its k + 2 coefficients, is written over P_{k−1}.
            for i in 0..k + 2 {
                let shifted = if i == 0 { 0 } else { current[i - 1] };
                let lower = field.add(field.mul(a, current[i]), field.mul(c, previous[i]));
                previous[i] = field.sub(shifted, lower);
            }
            std::mem::swap(&mut current, &mut previous);
        }

        MonicPair {
            p: Poly::new(field, current).expect("letters are field elements"),
            q: Poly::new(field, previous).expect("letters are field elements"),
        }
    }
}
