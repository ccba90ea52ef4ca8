//! Looking for other modes, by climbing from dispersed starts.
//!
//! Every start climbs in the inner coordinates, with the scales at our top, which takes no Hessian. If
//! that leads elsewhere, it goes on with the scales free. The first few starts also climb from their own scales.

use crate::conditional::{Care, Conditional, Mode};
use crate::marginal::{self, Top};
use crate::probe::{Miss, Place, moved};
use cud_lanes::dot;

/// A climb whose scales are within this many squared sds of ours, for each, has come to our top.
const AT_OUR_SCALES: f64 = 6.0;
/// A top that is lower than ours by more than this holds no mass to speak of.
const NEGLIGIBLE: f64 = 8.0;
const MOST_TOPS: usize = 2;
/// One start may take this many gradients, and this many Hessians more.
const LEAST_LIMIT: u64 = 500;
const HESSIANS_OF_LIMIT: u64 = 12;
/// An inner climb takes at most this many steps. Then the straight way on to our mode must be uphill at these parts of it.
const INNER_STEPS: usize = 12;
const PARTS_OF_WAY: [f64; 4] = [0.15, 0.35, 0.6, 0.85];
/// Within this many squared sds it is our mode anyway.
const SAME_MODE: f64 = 1.0;

/// The highest top that the `starts` lead to, if no other rivals it.
pub(crate) fn only_top(
    conditional: &Conditional<'_>,
    mut top: Top,
    starts: &[Vec<f64>],
) -> Result<Top, Miss> {
    for _ in 0..MOST_TOPS {
        match check(conditional, &top, starts)? {
            Some(higher) => top = marginal::top(conditional, higher)?,
            None => return Ok(top),
        }
    }
    Err(Miss::NoTop)
}

/// Fails if a climb from one of `starts` ends elsewhere, and about as high. If one ends far higher, it
/// is ours that does not matter, and that mode is returned.
fn check(
    conditional: &Conditional<'_>,
    top: &Top,
    starts: &[Vec<f64>],
) -> Result<Option<Mode>, Miss> {
    let search = Search { conditional, top };
    let usual_gradients = conditional.probe.policy().scale_climb_gradients;
    let mut spent_on_scales = 0;

    for start in starts {
        let mut other = search.limited(|| search.with_our_scales(start))?;

        if other.is_none() && !conditional.scales.is_empty() && spent_on_scales < usual_gradients {
            let left_before = conditional.probe.gradients_left();
            other = search.limited(|| search.with_free_scales(start.clone()))?;
            spent_on_scales += left_before - conditional.probe.gradients_left();
        }

        let Some(other) = other else { continue };
        let rise = other.log_marginal - top.mode.log_marginal;
        if rise > NEGLIGIBLE {
            return Ok(Some(other));
        }
        if rise > -NEGLIGIBLE {
            let in_sds =
                |at: usize| (other.place.x[at] - top.mode.place.x[at]).abs() / top.mode.sds[at];
            let furthest = (0..start.len()).max_by(|&a, &b| in_sds(a).total_cmp(&in_sds(b)));
            return Err(Miss::OtherMode(furthest.unwrap_or(0)));
        }
    }
    Ok(None)
}

struct Search<'a> {
    conditional: &'a Conditional<'a>,
    top: &'a Top,
}

/// Each search gives the top that it ends at, unless that is ours.
impl Search<'_> {
    /// A start that leads nowhere soon is like a chain that never arrives, and says nothing.
    fn limited(
        &self,
        search: impl FnOnce() -> Result<Option<Mode>, Miss>,
    ) -> Result<Option<Mode>, Miss> {
        let most = LEAST_LIMIT + HESSIANS_OF_LIMIT * self.conditional.colouring.count as u64;

        match self.conditional.probe.within(most, search) {
            Err(Miss::NotFinite | Miss::NoTop | Miss::TooCostly) => Ok(None),
            other => other,
        }
    }

    fn with_our_scales(&self, start: &[f64]) -> Result<Option<Mode>, Miss> {
        match self.inner_climb(start)? {
            Some(elsewhere) => self.with_free_scales(elsewhere.x),
            None => Ok(None),
        }
    }

    fn with_free_scales(&self, start: Vec<f64>) -> Result<Option<Mode>, Miss> {
        let Self { conditional, top } = *self;
        let has_come = |mode: &Mode| {
            let most = AT_OUR_SCALES * conditional.scales.len() as f64;
            top.squared_distance(conditional, mode) <= most
        };

        let mut mode = conditional.mode_near(start, &top.mode, Care::Rough)?;
        mode = marginal::approach(conditional, mode, has_come)?;
        if has_come(&mode) && self.inner_climb(&mode.place.x)?.is_none() {
            return Ok(None);
        }

        mode = marginal::top(conditional, mode)?.mode;
        let is_ours = has_come(&mode) && self.inner_climb(&mode.place.x)?.is_none();
        Ok((!is_ours).then_some(mode))
    }

    /// Where the inner coordinates of `start` climb to under our scales, unless that is on the way to our mode.
    fn inner_climb(&self, start: &[f64]) -> Result<Option<Place>, Miss> {
        let Self { conditional, top: Top { mode: ours, .. } } = *self;

        let mut x = start.to_vec();
        for scale in &conditional.scales {
            x[scale.coordinate] = ours.place.x[scale.coordinate];
        }
        let end = conditional.steps_from(x, ours, INNER_STEPS)?;

        let way = moved(&ours.place.x, -1.0, &end.x);
        let in_sds: Vec<f64> = way.iter().zip(&ours.sds).map(|(length, sd)| length / sd).collect();
        if dot(&in_sds, &in_sds) < SAME_MODE {
            return Ok(None);
        }

        let on_way = PARTS_OF_WAY.map(|part| moved(&end.x, part, &way));
        let places = conditional.probe.at_each(on_way.to_vec())?;
        let is_uphill = places.iter().all(|place| dot(&place.gradient, &way) > 0.0);
        Ok((!is_uphill).then_some(end))
    }
}
