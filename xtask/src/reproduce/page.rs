//! index.html.

use super::{
    Item, SECTIONS,
    findings::{Findings, verdict},
};
use cud_report::html::{self, escape};

/// Longer tables start folded.
const OPEN_ROWS: usize = 36;

pub(super) fn render(results: &[(&Item, Findings)], quick: bool) -> String {
    let passed = results.iter().filter(|(_, findings)| findings.passed()).count();
    let mut body = format!(
        "<p>Shin Harase, <i>A search for short-period Tausworthe generators over F<sub>b</sub> with application to \
         Markov chain quasi-Monte Carlo</i>, J. Stat. Comput. Simul. 94 (2024) 2040–2062. \
         <b>{passed} of {} items agree.</b>{} The sequences are <code>iid</code> (Mersenne Twister), <code>chen</code>, \
         <code>harase-f2</code> and <code>harase-f4</code> (the paper’s “New”). <code>matrix-f4</code> is ours, and \
         takes no part in a verdict on the paper.</p>\n",
        results.len(),
        if quick { " This is a quick run, of the smaller sizes only." } else { "" },
    );
    let of_section = |items: &'static [Item]| {
        results.iter().filter(move |(item, _)| items.iter().any(|listed| listed.name == item.name))
    };
    let sections = || SECTIONS.iter().filter(|(_, items)| of_section(items).next().is_some());
    body += "<table class=\"verdicts\">\n";
    for (section, items) in sections() {
        body += &format!("<tr><th colspan=\"3\">{section}</th></tr>\n");
        for (Item { name, title, .. }, findings) in of_section(items) {
            body += &format!(
                "<tr><td><a href=\"#{name}\">{name}</a></td><td>{}</td><td>{}</td></tr>\n",
                badge(findings.passed()),
                escape(title)
            );
        }
    }
    body += "</table>\n";
    for (section, items) in sections() {
        body += &format!("<h2>{section}</h2>\n");
        body.extend(of_section(items).map(|(item, findings)| render_item(item, findings)));
    }
    html::page("Harase (2024), reproduced", &body)
}

fn badge(passed: bool) -> String {
    format!("<span class=\"{}\">{}</span>", if passed { "pass" } else { "fail" }, verdict(passed))
}

fn render_item(Item { name, title, .. }: &Item, findings: &Findings) -> String {
    let title = escape(title);
    let mut text = format!(
        "<h3 id=\"{name}\">{title}</h3>\n<p>{} Data: <a href=\"{name}.csv\">{name}.csv</a>.</p>\n<ul>\n",
        escape(&findings.about)
    );
    text.extend(
        findings.checks.iter().map(|check| {
            format!("<li>{}: {}</li>\n", badge(check.passed), escape(&check.statement))
        }),
    );
    text += "</ul>\n";
    if findings.svg.is_some() {
        text += &format!("<img src=\"{name}.svg\" alt=\"{title}\">\n");
    }
    for (caption, table) in &findings.tables {
        let open = if table.len() <= OPEN_ROWS && findings.svg.is_none() { " open" } else { "" };
        text += &format!(
            "<details{open}><summary>{}</summary>\n{}</details>\n",
            escape(caption),
            html::table(table)
        );
    }
    text
}
