//! The linear model with normal errors: building its Gibbs sampler, and what to say about it.

use super::data::Design;
use crate::output::say;
use anyhow::{Result, anyhow};
use mcqmc::regression::{Prior, Regression};

/// A second mode of a weight in this range is worth a warning. A heavier one is refused.
const NOTABLE_MODE: std::ops::RangeInclusive<f64> = 1e-9..=1e-3;
/// With no more degrees of freedom than this, the error variance has no posterior sd.
const TOO_FEW_DEGREES: f64 = 4.0;

/// Builds the sampler, and says on standard error what the user should know about it.
pub(super) fn model(design: &Design, prior: &Prior) -> Result<Regression> {
    let model = Regression::new(&design.observations, prior).map_err(|error| match error {
        mcqmc::Error::Collinear(columns) => {
            anyhow!("{}; leave one out, or give --prior-variance", dependence(design, &columns))
        }
        other => other.into(),
    })?;

    if let Some(columns) = model.collinear_columns() {
        let dependence = dependence(design, columns);
        say(format_args!("warning: {dependence}, so only the prior settles the fit there"));
    }
    if NOTABLE_MODE.contains(&model.unreachable_mass()) {
        say(format_args!(
            "warning: the prior conflicts with the data, and the fit leaves out a second mode of \
             weight about {:.0e}",
            model.unreachable_mass()
        ));
    }
    if model.degrees_of_freedom() <= TOO_FEW_DEGREES {
        say("warning: with so few rows tau2 has no finite posterior sd, and its sd and mcse mean \
             nothing");
    }

    Ok(model)
}

/// The name of each coefficient, and then of the error variance.
pub(super) fn parameter_names(design: &Design) -> Vec<String> {
    let coefficients = design.names.iter().map(|name| if name == "tau2" { "`tau2`" } else { name });

    coefficients.chain(["tau2"]).map(str::to_owned).collect()
}

fn dependence(design: &Design, columns: &[usize]) -> String {
    let names: Vec<&str> = columns.iter().map(|&column| design.names[column].as_str()).collect();

    match names[..] {
        [only] => format!("the column {only} is all zero"),
        _ => format!("the columns {} are collinear", names.join(", ")),
    }
}
