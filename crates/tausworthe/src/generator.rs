use crate::{Error, Points, Scheme, Stream, error::in_range, most_digits, stream::BinaryStep};
use digital_net::DigitalNet;
use gf::{Field, Matrix, Poly, UnitGroup};
use std::sync::{Arc, OnceLock};

/// A linear generator over F_b with the maximal period b^m − 1. Clones share their tables.
///
/// The state is the m leading digits of the output, and starts as (0, …, 0, 1) unless
/// [`Generator::starting_from`] says otherwise. For a Tausworthe generator that is X_0 = 1.
#[derive(Clone)]
pub struct Generator(Arc<Parameters>);

#[derive(Clone)]
struct Parameters {
    transition: Matrix,
    /// The identity, above the rows that give the low digits.
    output: Matrix,
    start: Vec<u8>,
    polynomials: Option<(Poly, Poly)>,
    binary_step: OnceLock<Option<Arc<BinaryStep>>>,
}

impl Generator {
    /// The Tausworthe generator X → qX mod p, with 32 bits' worth of digits, or m if that is more.
    pub fn new(p: &Poly, q: &Poly) -> Result<Self, Error> {
        let digits = (1u64 << 32).ilog(p.field().order().into()) as usize;
        Self::tausworthe(p, q, digits.max(p.degree().unwrap_or(0)))
    }

    /// The Tausworthe generator with step size σ, so that q = x^σ mod p.
    pub fn from_sigma(p: &Poly, sigma: u64) -> Result<Self, Error> {
        let size = p.field().size(checked_degree(p.field(), p.degree().unwrap_or(0))?)?;
        in_range("step size", sigma, 1, size - 2)?;
        Self::new(p, &Poly::x(p.field()).pow_mod(sigma, p)?)
    }

    /// The same generator with the paper's w set to `digits`. A matrix generator can only lose digits.
    pub fn with_digits(&self, digits: usize) -> Result<Self, Error> {
        if digits == self.digits() {
            return Ok(self.clone());
        }
        let output = match self.polynomials() {
            Some((p, q)) => Self::tausworthe(p, q, digits)?.output().clone(),
            None => {
                in_range(
                    "number of digits",
                    digits as u64,
                    self.degree() as u64,
                    self.digits() as u64,
                )?;
                Matrix::from_rows(self.field(), self.output().rows().take(digits))?
            }
        };
        Self::assemble(self.transition().clone(), output, self.0.polynomials.clone())
            .starting_from(self.start())
    }

    fn tausworthe(p: &Poly, q: &Poly, digits: usize) -> Result<Self, Error> {
        let field = p.field();
        let degree = checked_degree(field, p.degree().unwrap_or(0))?;
        in_range("number of digits", digits as u64, degree as u64, most_digits(field) as u64)?;
        in_range("degree of q", q.degree().unwrap_or(0) as u64, 0, degree as u64 - 1)?;
        if !p.is_primitive()? {
            return Err(Error::ShortPeriod("p is not a monic primitive polynomial"));
        }
        if !UnitGroup::new(field, degree)?.is_generator(q, p)? {
            return Err(Error::ShortPeriod("q is not x^σ with σ prime to b^m − 1"));
        }
        let matrices: Vec<Matrix> = DigitalNet::korobov(p, q, 2, digits)?.matrices().collect();
        let leading = |matrix: &Matrix| Matrix::from_rows(field, matrix.rows().take(degree));
        let to_polynomial = leading(&matrices[0])?.inverse()?;
        let transition = leading(&matrices[1])?.product(&to_polynomial)?;
        Ok(Self::assemble(
            transition,
            matrices[0].product(&to_polynomial)?,
            Some((p.clone(), q.clone())),
        ))
    }

    /// The matrix generator whose state is multiplied by `transition` at each step. Each of the
    /// `low_digits` is a row that gives one more output digit from the state.
    pub fn from_matrix(transition: Matrix, low_digits: &[Vec<u8>]) -> Result<Self, Error> {
        let field = transition.field();
        let degree = checked_degree(field, transition.column_count())?;
        in_range(
            "number of low digits",
            low_digits.len() as u64,
            0,
            (most_digits(field) - degree) as u64,
        )?;
        let annihilator = transition.annihilator(&first_state(degree))?;
        if annihilator.degree() != Some(degree) || !annihilator.is_primitive()? {
            return Err(Error::ShortPeriod(
                "the characteristic polynomial of the matrix is not primitive",
            ));
        }
        let identity = Matrix::identity(field, degree)?;
        let output =
            Matrix::from_rows(field, identity.rows().chain(low_digits.iter().map(Vec::as_slice)))?;
        Ok(Self::assemble(transition, output, None))
    }

    fn assemble(transition: Matrix, output: Matrix, polynomials: Option<(Poly, Poly)>) -> Self {
        let start = first_state(transition.row_count());
        Self(Arc::new(Parameters {
            transition,
            output,
            start,
            polynomials,
            binary_step: OnceLock::new(),
        }))
    }

    /// The same cycle of outputs, begun at the one with these m leading digits.
    pub fn starting_from(&self, state: &[u8]) -> Result<Self, Error> {
        if self.transition().apply(state)?.iter().all(|&digit| digit == 0) {
            return Err(Error::ShortPeriod("the start is zero"));
        }
        Ok(Self(Arc::new(Parameters { start: state.to_vec(), ..Parameters::clone(&self.0) })))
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
        self.0.polynomials.as_ref().map(|(p, q)| (p, q))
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
        Ok(DigitalNet::from_recurrence(
            self.output().clone(),
            self.transition().clone(),
            dimension,
        )?)
    }

    /// The outputs, from u_0.
    pub fn stream(&self) -> Stream {
        Stream::new(self.clone())
    }

    /// The N driving points of a dimension, unshifted.
    pub fn points(&self, dimension: usize, scheme: Scheme) -> Result<Points, Error> {
        Points::new(self, dimension, scheme)
    }

    /// The state that gives u_`position`.
    pub(crate) fn state_at(&self, position: u64) -> Vec<u8> {
        let power = self.transition().pow(position);
        power.and_then(|power| power.apply(self.start())).expect("the transition is square")
    }

    /// The step on whole words, in characteristic 2.
    pub(crate) fn binary_step(&self) -> Option<&Arc<BinaryStep>> {
        self.0.binary_step.get_or_init(|| BinaryStep::new(self).map(Arc::new)).as_ref()
    }
}

fn checked_degree(field: Field, degree: usize) -> Result<usize, Error> {
    let least = if field.order() == 2 { 2 } else { 1 };
    in_range("degree", degree as u64, least, most_digits(field) as u64).map(|()| degree)
}

pub(crate) fn first_state(degree: usize) -> Vec<u8> {
    (1..=degree).map(|place| u8::from(place == degree)).collect()
}

/// Generators are equal when their streams are.
impl PartialEq for Generator {
    fn eq(&self, other: &Self) -> bool {
        (self.transition(), self.output(), self.start())
            == (other.transition(), other.output(), other.start())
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

    #[test]
    fn short_periods_are_refused() {
        let f2 = Field::new(2).unwrap();
        let short = |result| matches!(result, Err(Error::ShortPeriod(_)));
        assert!(short(Generator::from_sigma(&Poly::from_index(f2, 0x11b), 1)));
        assert!(short(Generator::from_sigma(&Poly::from_index(f2, 0x11d), 3)));
        assert!(short(Generator::from_matrix(Matrix::identity(f2, 3).unwrap(), &[])));
        assert!(Generator::from_sigma(&Poly::from_index(f2, 0x11d), 7).is_ok());
        assert!(Generator::from_sigma(&Poly::zero(f2), 7).is_err());
    }
}
