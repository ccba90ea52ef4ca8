//! Constructs matrix generators with full period and t = 0 in three dimensions, over any F_b
//! with b ≥ 3. This takes up Remark 5 of Harase, J. Stat. Comput. Simul. 94 (2024).
//!
//! Candidates are drawn from the set of all such matrices and ranked by a [`criterion`] that knows
//! no model. The best are improved by local moves that keep every t-value, and the winner gets low
//! digits and a start in the same way. The result depends on the settings alone, not on the threads.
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
