use crate::reproduce::{
    Context,
    experiments::{OURS, Problem, SEQUENCES},
    findings::{Findings, extremes, geometric_mean, row},
};
use anyhow::{Context as _, Result};
use tausworthe::Scheme;

pub(super) fn run(context: &Context) -> Result<Findings> {
    let mut findings = Findings::new(
        "The three experiments again. The paper reports “almost similar results with a slight fluctuation”, which we \
         take as squared errors within a factor 2, in geometric mean over the cells of an experiment and sequence. \
         For the queue the two schemes are the same, since s = 2 is prime to N − 1.",
        "sequence,log2_n,quantity,loops_squared_error,stride_squared_error",
    );
    let (mut shown, mut similar) =
        (vec![row!["experiment", "sequence", "geometric mean", "least", "greatest"]], Vec::new());
    for (name, problem) in [
        ("Gaussian Gibbs", Problem::Gaussian),
        ("queue", Problem::Queue),
        ("Boston", Problem::Boston),
    ] {
        let (loops, stride) = (
            context.experiments.cells(problem, Scheme::Loops)?,
            context.experiments.cells(problem, Scheme::Stride)?,
        );
        for sequence in &SEQUENCES[1..] {
            let mut ratios = Vec::new();
            for cell in stride.iter().filter(|cell| cell.sequence == *sequence) {
                let (before, after) = (
                    cell.counterpart(&loops, sequence).context("no such cell")?.squared_error,
                    cell.squared_error,
                );
                findings.data.push(row![
                    sequence,
                    cell.log2_n,
                    cell.quantity,
                    format!("{before:.3e}"),
                    format!("{after:.3e}")
                ]);
                ratios.push(after / before);
            }
            let (mean, (low, high)) = (geometric_mean(&ratios), extremes(&ratios));
            shown.push(row![
                name,
                sequence,
                format!("{mean:.2}"),
                format!("{low:.2}"),
                format!("{high:.2}")
            ]);
            similar.extend((*sequence != OURS).then_some((0.5..=2.0).contains(&mean)));
        }
    }
    findings.check_all(
        &similar,
        "pairs of experiment and sequence are within a factor 2 of the loops scheme",
    );
    findings.show("Squared error under the stride scheme, over that under loops", shown);
    Ok(findings)
}
