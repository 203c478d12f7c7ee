//! An explanation as one HTML page.

use super::diagram::diagram;
use super::{Explanation, Figure, Kind, Note, Stage};
use base64::prelude::{BASE64_STANDARD, Engine};

/// A list that is longer starts folded.
const MOST_UNFOLDED: usize = 16;

pub(super) fn page(explanation: &Explanation) -> String {
    let stages = &explanation.stages;
    let mut lettered = explanation.lettered().map(folded_section);
    let setup = String::from_iter(lettered.by_ref().take(explanation.setup.len()));
    format!(
        "<!doctype html>\n<html lang=\"en\"><head><meta charset=\"utf-8\">\
         <meta name=\"viewport\" content=\"width=device-width\">\
         <title>One frame, explained</title><style>{}</style></head><body>\
         <h1>One frame, explained</h1>\
         <p>The steps run from top to bottom; choose one for its details. A solid arrow leads to a \
         step that reads what another wrote. A dashed one is a semaphore or a fence.</p>\n\
         <figure>{}</figure>\n{setup}{}{}</body></html>\n",
        include_str!("page.css"),
        diagram(stages),
        String::from_iter(stages.iter().zip(1..).map(section)),
        String::from_iter(lettered),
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
        "<section id=\"step{number}\" class=\"{}\"><h2><span>{number}</span> {}</h2>{}{}</section>\n",
        class(stage.kind),
        escape(&stage.note.title),
        body(&stage.note, needs.collect()),
        figures(&stage.figures)
    )
}

fn folded_section((letter, note): (char, &Note)) -> String {
    format!(
        "<section class=\"sync\"><details><summary><h2><span>{letter}</span> {}</h2></summary>{}\
         </details></section>\n",
        escape(&note.title),
        body(note, String::new())
    )
}

fn figures(figures: &[Figure]) -> String {
    let figure = |Figure { title, remark, picture }: &Figure| {
        let (title, remark) = (escape(title), escape(remark));
        let png = picture.as_ref().and_then(|picture| picture.to_png().ok());
        let image = png.map(|png| {
            let data = BASE64_STANDARD.encode(png);
            format!("<img alt=\"{title}\" src=\"data:image/png;base64,{data}\">")
        });
        let image = image.unwrap_or_default();
        format!("<figure>{image}<figcaption><b>{title}</b><p>{remark}</p></figcaption></figure>")
    };
    match String::from_iter(figures.iter().map(figure)) {
        all if all.is_empty() => all,
        all => format!(
            "<h3>After the pass</h3><div class=\"pictures\">{all}</div>\
             <p>The copies that took these pictures are not listed.</p>"
        ),
    }
}

fn body(note: &Note, more_facts: String) -> String {
    let wrap = |tag: &str, inner: String| {
        if inner.is_empty() { inner } else { format!("<{tag}>{inner}</{tag}>") }
    };
    let calls = note
        .calls
        .iter()
        .map(|call| format!("<code><b>{}</b>{}</code>", call.name(), escape(&call.rest)));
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
        + &String::from_iter(calls)
        + &wrap("dl", String::from_iter(facts) + &more_facts)
        + &children
}

pub(super) fn escape(text: &str) -> String {
    let text = super::printable(text);
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}
