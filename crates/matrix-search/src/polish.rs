//! The criterion, and local moves that lower it.
//!
//! Replacing the leading digits x by Lx, with L lower triangular, keeps the period and the t-value
//! of every projection. It keeps the length of each Walsh index too, but not its other digits.

use crate::{Error, MOST_FACTORS, dual::visit_short, walsh::Walsh};
use gf::{Field, Matrix};
use std::{
    collections::HashMap,
    ops::ControlFlow::{Break, Continue},
};
use tausworthe::Generator;

const MOST_SWEEPS: usize = 12;

/// How uneven the pairs and triples of a generator's outputs are; lower is better.
///
/// It is N² times a weighted sum of variances: those of the estimates of ∫ ln u ln v, for each lag l
/// up to 64 with weight 1/l, and of ∫ ln u ln v ln w, for each triple of span l up to 8 with weight
/// 1/(2l³). Only the highest interaction, the m leading digits and the short dual vectors count.
pub fn criterion(generator: &Generator) -> Result<f64, Error> {
    let walsh = Walsh::new(generator.field(), generator.degree());
    Ok(Spectrum::new(generator.transition(), &walsh)?.total
        * (generator.point_count() as f64).powi(2))
}

/// A quick form of the criterion that L cannot change: each index has the mean energy of its
/// length. Gives up once the sum passes `limit`.
pub(crate) fn rough_criterion(transition: &Matrix, limit: f64) -> Option<f64> {
    // The (b − 1) b^(d−1) indices of length d share about (b − 1) b^(−d) of the variance.
    let base = f64::from(transition.field().order());
    let energies: Vec<f64> =
        std::iter::successors(Some(1.0 / base), |energy| Some(energy / base / base))
            .take(64)
            .collect();
    let mut total = 0.0;
    let flow = visit_short(transition, 1, &mut |weight, indices| {
        total += indices.iter().fold(weight, |term, index| term * energies[index.len() - 1]);
        if total > limit { Break(()) } else { Continue(()) }
    });
    flow.is_continue().then_some(total)
}

/// The matrix I + `factor` E(`target`, `source`), with `source` ≤ `target`, in the role of L⁻¹.
#[derive(Clone, Copy)]
struct Move {
    target: usize,
    source: usize,
    factor: u8,
}

struct Spectrum {
    field: Field,
    indices: Vec<Vec<u8>>,
    /// One for each index. Index 0 is empty, has energy 1 and pads the pairs.
    energies: Vec<f64>,
    terms: Vec<(f64, [u32; 3])>,
    total: f64,
}

impl Spectrum {
    fn new(transition: &Matrix, walsh: &Walsh) -> Result<Self, Error> {
        let field = transition.field();
        let (mut indices, mut numbers, mut terms) = (vec![Vec::new()], HashMap::new(), Vec::new());
        let flow = visit_short(
            transition,
            16u32.ilog(field.order()).max(1) as usize,
            &mut |weight, parts| {
                let mut term = [0; 3];
                for (slot, part) in term.iter_mut().zip(parts) {
                    *slot = *numbers.entry(part.to_vec()).or_insert_with(|| {
                        indices.push(part.to_vec());
                        indices.len() as u32 - 1
                    });
                }
                terms.push((weight, term));
                Continue(())
            },
        );
        if flow.is_break() {
            return Err(Error::TooUneven);
        }
        let energies: Vec<f64> =
            [1.0].into_iter().chain(indices[1..].iter().map(|index| walsh.energy(index))).collect();
        Ok(Self { field, total: sum(&terms, &energies), indices, energies, terms })
    }

    /// Makes the move if it lowers the total. Digits x become Lx, so an index k becomes kL⁻¹.
    fn try_move(&mut self, step: Move, walsh: &Walsh) -> bool {
        let field = self.field;
        let apply = |index: &mut [u8]| {
            index[step.source] =
                field.add(index[step.source], field.mul(step.factor, index[step.target]));
        };
        let touched = |index: &[u8]| index.get(step.target).is_some_and(|&digit| digit != 0);
        let (mut energies, mut moved) = (self.energies.clone(), Vec::new());
        for (energy, index) in
            energies.iter_mut().zip(&self.indices).filter(|(_, index)| touched(index))
        {
            moved.clone_from(index);
            apply(&mut moved);
            *energy = walsh.energy(&moved);
        }
        let total = sum(&self.terms, &energies);
        if total >= self.total {
            return false;
        }
        self.indices.iter_mut().filter(|index| touched(index)).for_each(|index| apply(index));
        (self.energies, self.total) = (energies, total);
        true
    }
}

fn sum(terms: &[(f64, [u32; 3])], energies: &[f64]) -> f64 {
    terms
        .iter()
        .map(|(weight, term)| {
            term.iter().fold(*weight, |product, &i| product * energies[i as usize])
        })
        .sum()
}

/// Descends to a transition that no single move improves, and returns it with its criterion over N².
pub(crate) fn polish(mut transition: Matrix, walsh: &Walsh) -> Result<(Matrix, f64), Error> {
    let (field, degree) = (transition.field(), transition.row_count());
    let mut spectrum = Spectrum::new(&transition, walsh)?;
    let places = (0..degree).flat_map(|target| (0..=target).map(move |source| (target, source)));
    let moves = places.flat_map(|(target, source)| {
        let factors = field
            .elements()
            .skip(1)
            .filter(move |&factor| target != source || field.add(factor, 1) != 0);
        factors.take(MOST_FACTORS).map(move |factor| Move { target, source, factor })
    });
    for _ in 0..MOST_SWEEPS {
        let before = spectrum.total;
        for step in moves.clone() {
            if spectrum.try_move(step, walsh) {
                let mut rows: Vec<_> =
                    Matrix::identity(field, degree)?.rows().map(<[u8]>::to_vec).collect();
                rows[step.target][step.source] =
                    field.add(rows[step.target][step.source], step.factor);
                let inverse = Matrix::from_rows(field, rows)?;
                transition = inverse.inverse()?.product(&transition)?.product(&inverse)?;
            }
        }
        if spectrum.total > 0.998 * before {
            break;
        }
    }
    Ok((transition, spectrum.total))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Draws, candidate};

    #[test]
    fn polishing_lowers_the_criterion_that_it_reports() {
        for (b, m) in [(3, 6), (4, 5), (5, 4)] {
            let f = Field::new(b).unwrap();
            let (start, walsh) = (candidate::draw(f, m, &mut Draws::new(2, 0)), Walsh::new(f, m));
            let (end, reported) = polish(start.clone(), &walsh).unwrap();
            let afresh = |a| Spectrum::new(a, &walsh).unwrap().total;
            assert!((afresh(&end) / reported - 1.0).abs() < 1e-9 && reported < afresh(&start));
            let rough = |a| rough_criterion(a, f64::INFINITY).unwrap();
            assert!((rough(&end) / rough(&start) - 1.0).abs() < 1e-9);
        }
    }
}
