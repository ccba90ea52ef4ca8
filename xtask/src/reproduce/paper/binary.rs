use crate::reproduce::{
    Context,
    findings::{Findings, row},
};
use anyhow::{Context as _, Result};
use fibsearch::{Search, Tree};
use gf::Field;

pub(super) fn run(context: &Context) -> Result<Findings> {
    let mut findings = Findings::new(
        "The theorems of Mesirov and Sweet, and of Kajiura et al., that the paper quotes. Algorithm 1 ranks \
         every generator with t = 0 at s = 2, so its best has the least t at s = 3.",
        "degree,irreducibles,with_multiplicity_two,generators,least_t_at_3",
    );
    let (f2, most) = (Field::new(2)?, if context.is_quick() { 12 } else { 18 });
    let (mut two, mut none) = (Vec::new(), Vec::new());
    for degree in 2..=most {
        let multiplicities = fibsearch::multiplicities(f2, degree)?;
        let twos = multiplicities.iter().filter(|entry| entry.1 == 2).count();
        let outcome = Search::new(f2, degree)?.run();
        let least = outcome.best.first().map(|best| best.t_values[2]);
        findings.data.push(row![
            degree,
            multiplicities.len(),
            twos,
            outcome.generators,
            least.map_or(String::new(), |t| t.to_string())
        ]);
        two.push(twos == multiplicities.len());
        none.extend((degree >= 3).then_some(least != Some(0)));
    }
    findings.check_all(&two, "degrees have M(p) = 2 for every irreducible p");
    findings.check_all(&none, "degrees from 3 on have no generator with t = 0 at s = 3");
    let last = Tree::new(f2, Tree::MAX_DEPTH)?
        .count()
        .len()
        .checked_sub(1)
        .context("the tree has no root")?;
    findings.check(
        last < 2 * most,
        format!(
            "the two-ended tree ends at depth {last}, which rules out every degree above {}",
            last.div_ceil(2)
        ),
    );
    findings.show_data("By degree");
    Ok(findings)
}
