//! The value of an expression in one row.

use super::expression::{Call, Expression, Moments, Operation, Operator};
use super::functions::Meaning;
use std::borrow::Cow;

/// The used cells of one row, by column. A column may be read in both ways.
pub(crate) struct Cells {
    pub(crate) numbers: Vec<f64>,
    pub(crate) levels: Vec<String>,
}

impl Cells {
    pub(crate) fn new(width: usize) -> Self {
        Self { numbers: vec![0.0; width], levels: vec![String::new(); width] }
    }
}

impl Operator {
    fn apply(self, left: f64, right: f64) -> f64 {
        // As in R, one side may settle it, so that the other can guard against a bad value.
        let is_true = |value: f64| value.is_finite() && value != 0.0;
        match self {
            Self::And if left == 0.0 || right == 0.0 => return 0.0,
            Self::Or if is_true(left) || is_true(right) => return 1.0,
            _ => {}
        }

        // Otherwise 1/(1/0) would come out as 0.
        if !left.is_finite() || !right.is_finite() {
            return f64::NAN;
        }

        match self {
            Self::Add => left + right,
            Self::Subtract => left - right,
            Self::Multiply => left * right,
            Self::Divide => left / right,
            Self::Power if right == 2.0 => left * left,
            Self::Power => libm::pow(left, right),
            Self::Less => f64::from(left < right),
            Self::AtMost => f64::from(left <= right),
            Self::Greater => f64::from(left > right),
            Self::AtLeast => f64::from(left >= right),
            Self::Equal => f64::from(left == right),
            Self::Unequal => f64::from(left != right),
            Self::And => f64::from(left != 0.0 && right != 0.0),
            Self::Or => f64::from(left != 0.0 || right != 0.0),
        }
    }
}

impl Expression<usize> {
    /// It is NaN if any part that counts is not finite. TRUE is 1.
    pub(crate) fn number(&self, cells: &Cells) -> f64 {
        let value = self.number_or_infinity(cells);

        if value.is_finite() { value } else { f64::NAN }
    }

    fn number_or_infinity(&self, cells: &Cells) -> f64 {
        match self {
            Self::Column(column) => cells.numbers[*column],
            Self::Number(value) | Self::Constant(_, value) => *value,
            Self::Level(_) | Self::Text(_) | Self::Joined(_) => f64::NAN,
            Self::Negated(inner) => -inner.number(cells),
            Self::Not(inner) => Operator::Equal.apply(inner.number(cells), 0.0),
            Self::Brackets(inner) => inner.number(cells),
            Self::Call(call) => call.number(cells),
            Self::SameText(sides, is_equal) => match sides[0].text(cells).zip(sides[1].text(cells))
            {
                Some((left, right)) => f64::from((left == right) == *is_equal),
                None => f64::NAN,
            },
            Self::Chain(first, operations) => {
                let mut value = first.number(cells);
                for Operation { operator, operand } in operations {
                    value = operator.apply(value, operand.number(cells));
                }
                value
            }
        }
    }

    /// Its value as a level, or None if that would come from a number that is not finite.
    pub(crate) fn text<'a>(&'a self, cells: &'a Cells) -> Option<Cow<'a, str>> {
        match self {
            Self::Level(column) => return Some(cells.levels[*column].as_str().into()),
            Self::Text(text) => return Some(text.into()),
            Self::Brackets(inner) => return inner.text(cells),
            Self::Joined(parts) => {
                let levels = parts.iter().map(|part| Some(unmistakable(part.text(cells)?)));
                return Some(levels.collect::<Option<Vec<_>>>()?.join(":").into());
            }
            Self::Call(call) => match call.function.meaning {
                Meaning::Identity | Meaning::Factor | Meaning::Relevel => {
                    return call.required(0).text(cells);
                }
                Meaning::IfElse => return call.branch(cells)?.text(cells),
                _ => {}
            },
            _ => {}
        }

        let value = Some(self.number(cells)).filter(|value| value.is_finite())?;
        if self.is_logical() {
            return Some(if value == 0.0 { "FALSE" } else { "TRUE" }.into());
        }

        // As in R, 15 digits count, so 0.1 + 0.2 is the level 0.3. Adding 0 turns -0 into 0.
        let rounded: f64 = format!("{value:.14e}").parse().ok()?;
        Some((rounded + 0.0).to_string().into())
    }
}

impl Call<usize> {
    fn number(&self, cells: &Cells) -> f64 {
        match self.function.meaning {
            Meaning::OfOne(compute) => compute(self.first(cells)),
            Meaning::Log => {
                logarithm(self.first(cells), self.argument(1).map(|base| base.number(cells)))
            }
            Meaning::IfElse => self.branch(cells).map_or(f64::NAN, |branch| branch.number(cells)),
            Meaning::Least => self.extreme(cells, f64::min),
            Meaning::Greatest => self.extreme(cells, f64::max),
            Meaning::Mean => self.found_moments().mean,
            Meaning::Sd => self.found_moments().root_mean_square(self.found_moments().mean),
            Meaning::Scale => self.scaled(self.first(cells), self.found_moments(), cells),
            _ => self.first(cells),
        }
    }

    fn first(&self, cells: &Cells) -> f64 {
        self.required(0).number(cells)
    }

    fn found_moments(&self) -> Moments {
        self.moments.expect("a pass has found the moments")
    }

    /// The argument that `pick` prefers to all others, or NaN if any is. One may be infinite.
    fn extreme(&self, cells: &Cells, pick: fn(f64, f64) -> f64) -> f64 {
        let values = self.arguments.iter().map(|argument| argument.value.number_or_infinity(cells));
        let extreme =
            values.reduce(|a, b| if a.is_nan() || b.is_nan() { f64::NAN } else { pick(a, b) });

        extreme.unwrap_or(f64::NAN)
    }

    /// The argument that `ifelse` takes. The other one need have no value.
    fn branch(&self, cells: &Cells) -> Option<&Expression<usize>> {
        let test = Some(self.first(cells)).filter(|test| test.is_finite())?;

        Some(self.required(if test == 0.0 { 2 } else { 1 }))
    }

    /// `center` and `scale` are each TRUE, FALSE, or the number to use.
    fn scaled(&self, value: f64, moments: Moments, cells: &Cells) -> f64 {
        let setting = |place, if_true: f64, if_false: f64| match self.argument(place) {
            Some(given) if !given.is_logical() => given.number(cells),
            Some(given) if given.number(cells) == 0.0 => if_false,
            _ => if_true,
        };

        let centre = setting(1, moments.mean, 0.0);
        (value - centre) / setting(2, moments.root_mean_square(centre), 1.0)
    }
}

impl Moments {
    pub(crate) const NONE: Self = Self { count: 0.0, mean: 0.0, squares: 0.0 };

    /// Welford's update, which loses no digits to a large mean.
    pub(crate) fn add(&mut self, value: f64) {
        let offset = value - self.mean;

        self.count += 1.0;
        self.mean += offset / self.count;
        self.squares += offset * (value - self.mean);
    }

    /// Over one less than the count, as in R.
    fn root_mean_square(self, centre: f64) -> f64 {
        let squares = self.squares + self.count * (self.mean - centre).powi(2);

        (squares / (self.count - 1.0)).sqrt()
    }
}

/// Quotes keep the pair a:b and c apart from the pair a and b:c.
fn unmistakable(level: Cow<'_, str>) -> Cow<'_, str> {
    if level.contains([':', '"']) { format!("{level:?}").into() } else { level }
}

/// As in R, the bases 2 and 10 give whole numbers exactly.
fn logarithm(value: f64, base: Option<f64>) -> f64 {
    match base {
        None => libm::log(value),
        Some(2.0) => libm::log2(value),
        Some(10.0) => libm::log10(value),
        Some(base) => Operator::Divide.apply(libm::log(value), libm::log(base)),
    }
}
