use crate::reproduce::{
    Context,
    experiments::{OURS, Problem, SEQUENCES},
    findings::{Findings, extremes, geometric_mean, row},
    fixtures,
};
use anyhow::{Context as _, Result};
use tausworthe::Scheme;

pub(super) fn run(context: &Context) -> Result<Findings> {
    let mut findings = Findings::new(
        "Variances over 300 shifts. Each replicate has its own burn-in of 5000 steps, and a step draws β and then τ².",
        "sequence,log2_n,parameter,variance",
    );
    let cells = context.experiments.cells(Problem::Boston, Scheme::Loops)?;
    let papers = fixtures::rows::<(String, u32, String, f64)>(fixtures::TABLE4)?;
    findings.data.extend(cells.iter().map(|cell| {
        row![cell.sequence, cell.log2_n, cell.quantity, format!("{:.3e}", cell.squared_error)]
    }));
    let mut ratios = Vec::new();
    let first: Vec<_> = cells.iter().filter(|cell| cell.sequence == SEQUENCES[0]).collect();
    for size in first.chunk_by(|a, b| a.log2_n == b.log2_n) {
        let mut shown = vec![row![
            "parameter",
            "iid",
            "paper",
            "chen",
            "paper",
            "harase-f2",
            "paper",
            "harase-f4",
            "paper",
            "matrix-f4 (ours)"
        ]];
        for cell in size {
            let mut line = row![cell.quantity];
            for sequence in SEQUENCES {
                let ours =
                    cell.counterpart(&cells, sequence).context("no such cell")?.squared_error;
                line.push(format!("{ours:.2e}"));
                if sequence != OURS {
                    let same = |row: &&(String, u32, String, f64)| {
                        (&*row.0, row.1, &row.2) == (sequence, cell.log2_n, &cell.quantity)
                    };
                    let expected =
                        papers.iter().find(same).context("the paper has no such cell")?.3;
                    line.push(format!("{expected:.2e}"));
                    ratios.push(ours / expected);
                }
            }
            shown.push(line);
        }
        findings.show(format!("N = 2^{}", size[0].log2_n), shown);
    }
    let (close, (low, high)) = (
        ratios.iter().map(|ratio| (0.5..=2.0).contains(ratio)).collect::<Vec<_>>(),
        extremes(&ratios),
    );
    let mean = geometric_mean(&ratios);
    findings.check_all(&close, &format!("variances are within a factor 2 of the paper's; ratios run from {low:.2} to {high:.2}, geometric mean {mean:.2}"));
    Ok(findings)
}
