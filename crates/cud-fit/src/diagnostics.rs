//! How a run went, and what it chose.

use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Method {
    Hamiltonian,
    Nuts,
    Gibbs,
}

/// The fields from `gradients_per_step` on are those of [`qhmc::Diagnostics`].
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Diagnostics {
    pub method: Method,
    /// Its name, or `iid` for random numbers.
    pub generator: String,
    pub replicates: usize,
    /// Those that each replicate counts.
    pub steps: u64,
    pub steps_per_point: usize,
    pub burn_in: u64,
    pub lead_in: u64,
    pub seed: u64,

    pub gradients_per_step: f64,
    pub rejection_rate: f64,
    pub divergences: u64,
    pub loss: f64,
    pub hubs: Vec<String>,
    pub warm_up_r_hat: f64,
    pub warm_up_gradients: u64,
    pub gradients: u64,
}

impl Method {
    pub const ALL: [Self; 3] = [Self::Hamiltonian, Self::Nuts, Self::Gibbs];

    pub fn name(self) -> &'static str {
        match self {
            Self::Hamiltonian => "hamiltonian",
            Self::Nuts => "nuts",
            Self::Gibbs => "gibbs",
        }
    }
}

/// Of a Gibbs sampler that has taken no step.
impl Default for Diagnostics {
    fn default() -> Self {
        Self {
            method: Method::Gibbs,
            generator: String::new(),
            replicates: 0,
            steps: 0,
            steps_per_point: 1,
            burn_in: 0,
            lead_in: 0,
            seed: 0,
            gradients_per_step: 0.0,
            rejection_rate: 0.0,
            divergences: 0,
            loss: f64::NAN,
            hubs: Vec::new(),
            warm_up_r_hat: f64::NAN,
            warm_up_gradients: 0,
            gradients: 0,
        }
    }
}
