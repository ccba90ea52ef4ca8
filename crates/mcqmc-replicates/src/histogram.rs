//! The distribution of a quantity, in memory that does not grow with the run.
//!
//! Values are standardised by the pilot's centre and scale, and counted in bins of equal width in
//! z / (2 + |z|), which are fine in the bulk and cover any tail. Each replicate counts on a sheet of
//! its own, or shares one if there are very many.

use crate::moments::Extent;
use crate::quantile::Distribution;
use crate::statistic::Statistic;

/// The standardised value that is halfway from the centre to the last bin.
const KNEE: f64 = 2.0;
/// Replicates share sheets beyond this many.
pub const MAX_SHEETS: usize = 32;

/// The number of bins: fewer for many quantities, to bound the memory.
pub fn bins_for(quantities: usize) -> usize {
    ((1 << 18) / quantities).clamp(256, 2048)
}

/// The counts of one quantity.
#[derive(Clone)]
pub struct Histogram {
    sheets: usize,
    /// Bin after bin, with a count for each sheet.
    counts: Vec<u64>,
    /// The least and greatest value in each bin, so that a value that repeats is found exactly.
    extents: Vec<Extent>,
}

/// A place in the pooled distribution.
struct Place {
    bin: usize,
    /// The part of the bin's count that lies below.
    within: f64,
}

impl Histogram {
    pub fn new(bins: usize, sheets: usize) -> Self {
        Self { sheets, counts: vec![0; bins * sheets], extents: vec![Extent::EMPTY; bins] }
    }

    /// Counts a standardised value of each of several replicates, from the sheet `first` on.
    #[inline(always)]
    pub fn add<const N: usize>(&mut self, values: &[f64; N], used: usize, first: usize) {
        // Adding 2^52 rounds to a whole number, and leaves it in the low bits. A cast is far slower.
        const ROUNDER: f64 = (1u64 << 52) as f64;
        let last = self.extents.len() - 1;
        let half = last as f64 / 2.0;

        let mut bins = [0; N];
        for (bin, z) in bins.iter_mut().zip(values) {
            *bin = ((z / (KNEE + z.abs()) + 1.0) * half + ROUNDER).to_bits() as u32;
        }

        for lane in 0..used.min(N) {
            let bin = (bins[lane] as usize).min(last);
            self.counts[bin * self.sheets + first + lane] += 1;
            self.extents[bin].include(Extent { least: values[lane], greatest: values[lane] });
        }
    }

    /// Adds counts whose first sheet is that of the replicate `first`. Order makes no difference.
    pub fn merge(&mut self, other: &Self, first: usize) {
        let own_bins = self.counts.chunks_exact_mut(self.sheets);
        for (own, added) in own_bins.zip(other.counts.chunks_exact(other.sheets)) {
            for (sheet, count) in added.iter().enumerate() {
                own[(first + sheet) % self.sheets] += count;
            }
        }

        for (own, &added) in self.extents.iter_mut().zip(&other.extents) {
            own.include(added);
        }
    }

    /// The counts of all sheets together, from which quantiles come.
    pub fn pooled(&self) -> Pooled<'_> {
        let bins = self.counts.chunks_exact(self.sheets);

        Pooled { histogram: self, counts: bins.map(|bin| bin.iter().sum::<u64>() as f64).collect() }
    }

    /// The probability of the bins before `bin`, from the sheets.
    fn part_below(&self, bin: usize) -> Statistic {
        let part_of = |sheet: usize| {
            let counts = self.counts[sheet..].iter().step_by(self.sheets);
            counts.clone().take(bin).sum::<u64>() as f64 / counts.sum::<u64>() as f64
        };

        Statistic::of_mean(&(0..self.sheets).map(part_of).collect::<Vec<_>>())
    }
}

pub struct Pooled<'a> {
    histogram: &'a Histogram,
    counts: Vec<f64>,
}

impl Distribution for Pooled<'_> {
    fn value_at(&self, probability: f64) -> f64 {
        let Place { bin, within } = locate(&self.counts, probability);
        let extent = self.histogram.extents[bin];

        extent.least + within * extent.width()
    }

    /// The sheets differ less between two edges than a true distribution function would, so this
    /// is of the rougher edge.
    fn part_below(&self, probability: f64) -> Statistic {
        let bin = locate(&self.counts, probability).bin;
        let [left, right] = [bin, bin + 1].map(|edge| self.histogram.part_below(edge));

        if right.standard_error > left.standard_error { right } else { left }
    }

    /// Values are taken to be spread evenly in their bin. That is nearly exact where the next bins
    /// hold as many, and may be out by the whole bin where they do not.
    fn resolution(&self, probability: f64) -> f64 {
        let bin = locate(&self.counts, probability).bin;
        let count = self.counts[bin];
        let before = bin.checked_sub(1).map_or(0.0, |bin| self.counts[bin]);
        let after = self.counts.get(bin + 1).copied().unwrap_or(0.0);

        let step = (count - before).abs().max((count - after).abs());
        let unevenness = (step / count).min(1.0);
        self.histogram.extents[bin].width() * unevenness * unevenness
    }
}

/// The place below which lies `probability` of the counts. It is always in a bin that has some.
fn locate(pooled: &[f64], probability: f64) -> Place {
    let mut left = probability.clamp(0.0, 1.0) * pooled.iter().sum::<f64>();
    let mut place = Place { bin: 0, within: 0.0 };

    for (bin, &count) in pooled.iter().enumerate().filter(|&(_, &count)| count > 0.0) {
        place = Place { bin, within: (left / count).min(1.0) };
        left -= count;
        if left <= 0.0 {
            break;
        }
    }

    place
}
