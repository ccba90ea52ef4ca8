#![doc = include_str!("../README.md")]
//!
//! ## The items
//!
//! Start from [`Search`]. [`Run`] and [`Checkpoint`] stop, resume and merge one, [`Tree`] serves all
//! degrees at once, and [`multiplicities`] gives the paper's M(p).

mod checkpoint;
mod error;
mod fibonacci;
mod literal;
mod merge;
mod multiplicity;
mod own_figure;
mod question;
mod ranking;
mod run;
mod search;
mod tree;
mod two_ended;

pub use checkpoint::Checkpoint;
pub use digital_net;
pub use error::Error;
pub use fibonacci::fibonacci_children;
pub use gf;
pub use multiplicity::{Witnesses, multiplicities, witnesses};
pub use own_figure::RankedBy;
pub use question::{Bound, RANKED_DIMENSIONS, Rank};
pub use ranking::{Outcome, Ranked};
pub use run::Run;
pub use search::{Method, Search};
pub use tree::{SizeEstimate, Tree, TreeEstimate};
