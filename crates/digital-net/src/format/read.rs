//! Reading a net file: which kind it is, and then the body of that kind.

use super::{
    Components, NetFile,
    heading::{Heading, Kind},
    lines::{Line, lines},
    reader::{Announced, Reader},
    sobol::Directions,
};
use crate::{Error, MAX_DEGREE, MAX_DIMENSION, digits::word_digits};
use gf::{Field, Poly};
use std::str::FromStr;

const UNKNOWN_KIND: &str = "cannot tell the kind of net: expected `# dnet`, `# plattice`, \
    `# soboljk`, LatNet Builder's `# Parameters for …` comment, or the heading `d s a m_i`";

impl FromStr for NetFile {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let heading = Heading::of(text);
        let keyword = heading.keyword();
        let mut reader = Reader::new(text, heading.description().is_some());

        let has_titles = reader.skip_if(is_joe_kuo_titles);
        let kind = if has_titles {
            Kind::Sobol
        } else {
            keyword.or(heading.description()).ok_or_else(|| match heading.other_kind() {
                Some(other) => reader.error(format!("the file holds {other}")),
                None => reader.error(UNKNOWN_KIND),
            })?
        };

        let gives_base = keyword.is_some() && kind != Kind::Sobol;
        let field = if gives_base { reader.field(&heading)? } else { Field::new(2)? };

        let file = match kind {
            Kind::Columns => read_columns(&mut reader, field)?,
            Kind::Lattice => read_lattice(&mut reader, field)?,
            Kind::Sobol => read_sobol(&mut reader, field)?,
        };

        if let Some(extra) = reader.peek() {
            let is_scrambled =
                lines(text).any(|line| line.comment.to_lowercase().contains("scrambl"));
            return Err(extra.error(if is_scrambled {
                "scrambling matrices are not read; they change no t-value, so cut the file off here"
            } else {
                "more coordinates than the header announces"
            }));
        }
        Ok(file)
    }
}

/// Whether this is `d s a m_i`, the line of column titles in Joe and Kuo's files.
fn is_joe_kuo_titles(line: &Line<'_>) -> bool {
    line.words().take(3).map(str::to_lowercase).eq(["d", "s", "a"])
}

/// Whether the `size` in a header stands for this degree k. The specification asks for k, but real
/// files give b^k.
fn size_fits(size: u128, field: Field, degree: usize) -> bool {
    let points = u128::from(field.order()).checked_pow(degree as u32);
    size == degree as u128 || Some(size) == points
}

/// Reads one matrix from each line, with each column as an integer.
fn read_columns(reader: &mut Reader<'_>, field: Field) -> Result<NetFile, Error> {
    let Announced { count, interlacing } = reader.announced()?;
    let size = reader.number("number of columns")?;
    let digits = reader.size("number of digits", word_digits(field))?;

    let base = u128::from(field.order());
    let column_limit = base.pow(digits as u32);

    let mut matrices: Vec<Vec<u64>> = Vec::new();
    for index in 1..=count {
        let line = reader.line(&format!("matrix {index} of {count}"))?;
        let columns = line.numbers(MAX_DEGREE)?;

        let found = columns.len();
        if !size_fits(size, field, found) {
            let problem = format!("{found} columns do not fit the header, which gives {size}");
            return Err(line.error(problem));
        }

        let expected = matrices.first().map_or(found, Vec::len);
        if found != expected {
            let problem = format!("{found} columns, but the first matrix has {expected}");
            return Err(line.error(problem));
        }

        if let Some(value) = columns.iter().find(|&&value| value >= column_limit) {
            let problem = format!("{value} has more than {digits} digits in base {base}");
            return Err(line.error(problem));
        }

        matrices.push(columns.into_iter().map(|value| value as u64).collect());
    }

    let degree = Some(matrices[0].len());
    let components = Components::Columns { digits, matrices };
    Ok(NetFile { field, degree, interlacing, components })
}

/// Reads a modulus and then one numerator from each line, each as its value at x = b.
fn read_lattice(reader: &mut Reader<'_>, field: Field) -> Result<NetFile, Error> {
    let Announced { count, interlacing } = reader.announced()?;
    let size = reader.number("degree")?;
    let modulus = Poly::from_index(field, reader.number("modulus")?);

    let degree = modulus.degree().unwrap_or(0);
    if !size_fits(size, field, degree) || !(1..=MAX_DEGREE).contains(&degree) {
        return Err(reader.error(format!(
            "the modulus has degree {degree}, but it must match the header's {size} and be from 1 \
             to {MAX_DEGREE}"
        )));
    }

    let mut numerators = Vec::new();
    for index in 1..=count {
        let what = format!("polynomial {index} of {count}");
        let numerator = Poly::from_index(field, reader.number(&what)?);
        if numerator.degree() >= Some(degree) {
            let problem = format!("the {what} is not of lower degree than the modulus");
            return Err(reader.error(problem));
        }

        numerators.push(numerator);
    }

    let components = Components::Lattice { modulus, numerators };
    Ok(NetFile { field, degree: Some(degree), interlacing, components })
}

/// Reads direction numbers. A header may give the dimension, and after that the degree.
fn read_sobol(reader: &mut Reader<'_>, field: Field) -> Result<NetFile, Error> {
    let announced = if header_value_follows(reader) { Some(reader.announced()?) } else { None };
    let degree =
        if header_value_follows(reader) { Some(reader.size("degree", MAX_DEGREE)?) } else { None };

    // Component 1 is the identity, and has no line.
    let mut directions = Vec::new();
    for component in 2.. {
        let is_done = match announced {
            Some(announced) => component > announced.count,
            None => !directions.is_empty() && reader.peek().is_none(),
        };
        if is_done {
            break;
        }

        let line = reader.line(&format!("line for dimension {component}"))?;
        if component > MAX_DIMENSION {
            return Err(line.error(format!("more than {MAX_DIMENSION} dimensions")));
        }
        directions.push(Directions::read(line, component)?);
    }

    let interlacing = announced.map_or(1, |announced| announced.interlacing);
    Ok(NetFile { field, degree, interlacing, components: Components::Sobol(directions) })
}

/// A header value stands alone on its line, which direction numbers never do.
fn header_value_follows(reader: &mut Reader<'_>) -> bool {
    reader.peek().is_some_and(|line| line.words().count() == 1)
}
