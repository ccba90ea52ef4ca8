//! The sampler's gain beside its cost, from the recorded runs of real Stan programs.

use super::parts::{BLUE, GREY, ORANGE, line};
use anyhow::Result;
use cud_report::chart::{Mark, Panel, Series, figure};

const RUNS: &str = include_str!("../../../fixtures/stan-programs.csv");
const PANEL_SIZE: (u32, u32) = (480, 340);
/// The gains fall sharply between the programs of 13 and of 26 parameters.
const MANY_PARAMETERS: u32 = 20;
/// How far the lines of equal time and equal error reach.
const MOST_TIME: f64 = 4.0;
const MOST_LOG_GAIN: f64 = 16.0;

/// Each figure is ours over nutpie's.
#[derive(serde::Deserialize)]
struct Run {
    parameters: u32,
    time: f64,
    gain_in_worst_mean: f64,
    gain_in_ends: f64,
}

pub(super) fn draw() -> Result<String> {
    let runs: Vec<Run> =
        csv::Reader::from_reader(RUNS.as_bytes()).deserialize().collect::<Result<_, _>>()?;

    let panels = [
        panel("The least precise mean", &runs, |run| run.gain_in_worst_mean),
        panel("The ends of 95% intervals", &runs, |run| run.gain_in_ends),
    ];
    Ok(figure(&panels, panels.len(), PANEL_SIZE)?)
}

fn panel(title: &str, runs: &[Run], gain: fn(&Run) -> f64) -> Panel {
    let dots = |label: String, colour: usize, has_many: bool| {
        let chosen = runs.iter().filter(|run| (run.parameters >= MANY_PARAMETERS) == has_many);
        let points = chosen.map(|run| (run.time, libm::log10(gain(run)))).collect();
        Series { label, colour, mark: Mark::Scatter, points }
    };

    let equal_error = line(GREY, Mark::Line, vec![(0.0, 0.0), (MOST_TIME, 0.0)]);
    let equal_time = line(GREY, Mark::Line, vec![(1.0, 0.0), (1.0, MOST_LOG_GAIN)]);
    Panel {
        title: title.to_owned(),
        axes: ["our time over nutpie's", "log10 gain"],
        series: vec![
            dots(format!("under {MANY_PARAMETERS} parameters"), BLUE, false),
            dots(format!("{MANY_PARAMETERS} or more"), ORANGE, true),
            Series { label: "level with nutpie".to_owned(), ..equal_error },
            equal_time,
        ],
    }
}
