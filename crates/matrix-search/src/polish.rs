//! Local moves that lower the criterion.
//!
//! Replacing the leading digits x by Lx, with L lower triangular, keeps the period and the t-value
//! of every projection. It keeps the length of each Walsh index too, but not its other digits. So
//! the short dual vectors are listed once, and each L only changes how much they weigh.

use crate::{
    Error, MOST_FACTORS,
    spectrum::{Move, Spectrum},
    walsh::Walsh,
};
use gf::{Field, Matrix};

/// A sweep tries every move once.
const MOST_SWEEPS: usize = 12;

/// A sweep that leaves more than this part of the criterion is the last.
const STALLED: f64 = 0.998;

pub(crate) struct Polished {
    pub(crate) transition: Matrix,
    /// Its criterion over N².
    pub(crate) criterion: f64,
}

/// Descends towards a transition that no single move improves.
pub(crate) fn polish(mut transition: Matrix, walsh: &Walsh) -> Result<Polished, Error> {
    let field = transition.field();
    let degree = transition.row_count();
    let moves = all_moves(field, degree);
    let mut spectrum = Spectrum::new(&transition, walsh)?;

    for _ in 0..MOST_SWEEPS {
        let before = spectrum.total();

        for &step in &moves {
            if spectrum.try_move(step, walsh) {
                // In the new digits the transition is L A L⁻¹.
                let inverse = step.matrix(field, degree)?;
                transition = inverse.inverse()?.product(&transition)?.product(&inverse)?;
            }
        }

        if spectrum.total() > STALLED * before {
            break;
        }
    }

    Ok(Polished { transition, criterion: spectrum.total() })
}

/// The moves of a sweep, in the order in which they are tried.
fn all_moves(field: Field, degree: usize) -> Vec<Move> {
    let mut moves = Vec::new();

    for target in 0..degree {
        for source in 0..=target {
            // On the diagonal, a factor of −1 would make the matrix singular.
            let non_zero = field.elements().skip(1);
            let factors = non_zero.filter(|&factor| target != source || field.add(factor, 1) != 0);

            for factor in factors.take(MOST_FACTORS) {
                moves.push(Move { target, source, factor });
            }
        }
    }

    moves
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{candidate, criterion::rough_criterion, draws::Draws};

    #[test]
    fn polishing_lowers_the_criterion_that_it_reports() {
        for (b, m) in [(3, 6), (4, 5), (5, 4)] {
            let field = Field::new(b).unwrap();
            let walsh = Walsh::new(field, m);
            let start = candidate::draw(field, m, &mut Draws::new(2, 0));
            let end = polish(start.clone(), &walsh).unwrap();

            let afresh = |transition| Spectrum::new(transition, &walsh).unwrap().total();
            assert!((afresh(&end.transition) / end.criterion - 1.0).abs() < 1e-9);
            assert!(end.criterion < afresh(&start));

            let rough = |transition| rough_criterion(transition, f64::INFINITY).unwrap();
            assert!((rough(&end.transition) / rough(&start) - 1.0).abs() < 1e-9);
        }
    }
}
