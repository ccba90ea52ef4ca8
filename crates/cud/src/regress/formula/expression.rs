//! The arithmetic inside a variable, such as `log(DIS)` or `I(NOX^2)`.

/// A name, and what it computes.
type Function = (&'static str, fn(f64) -> f64);

/// `libm` gives the same bits on every machine.
pub(super) const FUNCTIONS: [Function; 11] = [
    ("I", std::convert::identity),
    ("log", libm::log),
    ("log2", libm::log2),
    ("log10", libm::log10),
    ("log1p", libm::log1p),
    ("exp", libm::exp),
    ("sqrt", f64::sqrt),
    ("abs", f64::abs),
    ("sin", libm::sin),
    ("cos", libm::cos),
    ("tanh", libm::tanh),
];

/// An expression whose columns are given as `C`: by name at first, and later by number.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Expression<C> {
    Column(C),
    Number(f64),
    Negated(Box<Self>),
    Brackets(Box<Self>),
    /// With the place of the function in `FUNCTIONS`.
    Call(usize, Box<Self>),
    /// Operations of one precedence, from the left. A flat list keeps long sums shallow.
    Chain(Box<Self>, Vec<(char, Self)>),
}

impl Expression<String> {
    pub(super) fn resolve<E>(
        &self,
        find: &mut dyn FnMut(&str) -> Result<usize, E>,
    ) -> Result<Expression<usize>, E> {
        Ok(match self {
            Self::Column(name) => Expression::Column(find(name)?),
            Self::Number(value) => Expression::Number(*value),
            Self::Negated(inner) => Expression::Negated(Box::new(inner.resolve(find)?)),
            Self::Brackets(inner) => Expression::Brackets(Box::new(inner.resolve(find)?)),
            Self::Call(function, inner) => {
                Expression::Call(*function, Box::new(inner.resolve(find)?))
            }
            Self::Chain(first, rest) => {
                let first = Box::new(first.resolve(find)?);
                Expression::Chain(
                    first,
                    rest.iter()
                        .map(|(sign, next)| Ok((*sign, next.resolve(find)?)))
                        .collect::<Result<_, E>>()?,
                )
            }
        })
    }
}

impl Expression<usize> {
    /// The value for one row. It is NaN if any part is not finite.
    pub(crate) fn evaluate(&self, row: &[f64]) -> f64 {
        let value = match self {
            Self::Column(column) => return row[*column],
            Self::Number(value) => *value,
            Self::Negated(inner) => -inner.evaluate(row),
            Self::Brackets(inner) => inner.evaluate(row),
            Self::Call(function, inner) => FUNCTIONS[*function].1(inner.evaluate(row)),
            Self::Chain(first, rest) => rest.iter().fold(first.evaluate(row), |a, (sign, next)| {
                match (sign, next.evaluate(row)) {
                    (_, b) if !a.is_finite() || !b.is_finite() => f64::NAN,
                    ('+', b) => a + b,
                    ('-', b) => a - b,
                    ('*', b) => a * b,
                    ('/', b) => a / b,
                    (_, 2.0) => a * a,
                    (_, b) => libm::pow(a, b),
                }
            }),
        };
        if value.is_finite() { value } else { f64::NAN }
    }

    pub(crate) fn columns(&self) -> Vec<usize> {
        match self {
            Self::Column(column) => vec![*column],
            Self::Number(_) => Vec::new(),
            Self::Negated(inner) | Self::Brackets(inner) | Self::Call(_, inner) => inner.columns(),
            Self::Chain(first, rest) => first
                .columns()
                .into_iter()
                .chain(rest.iter().flat_map(|(_, next)| next.columns()))
                .collect(),
        }
    }

    /// As R would print it, with the header's own spelling of each name.
    pub(crate) fn label(&self, header: &[String]) -> String {
        match self {
            Self::Column(column) => header[*column].clone(),
            Self::Number(value) => value.to_string(),
            Self::Negated(inner) => format!("-{}", inner.label(header)),
            Self::Brackets(inner) => format!("({})", inner.label(header)),
            Self::Call(function, inner) => {
                format!("{}({})", FUNCTIONS[*function].0, inner.label(header))
            }
            Self::Chain(first, rest) => {
                rest.iter().fold(first.label(header), |text, (sign, next)| match sign {
                    '^' | '/' => format!("{text}{sign}{}", next.label(header)),
                    _ => format!("{text} {sign} {}", next.label(header)),
                })
            }
        }
    }
}
