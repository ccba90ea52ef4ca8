//! One module for each command: its arguments, and what it prints.

mod construct;
mod draws;
mod export;
mod list;
mod merge;
mod multiplicity;
mod outcome;
mod points;
mod regress;
mod search;
mod stream;
mod tree;
mod tvalue;

use anyhow::Result;
use gf::Field;

#[derive(clap::Subcommand)]
pub(crate) enum Command {
    List(list::Args),
    Stream(stream::Args),
    Points(points::Args),
    Regress(regress::Args),
    Tvalue(tvalue::Args),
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
            Self::Tvalue(args) => args.run(),
            Self::Export(args) => args.run(),
            Self::Search(args) => args.run(),
            Self::Merge(args) => args.run(),
            Self::Tree(args) => args.run(),
            Self::Multiplicity(args) => args.run(),
            Self::Construct(args) => args.run(),
        }
    }
}

/// `--base` and `--degree`.
#[derive(clap::Args)]
struct Size {
    /// The number of field elements, a prime power up to 256
    #[arg(long, value_name = "B", value_parser = field)]
    base: Field,
    /// The degree m; there are B^m points
    #[arg(long, value_name = "M")]
    degree: usize,
}

fn field(text: &str) -> Result<Field> {
    Ok(Field::new(text.parse()?)?)
}

/// `-o` replaces an older generator, but no file of another kind.
fn check_generator_target(path: &std::path::Path) -> Result<()> {
    let holds_data = path.metadata().is_ok_and(|found| found.is_file() && found.len() > 0);
    let is_generator = || {
        crate::input::read_text(path)
            .is_ok_and(|text| tausworthe::Generator::from_toml(&text).is_ok())
    };
    anyhow::ensure!(
        !holds_data || is_generator(),
        "{} exists and is not a generator file; remove it or choose another name",
        path.display()
    );
    crate::output::check_writable(path)
}
