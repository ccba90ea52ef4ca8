use crate::reproduce::{
    Context, Effort,
    findings::{Findings, row},
    fixtures,
};
use anyhow::Result;
use cud_output::output::spaced;
use fibsearch::RANKED_DIMENSIONS;
use matrix_search::{Construction, criterion};
use tausworthe::Generator;

fn t_values(generator: &Generator) -> Result<Vec<usize>> {
    Ok(generator.net(RANKED_DIMENSIONS)?.t_values().collect())
}

pub(super) fn run(context: &Context) -> Result<Findings> {
    let mut findings = Findings::new(
        "Each generator is checked again from its matrix, beside the best Tausworthe generator of its degree. A lower \
         criterion is better. With --long each is also constructed again.",
        "degree,t_values,tausworthe_t_values,criterion,tausworthe_criterion",
    );
    let (mut valid, mut below, mut rebuilt) = (Vec::new(), Vec::new(), Vec::new());
    let all = fixtures::rows::<(usize, u64, usize, String)>(fixtures::CONSTRUCTIONS)?;
    for (degree, trials, finalists, _command) in
        all.into_iter().filter(|row| !context.is_quick() || row.0 <= 12)
    {
        let (generator, rival) = (
            Generator::named(&format!("matrix-f4:{degree}"))?,
            Generator::named(&format!("harase-f4:{degree}")).ok(),
        );
        let (ours, theirs) =
            (t_values(&generator)?, rival.as_ref().map(t_values).transpose()?.unwrap_or_default());
        let minimal = generator.transition().annihilator(&vec![1; degree])?;
        valid.push(
            minimal.degree() == Some(degree)
                && minimal.is_primitive()?
                && ours[2] == 0
                && generator.digits() == 26,
        );
        below.extend(
            rival
                .is_some()
                .then(|| ours.iter().zip(&theirs).all(|(a, b)| a <= b) && ours != theirs),
        );
        let rivals_criterion =
            rival.and_then(|rival| criterion(&rival).ok()).map(|value| format!("{value:.0}"));
        findings.data.push(row![
            degree,
            spaced(&ours),
            spaced(&theirs),
            format!("{:.0}", criterion(&generator)?),
            rivals_criterion.unwrap_or_default()
        ]);
        if context.effort == Effort::Long {
            let construction = Construction::new(generator.field(), degree)?
                .with_trials(trials)
                .with_finalists(finalists)?;
            rebuilt.push(construction.with_t_values_below(theirs).run()? == generator);
        }
    }
    findings.check_all(&valid, "have full period, 52 bits and t = 0 for s ≤ 3");
    findings.check_all(
        &below,
        "with a Tausworthe rival have t-values nowhere above it for s ≤ 20, and somewhere below",
    );
    if context.effort == Effort::Long {
        findings.check_all(&rebuilt, "come out again from their recorded settings");
    }
    findings.show_data("By degree");
    Ok(findings)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_family_keeps_its_promises() {
        let findings = run(&Context::new(Effort::Full)).unwrap();
        assert!(findings.passed());
        assert_eq!(
            findings.data[1..].iter().map(|row| row[0].parse().unwrap()).collect::<Vec<usize>>(),
            Vec::from_iter(5..=16)
        );
    }
}
