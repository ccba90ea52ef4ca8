use super::{
    Components, NetFile,
    lines::{Line, lines},
    sobol::Directions,
    word_digits,
};
use crate::{Error, MAX_DEGREE, MAX_DIMENSION};
use gf::{Field, Poly};
use std::{iter::Peekable, str::FromStr};

const MAX_INTERLACING: usize = 16;

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Columns,
    Lattice,
    Sobol,
}

impl FromStr for NetFile {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let comments: Vec<String> = lines(text)
            .take_while(|line| !line.has_data())
            .take(1000)
            .map(|line| line.comment.to_lowercase())
            .collect();
        let keyword = comments.iter().find_map(|comment| match comment.as_str() {
            "dnet" => Some(Kind::Columns),
            "plattice" => Some(Kind::Lattice),
            "soboljk" => Some(Kind::Sobol),
            _ => None,
        });
        // LatNet Builder writes neither keyword nor base.
        let described =
            comments.iter().find_map(|comment| match comment.strip_prefix("parameters for ")? {
                "a digital net in base 2" => Some(Kind::Columns),
                "a polynomial lattice rule in base 2" => Some(Kind::Lattice),
                "sobol points, in jk format" => Some(Kind::Sobol),
                _ => None,
            });
        let start = lines(text).next().expect("splitting gives at least one line");
        let mut reader =
            Reader { lines: lines(text).filter(Line::has_data).peekable(), last: start };
        let titled = reader
            .lines
            .next_if(|line| line.words().take(3).map(str::to_lowercase).eq(["d", "s", "a"]));
        let kind = titled.map(|_| Kind::Sobol).or(keyword).or(described).ok_or_else(|| {
            start.error(
                "cannot tell the kind of net: expected `# dnet`, `# plattice`, `# soboljk`, \
                 LatNet Builder's `# Parameters for …` comment, or the heading `d s a m_i`",
            )
        })?;
        let field = if keyword.is_some() && kind != Kind::Sobol {
            reader.base(&comments)?
        } else {
            Field::new(2)?
        };
        let file = match kind {
            Kind::Columns => reader.columns(field),
            Kind::Lattice => reader.lattice(field),
            Kind::Sobol => reader.sobol(field),
        }?;
        match reader.lines.next() {
            Some(extra) => Err(extra.error("more coordinates than the header announces")),
            None => Ok(file),
        }
    }
}

struct Reader<'a, I: Iterator<Item = Line<'a>>> {
    lines: Peekable<I>,
    last: Line<'a>,
}

impl<'a, I: Iterator<Item = Line<'a>>> Reader<'a, I> {
    fn next(&mut self, what: &str) -> Result<Line<'a>, Error> {
        let truncated =
            || self.last.error(format!("the file is truncated: the {what} should follow"));
        self.last = self.lines.next().ok_or_else(truncated)?;
        Ok(self.last)
    }

    fn size(&mut self, what: &str, limit: usize) -> Result<usize, Error> {
        self.next(what)?.size(what, limit)
    }

    fn base(&mut self, comments: &[String]) -> Result<Field, Error> {
        let base = self.size("base", 256)? as u32;
        let field = Field::new(base).map_err(|error| self.last.error(error))?;
        // Only F4 has no choice that matters in numbering its elements.
        let named = comments.iter().any(|comment| comment.starts_with(&format!("field f{base}:")));
        if base != field.characteristic() && base != 4 && !named {
            return Err(self.last.error(format!(
                "base {base} does not say how digits are field elements; if they are coefficients in \
                 a root of the least primitive polynomial, add the comment `# field F{base}:` above"
            )));
        }
        Ok(field)
    }

    /// The number of components, and how many make one coordinate.
    fn components(&mut self) -> Result<(usize, usize), Error> {
        let dimension = self.size("dimension", MAX_DIMENSION)?;
        if !self
            .lines
            .peek()
            .is_some_and(|line| line.comment.to_lowercase().contains("interlacing"))
        {
            return Ok((dimension, 1));
        }
        let interlacing = self.size("interlacing factor", MAX_INTERLACING)?;
        match self.size("number of components", MAX_DIMENSION)? {
            count if count == dimension * interlacing => Ok((count, interlacing)),
            count => Err(self
                .last
                .error(format!("{count} components are not {interlacing} × {dimension}"))),
        }
    }

    fn columns(&mut self, field: Field) -> Result<NetFile, Error> {
        let (count, interlacing) = self.components()?;
        let size_line = self.next("number of columns")?;
        let size = size_line.number("number of columns")?;
        let digits = self.size("number of digits", word_digits(field))?;
        let base = u128::from(field.order());
        let mut matrices: Vec<Vec<u64>> = Vec::new();
        for index in 1..=count {
            let line = self.next(&format!("matrix {index} of {count}"))?;
            let columns = line.numbers(MAX_DEGREE)?;
            let found = columns.len();
            // The specification asks for k, but real files give b^k.
            if size != found as u128 && Some(size) != base.checked_pow(found as u32) {
                return Err(line
                    .error(format!("{found} columns do not fit the header, which gives {size}")));
            }
            if let Some(first) = matrices.first().filter(|first| first.len() != found) {
                return Err(line
                    .error(format!("{found} columns, but the first matrix has {}", first.len())));
            }
            if let Some(value) = columns.iter().find(|&&value| value >= base.pow(digits as u32)) {
                return Err(
                    line.error(format!("{value} has more than {digits} digits in base {base}"))
                );
            }
            matrices.push(columns.into_iter().map(|value| value as u64).collect());
        }
        let degree = Some(matrices[0].len());
        Ok(NetFile {
            field,
            degree,
            interlacing,
            components: Components::Columns { digits, matrices },
        })
    }

    fn lattice(&mut self, field: Field) -> Result<NetFile, Error> {
        let (count, interlacing) = self.components()?;
        let size = self.next("degree")?.number("degree")?;
        let modulus = Poly::from_index(field, self.next("modulus")?.number("modulus")?);
        let degree = modulus.degree().unwrap_or(0);
        let fits = size == degree as u128
            || Some(size) == u128::from(field.order()).checked_pow(degree as u32);
        if !fits || !(1..=MAX_DEGREE).contains(&degree) {
            return Err(self.last.error(format!(
                "the modulus has degree {degree}, but it must match the header's {size} and be from 1 to {MAX_DEGREE}"
            )));
        }
        let mut numerators = Vec::new();
        for index in 1..=count {
            let what = format!("polynomial {index} of {count}");
            numerators.push(Poly::from_index(field, self.next(&what)?.number(&what)?));
            if numerators[index - 1].degree() >= Some(degree) {
                return Err(self
                    .last
                    .error(format!("the {what} is not of lower degree than the modulus")));
            }
        }
        Ok(NetFile {
            field,
            degree: Some(degree),
            interlacing,
            components: Components::Lattice { modulus, numerators },
        })
    }

    fn sobol(&mut self, field: Field) -> Result<NetFile, Error> {
        let header_follows =
            |reader: &mut Self| reader.lines.peek().is_some_and(|line| line.words().count() == 1);
        let announced = header_follows(self).then(|| self.components()).transpose()?;
        let degree = header_follows(self).then(|| self.size("degree", MAX_DEGREE)).transpose()?;
        let mut directions = Vec::new();
        for component in 2.. {
            let done = match announced {
                Some((count, _)) => component > count,
                None => component > 2 && self.lines.peek().is_none(),
            };
            if done {
                break;
            }
            let line = self.next(&format!("line for dimension {component}"))?;
            if component > MAX_DIMENSION {
                return Err(line.error(format!("more than {MAX_DIMENSION} dimensions")));
            }
            directions.push(Directions::read(line, component)?);
        }
        let interlacing = announced.map_or(1, |(_, interlacing)| interlacing);
        Ok(NetFile { field, degree, interlacing, components: Components::Sobol(directions) })
    }
}
