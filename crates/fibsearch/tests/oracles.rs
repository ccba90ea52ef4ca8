//! The fast searches against plain ones.

use digital_net::DigitalNet;
use fibsearch::{Method, Search, SizeEstimate, Tree};
use gf::{Field, Matrix, Poly, UnitGroup};

/// A search that keeps every generator it finds.
fn everything(b: u32, m: usize) -> Search {
    Search::new(Field::new(b).unwrap(), m).unwrap().with_top(1_000_000).unwrap()
}

#[test]
fn the_two_ended_walk_finds_the_set_of_algorithm_1() {
    for (b, most) in [(3, 7), (4, 5), (5, 4), (7, 3), (8, 3), (9, 3), (16, 2), (25, 2)] {
        for m in 1..=most {
            let literal = everything(b, m).with_method(Method::Literal).run();
            assert_eq!(literal.generators, literal.best.len() as u64);
            assert_eq!(everything(b, m).run(), literal, "b = {b}, m = {m}");

            let few = everything(b, m).with_top(7).unwrap().run();
            assert_eq!(few.generators, literal.generators);
            assert_eq!(few.best, literal.best[..literal.best.len().min(7)]);
        }
    }
}

/// The (p, q) of maximal period with t = 0 at s = 3, or at s = 2 over F2, in ascending order.
fn try_every_pair(b: u32, m: usize) -> Vec<(Poly, Poly)> {
    let field = Field::new(b).unwrap();
    let group = UnitGroup::new(field, m).unwrap();
    let dimension = if b == 2 { 2 } else { 3 };

    let mut pairs = Vec::new();
    for p in gf::primitives(field, m).unwrap() {
        for index in 1..=group.order() {
            let q = Poly::from_index(field, index.into());
            let net = DigitalNet::korobov(&p, &q, dimension, m).unwrap();

            if net.t_value() == 0 && group.is_generator(&q, &p).unwrap() {
                pairs.push((p.clone(), q));
            }
        }
    }

    pairs
}

#[test]
fn searches_agree_with_trying_every_pair() {
    let small_fields = [(2, 2), (2, 8), (3, 3), (3, 6), (4, 4), (5, 3)];
    let larger_fields = [(7, 2), (7, 3), (8, 2), (8, 3), (9, 2), (9, 3)];

    for (b, m) in small_fields.into_iter().chain(larger_fields) {
        let outcome = everything(b, m).run();
        let mut found: Vec<_> = outcome.best.into_iter().map(|best| (best.p, best.q)).collect();
        found.sort();

        assert_eq!(found, try_every_pair(b, m), "b = {b}, m = {m}");
    }
}

#[test]
fn a_random_search_samples_the_exhaustive_one() {
    let all = everything(4, 4).run();
    let sample = |seed| everything(4, 4).with_method(Method::random(20_000, seed)).run();

    let hits = sample(1);
    assert!(hits.best.iter().all(|hit| all.best.contains(hit)));

    // Each of the four levels of the Fibonacci tree has b(b − 1) = 12 branches.
    let expected = 20_000.0 * all.generators as f64 / 12f64.powi(4);
    assert!((hits.generators as f64 - expected).abs() < 4.0 * expected.sqrt());

    assert_eq!(hits, sample(1));
    assert_ne!(hits, sample(2));
}

/// Whether each H(u, v) that the last moment of `own` completes is non-singular.
fn last_moment_passes(field: Field, own: &[u8], other: &[u8]) -> bool {
    for u in 1..=own.len().div_ceil(2) {
        // With u rows of this side and v of the other, the new moment is the corner 2u + v − 2.
        let v = own.len() + 1 - 2 * u;

        let waits_for_other = v > 0 && u + 2 * v - 2 >= other.len();
        if waits_for_other {
            continue;
        }

        let rows = own.windows(u + v).take(u).chain(other.windows(u + v).take(v));
        if Matrix::from_rows(field, rows).unwrap().rank() != u + v {
            return false;
        }
    }

    true
}

/// Chooses moments, takes the rank of each H(u, v) that they complete, and knows no symmetry.
fn count_by_determinants(
    field: Field,
    moments: &mut [Vec<u8>; 2],
    depth: usize,
    counts: &mut [u128],
) {
    counts[depth] += 1;
    if depth + 1 == counts.len() {
        return;
    }

    let side = depth % 2;
    for value in field.elements() {
        moments[side].push(value);
        if last_moment_passes(field, &moments[side], &moments[1 - side]) {
            count_by_determinants(field, moments, depth + 1, counts);
        }
        moments[side].pop();
    }
}

fn check_tree(b: u32, depth: usize) {
    let field = Field::new(b).unwrap();

    let mut expected = vec![0; depth + 1];
    count_by_determinants(field, &mut [vec![1], vec![1]], 0, &mut expected);
    expected.retain(|&nodes| nodes > 0);

    assert_eq!(Tree::new(field, depth).unwrap().count(), expected, "b = {b}");
}

#[test]
fn level_counts_agree_with_determinants() {
    for (b, depth) in [(2, 127), (3, 0), (3, 1), (3, 2), (4, 12), (5, 9), (7, 6), (8, 6), (9, 5)] {
        check_tree(b, depth);
    }
}

#[test]
fn the_whole_f3_tree_agrees_with_determinants() {
    check_tree(3, Tree::MAX_DEPTH);
}

fn check_estimate(estimate: &SizeEstimate, exact: u128) {
    assert!((estimate.nodes - exact as f64).abs() <= 4.0 * estimate.standard_error + 1e-6);
    assert!(estimate.standard_error < 0.05 * exact as f64);
}

#[test]
fn probes_estimate_the_level_counts() {
    let tree = Tree::new(Field::new(4).unwrap(), 19).unwrap();
    let estimate = tree.estimate(40, 200, 1).unwrap();
    let exact = tree.count();

    for (level, &nodes) in estimate.levels.iter().zip(&exact) {
        check_estimate(level, nodes);
    }
    check_estimate(&estimate.total, exact.iter().sum());
}
