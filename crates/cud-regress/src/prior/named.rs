//! A prior such as `x ~ normal(0, 1)`: reading it, and finding its parameter.

use super::distribution::{Argument, Distribution};
use crate::{Error, Layout, layout::Term};

/// A message lists this many parameters.
const LISTED_NAMES: usize = 30;

/// A prior for one printed parameter. Make one with [`str::parse`].
#[derive(Clone, Debug)]
pub struct NamedPrior {
    name: String,
    distribution: Distribution,
}

impl std::str::FromStr for NamedPrior {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        parse(text).map_err(|problem| Error::Prior(format!("in the prior {text:?}: {problem}")))
    }
}

fn parse(text: &str) -> Result<NamedPrior, String> {
    let form = "write it as NAME ~ normal(0, 1)";
    let (name, call) = text.rsplit_once('~').ok_or(form)?;
    let (distribution, rest) = call.split_once('(').ok_or(form)?;
    let inside = rest.trim_end().strip_suffix(')').ok_or(form)?;

    let arguments = inside.split(',').map(argument).collect::<Result<Vec<_>, _>>()?;
    Ok(NamedPrior {
        name: name.trim().to_owned(),
        distribution: Distribution::new(&distribution.trim().to_lowercase(), &arguments)?,
    })
}

/// Such as `2.5`, `sd = 2.5` or `sd 2.5`.
fn argument(text: &str) -> Result<Argument<'_>, String> {
    let text = text.trim();
    let (name, number) = text.rsplit_once(['=', ' ']).unwrap_or(("", text));

    match number.parse() {
        Ok(value) => Ok(Argument { name: name.trim_end_matches(['=', ' ']), value }),
        Err(_) => Err(format!("{text:?} is not a number")),
    }
}

/// For each parameter, the prior that names it.
pub(super) fn by_parameter(
    priors: &[NamedPrior],
    layout: &Layout,
) -> Result<Vec<Option<Distribution>>, Error> {
    let mut found = vec![None; layout.names.len()];

    for &NamedPrior { ref name, distribution } in priors {
        let place = place_of(name, &layout.names)?;
        let own_term = layout.terms.iter().find(|term| term.correlations().contains(&place));
        let correlated_effects = own_term.map(Term::size);
        let is_correlation = correlated_effects.is_some();

        if matches!(distribution, Distribution::Lkj { .. }) && correlated_effects != Some(2) {
            return Err(Error::Prior(format!(
                "lkj is for the one correlation of two effects, and {name} is not that"
            )));
        }
        if distribution.is_positive() && (place < layout.coefficients || is_correlation) {
            return Err(Error::Prior(format!(
                "{name} can be negative, so its prior must be normal, student_t or cauchy"
            )));
        }
        if found[place].replace(distribution).is_some() {
            return Err(Error::Prior(format!("{name} has two priors")));
        }
    }
    Ok(found)
}

/// The exact spelling comes first, and then one that differs only in spaces.
fn place_of(name: &str, names: &[String]) -> Result<usize, Error> {
    let packed = |text: &str| text.replace(' ', "");
    let exact = names.iter().position(|known| known == name);
    let loose: Vec<usize> =
        (0..names.len()).filter(|&at| packed(&names[at]) == packed(name)).collect();

    match (exact, &loose[..]) {
        (Some(place), _) | (None, &[place]) => Ok(place),
        _ => Err(Error::Prior(format!(
            "a prior is for {name:?}, which is no parameter; there are {:?}",
            &names[..names.len().min(LISTED_NAMES)]
        ))),
    }
}
