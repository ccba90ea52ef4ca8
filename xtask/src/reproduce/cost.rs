//! Roughly what the items cost, to tell the user beforehand and to tell which have a quick form.

use super::experiments::Effort;

/// Work that is done once for all of `items`.
struct Work {
    items: &'static [&'static str],
    /// In seconds of one core with AVX2, for each [`Effort`].
    seconds: [f64; 3],
}

const fn work(items: &'static [&'static str], quick: f64, full: f64) -> Work {
    Work { items, seconds: [quick, full, full] }
}

/// An item that is not here takes no time to speak of, and has one size.
const ALL_WORK: &[Work] = &[
    work(&["table1"], 2.5, 2.5),
    work(&["theorem"], 0.3, 9.0),
    work(&["figure1"], 1.5, 1.5),
    work(&["binary"], 0.1, 1.2),
    work(&["figure3", "figure4", "figure5", "claims", "remark8", "matrix-variance"], 0.5, 26.0),
    work(&["figure6", "claims", "remark8", "matrix-variance"], 0.2, 8.0),
    work(&["table4", "posterior", "claims", "remark8", "matrix-variance"], 1.0, 48.0),
    work(&["remark5"], 6.0, 6.0),
    work(&["remark8"], 0.5, 14.0),
    work(&["f3-settled"], 1.5, 1.5),
    work(&["f4-tree"], 0.3, 2.6),
    work(&["closed-boston"], 1.0, 40.0),
    work(&["holdout"], 8.0, 40.0),
    work(&["sequences"], 4.0, 60.0),
    work(&["ties"], 6.0, 45.0),
    work(&["uneven"], 6.0, 90.0),
    work(&["coverage"], 10.0, 2000.0),
    Work { items: &["rmse-reference"], seconds: [2.0, 2.0, 250.0] },
    Work { items: &["new-counts"], seconds: [4.0, 45.0, 7000.0] },
    Work { items: &["matrix-family"], seconds: [0.5, 1.0, 7000.0] },
];

/// Whether an item does less at this effort than in full.
pub(super) fn is_cut_short(name: &str, effort: Effort) -> bool {
    let has_quick_form =
        |work: &Work| work.items.contains(&name) && work.seconds[0] < work.seconds[1];

    effort == Effort::Quick && ALL_WORK.iter().any(has_quick_form)
}

/// Of these items at these efforts, on one core.
pub(super) fn seconds(plan: &[(&str, Effort)]) -> f64 {
    let of_work = |work: &Work| {
        let users = plan.iter().filter(|(name, _)| work.items.contains(name));
        users.map(|&(_, effort)| work.seconds[effort as usize]).fold(0.0, f64::max)
    };

    ALL_WORK.iter().map(of_work).sum()
}
