use crate::reproduce::{
    Context,
    findings::{Findings, row},
};
use anyhow::Result;
use cud_report::chart::{Mark, Panel, Series, figure};
use fibsearch::Tree;
use gf::Field;

const PROBES: usize = 32;

pub(super) fn run(context: &Context) -> Result<Findings> {
    let width = if context.is_quick() { 200 } else { 2000 };
    let mut findings = Findings::new(
        format!(
            "{PROBES} independent probes that each keep {width} random nodes of every level, beside the exact counts in fixtures/trees.jsonl."
        ),
        "depth,estimated_nodes,standard_error,exact_nodes",
    );
    let fibsearch::TreeEstimate { levels, total, .. } =
        Tree::new(Field::new(4)?, Tree::MAX_DEPTH)?.estimate(PROBES, width, 1)?;
    let exact = super::recorded_tree(4)?;
    let (mut close, mut points) = (Vec::new(), Vec::new());
    for (depth, level) in levels.iter().enumerate().filter(|(_, level)| level.nodes > 0.0) {
        let known = exact.get(depth);
        findings.data.push(row![
            depth,
            format!("{:.4e}", level.nodes),
            format!("{:.1e}", level.standard_error),
            known.map(u128::to_string).unwrap_or_default()
        ]);
        close.extend(known.map(|&nodes| {
            (level.nodes - nodes as f64).abs() <= 4.0 * level.standard_error + 1e-9 * level.nodes
        }));
        points.push((depth as f64, level.nodes.log10()));
    }
    let whole = format!("{:.2e} ± {:.0e}", total.nodes, total.standard_error);
    findings.check_all(&close, &format!("levels with an exact count are within 4 standard errors; the whole tree has {whole} nodes"));
    let counted = exact
        .iter()
        .enumerate()
        .map(|(depth, &nodes)| (depth as f64, (nodes as f64).log10()))
        .collect();
    let series = vec![
        Series { label: "estimated".to_owned(), colour: 3, mark: Mark::Line, points },
        Series { label: "counted".to_owned(), colour: 4, mark: Mark::Dots, points: counted },
    ];
    findings.svg = Some(figure(
        &[Panel {
            title: "The two-ended tree over F4".to_owned(),
            axes: ["depth, 2m − 1", "log₁₀ nodes"],
            series,
        }],
        1,
        (720, 380),
    )?);
    Ok(findings)
}
