//! Checking data against a program's declarations.
//!
//! Names and types need only the text. A size may be any expression, so the runtime evaluates those in
//! a program of their own. It checks the bounds too.

use crate::declaration::{Declaration, declarations};
use crate::json::not_finite;
use crate::tokens::{Token, tokens};
use crate::{Block, Data, Error, Program};
use serde_json::Value;

impl Program<'_> {
    /// The declared variables alone, as every runtime reads them. An array that is left out is empty.
    pub fn typed(&self, given: &Data) -> Result<Data, Error> {
        let declarations = self.declarations(Block::Data);
        let is_missing = |one: &&Declaration<'_>| !given.0.contains_key(one.name);
        if declarations.iter().filter(is_missing).any(|one| one.sizes.is_empty()) {
            return Err(missing(declarations.iter().filter(is_missing), given));
        }

        let mut typed = Data::default();
        for declaration in &declarations {
            let mut value =
                given.0.get(declaration.name).cloned().unwrap_or(Value::Array(Vec::new()));
            if declaration.is_plain() {
                declaration.check_axes(&value)?;
                declaration.make_numbers(&mut value)?;
            }
            typed.0.insert(declaration.name.to_owned(), value);
        }
        Ok(typed)
    }

    /// The data that sizes depend on, in the order of their declarations.
    fn sizing_data(&self) -> Vec<(&[Token<'_>], Vec<&str>)> {
        let sizes = self.sizes().join(" ");
        let mut needed: Vec<String> =
            tokens(&sizes).iter().map(|token| token.text.to_owned()).collect();
        let mut kept = Vec::new();

        for statement in self.statements(Block::Data).into_iter().rev() {
            let declared = declarations(self.code, statement);
            if declared.iter().any(|one| needed.iter().any(|word| word == one.name)) {
                needed.extend(
                    statement
                        .iter()
                        .filter(|token| token.is_word())
                        .map(|token| token.text.to_owned()),
                );
                kept.insert(0, (statement, declared.iter().map(|one| one.name).collect()));
            }
        }
        kept
    }

    fn sizes(&self) -> Vec<&str> {
        self.declarations(Block::Data).into_iter().flat_map(|one| one.sizes).collect()
    }

    /// A program of one parameter, whose generated quantities are 0, and then the length of each axis of each declared variable.
    pub fn for_sizes(&self) -> String {
        let sizes = [vec!["0"], self.sizes()].concat();
        let statements: Vec<_> =
            self.sizing_data().into_iter().map(|(statement, _)| statement).collect();

        // Functions are slow to translate, and few sizes call one.
        let has_call = sizes.iter().any(|size| size.contains('('))
            || statements.iter().copied().flatten().any(|token| token.text == "(");
        let functions = if has_call { self.up_to(Block::Functions) } else { String::new() };

        format!(
            "{functions}{}transformed data {{ array[{count}] int cud_found = {{{}}}; }}\n\
             parameters {{ real cud_unused; }}\n\
             generated quantities {{ array[{count}] int cud_sizes = cud_found; }}\n",
            self.written("data", &statements),
            sizes.join(", "),
            count = sizes.len(),
        )
    }

    /// What that program takes of the `typed` data.
    pub fn data_for_sizes(&self, typed: &Data) -> Data {
        let names = self.sizing_data().into_iter().flat_map(|(_, names)| names);

        Data(names.filter_map(|name| Some((name.to_owned(), typed.0.get(name)?.clone()))).collect())
    }

    /// `sizes` are what that program gave.
    ///
    /// Axes of length 1 cannot put a number in the wrong place, and released versions took them as they came.
    /// So a shape that differs only in those is no error, and this returns a warning for it.
    pub fn check_shapes(&self, given: &Data, sizes: &[f64]) -> Result<Vec<String>, Error> {
        let declarations = self.declarations(Block::Data);
        let mut sizes = sizes.iter().skip(1).map(|&size| size as i64);
        let mut absent = Vec::new();
        let mut warnings = Vec::new();

        for declaration in &declarations {
            let declared: Vec<i64> = sizes.by_ref().take(declaration.sizes.len()).collect();
            let is_empty = declared.contains(&0);

            match given.0.get(declaration.name) {
                None => absent.extend((!is_empty).then_some(declaration)),
                Some(value) if declaration.is_plain() => {
                    let found = shape(value);
                    if found == declared || (is_empty && found.contains(&0)) {
                        continue;
                    }

                    let error = declaration.wrong_shape(&found, &listed(&declared));
                    if !long_axes(&found).eq(long_axes(&declared)) {
                        return Err(error);
                    }
                    warnings
                        .push(format!("{error}; it is read as that, though Stan would refuse it"));
                }
                Some(_) => {}
            }
        }
        if absent.is_empty() { Ok(warnings) } else { Err(missing(absent.into_iter(), given)) }
    }
}

impl Declaration<'_> {
    /// The others are left to the runtime.
    fn is_plain(&self) -> bool {
        self.kind != "tuple" && !self.kind.starts_with("complex")
    }

    fn problem(&self, problem: String) -> Error {
        Error::Variable { name: self.name.to_owned(), problem }
    }

    fn wrong_shape(&self, found: &[i64], declared: &str) -> Error {
        let words = |shape: &str| match shape {
            "" => "a single number".to_owned(),
            _ => format!("an array of the shape ({shape})"),
        };

        self.problem(format!(
            "is {}, where the program declares {}",
            words(&listed(found)),
            words(declared)
        ))
    }

    fn check_axes(&self, value: &Value) -> Result<(), Error> {
        let found = shape(value);
        if !has_shape(value, &found) {
            return Err(self.problem("is ragged: its rows differ in length".to_owned()));
        }

        let may_be_empty = found.contains(&0) && !self.sizes.is_empty();
        if long_axes(&found).count() <= self.sizes.len() || may_be_empty {
            Ok(())
        } else {
            Err(self.wrong_shape(&found, &self.sizes.join(", ")))
        }
    }

    /// A truth value becomes 0 or 1.
    fn make_numbers(&self, value: &mut Value) -> Result<(), Error> {
        let is_whole = self.kind == "int";

        match value {
            Value::Array(entries) => {
                return entries.iter_mut().try_for_each(|entry| self.make_numbers(entry));
            }
            Value::Bool(truth) => *value = i32::from(*truth).into(),
            Value::Number(number)
                if number.as_i64().is_some_and(|whole| i32::try_from(whole).is_ok()) => {}
            Value::Null => {
                return Err(self.problem("has a missing value, which Stan cannot take".to_owned()));
            }
            _ if is_whole => {
                let problem = format!(
                    "holds {value}, where the program declares int: 32 bits, and no decimal point"
                );
                return Err(self.problem(problem));
            }
            Value::Number(number) => *value = number.as_f64().into(),
            _ => match value.as_str().and_then(not_finite) {
                Some(spelling) => *value = spelling.into(),
                None => {
                    return Err(self.problem(format!("holds {value}, and data must hold numbers")));
                }
            },
        }
        Ok(())
    }
}

/// As its first entries show it.
fn shape(mut value: &Value) -> Vec<i64> {
    let mut shape = Vec::new();

    while let Value::Array(entries) = value {
        shape.push(entries.len() as i64);
        value = entries.first().unwrap_or(&Value::Null);
    }
    shape
}

fn long_axes(shape: &[i64]) -> impl Iterator<Item = &i64> {
    shape.iter().filter(|&&length| length != 1)
}

fn has_shape(value: &Value, shape: &[i64]) -> bool {
    match (value, shape) {
        (Value::Array(entries), [length, rest @ ..]) => {
            entries.len() as i64 == *length && entries.iter().all(|entry| has_shape(entry, rest))
        }
        (value, shape) => !value.is_array() && shape.is_empty(),
    }
}

fn listed(shape: &[i64]) -> String {
    shape.iter().map(i64::to_string).collect::<Vec<_>>().join(", ")
}

/// It points out a name that differs only in its case.
fn missing<'d>(absent: impl Iterator<Item = &'d Declaration<'d>>, given: &Data) -> Error {
    let described = absent.map(|Declaration { name, .. }| {
        match given.0.keys().find(|key| key.trim().eq_ignore_ascii_case(name)) {
            Some(alike) => format!("{name} (they have {alike:?})"),
            None => (*name).to_owned(),
        }
    });

    Error::Missing(described.collect::<Vec<_>>().join(", "))
}

#[cfg(test)]
mod tests {
    use super::*;

    const CODE: &str = "data { int N; real unused; matrix[N + 1, 2] X; array[N] int y; }";

    /// With the sizes that the runtime would find.
    fn checked(entries: &str, count: f64) -> Result<String, String> {
        let program = Program::new(CODE);
        let given = Data::parse(&format!(r#"{{"N": {count}, "unused": 1, {entries}}}"#)).unwrap();

        let typed = program.typed(&given).map_err(|error| error.to_string())?;
        program
            .check_shapes(&given, &[0.0, count + 1.0, 2.0, count])
            .map_err(|error| error.to_string())?;
        Ok(typed.to_json())
    }

    #[test]
    fn what_stan_takes_is_made_plain() {
        let found = checked(r#""X": [[true, "-inf"]], "note": "text""#, 0.0);

        assert_eq!(found.unwrap(), r#"{"N":0,"X":[[1,"-Infinity"]],"unused":1,"y":[]}"#);
    }

    #[test]
    fn each_fault_is_named() {
        for (entries, message) in [
            (
                r#""X": [[1,2,3],[4,5,6]], "y": [1,2]"#,
                "X is an array of the shape (2, 3), where the program declares an array of the shape (3, 2)",
            ),
            (r#""X": [1,2,3,4,5,6], "y": [1,2]"#, "X is an array of the shape (6), where"),
            (r#""X": [[1,2],[3,4],[5,6]], "y": [[1,2],[3,4]]"#, "shape (N)"),
            (r#""X": [[1,2],[3],[4,5]], "y": [1,2]"#, "X is ragged"),
            (r#""X": [[1,2],[3,4],[5,"NA"]], "y": [1,2]"#, r#"X holds "NA""#),
            (r#""X": [[1,2],[3,4],[5,6]], "y": [1,2.5]"#, "y holds 2.5"),
            (r#""X": [[1,2],[3,4],[5,6]], "y": [1,null]"#, "y has a missing value"),
            (r#""X": [[1,2],[3,4],[5,6]], "y": 1"#, "y is a single number"),
            (r#""x": [[1,2],[3,4],[5,6]]"#, r#"lack X (they have "x"), y,"#),
        ] {
            let found = checked(entries, 2.0).unwrap_err();
            assert!(found.contains(message), "{found}");
        }
    }

    #[test]
    fn the_program_for_sizes_has_only_the_data_that_they_read() {
        let code = Program::new(CODE).for_sizes();

        assert_eq!(Program::new(&code).names(Block::Data), ["N"]);
        assert!(code.contains("{0, N + 1, 2, N}"));
    }
}
