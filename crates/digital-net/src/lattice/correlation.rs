//! The circular correlation of many sequences with one, by the fast Fourier transform.
//!
//! A library's transform would be built by everyone who uses a generator, and would round differently
//! on each instruction set. This one needs only powers of 2, and may leave its spectrum in any order.

use std::f64::consts::PI;

#[derive(Clone, Copy, Default)]
struct Complex {
    re: f64,
    im: f64,
}

impl Complex {
    fn times(self, other: Self) -> Self {
        Self {
            re: self.re * other.re - self.im * other.im,
            im: self.re * other.im + self.im * other.re,
        }
    }

    fn conjugate(self) -> Self {
        Self { re: self.re, im: -self.im }
    }

    fn sum_and_difference(self, other: Self) -> [Self; 2] {
        [
            Self { re: self.re + other.re, im: self.im + other.im },
            Self { re: self.re - other.re, im: self.im - other.im },
        ]
    }
}

pub(super) struct Correlation {
    /// Those of a transform of the length 2n are at n to 2n.
    roots: Vec<Complex>,
    /// Of the fixed sequence, taken twice so that no shift runs off its end.
    spectrum: Vec<Complex>,
    work: Vec<Complex>,
}

impl Correlation {
    pub(super) fn new(fixed: &[f64]) -> Self {
        let length = (2 * fixed.len()).next_power_of_two();

        let roots = (0..length).map(|at| {
            let half = 1_usize << at.max(1).ilog2();
            let (im, re) = libm::sincos(-PI * (at as f64 / half as f64 - 1.0));
            Complex { re, im }
        });
        let roots: Vec<Complex> = roots.collect();

        let mut spectrum = vec![Complex::default(); length];
        for (entry, value) in spectrum.iter_mut().zip(fixed.iter().chain(fixed)) {
            entry.re = value / length as f64;
        }
        forward(&mut spectrum, &roots);

        Self { roots, work: spectrum.clone(), spectrum }
    }

    /// For each shift k, the sum over i of `values[i]` times the fixed sequence at i + k.
    pub(super) fn of(&mut self, values: &[f64]) -> Vec<f64> {
        self.work.fill(Complex::default());
        for (entry, &value) in self.work.iter_mut().zip(values) {
            entry.re = value;
        }

        forward(&mut self.work, &self.roots);
        for (entry, &fixed) in self.work.iter_mut().zip(&self.spectrum) {
            *entry = entry.conjugate().times(fixed);
        }
        backward(&mut self.work, &self.roots);

        self.work[..values.len()].iter().map(|entry| entry.re).collect()
    }
}

/// It leaves the frequencies in bit-reversed order. Recursion keeps the small transforms in the cache.
fn forward(values: &mut [Complex], roots: &[Complex]) {
    let half = values.len() / 2;
    let (low, high) = values.split_at_mut(half);

    for ((low, high), &root) in low.iter_mut().zip(&mut *high).zip(&roots[half..]) {
        let [sum, difference] = low.sum_and_difference(*high);
        *low = sum;
        *high = difference.times(root);
    }

    if half > 1 {
        forward(low, roots);
        forward(high, roots);
    }
}

/// Undoes [`forward`], but for a factor of the length.
fn backward(values: &mut [Complex], roots: &[Complex]) {
    let half = values.len() / 2;
    let (low, high) = values.split_at_mut(half);

    if half > 1 {
        backward(low, roots);
        backward(high, roots);
    }

    for ((low, high), root) in low.iter_mut().zip(high).zip(&roots[half..]) {
        [*low, *high] = low.sum_and_difference(high.times(root.conjugate()));
    }
}
