//! What the text of Section 4 says of its figures and of Table 4, put as numbers.
//!
//! A *ratio* is one sequence's root mean squared error over another's, in geometric mean over some cells.

use crate::reproduce::{
    experiments::{Cell, Context, Problem, RANDOM},
    findings::{Findings, geometric_mean, row, verdict},
    rmse_plot::FIGURES,
};
use anyhow::Result;
use tausworthe::Scheme;

/// "Almost the same" and "comparable" are within this factor, which is 2 in a variance.
const ALIKE: f64 = std::f64::consts::SQRT_2;
/// "Better" is by more than this factor, which is over twice the noise of a ratio from six sizes.
const BETTER: f64 = 1.15;
/// A bump is a rise of the log2 RMSE by more than this, which is twice the noise of a difference.
const BUMP: f64 = 0.28;
/// A rate is drastically better if the error falls at least as this power of N. Random numbers give 1/2.
const FAST_RATE: f64 = 0.75;

const CHEN: &str = "chen";
const BINARY: &str = "harase-f2";
const NEW: &str = "harase-f4";

pub(super) fn run(context: &Context) -> Result<Findings> {
    let mut findings = Findings::new(
        "Each claim is judged on the runs above. A ratio is of root mean squared errors, in geometric mean \
         over the sizes. Alike means within a factor 1.41, and better by over 1.15. The claims about \
         histograms, autocorrelations and skips are the items figure7, figure8 and remark8. The quick form \
         leaves out those that need large sizes.",
        "claim,found,verdict",
    );
    let gaussian = context.cells(Problem::Gaussian, Scheme::Loops)?;
    let queue = context.cells(Problem::Queue, Scheme::Loops)?;
    let boston = context.cells(Problem::Boston, Scheme::Loops)?;

    let mut claims = Vec::from(of_means(&gaussian));
    claims.extend(of_queue(&queue));
    if !context.is_quick() {
        claims.push(of_third_moment(&gaussian));
        claims.extend(of_boston(&boston));
    }
    claims.extend(of_all([&gaussian, &queue, &boston]));

    for Claim { says, found, holds } in claims {
        findings.data.push(row![says, found, verdict(holds)]);
        findings.check(holds, format!("{says}: {found}"));
    }
    Ok(findings)
}

struct Claim {
    says: &'static str,
    found: String,
    holds: bool,
}

impl Claim {
    /// It holds if all `figures` pass the `test`.
    fn of(says: &'static str, measure: &str, figures: &[f64], test: fn(f64) -> bool) -> Self {
        let listed: Vec<String> = figures.iter().map(|figure| format!("{figure:.3}")).collect();
        let holds = !figures.is_empty() && figures.iter().all(|&figure| test(figure));

        Self { says, found: format!("{measure} {}", listed.join(", ")), holds }
    }
}

fn is_alike(ratio: f64) -> bool {
    (1.0 / ALIKE..=ALIKE).contains(&ratio)
}

fn is_better(ratio: f64) -> bool {
    ratio * BETTER < 1.0
}

/// Of `sequence` over `rival`, in the `chosen` cells that both have.
fn ratio(cells: &[Cell], sequence: &str, rival: &str, chosen: impl Fn(&Cell) -> bool) -> f64 {
    let own = cells.iter().filter(|cell| cell.sequence == sequence && chosen(cell));
    let ratios: Vec<f64> = own.filter_map(|cell| cell_ratio(cell, cells, rival)).collect();

    geometric_mean(&ratios)
}

/// Of one `cell` over its counterpart among `cells`, if `rival` has one.
fn cell_ratio(cell: &Cell, cells: &[Cell], rival: &str) -> Option<f64> {
    let theirs = cell.counterpart(cells, rival)?;

    Some((cell.squared_error / theirs.squared_error).sqrt())
}

/// The log2 RMSE at each size.
fn curve(cells: &[Cell], sequence: &str, quantity: &str) -> Vec<f64> {
    let own = cells.iter().filter(|cell| cell.sequence == sequence && cell.quantity == quantity);

    own.map(Cell::log2_rmse).collect()
}

fn of_means(cells: &[Cell]) -> [Claim; 2] {
    let of_each_mean = |sequence: &str, rival: &str| -> Vec<f64> {
        let means = FIGURES[0].iter();
        means
            .map(|mean| ratio(cells, sequence, rival, |cell| cell.quantity == mean.quantity))
            .collect()
    };

    [
        Claim::of(
            "For the Gaussian's means, harase-f4 and harase-f2 are almost equally accurate",
            "the ratios are",
            &of_each_mean(NEW, BINARY),
            is_alike,
        ),
        Claim::of(
            "Both outperform chen on each mean",
            "the ratios are",
            &[of_each_mean(NEW, CHEN), of_each_mean(BINARY, CHEN)].concat(),
            is_better,
        ),
    ]
}

fn of_third_moment(cells: &[Cell]) -> Claim {
    let bumps = |sequence: &str| {
        curve(cells, sequence, "x1x2x3").windows(2).filter(|pair| pair[1] > pair[0] + BUMP).count()
    };
    let [of_chen, of_binary, of_new] = [CHEN, BINARY, NEW].map(bumps);

    Claim {
        says: "For the third moment, chen is unstable and has several bumps",
        found: format!("it has {of_chen}, harase-f2 has {of_binary} and harase-f4 has {of_new}"),
        holds: of_chen >= 2,
    }
}

fn of_queue(cells: &[Cell]) -> [Claim; 2] {
    let pairs = [(NEW, BINARY), (NEW, CHEN), (BINARY, CHEN)];
    let elsewhere =
        pairs.map(|(sequence, rival)| ratio(cells, sequence, rival, |cell| cell.log2_n != 13));

    [
        Claim::of(
            "On the queue, the three generators do almost equally well",
            "the ratios are",
            &elsewhere,
            is_alike,
        ),
        Claim::of(
            "But chen has a bump at N = 2^13",
            "there its ratio to harase-f2 is",
            &[ratio(cells, CHEN, BINARY, |cell| cell.log2_n == 13)],
            |ratio| ratio > ALIKE,
        ),
    ]
}

/// The cells of Table 4 that the text excepts.
fn is_exception(cell: &Cell) -> bool {
    let number = cell.quantity.strip_prefix("beta").and_then(|number| number.parse::<usize>().ok());

    cell.sequence == BINARY && cell.log2_n == 14 && number.is_some_and(|number| number >= 6)
}

/// The power of N at which the errors fall, from 2^12 to 2^18 steps.
fn rate(cells: &[Cell], sequence: &str) -> f64 {
    let [first, last] = [12, 18].map(|log2_n| {
        let own = cells.iter().filter(|cell| cell.sequence == sequence && cell.log2_n == log2_n);
        let squared_errors: Vec<f64> = own.map(|cell| cell.squared_error).collect();

        geometric_mean(&squared_errors).log2() / 2.0
    });

    (first - last) / 6.0
}

fn of_boston(cells: &[Cell]) -> [Claim; 3] {
    let usual =
        cells.iter().filter(|cell| [BINARY, NEW].contains(&cell.sequence) && !is_exception(cell));
    let ratios = usual.filter_map(|cell| cell_ratio(cell, cells, CHEN));

    [
        Claim::of(
            "On Boston, both of Harase's generators are comparable to chen or better, but for some exceptions",
            "outside those the largest ratio in any cell is",
            &[ratios.fold(0.0, f64::max)],
            |ratio| ratio <= ALIKE,
        ),
        Claim::of(
            "The exceptions are beta6 to beta13 at N = 2^14 over F2",
            "there the ratio is",
            &[ratio(cells, BINARY, CHEN, is_exception)],
            |ratio| !is_better(ratio),
        ),
        Claim::of(
            "On Boston, all three generators drastically improve the rate of convergence",
            "the errors fall as N to the powers",
            &[CHEN, BINARY, NEW].map(|sequence| rate(cells, sequence)),
            |rate| rate >= FAST_RATE,
        ),
    ]
}

fn of_all(problems: [&[Cell]; 3]) -> [Claim; 2] {
    let over = |rival: &str| -> Vec<f64> {
        let pairs = problems.into_iter().flat_map(|cells| [(cells, NEW), (cells, BINARY)]);
        pairs.map(|(cells, sequence)| ratio(cells, sequence, rival, |_| true)).collect()
    };

    [
        Claim::of(
            "The t-value is a good measure, in that the generators chosen by it are better than chen",
            "over the three problems the ratio is",
            &[geometric_mean(&over(CHEN))],
            is_better,
        ),
        Claim::of(
            "They are at worst superior to random numbers",
            "on each problem the ratios are",
            &over(RANDOM),
            is_better,
        ),
    ]
}
