//! Calls of functions, whose arguments are matched to parameters as in R: by name, and then in order.

use super::Parser;
use crate::Error;
use crate::formula::{
    expression::{Argument, Call, Expression},
    functions::{self, Function, Meaning, NAMED_ONLY},
    lexer::Token,
};

const MAX_DEGREE: f64 = 25.0;

/// An argument as it was written.
struct Written {
    name: Option<String>,
    value: Expression<String>,
}

impl Parser {
    /// The function that is called next, if it is a known one.
    pub(super) fn next_function(&self) -> Option<Meaning> {
        match self.peek() {
            Token::Name(name) if self.is_second("(") => Some(functions::named(name)?.meaning),
            _ => None,
        }
    }

    /// The next tokens are a name and an opening bracket.
    pub(super) fn call(&mut self) -> Result<Expression<String>, Error> {
        let position = self.position();
        let Token::Name(name) = self.peek() else { return Err(self.unexpected("a function")) };
        let Some(function) = functions::named(name) else {
            return Err(self.error(format!("unknown function {name}; {}", functions::advice(name))));
        };

        self.next += 2;
        let written = self.bracketed(|parser| parser.arguments(function))?;

        let call = matched(function, written).and_then(with_settings_checked);
        call.map(Expression::Call).map_err(|problem| Error::syntax(position, problem))
    }

    fn arguments(&mut self, function: Function) -> Result<Vec<Written>, Error> {
        let mut written = Vec::new();

        loop {
            let mut name = None;
            if let Token::Name(given) = self.peek()
                && self.is_second("=")
            {
                if !function.parameters.unwrap_or_default().contains(&given.as_str()) {
                    return Err(self.error(unknown_argument(function, given)));
                }
                name = Some(given.clone());
                self.next += 2;
            }

            let takes_factor = matches!(function.meaning, Meaning::Relevel);
            let is_factor = takes_factor && matches!(self.next_function(), Some(Meaning::Factor));
            written.push(Written {
                name,
                value: if is_factor { self.call()? } else { self.expression()? },
            });

            if !self.take(",") {
                return Ok(written);
            }
        }
    }
}

fn usage(function: Function) -> String {
    format!("{}({})", function.name, function.parameters.unwrap_or(&["a", "b", "…"]).join(", "))
}

fn unknown_argument(function: Function, name: &str) -> String {
    let advice = match (function.meaning, name) {
        (Meaning::Factor, "levels") => "; to choose the baseline, write relevel(g, ref = \"b\")",
        (Meaning::Identity | Meaning::IfElse, _) => "; a comparison is written ==",
        _ => "",
    };

    format!("{} has no argument {name}{advice}", usage(function))
}

fn matched(function: Function, written: Vec<Written>) -> Result<Call<String>, String> {
    let parameters = function.parameters.unwrap_or_default();
    let place_of = |name: &String| parameters.iter().position(|parameter| parameter == name);
    let named: Vec<usize> = written.iter().filter_map(|one| place_of(one.name.as_ref()?)).collect();

    let in_order = parameters.iter().filter(|name| !NAMED_ONLY.contains(name)).count();
    let places = if function.parameters.is_some() { in_order } else { usize::MAX };
    let mut free_places = (0..places).filter(|place| !named.contains(place));

    let mut call = Call { function, arguments: Vec::new(), moments: None };
    for Written { name, value } in written {
        let place = name.as_ref().map_or_else(|| free_places.next(), place_of);
        let is_repeated = |&place: &usize| name.is_some() && call.argument(place).is_some();
        let Some(place) = place.filter(|place| !is_repeated(place)) else {
            return Err(format!("too many arguments for {}", usage(function)));
        };

        call.arguments.push(Argument { place, is_named: name.is_some(), value });
    }

    match (0..function.required).find(|&place| call.argument(place).is_none()) {
        Some(_) => Err(format!("too few arguments for {}", usage(function))),
        None => Ok(call),
    }
}

/// Some arguments are settings, and must be written out. A `T` there is never a column.
fn with_settings_checked(mut call: Call<String>) -> Result<Call<String>, String> {
    let Function { name, meaning, parameters, .. } = call.function;
    let has_settings =
        meaning.needs_moments() || matches!(meaning, Meaning::Polynomial | Meaning::Relevel);

    for Argument { place, value, .. } in
        call.arguments.iter_mut().filter(|one| has_settings && one.place > 0)
    {
        if let Expression::Column(word) = value
            && let Some(constant) = Expression::constant(word)
        {
            *value = constant;
        }

        let parameter = parameters.unwrap_or_default()[*place];
        let number = value.literal();
        let is_whole =
            |most: f64| number.is_some_and(|n| n.fract() == 0.0 && (1.0..=most).contains(&n));
        let (is_valid, expected) = match parameter {
            "degree" => (is_whole(MAX_DEGREE), "a whole number from 1 to 25"),
            "ref" => (
                matches!(value, Expression::Text(_)) || is_whole(f64::MAX),
                "a level in quotes, or its number",
            ),
            _ => (number.is_some(), "TRUE, FALSE or a number"),
        };
        if !is_valid {
            return Err(format!("the argument {parameter} of {name}() must be {expected}"));
        }
    }

    Ok(call)
}
