//! The criterion by which generators are compared, in full and in a quick form.

use crate::{Error, dual::visit_short, spectrum::Spectrum, walsh::Walsh};
use gf::{Matrix, packed::MAX_DIGITS};
use std::{
    iter,
    ops::ControlFlow::{Break, Continue},
};
use tausworthe::Generator;

/// The quick form counts only the dual vectors with at most this many digits more than m.
const ROUGH_SLACK: usize = 1;

/// How uneven the pairs and triples of a generator's outputs are; lower is better.
///
/// It is N² times a weighted sum of variances: those of the estimates of ∫ ln u ln v, for each lag l
/// up to 64 with weight 1/l, and of ∫ ln u ln v ln w, for each triple of span l up to 8 with weight
/// 1/(2l³). Only the highest interaction, the m leading digits and the short dual vectors count.
pub fn criterion(generator: &Generator) -> Result<f64, Error> {
    let walsh = Walsh::new(generator.field(), generator.degree());
    let spectrum = Spectrum::new(generator.transition(), &walsh)?;
    let points = generator.point_count() as f64;

    Ok(spectrum.total() * points.powi(2))
}

/// A quick form of the criterion that the local moves cannot change: each index has the mean energy
/// of its length. Gives up once the sum passes `limit`.
pub(crate) fn rough_criterion(transition: &Matrix, limit: f64) -> Option<f64> {
    let energies = mean_energies(transition.field().order().into());

    let mut total = 0.0;
    let flow = visit_short(transition, ROUGH_SLACK, &mut |weight, indices| {
        let mut term = weight;
        for index in indices {
            term *= energies[index.len() - 1];
        }

        total += term;
        if total > limit { Break(()) } else { Continue(()) }
    });

    flow.is_continue().then_some(total)
}

/// The mean energy of an index of 1, 2, … digits.
///
/// The (b − 1) b^(d−1) indices of length d share about (b − 1) b^(−d) of the variance.
fn mean_energies(base: f64) -> Vec<f64> {
    let energies = iter::successors(Some(1.0 / base), |energy| Some(energy / base / base));
    energies.take(MAX_DIGITS).collect()
}
