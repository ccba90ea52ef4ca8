//! What a run has to say about its own answer.

use mcqmc_replicates::{Doubt, doubt};

/// Why the intervals of a [`Fit`](crate::Fit) may not hold, or are wider than hoped.
///
/// A coordinate is one of the density's, and a quantity is one of its
/// [`quantities`](crate::Density::quantities). Both are counted from 0.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Warning {
    /// The warm-up spent its budget of gradients before it was done.
    #[non_exhaustive]
    WarmUpCutShort {
        /// What NUTS took for a draw at the end.
        gradients_per_draw: f64,
    },
    /// The chains of the warm-up ended in different places.
    #[non_exhaustive]
    ChainsDisagree {
        /// Where they differ most.
        coordinate: usize,
        /// Their R-hat there.
        r_hat: f64,
    },
    /// The replicates differ more than their length explains.
    #[non_exhaustive]
    ReplicatesDisagree {
        /// Where they differ most.
        quantity: usize,
        /// Their R-hat there.
        r_hat: f64,
    },
    /// No one change of variables serves chains that disagree, so the run is plain NUTS.
    FellBackToNuts,
    /// Trajectories blew up, so some region may have been missed.
    #[non_exhaustive]
    Divergences {
        /// In how many steps.
        count: u64,
        /// The coordinate in which those steps began furthest out.
        coordinate: usize,
    },
    /// Trajectories reached places where the density is zero or not finite.
    #[non_exhaustive]
    Wall {
        /// In how many steps.
        count: u64,
        /// A coordinate that leads across the wall.
        coordinate: usize,
    },
    /// The log-density is not continuous, so the estimates make no use of the gradients.
    #[non_exhaustive]
    Jump {
        /// A coordinate that leads across the jump.
        coordinate: usize,
        /// By how much the log-density changes there.
        size: f64,
    },
    /// A tail holds a second mode, which too few replicates reached to weigh it.
    #[non_exhaustive]
    SeldomVisited {
        /// Whose tail it is.
        coordinate: usize,
        /// Roughly its probability.
        mass: f64,
    },
    /// The change of variables gives out in one tail, so what lies beyond may have been missed.
    #[non_exhaustive]
    FarFromNormal {
        /// As in [`Diagnostics::loss`](crate::Diagnostics::loss).
        loss: f64,
        /// Whose tail it is.
        coordinate: usize,
    },
    /// A quantity was infinite or NaN at some draw, so its estimates are NaN.
    #[non_exhaustive]
    NotFinite {
        /// The first such quantity.
        quantity: usize,
        /// How many there are.
        count: usize,
    },
    /// A quantity's tail is so heavy that its variance may be infinite.
    #[non_exhaustive]
    HeavyTails {
        /// The first such quantity.
        quantity: usize,
        /// How many there are.
        count: usize,
    },
    /// A quantity can change, but never did, so its error bar says nothing of rare events.
    #[non_exhaustive]
    NeverChanged {
        /// The first such quantity.
        quantity: usize,
        /// How many there are.
        count: usize,
    },
    /// The change of variables is too poor for the error of the evidence to be trusted.
    EvidenceUncertain,
    /// The budget of gradients or of memory ran out before the target. The intervals still hold.
    #[non_exhaustive]
    TargetMissed {
        /// The quantity that is furthest from the target.
        quantity: usize,
        /// Its standard error over the one that was asked for.
        excess: f64,
    },
}

impl Warning {
    /// Whether a better map might not have given it.
    pub(crate) fn blames_the_map(&self) -> bool {
        matches!(
            self,
            Self::ReplicatesDisagree { .. } | Self::Divergences { .. } | Self::FarFromNormal { .. }
        )
    }

    /// The warning in words, with the names that two functions give to a coordinate and a quantity.
    pub fn describe(
        &self,
        coordinate_name: impl Fn(usize) -> String,
        quantity_name: impl Fn(usize) -> String,
    ) -> String {
        match *self {
            Self::WarmUpCutShort { gradients_per_draw } => format!(
                "the warm-up ran out of gradients, at {gradients_per_draw:.0} for each draw, so the \
                 estimates may be wrong; raise the budget if it was set, or else centre and scale \
                 the predictors, and give the weakly identified parameters tighter priors"
            ),
            Self::ChainsDisagree { coordinate, r_hat } => format!(
                "the warm-up chains disagree on {} (R-hat {r_hat:.2}): the posterior may have \
                 several modes or be improper, and the estimates may be wrong; order any exchangeable \
                 parts, and give every parameter a proper prior",
                coordinate_name(coordinate)
            ),
            Self::ReplicatesDisagree { quantity, r_hat } => {
                let name = format!("{} (R-hat {r_hat:.3})", quantity_name(quantity));
                Doubt::Disagreement.describe(&name, 1)
            }
            Self::FellBackToNuts => "no one change of variables serves chains that disagree, so \
                 this is plain NUTS, without the gain; mend the disagreement to get it back"
                .to_owned(),
            Self::Divergences { count, coordinate } => format!(
                "{count} steps diverged, chiefly in a tail of {}: the posterior has a region too \
                 narrow to enter, as in a funnel, and the estimates may leave it out; a non-centred \
                 form or a tighter prior may help",
                coordinate_name(coordinate)
            ),
            Self::Wall { count, coordinate } => format!(
                "{count} steps hit a wall in {}, beyond which the log-density or its gradient is not \
                 finite; if the model has a limit there that the unknown lacks, give it that limit, \
                 and otherwise mend what is computed there",
                coordinate_name(coordinate)
            ),
            Self::Jump { coordinate, size } => format!(
                "the density jumps in {}, by {size:.1e} in its logarithm: the gradient cannot lead \
                 the chains across, so the estimates are less precise and may be wrong; sum over \
                 the cases, smooth the step as with a sigmoid, or tighten a solver's tolerance",
                coordinate_name(coordinate)
            ),
            Self::SeldomVisited { coordinate, mass } => format!(
                "a tail of {} has a second mode, with a probability of about \
                 {mass:.0e}, that the chains reach too seldom to weigh, so the errors may be too \
                 short; take more steps, or fit each part of a mixture on its own",
                coordinate_name(coordinate)
            ),
            Self::FarFromNormal { coordinate, .. } => format!(
                "the posterior could not be made near normal in a tail of {}, so the chains may miss \
                 the end of it, as in the neck of a funnel; a non-centred or log form may help",
                coordinate_name(coordinate)
            ),
            Self::EvidenceUncertain => {
                "the posterior could not be made near enough to normal for the \
                 evidence to be trusted; take more steps, or try a non-centred or log form"
                    .to_owned()
            }
            Self::NotFinite { quantity, count } => {
                Doubt::NotFinite.describe(&quantity_name(quantity), count)
            }
            Self::HeavyTails { quantity, count } => {
                Doubt::HeavyTails.describe(&quantity_name(quantity), count)
            }
            Self::NeverChanged { quantity, count } => {
                Doubt::NeverChanged.describe(&quantity_name(quantity), count)
            }
            Self::TargetMissed { quantity, excess } => {
                doubt::describe_shortfall(&quantity_name(quantity), excess)
            }
        }
    }
}

impl std::fmt::Display for Warning {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let text = self.describe(|at| format!("coordinate {at}"), |at| format!("quantity {at}"));

        f.write_str(&text)
    }
}
