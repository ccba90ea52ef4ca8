//! From the terms that the prober finds to the layers that undo them.

use super::narrowing::{Direction, Narrowing};
use super::prober::{Bulk, Expansion, Neck, Prober, TOLERANCE};
use crate::layers::linear::spectrum;
use crate::layers::turn::{Turn, Turned};
use crate::{Interrupted, Layer};
use nalgebra::{DMatrix, DVector};
use std::sync::Arc;

/// An eigenvalue below this part of the largest is 0.
const ROUNDING: f64 = 1e-7;
/// A direction that another funnel holds counts as this many times stiffer than it is.
const HELD: f64 = 1e7;

/// A layer for each of `candidates` that is the hub of a funnel.
pub(super) fn layers(
    prober: &Prober<'_>,
    candidates: &[usize],
) -> Result<Vec<Arc<dyn Layer>>, Interrupted> {
    let mut rates = Vec::new();
    for &hub in candidates {
        rates.extend(prober.rate(hub)?.map(|rate| (hub, rate)));
    }
    rates.sort_by(|a, b| b.1.abs().total_cmp(&a.1.abs()));
    if rates.is_empty() {
        return Ok(Vec::new());
    }

    let middle = prober.expansion(&DVector::zeros(prober.bulk.mean.len()))?;
    let mut necks: Vec<Neck> = Vec::new();
    for (hub, rate) in rates {
        let neck = prober.neck(hub, rate, &middle)?;
        necks.extend(neck.filter(|neck| is_apart(neck, &necks)));
    }

    Ok(necks.iter().filter_map(|neck| layer(prober.bulk, &middle, neck, &necks)).collect())
}

/// Whether it holds other directions than the earlier ones do, and none holds another's hub.
fn is_apart(neck: &Neck, earlier: &[Neck]) -> bool {
    if earlier.is_empty() {
        return true;
    }
    if earlier.iter().any(|other| holds_hub_of(neck, other) || holds_hub_of(other, neck)) {
        return false;
    }

    let together = earlier.iter().fold(neck.stiffness.clone(), |sum, other| sum + &other.stiffness);
    let each = earlier.iter().chain([neck]).map(|one| rank(&one.stiffness));
    rank(&together) == each.sum()
}

fn holds_hub_of(neck: &Neck, other: &Neck) -> bool {
    neck.stiffness[(other.hub, other.hub)] > TOLERANCE * neck.stiffness.max()
}

fn rank(matrix: &DMatrix<f64>) -> usize {
    let Some(found) = spectrum(matrix.clone()) else { return 0 };
    let least = ROUNDING * found.variances.max();

    found.variances.iter().filter(|&&value| value > least).count()
}

fn among(matrix: &DMatrix<f64>, coordinates: &[usize]) -> DMatrix<f64> {
    matrix.select_rows(coordinates).select_columns(coordinates)
}

/// It moves no hub, and no direction that another of `all` holds. None if P is not positive.
fn layer(bulk: &Bulk, middle: &Expansion, neck: &Neck, all: &[Neck]) -> Option<Arc<dyn Layer>> {
    let dimension = bulk.mean.len();
    let free: Vec<usize> = (0..dimension).filter(|&i| all.iter().all(|one| one.hub != i)).collect();

    let others = all.iter().filter(|other| other.hub != neck.hub);
    let precision =
        others.fold(middle.precision.clone(), |sum, other| sum + &other.stiffness * HELD);
    let lower = among(&precision, &free).cholesky()?.unpack();
    let whitening = lower.solve_lower_triangular(&DMatrix::identity(free.len(), free.len()))?;

    let found = spectrum(&whitening * among(&neck.stiffness, &free) * whitening.transpose())?;
    let to_free = (lower * &found.directions).transpose();
    let for_gradients = found.directions.transpose() * whitening;
    let means = &for_gradients * middle.gradient.select_rows(&free);
    let pulls = &for_gradients * neck.pull.select_rows(&free);

    let mut to = DMatrix::identity(dimension, dimension);
    let mut directions = Vec::new();
    for (k, &place) in free.iter().enumerate() {
        for (l, &column) in free.iter().enumerate() {
            to[(place, column)] = to_free[(k, l)];
        }

        let share = found.variances[k];
        if share > ROUNDING * found.variances.max() {
            directions.push(Direction {
                place,
                share: share.min(1.0),
                mean: means[k],
                neck: pulls[k] / share,
            });
        }
    }

    let per_sd = DVector::from_iterator(dimension, bulk.sds.iter().map(|sd| sd.recip()));
    let turn = Turn::new(bulk.mean.clone(), to * DMatrix::from_diagonal(&per_sd))?;
    Some(Arc::new(Turned {
        turn,
        inner: Arc::new(Narrowing { hub: neck.hub, rate: neck.rate, directions }),
    }))
}
