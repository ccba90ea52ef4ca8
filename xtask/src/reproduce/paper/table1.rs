use crate::reproduce::{
    Context,
    findings::{Findings, row},
    fixtures,
};
use anyhow::Result;
use fibsearch::Search;
use gf::Field;

pub(super) fn run(_: &Context) -> Result<Findings> {
    let mut findings =
        Findings::new("Each count is an exhaustive two-ended search.", "base,degree,generators");
    let (mut shown, mut equal) = (vec![row!["field", "m", "ours", "paper"]], Vec::new());
    for (base, degree, papers) in fixtures::rows::<(u32, usize, u64)>(fixtures::TABLE1)? {
        let ours = Search::new(Field::new(base)?, degree)?.with_top(0)?.run().generators;
        findings.data.push(row![base, degree, ours]);
        shown.push(row![format!("F{base}"), degree, ours, papers]);
        equal.push(ours == papers);
    }
    findings.check_all(&equal, "counts equal the paper's");
    findings.show("Ours beside the paper's", shown);
    Ok(findings)
}
