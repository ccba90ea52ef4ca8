use crate::reproduce::{
    Context,
    findings::{Findings, row},
};
use anyhow::Result;
use gf::Field;
use rayon::prelude::*;

const RANGES: [(u32, usize); 3] = [(3, 15), (4, 12), (5, 10)];

pub(super) fn run(context: &Context) -> Result<Findings> {
    let mut findings = Findings::new(
        "Random Fibonacci words give nearly every irreducible p a witness, and each q is tried for the rest.",
        "base,degree,irreducibles,gauss_formula,without_witness",
    );
    let cut = if context.is_quick() { 3 } else { 0 };
    let cases: Vec<_> = RANGES
        .iter()
        .flat_map(|&(base, most)| (1..=most - cut).map(move |degree| (base, degree)))
        .collect();
    let examine = |&(base, degree): &(u32, usize)| -> Result<_> {
        let field = Field::new(base)?;
        let (found, expected) =
            (fibsearch::witnesses(field, degree)?, gf::irreducible_count(field, degree)?);
        let holds = found.irreducibles == expected && found.without_witness.is_empty();
        Ok((row![base, degree, found.irreducibles, expected, found.without_witness.len()], holds))
    };
    let (rows, holds): (Vec<_>, Vec<_>) =
        cases.par_iter().with_max_len(1).map(examine).collect::<Result<_>>()?;
    findings.data.extend(rows);
    findings.check_all(
        &holds,
        "pairs (b, m) have a witness for as many irreducibles as Gauss's formula counts",
    );
    findings.show_data("By base and degree");
    Ok(findings)
}
