//! The doubts that replicates can raise, and their words. Each sampler's `Warning` wraps these.

/// Why the interval of one quantity cannot be vouched for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Doubt {
    /// It was infinite or NaN at some draw.
    NotFinite,
    /// It varied by no more than rounding.
    NeverChanged,
    /// The replicates differ more than the chain's memory explains.
    Disagreement,
    /// A few steps or replicates carry most of the error.
    HeavyTails,
}

impl Doubt {
    /// In words, about `count` quantities of which the first has this `name`.
    pub fn describe(self, name: &str, count: usize) -> String {
        let names = match count {
            0 | 1 => name.to_owned(),
            _ => format!("{name} and {} more", count - 1),
        };

        match self {
            Self::NotFinite => format!(
                "{names} is not finite at some draws, so its estimates are NaN; mend its formula or \
                 its data, or leave it out"
            ),
            Self::NeverChanged => format!(
                "{names} never changed, so its interval says nothing of events too rare to be seen; \
                 take more steps, or estimate a smooth quantity in its place"
            ),
            Self::Disagreement => format!(
                "the replicates disagree on {names}: they mix slowly or stay in different modes, \
                 and the estimates weigh the modes by where the chains began; take more steps, or \
                 constrain the model to one mode"
            ),
            Self::HeavyTails => format!(
                "heavy tails in {names}: a few far draws carry most of its spread, so the errors \
                 of its mean and sd may be too short; report its quantiles, which are not affected"
            ),
        }
    }
}

/// The words for a target that was not met.
pub fn describe_shortfall(name: &str, excess: f64) -> String {
    format!(
        "the budget ran out before the target: the error of {name} is {excess:.1} times too large; \
         raise the budget, or ask for fewer digits"
    )
}
