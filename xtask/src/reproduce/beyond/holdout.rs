//! `matrix-f4` beside the published generators, on chains that had no part in its design.

use super::rivals::{HYBRID, PUBLISHED, generator};
use crate::chains::{Problem, Start, split, squared_error};
use crate::reproduce::{
    experiments::{Context, OURS, RANDOM},
    findings::{Findings, extremes, geometric_mean, row},
};
use anyhow::Result;
use mcqmc::{Estimator, Report, Statistic};

const SEQUENCES: [&str; 6] = [RANDOM, PUBLISHED[0], PUBLISHED[1], PUBLISHED[2], HYBRID, OURS];

/// A squared error from this many replicates is good to about 10%.
const REPLICATES: usize = 256;
/// The same for every problem and sequence, so that all take equal steps.
const STEPS_PER_POINT: usize = 2;
/// Coverage is that of intervals from groups of this many replicates.
const GROUP: usize = 32;
/// The claim of docs/matrix-generators.md: never more than this many times a rival's squared error.
const WORST_LOSS: f64 = 1.5;

/// One sequence on one problem at one size.
struct Score {
    sequence: &'static str,
    log2_n: u32,
    /// Of one replicate, in geometric mean over the quantities.
    squared_error: f64,
    coverage: f64,
}

impl Score {
    fn of(report: &Report, problem: &Problem, sequence: &'static str, log2_n: u32) -> Result<Self> {
        let mut squared_errors = Vec::new();
        let mut covered = Vec::new();

        for (found, truth) in report.quantities.iter().zip(problem.truths()) {
            squared_errors.push(squared_error(&found.replicates, truth));

            for group in found.replicates.chunks(GROUP) {
                covered.push(f64::from(Statistic::from_replicates(group)?.covers(truth)));
            }
        }

        let coverage = covered.iter().sum::<f64>() / covered.len() as f64;
        Ok(Self { sequence, log2_n, squared_error: geometric_mean(&squared_errors), coverage })
    }
}

/// Every sequence at every size.
fn scores(problem: &Problem, sizes: &[u32]) -> Result<Vec<Score>> {
    let base = Estimator::new().with_quantiles(&[]).with_replicates(REPLICATES);
    let base = base.with_steps_per_point(STEPS_PER_POINT);

    let mut scores = Vec::new();
    for &log2_n in sizes {
        for sequence in SEQUENCES {
            let estimator = if sequence == RANDOM {
                base.clone().with_random_numbers().with_steps((STEPS_PER_POINT as u64) << log2_n)
            } else {
                base.clone().with_generator(generator(sequence, log2_n)?)
            };

            let report = problem.estimate(&estimator, Start::Good)?;
            scores.push(Score::of(&report, problem, sequence, log2_n)?);
        }
    }
    Ok(scores)
}

/// The squared errors of one sequence, by size.
fn errors_of(scores: &[Score], sequence: &str) -> Vec<f64> {
    let own = scores.iter().filter(|score| score.sequence == sequence);

    own.map(|score| score.squared_error).collect()
}

pub(super) fn run(context: &Context) -> Result<Findings> {
    let mut findings = Findings::new(
        format!(
            "{REPLICATES} replicates on closed loops, against exact answers for the mean, the mean \
             square and a tail probability. A gain is the squared error of random numbers over that \
             of the sequence at equal steps, in geometric mean over the quantities."
        ),
        "problem,log2_n,sequence,squared_error,gain,coverage",
    );
    let sizes: &[u32] = if context.is_quick() { &[10, 12] } else { &[10, 12, 14] };

    let heading = [&["problem"], &SEQUENCES[1..], &["over the best published"]].concat();
    let mut table = vec![heading.into_iter().map(String::from).collect::<Vec<_>>()];
    let mut converges = Vec::new();
    let mut leads = Vec::new();

    for problem in
        split::held_out()?.into_iter().filter(|one| one.is_cheap() || !context.is_quick())
    {
        let scores = scores(&problem, sizes)?;
        record(&mut findings, &problem, &scores);

        let ours = errors_of(&scores, OURS);
        converges.push(ours.windows(2).all(|pair| pair[1] < pair[0] / 2.0));

        let random = geometric_mean(&errors_of(&scores, RANDOM));
        let gain_of = |sequence: &str| random / geometric_mean(&errors_of(&scores, sequence));
        let lead = gain_of(OURS) / PUBLISHED.into_iter().map(gain_of).fold(0.0, f64::max);
        leads.push(lead);

        let mut line = row![problem.name];
        line.extend(SEQUENCES[1..].iter().map(|sequence| format!("{:.1}", gain_of(sequence))));
        line.push(format!("{lead:.2}"));
        table.push(line);
    }

    findings.check_all(
        &converges,
        "problems have a squared error under matrix-f4 that more than halves each time N grows fourfold",
    );
    judge_leads(&mut findings, &leads);

    findings.show("Gains over random numbers, in geometric mean over N", table);
    Ok(findings)
}

fn record(findings: &mut Findings, problem: &Problem, scores: &[Score]) {
    for of_one_size in scores.chunks(SEQUENCES.len()) {
        let random = errors_of(of_one_size, RANDOM)[0];

        for score in of_one_size {
            findings.data.push(row![
                problem.name,
                score.log2_n,
                score.sequence,
                format!("{:.3e}", score.squared_error),
                format!("{:.1}", random / score.squared_error),
                format!("{:.3}", score.coverage)
            ]);
        }
    }
}

fn judge_leads(findings: &mut Findings, leads: &[f64]) {
    let keeps_up: Vec<bool> = leads.iter().map(|lead| lead * WORST_LOSS >= 1.0).collect();
    let (least, greatest) = extremes(leads);

    findings.check_all(
        &keeps_up,
        &format!(
            "have at most {WORST_LOSS} times the squared error of the best published generator; the \
             gain over it runs from {least:.2} to {greatest:.2}"
        ),
    );
}
