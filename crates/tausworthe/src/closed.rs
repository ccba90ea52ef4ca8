//! Closed loops: the driving points in an order that leaves no seams.
//!
//! A chain that forgets is a function of a window of its last points. The N windows of a linear
//! generator form a net, but [`Points`](crate::Points) breaks that net: at the start and at each join
//! of two loops, a window mixes points that are not neighbours, and the origin's own window
//! (0, 0, 0, …) is missing. Here each loop runs after a lead-in of its own last points, which is not
//! counted. The origin is a loop of one point, and comes last.

use crate::{
    DigitalShift, Error, Generator, Scheme,
    convert::Converter,
    error::{check_dimension, in_range},
    points::Cut,
    sink::Sink,
    stream::Words,
};

/// The longest lead-in, which keeps every count of rows within 64 bits.
const MAX_LEAD_IN: u64 = 1 << 32;
/// The most steps that one point may drive.
const MAX_STEPS_PER_POINT: u64 = 1024;

/// How the loops are closed: the settings of [`Generator::closed_points`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Closing {
    steps_per_point: usize,
    lead_in: u64,
    origin_lead_in: Option<u64>,
    scheme: Scheme,
}

/// One step for each point, a lead-in of 128 steps, and [`Scheme::Stride`].
impl Default for Closing {
    fn default() -> Self {
        Self { steps_per_point: 1, lead_in: 128, origin_lead_in: None, scheme: Scheme::Stride }
    }
}

impl Closing {
    /// Lets each point drive `steps` steps, from 1 to 1024. Nearby steps then have shifts of their
    /// own, and a shift has `steps` times as many coordinates as a step.
    pub fn with_steps_per_point(self, steps: usize) -> Self {
        Self { steps_per_point: steps, ..self }
    }

    /// Sets the steps before each loop, up to 2^32. The chain should forget its past within them.
    pub fn with_lead_in(self, steps: u64) -> Self {
        Self { lead_in: steps, ..self }
    }

    /// Gives the origin a lead-in of its own. A short one suits a chain that runs away when the same
    /// draws repeat, as a queue does.
    pub fn with_origin_lead_in(self, steps: u64) -> Self {
        Self { origin_lead_in: Some(steps), ..self }
    }

    /// Uses another scheme than [`Scheme::Stride`], which has the fewest loops. It must not be
    /// [`Scheme::Overlap`].
    pub fn with_scheme(self, scheme: Scheme) -> Self {
        Self { scheme, ..self }
    }

    fn origin_lead_in(&self) -> u64 {
        self.origin_lead_in.unwrap_or(self.lead_in)
    }
}

/// Successive rows of [`ClosedPoints`] that have the same weight.
#[doc(hidden)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Stretch {
    /// How many rows. A lead-in may have none.
    pub rows: u64,
    /// Whether they have weight 1, as a loop has, or weight 0, as a lead-in has.
    pub counted: bool,
}

impl Generator {
    /// The rows that drive a chain of `dimension` draws a step in closed loops, unshifted.
    ///
    /// ```
    /// use tausworthe::{Closing, Generator};
    ///
    /// let closed = Generator::named("matrix-f4:5")?.closed_points(1, Closing::default())?;
    /// let mut closed = closed.randomly_shifted(1, 0)?;
    /// let mut rows = vec![0.0; closed.remaining() as usize];
    /// closed.fill(&mut rows);
    ///
    /// // The stationary mean of x → x/2 + u is 1, and closed loops find it exactly.
    /// let mut x = 0.0;
    /// let mut total = 0.0;
    /// for (u, weight) in rows.iter().zip(closed.weights()) {
    ///     x = x / 2.0 + u;
    ///     total += weight * x;
    /// }
    /// assert!((total / 1024.0 - 1.0).abs() < 1e-13);
    /// # Ok::<(), tausworthe::Error>(())
    /// ```
    pub fn closed_points(&self, dimension: usize, closing: Closing) -> Result<ClosedPoints, Error> {
        ClosedPoints::new(self, dimension, closing)
    }
}

/// The steps of a run in closed loops, one to a row, made as they are asked for.
///
/// Average a chain's values with the [`weights`](ClosedPoints::weights), which sum to N times the
/// steps for each point.
#[derive(Clone)]
pub struct ClosedPoints {
    generator: Generator,
    closing: Closing,
    dimension: usize,
    cut: Cut,
    converter: Converter,
    /// The number of rows delivered.
    done: u64,
    /// The loop in progress, and its outputs from the next point on.
    current: Option<OpenLoop>,
    /// A point whose rows are delivered by more than one call.
    split_point: Vec<f64>,
}

#[derive(Clone)]
struct OpenLoop {
    number: u64,
    /// None for the origin.
    words: Option<Words>,
}

/// Where a row stands in the run.
struct Place {
    /// The loops of the cycle come first, and then the origin.
    loop_number: u64,
    /// The rows from this one to the end of its loop.
    rows_left: u64,
}

impl ClosedPoints {
    fn new(generator: &Generator, dimension: usize, closing: Closing) -> Result<Self, Error> {
        let steps_per_point = closing.steps_per_point;
        check_dimension(dimension)?;
        in_range("number of steps for each point", steps_per_point as u64, 1, MAX_STEPS_PER_POINT)?;
        in_range("lead-in", closing.lead_in, 0, MAX_LEAD_IN)?;
        in_range("lead-in of the origin", closing.origin_lead_in(), 0, MAX_LEAD_IN)?;
        if closing.scheme == Scheme::Overlap {
            return Err(Error::ClosedOverlap);
        }

        let width = dimension * steps_per_point;
        let most = digital_net::MAX_DIMENSION as u64;
        in_range("dimension times the steps for each point", width as u64, 1, most)?;

        Ok(Self {
            generator: generator.clone(),
            closing,
            dimension,
            cut: closing.scheme.cut(width, generator.period()),
            converter: Converter::new(generator.field(), None),
            done: 0,
            current: None,
            split_point: vec![0.0; width],
        })
    }

    /// The same run from its first row, under a shift with a coordinate for each value of a point:
    /// the dimension times the steps for each point.
    pub fn shifted(self, shift: &DigitalShift) -> Result<Self, Error> {
        let field = self.generator.field();
        if shift.field != field || shift.words.len() != self.width() {
            return Err(Error::ShiftMismatch);
        }

        Ok(Self { converter: Converter::new(field, Some(shift)), done: 0, current: None, ..self })
    }

    /// [`ClosedPoints::shifted`] by the [`DigitalShift::random`] of a seed and a replicate.
    pub fn randomly_shifted(self, seed: u64, replicate: u64) -> Result<Self, Error> {
        let shift = DigitalShift::random(self.generator.field(), self.width(), seed, replicate)?;

        self.shifted(&shift)
    }

    /// s, the number of values in a row.
    pub fn dimension(&self) -> usize {
        self.dimension
    }

    /// The number of rows still to come, lead-ins included.
    pub fn remaining(&self) -> u64 {
        self.cycle_rows() + self.origin_rows() - self.done
    }

    /// The whole run from its first row, as lead-ins and loops in turn.
    #[doc(hidden)]
    pub fn stretches(&self) -> impl Iterator<Item = Stretch> + use<> {
        let steps_per_point = self.closing.steps_per_point as u64;
        let cycle_loop = [
            Stretch { rows: self.closing.lead_in, counted: false },
            Stretch { rows: self.loop_rows() - self.closing.lead_in, counted: true },
        ];
        let origin = [
            Stretch { rows: self.closing.origin_lead_in(), counted: false },
            Stretch { rows: steps_per_point, counted: true },
        ];

        (0..self.cut.loop_count).flat_map(move |_| cycle_loop).chain(origin)
    }

    /// The weight, 0 or 1, of each row of the whole run.
    pub fn weights(&self) -> impl Iterator<Item = f64> + use<> {
        self.stretches()
            .flat_map(|stretch| (0..stretch.rows).map(move |_| f64::from(stretch.counted)))
    }

    /// Writes as many rows as fit `out` and remain, one after another, and returns how many.
    pub fn fill(&mut self, out: &mut [f64]) -> usize {
        let count = self.remaining().min((out.len() / self.dimension) as u64) as usize;

        let mut rest = &mut out[..count * self.dimension];
        while !rest.is_empty() {
            let rows = self.fill_some(rest);
            self.done += rows as u64;
            rest = &mut rest[rows * self.dimension..];
        }

        count
    }

    /// As [`ClosedPoints::fill`], with each row's weight before its values.
    #[doc(hidden)]
    pub fn fill_weighted(&mut self, out: &mut [f64]) -> usize {
        let dimension = self.dimension;
        let count = self.remaining().min((out.len() / (1 + dimension)) as u64) as usize;
        let first_row = self.done;

        // The values are made at the far end, so moving a row forward overwrites none still to move.
        self.fill(&mut out[count..][..count * dimension]);
        for row in 0..count {
            let source = count + row * dimension;
            let target = row * (1 + dimension);

            out.copy_within(source..source + dimension, target + 1);
            out[target] = f64::from(self.is_counted(first_row + row as u64));
        }

        count
    }

    fn is_counted(&self, row: u64) -> bool {
        match row.checked_sub(self.cycle_rows()) {
            Some(in_origin) => in_origin >= self.closing.origin_lead_in(),
            None => row % self.loop_rows() >= self.closing.lead_in,
        }
    }

    /// Writes whole points of one loop, or else rows of one point, and returns the number of rows.
    fn fill_some(&mut self, out: &mut [f64]) -> usize {
        let steps_per_point = self.closing.steps_per_point;
        let place = self.place();
        let room = place.rows_left.min((out.len() / self.dimension) as u64) as usize;

        let is_new_loop = self.current.as_ref().is_none_or(|open| open.number != place.loop_number);
        if is_new_loop {
            self.current = Some(self.open(&place));
        }

        // A loop ends with a whole point, so what is left of it tells the row's place in its point.
        let left_in_point = ((place.rows_left - 1) % steps_per_point as u64) as usize + 1;
        let starts_point = left_in_point == steps_per_point;
        if starts_point && room >= steps_per_point {
            let rows = room - room % steps_per_point;
            self.make_points(&mut out[..rows * self.dimension]);
            return rows;
        }

        if starts_point || is_new_loop {
            let mut point = std::mem::take(&mut self.split_point);
            self.make_points(&mut point);
            self.split_point = point;
        }

        let rows = room.min(left_in_point);
        let first_value = (steps_per_point - left_in_point) * self.dimension;
        let values = &self.split_point[first_value..][..rows * self.dimension];
        out[..values.len()].copy_from_slice(values);
        rows
    }

    fn place(&self) -> Place {
        if self.done >= self.cycle_rows() {
            return Place { loop_number: self.cut.loop_count, rows_left: self.remaining() };
        }

        let loop_rows = self.loop_rows();
        Place { loop_number: self.done / loop_rows, rows_left: loop_rows - self.done % loop_rows }
    }

    /// Starts the loop of `place` at the first point of its lead-in.
    fn open(&self, place: &Place) -> OpenLoop {
        let number = place.loop_number;
        if number == self.cut.loop_count {
            return OpenLoop { number, words: None };
        }

        // Loop j has its points at the outputs j + i × stride, for negative i too.
        let period = u128::from(self.generator.period());
        let lead_in_points = self.closing.lead_in.div_ceil(self.closing.steps_per_point as u64);
        let outputs_back = u128::from(lead_in_points) * self.cut.stride as u128 % period;
        let position = (u128::from(number) + period - outputs_back) % period;

        let words = Words::new(&self.generator, position as u64, cud_base::simd::level());
        OpenLoop { number, words: Some(words) }
    }

    /// Fills `out` with the next whole points of the open loop.
    fn make_points(&mut self, out: &mut [f64]) {
        let width = self.width();

        match self.current.as_mut().and_then(|open| open.words.as_mut()) {
            None => self.converter.put(&vec![0; out.len()], out),
            Some(words) => words.take_spaced(out, width, self.cut.stride, &mut self.converter),
        }
    }

    /// The number of values in a point.
    fn width(&self) -> usize {
        self.dimension * self.closing.steps_per_point
    }

    /// The rows of one loop of the cycle, with its lead-in.
    fn loop_rows(&self) -> u64 {
        self.closing.lead_in + self.cut.loop_len * self.closing.steps_per_point as u64
    }

    /// The rows before the origin's lead-in.
    fn cycle_rows(&self) -> u64 {
        self.cut.loop_count * self.loop_rows()
    }

    fn origin_rows(&self) -> u64 {
        self.closing.origin_lead_in() + self.closing.steps_per_point as u64
    }
}

impl std::fmt::Debug for ClosedPoints {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("ClosedPoints").field("remaining", &self.remaining()).finish_non_exhaustive()
    }
}
