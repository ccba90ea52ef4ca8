//! Quantiles in bulk, for rows that have one lane for each input of a model.
//!
//! The lanes of one distribution are gathered into batches, so that no inner loop has a choice to
//! make.

use crate::logarithm::{BATCH, Room};
use crate::normal::{self, GROUP};
use crate::{Gamma, Input, exponential};
use cud_lanes::Lanes;
use fearless_simd::{Level, dispatch};

/// The quantile functions that are computed directly.
#[derive(Clone, Copy, PartialEq)]
enum Kernel {
    Normal,
    Exponential,
}

/// Turns rows of uniform numbers into rows of draws.
pub fn transform(level: Level, inputs: &[Input], rows: &mut [Lanes]) {
    // A gamma quantile is found from both u and its normal quantile.
    let mut gamma_probabilities = Vec::new();
    for (column, _) in gamma_columns(inputs) {
        gamma_probabilities.extend(rows.chunks_exact(inputs.len()).map(|row| row[column]));
    }

    // Clearing the room takes longer than a single quantile, so it is made when it is needed.
    let mut room = None;
    for kernel in [Kernel::Normal, Kernel::Exponential] {
        if inputs.iter().all(|input| kernel.serves(input)) {
            kernel.apply(level, rows, &mut room);
        } else if inputs.iter().any(|input| kernel.serves(input)) {
            kernel.gather_and_apply(level, inputs, rows, &mut room);
        }
    }

    let mut probabilities = gamma_probabilities.iter();
    for (column, gamma) in gamma_columns(inputs) {
        dispatch!(level, simd => {
            for (row, u) in rows.chunks_exact_mut(inputs.len()).zip(&mut probabilities) {
                let lane = &mut row[column];
                lane.store(gamma.through_normal(u.load(simd), lane.load(simd)));
            }
        });
    }
}

fn gamma_columns(inputs: &[Input]) -> impl Iterator<Item = (usize, &Gamma)> {
    inputs.iter().enumerate().filter_map(|(column, input)| match input {
        Input::Gamma(gamma) => Some((column, gamma)),
        _ => None,
    })
}

impl Kernel {
    fn serves(self, input: &Input) -> bool {
        match input {
            Input::Uniform => false,
            Input::Normal | Input::Gamma(_) => self == Self::Normal,
            Input::Exponential => self == Self::Exponential,
        }
    }

    /// Transforms the lanes of `rows` that this kernel serves.
    fn gather_and_apply(
        self,
        level: Level,
        inputs: &[Input],
        rows: &mut [Lanes],
        room: &mut Option<Room>,
    ) {
        let all = rows.iter_mut().zip(inputs.iter().cycle());
        let mut served = all.filter_map(|(lane, input)| self.serves(input).then_some(lane));

        let mut origins: Vec<&mut Lanes> = Vec::with_capacity(BATCH);
        let mut batch = [Lanes::default(); BATCH];
        loop {
            origins.extend(served.by_ref().take(BATCH));
            if origins.is_empty() {
                return;
            }

            for (lane, origin) in batch.iter_mut().zip(&origins) {
                *lane = **origin;
            }
            self.apply(level, &mut batch[..origins.len()], room);
            for (lane, origin) in batch.iter().zip(origins.drain(..)) {
                *origin = *lane;
            }
        }
    }

    /// Replaces each u by its quantile.
    fn apply(self, level: Level, lanes: &mut [Lanes], room: &mut Option<Room>) {
        let (groups, rest) = lanes.as_chunks_mut::<GROUP>();

        for batch in groups.as_flattened_mut().chunks_mut(BATCH) {
            let room = room.get_or_insert_default();
            dispatch!(level, simd => match self {
                Self::Normal => normal::quantiles(simd, batch, room),
                Self::Exponential => exponential::quantiles(simd, batch, room),
            });
        }

        for lane in rest {
            dispatch!(level, simd => lane.store(match self {
                Self::Normal => normal::quantile(lane.load(simd)),
                Self::Exponential => exponential::quantile(lane.load(simd)),
            }));
        }
    }
}
