//! Quantile functions, over a slice of uniforms.

use crate::{measure, shifted_points};
use anyhow::Result;
use criterion::Criterion;
use mcqmc::quantile;
use statrs::distribution::{ContinuousCDF, Normal};
use std::hint::black_box;
use tausworthe::Generator;

const GENERATOR: &str = "harase-f4:8";
/// All the points of that generator.
const VALUES: usize = 1 << 16;

pub(crate) fn all(criterion: &mut Criterion) -> Result<()> {
    let mut uniforms = vec![0.0; VALUES];
    shifted_points(&Generator::named(GENERATOR)?, 1)?.fill(&mut uniforms);

    measure_in_place(criterion, "quantile/normal", &uniforms, &quantile::normal_in_place);

    let normal = black_box(Normal::standard());
    measure_in_place(criterion, "quantile/normal-statrs", &uniforms, &|values| {
        for value in values {
            *value = normal.inverse_cdf(*value);
        }
    });

    measure_in_place(criterion, "quantile/exponential", &uniforms, &quantile::exponential_in_place);

    let gamma = quantile::Gamma::new(2.5)?;
    measure_in_place(criterion, "quantile/gamma", &uniforms, &|values| {
        gamma.quantile_in_place(values);
    });
    Ok(())
}

/// `transform` overwrites its input, so each time includes a fresh copy of the uniforms.
fn measure_in_place(
    criterion: &mut Criterion,
    name: &str,
    uniforms: &[f64],
    transform: &dyn Fn(&mut [f64]),
) {
    let mut values = uniforms.to_vec();
    measure(criterion, name, uniforms.len() as u64, || {
        values.copy_from_slice(uniforms);
        transform(black_box(&mut values));
    });
}
