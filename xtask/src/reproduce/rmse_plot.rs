//! How the root mean squared error falls with N: a panel for each quantity, and a curve for each sequence.

use super::experiments::{Cell, SEQUENCES};
use anyhow::Result;
use cud_report::chart::{Mark, Panel, Series, figure};

/// A quantity that has a panel.
pub(super) struct Plotted {
    pub(super) quantity: &'static str,
    title: &'static str,
}

/// Those of Figures 3 to 6.
pub(super) const FIGURES: [&[Plotted]; 4] = [
    &[
        Plotted { quantity: "x1", title: "E[X₁]" },
        Plotted { quantity: "x2", title: "E[X₂]" },
        Plotted { quantity: "x3", title: "E[X₃]" },
    ],
    &[
        Plotted { quantity: "x1x2", title: "E[X₁X₂]" },
        Plotted { quantity: "x1x3", title: "E[X₁X₃]" },
        Plotted { quantity: "x2x3", title: "E[X₂X₃]" },
    ],
    &[Plotted { quantity: "x1x2x3", title: "E[X₁X₂X₃]" }],
    &[Plotted { quantity: "queue", title: "Mean waiting time" }],
];

/// Three panels stand side by side.
pub(super) fn plot(panels: &[Panel]) -> Result<String> {
    let panel_size = if panels.len() == 1 { (720, 420) } else { (360, 400) };

    Ok(figure(panels, panels.len().min(3), panel_size)?)
}

impl Plotted {
    /// Each of `sequences` has the same colour in every picture.
    pub(super) fn panel(&self, cells: &[Cell], sequences: &[&str]) -> Panel {
        let mut series = Vec::new();

        for (colour, sequence) in SEQUENCES.into_iter().enumerate() {
            let own = cells
                .iter()
                .filter(|cell| cell.sequence == sequence && cell.quantity == self.quantity);
            let points = own.map(|cell| (f64::from(cell.log2_n), cell.log2_rmse())).collect();

            if sequences.contains(&sequence) {
                series.push(Series {
                    label: sequence.to_owned(),
                    colour,
                    mark: Mark::Dots,
                    points,
                });
            }
        }
        Panel { title: self.title.to_owned(), axes: ["log₂ N", "log₂ RMSE"], series }
    }
}
