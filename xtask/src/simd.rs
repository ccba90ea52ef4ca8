//! The flag `--simd` of `reproduce` and `bench`.

use anyhow::Result;
use cud_base::simd;

/// The choice of a SIMD level.
#[derive(clap::Args)]
pub struct Simd {
    /// Hold our fast paths to avx512, avx2, sse4.2 or baseline [default: the processor's best]
    #[arg(long, value_name = "LEVEL")]
    simd: Option<String>,
}

impl Simd {
    /// Holds this process to the level, and returns its name.
    pub fn hold(&self) -> Result<&'static str> {
        if let Some(wanted) = &self.simd {
            simd::hold(wanted)?;
        }

        Ok(simd::name(simd::level()))
    }
}
