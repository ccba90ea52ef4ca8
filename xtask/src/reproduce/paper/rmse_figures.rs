//! Figures 3 to 6.

use crate::reproduce::{
    Context,
    experiments::{Cell, OURS, Problem, SEQUENCES},
    findings::{Findings, extremes, row},
    fixtures,
};
use anyhow::{Context as _, Result};
use cud_report::chart::{Mark, Panel, Series, figure};
use tausworthe::Scheme;

/// In log2. The noise of either side is about 0.1.
const TOLERANCE: f64 = 0.5;

pub(super) fn figure3(context: &Context) -> Result<Findings> {
    compare(context, Problem::Gaussian, &[("x1", "E[X₁]"), ("x2", "E[X₂]"), ("x3", "E[X₃]")])
}

pub(super) fn figure4(context: &Context) -> Result<Findings> {
    compare(
        context,
        Problem::Gaussian,
        &[("x1x2", "E[X₁X₂]"), ("x1x3", "E[X₁X₃]"), ("x2x3", "E[X₂X₃]")],
    )
}

pub(super) fn figure5(context: &Context) -> Result<Findings> {
    compare(context, Problem::Gaussian, &[("x1x2x3", "E[X₁X₂X₃]")])
}

pub(super) fn figure6(context: &Context) -> Result<Findings> {
    let mut findings = compare(context, Problem::Queue, &[("queue", "Mean waiting time")])?;
    let cells = context.experiments.cells(Problem::Queue, Scheme::Loops)?;
    let chen = |log2_n| {
        cells
            .iter()
            .find(|cell| (cell.sequence, cell.log2_n) == ("chen", log2_n))
            .map(Cell::log2_rmse)
            .context("no such cell")
    };
    let (before, bump) = (chen(12)?, chen(13)?);
    findings.check(
        bump > before,
        format!("Chen's bump: log2 RMSE goes from {before:.2} at 2^12 to {bump:.2} at 2^13"),
    );
    Ok(findings)
}

fn compare(context: &Context, problem: Problem, quantities: &[(&str, &str)]) -> Result<Findings> {
    let mut findings = Findings::new(
        "300 shifts, with chains started at 0. The paper has these values only as a picture, so the \
         reference is an independent scalar program.",
        "sequence,log2_n,quantity,log2_rmse",
    );
    let reference = fixtures::rows::<(String, u32, String, f64)>(fixtures::RMSE)?;
    let all = context.experiments.cells(problem, Scheme::Loops)?;
    let (mut shown, mut gaps) =
        (vec![row!["sequence", "log2 N", "quantity", "ours", "reference"]], Vec::new());
    for cell in all.iter().filter(|cell| quantities.iter().any(|(name, _)| *name == cell.quantity))
    {
        let ours =
            row![cell.sequence, cell.log2_n, cell.quantity, format!("{:.3}", cell.log2_rmse())];
        if cell.sequence != OURS {
            let same = |row: &&(String, u32, String, f64)| {
                (&*row.0, row.1, &row.2) == (cell.sequence, cell.log2_n, &cell.quantity)
            };
            let expected = reference.iter().find(same).context("no reference value")?.3;
            gaps.push((cell.log2_rmse() - expected).abs());
            shown.push([ours.clone(), row![format!("{expected:.2}")]].concat());
        }
        findings.data.push(ours);
    }
    let close: Vec<bool> = gaps.iter().map(|&gap| gap <= TOLERANCE).collect();
    findings.check_all(
        &close,
        &format!(
            "points are within {TOLERANCE} in log2 of the reference; the largest gap is {:.2}",
            extremes(&gaps).1
        ),
    );
    findings.show("log2 RMSE, ours beside the reference", shown);
    let panel = |&(name, title): &(&str, &str)| {
        let series = |(colour, sequence): (usize, &str)| {
            let cells =
                all.iter().filter(|cell| cell.sequence == sequence && cell.quantity == name);
            let label =
                if sequence == OURS { format!("{OURS} (ours)") } else { sequence.to_owned() };
            Series {
                label,
                colour,
                mark: Mark::Dots,
                points: cells.map(|cell| (cell.log2_n.into(), cell.log2_rmse())).collect(),
            }
        };
        Panel {
            title: title.to_owned(),
            axes: ["log₂ N", "log₂ RMSE"],
            series: SEQUENCES.into_iter().enumerate().map(series).collect(),
        }
    };
    let size = if quantities.len() == 1 { (720, 420) } else { (360, 400) };
    findings.svg =
        Some(figure(&quantities.iter().map(panel).collect::<Vec<_>>(), quantities.len(), size)?);
    Ok(findings)
}
