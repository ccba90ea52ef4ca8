use crate::{output, progress::Progress};
use anyhow::Result;
use fibsearch::{SizeEstimate, Tree, TreeEstimate};
use gf::Field;
use serde::Serialize;

/// Count the nodes of the two-ended tree, which serves every degree
#[derive(clap::Args)]
#[command(after_help = "\
A generator of degree m needs a node at depth 2m - 1, so a finite tree settles every degree.
The counts include every node, with no symmetry taken out.

Examples:
  cud tree --base 3
  cud tree --base 4 --max-depth 23 --json
  cud tree --base 4 --estimate")]
pub(crate) struct Args {
    /// The number of field elements, a prime power up to 256
    #[arg(long, value_name = "B", value_parser = super::field)]
    base: Field,
    /// Stop at this depth
    #[arg(long, value_name = "D", default_value_t = Tree::MAX_DEPTH)]
    max_depth: usize,
    /// Estimate the counts by random probes, with standard errors
    #[arg(long)]
    estimate: bool,
    /// The number of independent probes
    #[arg(long, value_name = "N", default_value_t = 32, requires = "estimate")]
    probes: usize,
    /// The nodes that a probe keeps at each depth
    #[arg(long, value_name = "N", default_value_t = 2000, requires = "estimate")]
    width: usize,
    /// The seed of the probes
    #[arg(long, value_name = "N", default_value_t = 1, requires = "estimate")]
    seed: u64,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
}

#[derive(Serialize)]
struct Counts {
    base: u32,
    nodes: Vec<u128>,
    /// Whether the tree was seen to end above the depth limit.
    finite: bool,
}

#[derive(Serialize)]
struct Estimates {
    base: u32,
    estimated_nodes: Vec<f64>,
    standard_errors: Vec<f64>,
    total: f64,
    total_standard_error: f64,
}

impl Args {
    pub(crate) fn run(self) -> Result<()> {
        let tree = Tree::new(self.base, self.max_depth)?;
        if self.estimate { self.print_estimates(&tree) } else { self.print_counts(&tree) }
    }

    fn print_counts(&self, tree: &Tree) -> Result<()> {
        let progress = Progress::new("walking the tree");
        let nodes = tree.count_with_progress(|done| progress.update(done));
        drop(progress);
        let counts =
            Counts { base: self.base.order(), finite: nodes.len() <= self.max_depth, nodes };
        if self.json {
            return output::print_json(&counts);
        }
        let mut rows = vec![vec!["depth".to_owned(), "nodes".to_owned()]];
        rows.extend(
            counts
                .nodes
                .iter()
                .enumerate()
                .map(|(depth, nodes)| vec![depth.to_string(), nodes.to_string()]),
        );
        output::print(|out| {
            output::write_table(out, &rows, &[true, true])?;
            if counts.finite {
                writeln!(
                    out,
                    "The tree ends here: no degree above {} has t = 0 at s = 3.",
                    counts.nodes.len() / 2
                )?;
            }
            Ok(())
        })
    }

    fn print_estimates(&self, tree: &Tree) -> Result<()> {
        let children = self.probes as f64
            * self.max_depth as f64
            * self.width as f64
            * f64::from(self.base.order());
        let _progress = Progress::new("probing the tree").expecting(children * 1e-7);
        let TreeEstimate { mut levels, total, .. } =
            tree.estimate(self.probes, self.width, self.seed)?;
        levels.retain(|level| level.nodes > 0.0);
        if self.json {
            return output::print_json(&Estimates {
                base: self.base.order(),
                estimated_nodes: levels.iter().map(|level| level.nodes).collect(),
                standard_errors: levels.iter().map(|level| level.standard_error).collect(),
                total: total.nodes,
                total_standard_error: total.standard_error,
            });
        }
        let row = |label: String, size: &SizeEstimate| {
            vec![label, format!("{:.3e}", size.nodes), format!("{:.1e}", size.standard_error)]
        };
        let mut rows = vec![["depth", "nodes", "standard error"].map(String::from).to_vec()];
        rows.extend(levels.iter().enumerate().map(|(depth, level)| row(depth.to_string(), level)));
        rows.push(row("all".to_owned(), &total));
        output::print(|out| output::write_table(out, &rows, &[true; 3]))
    }
}
