//! The runs of Figures 3 to 6 as the paper writes them, one number at a time.
//!
//! It takes each generator's published p and q from the catalogue, and nothing else from the crates. The
//! arithmetic, the points, the shifts, the quantiles and the chains are its own, or those of statrs.

use anyhow::{Context, Result};
use rand_mt::Mt64;
use statrs::distribution::{ContinuousCDF, Normal};
use tausworthe::Generator;

/// Of a shifted value. The generators give the first 32.
const BITS: u32 = 52;

/// In F4, where 2 is α and 3 is α². F2 is its first corner. Both add by XOR.
const PRODUCTS: [[u8; 4]; 4] = [[0, 0, 0, 0], [0, 1, 2, 3], [0, 2, 3, 1], [0, 3, 1, 2]];

const COVARIANCE: [[f64; 3]; 3] = [[1.0, 0.3, -0.2], [0.3, 1.0, 0.5], [-0.2, 0.5, 1.0]];
const ARRIVAL_RATE: f64 = 0.5;
const SERVICE_RATE: f64 = 1.0;

pub(super) const QUANTITIES: [&str; 8] =
    ["x1", "x2", "x3", "x1x2", "x1x3", "x2x3", "x1x2x3", "queue"];

/// What drives N steps.
pub(super) enum Numbers {
    Random {
        steps: usize,
    },
    /// The 32 bits of each of the N − 1 outputs.
    Period(Vec<u32>),
}

impl Numbers {
    /// X_0 is 1, X_i is q X_(i−1) modulo p, and an output is the first digits of X_i / p.
    pub(super) fn of_generator(name: &str) -> Result<Self> {
        let generator = Generator::named(name)?;
        let (p, q) = generator.polynomials().context("it is no Tausworthe generator")?;
        let digit_bits = p.field().order().ilog2();
        let (p, q) = (p.coefficients(), q.coefficients());

        let mut state = vec![0; p.len() - 1];
        state[0] = 1;

        let mut outputs = Vec::new();
        for _ in 1..1_u64 << (digit_bits as usize * state.len()) {
            let mut rest = state.clone();
            let digits = (0..32 / digit_bits).map(|_| times_x(&mut rest, p));
            outputs.push(digits.fold(0, |bits, digit| bits << digit_bits | u32::from(digit)));

            state = product(&state, q, p);
        }
        Ok(Self::Period(outputs))
    }

    /// Hands `step` each point in turn: the origin, and then the loops of Section 4.
    fn drive<const S: usize>(&self, random: &mut Mt64, mut step: impl FnMut([f64; S])) {
        let outputs = match self {
            Self::Random { steps } => {
                for _ in 0..*steps {
                    step(random_bits(random).map(uniform));
                }
                return;
            }
            Self::Period(outputs) => outputs,
        };

        let shift: [u64; S] = random_bits(random);
        step(shift.map(uniform));

        // There are gcd(S, period) loops.
        let period = outputs.len();
        let loops = (1..=S)
            .rfind(|&count| S.is_multiple_of(count) && period.is_multiple_of(count))
            .unwrap_or(1);
        for first in 0..loops {
            for point in 0..period / loops {
                let output = |at: usize| {
                    u64::from(outputs[(first + point * S + at) % period]) << (BITS - 32)
                };
                step(std::array::from_fn(|at| uniform(output(at) ^ shift[at])));
            }
        }
    }

    /// Of each of [`QUANTITIES`], in one replicate.
    pub(super) fn errors(&self, seed: u64) -> Vec<f64> {
        let mut random = Mt64::new(seed);
        let mut errors = self.gaussian_errors(&mut random);

        errors.push(self.queue_error(&mut random));
        errors
    }

    fn gaussian_errors(&self, random: &mut Mt64) -> Vec<f64> {
        let conditionals = [0, 1, 2].map(Conditional::of);
        let normal = Normal::standard();
        let mut x = [0.0; 3];
        let mut sums = [0.0; 7];
        let mut steps = 0.0;

        self.drive(random, |point: [f64; 3]| {
            for (own, Conditional { slopes, sd }) in conditionals.iter().enumerate() {
                let mean = slopes[0] * x[(own + 1) % 3] + slopes[1] * x[(own + 2) % 3];
                x[own] = mean + sd * normal.inverse_cdf(point[own]);
            }

            let [a, b, c] = x;
            for (sum, value) in sums.iter_mut().zip([a, b, c, a * b, a * c, b * c, a * b * c]) {
                *sum += value;
            }
            steps += 1.0;
        });

        let truths = [0.0, 0.0, 0.0, COVARIANCE[0][1], COVARIANCE[0][2], COVARIANCE[1][2], 0.0];
        sums.iter().zip(truths).map(|(sum, truth)| sum / steps - truth).collect()
    }

    fn queue_error(&self, random: &mut Mt64) -> f64 {
        let exponential = |uniform: f64, rate: f64| -(1.0 - uniform).ln() / rate;
        let mut wait: f64 = 0.0;
        let mut sum = 0.0;
        let mut steps = 0.0;

        self.drive(random, |[service, arrival]| {
            wait = (wait + exponential(service, SERVICE_RATE) - exponential(arrival, ARRIVAL_RATE))
                .max(0.0);
            sum += wait;
            steps += 1.0;
        });
        sum / steps - ARRIVAL_RATE / (SERVICE_RATE * (SERVICE_RATE - ARRIVAL_RATE))
    }
}

fn random_bits<const S: usize>(random: &mut Mt64) -> [u64; S] {
    std::array::from_fn(|_| random.next_u64() >> (64 - BITS))
}

/// The middle of the interval that these bits begin, so it is never 0 or 1.
fn uniform(bits: u64) -> f64 {
    (bits as f64 + 0.5) / 2f64.powi(BITS as i32)
}

/// One coordinate's normal, given the next two in turn.
struct Conditional {
    slopes: [f64; 2],
    sd: f64,
}

impl Conditional {
    fn of(own: usize) -> Self {
        let [first, second] = [(own + 1) % 3, (own + 2) % 3];
        let [with_first, with_second] = [COVARIANCE[own][first], COVARIANCE[own][second]];
        let between = COVARIANCE[first][second];

        // All three variances are 1.
        let slopes = [with_first - between * with_second, with_second - between * with_first]
            .map(|slope| slope / (1.0 - between * between));
        Self { slopes, sd: (1.0 - slopes[0] * with_first - slopes[1] * with_second).sqrt() }
    }
}

/// Multiplies by x modulo the monic `p`, and returns the multiple of p that was taken off.
fn times_x(residue: &mut Vec<u8>, p: &[u8]) -> u8 {
    residue.insert(0, 0);
    let leading = residue.pop().unwrap_or(0);

    add_multiple(residue, leading, p);
    leading
}

/// Modulo `p`, by Horner's rule.
fn product(residue: &[u8], factor: &[u8], p: &[u8]) -> Vec<u8> {
    let mut product = vec![0; residue.len()];

    for &coefficient in factor.iter().rev() {
        times_x(&mut product, p);
        add_multiple(&mut product, coefficient, residue);
    }
    product
}

fn add_multiple(sum: &mut [u8], factor: u8, term: &[u8]) {
    for (sum, &coefficient) in sum.iter_mut().zip(term) {
        *sum ^= PRODUCTS[usize::from(factor)][usize::from(coefficient)];
    }
}
