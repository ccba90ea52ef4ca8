//! The tuned numbers that trade a run's cost against its precision, and a switch for each optional part.
//!
//! `vary-policy` in `xtask/sampler-bench` runs Stan programs with any of them changed. The *design
//! programs* are those that docs/methods.md lists. Numbers that only guard against rounding or an endless
//! loop stand beside their code, and so do those of the error bars, which the coverage study sets.

/// The default is what every run uses.
#[derive(Clone, Copy, Debug, PartialEq, serde::Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Policy {
    /// Whether to try the map from the Hessian, and then that from the mean Hessian.
    pub tries_hessian: bool,
    pub tries_mean_hessian: bool,
    /// The first gives up after this many gradients. The dearest design program that it serves takes 8000.
    pub hessian_gradients: u64,
    /// No more dispersed starts climb from their own scales once such climbs have taken this many
    /// gradients. One takes 100 to 1000, and eight would double the warm-up.
    pub scale_climb_gradients: u64,
    /// A walk ends this far below the top, which for a normal is 3.9 sds out: past all but one draw in 10 000.
    pub walk_depth: f64,
    /// Its knots are this many sds apart, which gives a normal two on each side.
    pub knot_spacing: f64,
    /// Whether to choose the order of the curves. A wrong one had ten times the loss on correlated slopes.
    pub orders_curves: bool,

    /// The normal draws of one round of the polish, and the steps of each chain in one window. Each gives
    /// about a hundred draws, which is twice the features of eight leaders.
    pub normal_draws: usize,
    pub window_steps: usize,
    /// Unless the scales are more. Each adds a product with every other.
    pub most_leaders: usize,
    /// The step is made finer above this rejection. Near it, one more gradient a step halves the rejections.
    pub rejection: f64,

    /// The parts of the long warm-up's map.
    pub trains_flow: bool,
    pub calibrates: bool,

    /// A default run ends when every mean's error is below this many sds, which is that of 4400 independent
    /// draws. nutpie gives its worst mean 300 to 1100 on the design programs that are hard for us.
    pub enough: f64,
    /// Where more replicates cannot reach that, it settles for this many times the error, or 2300 draws,
    /// before it starts again with four times the steps.
    pub tolerated_excess: f64,
    /// Control variates may take this part of a cheap model's run. At 0.16 they lost to NUTS with controls.
    pub controls_share: f64,
}

impl Default for Policy {
    fn default() -> Self {
        Self {
            tries_hessian: true,
            tries_mean_hessian: true,
            hessian_gradients: 12_000,
            scale_climb_gradients: 200,
            walk_depth: 7.5,
            knot_spacing: 2.2,
            orders_curves: true,
            normal_draws: 96,
            window_steps: 16,
            most_leaders: 8,
            rejection: 0.025,
            trains_flow: true,
            calibrates: true,
            enough: 0.015,
            tolerated_excess: 1.4,
            controls_share: 0.3,
        }
    }
}

impl Policy {
    /// With a linear map alone, for comparison.
    pub fn linear(self) -> Self {
        Self {
            tries_hessian: false,
            tries_mean_hessian: false,
            trains_flow: false,
            calibrates: false,
            ..self
        }
    }
}
