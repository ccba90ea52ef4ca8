//! Which chains may shape a choice of generator, and which only judge one.
//!
//! The paper's three problems count as design too.

use super::{
    Autoregression, Banana, Censored, CorrelatedGibbs, EightSchools, Independence, Ising, Lindley,
    Probit, Problem, Pumps, Slice,
};
use anyhow::{Context, Result};

/// Anything may be tried on these.
pub fn for_design() -> Result<Vec<Problem>> {
    Ok(vec![
        // Of five priors and eight numbers of censored values, `matrix-f4:7` lost most on these.
        Problem::new("eight schools", EightSchools::new(3.0, 200.0)?),
        Problem::new("censored normal", Censored(1)),
        Problem::new("correlated Gibbs", CorrelatedGibbs(0.7)),
        Problem::new("autoregression", Autoregression(0.7)),
        Problem::new("queue", Lindley(0.5)),
    ])
}

/// No generator, figure or setting is chosen by its results on these.
pub fn held_out() -> Result<Vec<Problem>> {
    Ok(vec![
        Problem::new("Poisson–gamma", Pumps::new()?),
        Problem::new("probit", Probit::small_trial().context("no fit")?),
        Problem::new("slice sampler", Slice),
        Problem::new("independence sampler", Independence),
        Problem::new("Ising ring", Ising::default()),
        Problem::new("Metropolis–Hastings", Banana),
    ])
}
