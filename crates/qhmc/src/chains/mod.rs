//! Moving chains: the two kinds of step, and the machinery that gets their gradients.

pub(crate) mod hamiltonian;
pub(crate) mod integrator;
pub(crate) mod nuts;
pub(crate) mod oracle;
pub(crate) mod target;
