//! A layer that acts in another basis: it turns to that, applies an inner layer, and turns back.

use super::interface::Layer;
use super::symmetric::apply_dense;
use fearless_simd::{Level, dispatch};
use nalgebra::DMatrix;
use std::sync::Arc;

/// v = `to` (y − `centre`), and y = `centre` + `back` v.
pub(crate) struct Turn {
    pub(crate) centre: Vec<f64>,
    pub(crate) to: Matrix,
    pub(crate) back: Matrix,
}

impl Turn {
    /// None if `to` has no inverse.
    pub(crate) fn new(centre: Vec<f64>, to: DMatrix<f64>) -> Option<Arc<Self>> {
        let back = to.clone().try_inverse()?.into();

        Some(Arc::new(Self { centre, to: to.into(), back }))
    }
}

/// With its transpose, which gradients need.
pub(crate) struct Matrix {
    pub(crate) plain: DMatrix<f64>,
    pub(crate) transposed: DMatrix<f64>,
}

impl From<DMatrix<f64>> for Matrix {
    fn from(plain: DMatrix<f64>) -> Self {
        Self { transposed: plain.transpose(), plain }
    }
}

pub(crate) struct Turned {
    pub(crate) turn: Arc<Turn>,
    pub(crate) inner: Arc<dyn Layer>,
}

impl Turned {
    /// Lets `change` act on the turned values. `scratch` is as long as they are.
    fn turned<T>(
        &self,
        level: Level,
        values: &mut [f64],
        scratch: &mut [f64],
        change: impl FnOnce(&mut [f64]) -> T,
    ) -> T {
        let Turn { centre, to, back } = &*self.turn;
        cud_lanes::add_multiple(values, -1.0, centre);
        dispatch!(level, _ => apply_dense(to.plain.as_slice(), values, scratch));

        let result = change(scratch);

        dispatch!(level, _ => apply_dense(back.plain.as_slice(), scratch, values));
        cud_lanes::add_multiple(values, 1.0, centre);
        result
    }
}

impl Layer for Turned {
    fn trace_len(&self) -> usize {
        self.turn.centre.len() + self.inner.trace_len()
    }

    fn forward(&self, level: Level, values: &mut [f64], trace: &mut [f64]) -> f64 {
        let (scratch, trace) = trace.split_at_mut(values.len());

        self.turned(level, values, scratch, |turned| self.inner.forward(level, turned, trace))
    }

    fn pull_back(&self, level: Level, gradient: &mut [f64], trace: &mut [f64]) {
        let (scratch, trace) = trace.split_at_mut(gradient.len());

        dispatch!(level, _ => apply_dense(self.turn.back.transposed.as_slice(), gradient, scratch));
        self.inner.pull_back(level, scratch, trace);
        dispatch!(level, _ => apply_dense(self.turn.to.transposed.as_slice(), scratch, gradient));
    }

    fn invert(&self, values: &mut [f64]) {
        let mut scratch = vec![0.0; values.len()];

        self.turned(cud_base::simd::level(), values, &mut scratch, |turned| {
            self.inner.invert(turned)
        });
    }

    fn hubs(&self) -> Vec<usize> {
        self.inner.hubs()
    }
}
