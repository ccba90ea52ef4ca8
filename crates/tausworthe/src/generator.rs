//! Generators: how each kind is built and checked, and the two matrices that all kinds come to.

use crate::{Error, error::in_range, most_digits, stream::BinaryStep};
use digital_net::DigitalNet;
use gf::{Field, Matrix, Poly, UnitGroup};
use std::sync::{Arc, OnceLock};

/// A linear generator over F_b with the maximal period b^m − 1. Clones share their tables.
///
/// The state is the m leading digits of the output, and starts as (0, …, 0, 1) unless
/// [`Generator::starting_from`] says otherwise. For a Tausworthe generator that is X_0 = 1.
///
/// ```
/// use tausworthe::Generator;
/// use tausworthe::gf::{Field, Poly};
///
/// let p = Poly::new(Field::new(4)?, [3, 3, 2, 1, 0, 1])?;
/// let generator = Generator::from_sigma(&p, 724)?;
///
/// assert_eq!(generator.period(), 1023);
/// assert_eq!(generator.net(3)?.t_value(), 0);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone)]
pub struct Generator(Arc<Parameters>);

#[derive(Clone)]
struct Parameters {
    transition: Matrix,
    /// The identity, above the rows that give the low digits.
    output: Matrix,
    start: Vec<u8>,
    /// Only a Tausworthe generator has them.
    polynomials: Option<Polynomials>,
    /// Made on first use, since it takes a search. It is `None` in odd characteristic.
    binary_step: OnceLock<Option<Arc<BinaryStep>>>,
}

/// The step X → qX mod p.
#[derive(Clone)]
struct Polynomials {
    p: Poly,
    q: Poly,
}

impl Generator {
    /// The Tausworthe generator X → qX mod p, with 32 bits' worth of digits, or m if that is more.
    pub fn new(p: &Poly, q: &Poly) -> Result<Self, Error> {
        let digits_in_32_bits = (1u64 << 32).ilog(p.field().order().into()) as usize;
        let degree = p.degree().unwrap_or(0);

        Self::tausworthe(p, q, digits_in_32_bits.max(degree))
    }

    /// The Tausworthe generator with step size σ, so that q = x^σ mod p.
    pub fn from_sigma(p: &Poly, sigma: u64) -> Result<Self, Error> {
        Self::new(p, &multiplier(p, sigma)?)
    }

    /// The same generator with the paper's w set to `digits`. A matrix generator can only lose
    /// digits.
    pub fn with_digits(&self, digits: usize) -> Result<Self, Error> {
        if digits == self.digits() {
            return Ok(self.clone());
        }

        let output = match self.polynomials() {
            Some((p, q)) => Self::tausworthe(p, q, digits)?.output().clone(),
            None => {
                check_digits(digits, self.degree(), self.digits())?;
                leading_rows(self.output(), digits)?
            }
        };

        let resized = Self::assemble(self.transition().clone(), output, self.0.polynomials.clone());
        resized.starting_from(self.start())
    }

    fn tausworthe(p: &Poly, q: &Poly, digits: usize) -> Result<Self, Error> {
        let field = p.field();
        let degree = checked_degree(field, p.degree().unwrap_or(0))?;
        check_digits(digits, degree, most_digits(field))?;
        in_range("degree of q", q.degree().unwrap_or(0) as u64, 0, degree as u64 - 1)?;

        if p.coefficients().last() != Some(&1) {
            return Err(Error::ShortPeriod("p is not monic: its last coefficient must be 1"));
        }
        if !p.is_primitive()? {
            return Err(Error::ShortPeriod(
                "p is not primitive, which a Tausworthe generator needs",
            ));
        }
        if !UnitGroup::new(field, degree)?.is_generator(q, p)? {
            return Err(Error::ShortPeriod(
                "the period is not maximal: q is not x^σ with σ prime to b^m − 1",
            ));
        }

        // These take the polynomial X to the digits of X / p and qX / p: one output and the next.
        let matrices: Vec<Matrix> = DigitalNet::korobov(p, q, 2, digits)?.matrices().collect();
        let to_output = &matrices[0];
        let to_next_output = &matrices[1];

        // The state is the m leading digits, so both are made to start from those in place of X.
        let state_to_polynomial = leading_rows(to_output, degree)?.inverse()?;
        let transition = leading_rows(to_next_output, degree)?.product(&state_to_polynomial)?;
        let output = to_output.product(&state_to_polynomial)?;

        let polynomials = Polynomials { p: p.clone(), q: q.clone() };
        Ok(Self::assemble(transition, output, Some(polynomials)))
    }

    /// The matrix generator whose state is multiplied by `transition` at each step. Each of the
    /// `low_digits` is a row that gives one more output digit from the state.
    pub fn from_matrix(transition: Matrix, low_digits: &[Vec<u8>]) -> Result<Self, Error> {
        let field = transition.field();
        let degree = checked_degree(field, transition.column_count())?;
        let most_low_digits = most_digits(field) - degree;
        in_range("number of low digits", low_digits.len() as u64, 0, most_low_digits as u64)?;

        let annihilator = transition.annihilator(&first_state(degree))?;
        if annihilator.degree() != Some(degree) || !annihilator.is_primitive()? {
            return Err(Error::ShortPeriod(
                "the period is not maximal: the characteristic polynomial of the matrix is not primitive",
            ));
        }

        let identity = Matrix::identity(field, degree)?;
        let output_rows = identity.rows().chain(low_digits.iter().map(Vec::as_slice));
        let output = Matrix::from_rows(field, output_rows)?;

        Ok(Self::assemble(transition, output, None))
    }

    /// The generator with these matrices, which the caller has checked, at its first state.
    fn assemble(transition: Matrix, output: Matrix, polynomials: Option<Polynomials>) -> Self {
        let start = first_state(transition.row_count());
        let binary_step = OnceLock::new();

        Self(Arc::new(Parameters { transition, output, start, polynomials, binary_step }))
    }

    /// The same cycle of outputs, begun at the one with these m leading digits.
    pub fn starting_from(&self, state: &[u8]) -> Result<Self, Error> {
        // Taking a step also checks the length and the digits. Only zero leads to zero.
        let next_state = self.transition().apply(state)?;
        if next_state.iter().all(|&digit| digit == 0) {
            return Err(Error::ShortPeriod("the period is not maximal: the start is zero"));
        }

        let parameters = Parameters { start: state.to_vec(), ..Parameters::clone(&self.0) };
        Ok(Self(Arc::new(parameters)))
    }

    /// The m leading digits of u_0.
    pub fn start(&self) -> &[u8] {
        &self.0.start
    }

    /// F_b.
    pub fn field(&self) -> Field {
        self.0.transition.field()
    }

    /// m.
    pub fn degree(&self) -> usize {
        self.0.transition.row_count()
    }

    /// w, the number of base-b digits in an output.
    pub fn digits(&self) -> usize {
        self.0.output.row_count()
    }

    /// N = b^m, the number of driving points.
    pub fn point_count(&self) -> u64 {
        u64::from(self.field().order()).pow(self.degree() as u32)
    }

    /// N − 1.
    pub fn period(&self) -> u64 {
        self.point_count() - 1
    }

    /// (p, q), for a Tausworthe generator.
    pub fn polynomials(&self) -> Option<(&Poly, &Poly)> {
        self.0.polynomials.as_ref().map(|Polynomials { p, q }| (p, q))
    }

    /// The m × m matrix that takes each state to the next.
    pub fn transition(&self) -> &Matrix {
        &self.0.transition
    }

    /// The w × m matrix that takes a state to the digits of its output.
    pub fn output(&self) -> &Matrix {
        &self.0.output
    }

    /// The digital net P_s of `dimension` successive outputs, with the origin.
    pub fn net(&self, dimension: usize) -> Result<DigitalNet, Error> {
        let output = self.output().clone();
        let transition = self.transition().clone();

        Ok(DigitalNet::from_recurrence(output, transition, dimension)?)
    }

    /// The state that gives u_`position`.
    pub(crate) fn state_at(&self, position: u64) -> Vec<u8> {
        let power = self.transition().pow(position).expect("the transition is square");

        power.apply(self.start()).expect("a state has m digits")
    }

    /// The step on whole words, in characteristic 2.
    pub(crate) fn binary_step(&self) -> Option<&Arc<BinaryStep>> {
        self.0
            .binary_step
            .get_or_init(|| BinaryStep::new(self.transition(), self.output()).map(Arc::new))
            .as_ref()
    }
}

/// The q of the step size σ: x^σ mod p, for σ from 1 to b^m − 2.
pub(crate) fn multiplier(p: &Poly, sigma: u64) -> Result<Poly, Error> {
    let field = p.field();
    let degree = checked_degree(field, p.degree().unwrap_or(0))?;
    in_range("step size", sigma, 1, field.size(degree)? - 2)?;

    Ok(Poly::x(field).pow_mod(sigma, p)?)
}

/// (0, …, 0, 1).
pub(crate) fn first_state(degree: usize) -> Vec<u8> {
    (1..=degree).map(|place| u8::from(place == degree)).collect()
}

fn checked_degree(field: Field, degree: usize) -> Result<usize, Error> {
    // Over F2, degree 1 would give a period of 1.
    let least = if field.order() == 2 { 2 } else { 1 };
    in_range("degree", degree as u64, least, most_digits(field) as u64)?;

    Ok(degree)
}

fn check_digits(digits: usize, least: usize, most: usize) -> Result<(), Error> {
    in_range("number of digits", digits as u64, least as u64, most as u64)
}

fn leading_rows(matrix: &Matrix, count: usize) -> Result<Matrix, gf::Error> {
    Matrix::from_rows(matrix.field(), matrix.rows().take(count))
}

/// Generators are equal when their streams are.
impl PartialEq for Generator {
    fn eq(&self, other: &Self) -> bool {
        self.transition() == other.transition()
            && self.output() == other.output()
            && self.start() == other.start()
    }
}

impl Eq for Generator {}

impl std::fmt::Debug for Generator {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Generator")
            .field("field", &self.field())
            .field("degree", &self.degree())
            .finish_non_exhaustive()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn has_short_period(result: Result<Generator, Error>) -> bool {
        matches!(result, Err(Error::ShortPeriod(_)))
    }

    #[test]
    fn short_periods_are_refused() {
        let f2 = Field::new(2).unwrap();
        let only_irreducible = Poly::from_index(f2, 0x11b);
        let primitive = Poly::from_index(f2, 0x11d);
        let identity = Matrix::identity(f2, 3).unwrap();

        assert!(has_short_period(Generator::from_sigma(&only_irreducible, 1)));
        assert!(has_short_period(Generator::from_matrix(identity, &[])));
        assert!(Generator::from_sigma(&Poly::zero(f2), 7).is_err());

        // 3 divides the period 255, and 7 does not.
        assert!(has_short_period(Generator::from_sigma(&primitive, 3)));
        assert!(Generator::from_sigma(&primitive, 7).is_ok());
    }
}
