//! A field that moves a quantity's y by 1, and its score.
//!
//! Take a direction v, and write y′ and y″ for the derivatives of y along it. The field v / y′ has the
//! score (v · g) / y′ − y″ / y′², where g is the gradient. Any v is exact, and the best leaves the score
//! nearly a function of y. So v is the direction u in which y rises at the centre, plus a turn w that
//! grows with y. For a product such as y = z₁ (1 + ε z₂), the turn 2 ε y in z₂ cancels all noise of order ε.
//!
//! That v depends on y adds two terms to the score, which cancel. Only where the field fades, because y′
//! is too small to divide by, do they leave something.

use super::function::Function;
use super::straight::{self, Straightener};
use cud_lanes::{add_multiple, dot};
use qhmc_map::Draws;

/// The step of the differences, in sds. Their error is about its square over 6.
const STEP: f64 = 0.005;
/// Where y′ falls below this part of its median, the field fades out, and the draw is partly counted.
const LEAST_SLOPE: f64 = 0.35;
/// The turn is measured this many sds to each side, where the ends of an interval are, and levels off at the second.
const TURN_MEASURED_AT: f64 = 2.0;
const TURN_REACH: f64 = 4.0;

/// For one column of the function.
pub(super) struct Field {
    column: usize,
    /// u and w.
    direction: Vec<f64>,
    turn: Vec<f64>,
    straightener: Straightener,
    least_slope: f64,
}

/// y at each draw, with how fast the field moves it there, and the score.
pub(super) struct Scored {
    pub(super) points: Vec<f64>,
    pub(super) speeds: Vec<f64>,
    pub(super) scores: Vec<f64>,
}

/// y′ and y″.
#[derive(Clone, Copy)]
struct Derivatives {
    slope: f64,
    bend: f64,
}

impl Field {
    /// `rises` are those at the centre, and the run has so many `rows`. None if the column does not rise there.
    pub(super) fn new<E>(
        function: &mut Function<'_, E>,
        column: usize,
        rises: Vec<f64>,
        rows: usize,
    ) -> Result<Option<Self>, E> {
        let length = dot(&rises, &rises).sqrt();
        if !length.is_normal() {
            return Ok(None);
        }
        let direction = multiple(1.0 / length, &rises);

        let along = function.in_z(straight::KNOTS, &[column], |knot, z| {
            add_multiple(z, straight::place(knot), &direction);
        })?;
        let Some(straightener) = Straightener::new(&along[0]) else { return Ok(None) };

        // In many dimensions the turn would cost more calls than the draws do.
        let mut turn = vec![0.0; direction.len()];
        if 2 * direction.len() <= rows {
            turn = measured_turn(function, column, &direction)?.unwrap_or(turn);
        }
        Ok(Some(Self { column, direction, turn, straightener, least_slope: 0.0 }))
    }

    /// Sets where the field fades from the warm-up's `draws`, and scores them.
    pub(super) fn calibrate<E>(
        &mut self,
        function: &mut Function<'_, E>,
        draws: &Draws,
        values: &[f64],
    ) -> Result<Scored, E> {
        let points = self.straightened(values);
        let derivatives = self.along_field(function, draws, &points)?;

        let mut slopes: Vec<f64> = derivatives.iter().map(|one| one.slope.abs()).collect();
        self.least_slope =
            LEAST_SLOPE * *slopes.select_nth_unstable_by(points.len() / 2, f64::total_cmp).1;
        self.finish(function, draws, points, &derivatives)
    }

    /// At `draws`, which are in z, and where the column has these `values`.
    pub(super) fn scored<E>(
        &self,
        function: &mut Function<'_, E>,
        draws: &Draws,
        values: &[f64],
    ) -> Result<Scored, E> {
        let points = self.straightened(values);
        let derivatives = self.along_field(function, draws, &points)?;

        self.finish(function, draws, points, &derivatives)
    }

    fn straightened(&self, values: &[f64]) -> Vec<f64> {
        values.iter().map(|&value| self.straightener.at(value)).collect()
    }

    fn along_field<E>(
        &self,
        function: &mut Function<'_, E>,
        draws: &Draws,
        points: &[f64],
    ) -> Result<Vec<Derivatives>, E> {
        let rows: Vec<usize> = (0..points.len()).collect();

        self.differences(function, draws, points, &rows, |y| [1.0, turned(y).0])
    }

    /// At `rows`, along the multiples of u and w that `course` gives for their y.
    fn differences<E>(
        &self,
        function: &mut Function<'_, E>,
        draws: &Draws,
        points: &[f64],
        rows: &[usize],
        course: fn(f64) -> [f64; 2],
    ) -> Result<Vec<Derivatives>, E> {
        let beside = function.in_z(2 * rows.len(), &[self.column], |number, z| {
            let row = rows[number / 2];
            let step = if number % 2 == 0 { -STEP } else { STEP };
            let [onward, sideways] = course(points[row]);

            z.copy_from_slice(&draws.points[row * draws.dimension..][..draws.dimension]);
            add_multiple(z, step * onward, &self.direction);
            add_multiple(z, step * sideways, &self.turn);
        })?;

        let beside = self.straightened(&beside[0]);
        let derivatives = beside.chunks_exact(2).zip(rows).map(|(pair, &row)| Derivatives {
            slope: (pair[1] - pair[0]) / (2.0 * STEP),
            bend: (pair[1] - 2.0 * points[row] + pair[0]) / (STEP * STEP),
        });
        Ok(derivatives.collect())
    }

    /// Below the least slope δ, the field is v y′ / δ² in place of v / y′.
    fn finish<E>(
        &self,
        function: &mut Function<'_, E>,
        draws: &Draws,
        points: Vec<f64>,
        derivatives: &[Derivatives],
    ) -> Result<Scored, E> {
        let pull = |row: usize| {
            let gradient = &draws.gradients[row * draws.dimension..][..draws.dimension];
            dot(gradient, &self.direction) + turned(points[row]).0 * dot(gradient, &self.turn)
        };

        let mut speeds = vec![1.0; points.len()];
        let mut scores = Vec::with_capacity(points.len());
        let mut faded = Vec::new();
        for (row, &Derivatives { slope, bend }) in derivatives.iter().enumerate() {
            scores.push((pull(row) - bend / slope) / slope);
            faded.extend((slope.abs() < self.least_slope).then_some(row));
        }

        let across = self.differences(function, draws, &points, &faded, |_| [0.0, 1.0])?;
        for (&row, across) in faded.iter().zip(across) {
            let Derivatives { slope, bend } = derivatives[row];
            let of_turning = 2.0 * slope * turned(points[row]).1 * across.slope;

            speeds[row] = (slope / self.least_slope).powi(2);
            scores[row] = (pull(row) * slope + bend + of_turning) / self.least_slope.powi(2);
        }
        Ok(Scored { points, speeds, scores })
    }
}

/// The multiple of w at y, and its derivative.
fn turned(y: f64) -> (f64, f64) {
    let shrinking = 1.0 / (1.0 + (y / TURN_REACH).powi(2)).sqrt();

    (y * shrinking, shrinking.powi(3))
}

/// Twice the rate at which the direction of the steepest rise turns along `direction`. None if it turns back.
fn measured_turn<E>(
    function: &mut Function<'_, E>,
    column: usize,
    direction: &[f64],
) -> Result<Option<Vec<f64>>, E> {
    let mut turn = vec![0.0; direction.len()];

    for side in [-TURN_MEASURED_AT, TURN_MEASURED_AT] {
        let rises = function.rises_at(&multiple(side, direction), &[column])?.remove(0);
        let onward = dot(&rises, direction);
        if !(onward > 0.0 && onward.is_finite()) {
            return Ok(None);
        }
        add_multiple(&mut turn, 1.0 / (onward * turned(side).0), &rises);
    }
    Ok(Some(turn))
}

fn multiple(factor: f64, vector: &[f64]) -> Vec<f64> {
    vector.iter().map(|entry| factor * entry).collect()
}
