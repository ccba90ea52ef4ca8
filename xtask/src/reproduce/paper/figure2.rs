use crate::reproduce::{
    Context,
    findings::{Findings, row},
};
use anyhow::Result;
use fibsearch::fibonacci_children;
use gf::{Field, Poly};
use std::collections::HashSet;

const COLUMN: usize = 176;
const LINE: usize = 26;

pub(super) fn run(_: &Context) -> Result<Findings> {
    let mut findings = Findings::new(
        "Each node is F_k = A_k F_(k−1) + F_(k−2), with A_k in grey.",
        "depth,parent,partial_quotient,polynomial",
    );
    let (f3, mut shapes) = (Field::new(3)?, text(3 * COLUMN - 24, 26, "F₀ = 1", "black"));
    let (root, mut pairs, mut linear) = (Poly::one(f3), HashSet::new(), Vec::new());
    for (column, (quotient, first)) in
        fibonacci_children(&root, &Poly::zero(f3)).into_iter().enumerate()
    {
        let left = column * COLUMN + 14;
        findings.data.push(row![1, root, quotient, first]);
        shapes += &path(&format!("M{} 34V52H{left}V72", 3 * COLUMN));
        shapes += &text(left - 8, 90, &format!("F₁ = {first}"), "black");
        for (place, (quotient, second)) in fibonacci_children(&first, &root).into_iter().enumerate()
        {
            let height = 122 + place * LINE;
            findings.data.push(row![2, first, quotient, second]);
            shapes += &path(&format!("M{left} 98V{}h9", height - 5));
            shapes += &text(left + 12, height, &quotient.to_string(), "#777");
            shapes += &text(left + 68, height, &second.to_string().replace("^2", "²"), "#0072b2");
            linear.push(first.largest_partial_quotient(&second)? == 1);
            pairs.insert((second, first.clone()));
        }
    }
    findings.check(
        pairs.len() == (2 * 3usize).pow(2),
        format!("level 2 has {} distinct pairs, against ((b − 1) b)² = 36", pairs.len()),
    );
    findings.check_all(&linear, "have K = 1");
    let (width, height) = (6 * COLUMN, 122 + 6 * LINE);
    findings.svg = Some(format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width}\" height=\"{height}\" viewBox=\"0 0 {width} {height}\" \
         font-family=\"sans-serif\" font-size=\"13\">\n<rect width=\"100%\" height=\"100%\" fill=\"white\"/>\n{shapes}</svg>\n"
    ));
    Ok(findings)
}

fn text(x: usize, y: usize, words: &str, colour: &str) -> String {
    format!("<text x=\"{x}\" y=\"{y}\" fill=\"{colour}\">{words}</text>\n")
}

fn path(route: &str) -> String {
    format!("<path d=\"{route}\" fill=\"none\" stroke=\"#999\"/>\n")
}
