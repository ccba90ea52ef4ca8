//! The expected side of each comparison. `fixtures/README.md` gives the sources.

use anyhow::Result;
use serde::de::DeserializeOwned;

pub(super) const TABLE1: &str = include_str!("../../../fixtures/table1.csv");
pub(super) const TABLE2: &str = include_str!("../../../fixtures/table2.csv");
pub(super) const TABLE3: &str = include_str!("../../../fixtures/table3.csv");
pub(super) const TABLE4: &str = include_str!("../../../fixtures/table4.csv");
pub(super) const RMSE: &str = include_str!("../../../fixtures/rmse.csv");
pub(super) const POSTERIOR: &str = include_str!("../../../fixtures/boston-posterior.csv");
pub(super) const SEARCHES: &str = include_str!("../../../fixtures/searches.jsonl");
pub(super) const TREES: &str = include_str!("../../../fixtures/trees.jsonl");
pub(super) const CONSTRUCTIONS: &str = include_str!("../../../fixtures/matrix-f4.csv");

pub(super) fn rows<T: DeserializeOwned>(csv: &str) -> Result<Vec<T>> {
    Ok(csv::Reader::from_reader(csv.as_bytes()).deserialize().collect::<Result<_, _>>()?)
}

/// A command of `cud`, and what it printed.
#[derive(serde::Deserialize)]
pub(super) struct Recorded<T> {
    pub(super) command: String,
    pub(super) result: T,
}

pub(super) fn recorded<T: DeserializeOwned>(lines: &str) -> Result<Vec<Recorded<T>>> {
    Ok(lines.lines().map(serde_json::from_str).collect::<Result<_, _>>()?)
}

/// Table 3's row for a degree, from s = 1 on.
pub(super) fn papers_t_values(degree: usize) -> Result<Vec<usize>> {
    Ok(rows::<(usize, usize, usize)>(TABLE3)?
        .iter()
        .filter(|row| row.0 == degree)
        .map(|row| row.2)
        .collect())
}
