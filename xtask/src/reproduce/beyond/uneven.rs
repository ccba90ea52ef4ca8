//! Why `matrix-f4:7` loses on some chains, and whether another matrix would be a better default.

use super::{
    culprits,
    rivals::{HARASE, HYBRID, generator},
    scores::score,
};
use crate::chains::{Problem, Start, split, squared_error};
use crate::reproduce::{
    experiments::{Context, OURS},
    findings::{Findings, row},
};
use anyhow::{Context as _, Result};
use cud_output::output::spaced;
use gf::Field;
use matrix_search::Construction;
use mcqmc::{Driver, Experiment};
use tausworthe::Generator;

const LOG2_N: u32 = 14;
const BURN_IN: u64 = 200;
/// The first of the chains for design are those on which it loses.
const LOSING_CHAINS: usize = 2;
/// A new default would have to be this many times better on the held-out chains.
const WORTH_A_CHANGE: f64 = 1.5;
/// The other matrices that are tried, one from each seed.
const CANDIDATES: u64 = 16;

pub(super) fn run(context: &Context) -> Result<Findings> {
    let replicates = if context.is_quick() { 64 } else { 256 };
    let mut findings = Findings::new(
        format!(
            "At N = 4^7, with {replicates} replicates. The culprit is the product of up to three draws whose error \
             follows the chain's most closely from shift to shift. Draws count from 0, through five steps."
        ),
        "chain,quantity,sequence,squared_error,culprit,share,t",
    );

    let design = split::for_design()?;
    let mut is_explained = Vec::new();
    for problem in &design[..LOSING_CHAINS] {
        let shares = diagnose(&mut findings, problem, OURS, replicates)?;
        for rival in [HARASE, HYBRID] {
            diagnose(&mut findings, problem, rival, replicates)?;
        }

        is_explained.push(shares[Problem::MEAN_SQUARE] > 0.5);
    }

    findings.check_all(
        &is_explained,
        "chains owe most of their error in x² under matrix-f4 to one product",
    );
    findings.show_data("What makes the error");

    if !context.is_quick() {
        try_other_matrices(&mut findings, &design, CANDIDATES, replicates / 2)?;
    }
    Ok(findings)
}

/// Records the culprits of x and of x², and returns their shares.
fn diagnose(
    findings: &mut Findings,
    problem: &Problem,
    family: &str,
    replicates: usize,
) -> Result<Vec<f64>> {
    let generator = generator(family, LOG2_N)?;
    let experiment = Experiment::new(Driver::new(generator.clone()))
        .with_replicates(replicates)
        .with_burn_in(BURN_IN);
    let estimates = problem.experiment(&experiment, Start::Good)?;

    let mut shares = Vec::new();
    for quantity in [0, Problem::MEAN_SQUARE] {
        let estimates = estimates[quantity].replicates();
        let culprit = culprits::worst(&generator, problem.dimension, estimates)?;
        let shown = spaced(&culprit.draws);

        let t_value = generator
            .net(culprits::STEPS * problem.dimension)?
            .projection(&culprit.draws)?
            .t_value();
        let error = squared_error(estimates, problem.truths()[quantity]);

        shares.push(culprit.share);
        findings.data.push(row![
            problem.name,
            Problem::QUANTITIES[quantity],
            family,
            format!("{error:.2e}"),
            shown,
            format!("{:.2}", culprit.share),
            t_value
        ]);
    }
    Ok(shares)
}

/// Constructs more matrices, and takes to the held-out chains those that a choice would fall on.
fn try_other_matrices(
    findings: &mut Findings,
    design: &[Problem],
    count: u64,
    replicates: usize,
) -> Result<()> {
    let construction = Construction::new(Field::new(4)?, LOG2_N as usize / 2)?;
    let candidates: Vec<Generator> = (1..=count)
        .map(|seed| construction.clone().with_seed(seed).run())
        .collect::<Result<_, _>>()?;

    let choices = [
        ("the design chains", least(&candidates, |one| score(design, one, replicates))?),
        ("all triples", least(&candidates, triples)?),
    ];

    let held_out = split::held_out()?;
    let released = generator(OURS, LOG2_N)?;
    let to_beat = [score(design, &released, replicates)?, score(&held_out, &released, replicates)?];

    let mut table = vec![row!["chosen by", "design", "held out"]];
    let mut stays = Vec::new();
    for (name, chosen) in choices {
        let on_design = to_beat[0] / score(design, chosen, replicates)?;
        let on_held_out = to_beat[1] / score(&held_out, chosen, replicates)?;

        stays.push(on_held_out < WORTH_A_CHANGE);
        table.push(row![name, format!("{on_design:.2}"), format!("{on_held_out:.2}")]);
    }

    findings.check_all(&stays, &format!("choices among {count} other matrices are less than {WORTH_A_CHANGE} times better on held-out chains"));
    findings.show("The gain of another matrix over matrix-f4:7", table);
    Ok(())
}

fn least(
    candidates: &[Generator],
    figure: impl Fn(&Generator) -> Result<f64>,
) -> Result<&Generator> {
    let figures: Vec<f64> = candidates.iter().map(figure).collect::<Result<_>>()?;
    let best = candidates.iter().zip(figures).min_by(|a, b| a.1.total_cmp(&b.1));

    Ok(best.context("there is no candidate")?.0)
}

/// The sum of b^2t over the triples within two steps of ten draws, all with the same weight.
fn triples(generator: &Generator) -> Result<f64> {
    let projections = generator.net(20)?.projection_t_values(3)?;
    let from_the_first = projections.take_while(|triple| triple.coordinates[0] == 0);

    Ok(from_the_first.map(|triple| 16f64.powi(triple.t_value as i32)).sum())
}
