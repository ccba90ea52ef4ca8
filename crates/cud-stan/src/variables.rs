//! From the names of Stan's columns, such as `L.2.1`, to arrays in our own order.

use crate::Error;
use cud_fit::{Layout, Variable};
use std::collections::{BTreeMap, HashMap};

pub(crate) struct StanVariable {
    pub(crate) name: String,
    /// For each index, counted from 1, its place among Stan's columns. Stan runs the first axis
    /// fastest, and this order the last.
    places: BTreeMap<Vec<usize>, usize>,
}

impl StanVariable {
    pub(crate) fn shape(&self) -> Vec<usize> {
        self.places.keys().next_back().cloned().unwrap_or_default()
    }

    pub(crate) fn columns(&self) -> impl ExactSizeIterator<Item = usize> {
        self.places.values().copied()
    }

    /// In the order of [`StanVariable::columns`].
    pub(crate) fn indices(&self) -> impl Iterator<Item = &Vec<usize>> {
        self.places.keys()
    }

    /// As a user writes it, such as `L[2,1]`.
    pub(crate) fn entry_name(&self, index: &[usize]) -> String {
        let index: Vec<String> = index.iter().map(usize::to_string).collect();

        if index.is_empty() {
            self.name.clone()
        } else {
            format!("{}[{}]", self.name, index.join(","))
        }
    }
}

pub(crate) fn find<'a>(
    variables: &'a [StanVariable],
    name: &str,
) -> Result<&'a StanVariable, Error> {
    let found = variables.iter().find(|variable| variable.name == name);

    found.ok_or_else(|| Error::UnknownVariable(name.to_owned()))
}

pub(crate) fn layout<'a>(variables: impl IntoIterator<Item = &'a StanVariable>) -> Layout {
    let variables = variables.into_iter().map(|one| Variable::new(&one.name, &one.shape()));

    Layout { variables: variables.collect(), as_in_stan: true }
}

/// `names` has commas between them.
pub(crate) fn variables(names: &str) -> Vec<StanVariable> {
    let mut variables = Vec::new();
    let mut numbers = HashMap::new();

    for (place, column) in names.split_terminator(',').enumerate() {
        let (name, index) = parsed(column);

        let number = *numbers.entry(name).or_insert(variables.len());
        if number == variables.len() {
            variables.push(StanVariable { name: name.to_owned(), places: BTreeMap::new() });
        }
        variables[number].places.insert(index, place);
    }
    variables
}

/// The variable and the index of one column.
fn parsed(mut name: &str) -> (&str, Vec<usize>) {
    let mut index = Vec::new();

    while let Some((rest, last)) = name.rsplit_once('.')
        && let Ok(number) = last.parse()
    {
        index.insert(0, number);
        name = rest;
    }
    (name, index)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_matrix_is_put_row_after_row() {
        let found = variables("s,m.1.1,m.2.1,m.1.2,m.2.2,m.1.3,m.2.3");

        assert!(found[0].name == "s" && found[0].shape().is_empty());
        assert_eq!(found[1].shape(), [2, 3]);
        assert_eq!(found[1].columns().collect::<Vec<_>>(), [1, 3, 5, 2, 4, 6]);
    }

    #[test]
    fn only_the_numbers_at_the_end_are_an_index() {
        assert_eq!(parsed("m.2.10"), ("m", vec![2, 10]));
        assert_eq!(parsed("z.1.real"), ("z.1.real", vec![]));
    }
}
