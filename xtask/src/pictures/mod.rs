//! `cargo xtask pictures`: the pictures of docs/concepts.md, all from seed 1, and that of docs/sampler-results.md.

mod across_steps;
mod evenness;
mod limits;
mod parts;
mod shifts;
mod stan_programs;

use anyhow::Result;
use cud_output::output::write_file;
use std::path::PathBuf;

struct Picture {
    name: &'static str,
    draw: fn() -> Result<String>,
}

const PICTURES: [Picture; 5] = [
    Picture { name: "evenness", draw: evenness::draw },
    Picture { name: "across-steps", draw: across_steps::draw },
    Picture { name: "shifts", draw: shifts::draw },
    Picture { name: "limits", draw: limits::draw },
    Picture { name: "stan-programs", draw: stan_programs::draw },
];

impl Picture {
    fn path(&self) -> PathBuf {
        crate::root().join(format!("docs/pictures/{}.svg", self.name))
    }
}

/// Draws every picture into docs/pictures.
pub fn run() -> Result<()> {
    for picture in PICTURES {
        let svg = (picture.draw)()?;
        write_file(&picture.path(), |out| Ok(out.write_all(svg.as_bytes())?))?;
        println!("Wrote {}", picture.path().display());
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_docs_show_what_the_code_draws() {
        for picture in PICTURES {
            let shown = std::fs::read_to_string(picture.path()).unwrap();

            assert!(shown == (picture.draw)().unwrap(), "run `cargo xtask pictures`");
        }
    }
}
