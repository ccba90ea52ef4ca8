//! Finding the scales and their top together, since each shows the other.

use crate::conditional::{Care, Conditional, Mode, Scale};
use crate::hessian::Colouring;
use crate::marginal::{self, Top};
use crate::probe::{Miss, Place, Probe};
use crate::scales::{LEAST_INFLUENCE_IF_ADDED, MOST_SCALES};
use crate::{scales, sparsity, tails};
use cud_sparse::Graph;
use mcqmc_quantile::Random;
use qhmc_map::Map;

/// Each entry of the factor is interpolated at every gradient of the run.
pub(crate) const MOST_ENTRIES: usize = 150_000;
/// A fit takes at least this many Hessians, so it does not begin unless the budget pays for them.
const LEAST_HESSIANS: usize = 20;
const MOST_ADDITIONS: usize = 3;
const MOST_PATTERNS: usize = 3;

/// What a fit found that is likely to hold for other data of the same shape.
pub struct Outline {
    /// The rest is in the coordinates that this map takes to x.
    pub(crate) sums: Map,
    pub(crate) graph: Graph,
    pub(crate) scales: Vec<Scale>,
    pub(crate) top: Vec<f64>,
    pub(crate) sds: Vec<f64>,
}

pub(crate) struct Found<'a> {
    pub(crate) conditional: Conditional<'a>,
    pub(crate) top: Top,
    pub(crate) graph: Graph,
}

pub(crate) struct Search<'a, 'b> {
    probe: &'a Probe<'a>,
    graph: Graph,
    random: &'b mut Random,
}

/// One choice of scales, and how far the climb under it came.
struct Trial<'a> {
    conditional: Conditional<'a>,
    reached: Mode,
    /// None if the inner coordinates have no mode.
    top: Option<Top>,
}

impl Trial<'_> {
    /// Whether the scale that was added last has earned its place.
    fn needs_last_scale(&self) -> bool {
        self.top
            .as_ref()
            .is_some_and(|top| top.influences_of_one_sd().last() > Some(&LEAST_INFLUENCE_IF_ADDED))
    }
}

impl<'a, 'b> Search<'a, 'b> {
    pub(crate) fn afresh(
        probe: &'a Probe<'a>,
        start: &[f64],
        random: &'b mut Random,
    ) -> Result<Found<'a>, Miss> {
        let start = probe.inside(start.to_vec())?;
        let graph = sparsity::find(probe, &start, MOST_ENTRIES, random)?;

        let whole = Colouring::new(&graph, (0..graph.size()).collect());
        probe.afford(LEAST_HESSIANS * whole.count)?;

        let mut sds = vec![1.0; graph.size()];
        let hessian = whole.differences(probe, &start, &sds)?;
        hessian.update_sds(&mut sds);

        let chosen = scales::first_choice(probe, &graph, &start, &hessian)?;
        Self { probe, graph, random }.climb(chosen, &start, &sds)
    }

    pub(crate) fn resumed(
        probe: &'a Probe<'a>,
        earlier: &Outline,
        random: &'b mut Random,
    ) -> Result<Found<'a>, Miss> {
        let start = probe.inside(earlier.top.clone())?;
        let search = Self { probe, graph: earlier.graph.clone(), random };

        // The search afresh must still be affordable.
        probe.within(probe.gradients_left() / 3, || {
            search.climb(earlier.scales.clone(), &start, &earlier.sds)
        })
    }

    /// Climbs to the top of the `chosen` scales. Then it adds those that were missed or have long tails, and drops the needless ones.
    fn climb(mut self, chosen: Vec<Scale>, start: &Place, sds: &[f64]) -> Result<Found<'a>, Miss> {
        let room = MOST_SCALES - chosen.len();
        let mut trial = self.trial(chosen, start, sds)?;

        for _ in 0..MOST_ADDITIONS.min(room) {
            let missed =
                scales::missed(&trial.conditional, &self.graph, &trial.reached, self.random)?;
            let Some(missed) = missed else { break };
            let larger = [&trial.conditional.scales[..], &[missed]].concat();

            // Without that scale the climb may have gone astray, and then it begins again.
            let from = if trial.top.is_some() { &trial.reached.place } else { start };
            let next = self.trial(larger, from, sds)?;
            if trial.top.is_some() && !next.needs_last_scale() {
                break;
            }
            trial = next;
        }

        let top = trial.top.as_ref().ok_or(Miss::NoTop)?;
        let mut kept = scales::pruned(&self.graph, &trial.conditional.scales, top);
        kept.extend(tails::long(&trial.conditional, &self.graph, &top.mode)?);
        kept.truncate(MOST_SCALES);
        if kept != trial.conditional.scales {
            trial = self.trial(kept, &trial.reached.place, &trial.reached.sds)?;
        }
        Ok(Found {
            conditional: trial.conditional,
            top: trial.top.ok_or(Miss::NoTop)?,
            graph: self.graph,
        })
    }

    fn trial(&mut self, scales: Vec<Scale>, from: &Place, sds: &[f64]) -> Result<Trial<'a>, Miss> {
        let mut trial = self.approach(scales, from, sds)?;

        // An entry may have underflowed at the start, as those of a Gaussian process on short waves do.
        for _ in 1..MOST_PATTERNS {
            let Trial { conditional, reached, .. } = &trial;
            if conditional.colouring.is_complete(
                self.probe,
                &reached.place,
                &reached.sds,
                self.random,
            )? {
                break;
            }

            let more = sparsity::find(self.probe, &reached.place, MOST_ENTRIES, self.random)?;
            self.graph = self.graph.union(&more);
            trial = self.approach(conditional.scales.clone(), &reached.place, &reached.sds)?;
        }

        match marginal::top(&trial.conditional, trial.reached.clone()) {
            Ok(top) => Ok(Trial { reached: top.mode.clone(), top: Some(top), ..trial }),
            Err(Miss::NoTop) => Ok(trial),
            Err(miss) => Err(miss),
        }
    }

    /// A trial that has come near its top.
    fn approach(
        &mut self,
        scales: Vec<Scale>,
        from: &Place,
        sds: &[f64],
    ) -> Result<Trial<'a>, Miss> {
        let conditional = Conditional::new(self.probe, &self.graph, scales, self.random)?;
        if conditional.pattern.rows().len() > MOST_ENTRIES {
            return Err(Miss::TooDense);
        }

        let first = conditional.mode(from.clone(), sds.to_vec(), Care::Rough)?;
        let reached = marginal::approach(&conditional, first, |_| false)?;
        Ok(Trial { conditional, reached, top: None })
    }
}
