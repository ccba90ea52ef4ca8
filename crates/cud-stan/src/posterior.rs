//! A model as the sampler takes it: a density, whose quantities are some of the program's variables.

use crate::bridge::Block;
use crate::variables::{StanVariable, bracketed, variables};
use crate::{Error, Model};
use cud_fit::{Layout, Names, Variable};
use rayon::prelude::*;
use std::sync::Arc;

/// Generated quantities take a new stream after this many points.
const ROWS_FOR_STREAM: usize = 256;

impl Model {
    /// The variables of every block.
    pub fn variables(&self) -> Layout {
        layout(&variables(&self.names(Block::Generated)))
    }

    /// Those of the first block alone.
    pub fn parameters(&self) -> Layout {
        layout(&variables(&self.names(Block::Parameters)))
    }

    /// The point at which the named parameters have these values, in the order of [`Model::parameters`].
    /// The others are as they are at 0.
    pub fn point_with(&self, values: &[(String, Vec<f64>)]) -> Result<Vec<f64>, Error> {
        let parameters = variables(&self.names(Block::Parameters));
        let mut changes = Vec::new();

        for (name, values) in values {
            let columns = find(&parameters, name)?.columns();
            if columns.len() != values.len() {
                return Err(Error::Length(name.clone()));
            }
            changes.extend(columns.zip(values.iter().copied()));
        }
        self.unconstrain(&changes)
    }
}

pub struct Posterior {
    model: Arc<Model>,
    /// A later block holds none of the chosen variables, and is not run.
    last_block: Block,
    layout: Layout,
    /// For each of our columns, its place among Stan's.
    columns: Vec<usize>,
}

impl Posterior {
    /// It reports the `chosen` variables, in that order.
    pub fn new(model: Arc<Model>, chosen: &[String]) -> Result<Self, Error> {
        Self::up_to(&model, Block::Parameters, chosen)
            .or_else(|_| Self::up_to(&model, Block::Transformed, chosen))
            .or_else(|_| Self::up_to(&model, Block::Generated, chosen))
    }

    fn up_to(model: &Arc<Model>, last_block: Block, chosen: &[String]) -> Result<Self, Error> {
        let all = variables(&model.names(last_block));
        let chosen: Vec<&StanVariable> =
            chosen.iter().map(|name| find(&all, name)).collect::<Result<_, _>>()?;

        let columns: Vec<usize> = chosen.iter().flat_map(|one| one.columns()).collect();
        Ok(Self { model: Arc::clone(model), last_block, layout: layout(chosen), columns })
    }

    pub fn names(&self) -> Names {
        Names {
            coordinates: bracketed(&self.model.unconstrained_names()),
            quantities: self.layout.clone(),
        }
    }

    /// Fills `values` with a row for each row of `points`. Where Stan fails, that row is NaN.
    fn fill(&self, points: &[f64], values: &mut [f64]) -> Result<(), Error> {
        // The points differ with the seed and the replicate, and not with the threads.
        let mixed = points.iter().fold(0, |mixed: u64, x| mixed.rotate_left(7) ^ x.to_bits());
        let seed = (mixed ^ mixed >> 32) as u32;

        let mut rows = values.chunks_exact_mut(self.columns.len());
        self.model.constrain(points, self.last_block, seed, |found| {
            for (value, &column) in rows.next().unwrap_or_default().iter_mut().zip(&self.columns) {
                *value = found.as_ref().map_or(f64::NAN, |row| row[column]);
            }
        })
    }
}

impl qhmc::Density for Posterior {
    type Error = Error;

    fn dimension(&self) -> usize {
        self.model.dimension
    }

    /// A failed evaluation is a rejection, as in Stan.
    fn evaluate(&self, point: &[f64], gradient: &mut [f64]) -> Result<f64, Error> {
        Ok(self.model.log_density(point, gradient).unwrap_or(f64::NAN))
    }

    fn batch_size(&self) -> usize {
        if self.model.is_parallel { 1 } else { usize::MAX }
    }

    fn quantities(&self, points: &[f64]) -> Result<Option<Vec<f64>>, Error> {
        let width = self.columns.len();
        if width == 0 {
            return Err(Error::Length("the list of variables".to_owned()));
        }

        let mut values = vec![0.0; points.len() / self.dimension() * width];
        let blocks = points.par_chunks(ROWS_FOR_STREAM * self.dimension());
        blocks
            .zip(values.par_chunks_mut(ROWS_FOR_STREAM * width))
            .try_for_each(|(points, values)| self.fill(points, values))?;

        Ok(Some(values))
    }
}

fn find<'a>(variables: &'a [StanVariable], name: &str) -> Result<&'a StanVariable, Error> {
    let found = variables.iter().find(|variable| variable.name == name);

    found.ok_or_else(|| Error::UnknownVariable(name.to_owned()))
}

fn layout<'a>(variables: impl IntoIterator<Item = &'a StanVariable>) -> Layout {
    let variables = variables.into_iter().map(|one| Variable::new(&one.name, &one.shape()));

    Layout { variables: variables.collect(), as_in_stan: true }
}
