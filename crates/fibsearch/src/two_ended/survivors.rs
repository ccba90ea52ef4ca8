//! From a word with t = 0 at s = 3 to the maximal-period generators in its class.
//!
//! A word that the walk finds stands for a class: its mirror images, their images under the affine
//! maps of x, and for each of those every multiple of q. All members have the same t-values, but a
//! member has maximal period only if both x and its q generate the units modulo its p.
//!
//! Those members can be counted without being listed. Each symmetry is an isomorphism of the
//! residue fields, so it keeps the orders of the multiples of q, and takes x to some αx + γ. The
//! count is therefore a product: of the mirror images, the αx + γ that generate, and the multiples
//! of q that generate. Members are listed only if their t-values are good enough for the ranking.

use super::symmetry::Symmetry;
use crate::{Ranked, fibonacci::x_plus, ranking::Ranking};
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
        if let Some(t_values) = ranking.t_values_if_good(&p, &q) {
            let worst = ranking.worst();
            for image in images.values() {
                self.list_members(image, &t_values, worst.as_ref(), &mut candidates);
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

    /// Adds the generators among the affine images of `word`, except where `worst` beats them all.
    fn list_members(
        &self,
        word: &[u8],
        t_values: &[usize],
        worst: Option<&Ranked>,
        candidates: &mut Vec<Ranked>,
    ) {
        for alpha in self.field.elements().skip(1) {
            for gamma in self.field.elements() {
                let MonicPair { p, q } = self.pair(&self.affine_image(word, alpha, gamma));

                let beaten = worst.is_some_and(|worst| worst.beats_all_with(t_values, &p));
                if beaten || self.group.is_generator(&Poly::x(self.field), &p) != Ok(true) {
                    continue;
                }

                for scale in self.generating_multiples(&q, &p) {
                    let t_values = t_values.to_vec();
                    candidates.push(Ranked { t_values, p: p.clone(), q: q.scaled(scale) });
                }
            }
        }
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
