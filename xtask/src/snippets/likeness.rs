//! Whether a snippet printed what its page shows.

/// Errors from two seeds of a sampler are within this factor.
const SPREAD_OF_SEEDS: f64 = 5.0;

#[derive(Clone, Copy)]
pub(crate) enum Likeness {
    /// But for spaces at the ends of lines.
    Exact,
    /// The same words, and numbers of the same size. A gradient that PyMC compiles rounds in its own
    /// way on each machine, which has the effect of another seed.
    AsAnotherSeed,
}

impl Likeness {
    pub(crate) fn holds(self, shown: &str, printed: &str) -> bool {
        match self {
            Self::Exact => shown.lines().map(str::trim_end).eq(printed.lines().map(str::trim_end)),
            Self::AsAnotherSeed => {
                let [shown, printed] =
                    [shown, printed].map(|text| text.split_whitespace().collect::<Vec<_>>());

                shown.len() == printed.len() && shown.iter().zip(printed).all(|(a, b)| alike(a, b))
            }
        }
    }
}

fn alike(shown: &str, printed: &str) -> bool {
    match (shown.parse::<f64>(), printed.parse::<f64>()) {
        (Ok(a), Ok(b)) => a == b || (1.0 / SPREAD_OF_SEEDS..SPREAD_OF_SEEDS).contains(&(a / b)),
        _ => shown == printed,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn another_seed_may_change_digits_but_not_sizes_or_words() {
        let holds = |printed| Likeness::AsAnotherSeed.holds("a 1.2 3e-4\n", printed);

        assert!(holds("a  1.3 0.0005"));
        assert!(!holds("a 1.2 3e-2") && !holds("b 1.2 3e-4") && !holds("a 1.2"));
        assert!(!Likeness::Exact.holds("a 1.2\n", "a 1.3\n"));
    }
}
