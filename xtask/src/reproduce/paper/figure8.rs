use crate::{
    models,
    reproduce::{
        Context,
        findings::{Findings, extremes, row},
    },
};
use anyhow::Result;
use cud_report::{
    chart::figure,
    diagnostics::{autocorrelation_panel, autocorrelations, trace_panel},
};
use mcqmc::Driver;

const PARAMETERS: [usize; 4] = [0, 1, 2, 14];
/// What "negligible" is taken to mean.
const NEGLIGIBLE: f64 = 0.1;

pub(super) fn run(_: &Context) -> Result<Findings> {
    let mut findings = Findings::new(
        "2^14 steps on random numbers, after the burn-in.",
        "parameter,series,index,value",
    );
    let (mut panels, mut sizes) = (Vec::new(), Vec::new());
    for (draws, index) in
        super::figure7::draws(Driver::mersenne_twister(1 << 14), PARAMETERS)?.iter().zip(PARAMETERS)
    {
        let (name, correlations) = (models::boston_parameter(index), autocorrelations(draws));
        for (series, values) in [("autocorrelation", &correlations), ("path", draws)] {
            findings.data.extend(
                values
                    .iter()
                    .enumerate()
                    .map(|(index, value)| row![name, series, index, format!("{value:.5e}")]),
            );
        }
        sizes.extend(correlations[1..].iter().map(|correlation| correlation.abs()));
        panels.extend([trace_panel(&name, draws), autocorrelation_panel(&name, draws)]);
    }
    let small: Vec<bool> = sizes.iter().map(|&size| size < NEGLIGIBLE).collect();
    findings.check_all(
        &small,
        &format!(
            "autocorrelations past lag 0 are below {NEGLIGIBLE}; the largest is {:.3}",
            extremes(&sizes).1
        ),
    );
    findings.svg = Some(figure(&panels, 2, (520, 220))?);
    Ok(findings)
}
