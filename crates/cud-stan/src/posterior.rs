//! A model as the sampler takes it: a density, whose quantities are some of the program's variables.

use crate::bridge::{Block, Model};
use crate::variables::{StanVariable, find, layout, variables};
use crate::{Error, Instance};
use cud_fit::{Layout, Names};
use rayon::prelude::*;
use std::sync::{Arc, OnceLock};

/// Generated quantities take a new stream after this many points.
const ROWS_FOR_STREAM: usize = 256;

pub struct Posterior {
    pub(crate) instance: Arc<Instance>,
    pub start: Vec<f64>,
    /// Which data are in a shape that Stan would refuse, and which variables are left out.
    pub warnings: Vec<String>,
    layout: Layout,
    /// Between them they give every column.
    sources: Vec<Source>,
    /// The same from the instance's parts, for a row at which the whole program fails.
    spare_sources: OnceLock<Vec<Source>>,
}

/// A model that gives some of the columns.
struct Source {
    model: Arc<Model>,
    /// A later block holds none of them, and is not run.
    last_block: Block,
    /// Each of our columns, with its place among Stan's.
    columns: Vec<(usize, usize)>,
}

impl Posterior {
    /// It reports the `chosen` variables in that order, or else all that can be had.
    pub fn new(instance: Arc<Instance>, chosen: Option<&[String]>) -> Result<Self, Error> {
        let mut names = chosen.map_or_else(|| instance.variable_names(), <[String]>::to_vec);
        let mut warnings = instance.data.warnings.clone();

        for (name, lack) in instance.lost().iter().filter(|(name, _)| names.contains(name)) {
            let error = Error::Lacking(format!("{lack}, which {name} needs"));
            if chosen.is_some() {
                return Err(error);
            }
            warnings.push(format!("{name} is left out: {error}"));
        }
        names.retain(|name| instance.lost().iter().all(|lost| lost.0 != *name));

        let whole = [Arc::clone(&instance.model)];
        let models = if instance.needs_parts { &instance.parts().models[..] } else { &whole };
        let all: Vec<StanVariable> =
            models.iter().flat_map(|model| variables(&model.names(Block::Generated))).collect();
        let layout =
            layout(names.iter().map(|name| find(&all, name)).collect::<Result<Vec<_>, _>>()?);

        let sources = Source::all(models, &layout, &[Block::Generated]);
        Ok(Self {
            start: instance.start(),
            warnings,
            layout,
            sources,
            spare_sources: OnceLock::new(),
            instance,
        })
    }

    pub fn names(&self) -> Names {
        Names {
            coordinates: self.instance.coordinate_names(&self.start),
            quantities: self.layout.clone(),
        }
    }

    /// Fills `values` with a row for each row of `points`. What Stan fails to compute is NaN, and this is its
    /// first message.
    pub(crate) fn fill(&self, points: &[f64], values: &mut [f64]) -> Result<Option<Error>, Error> {
        let width = self.layout.size();
        let dimension = self.instance.model.dimension;

        let mut failures = Vec::new();
        for source in &self.sources {
            failures.extend(source.fill(points, values, width)?);
        }

        for &(row, _) in failures.iter().filter(|_| !self.instance.needs_parts) {
            for source in self.spare_sources() {
                source.fill(
                    &points[row * dimension..][..dimension],
                    &mut values[row * width..][..width],
                    width,
                )?;
            }
        }
        Ok(failures.into_iter().next().map(|(_, error)| error))
    }

    fn spare_sources(&self) -> &[Source] {
        let blocks = [Block::Parameters, Block::Transformed, Block::Generated];

        self.spare_sources
            .get_or_init(|| Source::all(&self.instance.parts().models, &self.layout, &blocks))
    }
}

impl Source {
    /// Each variable comes from the first of `models` that has it, and there from the first of `blocks`.
    fn all(models: &[Arc<Model>], layout: &Layout, blocks: &[Block]) -> Vec<Self> {
        let mut wanted: Vec<_> = layout.spans().collect();
        let mut sources = Vec::new();

        for (model, &block) in
            models.iter().flat_map(|model| blocks.iter().map(move |block| (model, block)))
        {
            let own = variables(&model.names(block));
            let mut columns = Vec::new();

            wanted.retain(|(variable, ours)| {
                let found = find(&own, &variable.name)
                    .map(|one| columns.extend(ours.clone().zip(one.columns())));
                found.is_err()
            });
            if let Some(last) = columns.iter().map(|&(_, stans)| stans).max() {
                sources.push(Self {
                    model: Arc::clone(model),
                    last_block: model.block_of(last),
                    columns,
                });
            }
        }
        sources
    }

    /// Its own columns of `values`, whose rows have this `width`. It returns the rows that failed.
    fn fill(
        &self,
        points: &[f64],
        values: &mut [f64],
        width: usize,
    ) -> Result<Vec<(usize, Error)>, Error> {
        // The points differ with the seed and the replicate, and not with the threads.
        let mixed = cud_base::seed::of_numbers(points);
        let seed = (mixed ^ mixed >> 32) as u32;

        let mut rows = values.chunks_exact_mut(width).enumerate();
        let mut failures = Vec::new();
        self.model.constrain(points, self.last_block, seed, |found| {
            let Some((number, row)) = rows.next() else { return };

            for &(ours, stans) in &self.columns {
                row[ours] = found.as_ref().map_or(f64::NAN, |found| found[stans]);
            }
            failures.extend(found.err().map(|error| (number, error)));
        })?;
        Ok(failures)
    }
}

impl qhmc::Density for Posterior {
    type Error = Error;

    fn dimension(&self) -> usize {
        self.instance.model.dimension
    }

    /// A failed evaluation is a rejection, as in Stan.
    fn evaluate(&self, point: &[f64], gradient: &mut [f64]) -> Result<f64, Error> {
        Ok(self.instance.model.log_density(point, gradient).unwrap_or(f64::NAN))
    }

    fn batch_size(&self) -> usize {
        if self.instance.model.is_parallel { 1 } else { usize::MAX }
    }

    fn quantities(&self, points: &[f64]) -> Result<Option<Vec<f64>>, Error> {
        let width = self.layout.size();
        if width == 0 {
            return Err(Error::Length("the list of variables".to_owned()));
        }

        let mut values = vec![0.0; points.len() / self.dimension() * width];
        let blocks = points.par_chunks(ROWS_FOR_STREAM * self.dimension());
        blocks
            .zip(values.par_chunks_mut(ROWS_FOR_STREAM * width))
            .try_for_each(|(points, values)| self.fill(points, values).map(drop))?;

        Ok(Some(values))
    }
}
