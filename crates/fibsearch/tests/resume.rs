//! Slices, shards and threads never change a result.

use fibsearch::{Checkpoint, Error, Method, Search};
use gf::Field;
use std::time::Duration;

fn top_nine(b: u32, m: usize) -> Search {
    Search::new(Field::new(b).unwrap(), m).unwrap().with_top(9).unwrap()
}

/// One search for each method: two-ended, literal and random.
fn searches() -> [Search; 3] {
    [top_nine(4, 8), top_nine(2, 14), top_nine(5, 4).with_method(Method::random(9000, 3))]
}

/// Goes through JSON after every smallest slice.
fn run_with_breaks(search: Search) -> Checkpoint {
    let mut checkpoint = search.start().checkpoint();

    while !checkpoint.is_finished() {
        let mut run = search.resume(&checkpoint).unwrap();
        run.advance(Duration::ZERO);

        let json = serde_json::to_string(&run.checkpoint()).unwrap();
        checkpoint = serde_json::from_str(&json).unwrap();
    }

    checkpoint
}

#[test]
fn broken_shards_merge_to_the_unbroken_result() {
    for search in searches() {
        let mut shards: Vec<_> =
            (0..3).map(|i| run_with_breaks(search.with_shard(i, 3).unwrap())).collect();

        // A shard given twice counts once.
        shards.push(shards[1].clone());
        assert_eq!(Checkpoint::merge(&shards), Ok(search.run()));

        assert_eq!(Checkpoint::merge(&shards[1..]).unwrap_err().to_string(), "missing shard 0/3");

        shards[2] = search.with_shard(2, 3).unwrap().start().checkpoint();
        assert!(matches!(Checkpoint::merge(&shards), Err(Error::Unfinished { shard: 2, .. })));

        // A shard is not the whole search.
        assert!(matches!(search.resume(&shards[0]), Err(Error::Mismatch { .. })));
    }
}

#[test]
fn the_number_of_threads_changes_nothing() {
    for search in searches() {
        for threads in [1, 7] {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
            assert_eq!(pool.install(|| search.run()), search.run());
        }
    }
}

#[test]
fn shards_are_even_and_progress_is_honest() {
    let search = Search::new(Field::new(4).unwrap(), 10).unwrap();

    for index in 0..4 {
        let mut run = search.with_shard(index, 4).unwrap().start();

        let mut last = 0.0;
        while !run.advance(Duration::ZERO) {
            assert!(run.fraction_done() >= last);
            last = run.fraction_done();
        }

        assert!(last > 0.8, "shard {index} ended at {last} of a quarter of the sampled size");
    }
}
