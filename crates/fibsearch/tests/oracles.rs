//! The fast searches against plain ones.

use digital_net::DigitalNet;
use fibsearch::{Method, Search, Tree};
use gf::{Field, Matrix, Poly, UnitGroup};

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
            assert_eq!(
                (few.generators, &few.best[..]),
                (literal.generators, &literal.best[..literal.best.len().min(7)])
            );
        }
    }
}

#[test]
fn searches_agree_with_trying_every_pair() {
    for (b, m) in [
        (2, 2),
        (2, 8),
        (3, 3),
        (3, 6),
        (4, 4),
        (5, 3),
        (7, 2),
        (7, 3),
        (8, 2),
        (8, 3),
        (9, 2),
        (9, 3),
    ] {
        let f = Field::new(b).unwrap();
        let (group, s) = (UnitGroup::new(f, m).unwrap(), if b == 2 { 2 } else { 3 });
        let mut expected = Vec::new();
        for p in gf::primitives(f, m).unwrap() {
            for q in (1..=group.order()).map(|index| Poly::from_index(f, index.into())) {
                if DigitalNet::korobov(&p, &q, s, m).unwrap().t_value() == 0
                    && group.is_generator(&q, &p).unwrap()
                {
                    expected.push((p.clone(), q));
                }
            }
        }
        let mut found: Vec<_> =
            everything(b, m).run().best.into_iter().map(|best| (best.p, best.q)).collect();
        found.sort();
        assert_eq!(found, expected, "b = {b}, m = {m}");
    }
}

#[test]
fn a_random_search_samples_the_exhaustive_one() {
    let all = everything(4, 4).run();
    let sample = |seed| everything(4, 4).with_method(Method::random(20_000, seed)).run();
    let hits = sample(1);
    assert!(hits.best.iter().all(|hit| all.best.contains(hit)));
    let expected = 20_000.0 * all.generators as f64 / 12f64.powi(4);
    assert!((hits.generators as f64 - expected).abs() < 4.0 * expected.sqrt());
    assert_eq!(hits, sample(1));
    assert_ne!(hits, sample(2));
}

/// Chooses moments, takes the rank of each H(u, v) that they complete, and knows no symmetry.
fn count_by_determinants(f: Field, moments: &mut [Vec<u8>; 2], depth: usize, counts: &mut [u128]) {
    counts[depth] += 1;
    if depth + 1 == counts.len() {
        return;
    }
    let side = depth % 2;
    for value in f.elements() {
        moments[side].push(value);
        let (own, other) = (&moments[side], &moments[1 - side]);
        // With u rows of this side and v of the other, the new moment is the corner 2u + v − 2.
        let non_singular = |u: usize| {
            let v = own.len() + 1 - 2 * u;
            if v > 0 && u + 2 * v - 2 >= other.len() {
                return true;
            }
            let rows = own.windows(u + v).take(u).chain(other.windows(u + v).take(v));
            Matrix::from_rows(f, rows).unwrap().rank() == u + v
        };
        if (1..=own.len().div_ceil(2)).all(non_singular) {
            count_by_determinants(f, moments, depth + 1, counts);
        }
        moments[side].pop();
    }
}

fn check_tree(b: u32, depth: usize) {
    let f = Field::new(b).unwrap();
    let mut expected = vec![0; depth + 1];
    count_by_determinants(f, &mut [vec![1], vec![1]], 0, &mut expected);
    expected.retain(|&nodes| nodes > 0);
    assert_eq!(Tree::new(f, depth).unwrap().count(), expected, "b = {b}");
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

#[test]
fn probes_estimate_the_level_counts() {
    let tree = Tree::new(Field::new(4).unwrap(), 19).unwrap();
    let fibsearch::TreeEstimate { levels, total, .. } = tree.estimate(40, 200, 1).unwrap();
    let exact = tree.count();
    for (estimate, nodes) in
        levels.iter().zip(exact.iter().copied()).chain([(&total, exact.iter().sum())])
    {
        assert!((estimate.nodes - nodes as f64).abs() <= 4.0 * estimate.standard_error + 1e-6);
        assert!(estimate.standard_error < 0.05 * nodes as f64);
    }
}
