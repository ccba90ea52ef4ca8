//! A forest plot, as SVG. Parameters have different units, so the rows share only their zero.

use crate::html::escape;

const WIDTH: f64 = 900.0;
const ROW_HEIGHT: f64 = 24.0;
const NAME_END: f64 = 280.0;
const ZERO: f64 = 490.0;
/// The end of an interval that is further from zero lies this far from it.
const REACH: f64 = 190.0;
const NOTE_START: f64 = 700.0;
/// A longer name would run out of the picture.
const NAME_CHARACTERS: usize = 38;
const COLOUR: &str = "#0059a3";

/// One interval.
pub struct Row {
    /// On the left.
    pub name: String,
    /// Its lower end.
    pub lower: f64,
    /// Where its dot is.
    pub centre: f64,
    /// Its upper end.
    pub upper: f64,
    /// On the right.
    pub note: String,
}

/// Draws the rows from the top down.
pub fn figure(rows: &[Row]) -> String {
    let height = ROW_HEIGHT * rows.len() as f64;
    let marks: String = rows
        .iter()
        .enumerate()
        .map(|(at, row)| draw(row, ROW_HEIGHT * (at as f64 + 0.5)))
        .collect();

    format!(
        r#"<svg xmlns="http://www.w3.org/2000/svg" width="{WIDTH}" height="{height}" viewBox="0 0 {WIDTH} {height}" font-size="13" font-family="sans-serif">
<line x1="{ZERO}" x2="{ZERO}" y1="0" y2="{height}" stroke="grey"/>
{marks}</svg>
"#
    )
}

fn draw(row: &Row, y: f64) -> String {
    let values = [row.lower, row.centre, row.upper];
    let furthest =
        values.iter().fold(f64::MIN_POSITIVE, |furthest, value| furthest.max(value.abs()));
    let [lower, centre, upper] = values.map(|value| ZERO + REACH * (value / furthest));

    let mut name: String = row.name.chars().take(NAME_CHARACTERS).collect();
    if name != row.name {
        name.push('…');
    }

    let (name, note) = (escape(&name), escape(&row.note));
    let baseline = y + 4.0;
    format!(
        r#"<text x="{NAME_END}" y="{baseline}" text-anchor="end">{name}</text>
<line x1="{lower:.1}" x2="{upper:.1}" y1="{y}" y2="{y}" stroke="{COLOUR}" stroke-width="2"/>
<circle cx="{centre:.1}" cy="{y}" r="4" fill="{COLOUR}"/>
<text x="{NOTE_START}" y="{baseline}">{note}</text>
"#
    )
}
