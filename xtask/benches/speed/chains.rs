//! Steps of the three models, on one thread unless named otherwise. Every time includes making the
//! driving points and summing the quantities.

use crate::{
    measure,
    scalar_chains::{OwnGibbs, ScalarBoston, scalar_run},
    shifted_points, threads,
};
use anyhow::Result;
use criterion::Criterion;
use mcqmc::{Driver, Experiment, Model, regression::Prior};
use rayon::ThreadPool;
use statrs::distribution::{ContinuousCDF, Exp, Normal};
use std::hint::black_box;
use tausworthe::Generator;
use xtask::models;

const GENERATOR: &str = "harase-f4:8";
/// The steps of one replicate under that generator.
const STEPS: u64 = 1 << 16;
const REPLICATES: usize = 16;

/// What the benchmarks of the three models share.
struct Setup {
    generator: Generator,
    experiment: Experiment,
    one_thread: ThreadPool,
}

pub(crate) fn all(criterion: &mut Criterion) -> Result<()> {
    let generator = Generator::named(GENERATOR)?;
    let experiment = Experiment::new(Driver::new(generator.clone())).with_replicates(REPLICATES);
    let setup = Setup { generator, experiment, one_thread: threads(1) };

    setup.boston(criterion)?;
    setup.queue_on_matrix_generators(criterion)?;
    setup.gaussian(criterion)?;
    setup.queue(criterion)
}

impl Setup {
    fn boston(&self, criterion: &mut Criterion) -> Result<()> {
        let boston = models::boston()?;
        self.measure_model(criterion, "boston/one-thread", &self.one_thread, &boston);
        self.measure_model(criterion, "boston/two-threads", &threads(2), &boston);

        let scalar = ScalarBoston::new()?;
        let points = shifted_points(&self.generator, 15)?;
        measure(criterion, "boston/scalar", STEPS, || scalar.run(&points));

        let flat = models::boston_under(&Prior::reference())?;
        self.measure_model(criterion, "boston/reference-prior", &self.one_thread, &flat);
        Ok(())
    }

    fn queue_on_matrix_generators(&self, criterion: &mut Criterion) -> Result<()> {
        let queue = models::queue();
        let replicates = 8;

        for degree in [6, 8, 10] {
            let driver = Driver::named(&format!("matrix-f4:{degree}"))?;
            let experiment = Experiment::new(driver).with_replicates(replicates);

            let name = format!("queue/matrix-f4-{degree:02}");
            let steps = replicates as u64 * experiment.steps();
            measure(criterion, &name, steps, || self.one_thread.install(|| experiment.run(&queue)));
        }
        Ok(())
    }

    fn gaussian(&self, criterion: &mut Criterion) -> Result<()> {
        self.measure_model(criterion, "gaussian/lanes", &self.one_thread, &models::gaussian());

        let own = OwnGibbs::new();
        self.measure_model(criterion, "gaussian/own-model", &self.one_thread, &own);

        let normal = black_box(Normal::standard());
        let points = shifted_points(&self.generator, 3)?;
        measure(criterion, "gaussian/statrs", STEPS, || {
            let mut state = own.start();
            let mut values = [0.0; OwnGibbs::QUANTITIES];
            scalar_run(&points, |uniforms: &[f64; 3]| {
                let draws = uniforms.map(|u| normal.inverse_cdf(u));
                own.step(&mut state, &draws, &mut values);
                values
            })
        });
        Ok(())
    }

    fn queue(&self, criterion: &mut Criterion) -> Result<()> {
        self.measure_model(criterion, "queue/lanes", &self.one_thread, &models::queue());

        let service = black_box(Exp::new(1.0)?);
        let gap = black_box(Exp::new(0.5)?);
        let points = shifted_points(&self.generator, 2)?;
        measure(criterion, "queue/statrs", STEPS, || {
            let mut wait = 0.0;
            scalar_run(&points, |&[u, v]| {
                wait = f64::max(wait + service.inverse_cdf(u) - gap.inverse_cdf(v), 0.0);
                [wait]
            })
        });
        Ok(())
    }

    /// Times the library on all the replicates of a model.
    fn measure_model(
        &self,
        criterion: &mut Criterion,
        name: &str,
        pool: &ThreadPool,
        model: &impl Model,
    ) {
        let steps = STEPS * REPLICATES as u64;
        measure(criterion, name, steps, || pool.install(|| self.experiment.run(model)));
    }
}
