//! The arithmetic inside a variable, such as `log(DIS)` or `I(NOX^2)`.

use crate::{Error, header::Header};

#[derive(Clone, Copy, Debug)]
pub(crate) struct Function {
    pub(super) name: &'static str,
    compute: fn(f64) -> f64,
}

impl PartialEq for Function {
    fn eq(&self, other: &Self) -> bool {
        self.name == other.name
    }
}

/// `libm` gives the same bits on every machine.
pub(super) const FUNCTIONS: &[Function] = &[
    Function { name: "I", compute: std::convert::identity },
    Function { name: "log", compute: libm::log },
    Function { name: "log2", compute: libm::log2 },
    Function { name: "log10", compute: libm::log10 },
    Function { name: "log1p", compute: libm::log1p },
    Function { name: "exp", compute: libm::exp },
    Function { name: "sqrt", compute: f64::sqrt },
    Function { name: "abs", compute: f64::abs },
    Function { name: "sin", compute: libm::sin },
    Function { name: "cos", compute: libm::cos },
    Function { name: "tanh", compute: libm::tanh },
];

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Operator {
    Add,
    Subtract,
    Multiply,
    Divide,
    Power,
}

impl Operator {
    pub(super) fn symbol(self) -> char {
        match self {
            Self::Add => '+',
            Self::Subtract => '-',
            Self::Multiply => '*',
            Self::Divide => '/',
            Self::Power => '^',
        }
    }

    fn apply(self, left: f64, right: f64) -> f64 {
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
        }
    }
}

/// An expression whose columns are given as `C`: by name at first, and later by number.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Expression<C> {
    Column(C),
    Number(f64),
    Negated(Box<Self>),
    /// Kept so that the label shows them.
    Brackets(Box<Self>),
    Call(Function, Box<Self>),
    /// Operations of one precedence, from the left. A flat list keeps long sums shallow.
    Chain(Box<Self>, Vec<Operation<C>>),
}

/// One link of a chain, such as `+ b`.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Operation<C> {
    pub(super) operator: Operator,
    pub(super) operand: Expression<C>,
}

impl Expression<String> {
    /// The same expression with the number of each column in place of its name.
    pub(super) fn resolve(&self, header: &Header) -> Result<Expression<usize>, Error> {
        let boxed = |inner: &Self| inner.resolve(header).map(Box::new);

        Ok(match self {
            Self::Column(name) => Expression::Column(header.find(name)?),
            Self::Number(value) => Expression::Number(*value),
            Self::Negated(inner) => Expression::Negated(boxed(inner)?),
            Self::Brackets(inner) => Expression::Brackets(boxed(inner)?),
            Self::Call(function, argument) => Expression::Call(*function, boxed(argument)?),
            Self::Chain(first, operations) => {
                let first = boxed(first)?;

                let mut resolved = Vec::new();
                for Operation { operator, operand } in operations {
                    let operand = operand.resolve(header)?;
                    resolved.push(Operation { operator: *operator, operand });
                }

                Expression::Chain(first, resolved)
            }
        })
    }
}

impl Expression<usize> {
    /// The value for one row's numbers, given by column. It is NaN if any part is not finite.
    pub(crate) fn evaluate(&self, numbers: &[f64]) -> f64 {
        let value = match self {
            // Cells were checked when they were read.
            Self::Column(column) => return numbers[*column],
            Self::Number(value) => *value,
            Self::Negated(inner) => -inner.evaluate(numbers),
            Self::Brackets(inner) => inner.evaluate(numbers),
            Self::Call(function, argument) => (function.compute)(argument.evaluate(numbers)),
            Self::Chain(first, operations) => {
                let mut value = first.evaluate(numbers);
                for Operation { operator, operand } in operations {
                    value = operator.apply(value, operand.evaluate(numbers));
                }
                value
            }
        };

        if value.is_finite() { value } else { f64::NAN }
    }

    /// The columns in the order written, each as often as it is mentioned.
    pub(crate) fn columns(&self) -> Vec<usize> {
        match self {
            Self::Column(column) => vec![*column],
            Self::Number(_) => Vec::new(),
            Self::Negated(inner) | Self::Brackets(inner) | Self::Call(_, inner) => inner.columns(),
            Self::Chain(first, operations) => {
                let mut columns = first.columns();
                for operation in operations {
                    columns.extend(operation.operand.columns());
                }
                columns
            }
        }
    }

    /// As R would print it, with the header's own spelling of each name.
    pub(crate) fn label(&self, header: &Header) -> String {
        match self {
            Self::Column(column) => header.name(*column).to_owned(),
            Self::Number(value) => value.to_string(),
            Self::Negated(inner) => format!("-{}", inner.label(header)),
            Self::Brackets(inner) => format!("({})", inner.label(header)),
            Self::Call(function, inner) => format!("{}({})", function.name, inner.label(header)),
            Self::Chain(first, operations) => {
                let mut label = first.label(header);
                for Operation { operator, operand } in operations {
                    match operator {
                        Operator::Power | Operator::Divide => label.push(operator.symbol()),
                        _ => label.extend([' ', operator.symbol(), ' ']),
                    }
                    label.push_str(&operand.label(header));
                }
                label
            }
        }
    }
}
