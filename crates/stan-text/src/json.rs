//! CmdStan's JSON: one object of numbers and nested arrays, which may also hold NaN and infinities.

use crate::Error;
use serde::de::{self, Deserialize, Deserializer, MapAccess, Visitor};
use serde_json::{Map, Value};

/// Values by their names, not yet checked against any program.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Data(pub(crate) Map<String, Value>);

impl Data {
    pub fn parse(text: &str) -> Result<Self, Error> {
        if !text.trim_start().starts_with('{') && text.contains("<-") {
            return Err(Error::Dump);
        }

        // Quoting shifts the columns that a message names, so the plain text gets the first try.
        let parsed =
            serde_json::from_str(text).or_else(|_| serde_json::from_str(&with_words_quoted(text)));
        parsed.map_err(|error| Error::NotJson(error.to_string()))
    }

    /// The variables that hold any NaN.
    pub fn names_with_nan(&self) -> Vec<&str> {
        let with_nan = self.0.iter().filter(|(_, value)| value.to_string().contains("NaN"));

        with_nan.map(|(name, _)| name.as_str()).collect()
    }

    pub fn to_json(&self) -> String {
        serde_json::to_string(&self.0).unwrap_or_default()
    }
}

/// The spelling that every runtime reads, if `word` is NaN or an infinity.
pub(crate) fn not_finite(word: &str) -> Option<&'static str> {
    match word.to_ascii_lowercase().as_str() {
        "nan" | "-nan" => Some("NaN"),
        "inf" | "+inf" | "infinity" | "+infinity" => Some("Infinity"),
        "-inf" | "-infinity" => Some("-Infinity"),
        _ => None,
    }
}

/// Strict JSON has such words only as strings.
fn with_words_quoted(text: &str) -> String {
    let mut quoted = String::with_capacity(text.len());
    let mut is_in_string = false;

    for piece in text.split_inclusive(['"', ',', ':', '[', ']', '}']) {
        let word = piece.trim_end_matches([',', ']', '}']).trim();
        match not_finite(word).filter(|_| !is_in_string) {
            Some(_) => quoted += &piece.replacen(word, &format!("\"{word}\""), 1),
            None => quoted += piece,
        }

        let escapes =
            piece.trim_end_matches('"').chars().rev().take_while(|&letter| letter == '\\');
        is_in_string ^= piece.ends_with('"') && escapes.count() % 2 == 0;
    }
    quoted
}

/// A plain map would let the second of two equal names replace the first.
impl<'de> Deserialize<'de> for Data {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_map(Self::default())
    }
}

impl<'de> Visitor<'de> for Data {
    type Value = Self;

    fn expecting(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("one JSON object, of names and values")
    }

    fn visit_map<A: MapAccess<'de>>(mut self, mut entries: A) -> Result<Self, A::Error> {
        while let Some((name, value)) = entries.next_entry::<String, Value>()? {
            if self.0.contains_key(&name) {
                return Err(de::Error::custom(format!("{name} is given twice")));
            }
            self.0.insert(name, value);
        }
        Ok(self)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn bare_words_are_read_and_strings_are_left_alone() {
        let data = Data::parse(r#"{"a": [NaN, -Inf ], "b \" , inf, ": Infinity}"#).unwrap();

        assert_eq!(data.to_json(), r#"{"a":["NaN","-Inf"],"b \" , inf, ":"Infinity"}"#);
    }

    #[test]
    fn what_is_not_one_object_of_distinct_names_is_refused() {
        let message = |text: &str| Data::parse(text).unwrap_err().to_string();

        assert!(message(r#"{"N": 1, "N": 2}"#).contains("N is given twice"));
        assert!(message("[1]").contains("one JSON object"));
        assert!(message("N <- 3").contains("write_stan_json"));
    }
}
