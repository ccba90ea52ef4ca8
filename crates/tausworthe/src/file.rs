//! Generators as TOML.

use crate::{Error, Generator, generator::first_state};
use gf::{Field, Matrix, Poly};
use serde::Deserialize;

const FORMAT: u32 = 1;
const MAX_BYTES: usize = 1 << 20;

#[derive(Deserialize)]
struct Version {
    format: u32,
}

/// One generator, in a file of its own or in the catalogue.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Stored {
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
    pub(crate) fn generator(&self) -> Result<Generator, Error> {
        let field = Field::new(self.base)?;
        let problem = |text: &str| Err(Error::File(text.to_owned()));
        let generator = match (&self.p, &self.q, self.sigma, &self.transition) {
            (None, None, None, Some(rows)) => {
                Generator::from_matrix(Matrix::from_rows(field, rows)?, &self.low_digits)?
            }
            (Some(p), q, sigma, None) if self.low_digits.is_empty() => {
                let p = Poly::new(field, p.clone())?;
                let by_q =
                    q.clone().map(|q| Generator::new(&p, &Poly::new(field, q)?)).transpose()?;
                let by_sigma = sigma.map(|sigma| Generator::from_sigma(&p, sigma)).transpose()?;
                if by_q.is_some() && by_sigma.is_some() && by_q != by_sigma {
                    return problem("q is not x^sigma modulo p");
                }
                let Some(found) = by_q.or(by_sigma) else { return problem("p needs q or sigma") };
                found.with_digits(self.digits.unwrap_or(found.digits()))?
            }
            _ => {
                return problem("expected either p with q or sigma, or transition with low_digits");
            }
        };
        if generator.degree() != self.degree
            || self.digits.is_some_and(|digits| digits != generator.digits())
        {
            return problem("degree or digits does not fit the parameters");
        }
        self.start.as_ref().map_or(Ok(generator.clone()), |start| generator.starting_from(start))
    }
}

impl Generator {
    /// Reads what [`Generator::to_toml`] wrote, in this or any earlier release, and checks it again.
    pub fn from_toml(text: &str) -> Result<Self, Error> {
        if text.len() > MAX_BYTES {
            return Err(Error::File("it is larger than 1 MiB".to_owned()));
        }
        let text = text.strip_prefix('\u{feff}').unwrap_or(text);
        let located = |error: toml::de::Error| {
            let line = error.span().map_or(0, |span| {
                text.bytes().take(span.start).filter(|&byte| byte == b'\n').count()
            });
            Error::File(format!("line {}: {}", line + 1, error.message()))
        };
        match toml::from_str::<Version>(text).map_err(located)?.format {
            FORMAT => toml::from_str::<Stored>(text).map_err(located)?.generator(),
            other => Err(Error::File(format!(
                "it has format {other}, and this release reads format {FORMAT}"
            ))),
        }
    }

    /// The generator as a TOML file, with a format version.
    pub fn to_toml(&self) -> String {
        let (base, degree, digits) = (self.field().order(), self.degree(), self.digits());
        let table = |rows: &mut dyn Iterator<Item = &[u8]>| -> String {
            rows.map(|row| format!("  {row:?},\n")).collect()
        };
        let parameters = match self.polynomials() {
            Some((p, q)) => format!("p = {:?}\nq = {:?}\n", p.coefficients(), q.coefficients()),
            None => format!(
                "transition = [\n{}]\nlow_digits = [\n{}]\n",
                table(&mut self.transition().rows()),
                table(&mut self.output().rows().skip(degree)),
            ),
        };
        let start = if self.start() == first_state(degree) {
            String::new()
        } else {
            format!("start = {:?}\n", self.start())
        };
        format!(
            "format = {FORMAT}\nbase = {base}\ndegree = {degree}\ndigits = {digits}\n{start}{parameters}"
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Format 1 as released. These texts must stay readable.
    const TAUSWORTHE: &str =
        "format = 1\nbase = 4\ndegree = 2\ndigits = 16\np = [3, 1, 1]\nq = [2, 1]\n";
    const MATRIX: &str = "format = 1\nbase = 3\ndegree = 2\ndigits = 3\nstart = [2, 1]\ntransition = [\n  [0, 1],\n  [1, 2],\n]\nlow_digits = [\n  [2, 2],\n]\n";

    #[test]
    fn format_1_round_trips() {
        for text in [TAUSWORTHE, MATRIX] {
            assert_eq!(Generator::from_toml(text).unwrap().to_toml(), text);
        }
        assert_eq!(Generator::from_toml(TAUSWORTHE), Generator::named("harase-f4:2"));
        assert_eq!(
            Generator::from_toml(&TAUSWORTHE.replace("q = [2, 1]", "sigma = 8")),
            Generator::named("harase-f4:2")
        );
    }

    #[test]
    fn faults_are_named() {
        for (text, expected) in [
            (TAUSWORTHE.replace("format = 1", "format = 2"), "format 2"),
            (TAUSWORTHE.replace("q =", "qq ="), "line 6: unknown field `qq`"),
            (format!("{TAUSWORTHE}sigma = 7"), "q is not x^sigma"),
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
