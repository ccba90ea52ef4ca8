//! From the names of Stan's columns, such as `L.2.1`, to arrays in our own order.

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

/// Each of `names` as a user writes it, such as `L[2,1]`.
pub(crate) fn bracketed(names: &str) -> Vec<String> {
    let written = names.split_terminator(',').map(parsed).map(|(name, index)| {
        let index: Vec<String> = index.iter().map(usize::to_string).collect();

        if index.is_empty() { name.to_owned() } else { format!("{name}[{}]", index.join(",")) }
    });
    written.collect()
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
        assert_eq!(bracketed("s,m.2.10,z.1.real"), ["s", "m[2,10]", "z.1.real"]);
        assert!(bracketed("").is_empty());
    }
}
