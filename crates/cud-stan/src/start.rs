//! Where the chains start.

use crate::bridge::{Block, Model};
use crate::variables::{StanVariable, find, variables};
use crate::{Error, Instance};
use mcqmc_quantile::Random;

/// As in Stan, so many points within this distance of 0 are tried.
const TRIES: usize = 100;
const RADIUS: f64 = 2.0;
/// The way to a given start has at most this many steps, with those that fail.
const MOST_STEPS: usize = 400;

impl Instance {
    /// 0, or else the first of some fixed points at which the density is finite.
    pub fn start(&self) -> Vec<f64> {
        let mut gradient = vec![0.0; self.model.dimension];
        let mut is_inside = |point: &Vec<f64>| {
            let found = self.model.log_density(point, &mut gradient);
            found.is_ok_and(f64::is_finite) && gradient.iter().all(|slope| slope.is_finite())
        };

        let origin = vec![0.0; self.model.dimension];
        let mut random = Random::new(0, 0);
        let others = std::iter::repeat_with(|| {
            origin.iter().map(|_| RADIUS * (2.0 * random.uniform() - 1.0)).collect()
        });

        let found = std::iter::once(origin.clone()).chain(others.take(TRIES)).find(&mut is_inside);
        found.unwrap_or(origin)
    }

    /// The point at which the named parameters have these values, but for any NaN among them. The other
    /// parameters keep their coordinates of [`Instance::start`].
    ///
    /// Their bounds may depend on the named ones, and Stan takes only whole and valid sets of values. So if
    /// the whole way is too far, it goes in steps, and the others follow after each.
    pub fn point_with(&self, values: &[(String, Vec<f64>)]) -> Result<Vec<f64>, Error> {
        let model = self.of_parameters()?;
        let goals = goals(&variables(&model.names(Block::Parameters)), values)?;

        let start = self.start();
        let mut others = variables(&model.unconstrained_names());
        others.retain(|variable| values.iter().all(|(name, _)| *name != variable.name));

        let mut point = start.clone();
        let mut part = 1.0;
        let mut first_error = None;
        for _ in 0..MOST_STEPS {
            match moved(&model, &point, &goals, part) {
                Ok(next) => point = next,
                Err(error) => {
                    first_error.get_or_insert(error);
                    part /= 2.0;
                    continue;
                }
            }
            for coordinate in others.iter().flat_map(StanVariable::columns) {
                point[coordinate] = start[coordinate];
            }

            if part == 1.0 {
                return Ok(point);
            }
            part = 1.0;
        }
        Err(first_error.unwrap_or(Error::Length("the way to the start".to_owned())))
    }
}

/// Each of Stan's columns that has a value, with that value.
fn goals(
    parameters: &[StanVariable],
    values: &[(String, Vec<f64>)],
) -> Result<Vec<(usize, f64)>, Error> {
    let mut goals = Vec::new();

    for (name, values) in values {
        let columns = find(parameters, name)?.columns();
        if columns.len() != values.len() {
            return Err(Error::Length(name.clone()));
        }
        goals.extend(columns.zip(values.iter().copied()).filter(|(_, value)| !value.is_nan()));
    }
    Ok(goals)
}

/// From `point`, this `part` of the way to the `goals`.
fn moved(
    model: &Model,
    point: &[f64],
    goals: &[(usize, f64)],
    part: f64,
) -> Result<Vec<f64>, Error> {
    let mut parameters = model.constrained(point, Block::Parameters)?;
    for &(column, goal) in goals {
        parameters[column] = part * goal + (1.0 - part) * parameters[column];
    }

    let next = model.unconstrained(&parameters)?;
    if next.iter().all(|coordinate| coordinate.is_finite()) {
        Ok(next)
    } else {
        Err(Error::Stan("the start lies on a bound; give a value inside".to_owned()))
    }
}
