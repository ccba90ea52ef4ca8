//! The design matrix of a regression, from a formula as in R and a table: a CSV file as people save
//! it, or columns in memory.
//!
//! Parse a [`Formula`], open a [`Table`], and join them in a [`Design`], which names the columns
//! and then hands each [`Row`] to a sink of yours. So neither a file nor the matrix is ever held in
//! memory. Terms are ordered, named and coded as by R's `lm`. A row with a missing value in a used
//! column is dropped and counted. Nothing is printed: warnings come back in a [`Report`].
//!
//! # Limits
//!
//! A design has at most 1000 columns and one response, and factors get treatment contrasts only.
//! A `(1 | g)` may have 100 000 groups. A file may have 1 TiB and 100 000
//! columns, and one of its rows 1 MiB. Its layout is inferred from its first MiB, and it is read
//! once, and again for factors, `poly` or `scale`. What could be read in two ways is an error.
//!
//! # Example
//!
//! ```
//! use model_matrix::{CsvOptions, Design, Formula, Table};
//!
//! let file = "yield;dose;soil\n4,5;1;clay\n6;2;sand\n;3;sand\n7,5;4;clay\n9;5;sand\n";
//! let table = Table::from_csv_reader(file.as_bytes(), &CsvOptions::new())?;
//! let formula: Formula = "yield ~ I(dose^2) + soil".parse()?;
//!
//! let design = Design::new(&formula, &table)?;
//! assert_eq!(design.names(), ["(Intercept)", "I(dose^2)", "soilsand"]);
//!
//! let mut matrix = Vec::new();
//! let mut responses = Vec::new();
//! let report = design.for_each_row(|row| {
//!     matrix.push(row.entries().to_vec());
//!     responses.push(row.response());
//!     Ok(())
//! })?;
//!
//! assert_eq!(matrix[1], [1.0, 4.0, 1.0]);
//! assert_eq!(responses, [4.5, 6.0, 7.5, 9.0]);
//! assert_eq!(report.rows_dropped(), 1);
//! # Ok::<(), model_matrix::Error>(())
//! ```

// `formula` turns text into terms. `csv_file` and `memory` each present a table as a
// `source::Source`, and `design` makes columns and rows from the terms and any source.
mod csv_file;
mod design;
mod encoding;
mod error;
mod formula;
mod header;
mod memory;
mod renumbered;
mod source;
mod table;
mod text;

pub use csv_file::{CsvOptions, Decimal};
pub use design::{Baseline, Design, Grouping, Report, Row};
pub use error::{Error, Place, SinkError};
pub use formula::Formula;
pub use memory::Column;
pub use table::Table;
#[doc(hidden)]
pub use {design::Recipe, encoding::decode_text};

/// The most columns of a design, and so also the most terms of a formula and levels of a factor.
const MAX_DESIGN_COLUMNS: usize = 1000;
/// The most levels of a grouping.
const MAX_GROUPS: usize = 100_000;
const MAX_CHARACTERS: usize = 100_000;
