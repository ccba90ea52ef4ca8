//! index.html: a table of verdicts, and then the checks, plot and tables of each item.

use super::{
    beyond,
    findings::{Finished, Item, verdict},
    paper,
};
use cud_report::html::{self, escape};

/// Longer tables start folded.
const OPEN_ROWS: usize = 36;

/// The items under one heading of the page.
pub(super) struct Section {
    title: &'static str,
    /// It continues "3 of 4 …".
    counted_as: &'static str,
    pub(super) items: &'static [Item],
}

pub(super) const SECTIONS: [Section; 2] = [
    Section {
        title: "The paper",
        counted_as: "items of the paper agree with it",
        items: paper::ITEMS,
    },
    Section {
        title: "Past the paper",
        counted_as: "results of our own pass their checks",
        items: beyond::ITEMS,
    },
];

pub(super) fn render(results: &[Finished]) -> String {
    let mut verdicts = String::new();
    let mut details = String::new();
    let mut counts = String::new();

    for Section { title, counted_as, items } in SECTIONS {
        let is_own = |result: &&Finished| items.iter().any(|item| item.name == result.item.name);
        let own: Vec<&Finished> = results.iter().filter(is_own).collect();
        // Leave out a section in which nothing was run.
        if own.is_empty() {
            continue;
        }

        let passed = own.iter().filter(|result| result.findings.passed()).count();
        counts += &format!(" <b>{passed} of {} {counted_as}.</b>", own.len());

        verdicts += &format!("<tr><th colspan=\"3\">{title}</th></tr>\n");
        details += &format!("<h2>{title}</h2>\n");
        for result in own {
            verdicts += &render_verdict(result);
            details += &render_item(result);
        }
    }

    let introduction = introduction(results, &counts);
    let body = format!("{introduction}<table class=\"verdicts\">\n{verdicts}</table>\n{details}");
    html::page("Harase (2024), reproduced", &body)
}

fn introduction(results: &[Finished], counts: &str) -> String {
    let caveat = if results.iter().any(|result| result.is_quick) {
        " An item marked <i>quick</i> ran only its smaller sizes or fewer seeds, so its figures are not \
         those of the manual; name it on the command line to run it in full."
    } else {
        ""
    };

    format!(
        "<p>Shin Harase, <i>A search for short-period Tausworthe generators over F<sub>b</sub> \
         with application to Markov chain quasi-Monte Carlo</i>, J. Stat. Comput. Simul. 94 (2024) \
         2040–2062.{counts}{caveat} The sequences are \
         <code>iid</code> (Mersenne Twister), <code>chen</code>, <code>harase-f2</code> and \
         <code>harase-f4</code> (the paper’s “New”). <code>matrix-f4</code> is ours, and takes no \
         part in a verdict on the paper.</p>\n"
    )
}

fn title_of(result: &Finished) -> String {
    escape(result.item.title) + if result.is_quick { " (quick)" } else { "" }
}

fn render_verdict(result @ Finished { item, findings, .. }: &Finished) -> String {
    let link = format!("<a href=\"#{name}\">{name}</a>", name = item.name);
    let badge = badge(findings.passed());
    let title = title_of(result);
    format!("<tr><td>{link}</td><td>{badge}</td><td>{title}</td></tr>\n")
}

fn render_item(result @ Finished { item, findings, .. }: &Finished) -> String {
    let name = item.name;
    let title = title_of(result);
    let about = escape(&findings.about);

    let mut text = format!("<h3 id=\"{name}\">{title}</h3>\n");
    text += &format!("<p>{about} Data: <a href=\"{name}.csv\">{name}.csv</a>.</p>\n");

    text += "<ul>\n";
    for check in &findings.checks {
        text += &format!("<li>{}: {}</li>\n", badge(check.passed), escape(&check.statement));
    }
    text += "</ul>\n";

    let has_plot = findings.svg.is_some();
    if has_plot {
        text += &format!("<img src=\"{name}.svg\" alt=\"{title}\">\n");
    }

    for table in &findings.tables {
        let open = if table.rows.len() <= OPEN_ROWS && !has_plot { " open" } else { "" };
        text += &format!("<details{open}><summary>{}</summary>\n", escape(&table.caption));
        text += &html::table(&table.rows);
        text += "</details>\n";
    }
    text
}

fn badge(passed: bool) -> String {
    let class = if passed { "pass" } else { "fail" };
    format!("<span class=\"{class}\">{}</span>", verdict(passed))
}
