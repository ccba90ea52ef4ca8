//! The linear model with normal errors: building its Gibbs sampler, and what to say about it.

use crate::{Error, PriorSettings};
use mcqmc::regression::{Observations, Regression};

/// A second mode of a weight in this range is worth a warning. A heavier one is refused.
const NOTABLE_MODE: std::ops::RangeInclusive<f64> = 1e-9..=1e-3;
/// With no more degrees of freedom than this, the error variance has no posterior sd.
const TOO_FEW_DEGREES: f64 = 4.0;

pub(crate) fn model(
    observations: &Observations,
    names: &[String],
    settings: &PriorSettings,
    warnings: &mut Vec<String>,
) -> Result<Regression, Error> {
    let model =
        Regression::new(observations, &settings.for_gibbs()?).map_err(|error| match error {
            mcqmc::Error::Collinear(columns) => Error::Collinear(dependence(names, &columns)),
            other => other.into(),
        })?;

    warnings.extend(model.collinear_columns().map(|columns| collinear_warning(names, columns)));
    if NOTABLE_MODE.contains(&model.unreachable_mass()) {
        warnings.push(format!(
            "the prior conflicts with the data, and the fit leaves out a second mode of weight about {:.0e}",
            model.unreachable_mass()
        ));
    }
    if model.degrees_of_freedom() <= TOO_FEW_DEGREES {
        warnings.push(
            "with so few rows tau2 has no finite posterior sd, and its sd and mcse mean nothing"
                .to_owned(),
        );
    }

    Ok(model)
}

pub(crate) fn describe_prior(settings: &PriorSettings) -> Vec<String> {
    let coefficients =
        settings.describe_coefficients().unwrap_or("each coefficient ~ flat".to_owned());

    vec![coefficients, settings.describe_error_variance()]
}

pub(crate) fn collinear_warning(names: &[String], columns: &[usize]) -> String {
    format!("{}, so only the prior settles the fit there", dependence(names, columns))
}

fn dependence(names: &[String], columns: &[usize]) -> String {
    let names: Vec<&str> = columns.iter().map(|&column| names[column].as_str()).collect();

    match names[..] {
        [only] => format!("the column {only} is all zero"),
        _ => format!("the columns {} are collinear", names.join(", ")),
    }
}
