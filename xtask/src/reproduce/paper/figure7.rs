use crate::{
    models,
    reproduce::{
        Context,
        findings::{Findings, row},
    },
};
use anyhow::Result;
use cud_report::{
    chart::figure,
    diagnostics::{histogram, histogram_panel},
};
use mcqmc::{Driver, Experiment};

const BINS: usize = 60;

/// The draws of chosen parameters in one run of the Boston model.
pub(super) fn draws<const N: usize>(
    driver: Driver,
    parameters: [usize; N],
) -> Result<[Vec<f64>; N]> {
    let mut draws = parameters.map(|_| Vec::new());
    Experiment::new(driver).with_burn_in(models::BURN_IN).trace(
        &models::boston()?,
        0,
        |values| {
            draws.iter_mut().zip(parameters).for_each(|(draws, index)| draws.push(values[index]));
        },
    )?;
    Ok(draws)
}

pub(super) fn run(_: &Context) -> Result<Findings> {
    let mut findings = Findings::new(
        "2^14 draws in 60 bins over ±4 sd. The distance is the total variation from the histogram of a run of 2^18 draws.",
        "sequence,parameter,centre,density",
    );
    let parameters = [0, 8];
    let long = draws(Driver::named("harase-f2:18")?, parameters)?;
    let runs = [
        ("iid", draws(Driver::mersenne_twister(1 << 14), parameters)?),
        ("harase-f4", draws(Driver::named("harase-f4:7")?, parameters)?),
    ];
    let (mut panels, mut distances) = (Vec::new(), Vec::new());
    for (place, long) in long.iter().enumerate() {
        let mean = long.iter().sum::<f64>() / long.len() as f64;
        let sd =
            (long.iter().map(|draw| (draw - mean).powi(2)).sum::<f64>() / long.len() as f64).sqrt();
        let (range, name) =
            (mean - 4.0 * sd..mean + 4.0 * sd, models::boston_parameter(parameters[place]));
        for (sequence, draws) in &runs {
            let bars = histogram(&draws[place], &range, BINS);
            findings.data.extend(bars.iter().map(|(centre, density)| {
                row![sequence, name, format!("{centre:.6}"), format!("{density:.6}")]
            }));
            let gaps = bars
                .iter()
                .zip(histogram(long, &range, BINS))
                .map(|(short, long)| (short.1 - long.1).abs());
            distances.push(gaps.sum::<f64>() * 4.0 * sd / BINS as f64);
            panels.push(histogram_panel(
                &format!("{name}, {sequence}"),
                &draws[place],
                &range,
                BINS,
            ));
        }
    }
    let (first, second) = (distances[0] / distances[1], distances[2] / distances[3]);
    findings.check(
        first > 1.0 && first > second,
        format!("the paper sees a clear gain for beta0 and none for beta8; our QMC histograms are {first:.1} and {second:.1} times closer than the random ones"),
    );
    findings.svg = Some(figure(&panels, 2, (520, 280))?);
    Ok(findings)
}
