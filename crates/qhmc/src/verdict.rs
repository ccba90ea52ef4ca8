//! From the last round to the fit: what it found, how it went, and what to warn of.

use crate::failure::Stop;
use crate::findings::{Findings, Jump, Region};
use crate::fit::{Diagnostics, Method};
use crate::marginals::{Gradients, Tabulated};
use crate::planner::Planner;
use crate::random::Purpose;
use crate::record::Record;
use crate::replicates::Kernel;
use crate::warm_start::WarmStart;
use crate::warm_up::WarmUp;
use crate::{Error, Expectation, Fit, Warning, Weights, evidence, marginals, survey};
use mcqmc_replicates::Doubt;
use mcqmc_replicates::rounds::{Round, Shortfall};
use qhmc_map::{Map, linear};
use std::sync::Arc;

/// A quantity that never changed is tried at this many places, each this many sds out.
const FAR_PLACES: usize = 32;
const FAR: f64 = 8.0;
/// A region that steps fail to enter is taken to lie this many sds out. However large the errors
/// are, more failures than this part of the steps get a warning.
const MISSED_DISTANCE: f64 = 4.0;
const FEW_FAILURES: f64 = 1e-3;
/// If more than this part of the steps are hard, and on average they begin this many sds out in one
/// coordinate, then the map gives out there. All replicates may miss what lies beyond.
const FEW_HARD_STEPS: f64 = 0.002;
const ONE_SIDED: f64 = 1.2;
/// A chain crosses a smaller jump of the log-density at least 6 times in 10.
const LARGE_JUMP: f64 = 0.5;

type LastRound<'a> = Round<Planner<'a>>;

pub(crate) fn fit<'a>(
    planner: &Planner<'a>,
    mut round: LastRound<'a>,
    warm_start: WarmStart,
    warm_up_gradients: u64,
) -> Result<Fit, Stop> {
    if round.doubted(Doubt::NotFinite).len() == round.summaries.len() {
        return Err(Error::NotFinite(0));
    }
    let unseen = unseen_changes(planner, &mut round)?;
    let replicates = round.numbers.len();

    let of_sampling = of_sampling(planner, &round)?;

    let wants_evidence = planner.settings.wants_evidence;
    let evidence = wants_evidence.then(|| {
        evidence::estimate(planner.engine, &round.plan, &round.record, round.numbers.clone())
    });
    let evidence = evidence.transpose()?;

    let diagnostics = diagnostics(planner, &round, warm_up_gradients);
    let of_evidence = evidence.iter().filter_map(|found| found.warning).collect();
    let warnings = [of_sampling, of_quantities(&round, &unseen), of_evidence].concat();

    let at_points = round.record.sample(replicates).map(|sample| sample.gradients.to_vec());
    let Tabulated { tables, followers } = tables(planner.warm_up, &mut round.record, replicates);
    let gradients = at_points.map(|at_points| {
        Arc::new(Gradients::new(round.plan.map, at_points, &planner.warm_up.draws, followers))
    });

    Ok(Fit {
        gradients,
        dimension: round.plan.map.dimension,
        expectations: round.summaries.iter().map(Expectation::of).collect(),
        diagnostics,
        warnings,
        tables,
        points: round.record.points,
        values: round.record.values,
        weights: Weights::of_run(round.record.weights, replicates, round.record.corrections),
        steps: round.record.steps,
        log_evidence: evidence.map(|found| found.logarithm),
        warm_start,
    })
}

/// It uses up the record's gradients.
fn tables(warm_up: &WarmUp, record: &mut Record, replicates: usize) -> Tabulated {
    if record.sample(replicates).is_none() {
        return Tabulated::default();
    }

    let mut earlier = warm_up.draws.clone();
    let scorer = marginals::Scorer::fit(&earlier);
    scorer.apply(&earlier.points, &mut earlier.gradients);
    scorer.apply(&record.points, &mut record.gradients);

    record
        .sample(replicates)
        .map(|sample| marginals::tables(sample, record.quantities(), &earlier))
        .unwrap_or_default()
}

/// A large jump explains whatever else went wrong, and the other warnings would blame the wrong cause.
fn of_sampling(planner: &Planner<'_>, round: &LastRound<'_>) -> Result<Vec<Warning>, Stop> {
    let Findings { jump, seldom_visited } = round.record.findings;
    let mut warnings = Vec::new();
    warnings.extend(jump.map(|Jump { coordinate, size }| Warning::Jump { coordinate, size }));

    if jump.is_none_or(|jump| jump.size < LARGE_JUMP) {
        warnings.extend(of_chains(planner.warm_up, round));
        warnings.extend(of_steps(planner.warm_up, round));
    }
    warnings.extend(of_wall(planner, round)?);

    if let Some(Region { coordinate, mass }) = seldom_visited.filter(|_| warnings.is_empty()) {
        warnings.push(Warning::SeldomVisited { coordinate, mass });
    }
    Ok(warnings)
}

fn of_wall(planner: &Planner<'_>, round: &LastRound<'_>) -> Result<Option<Warning>, Stop> {
    let walls = round.record.starts(round.numbers.len(), |step| step.hit_wall);
    if walls.len() as f64 <= harmless_failures(round) {
        return Ok(None);
    }

    let random = Purpose::Checking.stream(planner.settings.seed, 1);
    let found = survey::of_wall(planner.engine, round.plan.map, &round.plan.starts[0], random)?;
    let coordinate = found.unwrap_or_else(|| outermost(round, &walls).0);
    Ok(Some(Warning::Wall { count: walls.len() as u64, coordinate }))
}

fn of_chains(warm_up: &WarmUp, round: &LastRound<'_>) -> Vec<Warning> {
    let mut warnings = Vec::new();

    if let Some(coordinate) = warm_up.disagreement {
        warnings.push(Warning::ChainsDisagree { coordinate, r_hat: warm_up.r_hats[coordinate] });
        warnings.push(Warning::FellBackToNuts);
    } else if let Some(&quantity) = round.doubted(Doubt::Disagreement).first() {
        warnings
            .push(Warning::ReplicatesDisagree { quantity, r_hat: round.summaries[quantity].r_hat });
    }

    if let Some(gradients_per_draw) = warm_up.cut_short_at {
        warnings.push(Warning::WarmUpCutShort { gradients_per_draw });
    }
    warnings
}

fn of_steps(warm_up: &WarmUp, round: &LastRound<'_>) -> Vec<Warning> {
    let replicates = round.numbers.len();
    let divergences = round.record.starts(replicates, |step| step.diverged && !step.hit_wall);
    let hard = round.record.starts(replicates, |step| step.is_hard);

    let mut warnings = Vec::new();
    if divergences.len() as f64 > harmless_failures(round) {
        let coordinate = outermost(round, &divergences).0;
        warnings.push(Warning::Divergences { count: divergences.len() as u64, coordinate });
    }

    let hard_share = hard.len() as f64 / round.record.steps.len() as f64;
    let one_sided = (hard_share > FEW_HARD_STEPS)
        .then(|| outermost(round, &hard))
        .filter(|&(_, distance)| distance > ONE_SIDED);

    let missed = warm_up
        .clues
        .necks
        .iter()
        .find(|neck| neck.is_missed(&round.record.points, &round.record.weights));

    if let Some(coordinate) = missed.map(|neck| neck.coordinate).or(one_sided.map(|(at, _)| at)) {
        warnings.push(Warning::FarFromNormal { loss: warm_up.learned.loss, coordinate });
    }
    warnings
}

fn of_quantities(round: &LastRound<'_>, unseen: &[usize]) -> Vec<Warning> {
    let mut warnings = Vec::new();

    if let broken @ &[quantity, ..] = &round.doubted(Doubt::NotFinite)[..] {
        warnings.push(Warning::NotFinite { quantity, count: broken.len() });
    }
    if let heavy @ &[quantity, ..] = &round.doubted(Doubt::HeavyTails)[..] {
        warnings.push(Warning::HeavyTails { quantity, count: heavy.len() });
    }
    if let &[quantity, ..] = unseen {
        warnings.push(Warning::NeverChanged { quantity, count: unseen.len() });
    }
    if let Some(Shortfall { quantity, excess }) = round.missed_target() {
        warnings.push(Warning::TargetMissed { quantity, excess });
    }
    warnings
}

/// The coordinate in which `rows` are on average furthest from all rows, and by how many sds.
fn outermost(round: &LastRound<'_>, rows: &[usize]) -> (usize, f64) {
    let Record { points, weights, .. } = &round.record;
    let all = nalgebra::DMatrixView::from_slice(points, round.plan.map.dimension, weights.len());

    let shifts = all.select_columns(rows).column_mean() - all.column_mean();
    shifts.zip_map(&all.column_variance(), |shift, variance| shift.abs() / variance.sqrt()).argmax()
}

/// The number of failed steps that could not move an estimate by as much as its error.
fn harmless_failures(round: &LastRound<'_>) -> f64 {
    let varying = round.summaries.iter().filter(|found| found.doubt != Some(Doubt::NeverChanged));
    let largest_error =
        varying.map(|found| found.mean.standard_error / found.sd.value).fold(0.0, f64::max);

    (largest_error / MISSED_DISTANCE).min(FEW_FAILURES) * round.record.steps.len() as f64
}

/// The quantities that never changed, less those that are the same even far out, as the diagonal of
/// a correlation matrix is. Those are marked as constant.
fn unseen_changes(planner: &Planner<'_>, round: &mut LastRound<'_>) -> Result<Vec<usize>, Stop> {
    let mut unchanged = round.doubted(Doubt::NeverChanged);
    if unchanged.is_empty() {
        return Ok(unchanged);
    }

    let map = Map::from(linear::fit(&planner.warm_up.draws, &planner.warm_up.draws.sds()));
    let mut random = Purpose::Checking.stream(planner.settings.seed, 0);
    let mut trace = map.new_trace();
    let mut points = vec![0.0; FAR_PLACES * map.dimension];
    for point in points.chunks_exact_mut(map.dimension) {
        let z: Vec<f64> = random.normals(point.len()).iter().map(|z| FAR * z).collect();
        map.forward(&z, point, &mut trace);
    }
    let values =
        planner.engine.density.quantities(&points).map_err(Error::Density)?.unwrap_or(points);

    let width = round.summaries.len();
    unchanged.retain(|&quantity| {
        let summary = &mut round.summaries[quantity];
        let mut far_values = values.iter().skip(quantity).step_by(width);

        let changes = far_values
            .any(|value| (value - summary.mean.value).abs() > 1e-9 * summary.mean.value.abs());
        if !changes {
            summary.make_constant();
        }
        changes
    });
    Ok(unchanged)
}

fn diagnostics(
    planner: &Planner<'_>,
    round: &LastRound<'_>,
    warm_up_gradients: u64,
) -> Diagnostics {
    let Round { plan, record, .. } = round;
    let mut diagnostics = Diagnostics {
        method: Method::Nuts,
        generator: None,
        steps: plan.steps,
        steps_per_point: 1,
        lead_in: 0,
        gradients_per_step: plan.gradients_per_step,
        rejection_rate: record.rejection_rate(),
        divergences: record.steps.iter().filter(|step| step.diverged).count() as u64,
        loss: planner.warm_up.learned.loss,
        hubs: plan.map.hubs(),
        warm_up_r_hat: planner.warm_up.r_hats.iter().copied().fold(1.0, f64::max),
        warm_up_gradients,
        gradients: planner.engine.gradients(),
    };

    if let Kernel::Hamiltonian { fineness, generator, steps_per_point, lead_in, .. } = &plan.kernel
    {
        diagnostics.method = Method::Hamiltonian;
        diagnostics.generator = generator.clone();
        diagnostics.steps_per_point = *steps_per_point;
        diagnostics.lead_in = *lead_in;
        diagnostics.gradients_per_step = fineness.gradients() as f64;
    }
    diagnostics
}
