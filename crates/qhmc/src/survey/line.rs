//! The density along one straight line of z.

use crate::chains::target::{Place, Point, Target};
use cud_lanes::{add_multiple, dot};
use std::ops::Range;

/// An axis has this many panels on each side, each so many sds wide.
const PANELS: i32 = 7;
const WIDTH: f64 = 0.79;
/// Both ends of a chord are draws, so the density across it is taken to be at least that 2.7 sds out in a normal.
const DENSITY_ON_CHORD: f64 = 0.01;

/// A line is searched for a jump this often, each time from its worst panel.
const DIVES: usize = 3;
/// Halving a panel leaves an eighth of its mismatch if it is smooth, a quarter at a kink, and all at a jump.
/// So a dive into ever smaller halves ends when this part is left.
const SMOOTH: f64 = 0.04;
/// What is steeper than this many sds is as good as a jump.
const NARROW: f64 = 1e-4;

/// A bulge lies at least this many sds out, and is at least e to this power times as high as the normal there.
/// The density must also rise somewhere on the way out, since the errors allow for a tail that is merely long.
const TAIL: f64 = 2.5;
const LOG_EXCESS: f64 = 2.0;

pub(super) struct Line {
    origin: Vec<f64>,
    direction: Vec<f64>,
    /// In the order of their `t`.
    stations: Vec<Station>,
    /// Of the density along an axis, and None for a chord.
    log_integral: Option<f64>,
}

struct Station {
    t: f64,
    point: Point,
    slope: f64,
}

/// A second mode, in a tail that holds far more than the normal's.
pub(super) struct Bulge {
    /// −1 if it lies below the `edge`, which is a value of x, and 1 if above.
    pub(super) side: f64,
    pub(super) edge: f64,
    pub(super) mass: f64,
    /// The mass times its distance, in sds.
    pub(super) moment: f64,
}

impl Line {
    /// Through the point `x`.
    pub(super) async fn axis(target: &mut Target<'_>, x: &[f64], axis: usize) -> Self {
        let point = target.point_at(x).await;
        let mut origin = point.z.clone();
        let mut direction = vec![0.0; x.len()];
        origin[axis] = 0.0;
        direction[axis] = 1.0;

        let mut line = Self { origin, direction, stations: Vec::new(), log_integral: None };
        for number in -PANELS..=PANELS {
            let station = line.station(target, &point, WIDTH * f64::from(number)).await;
            line.stations.push(station);
        }

        let top = line.stations.iter().map(Station::height).fold(point.log_density, f64::max);
        let heights = line.stations.iter().map(|station| libm::exp(station.height() - top));
        line.log_integral = Some(top + libm::log(WIDTH * heights.sum::<f64>()));
        line
    }

    pub(super) async fn chord(target: &mut Target<'_>, x: &[f64], other_z: Vec<f64>) -> Self {
        let point = target.point_at(x).await;
        let mut direction = other_z;
        add_multiple(&mut direction, -1.0, &point.z);

        let mut line =
            Self { origin: point.z.clone(), direction, stations: Vec::new(), log_integral: None };
        for number in 0..=PANELS {
            let station = line.station(target, &point, f64::from(number) / f64::from(PANELS)).await;
            line.stations.push(station);
        }
        line
    }

    /// The two sides of a jump that moves more than `least_mass`. It halves the panels that the slopes explain worst.
    pub(super) async fn jump(
        &mut self,
        target: &mut Target<'_>,
        least_mass: f64,
    ) -> Option<[Place; 2]> {
        for _ in 0..DIVES {
            let worst = self.worst_of(0..self.stations.len() - 1);
            let Some(panel) = self.dive(target, worst, least_mass).await else { continue };

            let sides = [panel, panel + 1].map(|at| self.stations[at].point.place.clone());
            if unexplained_rise(&sides) > self.mismatch(panel) / 2.0 {
                return Some(sides);
            }
        }
        None
    }

    /// A narrow part of `panel` that has kept its mismatch.
    async fn dive(
        &mut self,
        target: &mut Target<'_>,
        mut panel: usize,
        least_mass: f64,
    ) -> Option<usize> {
        let smooth = SMOOTH * self.mismatch(panel);

        while self.moved_mass(panel) > least_mass && self.mismatch(panel) > smooth {
            let [start, end] = [&self.stations[panel], &self.stations[panel + 1]];
            if end.t - start.t < NARROW {
                return Some(panel);
            }

            let middle = self.station(target, &start.point, start.t.midpoint(end.t)).await;
            self.stations.insert(panel + 1, middle);
            panel = self.worst_of(panel..panel + 2);
        }
        None
    }

    fn worst_of(&self, panels: Range<usize>) -> usize {
        panels.max_by(|&a, &b| self.moved_mass(a).total_cmp(&self.moved_mass(b))).unwrap_or(0)
    }

    /// At most one on each side of the `axis` that this line is.
    pub(super) fn bulges(&self, axis: usize) -> impl Iterator<Item = Bulge> {
        [-1.0, 1.0].into_iter().filter_map(move |side| self.bulge(axis, side))
    }

    fn bulge(&self, axis: usize, side: f64) -> Option<Bulge> {
        let last = self.stations.len() - 1;
        let mut bulge = Bulge { side, edge: side * f64::INFINITY, mass: 0.0, moment: 0.0 };

        for (at, station) in self.stations.iter().enumerate() {
            let density = self.density(station);
            let normal = libm::exp(-station.t.powi(2) / 2.0) / std::f64::consts::TAU.sqrt();
            if side * station.t < TAIL || density < libm::exp(LOG_EXCESS) * normal {
                continue;
            }

            let span = self.stations[last.min(at + 1)].t - self.stations[at.saturating_sub(1)].t;
            bulge.mass += density * span / 2.0;
            bulge.moment += density * span / 2.0 * station.t.abs();
            bulge.edge = side * (side * bulge.edge).min(side * station.point.place.x[axis]);
        }
        (bulge.mass > 0.0 && self.rises_outwards(side)).then_some(bulge)
    }

    fn rises_outwards(&self, side: f64) -> bool {
        self.stations.array_windows().any(|[lower, upper]| {
            let [inner, outer] = if side > 0.0 { [lower, upper] } else { [upper, lower] };
            let rises = outer.height() > inner.height() || side * outer.slope > 0.0;

            side * outer.t > TAIL - WIDTH && outer.height().is_finite() && rises
        })
    }

    /// Any point serves as the `blank` to fill.
    async fn station(&self, target: &mut Target<'_>, blank: &Point, t: f64) -> Station {
        let mut point = blank.clone();
        point.z.copy_from_slice(&self.origin);
        add_multiple(&mut point.z, t, &self.direction);
        target.evaluate(&mut point).await;

        Station { t, slope: dot(&point.gradient, &self.direction), point }
    }

    /// The part of a panel's rise that the slopes at its ends do not explain. A wall has its own warning.
    fn mismatch(&self, panel: usize) -> f64 {
        let [start, end] = [&self.stations[panel], &self.stations[panel + 1]];
        let explained = (end.t - start.t) * start.slope.midpoint(end.slope);

        let mismatch = (end.height() - start.height() - explained).abs();
        if mismatch.is_finite() { mismatch } else { 0.0 }
    }

    /// Roughly, if the mismatch is a jump.
    fn moved_mass(&self, panel: usize) -> f64 {
        let [start, end] = [&self.stations[panel], &self.stations[panel + 1]];

        self.density(start).max(self.density(end)) * -libm::expm1(-self.mismatch(panel))
    }

    fn density(&self, station: &Station) -> f64 {
        self.log_integral.map_or(DENSITY_ON_CHORD, |all| libm::exp(station.height() - all))
    }
}

impl Station {
    fn height(&self) -> f64 {
        self.point.log_density
    }
}

/// What is left of the rise between two places in x, beside their gradients and the rounding of their coordinates.
fn unexplained_rise([start, end]: &[Place; 2]) -> f64 {
    let mut rise = end.log_density - start.log_density;
    let mut rounding = 0.0;

    for at in 0..start.x.len() {
        rise -= (end.x[at] - start.x[at]) * start.gradient[at].midpoint(end.gradient[at]);
        rounding += f64::EPSILON * (start.x[at] * start.gradient[at]).abs();
    }
    rise.abs() - rounding
}
