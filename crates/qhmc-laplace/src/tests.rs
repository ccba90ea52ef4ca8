//! The parts of a fit against plain ways, on posteriors whose Hessians are known.

use crate::hessian::Colouring;
use crate::probe::{Probe, moved};
use crate::{Miss, Polisher, Starts, learn, sparsity};
use cud_lanes::dot;
use cud_sparse::{Graph, Pattern};
use mcqmc_quantile::Random;
use qhmc_map::{Interrupted, Learned, Policy, Posterior, PulledBack};

/// From a function that returns the log-density, and adds the gradient to zeros.
struct Function<F>(usize, F);

impl<F: Fn(&[f64], &mut [f64]) -> f64> Posterior for Function<F> {
    fn evaluate(
        &self,
        points: &[f64],
        heights: &mut [f64],
        gradients: &mut [f64],
    ) -> Result<(), Interrupted> {
        gradients.fill(0.0);

        for ((x, gradient), height) in
            points.chunks(self.0).zip(gradients.chunks_mut(self.0)).zip(heights)
        {
            *height = self.1(x, gradient);
        }
        Ok(())
    }

    fn keep_going(&self) -> bool {
        true
    }
}

/// A standard normal, with a spring of some stiffness between each of these pairs.
fn springs(size: usize, pairs: &[(usize, usize, f64)]) -> impl Posterior {
    Function(size, move |x: &[f64], gradient: &mut [f64]| {
        gradient.iter_mut().zip(x).for_each(|(slope, x)| *slope = -x);

        for &(a, b, stiffness) in pairs {
            gradient[a] -= stiffness * (x[a] - x[b]);
            gradient[b] += stiffness * (x[a] - x[b]);
        }
        dot(x, gradient) / 2.0
    })
}

/// Three hubs, and about two more springs at each coordinate.
fn random_springs(size: usize, random: &mut Random) -> Vec<(usize, usize, f64)> {
    let mut pairs = Vec::new();

    for a in 3..size {
        for b in [0, 1, 2, (random.uniform() * a as f64) as usize] {
            pairs.push((a, b, 0.5 + random.uniform()));
        }
    }
    pairs
}

#[test]
fn the_pattern_and_the_hessian_come_from_few_gradients() {
    for (seed, size) in [(1, 20), (2, 200), (3, 3000)] {
        let mut random = Random::new(seed, 0);
        let pairs = random_springs(size, &mut random);
        let posterior = springs(size, &pairs);

        let probe = Probe::new(&posterior, 300);
        let place = probe.at(random.normals(size)).unwrap();
        let found = sparsity::find(&probe, &place, usize::MAX, &mut random).unwrap();

        let mut rows = vec![Vec::new(); size];
        pairs.iter().for_each(|&(a, b, _)| rows[a].push(b as u32));
        let expected = Graph::symmetric(&rows);

        let entries = |graph: &Graph| (0..size).map(|row| graph.degree(row)).sum::<usize>();
        assert!((0..size).all(|row| {
            expected.neighbours(row).all(|one| found.neighbours(row).any(|other| other == one))
        }));
        assert!(entries(&found) <= entries(&expected) + size / 50);

        // The last coordinates go first, so that the hubs fill nothing in.
        let colouring = Colouring::new(&found, (0..size).rev().collect());
        let pattern = Pattern::new(colouring.graph.below_diagonal(), usize::MAX).unwrap();
        let matrix =
            colouring.differences(&probe, &place, &vec![1.0; size]).unwrap().matrix(&pattern);

        let mut plain = pattern.matrix(|row, column| f64::from(row == column));
        for &(a, b, stiffness) in &pairs {
            let [a, b] = [a, b].map(|at| size - 1 - at);
            plain[pattern.diagonal(a)] += stiffness;
            plain[pattern.diagonal(b)] += stiffness;
            plain[pattern.find(b, a)] -= stiffness;
        }
        assert!(
            matrix
                .iter()
                .zip(plain)
                .all(|(found, plain)| (found - plain).abs() < 1e-4 * (1.0 + plain.abs()))
        );
    }
}

const GROUPS: usize = 40;

/// The effects, their mean, their log sd and that of the noise. Each group has four rows.
fn hierarchy(is_centred: bool, unit: f64) -> impl Posterior {
    let noise = Random::new(7, 0).normals(5 * GROUPS);

    Function(GROUPS + 3, move |x: &[f64], gradient: &mut [f64]| {
        let [mean, log_sd, log_noise] = [GROUPS, GROUPS + 1, GROUPS + 2];
        let sd = x[log_sd].exp();
        let precision = (-2.0 * x[log_noise]).exp();

        // The prior of the sd is flat.
        let mut height = x[log_sd];
        gradient[log_sd] = 1.0;

        for (group, noise) in noise.chunks(5).enumerate() {
            let effect = if is_centred { x[group] } else { x[mean] + sd * x[group] };
            let residuals: Vec<f64> =
                noise[1..].iter().map(|own| unit * (3.0 + noise[0] + own) - effect).collect();
            let pull = precision * residuals.iter().sum::<f64>();
            let misfit = precision * dot(&residuals, &residuals);

            let z = if is_centred { (effect - x[mean]) / sd } else { x[group] };
            height -= (misfit + z * z) / 2.0 + 4.0 * x[log_noise];
            gradient[log_noise] += misfit - 4.0;

            if is_centred {
                height -= x[log_sd];
                gradient[group] = pull - z / sd;
                gradient[mean] += z / sd;
                gradient[log_sd] += z * z - 1.0;
            } else {
                gradient[group] = pull * sd - z;
                gradient[mean] += pull;
                gradient[log_sd] += pull * sd * z;
            }
        }
        height
    })
}

/// Laplace's map, polished by normal draws.
fn fit(
    posterior: &dyn Posterior,
    dimension: usize,
    dispersed: &[Vec<f64>],
    budget: u64,
) -> Result<Learned, Miss> {
    let mut random = Random::new(1, 0);
    let near: Vec<f64> = random.normals(dimension).iter().map(|z| z / 200.0).collect();

    let (map, _) =
        learn(posterior, Starts { near: &near, dispersed, earlier: None }, budget, &mut random)?;
    let mut polisher = Polisher::new(map, Policy::default());
    polisher.fit_to_normals(posterior, &mut random)?;
    Ok(polisher.learned())
}

#[test]
fn a_hierarchy_becomes_normal_in_either_form_and_any_units() {
    for (is_centred, unit) in
        [(true, 1.0), (false, 1.0), (true, 1e3), (true, 1e-3), (false, 1e-3), (false, 1e3)]
    {
        let found = fit(&hierarchy(is_centred, unit), GROUPS + 3, &[], 2000);
        let learned = found.unwrap_or_else(|miss| panic!("{is_centred}, {unit}: {miss}"));

        let mut scales = learned.map.hubs();
        scales.sort_unstable();
        assert_eq!(scales, [GROUPS + 1, GROUPS + 2], "{is_centred}, {unit}");
        assert!(learned.loss < 0.05, "{is_centred}, {unit}: {}", learned.loss);
    }
}

#[test]
fn the_map_has_its_inverse_its_jacobian_and_its_gradient() {
    // The factor is interpolated in single precision, whose rounding would swamp a shorter step.
    const STEP: f64 = 1e-3;
    let posterior = hierarchy(false, 1.0);
    let mut random = Random::new(2, 0);
    let Learned { map, .. } = fit(&posterior, GROUPS + 3, &[], 2000).unwrap();

    // Draws that are far too wide in the scales leave the polish much to mend, with every kind of term.
    let mut polisher = Polisher::new(map.clone(), Policy::default());
    let mut draws = qhmc_map::Draws::new(GROUPS + 3);
    for _ in 0..200 {
        let mut z = random.normals(GROUPS + 3);
        z[GROUPS + 1] *= 2.0;
        z[GROUPS + 2] *= 2.0;

        let mut x = z.clone();
        map.forward(&z, &mut x, &mut map.new_trace());
        draws.push(&x, &Probe::new(&posterior, 1).at(x.clone()).unwrap().gradient);
    }
    assert!(polisher.fit_to_chains(&draws) > 0.0);
    let map = polisher.learned().map;

    let in_z = PulledBack { posterior: &posterior, map: &map };
    let probe = Probe::new(&in_z, u64::MAX);
    let forward = |z: &[f64]| {
        let mut x = z.to_vec();
        (map.forward(z, &mut x, &mut map.new_trace()), x)
    };

    let mut constants = Vec::new();
    for spread in [0.5, 1.0, 2.0, 4.0] {
        let z: Vec<f64> = random.normals(GROUPS + 3).iter().map(|z| spread * z).collect();
        let (log_jacobian, x) = forward(&z);
        assert!(map.inverse(&x).iter().zip(&z).all(|(back, z)| (back - z).abs() < 1e-5));

        let gradient = probe.at(z.clone()).unwrap().gradient;
        let mut jacobian = nalgebra::DMatrix::zeros(z.len(), z.len());
        for (at, slope) in gradient.into_iter().enumerate() {
            let unit: Vec<f64> = (0..z.len()).map(|other| f64::from(other == at)).collect();
            let [before, after] = [-STEP, STEP].map(|step| moved(&z, step, &unit));

            let change = moved(&forward(&after).1, -1.0, &forward(&before).1);
            jacobian.set_column(at, &(nalgebra::DVector::from_vec(change) / (2.0 * STEP)));

            let rise = probe.at(after).unwrap().log_density - probe.at(before).unwrap().log_density;
            assert!((rise / (2.0 * STEP) - slope).abs() < 1e-3 * (1.0 + slope.abs()));
        }
        constants.push(jacobian.determinant().ln() - log_jacobian);
    }
    assert!(constants.iter().all(|constant| (constant - constants[0]).abs() < 1e-4));
}

#[test]
fn a_second_mode_or_a_small_budget_is_a_miss() {
    let two_wells = Function(GROUPS + 3, |x: &[f64], gradient: &mut [f64]| {
        gradient.iter_mut().zip(x).for_each(|(slope, x)| *slope = -x);
        gradient[0] = 8.0 * (8.0 * x[0]).tanh() - x[0];
        (8.0 * x[0]).cosh().ln() - dot(x, x) / 2.0
    });

    let dispersed = [vec![1.0; GROUPS + 3], vec![-1.0; GROUPS + 3]];

    let miss = fit(&two_wells, GROUPS + 3, &dispersed, 2000).err();
    assert_eq!(miss, Some(Miss::OtherMode(0)));
    assert_eq!(fit(&hierarchy(true, 1.0), GROUPS + 3, &[], 100).err(), Some(Miss::TooCostly));
}

#[test]
fn a_soft_sum_to_zero_leaves_a_random_walk_sparse() {
    const LENGTH: usize = 700;
    let walk = Function(LENGTH, |x: &[f64], gradient: &mut [f64]| {
        gradient.fill(-100.0 * x.iter().sum::<f64>());

        for at in 1..LENGTH {
            gradient[at] -= x[at] - x[at - 1];
            gradient[at - 1] += x[at] - x[at - 1];
        }
        dot(x, gradient) / 2.0
    });

    // One dense Hessian would take most of the budget.
    assert!(fit(&walk, LENGTH, &[], 1000).unwrap().loss < 1e-3);
}
