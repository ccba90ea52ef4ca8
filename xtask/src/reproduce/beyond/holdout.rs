use super::holdout_models;
use crate::reproduce::{
    Context,
    experiments::{self, OURS, SEQUENCES},
    findings::{Findings, extremes, geometric_mean, row},
};
use anyhow::{Context as _, Result};
use mcqmc::Experiment;
use statrs::{
    distribution::{ContinuousCDF, StudentsT},
    statistics::Statistics,
};
use tausworthe::Scheme;

/// Coverage is that of 95% intervals from groups of this many replicates.
const GROUP: usize = 16;
const GROUPS: usize = 20;
/// Over all sizes, a problem with two quantities has 80 intervals or more, so a true 95% rarely falls below this.
const LEAST_COVERAGE: f64 = 0.875;

/// One sequence on one problem at one size.
struct Score {
    /// The geometric mean over the quantities.
    squared_error: f64,
    coverage: f64,
}

fn score(replicates: &[Vec<f64>], truths: &[f64]) -> Result<Score> {
    let reach =
        StudentsT::new(0.0, 1.0, GROUP as f64 - 1.0)?.inverse_cdf(0.975) / (GROUP as f64).sqrt();
    let (mut errors, mut covered) = (Vec::new(), Vec::new());
    for (replicates, truth) in replicates.iter().zip(truths) {
        errors.push(replicates.iter().map(|value| (value - truth).powi(2)).mean());
        covered.extend(
            replicates
                .chunks(GROUP)
                .map(|group| f64::from((group.mean() - truth).abs() <= reach * group.std_dev())),
        );
    }
    Ok(Score { squared_error: geometric_mean(&errors), coverage: covered.mean() })
}

pub(super) fn run(context: &Context) -> Result<Findings> {
    let mut findings = Findings::new(
        "320 replicates against exact answers. A gain is the mean squared error of random numbers over that of the \
         sequence, in geometric mean over the quantities. Coverage is that of 95% intervals from 16 replicates.",
        "problem,log2_n,sequence,squared_error,gain,coverage",
    );
    let sizes: &[u32] = if context.is_quick() { &[10, 12] } else { &[10, 12, 14] };
    let mut shown = vec![row![
        "problem",
        "N",
        "chen",
        "harase-f2",
        "harase-f4",
        "matrix-f4",
        "its coverage",
        "with 4 steps a point"
    ]];
    let (mut consistent, mut coverages) = (Vec::new(), Vec::new());
    for problem in holdout_models::all()? {
        let mut ours = Vec::new();
        for &log2_n in sizes {
            let (mut line, mut random) = (row![problem.name, format!("2^{log2_n}")], f64::NAN);
            for sequence in SEQUENCES
                .into_iter()
                .filter(|&sequence| !context.is_quick() || ["iid", OURS].contains(&sequence))
            {
                let driver = experiments::driver(sequence, log2_n, Scheme::Loops)?
                    .context("no such generator")?;
                let experiment =
                    Experiment::new(driver).with_replicates(GROUP * GROUPS).with_burn_in(200);
                let found = score(&(problem.run)(&experiment)?, &problem.truths)?;
                if sequence == "iid" {
                    random = found.squared_error;
                }
                let (gain, coverage) = (
                    format!("{:.1}", random / found.squared_error),
                    format!("{:.3}", found.coverage),
                );
                findings.data.push(row![
                    problem.name,
                    log2_n,
                    sequence,
                    format!("{:.3e}", found.squared_error),
                    gain,
                    coverage
                ]);
                if sequence == OURS {
                    line.resize(5, String::new());
                    let longer = (log2_n <= 12 && !context.is_quick()).then(|| {
                        score(&(problem.run)(&experiment.with_steps_per_point(4))?, &problem.truths)
                    });
                    line.extend([
                        gain,
                        coverage,
                        longer
                            .transpose()?
                            .map_or(String::new(), |longer| format!("{:.3}", longer.coverage)),
                    ]);
                    ours.push(found);
                } else if sequence != "iid" {
                    line.push(gain);
                }
            }
            shown.push(line);
        }
        consistent
            .push(ours.windows(2).all(|pair| pair[1].squared_error < pair[0].squared_error / 2.0));
        coverages.push(ours.iter().map(|score| score.coverage).mean());
    }
    findings.check_all(&consistent, "problems have a squared error under matrix-f4 that more than halves each time N grows fourfold");
    let (covers, (low, high)) = (
        coverages.iter().map(|&coverage| coverage >= LEAST_COVERAGE).collect::<Vec<_>>(),
        extremes(&coverages),
    );
    findings.check_all(
        &covers,
        &format!(
            "have a coverage of at least {LEAST_COVERAGE}; it runs from {low:.3} to {high:.3}"
        ),
    );
    findings.show("Gains over random numbers", shown);
    Ok(findings)
}
