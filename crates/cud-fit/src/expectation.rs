//! The expectation of a user's function of the quantities.
//!
//! It takes two calls. The first needs only the function's results at the draws, and uses every core.
//! The second calls the function again, which must often happen on the caller's own thread.

use crate::{Error, Fit, Sample};
use mcqmc_replicates::{Doubt, Statistic};
use qhmc::Expectation;
use std::ops::Range;

/// A function is also tried on these rows alone. The fewest that a fit usually has are 128.
const PROBE: Range<usize> = 32..128;
/// There it may differ by this part of its size, as it does in single precision.
const ROUNDING: f64 = 1e-5;

pub struct Estimates {
    /// One for each column of results.
    pub means: Vec<Statistic>,
    pub warnings: Vec<String>,
    /// Whether the function's result at one draw depends on other draws.
    pub mixes_draws: bool,
}

impl Fit {
    /// `results` has a row for each row of [`Sample::values`].
    pub fn expectation(&self, results: &[f64]) -> Result<Estimates, Error> {
        let found = self.sample()?.weights.expectations(results)?;

        let warnings = [
            warning(&found, Doubt::HeavyTails, |one| one.heavy_tailed),
            warning(&found, Doubt::NeverChanged, |one| one.never_changed),
        ];
        Ok(Estimates {
            means: found.iter().map(|one| one.mean).collect(),
            warnings: warnings.into_iter().flatten().collect(),
            mixes_draws: false,
        })
    }
}

impl Estimates {
    /// Sharpens each mean that is the probability of a threshold, and checks that `function` treats each
    /// row on its own. It turns any rows of quantities into rows of results, as it did for `results`.
    pub fn review<E>(
        &mut self,
        sample: &Sample,
        results: &[f64],
        mut function: impl FnMut(&[f64]) -> Result<Vec<f64>, E>,
    ) -> Result<(), E> {
        let draws = sample.draws();

        for (mean, sharper) in self.means.iter_mut().zip(draws.thresholds(results, &mut function)?)
        {
            *mean = sharper.unwrap_or(*mean);
        }

        if let Some(rows) = probed(draws.values, draws.width())
            && let Some(among_all) = probed(results, self.means.len())
        {
            let alone = function(rows)?;
            let width = self.means.len();

            // A function that draws its own noise differs from itself too.
            self.mixes_draws =
                differ(&alone, among_all, width) && !differ(&function(rows)?, &alone, width);
        }
        Ok(())
    }
}

fn warning(
    found: &[Expectation],
    doubt: Doubt,
    raises: fn(&Expectation) -> bool,
) -> Option<String> {
    let name = format!("column {} of g", found.iter().position(raises)?);

    Some(doubt.describe(&name, found.iter().filter(|&one| raises(one)).count()))
}

fn probed(table: &[f64], width: usize) -> Option<&[f64]> {
    table.get(PROBE.start * width..PROBE.end * width)
}

/// Whether two tables of `width` columns differ by more than rounding.
fn differ(alone: &[f64], among_all: &[f64], width: usize) -> bool {
    let mut sizes = vec![0.0_f64; width];
    for (at, value) in among_all.iter().enumerate() {
        sizes[at % width] = sizes[at % width].max(value.abs());
    }

    let mut pairs = alone.iter().zip(among_all).zip(sizes.iter().cycle());
    alone.len() != among_all.len() || pairs.any(|((a, b), size)| (a - b).abs() > ROUNDING * size)
}
