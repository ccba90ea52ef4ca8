//! Whether a snippet printed what its page shows.

/// In the docs' examples the Monte Carlo errors are below this, and the posterior means above it.
const LARGEST_ERROR: f64 = 0.2;
/// From one seed to another an error stays within this factor, and a mean of NUTS within the next.
const SPREAD_OF_ERRORS: f64 = 4.0;
const SPREAD_OF_MEANS: f64 = 1.2;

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
    let (Ok(a), Ok(b)) = (shown.parse::<f64>(), printed.parse::<f64>()) else {
        return shown == printed;
    };

    let spread = if a.abs() < LARGEST_ERROR { SPREAD_OF_ERRORS } else { SPREAD_OF_MEANS };
    a == b || (1.0 / spread..spread).contains(&(a / b))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn another_seed_may_change_digits_but_not_sizes_or_words() {
        let holds = |printed| Likeness::AsAnotherSeed.holds("a 1.2 3e-4\n", printed);

        assert!(holds("a  1.3 0.0005"));
        assert!(!holds("a 1.2 3e-2") && !holds("a 1.6 3e-4"));
        assert!(!holds("b 1.2 3e-4") && !holds("a 1.2"));
        assert!(!Likeness::Exact.holds("a 1.2\n", "a 1.3\n"));
    }
}
