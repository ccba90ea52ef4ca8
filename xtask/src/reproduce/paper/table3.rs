use crate::reproduce::{
    Context,
    findings::{Findings, row},
    fixtures,
};
use anyhow::Result;
use cud_output::output::spaced;
use fibsearch::RANKED_DIMENSIONS;
use tausworthe::Generator;

pub(super) fn run(_: &Context) -> Result<Findings> {
    let mut findings =
        Findings::new("Exact t-values of the generators of Table 2.", "degree,dim,t");
    let (mut shown, mut equal) = (vec![row!["m", "ours", "paper"]], Vec::new());
    for degree in 2..=11 {
        let ours: Vec<usize> = Generator::named(&format!("harase-f4:{degree}"))?
            .net(RANKED_DIMENSIONS)?
            .t_values()
            .collect();
        let papers = fixtures::papers_t_values(degree)?;
        findings.data.extend(ours.iter().zip(1..).map(|(t, dimension)| row![degree, dimension, t]));
        equal.extend(ours.iter().enumerate().map(|(place, t)| papers.get(place) == Some(t)));
        shown.push(row![degree, spaced(&ours), spaced(&papers)]);
    }
    findings.check_all(&equal, "t-values equal the paper's");
    findings.show("t for s = 1 to 20", shown);
    Ok(findings)
}
