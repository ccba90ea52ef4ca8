//! A run's warnings, with what Stan itself has to say about them.

use crate::Posterior;
use cud_fit::{Sampled, Settings};
use qhmc::{Density, Warning};

/// A wall is sought these many sds beyond the outermost draws.
const BEYOND: [f64; 5] = [0.03, 0.1, 0.3, 1.0, 3.0];
/// A message is sought in so many rows. It may take several, since a failure can be random.
const ROWS_TRIED: usize = 64;

impl Posterior {
    /// `run` was made with `settings`.
    pub fn fit(&self, run: qhmc::Fit, settings: &Settings) -> Result<Sampled, cud_fit::Error> {
        let messages: Vec<(Warning, Option<String>)> = run
            .warnings()
            .iter()
            .map(|&warning| (warning, self.message_for(warning, &run)))
            .collect();
        let mut sampled = self.names().fit(run, settings)?;

        for (text, (warning, message)) in sampled.fit.warnings.iter_mut().zip(messages) {
            *text = match (warning, message) {
                (Warning::Wall { count, .. }, Some(message)) if message.contains("index") => {
                    format!(
                        "{count} steps reached values at which the program fails, so the posterior leaves those out. \
                     Stan says: {message}"
                    )
                }
                (_, Some(message)) => format!("{text}. Stan says: {message}"),
                (_, None) => continue,
            };
        }
        sampled.fit.warnings.splice(0..0, self.warnings.clone());
        Ok(sampled)
    }

    /// Why a run from [`Posterior::start`] failed, in words.
    pub fn describe(&self, error: &qhmc::Error<crate::Error>) -> String {
        let text = self.names().describe(error);

        if matches!(error, qhmc::Error::Start(_)) {
            text + &self.instance.why_not_finite(&self.start)
        } else {
            text
        }
    }

    fn message_for(&self, warning: Warning, run: &qhmc::Fit) -> Option<String> {
        match warning {
            Warning::Wall { coordinate, .. } => self.beyond_wall(run, coordinate),
            Warning::NotFinite { .. } => self.of_failed_rows(run),
            _ => None,
        }
    }

    fn beyond_wall(&self, run: &qhmc::Fit, coordinate: usize) -> Option<String> {
        let sd = run.expectation(|point| point[coordinate]).ok()?.sd.value;
        let order = |a: &&[f64], b: &&[f64]| a[coordinate].total_cmp(&b[coordinate]);
        let ends = [(run.draws().min_by(order)?, -sd), (run.draws().max_by(order)?, sd)];

        BEYOND.into_iter().find_map(|distance| {
            ends.iter().find_map(|&(draw, outwards)| {
                let mut point = draw.to_vec();
                point[coordinate] += distance * outwards;
                self.instance.objection(&point)
            })
        })
    }

    fn of_failed_rows(&self, run: &qhmc::Fit) -> Option<String> {
        let width = run.expectations().len();
        let rows =
            run.points().chunks_exact(self.dimension()).zip(run.values().chunks_exact(width));

        let failed = rows.filter(|(_, values)| values.iter().any(|value| value.is_nan()));
        let points: Vec<f64> =
            failed.take(ROWS_TRIED).flat_map(|(point, _)| point).copied().collect();

        let mut values = vec![0.0; points.len() / self.dimension() * width];
        Some(self.fill(&points, &mut values).ok()??.to_string())
    }
}
