//! One module for each command: its arguments, and what it prints.
//!
//! A command's `Args` is also its help page: clap prints the doc comments of the struct and of its
//! fields. To add a command, give it a module, a variant of [`Command`] and an arm in
//! [`Command::run`].

mod construct;
mod export;
mod list;
mod merge;
mod merit;
mod multiplicity;
mod net;
mod points;
mod regress;
mod sample;
mod search;
mod stream;
mod tree;
mod tvalue;

// Parts of commands.
mod estimates;
mod generator_file;
mod outcome;
mod size;
mod weights;

use anyhow::Result;

#[derive(clap::Subcommand)]
pub(crate) enum Command {
    List(list::Args),
    Stream(stream::Args),
    Points(points::Args),
    Regress(Box<regress::Args>),
    Sample(sample::Args),
    Tvalue(tvalue::Args),
    Merit(merit::Args),
    Net(net::Args),
    Export(export::Args),
    Search(search::Args),
    Merge(merge::Args),
    Tree(tree::Args),
    Multiplicity(multiplicity::Args),
    Construct(construct::Args),
}

impl Command {
    pub(crate) fn run(self) -> Result<()> {
        match self {
            Self::List(args) => args.run(),
            Self::Stream(args) => args.run(),
            Self::Points(args) => args.run(),
            Self::Regress(args) => args.run(),
            Self::Sample(args) => args.run(),
            Self::Tvalue(args) => args.run(),
            Self::Merit(args) => args.run(),
            Self::Net(args) => args.run(),
            Self::Export(args) => args.run(),
            Self::Search(args) => args.run(),
            Self::Merge(args) => args.run(),
            Self::Tree(args) => args.run(),
            Self::Multiplicity(args) => args.run(),
            Self::Construct(args) => args.run(),
        }
    }
}
