use crate::reproduce::{
    Context,
    experiments::{OURS, Problem},
    findings::{Findings, extremes, row},
    fixtures,
};
use anyhow::{Context as _, Result};
use tausworthe::Scheme;

/// Among 240 normal errors, one exceeds this with probability 1.5%.
const STANDARD_ERRORS: f64 = 4.0;

pub(super) fn run(context: &Context) -> Result<Findings> {
    let mut findings = Findings::new(
        "The means over the 300 shifts of Table 4, against exact values by quadrature over τ².",
        "sequence,log2_n,parameter,mean,standard_error,exact,z",
    );
    let exact = fixtures::rows::<(String, f64)>(fixtures::POSTERIOR)?;
    let mut sizes = Vec::new();
    for cell in context.experiments.cells(Problem::Boston, Scheme::Loops)?.iter() {
        let truth = exact.iter().find(|row| row.0 == cell.quantity).context("no exact value")?.1;
        let (mean, error) = (cell.estimate.mean(), cell.estimate.standard_error());
        let z = (mean - truth) / error;
        sizes.extend((cell.sequence != OURS).then_some(z.abs()));
        findings.data.push(row![
            cell.sequence,
            cell.log2_n,
            cell.quantity,
            format!("{mean:.9e}"),
            format!("{error:.1e}"),
            format!("{truth:.9e}"),
            format!("{z:.2}")
        ]);
    }
    let (close, largest) =
        (sizes.iter().map(|&z| z <= STANDARD_ERRORS).collect::<Vec<_>>(), extremes(&sizes).1);
    let typical = (sizes.iter().map(|z| z * z).sum::<f64>() / sizes.len() as f64).sqrt();
    findings.check_all(&close, &format!("means are within {STANDARD_ERRORS} standard errors; the root mean square is {typical:.2} and the largest {largest:.2}"));
    findings.show_data("Every mean");
    Ok(findings)
}
