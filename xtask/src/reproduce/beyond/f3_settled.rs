use crate::reproduce::{
    Context,
    findings::{Findings, row},
};
use anyhow::Result;
use fibsearch::{Search, Tree};
use gf::Field;

/// The claim of docs/results.md.
const DEGREES: [usize; 5] = [1, 2, 3, 6, 7];

pub(super) fn run(_: &Context) -> Result<Findings> {
    let mut findings = Findings::new(
        "A generator of degree m needs a node at depth 2m − 1 of the two-ended tree. Over F3 the tree ends, and each \
         degree that it leaves possible is searched.",
        "degree,nodes,generators",
    );
    let f3 = Field::new(3)?;
    let nodes = Tree::new(f3, Tree::MAX_DEPTH)?.count();
    let mut found = Vec::new();
    for degree in 1..=nodes.len() / 2 {
        let generators = Search::new(f3, degree)?.with_top(0)?.run().generators;
        findings.data.push(row![degree, nodes[2 * degree - 1], generators]);
        found.extend((generators > 0).then_some(degree));
    }
    let (last, total) = (nodes.len() - 1, nodes.iter().sum::<u128>());
    findings.check(
        last < Tree::MAX_DEPTH && nodes == super::recorded_tree(3)?,
        format!(
            "the tree has {total} nodes and ends at depth {last}, against the recorded level counts"
        ),
    );
    findings.check(found == DEGREES, format!("the degrees with a generator are {found:?}"));
    findings.show_data("Nodes at depth 2m − 1, and generators");
    Ok(findings)
}
