use crate::reproduce::{
    Context,
    findings::{Findings, row},
    fixtures,
};
use anyhow::{Context as _, Result};
use cud_output::output::spaced;
use fibsearch::Search;
use tausworthe::Generator;

/// More than any degree of the table has generators.
const ALL: usize = 10_000;

pub(super) fn run(_: &Context) -> Result<Findings> {
    let mut findings = Findings::new(
        "The pairs are the catalogue's, and sigma is our discrete logarithm. Our search ranks every generator \
         of the degree; the paper chose freely among the ties for first place.",
        "degree,p,q,sigma",
    );
    let mut shown = vec![row![
        "m",
        "p",
        "q",
        "primitive",
        "K(q/p)",
        "our sigma",
        "paper's sigma",
        "tied for first",
        "among them"
    ]];
    let (mut valid, mut first) = (Vec::new(), Vec::new());
    for (degree, papers_p, papers_q, papers_sigma) in
        fixtures::rows::<(usize, String, String, u64)>(fixtures::TABLE2)?
    {
        let generator = Generator::named(&format!("harase-f4:{degree}"))?;
        let (p, q) = generator.polynomials().context("not a Tausworthe generator")?;
        let (primitive, largest, sigma) =
            (p.is_primitive()?, q.largest_partial_quotient(p)?, q.log_mod(p)?);
        let ranked = Search::new(p.field(), degree)?.with_top(ALL)?.run().best;
        let ties: Vec<_> =
            ranked.iter().take_while(|other| other.t_values == ranked[0].t_values).collect();
        let among = ties.iter().any(|tie| (&tie.p, &tie.q) == (p, q));
        let [p, q] = [p, q].map(|poly| spaced(poly.coefficients()));
        valid.push(
            primitive && largest == 1 && (&p, &q, sigma) == (&papers_p, &papers_q, papers_sigma),
        );
        first.push(among);
        findings.data.push(row![degree, p, q, sigma]);
        let word = |holds: bool| if holds { "yes" } else { "no" };
        shown.push(row![
            degree,
            p,
            q,
            word(primitive),
            largest,
            sigma,
            papers_sigma,
            ties.len(),
            word(among)
        ]);
    }
    findings.check_all(&valid, "published pairs have a primitive p, K = 1 and the paper's sigma");
    findings.check_all(&first, "are among the best-ranked of our search");
    findings.show("Coefficients from degree 0 up; 2 is α and 3 is α²", shown);
    Ok(findings)
}
