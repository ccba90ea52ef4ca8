//! Other questions than the paper's, against sorting every pair.

use digital_net::DigitalNet;
use fibsearch::{Checkpoint, Error, Method, Rank, Run, Search};
use gf::{Field, Poly, UnitGroup};
use std::time::Duration;

const RANKS: [Rank; 5] = [Rank::T, Rank::Pairs, Rank::P2, Rank::Wafom, Rank::Resolution];
const DIMENSION: usize = 6;

fn search(b: u32, m: usize) -> Search {
    let search = Search::new(Field::new(b).unwrap(), m).unwrap();
    search.with_top(5).unwrap().with_dimension(DIMENSION).unwrap()
}

fn net(p: &Poly, q: &Poly, dimension: usize) -> DigitalNet {
    let digits = (1u64 << 32).ilog(p.field().order().into());
    DigitalNet::korobov(p, q, dimension, digits as usize).unwrap()
}

/// In ascending order.
fn try_every_pair(search: Search) -> Vec<(Poly, Poly)> {
    let group = UnitGroup::new(search.field(), search.degree()).unwrap();
    let bound = search.bound();

    let mut pairs = Vec::new();
    for p in gf::primitives(search.field(), search.degree()).unwrap() {
        for q in (1..=group.order()).map(|index| Poly::from_index(search.field(), index.into())) {
            let is_candidate = net(&p, &q, 2).t_value() == 0 && group.is_generator(&q, &p).unwrap();

            if is_candidate && net(&p, &q, bound.dimension).t_value() <= bound.t {
                pairs.push((p.clone(), q));
            }
        }
    }
    pairs.sort();
    pairs
}

/// The figure, or the later t-values; and then all the t-values.
fn plain_key(search: Search, (p, q): &(Poly, Poly)) -> Vec<f64> {
    let net = net(p, q, DIMENSION);
    let t_values: Vec<f64> = net.t_values().map(|t| t as f64).collect();
    let pair = |lag| net.projection(&[0, lag]).unwrap().t_value();

    let score = match search.rank() {
        Rank::Pairs => vec![(1..DIMENSION).map(pair).sum::<usize>() as f64],
        Rank::P2 => vec![net.p2(&[1.0; DIMENSION]).unwrap()],
        Rank::Wafom => vec![net.wafom().unwrap()],
        Rank::Resolution => vec![net.resolution_gaps().iter().sum::<usize>() as f64],
        _ => t_values[search.bound().dimension..].to_vec(),
    };
    [score, t_values].concat()
}

#[test]
fn every_bound_and_rank_agrees_with_sorting_every_pair() {
    let bounds =
        [(2, 7, 2, 3), (3, 4, 1, 3), (4, 3, 0, 3), (4, 3, 1, 5), (5, 3, 0, 4), (5, 2, 0, 2)];

    for (b, m, t, dimension) in bounds {
        let bounded = search(b, m).with_max_t_at(t, dimension).unwrap();
        let pairs = try_every_pair(bounded);
        assert!(pairs.len() > 5, "{bounded}");

        let mut survivors: Vec<_> = bounded.survivors().collect();
        survivors.sort();
        assert_eq!(survivors, pairs, "{bounded}");

        for rank in RANKS {
            let search = bounded.with_rank(rank).unwrap();
            let mut sorted: Vec<_> =
                pairs.iter().map(|pair| (plain_key(search, pair), pair)).collect();
            sorted.sort_by(|a, b| a.partial_cmp(b).unwrap());

            let outcome = search.run();
            assert_eq!((outcome.generators, outcome.best.len()), (pairs.len() as u64, 5));

            for (found, (key, pair)) in outcome.best.iter().zip(sorted) {
                assert_eq!((&found.p, &found.q), (&pair.0, &pair.1), "{search}");
                assert_eq!(found.figure(), (rank != Rank::T).then_some(key[0]));
            }
        }
    }
}

#[test]
fn a_bound_of_three_over_f2_finds_the_t_values_of_harase_f2() {
    for m in [10, 12, 14, 16] {
        let published = tausworthe::Generator::named(&format!("harase-f2:{m}")).unwrap();
        let expected: Vec<usize> = published.net(20).unwrap().t_values().collect();

        let search = Search::new(Field::new(2).unwrap(), m).unwrap().with_max_t(3).unwrap();
        assert_eq!(search.run().best[0].t_values, expected, "m = {m}");
    }
}

/// Goes through JSON after every smallest slice.
fn with_breaks(mut run: Run, resume: impl Fn(&Checkpoint) -> Result<Run, Error>) -> Checkpoint {
    while !run.advance(Duration::ZERO) {
        let json = serde_json::to_string(&run.checkpoint()).unwrap();
        run = resume(&serde_json::from_str(&json).unwrap()).unwrap();
    }

    serde_json::from_value(serde_json::to_value(run.checkpoint()).unwrap()).unwrap()
}

fn shards(search: Search) -> [Search; 3] {
    [0, 1, 2].map(|index| search.with_shard(index, 3).unwrap())
}

/// Negative, infinite and not a number in turn.
fn awkward_figure(p: &Poly, q: &Poly) -> f64 {
    match (p.index().unwrap() + q.index().unwrap()) % 7 {
        0 => -f64::NAN,
        1 => f64::INFINITY,
        _ => -0.1 * q.index().unwrap() as f64,
    }
}

#[test]
fn broken_shards_of_any_question_merge_to_the_unbroken_result() {
    let random = search(3, 5).with_max_t(1).unwrap().with_method(Method::random(5000, 2));

    for bounded in [search(4, 4), search(2, 12).with_max_t(3).unwrap(), random] {
        for search in RANKS.map(|rank| bounded.with_rank(rank).unwrap()) {
            let parts =
                shards(search).map(|shard| with_breaks(shard.start(), |from| shard.resume(from)));
            assert_eq!(Checkpoint::merge(&parts), Ok(search.run()), "{search}");
        }

        let own = shards(bounded).map(|shard| shard.ranked_by("awkward", awkward_figure));
        let parts = own.map(|shard| with_breaks(shard.start(), |from| shard.resume(from)));
        assert_eq!(
            Checkpoint::merge(&parts),
            Ok(bounded.ranked_by("awkward", awkward_figure).run())
        );
    }
}

#[test]
fn a_closure_ranks_lowest_first_and_nan_last() {
    let search = search(4, 3).with_top(1000).unwrap();
    let best = search.ranked_by("awkward", awkward_figure).run().best;
    let figures: Vec<f64> = best.iter().map(|found| found.figure().unwrap()).collect();

    let numbers = figures.iter().take_while(|figure| !figure.is_nan()).count();
    assert!(figures[0] < 0.0 && figures[..numbers].is_sorted());
    assert!(numbers < figures.len() && figures[numbers..].iter().all(|figure| figure.is_nan()));
}

#[test]
fn a_checkpoint_of_another_question_is_refused() {
    let search = search(4, 4);
    let checkpoints = [
        search.start(),
        search.with_max_t(1).unwrap().start(),
        search.with_dimension(7).unwrap().start(),
        search.with_rank(Rank::P2).unwrap().start(),
        search.ranked_by("one", awkward_figure).start(),
        search.ranked_by("another", awkward_figure).start(),
    ]
    .map(|run| run.checkpoint());

    for (index, checkpoint) in checkpoints.iter().enumerate() {
        assert_eq!(search.resume(checkpoint).is_ok(), index == 0);
        assert_eq!(search.ranked_by("one", awkward_figure).resume(checkpoint).is_ok(), index == 4);

        for other in &checkpoints[..index] {
            assert!(matches!(other.check_same_search(checkpoint), Err(Error::Mismatch { .. })));
        }
    }
}

#[test]
fn impossible_questions_are_refused_at_once() {
    assert!(search(4, 4).with_max_t(5).is_err());
    assert!(search(4, 4).with_max_t_at(1, 0).is_err());
    assert!(search(4, 4).with_dimension(0).is_err());
    assert!(search(4, 4).with_dimension(121).unwrap().with_rank(Rank::P2).is_err());
    assert!(search(4, 25).with_rank(Rank::Wafom).is_err());

    let widest = search(256, 1).with_dimension(120).unwrap().with_rank(Rank::P2).unwrap();
    assert!(widest.with_method(Method::random(40, 1)).run().best[0].figure().unwrap().is_finite());
}
