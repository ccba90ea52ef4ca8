//! What is kept of one quantity in one replicate.

/// One quantity in one replicate, standardised by its [`Scale`].
#[derive(Clone, Copy)]
pub struct Moments {
    pub mean: f64,
    pub mean_square: f64,
    pub extent: Extent,
}

/// Where a quantity lies and how widely it spreads, roughly.
#[derive(Clone, Copy)]
pub struct Scale {
    /// What the model has subtracted from every value.
    pub offset: f64,
    /// A middle value, less the offset. Summing about it keeps the digits that all values share.
    pub centre: f64,
    /// A power of 2 near the sd, so that dividing by it rounds nothing.
    pub spread: f64,
    /// If the quantity takes few values, the usual distance between two of them.
    pub jump: Option<f64>,
}

impl Scale {
    /// From a sample of the quantity's values.
    pub fn of(mut values: Vec<f64>, offset: f64) -> Self {
        values.sort_unstable_by(f64::total_cmp);
        let count = values.len();
        let centre = values[count / 2];

        // A sixth of a normal distribution lies beyond one sd on each side.
        let bulk = (values[count - 1 - count / 6] - values[count / 6]) / 2.0;
        let widths = [bulk, values[count - 1] - values[0], centre.abs()];
        let width = widths.into_iter().find(|width| width.is_normal()).unwrap_or(1.0);
        let spread = libm::scalbn(1.0, libm::ilogb(width));

        values.dedup();
        let jump = (values.len() < count / 2).then(|| usual_gap(&values).unwrap_or(f64::INFINITY));

        Self { offset, centre, spread, jump }
    }

    #[inline(always)]
    pub fn standardise(&self, value: f64) -> f64 {
        (value - self.centre) * self.spread.recip()
    }
}

/// The median distance between neighbours, if there are any.
fn usual_gap(distinct: &[f64]) -> Option<f64> {
    let mut gaps: Vec<f64> = distinct.windows(2).map(|pair| pair[1] - pair[0]).collect();
    gaps.sort_unstable_by(f64::total_cmp);

    gaps.get(gaps.len() / 2).copied()
}

#[derive(Clone, Copy)]
pub struct Extent {
    pub least: f64,
    pub greatest: f64,
}

impl Extent {
    pub const EMPTY: Self = Self { least: f64::INFINITY, greatest: f64::NEG_INFINITY };

    pub fn of(values: impl Iterator<Item = f64>) -> Self {
        let mut extent = Self::EMPTY;
        for value in values {
            extent.include(Self { least: value, greatest: value });
        }
        extent
    }

    #[inline(always)]
    pub fn include(&mut self, other: Self) {
        self.least = lesser(self.least, other.least);
        self.greatest = greater(self.greatest, other.greatest);
    }

    /// The end that is further from 0.
    pub fn furthest(&self) -> f64 {
        if self.greatest > -self.least { self.greatest } else { self.least }
    }

    pub fn width(&self) -> f64 {
        self.greatest - self.least
    }
}

/// One instruction, where `min` takes several to pass over a NaN.
#[inline(always)]
pub fn lesser(a: f64, b: f64) -> f64 {
    if b < a { b } else { a }
}

#[inline(always)]
pub fn greater(a: f64, b: f64) -> f64 {
    if b > a { b } else { a }
}
