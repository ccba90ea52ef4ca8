use crate::reproduce::{
    Context,
    experiments::{Cell, OURS, Problem, SEQUENCES},
    findings::{Findings, extremes, geometric_mean, row},
};
use anyhow::{Context as _, Result};
use tausworthe::Scheme;

const LEAST_GAIN: f64 = 3.0;
const WORST_LOSS: f64 = 1.5;
/// The noise of one log2 RMSE from 300 shifts.
const NOISE: f64 = 0.1;

pub(super) fn run(context: &Context) -> Result<Findings> {
    let mut findings = Findings::new(
        "The gain is the rival's squared error over that of matrix-f4, in the runs above. On the Boston model the \
         rival is the best of the paper's three generators in each cell; on Figures 3 to 6 it is harase-f4.",
        "quantity,log2_n,rival,gain",
    );
    let mut gains = |problem: Problem, rivals: &[&str]| -> Result<Vec<(String, f64)>> {
        let cells = context.experiments.cells(problem, Scheme::Loops)?;
        let gain = |cell: &Cell| {
            let best = rivals
                .iter()
                .filter_map(|rival| cell.counterpart(&cells, rival))
                .min_by(|a, b| a.squared_error.total_cmp(&b.squared_error));
            let best = best.context("no rival")?;
            let gain = best.squared_error / cell.squared_error;
            findings.data.push(row![
                cell.quantity,
                cell.log2_n,
                best.sequence,
                format!("{gain:.2}")
            ]);
            Ok((cell.quantity.clone(), gain))
        };
        cells.iter().filter(|cell| cell.sequence == OURS).map(gain).collect()
    };
    let boston = gains(Problem::Boston, &SEQUENCES[1..4])?;
    let figures =
        [gains(Problem::Gaussian, &["harase-f4"])?, gains(Problem::Queue, &["harase-f4"])?]
            .concat();

    let (mut shown, mut no_worse) =
        (vec![row!["quantity", "geometric mean over N", "least", "greatest"]], Vec::new());
    for (cells, is_figure) in [(&figures, true), (&boston, false)] {
        for (name, _) in cells
            .iter()
            .enumerate()
            .filter(|(at, cell)| cells[..*at].iter().all(|earlier| earlier.0 != cell.0))
            .map(|entry| entry.1)
        {
            let gains: Vec<f64> =
                cells.iter().filter(|cell| cell.0 == *name).map(|cell| cell.1).collect();
            let (mean, (low, high)) = (geometric_mean(&gains), extremes(&gains));
            shown.push(row![name, format!("{mean:.2}"), format!("{low:.2}"), format!("{high:.2}")]);
            // Two standard errors of a mean of differences.
            no_worse
                .extend(is_figure.then(|| {
                    mean.log2() / 2.0 >= -2.0 * NOISE * (2.0 / gains.len() as f64).sqrt()
                }));
        }
    }
    let boston: Vec<f64> = boston.iter().map(|cell| cell.1).collect();
    let (mean, least) = (geometric_mean(&boston), extremes(&boston).0);
    findings.check(mean >= LEAST_GAIN, format!("over {} Boston cells the gain is {mean:.1} in geometric mean, against a target of {LEAST_GAIN}", boston.len()));
    findings.check(
        least * WORST_LOSS >= 1.0,
        format!("the least gain in a cell is {least:.2}, against a floor of 1/{WORST_LOSS}"),
    );
    findings.check_all(
        &no_worse,
        "quantities of Figures 3 to 6 are no worse than harase-f4 over N, beyond noise",
    );
    findings.show("Gains", shown);
    Ok(findings)
}
