//! The sampler beside nuts-rs: `gains` on several posteriors, or `growth` with the dimension.
//! `coverage` and `design-coverage` hold its error bars to exact answers, and `derived` those of functions.
//! A second argument holds the sampler to a SIMD level.

mod controls;
mod coverage;
mod derived;
mod exact;
mod gains;
mod growth;
mod landmarks;
mod nuts;
mod ours;
mod posteriors;
mod rival;
mod runs;
mod truth;

use anyhow::{Result, bail};
use cud_output::output::{print, write_table};

fn main() -> Result<()> {
    if let Some(level) = std::env::args().nth(2) {
        cud_base::simd::hold(&level)?;
    }

    let table = match std::env::args().nth(1).as_deref() {
        Some("gains") => gains::table()?,
        Some("growth") => growth::table()?,
        Some("coverage") => coverage::table(&exact::held_out::ALL)?,
        Some("design-coverage") => coverage::table(&exact::design::ALL)?,
        Some("derived") => derived::table(&exact::functions::held_out::ALL)?,
        Some("design-derived") => derived::table(&exact::functions::design::ALL)?,
        _ => bail!("expected gains, growth, coverage, design-coverage, derived or design-derived"),
    };

    let is_right_aligned: Vec<bool> = (0..table[0].len()).map(|column| column > 0).collect();
    print(|out| write_table(out, &table, &is_right_aligned))
}
