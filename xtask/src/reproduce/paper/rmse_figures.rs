//! Figures 3 to 6: how the root mean squared error falls with N, under each sequence.

use crate::reproduce::{
    experiments::{Cell, Context, OURS, PAPERS_SEQUENCES, Problem},
    findings::{Findings, extremes, row},
    fixtures::{self, ExpectedCell},
    rmse_plot::{FIGURES, Plotted, plot},
};
use anyhow::{Context as _, Result};
use tausworthe::Scheme;

/// In log2. The noise of either side is about 0.1.
const TOLERANCE: f64 = 0.5;

pub(super) fn figure3(context: &Context) -> Result<Findings> {
    compare(context, Problem::Gaussian, FIGURES[0])
}

pub(super) fn figure4(context: &Context) -> Result<Findings> {
    compare(context, Problem::Gaussian, FIGURES[1])
}

pub(super) fn figure5(context: &Context) -> Result<Findings> {
    compare(context, Problem::Gaussian, FIGURES[2])
}

pub(super) fn figure6(context: &Context) -> Result<Findings> {
    let mut findings = compare(context, Problem::Queue, FIGURES[3])?;

    let cells = context.cells(Problem::Queue, Scheme::Loops)?;
    let before = chens_log2_rmse(&cells, 12)?;
    let bump = chens_log2_rmse(&cells, 13)?;
    findings.check(
        bump > before,
        format!("Chen's bump: log2 RMSE goes from {before:.2} at 2^12 to {bump:.2} at 2^13"),
    );
    Ok(findings)
}

fn chens_log2_rmse(cells: &[Cell], log2_n: u32) -> Result<f64> {
    let cell = cells.iter().find(|cell| cell.sequence == "chen" && cell.log2_n == log2_n);
    Ok(cell.context("no such cell")?.log2_rmse())
}

/// Plots some quantities of a problem, and checks each point against the reference.
fn compare(context: &Context, problem: Problem, plotted: &[Plotted]) -> Result<Findings> {
    let mut findings = Findings::new(
        "300 shifts, with chains started at 0. The paper has these values only as a picture, so \
         the reference is that of the item rmse-reference.",
        "sequence,log2_n,quantity,log2_rmse",
    );
    let reference: Vec<ExpectedCell> = fixtures::rows(fixtures::RMSE)?;
    let cells = context.cells(problem, Scheme::Loops)?;

    let mut shown = vec![row!["sequence", "log2 N", "quantity", "ours", "reference"]];
    let mut gaps = Vec::new();
    for cell in cells.iter() {
        if !plotted.iter().any(|plotted| plotted.quantity == cell.quantity) {
            continue;
        }

        let log2_rmse = cell.log2_rmse();
        let mut line = row![cell.sequence, cell.log2_n, cell.quantity, format!("{log2_rmse:.3}")];
        findings.data.push(line.clone());

        if cell.sequence != OURS {
            let expected = cell.expected_in(&reference).context("no reference value")?;
            gaps.push((log2_rmse - expected).abs());
            line.push(format!("{expected:.2}"));
            shown.push(line);
        }
    }

    let close: Vec<bool> = gaps.iter().map(|&gap| gap <= TOLERANCE).collect();
    let (_, largest) = extremes(&gaps);
    let claim = format!(
        "points are within {TOLERANCE} in log2 of the reference; the largest gap is {largest:.2}"
    );
    findings.check_all(&close, &claim);

    findings.show("log2 RMSE, ours beside the reference", shown);
    let panels: Vec<_> = plotted.iter().map(|one| one.panel(&cells, &PAPERS_SEQUENCES)).collect();
    findings.svg = Some(plot(&panels)?);
    Ok(findings)
}
