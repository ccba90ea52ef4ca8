//! Quantile functions with a relative error below 1e-12, far into the tails.
//!
//! Each takes a probability u and gives the limit at 0 and 1, and NaN outside. The functions on
//! slices give the same bits as the others, many times faster. A [`Model`](crate::Model) gets that
//! speed by naming its [`Input`](crate::Input)s.
//!
//! ```
//! use mcqmc::quantile;
//!
//! let mut values = [0.025, 0.5, 0.975];
//! quantile::normal_in_place(&mut values);
//! assert!((values[2] - 1.959963984540054).abs() < 1e-13);
//! assert!((quantile::Gamma::new(1.0)?.quantile(0.5) - 2f64.ln()).abs() < 1e-13);
//! # Ok::<(), mcqmc::Error>(())
//! ```

#[doc(inline)]
pub use mcqmc_quantile::{Gamma, exponential, exponential_in_place, normal, normal_in_place};
