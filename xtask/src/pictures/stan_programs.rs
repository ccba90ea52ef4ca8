//! The sampler's precision beside its time, from the recorded runs of real Stan programs.

use super::parts::{BLUE, GREY, ORANGE, line};
use anyhow::Result;
use cud_report::chart::{Mark, Panel, Series, figure};
use libm::log10;

const RUNS: &str = include_str!("../../../fixtures/stan-programs.csv");
const PANEL_SIZE: (u32, u32) = (480, 340);
/// From this many seconds of nutpie on, people wait.
const WAIT: f64 = 2.0;
/// How far the lines of equal time and equal error reach, as powers of 10.
const TIMES: [f64; 2] = [-2.5, 1.0];
const DRAWS: [f64; 2] = [-1.0, 3.5];

/// The last four are effective draws.
#[derive(serde::Deserialize)]
struct Run {
    nutpie_seconds: f64,
    our_seconds: f64,
    nutpie_typical_mean: f64,
    our_typical_mean: f64,
    nutpie_worst_mean: f64,
    our_worst_mean: f64,
}

pub(super) fn draw() -> Result<String> {
    // A program that either side did not finish has empty cells.
    let mut reader = csv::Reader::from_reader(RUNS.as_bytes());
    let runs: Vec<Run> = reader.deserialize().filter_map(Result::ok).collect();

    let panels = [
        panel("The typical mean", &runs, |run| run.our_typical_mean / run.nutpie_typical_mean),
        panel("The least precise mean", &runs, |run| run.our_worst_mean / run.nutpie_worst_mean),
    ];
    Ok(figure(&panels, panels.len(), PANEL_SIZE)?)
}

fn panel(title: &str, runs: &[Run], draws: fn(&Run) -> f64) -> Panel {
    let dots = |label: String, colour: usize, is_wait: bool| {
        let chosen = runs.iter().filter(|run| (run.nutpie_seconds >= WAIT) == is_wait);
        let place = |run: &Run| (log10(run.our_seconds / run.nutpie_seconds), log10(draws(run)));
        Series { label, colour, mark: Mark::Scatter, points: chosen.map(place).collect() }
    };

    let equal_error = line(GREY, Mark::Line, TIMES.map(|time| (time, 0.0)).to_vec());
    let equal_time = line(GREY, Mark::Line, DRAWS.map(|draws| (0.0, draws)).to_vec());
    Panel {
        title: title.to_owned(),
        axes: ["log10 of our time over nutpie's", "log10 of our effective draws over its"],
        series: vec![
            dots(format!("nutpie takes under {WAIT} s"), BLUE, false),
            dots(format!("{WAIT} s or more"), ORANGE, true),
            Series { label: "level with nutpie".to_owned(), ..equal_error },
            equal_time,
        ],
    }
}
