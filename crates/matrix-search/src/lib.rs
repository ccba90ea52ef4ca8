//! Constructs matrix generators with full period and t = 0 in three dimensions, over any F_b
//! with b ≥ 3. This takes up Remark 5 of Harase, J. Stat. Comput. Simul. 94 (2024).
//!
//! Candidates are drawn from the set of all such matrices and ranked by a [`criterion`] that knows
//! no model. The best are improved by local moves that keep every t-value, and the winner gets low
//! digits and a start in the same way. The result depends on the settings alone, not on the threads.
//!
//! # Steps
//!
//! 1. **Draw.** Drop a matrix at the first projection whose t-value is above that of a given rival.
//!    Rank the others by a weighted count of short dual vectors: pairs at each lag l ≤ 64 with
//!    weight 1/l, and triples of span l ≤ 8 with weight 1/(2l³).
//! 2. **Improve.** Change each finalist by elementary lower-triangular maps while the criterion
//!    falls. It has the same weights, with the coefficients themselves, which are exact in
//!    characteristic 2 and a bound otherwise. These moves keep all t-values.
//! 3. **Choose** the finalist with the least criterion × b^(t̄/2), where t̄ is the mean t-value for
//!    s ≤ 20.
//! 4. **Low digits.** Fill 52 bits with rows that sum to 1. In characteristic 2 each coordinate's
//!    values are then symmetric about 1/2 under every shift, so an odd function of one coordinate
//!    has no error. The first few rows, four over F4, also minimise the variance for ln u.
//! 5. **Start.** The short loops are joined within the first outputs. If those are alike, the joins
//!    can carry ten times the variance of the net. So take the start with the least variance from
//!    the joins, over loop counts up to 32 and lags up to 16.
//!
//! # Limits
//!
//! b^m is at most 2^52, and near that the search takes minutes. That every degree has a matrix of
//! full order is observed, not proved.
//! Over F2 no such generator exists past degree 2. A later release may find a
//! different generator from the same seed, so keep the generator's file and not just the seed.
//!
//! # Example
//!
//! ```
//! use matrix_search::{Construction, gf};
//!
//! let generator = Construction::new(gf::Field::new(3)?, 5)?.with_trials(500).run()?;
//! assert_eq!(generator.period(), 242);
//! assert_eq!(generator.net(3)?.t_value(), 0);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod candidate;
mod construction;
mod covariance;
mod criterion;
mod draws;
mod dual;
mod error;
mod low_digits;
mod polish;
mod rows;
mod spectrum;
mod start;
mod walsh;

pub use construction::Construction;
pub use criterion::criterion;
pub use error::Error;
pub use tausworthe::{self, gf};

/// Over large fields a local move tries only this many factors.
const MOST_FACTORS: usize = 8;
