//! How much matrix-f4 gains over the paper's generators, on the paper's own problems.

use crate::reproduce::{
    experiments::{Context, OURS, Problem, RANDOM},
    findings::{Findings, extremes, geometric_mean, row, summary_of_ratios},
    rmse_plot::{FIGURES, plot},
};
use anyhow::{Context as _, Result};
use tausworthe::Scheme;

/// The floor for the geometric mean of the gains on the Boston model.
const LEAST_GAIN: f64 = 3.0;
/// No cell of the Boston model may lose more than this factor.
const WORST_LOSS: f64 = 1.5;
/// The noise of one log2 RMSE from 300 shifts.
const NOISE: f64 = 0.1;

const BOSTON_RIVALS: &[&str] = &["chen", "harase-f2", "harase-f4"];
const FIGURE_RIVALS: &[&str] = &["harase-f4"];

/// matrix-f4 beside its best rival, for one quantity at one size.
struct Gain {
    quantity: String,
    log2_n: u32,
    rival: &'static str,
    /// The rival's squared error over that of matrix-f4.
    ratio: f64,
}

/// The ratios of one quantity, at every size.
struct GainsOverSizes<'a> {
    quantity: &'a str,
    ratios: Vec<f64>,
}

pub(super) fn run(context: &Context) -> Result<Findings> {
    let mut findings = Findings::new(
        "The gain is the rival's squared error over that of matrix-f4, in the runs above. On the \
         Boston model the rival is the best of the paper's three generators in each cell; on \
         Figures 3 to 6 it is harase-f4.",
        "quantity,log2_n,rival,gain",
    );

    let boston = gains(context, Problem::Boston, BOSTON_RIVALS)?;
    let mut figures = gains(context, Problem::Gaussian, FIGURE_RIVALS)?;
    figures.extend(gains(context, Problem::Queue, FIGURE_RIVALS)?);
    for Gain { quantity, log2_n, rival, ratio } in boston.iter().chain(&figures) {
        findings.data.push(row![quantity, log2_n, rival, format!("{ratio:.2}")]);
    }

    check_boston(&mut findings, &boston);
    check_figures(&mut findings, &figures);

    let mut shown = vec![row!["quantity", "geometric mean over N", "least", "greatest"]];
    for group in by_quantity(&figures).into_iter().chain(by_quantity(&boston)) {
        let [mean, least, greatest] = summary_of_ratios(&group.ratios);
        shown.push(row![group.quantity, mean, least, greatest]);
    }
    findings.show("Gains", shown);
    findings.svg = Some(beside_the_papers_curves(context)?);
    Ok(findings)
}

/// The panels of Figures 3 to 6.
fn beside_the_papers_curves(context: &Context) -> Result<String> {
    let mut panels = Vec::new();

    for (figure, plotted) in (3..).zip(FIGURES) {
        let problem = if figure == 6 { Problem::Queue } else { Problem::Gaussian };
        let cells = context.cells(problem, Scheme::Loops)?;
        panels.extend(plotted.iter().map(|one| one.panel(&cells, &[RANDOM, "harase-f4", OURS])));
    }
    plot(&panels)
}

/// The gain in each cell of matrix-f4, over whichever of `rivals` does best there.
fn gains(context: &Context, problem: Problem, rivals: &[&str]) -> Result<Vec<Gain>> {
    let cells = context.cells(problem, Scheme::Loops)?;

    let mut gains = Vec::new();
    for ours in cells.iter().filter(|cell| cell.sequence == OURS) {
        let best_rival = rivals
            .iter()
            .filter_map(|rival| ours.counterpart(&cells, rival))
            .min_by(|a, b| a.squared_error.total_cmp(&b.squared_error))
            .context("no rival")?;

        gains.push(Gain {
            quantity: ours.quantity.clone(),
            log2_n: ours.log2_n,
            rival: best_rival.sequence,
            ratio: best_rival.squared_error / ours.squared_error,
        });
    }
    Ok(gains)
}

/// The quantities keep the order in which they first appear.
fn by_quantity(gains: &[Gain]) -> Vec<GainsOverSizes<'_>> {
    let mut groups: Vec<GainsOverSizes> = Vec::new();
    for Gain { quantity, ratio, .. } in gains {
        match groups.iter_mut().find(|group| group.quantity == quantity) {
            Some(group) => group.ratios.push(*ratio),
            None => groups.push(GainsOverSizes { quantity, ratios: vec![*ratio] }),
        }
    }
    groups
}

fn check_boston(findings: &mut Findings, gains: &[Gain]) {
    let ratios: Vec<f64> = gains.iter().map(|gain| gain.ratio).collect();

    let mean = geometric_mean(&ratios);
    let statement = format!(
        "over {} Boston cells the gain is {mean:.1} in geometric mean, against a floor of \
         {LEAST_GAIN}",
        ratios.len()
    );
    findings.check(mean >= LEAST_GAIN, statement);

    let (least, _) = extremes(&ratios);
    let statement =
        format!("the least gain in a cell is {least:.2}, against a floor of 1/{WORST_LOSS}");
    findings.check(least * WORST_LOSS >= 1.0, statement);
}

fn check_figures(findings: &mut Findings, gains: &[Gain]) {
    let no_worse: Vec<bool> =
        by_quantity(gains).iter().map(|group| is_no_worse(&group.ratios)).collect();
    findings.check_all(
        &no_worse,
        "quantities of Figures 3 to 6 are no worse than harase-f4 over N, beyond noise",
    );
}

/// Whether any loss in log2 RMSE, in the mean over the sizes, is within two standard errors.
fn is_no_worse(ratios: &[f64]) -> bool {
    let mean_difference = geometric_mean(ratios).log2() / 2.0;

    // Each difference has the noise of both its sides.
    let standard_error = NOISE * (2.0 / ratios.len() as f64).sqrt();
    mean_difference >= -2.0 * standard_error
}
