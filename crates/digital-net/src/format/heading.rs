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

    /// The kind that a keyword names.
    pub(super) fn keyword(&self) -> Option<Kind> {
        self.comments.iter().find_map(|comment| match comment.as_str() {
            "dnet" => Some(Kind::Columns),
            "plattice" => Some(Kind::Lattice),
            "soboljk" => Some(Kind::Sobol),
            _ => None,
        })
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
