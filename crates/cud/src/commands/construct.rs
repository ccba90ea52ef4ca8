use super::Size;
use crate::{input, output, progress::Progress};
use anyhow::{Result, ensure};
use fibsearch::RANKED_DIMENSIONS;
use matrix_search::Construction;
use std::path::PathBuf;

/// Construct a matrix generator with full period and t = 0 at s = 3
#[derive(clap::Args)]
#[command(after_help = "\
Works for any base from 3 up. The same flags give the same file.

Examples:
  cud construct --base 3 --degree 9 -o mine.toml
  cud construct --base 4 --degree 6 --below harase-f4:6 --trials 200000 -o mine.toml")]
pub(crate) struct Args {
    #[command(flatten)]
    size: Size,
    /// The seed of the search
    #[arg(long, value_name = "N", default_value_t = 1)]
    seed: u64,
    /// How many matrices to draw
    #[arg(long, value_name = "N", default_value_t = 20_000)]
    trials: u64,
    /// How many of the best to improve by local moves
    #[arg(long, value_name = "N", default_value = "4")]
    finalists: usize,
    /// Demand t-values nowhere above this generator's for s <= 20, and somewhere below
    #[arg(long, value_name = "GENERATOR")]
    below: Option<String>,
    /// The TOML file to write
    #[arg(short = 'o', long, value_name = "FILE")]
    save: PathBuf,
}

impl Args {
    pub(crate) fn run(self) -> Result<()> {
        let Size { base: field, degree } = self.size;
        let mut construction = Construction::new(field, degree)?
            .with_seed(self.seed)
            .with_trials(self.trials)
            .with_finalists(self.finalists)?;
        if let Some(name) = &self.below {
            let rival = input::generator(name)?;
            ensure!(
                (rival.field(), rival.degree()) == (field, degree),
                "{name} has another base or degree"
            );
            construction = construction
                .with_t_values_below(rival.net(RANKED_DIMENSIONS)?.t_values().collect());
        }
        super::check_generator_target(&self.save)?;
        let progress = Progress::new("the construction");
        let generator = construction.run_with_progress(|done| progress.update(done))?;
        drop(progress);
        output::write_file(&self.save, |out| Ok(out.write_all(generator.to_toml().as_bytes())?))?;
        let t_values: Vec<usize> = generator.net(RANKED_DIMENSIONS)?.t_values().collect();
        let criterion = matrix_search::criterion(&generator)?;
        output::print(|out| {
            Ok(writeln!(
                out,
                "t          {}\ncriterion  {criterion:.1}",
                output::spaced(&t_values)
            )?)
        })
    }
}
