//! The SVG charts and HTML pages of `cud regress --plots` and `cargo xtask reproduce`.
//!
//! This crate serves those two alone. Its items are hidden, and any release may change them.
//!
//! ```
//! assert_eq!(cud_report::html::escape("a<b"), "a&lt;b");
//! ```

#[doc(hidden)]
pub mod chart;
#[doc(hidden)]
pub mod diagnostics;
#[doc(hidden)]
pub mod html;
#[doc(hidden)]
pub mod intervals;
