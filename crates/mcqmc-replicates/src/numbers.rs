//! What drives the replicates of a run.

use tausworthe::Generator;

#[derive(Clone, Debug, Default)]
pub enum Numbers {
    /// The `matrix-f4` generator that fits the number of steps.
    #[default]
    Automatic,
    /// It fixes the steps of the first round.
    Generator(Generator),
    /// Ordinary random numbers, for comparison.
    Random,
}
