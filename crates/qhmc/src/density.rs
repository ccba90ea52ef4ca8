//! What a user writes: a log-density and its gradient.

/// A smooth log-density on all of R^d, known up to a constant, with its gradient.
///
/// Take a positive parameter by its logarithm and a bounded one by its logit, and add the logarithm
/// of the Jacobian. Where the density is zero, return −∞; such a wall is exact, but costs the gain.
pub trait Density: Sync {
    /// Why an evaluation can fail. The run ends with it, as [`Error::Density`](crate::Error).
    type Error: Send;

    /// d, from 1 to 10 000.
    fn dimension(&self) -> usize;

    /// The log-density at `point`. It writes the gradient too.
    fn evaluate(&self, point: &[f64], gradient: &mut [f64]) -> Result<f64, Self::Error>;

    /// The most chains whose points go into one call of [`Density::evaluate_batch`].
    ///
    /// Batches run in parallel on the rayon pool. With `usize::MAX` there is one, and every call is
    /// made on the thread that runs the sampler.
    fn batch_size(&self) -> usize {
        1
    }

    /// Evaluates several points. `points` and `gradients` have a row for each.
    fn evaluate_batch(
        &self,
        points: &[f64],
        log_densities: &mut [f64],
        gradients: &mut [f64],
    ) -> Result<(), Self::Error> {
        let dimension = self.dimension();
        let rows = points.chunks_exact(dimension).zip(gradients.chunks_exact_mut(dimension));

        for ((point, gradient), log_density) in rows.zip(log_densities) {
            *log_density = self.evaluate(point, gradient)?;
        }
        Ok(())
    }

    /// The quantities to report, with a row for each row of `points`, if they are not the coordinates.
    ///
    /// The summaries, the warnings and the target are then about these: for instance the parameters
    /// on their own scale.
    fn quantities(&self, _points: &[f64]) -> Result<Option<Vec<f64>>, Self::Error> {
        Ok(None)
    }
}
