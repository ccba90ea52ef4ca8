//! Does a figure of merit choose better than Table 2 among the generators whose t-values tie?

use super::scores::{correlation, score};
use crate::chains::split;
use crate::reproduce::{
    experiments::Context,
    findings::{Findings, extremes, geometric_mean, row},
};
use anyhow::{Context as _, Result};
use fibsearch::{Rank, Ranked, Search};
use gf::Field;
use tausworthe::Generator;

const DEGREE: usize = 6;
const EXPECTED_TIES: usize = 108;
/// More than there are generators of this degree.
const ALL: usize = 100_000;
/// The paper's s_max, and the longest span that most of the chains' steps have.
const DIMENSIONS: [usize; 2] = [20, 6];
/// Figures this close are equal but for rounding.
const ROUNDING: f64 = 1e-9;

/// One way to choose, with its value for each tied generator.
struct Figure {
    name: String,
    values: Vec<f64>,
}

impl Figure {
    /// The mean score of the generators with the least value.
    fn score_of_choice(&self, scores: &[f64]) -> f64 {
        let (least, _) = extremes(&self.values);
        let chosen =
            self.values.iter().zip(scores).filter(|(value, _)| **value <= least * (1.0 + ROUNDING));

        geometric_mean(&chosen.map(|(_, score)| *score).collect::<Vec<_>>())
    }
}

fn search() -> Result<Search> {
    Ok(Search::new(Field::new(4)?, DEGREE)?.with_top(ALL)?)
}

fn tied_for_first() -> Result<Vec<Ranked>> {
    let mut best = search()?.run().best;
    let t_values = best.first().context("there is no generator")?.t_values.clone();

    best.retain(|found| found.t_values == t_values);
    Ok(best)
}

fn figures(tied: &[Ranked], generators: &[Generator]) -> Result<Vec<Figure>> {
    let mut figures = Vec::new();

    for rank in [Rank::Pairs, Rank::P2, Rank::Wafom, Rank::Resolution] {
        for dimension in DIMENSIONS {
            let ranked = search()?.with_dimension(dimension)?.with_rank(rank)?.run().best;
            let value = |one: &Ranked| {
                ranked.iter().find(|found| found.p == one.p && found.q == one.q)?.figure()
            };

            let values = tied
                .iter()
                .map(value)
                .collect::<Option<_>>()
                .context("a generator has no figure")?;
            figures.push(Figure { name: format!("{rank}, S = {dimension}"), values });
        }
    }

    let values = generators.iter().map(matrix_search::criterion).collect::<Result<_, _>>()?;
    figures.push(Figure { name: "the criterion of matrix-f4".to_owned(), values });
    Ok(figures)
}

pub(super) fn run(context: &Context) -> Result<Findings> {
    let replicates = if context.is_quick() { 16 } else { 128 };
    let mut findings = Findings::new(
        format!(
            "Each generator drives each chain on closed loops, with {replicates} replicates. Its score is the \
             squared error against exact answers, in geometric mean over chains and quantities, and over that of \
             Table 2's generator. Where a figure leaves ties, its choice has their mean score."
        ),
        "p,q,design,held_out",
    );

    let tied = tied_for_first()?;
    let generators: Vec<Generator> =
        tied.iter().map(|one| Generator::new(&one.p, &one.q)).collect::<Result<_, _>>()?;

    let published = Generator::named(&format!("harase-f4:{DEGREE}"))?;
    let place = generators.iter().position(|one| one.polynomials() == published.polynomials());
    let place = place.context("Table 2's generator is not among the tied")?;
    findings.check(
        tied.len() == EXPECTED_TIES,
        format!("{} generators tie with Table 2's, of {EXPECTED_TIES} expected", tied.len()),
    );

    let relative_scores = |mut problems: Vec<crate::chains::Problem>| -> Result<Vec<f64>> {
        problems.retain(|problem| problem.is_cheap() || !context.is_quick());
        let scores: Vec<f64> = generators
            .iter()
            .map(|one| score(&problems, one, replicates))
            .collect::<Result<_>>()?;

        Ok(scores.iter().map(|score| score / scores[place]).collect())
    };
    let design = relative_scores(split::for_design()?)?;
    let held_out = relative_scores(split::held_out()?)?;

    for ((one, design), held_out) in tied.iter().zip(&design).zip(&held_out) {
        findings.data.push(row![one.p, one.q, format!("{design:.3}"), format!("{held_out:.3}")]);
    }

    let mut figures = figures(&tied, &generators)?;
    figures
        .push(Figure { name: "the score on the design chains".to_owned(), values: design.clone() });
    figures.push(Figure { name: "none: any of them".to_owned(), values: vec![1.0; tied.len()] });
    figures.push(Figure { name: "hindsight".to_owned(), values: held_out.clone() });

    let mut table =
        vec![row!["chosen by", "design", "held out", "correlation with the held-out score"]];
    for figure in &figures {
        let [on_design, on_held_out] =
            [&design, &held_out].map(|scores| format!("{:.2}", figure.score_of_choice(scores)));
        let (least, greatest) = extremes(&figure.values);
        let agreement = if greatest > least * (1.0 + ROUNDING) {
            format!("{:.2}", correlation(&figure.values, &held_out))
        } else {
            "all tie".to_owned()
        };

        table.push(row![figure.name, on_design, on_held_out, agreement]);
    }
    findings.show("The score of each choice; below 1 beats Table 2", table);
    Ok(findings)
}
