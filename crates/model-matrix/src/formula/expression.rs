//! What stands inside a variable, such as `log(DIS)` or `I(g == "a")`, and its label.

use super::functions::{Function, Meaning};
use crate::{Error, header::Header};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Operator {
    Add,
    Subtract,
    Multiply,
    Divide,
    Power,
    Less,
    AtMost,
    Greater,
    AtLeast,
    Equal,
    Unequal,
    And,
    Or,
}

impl Operator {
    pub(super) const COMPARISONS: [Self; 6] =
        [Self::Less, Self::AtMost, Self::Greater, Self::AtLeast, Self::Equal, Self::Unequal];

    pub(super) fn symbol(self) -> &'static str {
        match self {
            Self::Add => "+",
            Self::Subtract => "-",
            Self::Multiply => "*",
            Self::Divide => "/",
            Self::Power => "^",
            Self::Less => "<",
            Self::AtMost => "<=",
            Self::Greater => ">",
            Self::AtLeast => ">=",
            Self::Equal => "==",
            Self::Unequal => "!=",
            Self::And => "&",
            Self::Or => "|",
        }
    }

    fn is_logical(self) -> bool {
        Self::COMPARISONS.contains(&self) || matches!(self, Self::And | Self::Or)
    }
}

/// An expression whose columns are given as `C`: by name at first, and later by number.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Expression<C> {
    Column(C),
    /// A column where text is wanted, so that it is read as levels.
    Level(C),
    Number(f64),
    /// `pi`, `TRUE` and the like, where no column has that name.
    Constant(&'static str, f64),
    Text(String),
    Negated(Box<Self>),
    Not(Box<Self>),
    /// Kept so that the label shows them.
    Brackets(Box<Self>),
    Call(Call<C>),
    /// Operations of one precedence, from the left. A flat list keeps long sums shallow.
    Chain(Box<Self>, Vec<Operation<C>>),
    /// `==` if true, and `!=` if false, between two texts.
    SameText(Box<[Self; 2]>, bool),
    /// The groups `a:b`.
    Joined(Vec<Self>),
}

/// One link of a chain, such as `+ b`.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Operation<C> {
    pub(super) operator: Operator,
    pub(super) operand: Expression<C>,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Call<C> {
    pub(crate) function: Function,
    /// In the order written. The required ones are all there.
    pub(super) arguments: Vec<Argument<C>>,
    /// Of the first argument, once a pass has found them for a function that needs them.
    pub(crate) moments: Option<Moments>,
}

#[derive(Clone, Debug, PartialEq)]
pub(super) struct Argument<C> {
    /// Its place among the function's parameters.
    pub(super) place: usize,
    pub(super) is_named: bool,
    pub(super) value: Expression<C>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Moments {
    pub(crate) count: f64,
    pub(crate) mean: f64,
    /// The sum of squares about the mean.
    pub(crate) squares: f64,
}

const CONSTANTS: [(&str, f64); 5] =
    [("pi", std::f64::consts::PI), ("TRUE", 1.0), ("FALSE", 0.0), ("T", 1.0), ("F", 0.0)];

/// What the surroundings of an expression make of it.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Wanted {
    Number,
    Text,
}

impl<C> Call<C> {
    pub(crate) fn argument(&self, place: usize) -> Option<&Expression<C>> {
        self.arguments.iter().find(|argument| argument.place == place).map(|found| &found.value)
    }

    pub(crate) fn required(&self, place: usize) -> &Expression<C> {
        self.argument(place).expect("the parser has checked the arguments")
    }
}

impl<C> Expression<C> {
    /// What it calls at its top, if anything.
    pub(crate) fn as_call(&self) -> Option<(Meaning, &Call<C>)> {
        if let Self::Call(call) = self { Some((call.function.meaning, call)) } else { None }
    }

    pub(crate) fn is_text(&self) -> bool {
        match self {
            Self::Text(_) | Self::Level(_) | Self::Joined(_) => true,
            Self::Brackets(inner) => inner.is_text(),
            Self::Call(call) => match call.function.meaning {
                Meaning::Factor | Meaning::Relevel => true,
                Meaning::Identity => call.required(0).is_text(),
                Meaning::IfElse => call.required(1).is_text() || call.required(2).is_text(),
                _ => false,
            },
            _ => false,
        }
    }

    /// Whether its values are TRUE and FALSE.
    pub(crate) fn is_logical(&self) -> bool {
        match self {
            Self::Not(_) | Self::SameText(..) => true,
            Self::Constant(name, _) => *name != "pi",
            Self::Brackets(inner) => inner.is_logical(),
            Self::Chain(_, operations) => operations[0].operator.is_logical(),
            Self::Call(call) => match call.function.meaning {
                Meaning::Identity => call.required(0).is_logical(),
                Meaning::IfElse => call.required(1).is_logical() && call.required(2).is_logical(),
                _ => false,
            },
            _ => false,
        }
    }

    /// The expressions directly inside it.
    fn parts(&self) -> Vec<&Self> {
        match self {
            Self::Negated(inner) | Self::Not(inner) | Self::Brackets(inner) => vec![inner],
            Self::SameText(sides, _) => sides.iter().collect(),
            Self::Joined(parts) => parts.iter().collect(),
            Self::Call(call) => call.arguments.iter().map(|argument| &argument.value).collect(),
            Self::Chain(first, operations) => {
                let later = operations.iter().map(|operation| &operation.operand);
                std::iter::once(&**first).chain(later).collect()
            }
            _ => Vec::new(),
        }
    }

    /// Itself and everything inside it, in the order written.
    pub(crate) fn all_parts(&self) -> Vec<&Self> {
        let inner = self.parts().into_iter().flat_map(Self::all_parts);

        std::iter::once(self).chain(inner).collect()
    }

    fn awaits_moments(&self) -> bool {
        matches!(self, Self::Call(call) if call.function.meaning.needs_moments() && call.moments.is_none())
    }

    /// Adds the calls that still need their moments, and hold no other such call.
    pub(crate) fn find_ready_calls<'a>(&'a mut self, ready: &mut Vec<&'a mut Call<C>>) {
        let is_ready = self.awaits_moments()
            && !self.all_parts()[1..].iter().any(|part| part.awaits_moments());

        match self {
            Self::Call(call) => {
                if is_ready {
                    return ready.push(call);
                }
                for argument in &mut call.arguments {
                    argument.value.find_ready_calls(ready);
                }
            }
            Self::Negated(inner) | Self::Not(inner) | Self::Brackets(inner) => {
                inner.find_ready_calls(ready)
            }
            Self::SameText(sides, _) => {
                sides.iter_mut().for_each(|side| side.find_ready_calls(ready))
            }
            Self::Chain(first, operations) => {
                first.find_ready_calls(ready);
                for operation in operations {
                    operation.operand.find_ready_calls(ready);
                }
            }
            _ => {}
        }
    }
}

impl Expression<String> {
    /// The value of a number, or of a name such as TRUE, that is written out.
    pub(super) fn literal(&self) -> Option<f64> {
        match self {
            Self::Number(value) | Self::Constant(_, value) => Some(*value),
            Self::Negated(inner) => inner.literal().map(|value| -value),
            Self::Column(name) => Self::constant(name)?.literal(),
            _ => None,
        }
    }

    pub(super) fn constant<C>(name: &str) -> Option<Expression<C>> {
        let &(name, value) = CONSTANTS.iter().find(|constant| constant.0 == name)?;

        Some(Expression::Constant(name, value))
    }

    /// A whole variable or response, with the number of each column in place of its name.
    pub(super) fn resolve_whole(&self, header: &Header) -> Result<Expression<usize>, Error> {
        // Alone, a constant would mean nothing, so the name must be a column's.
        if let Self::Column(name) = self {
            return Ok(Expression::Column(header.find(name)?));
        }

        self.resolve(header, if self.is_text() { Wanted::Text } else { Wanted::Number })
    }

    fn resolve(&self, header: &Header, wanted: Wanted) -> Result<Expression<usize>, Error> {
        let boxed = |inner: &Self, wanted| inner.resolve(header, wanted).map(Box::new);

        Ok(match self {
            Self::Column(name) | Self::Level(name) => match Self::constant(name) {
                Some(constant) if matches!(header.find(name), Err(Error::UnknownColumn { .. })) => {
                    constant
                }
                _ if wanted == Wanted::Text => Expression::Level(header.find(name)?),
                _ => Expression::Column(header.find(name)?),
            },
            Self::Number(value) => Expression::Number(*value),
            Self::Constant(name, value) => Expression::Constant(name, *value),
            Self::Text(text) if wanted == Wanted::Text => Expression::Text(text.clone()),
            Self::Text(text) => return Err(Error::TextAsNumber { text: text.clone() }),
            Self::Negated(inner) => Expression::Negated(boxed(inner, Wanted::Number)?),
            Self::Not(inner) => Expression::Not(boxed(inner, Wanted::Number)?),
            Self::Brackets(inner) => Expression::Brackets(boxed(inner, wanted)?),
            Self::Call(call) => Expression::Call(call.resolve(header, wanted)?),
            Self::SameText(sides, is_equal) => {
                let [left, right] = sides.each_ref().map(|side| side.resolve(header, Wanted::Text));
                Expression::SameText(Box::new([left?, right?]), *is_equal)
            }
            Self::Joined(parts) => {
                let parts = parts.iter().map(|part| part.resolve(header, Wanted::Text));
                Expression::Joined(parts.collect::<Result<_, _>>()?)
            }
            Self::Chain(first, operations) => {
                let first = boxed(first, Wanted::Number)?;

                let mut resolved = Vec::new();
                for Operation { operator, operand } in operations {
                    let operand = operand.resolve(header, Wanted::Number)?;
                    resolved.push(Operation { operator: *operator, operand });
                }
                Expression::Chain(first, resolved)
            }
        })
    }
}

impl Call<String> {
    fn resolve(&self, header: &Header, wanted: Wanted) -> Result<Call<usize>, Error> {
        let mut arguments = Vec::new();

        for &Argument { place, is_named, ref value } in &self.arguments {
            let wanted = match self.function.meaning {
                Meaning::Factor | Meaning::Relevel => Wanted::Text,
                Meaning::Identity => wanted,
                Meaning::IfElse if place > 0 => wanted,
                _ => Wanted::Number,
            };
            arguments.push(Argument { place, is_named, value: value.resolve(header, wanted)? });
        }

        Ok(Call { function: self.function, arguments, moments: None })
    }
}

impl Expression<usize> {
    /// The columns in the order written, each as often as it is mentioned.
    pub(crate) fn columns(&self) -> Vec<usize> {
        let columns = self.all_parts().into_iter().filter_map(|part| match part {
            Self::Column(column) | Self::Level(column) => Some(*column),
            _ => None,
        });

        columns.collect()
    }

    /// The columns whose cell in a row it needs, which those inside `mean` and `sd` are not.
    pub(crate) fn columns_of_row(&self) -> Vec<usize> {
        match (self, self.as_call()) {
            (Self::Column(column) | Self::Level(column), _) => vec![*column],
            (_, Some((Meaning::Mean | Meaning::Sd, _))) => Vec::new(),
            _ => self.parts().into_iter().flat_map(Self::columns_of_row).collect(),
        }
    }

    /// As R would print it, with the header's own spelling of each name.
    pub(crate) fn label(&self, header: &Header) -> String {
        match self {
            Self::Column(column) | Self::Level(column) => header.name(*column).to_owned(),
            Self::Number(value) => value.to_string(),
            Self::Constant(name, _) => (*name).to_owned(),
            Self::Text(text) => format!("{text:?}"),
            Self::Negated(inner) => format!("-{}", inner.label(header)),
            Self::Not(inner) => format!("!{}", inner.label(header)),
            Self::Brackets(inner) => format!("({})", inner.label(header)),
            Self::Call(call) => call.label(header),
            Self::Joined(parts) => {
                parts.iter().map(|part| part.label(header)).collect::<Vec<_>>().join(":")
            }
            Self::SameText(sides, is_equal) => {
                let symbol = if *is_equal { "==" } else { "!=" };
                format!("{} {symbol} {}", sides[0].label(header), sides[1].label(header))
            }
            Self::Chain(first, operations) => {
                let mut label = first.label(header);
                for Operation { operator, operand } in operations {
                    match operator {
                        Operator::Power | Operator::Divide => label += operator.symbol(),
                        _ => label.extend([" ", operator.symbol(), " "]),
                    }
                    label += &operand.label(header);
                }
                label
            }
        }
    }
}

impl Call<usize> {
    pub(crate) fn label(&self, header: &Header) -> String {
        let mut arguments = Vec::new();

        for argument in &self.arguments {
            let value = argument.value.label(header);
            arguments.push(match self.function.parameters {
                Some(names) if argument.is_named => format!("{} = {value}", names[argument.place]),
                _ => value,
            });
        }

        format!("{}({})", self.function.name, arguments.join(", "))
    }
}
