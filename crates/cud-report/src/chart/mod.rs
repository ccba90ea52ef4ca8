//! Grids of small charts, as SVG. All sizes are in pixels.

mod axis;
mod draw;

use plotters::prelude::*;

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
    /// Dots alone.
    Scatter,
    /// Dots in the unit square, which is ruled into this many boxes each way.
    InSquare(u32),
    /// Nothing. The points only make the axes reach them.
    Unseen,
}

/// Points in one colour.
pub struct Series {
    /// The name in the legend; none if empty.
    pub label: String,
    /// An index into the palette: grey, orange, green, blue, red.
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
    let legend = legend_entries(panels);
    let legend_height = if legend.is_empty() { 0 } else { draw::LEGEND_HEIGHT };
    let rows = panels.len().div_ceil(columns);
    let size = (width * columns as u32, legend_height + height * rows as u32);

    let mut svg = String::new();
    // The drawing areas borrow `svg` to the end of this block.
    {
        let root = SVGBackend::with_string(&mut svg, size).into_drawing_area();
        root.fill(&WHITE)?;

        let (legend_area, grid) = root.split_vertically(legend_height);
        draw::legend(&legend, &legend_area)?;
        for (panel, area) in panels.iter().zip(grid.split_evenly((rows, columns))) {
            draw::panel(panel, &area)?;
        }

        root.present()?;
    }
    Ok(svg)
}

/// The labelled series of the first panel, which stands for all.
fn legend_entries(panels: &[Panel]) -> Vec<&Series> {
    let Some(first) = panels.first() else { return Vec::new() };
    first.series.iter().filter(|series| !series.label.is_empty()).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn titles_stay_text_and_flat_data_draws() {
        let flat = Series {
            label: "<b>".to_owned(),
            colour: 1,
            mark: Mark::Line,
            points: vec![(0.0, 5.0), (1.0, 5.0)],
        };
        let panel =
            Panel { title: "<script>\u{1}&".to_owned(), axes: ["x", "y"], series: vec![flat] };

        let svg = figure(&[panel], 1, (300, 200)).unwrap();

        assert!(svg.contains("&lt;script&gt; &amp;"));
        assert!(!svg.contains("<script"));
        assert!(!svg.contains("<b>"));
    }
}
