//! `cargo xtask snapshots`: the tests against the paper. `docs/paper.md` says what each checks.

use super::experiments::{Context, Effort};
use super::findings::Findings;
use super::{fixtures, paper};

fn agreeing(name: &str, context: &Context) -> Findings {
    let item = paper::ITEMS.iter().find(|item| item.name == name).unwrap();
    let findings = (item.run)(context).unwrap();

    let statements: Vec<&str> = findings.checks.iter().map(|check| &*check.statement).collect();
    assert!(findings.passed(), "{name}: {statements:?}");
    findings
}

/// What we compute must be the paper's table, and the snapshot of the same name.
fn assert_exact(name: &str, papers_table: &str) {
    let table = agreeing(name, &Context::new(Effort::Full)).csv().unwrap();

    assert_eq!(table, papers_table);
    insta::with_settings!({ prepend_module_to_snapshot => false }, {
        insta::assert_snapshot!(name, table);
    });
}

#[test]
fn table_1_exactly() {
    assert_exact("table1", fixtures::TABLE1);
}

#[test]
fn table_2_exactly() {
    assert_exact("table2", fixtures::TABLE2);
}

#[test]
fn table_3_exactly() {
    assert_exact("table3", fixtures::TABLE3);
}

#[test]
fn table_4_statistically_at_its_smallest_size() {
    agreeing("table4", &Context::new(Effort::Quick));
}

#[test]
fn figures_3_to_6_statistically_at_their_smaller_sizes() {
    let context = Context::new(Effort::Quick);

    for name in ["figure3", "figure4", "figure5", "figure6"] {
        agreeing(name, &context);
    }
}
