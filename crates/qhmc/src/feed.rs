//! The draws of one replicate: for each step d normals, and then one uniform.

use crate::random::Random;
use tausworthe::ClosedPoints;

/// Draws are made about this many at a time.
const BLOCK_DRAWS: usize = 1024;

/// Counted steps, after steps that are not.
pub(crate) struct Loop {
    pub(crate) lead_in: u64,
    pub(crate) steps: u64,
}

pub(crate) struct Feed {
    points: Option<ClosedPoints>,
    random: Random,
    width: usize,
    uniforms: Vec<f64>,
    normals: Vec<f64>,
    next: usize,
}

impl Feed {
    pub(crate) fn new(points: Option<ClosedPoints>, random: Random, dimension: usize) -> Self {
        let width = dimension + 1;
        let block = vec![0.5; BLOCK_DRAWS.next_multiple_of(width)];

        Self { points, random, width, next: block.len(), uniforms: block.clone(), normals: block }
    }

    /// The cycle and the origin, or on random numbers one stretch of `steps` after `lead_in`.
    pub(crate) fn loops(&self, lead_in: u64, steps: u64) -> Vec<Loop> {
        let Some(points) = &self.points else { return vec![Loop { lead_in, steps }] };

        // Each loop comes after its own lead-in.
        let rows: Vec<u64> = points.stretches().map(|stretch| stretch.rows).collect();
        rows.chunks_exact(2).map(|pair| Loop { lead_in: pair[0], steps: pair[1] }).collect()
    }

    pub(crate) fn next(&mut self) -> (&[f64], f64) {
        if self.next == self.uniforms.len() {
            match &mut self.points {
                Some(points) => _ = points.fill(&mut self.uniforms),
                None => self.random.fill_uniform(&mut self.uniforms),
            }
            self.normals.copy_from_slice(&self.uniforms);
            mcqmc_quantile::normal_in_place(&mut self.normals);
            self.next = 0;
        }

        let last = self.next + self.width - 1;
        let momentum = &self.normals[self.next..last];
        self.next += self.width;
        (momentum, self.uniforms[last])
    }
}
