use crate::reproduce::{
    Context, Effort,
    findings::{Findings, row},
    fixtures::{self, Recorded},
};
use anyhow::Result;
use cud_output::output::spaced;
use fibsearch::Search;
use gf::Field;

/// What `cud search --json` prints.
#[derive(serde::Deserialize)]
struct Searched {
    base: u32,
    degree: usize,
    generators: u64,
    best: Vec<Best>,
}

#[derive(serde::Deserialize, PartialEq)]
struct Best {
    p: Vec<u8>,
    q: Vec<u8>,
    sigma: u64,
    t_values: Vec<usize>,
}

/// The effort at which a search is repeated.
fn effort(base: u32, degree: usize) -> Effort {
    let (quick, full) = match base {
        3 => (24, 24),
        4 => (12, 15),
        5 => (7, 9),
        7 => (5, 6),
        8 => (4, 5),
        _ => (4, 4),
    };
    if degree <= quick {
        Effort::Quick
    } else if degree <= full {
        Effort::Full
    } else {
        Effort::Long
    }
}

pub(super) fn run(context: &Context) -> Result<Findings> {
    let mut findings = Findings::new(
        "The exhaustive searches in fixtures/searches.jsonl. Those of a few seconds are repeated here, and all with --long.",
        "base,degree,generators,repeated,p,q,sigma,t_values,command",
    );
    let (mut shown, mut same) = (
        vec![row!["field", "m", "generators", "repeated here", "t of the best, s = 1 to 20"]],
        Vec::new(),
    );
    for Recorded { command, result } in fixtures::recorded::<Searched>(fixtures::SEARCHES)? {
        let Searched { base, degree, mut generators, mut best } = result;
        let repeated = effort(base, degree) <= context.effort;
        if repeated {
            let outcome = Search::new(Field::new(base)?, degree)?.run();
            let describe = |found: fibsearch::Ranked| -> Result<Best> {
                Ok(Best {
                    p: found.p.coefficients().to_vec(),
                    q: found.q.coefficients().to_vec(),
                    sigma: found.sigma()?,
                    t_values: found.t_values,
                })
            };
            let found = outcome.best.into_iter().map(describe).collect::<Result<_>>()?;
            same.push((generators, &best) == (outcome.generators, &found));
            (generators, best) = (outcome.generators, found);
        }
        let part = |of: fn(&Best) -> String| best.first().map(of).unwrap_or_default();
        let (t_values, repeated) =
            (part(|best| spaced(&best.t_values)), if repeated { "yes" } else { "no" });
        let (p, q, sigma) = (
            part(|best| spaced(&best.p)),
            part(|best| spaced(&best.q)),
            part(|best| best.sigma.to_string()),
        );
        findings
            .data
            .push(row![base, degree, generators, repeated, p, q, sigma, t_values, command]);
        shown.push(row![format!("F{base}"), degree, generators, repeated, t_values]);
    }
    findings.check_all(&same, "repeated searches give the recorded count and best generator");
    findings.show("Every search", shown);
    Ok(findings)
}

#[cfg(test)]
mod tests {
    use super::*;
    use digital_net::DigitalNet;
    use gf::Poly;
    use tausworthe::Generator;

    #[test]
    fn every_listed_generator_is_what_it_claims_and_has_a_name() {
        for Recorded { result, .. } in fixtures::recorded::<Searched>(fixtures::SEARCHES).unwrap() {
            let Searched { base, degree, generators, best } = result;
            assert_eq!(best.is_empty(), generators == 0);
            for best in best {
                let field = Field::new(base).unwrap();
                let (p, q) = (Poly::new(field, best.p).unwrap(), Poly::new(field, best.q).unwrap());
                let generator = Generator::new(&p, &q).unwrap();
                assert_eq!(Generator::from_sigma(&p, best.sigma).as_ref(), Ok(&generator));
                // As a general net, so that the shortcut of the search takes no part.
                let net = DigitalNet::new(
                    DigitalNet::korobov(&p, &q, 20, degree).unwrap().matrices().collect(),
                )
                .unwrap();
                assert_eq!(net.t_values().collect::<Vec<_>>(), best.t_values);
                assert_eq!((p.degree(), best.t_values[2]), (Some(degree), 0));
                assert_eq!(Generator::named(&format!("harase-f{base}:{degree}")), Ok(generator));
            }
        }
    }
}
