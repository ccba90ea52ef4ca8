//! The moments and quantiles of a marginal, by quadrature.

/// Simpson's rule takes this many panels, evenly spaced in asinh t up to this.
const PANELS: usize = 8000;
const REACH: f64 = 30.0;
/// A quantile is placed within its panel by this many bisections.
const BISECTIONS: usize = 50;

pub(crate) const PROBABILITIES: [f64; 3] = [0.025, 0.5, 0.975];

pub(crate) struct Truth {
    pub(crate) mean: f64,
    pub(crate) sd: f64,
    /// At each of [`PROBABILITIES`].
    pub(crate) quantiles: [Quantile; 3],
}

#[derive(Clone, Copy)]
pub(crate) struct Quantile {
    pub(crate) value: f64,
    pub(crate) density: f64,
}

impl Quantile {
    /// N independent draws would find it with this variance over N.
    pub(crate) fn variance_of_one_draw(self, probability: f64) -> f64 {
        probability * (1.0 - probability) / self.density.powi(2)
    }
}

impl Truth {
    /// Of `value`(t), which rises, where t has this log-density. Its bulk should be within about 10
    /// of 0, and no narrower than about 0.05.
    pub(crate) fn of(log_density: impl Fn(f64) -> f64, value: impl Fn(f64) -> f64) -> Self {
        let top = (0..PANELS).map(|panel| log_density(place(edge(panel)))).fold(f64::MIN, f64::max);
        let marginal = Marginal { density: &|t| (log_density(t) - top).exp(), value: &value };

        let panels: Vec<Integrals> =
            (0..PANELS).map(|panel| marginal.integrate(edge(panel), edge(panel + 1))).collect();
        let masses: Vec<f64> = panels.iter().map(|panel| panel.mass).collect();
        let total: f64 = masses.iter().sum();

        let mean = panels.iter().map(|panel| panel.values).sum::<f64>() / total;
        let mean_square = panels.iter().map(|panel| panel.squares).sum::<f64>() / total;
        Self {
            mean,
            sd: (mean_square - mean * mean).sqrt(),
            quantiles: PROBABILITIES.map(|probability| marginal.quantile(&masses, probability)),
        }
    }
}

/// Two functions of t. The density need not integrate to 1.
struct Marginal<'a> {
    density: &'a dyn Fn(f64) -> f64,
    value: &'a dyn Fn(f64) -> f64,
}

/// Of the density, and of its products with the value and with the value's square.
#[derive(Default)]
struct Integrals {
    mass: f64,
    values: f64,
    squares: f64,
}

impl Marginal<'_> {
    /// Simpson's rule between two values of u.
    fn integrate(&self, from: f64, to: f64) -> Integrals {
        let mut sums = Integrals::default();

        for (u, weight) in [(from, 1.0), (from.midpoint(to), 4.0), (to, 1.0)] {
            let mass = (self.density)(place(u)) * stretch(u) * weight * (to - from) / 6.0;

            // Where there is no mass, the value may have overflowed.
            if mass > 0.0 {
                let value = (self.value)(place(u));
                sums.mass += mass;
                sums.values += mass * value;
                sums.squares += mass * value.powi(2);
            }
        }
        sums
    }

    /// `masses` are those of the panels.
    fn quantile(&self, masses: &[f64], probability: f64) -> Quantile {
        let total: f64 = masses.iter().sum();
        let mut panel = 0;
        let mut rest = probability * total;
        while masses[panel] < rest {
            rest -= masses[panel];
            panel += 1;
        }

        let (mut low, mut high) = (edge(panel), edge(panel + 1));
        for _ in 0..BISECTIONS {
            let middle = low.midpoint(high);
            if self.integrate(edge(panel), middle).mass < rest {
                low = middle
            } else {
                high = middle
            }
        }

        let t = place(low);
        let slope = ((self.value)(t + 1e-6) - (self.value)(t - 1e-6)) / 2e-6;
        Quantile { value: (self.value)(t), density: (self.density)(t) / total / slope }
    }
}

/// The u, from -1 to 1, at which a panel starts.
fn edge(panel: usize) -> f64 {
    2.0 * panel as f64 / PANELS as f64 - 1.0
}

/// The t at u. The cube makes the panels finest near 0.
fn place(u: f64) -> f64 {
    (u + (REACH - 1.0) * u.powi(3)).sinh()
}

/// The derivative of [`place`].
fn stretch(u: f64) -> f64 {
    place(u).hypot(1.0) * (1.0 + 3.0 * (REACH - 1.0) * u * u)
}

/// The logarithm of the integral of a smooth density, whose bulk is as for [`Truth::of`].
pub(crate) fn log_integral(log_density: impl Fn(f64) -> f64) -> f64 {
    let places = (-600..=600).map(|step| f64::from(step) / 120.0);

    places
        .map(|u| log_density(u.sinh()).exp() * u.cosh())
        .filter(|mass| mass.is_finite())
        .sum::<f64>()
        .ln()
}
