//! The controls of all polynomials up to a degree, at eight draws at once.
//!
//! With g the gradient of the log-density, ΔP + ∇P · g has the mean 0 for every polynomial P. Those
//! here are products of Hermite's, in coordinates where the posterior is roughly standard normal,
//! so their controls are nearly uncorrelated.

use cud_lanes::{LANES, Lanes};
use fearless_simd::{Level, dispatch};
use qhmc_map::linear::Linear;

/// An earlier product, times the Hermite polynomial of a later coordinate.
struct Product {
    earlier: usize,
    factor: usize,
}

/// A polynomial and its control.
#[derive(Clone, Copy, Default)]
struct Term {
    value: Lanes,
    control: Lanes,
}

pub(super) struct Polynomials<'a> {
    linear: &'a Linear,
    degree: usize,
    products: Vec<Product>,
    /// For each coordinate, its polynomials from degree 1 up.
    factors: Vec<Term>,
    /// The constant 1, and then each product.
    terms: Vec<Term>,
    in_x: Vec<Lanes>,
    points: Vec<Lanes>,
    gradients: Vec<Lanes>,
}

/// The number of polynomials in `dimension` variables of the degrees 1 to `degree`.
pub fn count(dimension: usize, degree: usize) -> f64 {
    (1..=degree).map(|k| (dimension + k) as f64 / k as f64).product::<f64>().round() - 1.0
}

impl<'a> Polynomials<'a> {
    pub(super) fn new(linear: &'a Linear, degree: usize) -> Self {
        let dimension = linear.centre.len();
        let mut products = Vec::new();

        // Each term that may grow, with its first free coordinate and the degrees that are left.
        let mut open = vec![(0, 0, degree)];
        while let Some((earlier, first, left)) = open.pop() {
            for coordinate in first..dimension {
                for power in 1..=left {
                    products.push(Product { earlier, factor: coordinate * degree + power - 1 });
                    open.extend((power < left).then_some((
                        products.len(),
                        coordinate + 1,
                        left - power,
                    )));
                }
            }
        }

        let one = Term { value: Lanes::splat(1.0), control: Lanes::ZERO };
        let zeros = vec![Lanes::ZERO; dimension];
        Self {
            linear,
            degree,
            factors: vec![one; dimension * degree],
            terms: vec![one; products.len() + 1],
            products,
            in_x: zeros.clone(),
            points: zeros.clone(),
            gradients: zeros,
        }
    }

    /// Those of the last call of [`Polynomials::evaluate`].
    #[inline(always)]
    pub(super) fn controls(&self) -> impl ExactSizeIterator<Item = Lanes> {
        self.terms[1..].iter().map(|term| term.control)
    }

    /// At these rows of `points` and `gradients`.
    pub(super) fn evaluate(
        &mut self,
        level: Level,
        points: &[f64],
        gradients: &[f64],
        rows: [usize; LANES],
    ) {
        dispatch!(level, _ => {
            self.whiten(points, gradients, rows);
            self.multiply_out();
        });
    }

    #[inline(always)]
    fn whiten(&mut self, points: &[f64], gradients: &[f64], rows: [usize; LANES]) {
        let Linear { centre, scale, root, inverse_root, .. } = self.linear;
        let gather = |table: &[f64], i: usize| Lanes(rows.map(|row| table[row * centre.len() + i]));

        for i in 0..centre.len() {
            self.in_x[i] = (gather(points, i) - centre[i]) / scale[i];
        }
        inverse_root.apply_to_lanes(&self.in_x, &mut self.points);

        for (i, &scale) in scale.iter().enumerate() {
            self.in_x[i] = gather(gradients, i) * scale;
        }
        root.apply_to_lanes(&self.in_x, &mut self.gradients);
    }

    #[inline(always)]
    fn multiply_out(&mut self) {
        for (i, factors) in self.factors.chunks_exact_mut(self.degree).enumerate() {
            let mut before = Lanes::ZERO;
            let mut last = Lanes::splat(1.0);

            // He_k′ = k He_(k−1), and He_k = z He_(k−1) − (k − 1) He_(k−2).
            for (lower, factor) in factors.iter_mut().enumerate() {
                let lower = lower as f64;
                factor.control = (last * self.gradients[i] + before * lower) * (lower + 1.0);
                factor.value = self.points[i] * last - before * lower;
                (before, last) = (last, factor.value);
            }
        }

        for (at, product) in self.products.iter().enumerate() {
            let earlier = self.terms[product.earlier];
            let factor = self.factors[product.factor];
            self.terms[at + 1] = Term {
                value: earlier.value * factor.value,
                control: earlier.control * factor.value + earlier.value * factor.control,
            };
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::Purpose;
    use proptest::prelude::*;

    proptest! {
        #![proptest_config(ProptestConfig::with_cases(40))]
        #[test]
        fn each_control_agrees_with_differences(dimension in 1usize..5, degree in 1usize..6, seed: u64) {
            const STEP: f64 = 1e-4;
            let mut random = Purpose::Sampling.stream(seed, 0);
            let (point, gradient) = (random.normals(dimension), random.normals(dimension));
            let identity = Linear::diagonal(vec![0.0; dimension], vec![1.0; dimension]);

            let terms_at = |level: Level, i: usize, step: f64| {
                let mut moved = point.clone();
                moved[i] += step;
                let mut polynomials = Polynomials::new(&identity, degree);
                polynomials.evaluate(level, &moved, &gradient, [0; LANES]);
                polynomials.terms
            };

            for level in cud_base::simd::all_levels() {
                let here = terms_at(level, 0, 0.0);
                prop_assert_eq!(here.len() as f64, count(dimension, degree) + 1.0);

                let mut rests: Vec<f64> = here.iter().map(|term| term.control.0[0]).collect();
                for (i, slope) in gradient.iter().enumerate() {
                    let (above, below) = (terms_at(level, i, STEP), terms_at(level, i, -STEP));
                    for (at, rest) in rests.iter_mut().enumerate() {
                        let [above, here, below] = [&above, &here, &below].map(|terms| terms[at].value.0[0]);
                        *rest -= (above - 2.0 * here + below) / (STEP * STEP) + slope * (above - below) / (2.0 * STEP);
                    }
                }
                prop_assert!(rests.iter().all(|rest| rest.abs() < 1e-4), "{rests:?}");
            }
        }
    }
}
