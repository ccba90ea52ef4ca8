//! Grids of small charts, as SVG.

use crate::html::without_controls;
use plotters::{coord::Shift, prelude::*};
use std::ops::Range;

/// Okabe and Ito's colours, which stay apart for colour-blind readers, after a grey.
const COLOURS: [RGBColor; 5] = [
    RGBColor(110, 110, 110),
    RGBColor(230, 159, 0),
    RGBColor(0, 158, 115),
    RGBColor(0, 114, 178),
    RGBColor(213, 60, 0),
];
const FONT: &str = "sans-serif";
const LEGEND_HEIGHT: u32 = 34;

/// A chart could not be drawn.
#[derive(Debug, thiserror::Error)]
#[error("cannot draw a chart: {0}")]
pub struct Error(#[from] DrawingAreaErrorKind<std::io::Error>);

/// How a series is drawn.
#[derive(Clone, Copy, PartialEq)]
pub enum Mark {
    /// A thin line.
    Line,
    /// A line with a dot at each point.
    Dots,
    /// Bars of this width from zero.
    Bars(f64),
}

/// Points in one colour.
pub struct Series {
    /// The name in the legend; none if empty.
    pub label: String,
    /// An index into the palette.
    pub colour: usize,
    /// How the points are drawn.
    pub mark: Mark,
    /// (x, y).
    pub points: Vec<(f64, f64)>,
}

/// One chart.
pub struct Panel {
    /// The text above it.
    pub title: String,
    /// The labels of the x and y axes.
    pub axes: [&'static str; 2],
    /// What it shows.
    pub series: Vec<Series>,
}

/// Draws panels of one size, `columns` to a row, under a shared legend.
pub fn figure(
    panels: &[Panel],
    columns: usize,
    (width, height): (u32, u32),
) -> Result<String, Error> {
    let legend: Vec<&Series> = panels
        .iter()
        .take(1)
        .flat_map(|panel| &panel.series)
        .filter(|series| !series.label.is_empty())
        .collect();
    let (rows, top) =
        (panels.len().div_ceil(columns), if legend.is_empty() { 0 } else { LEGEND_HEIGHT });
    let mut svg = String::new();
    {
        let root =
            SVGBackend::with_string(&mut svg, (width * columns as u32, top + height * rows as u32))
                .into_drawing_area();
        root.fill(&WHITE)?;
        let (above, below) = root.split_vertically(top);
        let mut left = 70;
        for series in legend {
            above.draw(&Rectangle::new(
                [(left, 15), (left + 18, 21)],
                COLOURS[series.colour].filled(),
            ))?;
            above.draw(&Text::new(without_controls(&series.label), (left + 24, 12), (FONT, 17)))?;
            left += 48 + 8 * series.label.chars().count() as i32;
        }
        panels
            .iter()
            .zip(below.split_evenly((rows, columns)))
            .try_for_each(|(panel, area)| draw(panel, &area))?;
        root.present()?;
    }
    Ok(svg)
}

fn draw(panel: &Panel, area: &DrawingArea<SVGBackend<'_>, Shift>) -> Result<(), Error> {
    let corners = || {
        panel.series.iter().flat_map(|series| {
            series.points.iter().flat_map(|&(x, y)| match series.mark {
                Mark::Bars(width) => [(x - width / 2.0, 0.0), (x + width / 2.0, y)],
                _ => [(x, y); 2],
            })
        })
    };
    let (across, up) =
        (span(corners().map(|corner| corner.0)), span(corners().map(|corner| corner.1)));
    let (across_width, up_width) = (across.end - across.start, up.end - up.start);
    let label_width = [up.start, up.end]
        .map(|end| tick(end, up_width).len() as u32)
        .into_iter()
        .max()
        .unwrap_or(0);
    let mut chart = ChartBuilder::on(area)
        .caption(without_controls(&panel.title), (FONT, 18))
        .margin(10)
        .margin_right(22)
        .x_label_area_size(40)
        .y_label_area_size(30 + 6 * label_width.max(4))
        .build_cartesian_2d(across, up)?;
    let wide = area.dim_in_pixel().0 > 450;
    chart
        .configure_mesh()
        .max_light_lines(0)
        .bold_line_style(BLACK.mix(0.08))
        .x_labels(if wide { 8 } else { 6 })
        .y_labels(8)
        .x_label_formatter(&|&x| tick(x, across_width))
        .y_label_formatter(&|&y| tick(y, up_width))
        .label_style((FONT, 14))
        .axis_desc_style((FONT, 16))
        .x_desc(panel.axes[0])
        .y_desc(panel.axes[1])
        .draw()?;
    for series in &panel.series {
        let (colour, points) = (COLOURS[series.colour], series.points.iter().copied());
        match series.mark {
            Mark::Line => chart.draw_series(LineSeries::new(points, colour))?,
            Mark::Dots => chart.draw_series(
                LineSeries::new(points, colour.filled().stroke_width(2)).point_size(3),
            )?,
            Mark::Bars(width) => chart.draw_series(points.map(|(x, y)| {
                Rectangle::new([(x - width / 2.0, 0.0), (x + width / 2.0, y)], colour.filled())
            }))?,
        };
    }
    Ok(())
}

/// The range of the values, with a little room at each end that is not zero.
fn span(values: impl Iterator<Item = f64>) -> Range<f64> {
    let finite = values.filter(|value| value.is_finite());
    let (low, high) = finite
        .fold(None, |ends, x| {
            ends.map_or(Some((x, x)), |(low, high)| Some((x.min(low), x.max(high))))
        })
        .unwrap_or((0.0, 1.0));
    let room = (0.03 * (high - low)).max(1e-12 * high.abs()).max(1e-300);
    (if low == 0.0 { low } else { low - room })..high + room
}

/// A label with the digits that an axis of this width needs, and no more.
fn tick(value: f64, width: f64) -> String {
    let unit = (width / 20.0).log10().floor();
    if value.abs() < 10f64.powf(unit) / 2.0 {
        return "0".to_owned();
    }
    let digits = (value.abs().log10().floor() - unit).clamp(0.0, 15.0) as usize;
    let rounded: f64 = format!("{value:.digits$e}").parse().unwrap_or(value);
    let (plain, scientific) = (rounded.to_string(), format!("{rounded:e}"));
    if plain.len() <= scientific.len() + 2 { plain } else { scientific }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn titles_stay_text_and_flat_data_draws() {
        let series = vec![Series {
            label: "<b>".to_owned(),
            colour: 1,
            mark: Mark::Line,
            points: vec![(0.0, 5.0), (1.0, 5.0)],
        }];
        let svg = figure(
            &[Panel { title: "<script>\u{1}&".to_owned(), axes: ["x", "y"], series }],
            1,
            (300, 200),
        )
        .unwrap();
        assert!(
            svg.contains("&lt;script&gt; &amp;")
                && !svg.contains("<script")
                && !svg.contains("<b>")
        );
    }

    #[test]
    fn ticks_have_the_digits_needed() {
        assert_eq!(
            [
                tick(0.30000000000000004, 1.0),
                tick(1e-17, 1.0),
                tick(2e-9, 1e-8),
                tick(1000000000.5, 2.0)
            ],
            ["0.3", "0", "2e-9", "1000000000.5"]
        );
    }
}
