//! From a word with t = 0 at s = 3 to the maximal-period generators in its class.

use super::symmetry::Symmetry;
use crate::{Ranked, ranking::Ranking};
use gf::{Field, Poly, UnitGroup};
use std::collections::BTreeMap;

pub(crate) struct Survivors {
    field: Field,
    group: UnitGroup,
}

impl Survivors {
    pub(crate) fn new(field: Field, degree: usize) -> Self {
        Self { field, group: UnitGroup::new(field, degree).expect("the degree was checked") }
    }

    /// Counts and ranks the generators that come from `word`, and from those of its mirror images
    /// that the walk skips because they differ from it above the split depth.
    pub(crate) fn examine(&self, word: &[u8], split_depth: usize, ranking: &Ranking) {
        let field = self.field;
        let (p, q) = self.pair(word);
        // Each symmetry is an isomorphism of the residue fields, so it keeps the orders of the
        // multiples of q, and takes x to some αx + γ.
        let multipliers = self.generating_multiples(&q, &p).len();
        if multipliers == 0 {
            return;
        }
        let linear =
            |gamma: u8| Poly::from_index(field, u128::from(field.order()) + u128::from(gamma));
        let moduli: usize =
            field.elements().map(|gamma| self.generating_multiples(&linear(gamma), &p).len()).sum();
        if moduli == 0 {
            return;
        }
        let ends = |word: &[u8]| {
            [&word[..split_depth / 2], &word[word.len() - split_depth / 2..]].concat()
        };
        let images = Symmetry::all(field).map(|symmetry| symmetry.of_word(word));
        let images: BTreeMap<_, _> = images.map(|image| (ends(&image), image)).collect();
        let mut best = Vec::new();
        if let Some(t_values) = ranking.t_values_if_good(&p, &q) {
            let worst = ranking.worst();
            for (p, q) in images.values().flat_map(|image| self.affine_images(image)) {
                let beaten = worst
                    .as_ref()
                    .is_some_and(|worst| (&worst.t_values, &worst.p) < (&t_values, &p));
                if !beaten && self.group.is_generator(&Poly::x(field), &p) == Ok(true) {
                    let ranked = |scale| Ranked {
                        t_values: t_values.clone(),
                        p: p.clone(),
                        q: q.scaled(scale),
                    };
                    best.extend(self.generating_multiples(&q, &p).into_iter().map(ranked));
                }
            }
        }
        ranking.add((images.len() * moduli * multipliers) as u64, best);
    }

    fn generating_multiples(&self, element: &Poly, p: &Poly) -> Vec<u8> {
        self.group.generating_multiples(element, p).expect("a word gives a modulus of degree m")
    }

    /// x → αx + γ takes each a_k to αa_k + γ, and each c_k to α²c_k.
    fn affine_images(&self, word: &[u8]) -> impl Iterator<Item = (Poly, Poly)> {
        let f = self.field;
        let maps = f
            .elements()
            .skip(1)
            .flat_map(move |alpha| f.elements().map(move |gamma| (alpha, gamma)));
        maps.map(move |(alpha, gamma)| {
            let image = |(place, &letter): (usize, &u8)| match (place % 2, f.mul(alpha, letter)) {
                (0, scaled) => f.add(scaled, gamma),
                (_, scaled) => f.mul(scaled, alpha),
            };
            self.pair(&word.iter().enumerate().map(image).collect::<Vec<_>>())
        })
    }

    /// (P_m, P_{m−1}).
    fn pair(&self, word: &[u8]) -> (Poly, Poly) {
        let (f, len) = (self.field, word.len() / 2 + 2);
        let (mut current, mut previous) = (vec![0; len], vec![0; len]);
        current[0] = 1;
        for (k, &a) in word.iter().step_by(2).enumerate() {
            let c = if k == 0 { 0 } else { word[2 * k - 1] };
            for i in 0..k + 2 {
                let shifted = if i == 0 { 0 } else { current[i - 1] };
                previous[i] = f.sub(shifted, f.add(f.mul(a, current[i]), f.mul(c, previous[i])));
            }
            std::mem::swap(&mut current, &mut previous);
        }
        let poly = |coefficients| Poly::new(f, coefficients).expect("letters are field elements");
        (poly(current), poly(previous))
    }
}
