//! What `cargo xtask` and the benchmarks share.

pub mod chains;
pub mod models;
pub mod pictures;
pub mod reproduce;
pub mod simd;

use std::path::Path;

/// The root of the workspace.
pub fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().expect("xtask is inside the workspace")
}
