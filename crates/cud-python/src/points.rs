//! Driving points, written straight into an array that Python owns.

use crate::{catalogue::Generator, error::value_error};
use numpy::PyReadwriteArrayDyn;
use pyo3::prelude::*;
use tausworthe::{ClosedPoints, Closing, Points, Scheme};

/// Fewer values than this are not worth a thread.
const VALUES_FOR_THREAD: usize = 1 << 19;

#[derive(Clone)]
enum Order {
    Plain(Points),
    Closed(ClosedPoints),
}

/// The rows of one replicate after another. It starts unshifted.
#[pyclass(module = "cud._native")]
pub(crate) struct Rows {
    unshifted: Order,
    current: Order,
}

fn scheme(name: &str) -> PyResult<Scheme> {
    match name {
        "loops" => Ok(Scheme::Loops),
        "stride" => Ok(Scheme::Stride),
        "overlap" => Ok(Scheme::Overlap),
        _ => {
            Err(value_error(format!("scheme must be 'loops', 'stride' or 'overlap', not {name:?}")))
        }
    }
}

impl Rows {
    fn new(order: Order) -> Self {
        Self { current: order.clone(), unshifted: order }
    }
}

#[pymethods]
impl Rows {
    #[staticmethod]
    fn plain(generator: &Generator, dimension: usize, scheme_name: &str) -> PyResult<Self> {
        let points = generator.0.points(dimension, scheme(scheme_name)?).map_err(value_error)?;

        Ok(Self::new(Order::Plain(points)))
    }

    /// Each row has its weight before its values.
    #[staticmethod]
    fn closed(
        generator: &Generator,
        dimension: usize,
        scheme_name: &str,
        steps_per_point: usize,
        lead_in: u64,
        origin_lead_in: u64,
    ) -> PyResult<Self> {
        let closing = Closing::default()
            .with_scheme(scheme(scheme_name)?)
            .with_steps_per_point(steps_per_point)
            .with_lead_in(lead_in)
            .with_origin_lead_in(origin_lead_in);
        let points = generator.0.closed_points(dimension, closing).map_err(value_error)?;

        Ok(Self::new(Order::Closed(points)))
    }

    /// The rows that are left of this replicate.
    #[getter]
    fn remaining(&self) -> u64 {
        match &self.current {
            Order::Plain(points) => points.remaining(),
            Order::Closed(points) => points.remaining(),
        }
    }

    /// Goes to the first row of a replicate.
    fn shift(&mut self, seed: u64, replicate: u64) -> PyResult<()> {
        let shifted = match self.unshifted.clone() {
            Order::Plain(points) => points.randomly_shifted(seed, replicate).map(Order::Plain),
            Order::Closed(points) => points.randomly_shifted(seed, replicate).map(Order::Closed),
        };

        self.current = shifted.map_err(value_error)?;
        Ok(())
    }

    /// Writes as many rows as fit `out` and remain, and returns how many.
    fn fill(&mut self, py: Python<'_>, mut out: PyReadwriteArrayDyn<'_, f64>) -> PyResult<usize> {
        let out = out.as_slice_mut()?;

        Ok(py.detach(|| match &mut self.current {
            Order::Plain(points) => fill_on_all_cores(points, out),
            Order::Closed(points) => points.fill_weighted(out),
        }))
    }
}

/// Most of the time for a large array goes to the first touch of its pages, which threads can share.
fn fill_on_all_cores(points: &mut Points, out: &mut [f64]) -> usize {
    let dimension = points.dimension();
    let count = points.remaining().min((out.len() / dimension) as u64) as usize;
    let most_threads = count * dimension / VALUES_FOR_THREAD;
    if most_threads < 2 {
        return points.fill(out);
    }

    let threads = std::thread::available_parallelism().map_or(1, usize::from).min(most_threads);
    let rows = count.div_ceil(threads);
    std::thread::scope(|scope| {
        for piece in out[..count * dimension].chunks_mut(rows * dimension) {
            let mut own = points.clone();
            points.nth(piece.len() / dimension - 1);
            scope.spawn(move || own.fill(piece));
        }
    });
    count
}
