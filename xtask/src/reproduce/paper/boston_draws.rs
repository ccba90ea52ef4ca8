//! The single runs of the Boston model that Figures 7 and 8 show.

use crate::models;
use anyhow::Result;
use mcqmc::{Driver, Experiment};

/// For each of the chosen parameters, one replicate's draws after the burn-in.
pub(super) fn draws(
    driver: &Driver,
    replicate: usize,
    parameters: &[usize],
) -> Result<Vec<Vec<f64>>> {
    let experiment = Experiment::new(driver.clone()).with_burn_in(models::BURN_IN);

    let mut paths = vec![Vec::new(); parameters.len()];
    experiment.trace(&models::boston()?, replicate, |values| {
        for (path, &parameter) in paths.iter_mut().zip(parameters) {
            path.push(values[parameter]);
        }
    })?;
    Ok(paths)
}
