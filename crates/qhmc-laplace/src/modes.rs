//! Looking for other modes, by climbing from dispersed starts.

use crate::conditional::{Conditional, Mode};
use crate::marginal::{Climb, Top};
use crate::probe::{Miss, moved};
use cud_lanes::dot;

/// A climb whose scales are within this many squared sds of ours, for each, has come to our top.
const AT_OUR_SCALES: f64 = 4.0;
/// There its inner mode is ours if it is within this many squared sds.
const SAME_MODE: f64 = 1.0;
/// A top that is lower than ours by more than this holds no mass to speak of.
const NEGLIGIBLE: f64 = 8.0;
/// After this many climbs it stops, if they have taken more than this many gradients.
const LEAST_CLIMBS: usize = 5;
const USUAL_GRADIENTS: u64 = 600;

/// Fails if a climb from one of `starts` ends elsewhere, and about as high. If one ends far higher, it
/// is ours that does not matter, and that mode is returned.
pub(crate) fn check(
    conditional: &Conditional<'_>,
    top: &Top,
    starts: &[Vec<f64>],
) -> Result<Option<Mode>, Miss> {
    let budget_before = conditional.probe.gradients_left();

    for (done, start) in starts.iter().enumerate() {
        if done >= LEAST_CLIMBS
            && budget_before - conditional.probe.gradients_left() > USUAL_GRADIENTS
        {
            break;
        }

        match end_of_climb(conditional, top, start) {
            Ok(end) if end.log_marginal > top.mode.log_marginal + NEGLIGIBLE => {
                return Ok(Some(end));
            }
            Ok(end) if is_rival(top, &end) => return Err(Miss::OtherMode),
            // A start that leads nowhere is like a chain that never arrives, and says nothing.
            Ok(_) | Err(Miss::NotFinite | Miss::NoTop) => {}
            Err(miss) => return Err(miss),
        }
    }
    Ok(None)
}

fn end_of_climb(conditional: &Conditional<'_>, top: &Top, start: &[f64]) -> Result<Mode, Miss> {
    let mode = conditional.mode_near(start.to_vec(), &top.mode)?;
    if conditional.scales.is_empty() {
        return Ok(mode);
    }

    let has_come = |mode: &Mode| {
        top.squared_distance(conditional, mode) < AT_OUR_SCALES * conditional.scales.len() as f64
    };
    let mut climb = Climb::new(conditional, mode, top.precision.clone())?;
    climb.run(conditional, has_come)?;

    // A climb may also stall on the flat tail of a scale. It is a rival only if it is high.
    if !has_come(&climb.mode) {
        return Ok(climb.mode);
    }

    let mut x = climb.mode.place.x;
    for &at in &conditional.scales {
        x[at] = top.mode.place.x[at];
    }
    conditional.mode_near(x, &top.mode)
}

fn is_rival(top: &Top, end: &Mode) -> bool {
    let offset = moved(&end.place.x, -1.0, &top.mode.place.x);
    let in_sds: Vec<f64> =
        offset.iter().zip(&top.mode.sds).map(|(offset, sd)| offset / sd).collect();

    dot(&in_sds, &in_sds) > SAME_MODE && end.log_marginal > top.mode.log_marginal - NEGLIGIBLE
}
