//! An explanation as one HTML page.

use super::diagram::diagram;
use super::{Kind, Note, Stage};

/// A list that is longer starts folded.
const MOST_UNFOLDED: usize = 12;

pub(super) fn page(stages: &[Stage]) -> String {
    format!(
        "<!doctype html>\n<html lang=\"en\"><head><meta charset=\"utf-8\">\
         <meta name=\"viewport\" content=\"width=device-width\">\
         <title>One frame, explained</title><style>{}</style></head><body>\
         <h1>One frame, explained</h1>\
         <p>The steps run from top to bottom; choose one for its details. A solid arrow leads to a \
         step that reads what another wrote. A dashed one is a semaphore or a fence.</p>\n\
         <figure>{}</figure>\n{}</body></html>\n",
        include_str!("page.css"),
        diagram(stages),
        String::from_iter(stages.iter().zip(1..).map(section)),
    )
}

pub(super) fn class(kind: Kind) -> &'static str {
    match kind {
        Kind::Sync => "sync",
        Kind::Transfer => "transfer",
        Kind::Compute => "compute",
        Kind::Pass => "pass",
        Kind::Subpass => "subpass",
    }
}

fn section((stage, number): (&Stage, usize)) -> String {
    let needs = stage.needs.iter().map(|(from, what)| {
        let (verb, what, from) = (stage.verb(), escape(what), from + 1);
        format!("<dt>{verb}</dt><dd>{what}, from <a href=\"#step{from}\">step {from}</a></dd>")
    });
    format!(
        "<section id=\"step{number}\" class=\"{}\"><h2><span>{number}</span> {}</h2>{}</section>\n",
        class(stage.kind),
        escape(&stage.note.title),
        body(&stage.note, needs.collect())
    )
}

fn body(note: &Note, more_facts: String) -> String {
    let wrap = |tag: &str, inner: String| {
        if inner.is_empty() { inner } else { format!("<{tag}>{inner}</{tag}>") }
    };
    let facts = (note.facts.iter())
        .map(|(name, value)| format!("<dt>{}</dt><dd>{}</dd>", escape(name), escape(value)));
    let children = note.children.iter().map(|child| {
        let class = if child.facts.is_empty() { "" } else { " class=\"card\"" };
        format!("<li{class}><b>{}</b>{}</li>", escape(&child.title), body(child, String::new()))
    });
    let mut children = wrap("ul", children.collect());
    if note.children.len() > MOST_UNFOLDED {
        let count = note.children.len();
        children = format!("<details><summary>{count} entries</summary>{children}</details>");
    }
    wrap("p", escape(note.purpose))
        + &wrap("dl", String::from_iter(facts) + &more_facts)
        + &children
}

pub(super) fn escape(text: &str) -> String {
    let text = super::printable(text);
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}
