//! The variables in the columns of a table of draws, and the name of each column.

use crate::Error;
use serde::{Deserialize, Serialize};
use std::collections::{HashMap, HashSet};
use std::ops::Range;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Layout {
    pub variables: Vec<Variable>,
    /// Whether entries are named from 1 and without spaces, as `L[2,1]`.
    pub as_in_stan: bool,
}

/// A named array, which takes up successive columns. Its last axis runs fastest.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Variable {
    pub name: String,
    pub axes: Vec<Axis>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Axis {
    pub name: Option<String>,
    pub length: usize,
    /// One for each place. The places are numbered otherwise.
    pub labels: Option<Vec<String>>,
}

impl Variable {
    /// With numbered axes, or none.
    pub fn new(name: &str, shape: &[usize]) -> Self {
        let axes = shape.iter().map(|&length| Axis { name: None, length, labels: None });

        Self { name: name.to_owned(), axes: axes.collect() }
    }

    pub fn size(&self) -> usize {
        self.axes.iter().fold(1, |size, axis| size.saturating_mul(axis.length))
    }
}

impl Layout {
    /// The number of columns.
    pub fn size(&self) -> usize {
        self.variables.iter().map(Variable::size).fold(0, usize::saturating_add)
    }

    /// One for each column, such as `theta[Choate]`.
    pub fn names(&self) -> Vec<String> {
        let entries = self
            .variables
            .iter()
            .flat_map(|variable| (0..variable.size()).map(|entry| self.name_of(variable, entry)));

        entries.collect()
    }

    fn name_of(&self, variable: &Variable, mut entry: usize) -> String {
        if variable.axes.is_empty() {
            return variable.name.clone();
        }

        let mut index = Vec::new();
        for axis in variable.axes.iter().rev() {
            let place = entry % axis.length;
            let label = axis.labels.as_ref().and_then(|labels| labels.get(place)).cloned();

            index.push(label.unwrap_or_else(|| (place + usize::from(self.as_in_stan)).to_string()));
            entry /= axis.length;
        }

        index.reverse();
        format!("{}[{}]", variable.name, index.join(if self.as_in_stan { "," } else { ", " }))
    }

    /// The columns of these entries or whole variables. A name that is repeated counts once.
    pub fn columns(&self, wanted: &[String]) -> Result<Vec<usize>, Error> {
        let places = self.places();

        let unknown: Vec<String> =
            wanted.iter().filter(|&name| !places.contains_key(name)).cloned().collect();
        if !unknown.is_empty() {
            let known = self.variables.iter().map(|variable| variable.name.clone()).collect();
            return Err(Error::UnknownNames { unknown, known });
        }

        let mut seen = HashSet::new();
        let distinct = wanted.iter().filter(|&name| seen.insert(name));
        Ok(distinct.flat_map(|name| places[name].clone()).collect())
    }

    /// The column of one entry.
    pub fn column(&self, name: &str) -> Result<usize, Error> {
        let name = name.to_owned();

        match &self.columns(std::slice::from_ref(&name))?[..] {
            [] => Err(Error::NoEntries(name)),
            &[column] => Ok(column),
            several => {
                let first = self.names().swap_remove(several[0]);
                Err(Error::SeveralEntries { name, count: several.len(), first })
            }
        }
    }

    /// For each name of an entry or a variable. A variable's wins where they are the same.
    fn places(&self) -> HashMap<String, Range<usize>> {
        let entries = self.names().into_iter().enumerate();
        let mut places: HashMap<_, _> = entries.map(|(at, name)| (name, at..at + 1)).collect();

        places.extend(self.spans().map(|(variable, columns)| (variable.name.clone(), columns)));
        places
    }

    /// Each variable with its columns.
    pub fn spans(&self) -> impl Iterator<Item = (&Variable, Range<usize>)> {
        let mut end = 0;

        self.variables.iter().map(move |variable| {
            end += variable.size();
            (variable, end - variable.size()..end)
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn layout(as_in_stan: bool) -> Layout {
        let mut matrix = Variable::new("m", &[2, 2]);
        matrix.axes[0].labels = Some(vec!["a".to_owned(), "b".to_owned()]);

        Layout {
            variables: vec![Variable::new("s", &[]), Variable::new("none", &[0]), matrix],
            as_in_stan,
        }
    }

    #[test]
    fn entries_are_named_by_their_labels_or_their_numbers() {
        assert_eq!(layout(false).names(), ["s", "m[a, 0]", "m[a, 1]", "m[b, 0]", "m[b, 1]"]);
        assert_eq!(layout(true).names()[2], "m[a,2]");
    }

    #[test]
    fn a_name_is_an_entry_or_a_whole_variable() {
        let layout = layout(false);
        let wanted = ["m[b, 0]", "s", "m", "s"].map(str::to_owned);

        assert_eq!(layout.columns(&wanted), Ok(vec![3, 0, 1, 2, 3, 4]));
        assert_eq!(layout.column("none"), Err(Error::NoEntries("none".to_owned())));
        assert_eq!(
            layout.column("m").unwrap_err().to_string(),
            "m has 4 entries; name one, such as 'm[a, 0]'"
        );
        assert_eq!(
            layout.column("t").unwrap_err().to_string(),
            "the fit has no t; it has s, none, m"
        );
    }
}
