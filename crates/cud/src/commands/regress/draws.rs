//! The files of `cud regress --draws` and `--plots`.

use super::summary::Summary;
use anyhow::Result;
use cud_output::output;
use cud_regress::Fit;
use cud_report::{chart::figure, diagnostics, html, intervals};
use qhmc::Curve;
use std::path::Path;

/// The plots are made from at most this many draws, of all parameters together.
const PLOTTED_DRAWS: usize = 1 << 22;
/// A histogram leaves out one draw in this many at each end, so that outliers do not squash it.
const OUTLIER_RARITY: usize = 2000;
const HISTOGRAM_BINS: usize = 40;
const PANEL_SIZE: (u32, u32) = (310, 230);

pub(super) fn write_csv(path: &Path, summary: &Summary, fit: &Fit<'_>) -> Result<()> {
    output::write_file(path, |out| {
        let mut writer = csv::Writer::from_writer(out);
        writer.write_record(summary.parameters.iter().map(|one| as_text(&one.name)))?;

        let mut written = Ok(());
        for replicate in 0..fit.named.diagnostics.replicates {
            fit.trace(replicate, &mut |values| {
                if written.is_ok() {
                    written = writer.serialize(&values[..summary.parameters.len()]);
                }
            })?;
        }
        written?;

        Ok(writer.flush()?)
    })
}

/// A spreadsheet would run a name that starts like a formula.
fn as_text(name: &str) -> String {
    if name.starts_with(['=', '+', '-', '@']) { format!("'{name}") } else { name.to_owned() }
}

pub(super) fn write_page(
    path: &Path,
    formula: &str,
    summary: &Summary,
    fit: &Fit<'_>,
) -> Result<()> {
    let table = summary.table();
    let most_draws = PLOTTED_DRAWS / table.len();

    let mut chains = vec![Vec::new(); summary.parameters.len()];
    fit.trace(0, &mut |values| {
        if chains[0].len() < most_draws {
            for (chain, &value) in chains.iter_mut().zip(values) {
                chain.push(value);
            }
        }
    })?;

    let mut body = overview(summary, &table);
    let steps = chains[0].len();
    body += &format!(
        "<h2>Draws</h2>\n<p>Beside each density, the plots show {steps} steps of the first replicate.</p>\n"
    );
    for (parameter, (row, chain)) in table[1..].iter().zip(&chains).enumerate() {
        let plots = plots(chain, fit.density(parameter, chain))?;
        body += &format!("<h3>{}</h3>\n{plots}", html::escape(&row[0]));
    }

    output::write_file(path, |out| Ok(out.write_all(html::page(formula, &body).as_bytes())?))
}

/// The warnings and notes, the table, the plot of the intervals, and the prior.
fn overview(summary: &Summary, table: &[Vec<String>]) -> String {
    let mut body = String::new();
    for warning in summary.model_warnings.iter().chain(&summary.warnings) {
        body += &format!("<p class=\"fail\">Warning: {}</p>\n", html::escape(warning));
    }
    body += &format!("<p>{}</p>\n", html::escape(&summary.sizes()));
    body += &format!("<p>The family is {}.</p>\n", summary.family);
    for note in &summary.notes {
        body += &format!("<p>Note: {}</p>\n", html::escape(note));
    }
    body += &html::table(table);

    let rows =
        summary.parameters.iter().zip(&table[1..]).map(|(parameter, cells)| intervals::Row {
            name: parameter.name.clone(),
            lower: parameter.estimate.lower,
            centre: parameter.estimate.mean,
            upper: parameter.estimate.upper,
            note: format!("{} to {}", cells[3], cells[4]),
        });
    body += "<h2>Intervals</h2>\n<p>Posterior means and 95% credible intervals. Each row has its own scale, and the line is 0.</p>\n";
    body += &intervals::figure(&rows.collect::<Vec<_>>());

    if let Some(predictions) = summary.table_of_predictions() {
        body += &format!("<h2>Predictions</h2>\n<p>{}.</p>\n", summary.predicted);
        body += &html::table(&predictions);
    }

    let prior: Vec<String> = summary.prior.iter().map(|line| html::escape(line)).collect();
    body + &format!("<h2>Prior</h2>\n<p>{}</p>\n", prior.join("<br>\n"))
}

/// The density, histogram, trace and autocorrelations of one parameter, as SVG.
fn plots(chain: &[f64], density: Option<Curve>) -> Result<String> {
    let mut sorted = chain.to_vec();
    sorted.sort_by(f64::total_cmp);
    let outliers = sorted.len() / OUTLIER_RARITY;
    let range = sorted[outliers]..sorted[sorted.len() - 1 - outliers].next_up();

    let curve =
        density.map(|Curve { values, densities, .. }| values.into_iter().zip(densities).collect());
    let panels = [
        diagnostics::density_panel("posterior density", curve.unwrap_or_default()),
        diagnostics::histogram_panel("histogram", chain, &range, HISTOGRAM_BINS),
        diagnostics::trace_panel("trace", chain),
        diagnostics::autocorrelation_panel("autocorrelation", chain),
    ];
    Ok(figure(&panels, panels.len(), PANEL_SIZE)?)
}
