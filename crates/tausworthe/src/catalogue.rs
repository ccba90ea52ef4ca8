//! The generators that have names.

use crate::{Error, Generator, file::Stored};
use serde::Deserialize;
use std::{collections::BTreeMap, sync::LazyLock};

const DATA: [&str; 3] = [
    include_str!("../data/published.toml"),
    include_str!("../data/searched.toml"),
    include_str!("../data/matrix-f4.toml"),
];

#[derive(Deserialize)]
struct Group {
    family: String,
    source: String,
    generator: Vec<Stored>,
}

#[derive(Deserialize)]
struct Groups {
    group: Vec<Group>,
}

static GROUPS: LazyLock<Vec<Group>> = LazyLock::new(|| {
    DATA.iter()
        .flat_map(|text| {
            toml::from_str::<Groups>(text).expect("the tests read the catalogue").group
        })
        .collect()
});

/// A generator of the [`catalogue`].
#[derive(Clone, Copy)]
pub struct Entry {
    group: &'static Group,
    stored: &'static Stored,
}

impl Entry {
    /// The name that [`Generator::named`] takes: the family, a colon and the degree.
    pub fn name(&self) -> String {
        format!("{}:{}", self.family(), self.stored.degree)
    }

    /// The family, such as `harase-f4`.
    pub fn family(&self) -> &'static str {
        &self.group.family
    }

    /// Where the parameters come from.
    pub fn source(&self) -> &'static str {
        &self.group.source
    }

    /// The generator itself.
    pub fn generator(&self) -> Generator {
        self.stored.generator().expect("the tests build every generator of the catalogue")
    }
}

impl std::fmt::Debug for Entry {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&self.name())
    }
}

/// Every named generator, by family and then by degree.
pub fn catalogue() -> Vec<Entry> {
    let mut entries: Vec<Entry> = GROUPS
        .iter()
        .flat_map(|group| group.generator.iter().map(move |stored| Entry { group, stored }))
        .collect();
    entries.sort_by_key(|entry| (entry.family(), entry.stored.degree));
    entries
}

impl Generator {
    /// The generator of the [`catalogue`] with this name, such as `harase-f4:8`.
    pub fn named(name: &str) -> Result<Self, Error> {
        let entries = catalogue();
        let entry = entries.iter().find(|entry| entry.name() == name);
        entry
            .map(Entry::generator)
            .ok_or_else(|| Error::UnknownName { name: name.to_owned(), known: summary(&entries) })
    }
}

/// `matrix-f4:7`, with 16 384 points: of the family with the least variance in our measurements.
impl Default for Generator {
    fn default() -> Self {
        Self::named("matrix-f4:7").expect("the catalogue has this name")
    }
}

/// Such as `chen:10..32, harase-f3:2..3,6..7`.
fn summary(entries: &[Entry]) -> String {
    let mut families: BTreeMap<&str, Vec<usize>> = BTreeMap::new();
    entries
        .iter()
        .for_each(|entry| families.entry(entry.family()).or_default().push(entry.stored.degree));
    let runs = |degrees: &[usize]| -> Vec<String> {
        let run = |run: &[usize]| match run {
            [first, .., last] => format!("{first}..{last}"),
            _ => run[0].to_string(),
        };
        degrees.chunk_by(|a, b| a + 1 == *b).map(run).collect()
    };
    families
        .iter()
        .map(|(family, degrees)| format!("{family}:{}", runs(degrees).join(",")))
        .collect::<Vec<_>>()
        .join(", ")
}
