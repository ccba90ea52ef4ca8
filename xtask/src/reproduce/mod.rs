//! `cargo xtask reproduce`: every table and figure of the paper, and our own results after them.
//!
//! Each result is an `Item`: a function that computes `Findings`, which hold the rows of a CSV
//! file, perhaps a plot, and checks against what was expected. This module runs the chosen items,
//! saves their files and prints their verdicts, and `page` gathers them into index.html.
//!
//! To add an item, give it a module under `paper` or `beyond` and list it in the `ITEMS` there,
//! and in `cost` if it takes long.
//! `paper/table1.rs` is a short one to copy.

mod beyond;
mod cost;
mod experiments;
mod findings;
mod fixtures;
mod page;
mod paper;
mod rmse_plot;
#[cfg(test)]
mod snapshots;

use anyhow::{Context as _, Result, ensure};
use cud_output::{output::write_file, progress::duration};
use experiments::{Context, Effort};
use findings::{Finished, Item};
use std::{
    path::{Path, PathBuf},
    time::Instant,
};

/// Recompute the paper's tables and figures, and judge each against the paper
///
/// With no item named, the paper's run in full and our own in their quick form. A named item runs in full.
#[derive(clap::Args)]
pub struct Args {
    /// Where the CSV files, the plots and index.html go [default: target/paper]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Only the smaller sizes of every item
    #[arg(long)]
    quick: bool,
    /// Everything in full, with the long searches and constructions, which take hours
    #[arg(long, conflicts_with = "quick")]
    long: bool,
    /// Leave out this item; may be repeated
    #[arg(long, value_name = "ITEM")]
    skip: Vec<String>,
    #[command(flatten)]
    simd: crate::simd::Simd,
    /// The items to run, such as table1 or figure6, or paper for all of the paper's [default: all]
    #[arg(value_name = "ITEM")]
    items: Vec<String>,
}

/// The name that selects all the items of the paper itself.
const WHOLE_PAPER: &str = "paper";

/// It is ours, but only reads the runs of the paper's items.
const FROM_THE_PAPERS_RUNS: &str = "matrix-variance";

impl Item {
    fn is_of_the_paper(&self) -> bool {
        paper::ITEMS.iter().any(|item| item.name == self.name)
    }

    fn answers_to(&self, name: &str) -> bool {
        name == self.name || (name == WHOLE_PAPER && self.is_of_the_paper())
    }
}

impl Args {
    /// Runs the items, and fails if any disagrees.
    pub fn run(self) -> Result<()> {
        let items = choose_items(&self.items, &self.skip)?;
        let contexts = [Effort::Quick, Effort::Full, Effort::Long].map(Context::new);
        self.announce(&items)?;

        let out = self.out.clone().unwrap_or_else(|| crate::root().join("target/paper"));
        std::fs::create_dir_all(&out)
            .with_context(|| format!("cannot create {}", out.display()))?;

        let mut results = Vec::new();
        for (item, number) in items.iter().zip(1..) {
            eprintln!("[{number}/{}] {}", items.len(), item.title);
            results.push(run_item(item, &contexts[self.effort(item) as usize], &out)?);
        }

        let index = out.join("index.html");
        save(&index, &page::render(&results))?;
        println!("Wrote {}", index.display());

        ensure_agreement(&results)
    }

    fn effort(&self, item: &Item) -> Effort {
        let is_ours = !item.is_of_the_paper() && item.name != FROM_THE_PAPERS_RUNS;

        if self.long {
            Effort::Long
        } else if self.quick || (is_ours && self.items.is_empty()) {
            Effort::Quick
        } else {
            Effort::Full
        }
    }

    fn announce(&self, items: &[&Item]) -> Result<()> {
        let plan: Vec<(&str, Effort)> =
            items.iter().map(|item| (item.name, self.effort(item))).collect();
        let threads = rayon::current_num_threads();
        let time = duration((cost::seconds(&plan) / threads as f64).max(1.0));

        eprintln!(
            "This will take about {time} on {threads} threads. SIMD level: {}",
            self.simd.hold()?
        );
        Ok(())
    }
}

/// The items with these names, in the order of the page. No names means all of them.
fn choose_items(names: &[String], skipped: &[String]) -> Result<Vec<&'static Item>> {
    let mut items: Vec<&Item> = page::SECTIONS.iter().flat_map(|section| section.items).collect();

    let known: Vec<&str> = items.iter().map(|item| item.name).chain([WHOLE_PAPER]).collect();
    for name in names.iter().chain(skipped) {
        ensure!(
            known.contains(&name.as_str()),
            "no item is named {name:?}; the items are {}",
            known.join(", ")
        );
    }

    items.retain(|item| !skipped.iter().any(|name| item.answers_to(name)));
    if !names.is_empty() {
        items.retain(|item| names.iter().any(|name| item.answers_to(name)));
    }
    ensure!(!items.is_empty(), "every item is skipped");
    Ok(items)
}

/// Runs an item, saves its files in `out`, and prints a line for each of its checks.
fn run_item(item: &'static Item, context: &Context, out: &Path) -> Result<Finished> {
    let name = item.name;
    let start = Instant::now();
    let findings = (item.run)(context).context(name)?;

    save(&out.join(format!("{name}.csv")), &findings.csv()?)?;
    if let Some(svg) = &findings.svg {
        save(&out.join(format!("{name}.svg")), svg)?;
    }

    let is_quick = cost::is_cut_short(name, context.effort);
    let form = if is_quick { "quick, " } else { "" };
    let elapsed = format!(" ({form}{:.1} s)", start.elapsed().as_secs_f64());
    for (index, check) in findings.checks.iter().enumerate() {
        let verdict = findings::verdict(check.passed);
        let time = if index == 0 { elapsed.as_str() } else { "" };
        println!("{verdict:9} {name}{time}: {}", check.statement);
    }

    Ok(Finished { item, findings, is_quick })
}

fn ensure_agreement(results: &[Finished]) -> Result<()> {
    let failed: Vec<&str> = results
        .iter()
        .filter(|result| !result.findings.passed())
        .map(|result| result.item.name)
        .collect();
    ensure!(failed.is_empty(), "these items disagree: {}", failed.join(", "));
    Ok(())
}

fn save(path: &Path, text: &str) -> Result<()> {
    write_file(path, |out| Ok(out.write_all(text.as_bytes())?))
}
