//! Work of years ends when the progress callback says so.

use fibsearch::{Error, Search, Tree};
use gf::Field;
use std::ops::ControlFlow;

#[test]
fn a_search_is_cancelled_or_gives_the_usual_result() {
    let field = Field::new(4).unwrap();

    let endless = Search::new(field, 28).unwrap();
    assert_eq!(endless.run_cancellable(|_| ControlFlow::Break(())), Err(Error::Cancelled));

    let short = Search::new(field, 6).unwrap();
    assert_eq!(short.run_cancellable(|_| ControlFlow::Continue(())), Ok(short.run()));
}

#[test]
fn a_count_of_the_tree_is_cancelled() {
    let tree = Tree::new(Field::new(4).unwrap(), Tree::MAX_DEPTH).unwrap();

    assert_eq!(tree.count_cancellable(|_| ControlFlow::Break(())), Err(Error::Cancelled));
}
