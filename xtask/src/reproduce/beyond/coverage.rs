//! The intervals of `Estimator` against exact answers, and its error beside the paper's estimator's.

use crate::chains::{
    Autoregression, Banana, CorrelatedGibbs, FewRows, Independence, Ising, Lindley, Probit,
    Problem, Pumps, Slice, Start,
};
use crate::reproduce::{
    experiments::Context,
    findings::{Findings, extremes, geometric_mean, row},
};
use anyhow::{Context as _, Result};
use cud_output::progress::Progress;
use mcqmc::{Driver, Estimator, Experiment, Report};
use rayon::prelude::*;

const LEAST_COVERAGE: f64 = 0.92;
const LEAST_GAIN: f64 = 3.0;
const WORST_LOSS: f64 = 4.0;
/// A gain above this means that the quantity has become exact.
const EXACT_GAIN: f64 = 1e6;

/// The seeds of each case, which measure a coverage of 95% to about 0.7%. A quick run has too few to judge
/// one case, so it judges all together.
const SEEDS: u64 = 1000;
const QUICK_SEEDS: u64 = 32;
/// The seeds of a bad start begin here.
const FIRST_BAD_SEED: u64 = 2000;
/// A case with fewer runs that did not warn has too few intervals to tell, and is not judged.
const LEAST_VOUCHED: usize = 200;
/// The runs of the paper's estimator, whose squared error they measure to about 15%.
const PAPERS_RUNS: usize = 100;
/// The steps of a replicate in a quick run.
const QUICK_STEPS: u64 = 2048;

/// After the three means come the sd of x, and the quantile of x at the cut.
const STATISTICS: [&str; 5] = ["x", "x²", "tail", "sd", "quantile"];

/// What is expected of a chain.
#[derive(Clone, Copy, PartialEq)]
enum Role {
    /// It shaped the estimator's rules, and must never warn.
    Easy,
    /// It shaped the rules, and may warn.
    Hard,
    /// It contracts only on average, which shaped the rule for the origin. It may warn.
    Runaway,
    /// It was first run once the rules were fixed.
    HeldOut,
}

fn problems() -> Result<Vec<(Problem, Role)>> {
    Ok(vec![
        (Problem::new("autoregression 0.5", Autoregression(0.5)), Role::Easy),
        (Problem::new("autoregression 0.9", Autoregression(0.9)), Role::Easy),
        (Problem::new("autoregression -0.9", Autoregression(-0.9)), Role::Easy),
        (Problem::new("Gaussian Gibbs 0.95", CorrelatedGibbs(0.95)), Role::Easy),
        (Problem::new("Poisson–gamma", Pumps::new()?), Role::Easy),
        (Problem::new("probit", Probit::small_trial().context("no fit")?), Role::Easy),
        (Problem::new("queue 0.5", Lindley(0.5)), Role::Easy),
        (Problem::new("queue 0.8", Lindley(0.8)), Role::Hard),
        (Problem::new("random-walk Metropolis", Banana), Role::Hard),
        (Problem::new("4 coefficients on 10 rows", FewRows::new(4, 10)?), Role::Runaway),
        (Problem::new("8 coefficients on 24 rows", FewRows::new(8, 24)?), Role::Runaway),
        (Problem::new("autoregression 0.98", Autoregression(0.98)), Role::HeldOut),
        (Problem::new("slice sampler", Slice), Role::HeldOut),
        (Problem::new("independence sampler", Independence), Role::HeldOut),
        (Problem::new("Ising ring", Ising::default()), Role::HeldOut),
    ])
}

/// Many runs of one chain from one start.
struct Case<'a> {
    problem: &'a Problem,
    role: Role,
    start: Start,
    reports: Vec<Report>,
    /// For each mean, the squared error of the paper's estimator over ours. Empty in a quick run.
    gains: Vec<f64>,
}

impl<'a> Case<'a> {
    fn run(problem: &'a Problem, role: Role, start: Start, quick: bool) -> Result<Self> {
        let mut estimator = Estimator::new().with_quantiles(&[1.0 - problem.exact.tail]);
        if quick {
            estimator = estimator.with_steps(QUICK_STEPS);
        }

        let first_seed = if start == Start::Bad { FIRST_BAD_SEED } else { 0 };
        let seeds = (first_seed..first_seed + seed_count(quick)).into_par_iter();
        let runs = seeds.map(|seed| problem.estimate(&estimator.clone().with_seed(seed), start));

        let reports = runs.collect::<Result<_, _>>()?;
        let mut case = Self { problem, role, start, reports, gains: Vec::new() };
        if !quick {
            case.gains = case.gains_at_equal_steps()?;
        }
        Ok(case)
    }

    /// For each of the [`STATISTICS`], over the runs that did not warn.
    fn coverages(&self) -> [f64; 5] {
        let vouched: Vec<&Report> =
            self.reports.iter().filter(|run| run.warnings.is_empty()).collect();
        let exact = self.problem.exact;
        let truths = [exact.mean, exact.mean_square, exact.tail, exact.sd(), exact.cut];

        std::array::from_fn(|statistic| {
            let covering = vouched.iter().filter(|run| {
                let found = match STATISTICS[statistic] {
                    "sd" => run.quantities[0].sd,
                    "quantile" => run.quantities[0].quantiles[0],
                    _ => run.quantities[statistic].mean,
                };
                found.covers(truths[statistic])
            });
            covering.count() as f64 / vouched.len() as f64
        })
    }

    fn is_judged(&self) -> bool {
        self.reports.len() - self.warned() >= LEAST_VOUCHED
    }

    fn warned(&self) -> usize {
        self.reports.iter().filter(|run| !run.warnings.is_empty()).count()
    }

    /// Our runs are longer, so each squared error is multiplied by its run's steps over theirs, as
    /// if it had fewer replicates. That counts the pilot, the burn-in and the lead-ins against us.
    fn gains_at_equal_steps(&self) -> Result<Vec<f64>> {
        let defaults = Experiment::new(Driver::default());
        let replicates = defaults.replicates();
        let their_steps = (replicates as u64 * defaults.steps()) as f64;
        let all_runs = defaults.with_replicates(PAPERS_RUNS * replicates);
        let theirs = self.problem.experiment(&all_runs, self.start)?;

        let mut gains = Vec::new();
        for (quantity, truth) in self.problem.truths().into_iter().enumerate() {
            let their_answers = theirs[quantity].replicates().chunks(replicates).map(mean);
            let their_errors: Vec<f64> =
                their_answers.map(|answer| (answer - truth).powi(2)).collect();

            let our_errors = self.reports.iter().map(|run| {
                let error = run.quantities[quantity].mean.value - truth;
                error * error * run.total_steps as f64 / their_steps
            });
            gains.push(mean(&their_errors) / mean(&our_errors.collect::<Vec<_>>()));
        }
        Ok(gains)
    }

    fn start_name(&self) -> &'static str {
        if self.start == Start::Bad { "bad" } else { "good" }
    }

    /// The most common number of steps for each point.
    fn usual_steps_per_point(&self) -> usize {
        let mut chosen: Vec<usize> =
            self.reports.iter().map(|run| run.plan.steps_per_point).collect();
        chosen.sort_unstable();

        chosen.chunk_by(|a, b| a == b).max_by_key(|equal| equal.len()).map_or(0, |equal| equal[0])
    }

    fn rows(&self) -> Vec<Vec<String>> {
        let rows = self.coverages().into_iter().enumerate().map(|(statistic, coverage)| {
            let gain = match self.gains.get(statistic) {
                Some(&gain) if gain > EXACT_GAIN && self.start == Start::Good => "exact".to_owned(),
                Some(gain) => format!("{gain:.2e}"),
                None => String::new(),
            };
            row![
                self.problem.name,
                self.start_name(),
                STATISTICS[statistic],
                self.reports.len(),
                self.warned(),
                self.usual_steps_per_point(),
                format!("{coverage:.3}"),
                gain
            ]
        });

        rows.collect()
    }
}

fn seed_count(quick: bool) -> u64 {
    if quick { QUICK_SEEDS } else { SEEDS }
}

fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}

pub(super) fn run(context: &Context) -> Result<Findings> {
    let seeds = seed_count(context.is_quick());
    let mut findings = Findings::new(
        format!(
            "Estimator with {seeds} seeds for each chain and start. Coverage \
             is that of its 95% intervals in the runs that did not warn. A gain is the squared error \
             of Experiment at its defaults over ours, at equal steps. The last four chains had no \
             part in the design."
        ),
        "chain,start,statistic,runs,warned,steps_per_point,coverage,gain",
    );

    let mut problems = problems()?;
    problems.retain(|(problem, _)| problem.is_cheap() || !context.is_quick());
    let progress = Progress::new("  sampling");
    let mut cases = Vec::new();
    for (done, (problem, role)) in problems.iter().enumerate() {
        cases.push(Case::run(problem, *role, Start::Good, context.is_quick())?);
        if *role != Role::HeldOut && !context.is_quick() {
            cases.push(Case::run(problem, *role, Start::Bad, context.is_quick())?);
        }
        progress.update((done + 1) as f64 / problems.len() as f64);
    }

    findings.data.extend(cases.iter().flat_map(Case::rows));
    if context.is_quick() {
        judge_together(&mut findings, &cases);
    } else {
        judge_coverage(&mut findings, &cases);
        judge_warnings(&mut findings, &cases);
        judge_errors(&mut findings, &cases);
    }

    findings.show_data("Every statistic");
    Ok(findings)
}

fn judge_coverage(findings: &mut Findings, cases: &[Case<'_>]) {
    let judged = cases.iter().filter(|case| case.is_judged());
    let coverages: Vec<f64> = judged.flat_map(Case::coverages).collect();
    let covered: Vec<bool> = coverages.iter().map(|&coverage| coverage >= LEAST_COVERAGE).collect();
    let (least, _) = extremes(&coverages);

    findings.check_all(
        &covered,
        &format!(
            "statistics have a coverage of at least {LEAST_COVERAGE}; the least is {least:.3}"
        ),
    );
}

fn judge_together(findings: &mut Findings, cases: &[Case<'_>]) {
    let mut covering = [0.0; STATISTICS.len()];
    let mut vouched = 0.0;

    for case in cases.iter().filter(|case| case.warned() < case.reports.len()) {
        let runs = (case.reports.len() - case.warned()) as f64;
        vouched += runs;
        for (count, coverage) in covering.iter_mut().zip(case.coverages()) {
            *count += runs * coverage;
        }
    }

    let coverages = covering.map(|count| count / vouched);
    let (least, _) = extremes(&coverages);
    findings.check_all(
        &coverages.map(|coverage| coverage >= LEAST_COVERAGE),
        &format!(
            "statistics have a coverage of at least {LEAST_COVERAGE} over all chains together, in {vouched} \
             short runs; the least is {least:.3}"
        ),
    );
}

fn judge_warnings(findings: &mut Findings, cases: &[Case<'_>]) {
    let easy = cases.iter().filter(|case| case.role == Role::Easy);
    let silent: Vec<bool> = easy.map(|case| case.warned() == 0).collect();

    let warned: usize = cases.iter().map(Case::warned).sum();
    let share = 100.0 * warned as f64 / (cases.len() as u64 * SEEDS) as f64;
    findings.check_all(&silent, &format!("easy cases never warn; of all runs, {share:.1}% do"));
}

fn judge_errors(findings: &mut Findings, cases: &[Case<'_>]) {
    // The paper's estimator has no burn-in, so a bad start would flatter us.
    let inexact_gains = |roles: &[Role]| -> Vec<f64> {
        let good = cases.iter().filter(|case| case.start == Start::Good);
        let chosen = good.filter(|case| roles.contains(&case.role));
        chosen.flat_map(|case| case.gains.clone()).filter(|&gain| gain <= EXACT_GAIN).collect()
    };

    let gain = geometric_mean(&inexact_gains(&[Role::Easy, Role::Hard]));
    let held_out_gain = geometric_mean(&inexact_gains(&[Role::HeldOut]));
    findings.check(
        gain >= LEAST_GAIN,
        format!(
            "from good starts, and leaving out what becomes exact, the gain is {gain:.1} in geometric \
             mean, against a floor of {LEAST_GAIN}; on the held-out chains it is {held_out_gain:.1}"
        ),
    );

    let all_gains: Vec<f64> = cases.iter().flat_map(|case| case.gains.clone()).collect();
    let (least, _) = extremes(&all_gains);
    findings.check(
        least * WORST_LOSS >= 1.0,
        format!("the least gain is {least:.2}, against a floor of 1/{WORST_LOSS}"),
    );
}
