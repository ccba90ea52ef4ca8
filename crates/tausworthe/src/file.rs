//! Generators as TOML.

use crate::{
    Error, Generator,
    generator::{first_state, multiplier},
};
use gf::{Field, Matrix, Poly};
use serde::Deserialize;

/// The version of the format that this release writes.
const FORMAT: u32 = 1;

const MAX_BYTES: usize = 1 << 20;

/// Some editors put this at the start of a file.
const BYTE_ORDER_MARK: char = '\u{feff}';

/// The one key that is read first, since it says which others to expect.
#[derive(Deserialize)]
struct Version {
    format: u32,
}

/// One generator, in a file of its own or in the catalogue.
///
/// A Tausworthe generator has `p`, with `q` or `sigma` or both. A matrix generator has `transition`
/// and `low_digits`.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Stored {
    /// [`Version`] reads this. It is here so that it is not an unknown key.
    #[serde(rename = "format")]
    _format: Option<u32>,
    pub(crate) base: u32,
    pub(crate) degree: usize,
    digits: Option<usize>,
    start: Option<Vec<u8>>,
    p: Option<Vec<u8>>,
    q: Option<Vec<u8>>,
    sigma: Option<u64>,
    transition: Option<Vec<Vec<u8>>>,
    #[serde(default)]
    low_digits: Vec<Vec<u8>>,
}

impl Stored {
    /// Builds the generator, and checks that the keys agree with each other.
    pub(crate) fn generator(&self) -> Result<Generator, Error> {
        let generator = self.of_either_kind()?;

        let degree_fits = self.degree == generator.degree();
        let digits_fit = self.digits.is_none_or(|digits| digits == generator.digits());
        if !degree_fits || !digits_fit {
            return Err(invalid("degree or digits does not fit the parameters"));
        }

        match &self.start {
            Some(start) => generator.starting_from(start),
            None => Ok(generator),
        }
    }

    fn of_either_kind(&self) -> Result<Generator, Error> {
        let field = Field::new(self.base)?;

        match (&self.p, &self.transition) {
            (None, Some(rows)) if self.q.is_none() && self.sigma.is_none() => {
                Generator::from_matrix(Matrix::from_rows(field, rows)?, &self.low_digits)
            }
            (Some(p), None) if self.low_digits.is_empty() => {
                self.tausworthe(&Poly::new(field, p.clone())?)
            }
            _ => Err(invalid("expected either p with q or sigma, or transition with low_digits")),
        }
    }

    fn tausworthe(&self, p: &Poly) -> Result<Generator, Error> {
        let generator = match (&self.q, self.sigma) {
            (Some(q), sigma) => {
                let q = Poly::new(p.field(), q.clone())?;
                let generator = Generator::new(p, &q)?;
                if let Some(sigma) = sigma {
                    check_sigma(p, &q, sigma)?;
                }
                generator
            }
            (None, Some(sigma)) => Generator::from_sigma(p, sigma)?,
            (None, None) => return Err(invalid("p needs q or sigma")),
        };

        generator.with_digits(self.digits.unwrap_or(generator.digits()))
    }
}

/// Refuses a `sigma` for which x^σ mod p is not `q`.
fn check_sigma(p: &Poly, q: &Poly, sigma: u64) -> Result<(), Error> {
    let power = multiplier(p, sigma)?;
    if power == *q {
        return Ok(());
    }

    // A σ that gives no generator at all is reported as that, and not as a mismatch.
    Generator::new(p, &power)?;
    Err(invalid("q is not x^sigma modulo p"))
}

impl Generator {
    /// Reads what [`Generator::to_toml`] wrote, in this or any earlier release, and checks it
    /// again.
    pub fn from_toml(text: &str) -> Result<Self, Error> {
        if text.len() > MAX_BYTES {
            return Err(invalid("it is larger than 1 MiB"));
        }
        let text = text.strip_prefix(BYTE_ORDER_MARK).unwrap_or(text);

        let Version { format } = parse(text)?;
        if format != FORMAT {
            let reason = format!("it has format {format}, and this release reads format {FORMAT}");
            return Err(Error::File(reason));
        }

        parse::<Stored>(text)?.generator()
    }

    /// The generator as a TOML file, with a format version.
    pub fn to_toml(&self) -> String {
        let mut text = format!("format = {FORMAT}\n");
        text += &format!("base = {}\n", self.field().order());
        text += &format!("degree = {}\n", self.degree());
        text += &format!("digits = {}\n", self.digits());

        if self.start() != first_state(self.degree()) {
            text += &format!("start = {:?}\n", self.start());
        }

        if let Some((p, q)) = self.polynomials() {
            text += &format!("p = {:?}\n", p.coefficients());
            text += &format!("q = {:?}\n", q.coefficients());
        } else {
            text += &matrix_entry("transition", self.transition().rows());
            text += &matrix_entry("low_digits", self.output().rows().skip(self.degree()));
        }

        text
    }
}

/// Reads TOML, and names the line of any fault.
fn parse<'a, T: Deserialize<'a>>(text: &'a str) -> Result<T, Error> {
    toml::from_str(text).map_err(|error| {
        let offset = error.span().map_or(0, |span| span.start);
        let lines_before = text.bytes().take(offset).filter(|&byte| byte == b'\n').count();

        Error::File(format!("line {}: {}", lines_before + 1, error.message()))
    })
}

/// A key whose value is a matrix, with one row on each line.
fn matrix_entry<'a>(key: &str, rows: impl Iterator<Item = &'a [u8]>) -> String {
    let lines: String = rows.map(|row| format!("  {row:?},\n")).collect();

    format!("{key} = [\n{lines}]\n")
}

fn invalid(reason: &str) -> Error {
    Error::File(reason.to_owned())
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Format 1 as released. These texts must stay readable.
    const TAUSWORTHE: &str = "\
format = 1
base = 4
degree = 2
digits = 16
p = [3, 1, 1]
q = [2, 1]
";
    const MATRIX: &str = "\
format = 1
base = 3
degree = 2
digits = 3
start = [2, 1]
transition = [
  [0, 1],
  [1, 2],
]
low_digits = [
  [2, 2],
]
";

    #[test]
    fn format_1_round_trips() {
        for text in [TAUSWORTHE, MATRIX] {
            assert_eq!(Generator::from_toml(text).unwrap().to_toml(), text);
        }
    }

    #[test]
    fn q_or_sigma_or_both_give_the_same_generator() {
        let by_sigma = TAUSWORTHE.replace("q = [2, 1]", "sigma = 8");
        let by_both = format!("{TAUSWORTHE}sigma = 8");

        for text in [TAUSWORTHE, &by_sigma, &by_both] {
            assert_eq!(Generator::from_toml(text), Generator::named("harase-f4:2"));
        }
    }

    #[test]
    fn faults_are_named() {
        for (text, expected) in [
            (TAUSWORTHE.replace("format = 1", "format = 2"), "format 2"),
            (TAUSWORTHE.replace("q =", "qq ="), "line 6: unknown field `qq`"),
            (format!("{TAUSWORTHE}sigma = 7"), "q is not x^sigma"),
            (format!("{TAUSWORTHE}sigma = 3"), "the period is not maximal"),
            (format!("{TAUSWORTHE}sigma = 23"), "the step size must be from 1 to 14"),
            (TAUSWORTHE.replace("[3, 1, 1]", "[1, 2, 1]"), "p is not primitive"),
            (TAUSWORTHE.replace("[3, 1, 1]", "[1, 2, 2]"), "p is not monic"),
            (TAUSWORTHE.replace("degree = 2", "degree = 3"), "does not fit"),
            (TAUSWORTHE.replace("[3, 1, 1]", "[4, 1, 1]"), "4 is not an element"),
            (MATRIX.replace("[1, 2]", "[1, 0]"), "not primitive"),
            (MATRIX.replace("[2, 1]", "[0, 0]"), "the start is zero"),
            (MATRIX.replace("[2, 2]", "[2]"), "expected 2 entries"),
        ] {
            let message = Generator::from_toml(&text).unwrap_err().to_string();
            assert!(message.contains(expected), "{message}");
        }
    }
}
