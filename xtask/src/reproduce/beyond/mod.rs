//! Results that the paper does not have.

mod closed_boston;
mod coverage;
mod culprits;
mod f3_settled;
mod f4_tree;
mod holdout;
mod matrix_family;
mod matrix_variance;
mod new_counts;
mod rivals;
mod scores;
mod sequences;
mod ties;
mod uneven;

use super::findings::Item;

pub(super) const ITEMS: &[Item] = &[
    Item {
        name: "new-counts",
        title: "Counts and best generators past Table 1",
        run: new_counts::run,
    },
    Item { name: "f3-settled", title: "Every degree over F3", run: f3_settled::run },
    Item { name: "f4-tree", title: "The size of the whole tree over F4", run: f4_tree::run },
    Item {
        name: "matrix-family",
        title: "matrix-f4: periods and t-values",
        run: matrix_family::run,
    },
    Item {
        name: "matrix-variance",
        title: "matrix-f4 on the paper's problems",
        run: matrix_variance::run,
    },
    Item {
        name: "closed-boston",
        title: "matrix-f4 on closed loops, and the share of its low digits",
        run: closed_boston::run,
    },
    Item {
        name: "holdout",
        title: "matrix-f4 on problems that had no part in its design",
        run: holdout::run,
    },
    Item {
        name: "sequences",
        title: "Other driving sequences on the paper's problems",
        run: sequences::run,
    },
    Item {
        name: "ties",
        title: "Figures of merit among generators whose t-values tie",
        run: ties::run,
    },
    Item { name: "uneven", title: "Where matrix-f4:7 loses, and why", run: uneven::run },
    Item { name: "coverage", title: "Error bars against exact answers", run: coverage::run },
];
