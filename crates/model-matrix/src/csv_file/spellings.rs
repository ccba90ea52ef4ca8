//! One number in two spellings, such as 1.1 and 1.10, in a column that is read as levels.
//!
//! As doses they are one level, and as the names of groups they are two.

use crate::MAX_GROUPS;
use crate::text::quoted;
use std::collections::HashMap;

#[derive(Default)]
pub(super) struct Spellings {
    /// By the bits of the number.
    first: HashMap<u64, String>,
    /// The first two spellings of one number.
    clash: Option<[String; 2]>,
}

impl Spellings {
    pub(super) fn add(&mut self, value: f64, text: &str) {
        if self.clash.is_some() || self.first.len() > MAX_GROUPS {
            return;
        }

        let text = without_zero_fraction(text);
        let first = self.first.entry(value.to_bits()).or_insert_with(|| text.to_owned());
        if first != text {
            self.clash = Some([first.clone(), text.to_owned()]);
        }
    }

    pub(super) fn have_clash(&self) -> bool {
        self.clash.is_some()
    }

    pub(super) fn warning(&self, column: &str, are_apart: bool) -> Option<String> {
        let [first, second] = self.clash.as_ref()?.each_ref().map(|text| quoted(text));
        let outcome = if are_apart {
            "two groups; if they are one, write them alike"
        } else {
            "one level; if they are two, put a letter before each"
        };

        Some(format!("{column} has {first} and {second}, which are taken for {outcome}"))
    }
}

/// pandas writes 2 as 2.0 once its column has a gap.
pub(super) fn without_zero_fraction(text: &str) -> &str {
    match text.rsplit_once('.') {
        Some((whole, fraction)) if fraction == "0" && !whole.is_empty() => whole,
        _ => text,
    }
}
