use crate::reproduce::{
    Context,
    findings::{Findings, row},
};
use anyhow::Result;
use cud_report::chart::{Mark, Panel, Series, figure};
use gf::Field;
use std::collections::BTreeMap;

const CASES: [(u32, usize); 4] = [(3, 8), (3, 11), (4, 7), (5, 6)];

pub(super) fn run(_: &Context) -> Result<Findings> {
    let mut findings = Findings::new(
        "The paper does not say which four (b, m) it shows. Our choice covers each field, with \
         enough polynomials to show a shape.",
        "base,degree,multiplicity,polynomials",
    );
    let (mut panels, mut irregular) = (Vec::new(), Vec::new());
    for (base, degree) in CASES {
        let mut counts: BTreeMap<u64, u32> = BTreeMap::new();
        fibsearch::multiplicities(Field::new(base)?, degree)?
            .iter()
            .for_each(|&(_, multiplicity)| *counts.entry(multiplicity).or_default() += 1);
        findings.data.extend(
            counts
                .iter()
                .map(|(multiplicity, polynomials)| row![base, degree, multiplicity, polynomials]),
        );
        irregular.push(counts.len() > 1 && counts.keys().all(|&multiplicity| multiplicity > 2));
        let gap = counts
            .keys()
            .zip(counts.keys().skip(1))
            .map(|(low, high)| high - low)
            .min()
            .unwrap_or(1);
        let points = counts
            .iter()
            .map(|(&multiplicity, &count)| (multiplicity as f64, count.into()))
            .collect();
        let series = vec![Series {
            label: String::new(),
            colour: 3,
            mark: Mark::Bars(0.8 * gap as f64),
            points,
        }];
        panels.push(Panel {
            title: format!("b = {base}, m = {degree}"),
            axes: ["M(p)", "polynomials"],
            series,
        });
    }
    findings.check_all(
        &irregular,
        "histograms have several values of M(p), all above the 2 of F2, as the text describes",
    );
    findings.svg = Some(figure(&panels, 2, (520, 300))?);
    Ok(findings)
}
