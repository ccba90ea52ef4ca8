//! Slopes that are independent of their group's intercept, on columns that lie far from 0.
//!
//! Such a posterior can have two modes. In one the slopes hardly vary. In the other they do, and the
//! intercepts at 0 vary enough to offset them. No chain crosses from one to the other.

use super::Glm;
use super::covariance::FAR_ORIGIN;
use super::rows::{PlacedTerm, Rows};
use crate::Layout;

/// Nearer to 0 than this many sds, a column is taken to leave one mode.
const LEAST_DISTANCE: f64 = 2.0;
/// Columns that leave less than this of a constant can make one, as a factor's do, and have no origin.
const LEAST_LEFT: f64 = 1e-12;
/// A mode counts for nothing if it is lower by this much in log-density.
const CLEAR_LEAD: f64 = 10.0;

/// A term of such slopes. Its places are among the parameters.
struct FarSlopes {
    /// The sds of the slopes, and that of the intercept.
    sds: Vec<usize>,
    /// About how many of their sds the columns lie from 0.
    distance: f64,
}

impl Glm {
    /// Moves to the higher mode of each such term. It warns where the other may matter, and where the
    /// columns are so far out that the default priors can rule out the mode that the data prefer.
    pub(crate) fn try_other_modes(&mut self, layout: &Layout) -> Vec<String> {
        let mut warnings = Vec::new();

        for FarSlopes { sds, distance } in find(self.posterior.rows(), layout) {
            let mut start = self.origins.clone();
            for sd in &sds {
                start[sd - layout.coefficients] = libm::log(distance);
            }

            let lead = self.settle_again_from(start);
            if distance > FAR_ORIGIN || lead.is_some_and(|lead| lead < CLEAR_LEAD) {
                warnings.push(format!(
                    "the slopes of {} are independent of the intercepts at 0, which is far from the \
                     data, so there may be a second mode; centre the column, or let them be correlated",
                    layout.names[sds[0]]
                ));
            }
        }
        warnings
    }
}

/// The columns of each term must be orthonormal.
fn find(rows: &Rows, layout: &Layout) -> Vec<FarSlopes> {
    let group = |placed: &PlacedTerm| layout.effects[placed.term.entries.start].grouping.name();
    let (intercepts, slopes): (Vec<&PlacedTerm>, Vec<&PlacedTerm>) =
        rows.terms.iter().partition(|placed| layout.has_intercept(&placed.term));

    let far = slopes.into_iter().filter_map(|slope| {
        let intercept = intercepts.iter().find(|intercept| group(intercept) == group(slope))?;
        let distance = distance(rows, slope).filter(|&distance| distance > LEAST_DISTANCE)?;

        let sds = slope.term.sds().chain([intercept.term.sds().start]).collect();
        Some(FarSlopes { sds, distance })
    });
    far.collect()
}

fn distance(rows: &Rows, slope: &PlacedTerm) -> Option<f64> {
    let means = slope.columns.clone().map(|column| rows.mean(|columns| columns[column]));
    let left_of_constant = 1.0 - means.map(|mean| mean * mean).sum::<f64>();

    (left_of_constant > LEAST_LEFT).then(|| left_of_constant.sqrt().recip())
}
