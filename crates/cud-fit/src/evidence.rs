//! The words for a prior that spoils the evidence, whichever library the model is from.

/// None if there are no `names`.
pub fn improper_prior_warning(names: &[&str]) -> Option<String> {
    (!names.is_empty()).then(|| {
        format!(
            "the prior of {} does not integrate to 1, so the evidence is out by a constant; give it a proper one",
            names.join(", ")
        )
    })
}
