//! What a survey of the density has found.

#[derive(Clone, Copy, Default)]
pub(crate) struct Findings {
    pub(crate) jump: Option<Jump>,
    pub(crate) seldom_visited: Option<Region>,
}

#[derive(Clone, Copy)]
pub(crate) struct Jump {
    pub(crate) coordinate: usize,
    /// In the log-density.
    pub(crate) size: f64,
}

/// A part of one coordinate's tail that holds far more than the map expects.
#[derive(Clone, Copy)]
pub(crate) struct Region {
    pub(crate) coordinate: usize,
    pub(crate) mass: f64,
}
