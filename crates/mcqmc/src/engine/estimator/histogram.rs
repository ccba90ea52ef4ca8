//! Quantiles with their errors, in memory that does not grow with the run.
//!
//! Values are standardised by the pilot's centre and scale, and counted in bins of equal width in
//! z / (2 + |z|), which are fine in the bulk and cover any tail. Each replicate counts on a sheet of
//! its own, or shares one if there are very many. The sheets are independent estimates of the
//! distribution function, so they give an interval for its value at a quantile, and the pooled
//! counts turn that back into an interval for the quantile (Woodruff 1952).

use super::statistic::Statistic;

/// The standardised value that is halfway from the centre to the last bin.
const KNEE: f64 = 2.0;
/// Replicates share sheets beyond this many.
pub(super) const MAX_SHEETS: usize = 32;

/// The number of bins: fewer for many quantities, to bound the memory.
pub(super) fn bins_for(quantities: usize) -> usize {
    ((1 << 18) / quantities).clamp(256, 2048)
}

/// The counts of one quantity.
#[derive(Clone)]
pub(super) struct Histogram {
    sheets: usize,
    /// Bin after bin, with a count for each sheet.
    counts: Vec<u64>,
    /// The least and greatest value in each bin, so that a value that repeats is found exactly.
    extents: Vec<Extent>,
}

#[derive(Clone, Copy)]
pub(super) struct Extent {
    pub(super) least: f64,
    pub(super) greatest: f64,
}

impl Extent {
    pub(super) const EMPTY: Self = Self { least: f64::INFINITY, greatest: f64::NEG_INFINITY };

    #[inline(always)]
    pub(super) fn include(&mut self, other: Self) {
        self.least = lesser(self.least, other.least);
        self.greatest = greater(self.greatest, other.greatest);
    }

    pub(super) fn width(&self) -> f64 {
        self.greatest - self.least
    }
}

/// One instruction, where `min` takes several to pass over a NaN.
#[inline(always)]
pub(super) fn lesser(a: f64, b: f64) -> f64 {
    if b < a { b } else { a }
}

#[inline(always)]
pub(super) fn greater(a: f64, b: f64) -> f64 {
    if b > a { b } else { a }
}

/// A place in the pooled distribution.
struct Place {
    bin: usize,
    /// The part of the bin's count that lies below.
    within: f64,
}

impl Histogram {
    pub(super) fn new(bins: usize, sheets: usize) -> Self {
        Self { sheets, counts: vec![0; bins * sheets], extents: vec![Extent::EMPTY; bins] }
    }

    /// Counts a standardised value of each of several replicates, from the sheet `first` on.
    #[inline(always)]
    pub(super) fn add<const N: usize>(&mut self, values: &[f64; N], used: usize, first: usize) {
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
    pub(super) fn merge(&mut self, other: &Self, first: usize) {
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

    /// A standardised quantile. `least_error` is the least error to assume in a probability.
    pub(super) fn quantile(&self, probability: f64, least_error: f64) -> Statistic {
        let pooled: Vec<f64> = self
            .counts
            .chunks_exact(self.sheets)
            .map(|bin| bin.iter().sum::<u64>() as f64)
            .collect();
        let place = locate(&pooled, probability);

        // The sheets differ less between two edges than a true distribution function would.
        let at_edges =
            [place.bin, place.bin + 1].map(|bin| self.part_below(bin).at_least(least_error));
        let rougher = usize::from(at_edges[1].standard_error > at_edges[0].standard_error);
        let part = at_edges[rougher];

        let value_at = |probability: f64| self.value_at(&locate(&pooled, probability));
        let lower = value_at(probability - (part.upper - part.value));
        let upper = value_at(probability + (part.value - part.lower));
        let errors_across = (part.upper - part.lower) / part.standard_error;

        let standard_error = (upper - lower) / errors_across;
        let statistic = Statistic { value: self.value_at(&place), standard_error, lower, upper };
        statistic.widened(self.interpolation_error(&pooled, place.bin))
    }

    /// The probability of the bins before `bin`, from the sheets.
    fn part_below(&self, bin: usize) -> Statistic {
        let part_of = |sheet: usize| {
            let counts = self.counts[sheet..].iter().step_by(self.sheets);
            counts.clone().take(bin).sum::<u64>() as f64 / counts.sum::<u64>() as f64
        };

        Statistic::of_mean(&(0..self.sheets).map(part_of).collect::<Vec<_>>())
    }

    fn value_at(&self, place: &Place) -> f64 {
        let extent = self.extents[place.bin];

        extent.least + place.within * extent.width()
    }

    /// Values are taken to be spread evenly in their bin. That is nearly exact where the next bins
    /// hold as many, and may be out by the whole bin where they do not.
    fn interpolation_error(&self, pooled: &[f64], bin: usize) -> f64 {
        let before = bin.checked_sub(1).map_or(0.0, |bin| pooled[bin]);
        let after = pooled.get(bin + 1).copied().unwrap_or(0.0);

        let step = (pooled[bin] - before).abs().max((pooled[bin] - after).abs());
        let unevenness = (step / pooled[bin]).min(1.0);
        self.extents[bin].width() * unevenness * unevenness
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
