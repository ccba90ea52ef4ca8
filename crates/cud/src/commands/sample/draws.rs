//! The draws as CmdStan writes them, with the comments that rstan and cmdstanr read.
//!
//! There are always four files, so no run leaves a file of an earlier one beside its own. Each has a quarter
//! of all draws, replicate after replicate.

use anyhow::{Context, Result};
use cud_fit::{Fit, Layout};
use cud_output::output;
use std::io::Write;
use std::path::{Path, PathBuf};

const FILES: usize = 4;
const SAMPLER_COLUMNS: [&str; 7] = [
    "lp__",
    "accept_stat__",
    "stepsize__",
    "treedepth__",
    "n_leapfrog__",
    "divergent__",
    "energy__",
];

/// Times would make the same run give other bytes.
const FOOTER: &str = "\
# 
#  Elapsed Time: 0 seconds (Warm-up)
#                0 seconds (Sampling)
#                0 seconds (Total)
# 
";

/// It makes the folder, and fails now if the files could not be written.
pub(super) fn checked_paths(folder: &Path) -> Result<Vec<PathBuf>> {
    std::fs::create_dir_all(folder)
        .with_context(|| format!("cannot make the folder {}", folder.display()))?;

    let paths: Vec<PathBuf> =
        (1..=FILES).map(|number| folder.join(format!("draws-{number}.csv"))).collect();
    paths.iter().try_for_each(|path| output::check_writable(path))?;
    Ok(paths)
}

pub(super) fn write(paths: &[PathBuf], fit: &Fit) -> Result<()> {
    let sample = fit.sample()?;
    let steps = sample.steps();
    let count = sample.draw_rows().len() / FILES;

    let (names, columns): (Vec<String>, Vec<usize>) =
        in_stans_order(fit.layout()).into_iter().unzip();
    let leapfrogs = fit.diagnostics.gradients_per_step.round();

    output::write_files(paths, |file, out| {
        write_header(out, file + 1, count, fit.diagnostics.seed)?;
        writeln!(out, "{},{}", SAMPLER_COLUMNS.join(","), names.join(","))?;
        writeln!(
            out,
            "# Adaptation terminated\n# Step size = 1\n# No free parameters for unit metric"
        )?;

        let mut writer = csv::Writer::from_writer(&mut *out);
        for draw in file * count..(file + 1) * count {
            let values = &sample.values()[sample.draw_rows()[draw] as usize * columns.len()..];
            let diverged = u8::from(steps.diverged[draw]);

            let of_step = (
                steps.log_density[draw],
                steps.acceptance[draw],
                1,
                0,
                leapfrogs as u64,
                diverged,
                steps.energy[draw],
            );
            writer.serialize((
                of_step,
                columns.iter().map(|&column| values[column]).collect::<Vec<_>>(),
            ))?;
        }
        writer.flush()?;
        drop(writer);

        Ok(out.write_all(FOOTER.as_bytes())?)
    })
}

/// Those readers take only NUTS and its settings.
fn write_header(out: &mut dyn Write, id: usize, draws: usize, seed: u64) -> Result<()> {
    // R's integers have 31 bits.
    let seed = seed % (1 << 31);

    Ok(write!(
        out,
        "\
# stan_version_major = 2
# stan_version_minor = 36
# stan_version_patch = 0
# model = cud_model
# method = sample (Default)
#   sample
#     num_samples = {draws}
#     num_warmup = 0
#     save_warmup = 0 (Default)
#     thin = 1 (Default)
#     adapt
#       engaged = 1 (Default)
#       delta = 0.8 (Default)
#     algorithm = hmc (Default)
#       hmc
#         engine = nuts (Default)
#           nuts
#             max_depth = 10 (Default)
#         metric = unit_e
#         stepsize = 1 (Default)
# id = {id}
# init = 2 (Default)
# random
#   seed = {seed}
"
    )?)
}

/// Each name, such as `L.2.1`, with its column of the fit. Stan runs the first index fastest.
fn in_stans_order(layout: &Layout) -> Vec<(String, usize)> {
    let mut found = Vec::new();

    for (variable, columns) in layout.spans() {
        for mut number in 0..columns.len() {
            let mut name = variable.name.clone();
            let mut entry = 0;

            for axis in &variable.axes {
                let place = number % axis.length;
                number /= axis.length;
                name += &format!(".{}", place + 1);
                entry = entry * axis.length + place;
            }
            found.push((name, columns.start + entry));
        }
    }
    found
}
