//! The comments above a file's first data, which say what kind of file it is.

use super::lines::lines;

/// How far into a file the comments are read.
const MAX_HEADING_LINES: usize = 1000;

/// How a file gives its net.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    Columns,
    Lattice,
    Sobol,
}

/// The opening comments, in lower case.
pub(super) struct Heading {
    comments: Vec<String>,
}

impl Heading {
    pub(super) fn of(text: &str) -> Self {
        let comments = lines(text)
            .take_while(|line| !line.has_data())
            .take(MAX_HEADING_LINES)
            .map(|line| line.comment.to_lowercase())
            .collect();
        Self { comments }
    }

    /// The first word of the first comment, which in LDData's formats is a keyword.
    fn first_word(&self) -> &str {
        let first = self.comments.iter().find(|comment| !comment.is_empty());

        first
            .and_then(|comment| comment.split(|one: char| !one.is_alphanumeric()).next())
            .unwrap_or("")
    }

    /// The kind that a keyword names: at the very start, or alone in a later comment.
    pub(super) fn keyword(&self) -> Option<Kind> {
        let later = self.comments.iter().map(String::as_str);

        std::iter::once(self.first_word()).chain(later).find_map(|word| match word {
            "dnet" => Some(Kind::Columns),
            "plattice" => Some(Kind::Lattice),
            "soboljk" => Some(Kind::Sobol),
            _ => None,
        })
    }

    /// What the file holds, if it says that it is no digital net.
    pub(super) fn other_kind(&self) -> Option<&'static str> {
        let is_described =
            |text: &str| self.comments.iter().any(|comment| comment.starts_with(text));

        match self.first_word() {
            word if word == "lattice" || is_described("parameters for a lattice rule") => {
                Some("an ordinary lattice rule, which is no digital net and has no t-value")
            }
            "shiftmod1" | "dshift" | "nuscramble" | "lmscramble" => {
                Some("a randomisation, and no net")
            }
            word if word == "sobol" || is_described("initial direction numbers") => Some(
                "direction numbers without their polynomials; use the format soboljk, which LatNet \
                 Builder writes with --output-style soboljk",
            ),
            _ => None,
        }
    }

    /// The kind that LatNet Builder describes. It writes neither keyword nor base.
    pub(super) fn description(&self) -> Option<Kind> {
        self.comments.iter().find_map(|comment| match comment.strip_prefix("parameters for ")? {
            "a digital net in base 2" => Some(Kind::Columns),
            "a polynomial lattice rule in base 2" => Some(Kind::Lattice),
            "sobol points, in jk format" => Some(Kind::Sobol),
            _ => None,
        })
    }

    /// Whether a comment says that the digits are numbered as [`gf::Field`] numbers its elements.
    pub(super) fn names_field(&self, base: u32) -> bool {
        let prefix = format!("field f{base}:");
        self.comments.iter().any(|comment| comment.starts_with(&prefix))
    }
}
