//! `cargo xtask reproduce`: every table and figure of the paper, and our own results after them.

mod beyond;
mod experiments;
mod findings;
mod fixtures;
mod page;
mod paper;

use anyhow::{Context as _, Result, bail, ensure};
use cud_output::output::write_file;
use experiments::Experiments;
use findings::Findings;
use std::{
    path::{Path, PathBuf},
    time::Instant,
};

/// Recompute the paper's tables and figures, and judge each against the paper
#[derive(clap::Args)]
pub struct Args {
    /// Where the CSV files, the plots and index.html go [default: target/paper]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Only the smaller sizes, in seconds
    #[arg(long)]
    quick: bool,
    /// Also the long searches and constructions past the paper, which take hours
    #[arg(long, conflicts_with = "quick")]
    long: bool,
    /// The items to run, such as table1 or figure6 [default: all]
    #[arg(value_name = "ITEM")]
    items: Vec<String>,
}

#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Effort {
    Quick,
    Full,
    Long,
}

/// What the items share.
struct Context {
    effort: Effort,
    experiments: Experiments,
}

impl Context {
    fn new(effort: Effort) -> Self {
        Self { effort, experiments: Experiments::new(effort) }
    }

    fn is_quick(&self) -> bool {
        self.effort == Effort::Quick
    }
}

struct Item {
    /// The argument that selects it, and the stem of its files.
    name: &'static str,
    title: &'static str,
    run: fn(&Context) -> Result<Findings>,
}

const SECTIONS: [(&str, &[Item]); 2] =
    [("The paper", paper::ITEMS), ("Past the paper", beyond::ITEMS)];

impl Args {
    /// Runs the items, and fails if any disagrees.
    pub fn run(self) -> Result<()> {
        let all = || SECTIONS.iter().flat_map(|(_, items)| items.iter());
        if let Some(unknown) = self.items.iter().find(|name| all().all(|item| item.name != **name))
        {
            bail!(
                "no item is named {unknown:?}; the items are {}",
                all().map(|item| item.name).collect::<Vec<_>>().join(", ")
            );
        }
        let out = self.out.unwrap_or_else(|| crate::root().join("target/paper"));
        std::fs::create_dir_all(&out)
            .with_context(|| format!("cannot create {}", out.display()))?;
        let context = Context::new(if self.quick {
            Effort::Quick
        } else if self.long {
            Effort::Long
        } else {
            Effort::Full
        });
        let chosen: Vec<_> = all()
            .filter(|item| self.items.is_empty() || self.items.iter().any(|name| name == item.name))
            .collect();
        let mut results = Vec::new();
        for (item, number) in chosen.iter().zip(1..) {
            eprintln!("[{number}/{}] {}", chosen.len(), item.title);
            let start = Instant::now();
            let findings = (item.run)(&context).context(item.name)?;
            save(&out.join(format!("{}.csv", item.name)), &findings.csv()?)?;
            if let Some(svg) = &findings.svg {
                save(&out.join(format!("{}.svg", item.name)), svg)?;
            }
            for (check, number) in findings.checks.iter().zip(0..) {
                let time = if number == 0 {
                    format!(" ({:.1} s)", start.elapsed().as_secs_f64())
                } else {
                    String::new()
                };
                println!(
                    "{:9} {}{time}: {}",
                    findings::verdict(check.passed),
                    item.name,
                    check.statement
                );
            }
            results.push((*item, findings));
        }
        let index = out.join("index.html");
        save(&index, &page::render(&results, context.is_quick()))?;
        println!("Wrote {}", index.display());
        let failed: Vec<_> = results
            .iter()
            .filter(|(_, findings)| !findings.passed())
            .map(|(item, _)| item.name)
            .collect();
        ensure!(failed.is_empty(), "these items disagree: {}", failed.join(", "));
        Ok(())
    }
}

fn save(path: &Path, text: &str) -> Result<()> {
    write_file(path, |out| Ok(out.write_all(text.as_bytes())?))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn tables_1_to_3_are_the_papers() {
        let context = Context::new(Effort::Full);
        for (item, papers) in
            paper::ITEMS.iter().zip([fixtures::TABLE1, fixtures::TABLE2, fixtures::TABLE3])
        {
            let findings = (item.run)(&context).unwrap();
            assert!(findings.passed());
            assert_eq!(findings.csv().unwrap(), papers);
            insta::assert_snapshot!(item.name, findings.csv().unwrap());
        }
    }
}
