//! The generators that have names.

use crate::{Error, Generator, file::Stored};
use serde::Deserialize;
use std::{collections::BTreeMap, sync::LazyLock};

/// The parameters of every named generator, as TOML.
const DATA: [&str; 3] = [
    include_str!("../data/published.toml"),
    include_str!("../data/searched.toml"),
    include_str!("../data/matrix-f4.toml"),
];

/// Generators of one family that come from one source.
#[derive(Deserialize)]
struct Group {
    family: String,
    /// A released name of the family, which keeps working.
    alias: Option<String>,
    source: String,
    generator: Vec<Stored>,
}

/// One file of [`DATA`].
#[derive(Deserialize)]
struct DataFile {
    group: Vec<Group>,
}

static GROUPS: LazyLock<Vec<Group>> = LazyLock::new(read_groups);

fn read_groups() -> Vec<Group> {
    let mut groups = Vec::new();
    for text in DATA {
        let file: DataFile = toml::from_str(text).expect("the tests read the catalogue");
        groups.extend(file.group);
    }

    groups
}

/// A generator of the [`catalogue`].
#[derive(Clone, Copy)]
pub struct Entry {
    group: &'static Group,
    stored: &'static Stored,
    /// That of the group, or its alias.
    family: &'static str,
}

impl Entry {
    /// The name that [`Generator::named`] takes: the family, a colon and the degree.
    pub fn name(&self) -> String {
        format!("{}:{}", self.family(), self.stored.degree)
    }

    /// The family, such as `harase-f4`.
    pub fn family(&self) -> &'static str {
        self.family
    }

    /// If this name is only kept so that older programs work, the name to use instead.
    pub fn alias_of(&self) -> Option<String> {
        let proper = Self { family: &self.group.family, ..*self };

        (self.family != proper.family).then(|| proper.name())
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

/// Every named generator, by family and then by degree. An [alias](Entry::alias_of) is an entry too.
///
/// ```
/// let names: Vec<String> = tausworthe::catalogue().iter().map(|entry| entry.name()).collect();
///
/// assert!(names.contains(&"harase-f4:11".to_owned()));
/// # Ok::<(), tausworthe::Error>(())
/// ```
pub fn catalogue() -> Vec<Entry> {
    let mut entries = Vec::new();
    for group in GROUPS.iter() {
        for family in std::iter::once(&group.family).chain(&group.alias) {
            entries.extend(group.generator.iter().map(|stored| Entry { group, stored, family }));
        }
    }

    entries.sort_by_key(|entry| (entry.family(), entry.stored.degree));
    entries
}

impl Generator {
    /// The generator of the [`catalogue`] with this name, such as `harase-f4:8`.
    pub fn named(name: &str) -> Result<Self, Error> {
        let entries = catalogue();

        match entries.iter().find(|entry| entry.name() == name) {
            Some(entry) => Ok(entry.generator()),
            None => Err(Error::UnknownName { name: name.to_owned(), known: summary(&entries) }),
        }
    }
}

/// `matrix-f4:7`, with 16 384 points: of the family with the least variance in our measurements.
impl Default for Generator {
    fn default() -> Self {
        Self::named("matrix-f4:7").expect("the catalogue has this name")
    }
}

/// All the names in short, such as `chen:10..32, tausworthe-f3:2..3,6..7`.
fn summary(entries: &[Entry]) -> String {
    let mut degrees_by_family: BTreeMap<&str, Vec<usize>> = BTreeMap::new();
    for entry in entries.iter().filter(|entry| entry.alias_of().is_none()) {
        degrees_by_family.entry(entry.family()).or_default().push(entry.stored.degree);
    }

    let mut families = Vec::new();
    for (family, degrees) in degrees_by_family {
        let runs: Vec<String> = degrees.chunk_by(|a, b| a + 1 == *b).map(describe_run).collect();
        families.push(format!("{family}:{}", runs.join(",")));
    }

    families.join(", ")
}

/// One or more consecutive degrees, such as `6` or `10..32`.
fn describe_run(degrees: &[usize]) -> String {
    match degrees {
        [first, .., last] => format!("{first}..{last}"),
        _ => degrees[0].to_string(),
    }
}
