//! The generators that `matrix-f4` is measured against on closed loops.

use crate::reproduce::experiments::OURS;
use anyhow::Result;
use tausworthe::Generator;

pub(super) const PUBLISHED: [&str; 3] = ["chen", "harase-f2", HARASE];
pub(super) const HARASE: &str = "harase-f4";
/// Harase's matrix and start with the low digits of `matrix-f4`, which shows what those alone give.
pub(super) const HYBRID: &str = "harase-f4 + low digits";

/// The member of a family that has 2^`log2_n` points.
pub(super) fn generator(family: &str, log2_n: u32) -> Result<Generator> {
    if family == HYBRID {
        return with_low_digits(&generator(HARASE, log2_n)?, &generator(OURS, log2_n)?);
    }

    let degree = if family.ends_with("f4") { log2_n / 2 } else { log2_n };
    Ok(Generator::named(&format!("{family}:{degree}"))?)
}

/// Low digits are a function of the leading ones alone, so they fit any matrix of their size.
fn with_low_digits(leading: &Generator, low: &Generator) -> Result<Generator> {
    let rows: Vec<Vec<u8>> = low.output().rows().skip(low.degree()).map(<[u8]>::to_vec).collect();
    let joined = Generator::from_matrix(leading.transition().clone(), &rows)?;

    Ok(joined.starting_from(leading.start())?)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// One period, in units of 1/N.
    fn period(family: &str) -> Vec<f64> {
        let mut values = vec![0.0; 1023];
        generator(family, 10).unwrap().stream().fill(&mut values);
        values.into_iter().map(|value| 1024.0 * value).collect()
    }

    #[test]
    fn the_hybrid_has_our_values_in_harases_order() {
        let mut hybrid = period(HYBRID);
        assert!(hybrid.iter().zip(period(HARASE)).all(|(a, b)| a.floor() == b.floor()));

        let mut ours = period(OURS);
        ours.sort_by(f64::total_cmp);
        hybrid.sort_by(f64::total_cmp);
        assert_eq!(hybrid, ours);
    }
}
