//! The files of `cud regress --draws` and `--plots`.

use crate::output;
use anyhow::Result;
use cud_report::{chart::figure, diagnostics, html};
use mcqmc::{Experiment, regression::Regression};
use std::path::Path;

/// The plots are made from at most this many draws, of all parameters together.
const PLOTTED_DRAWS: usize = 1 << 22;

pub(super) fn write_csv(
    path: &Path,
    names: &[&str],
    model: &Regression,
    experiment: &Experiment,
) -> Result<()> {
    // A spreadsheet would run a name that starts like a formula.
    let as_text = |name: &&str| {
        if name.starts_with(['=', '+', '-', '@']) { format!("'{name}") } else { (*name).to_owned() }
    };
    output::write_file(path, |out| {
        let mut writer = csv::Writer::from_writer(out);
        let mut written = writer.write_record(names.iter().map(as_text));
        experiment.trace(model, 0, |values| {
            if written.is_ok() {
                written = writer.serialize(values);
            }
        })?;
        written?;
        Ok(writer.flush()?)
    })
}

/// `table` is the printed summary, with a heading and then a row for each parameter.
pub(super) fn write_page(
    path: &Path,
    formula: &str,
    table: &[Vec<String>],
    model: &Regression,
    experiment: &Experiment,
) -> Result<()> {
    let (mut chains, most) = (vec![Vec::new(); table.len() - 1], PLOTTED_DRAWS / table.len());
    experiment.trace(model, 0, |values| {
        chains
            .iter_mut()
            .zip(values)
            .filter(|(chain, _)| chain.len() < most)
            .for_each(|(chain, &value)| chain.push(value));
    })?;
    let mut body = html::table(table);
    body += &format!(
        "<p>The plots show {} steps of the first replicate, after its burn-in.</p>\n",
        chains[0].len()
    );
    for (row, chain) in table[1..].iter().zip(&chains) {
        let mut sorted = chain.clone();
        sorted.sort_by(f64::total_cmp);
        let outliers = sorted.len() / 2000;
        let range = sorted[outliers]..sorted[sorted.len() - 1 - outliers].next_up();
        let panels = [
            diagnostics::trace_panel("trace", chain),
            diagnostics::histogram_panel("histogram", chain, &range, 40),
            diagnostics::autocorrelation_panel("autocorrelation", chain),
        ];
        body += &format!("<h3>{}</h3>\n{}", html::escape(&row[0]), figure(&panels, 3, (360, 230))?);
    }
    output::write_file(path, |out| Ok(out.write_all(html::page(formula, &body).as_bytes())?))
}
