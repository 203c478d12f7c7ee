//! An explanation as one HTML page.

use super::{Kind, Note, Stage};

const ROW: usize = 52;
const BOX_WIDTH: usize = 330;
const BOX_HEIGHT: usize = 34;
const LANE: usize = 16;
const LABEL_LINE: usize = 14;

pub(super) fn page(stages: &[Stage]) -> String {
    let sections = String::from_iter(stages.iter().zip(1..).map(|(stage, number)| {
        let (class, title, body) = (class(stage.kind), escape(&stage.note.title), body(&stage.note));
        format!("<section id=\"step{number}\" class=\"{class}\"><h2>{number}. {title}</h2>{body}</section>\n")
    }));
    format!(
        "<!doctype html>\n<html lang=\"en\"><head><meta charset=\"utf-8\">\
         <meta name=\"viewport\" content=\"width=device-width\">\
         <title>One frame, explained</title><style>{}</style></head><body>\
         <h1>One frame, explained</h1>\
         <p>The steps run from top to bottom. An arrow on the right leads from a step to a later one \
         that reads what it wrote, or, if dashed, waits for its semaphore.</p>\n{}\n{sections}\
         </body></html>\n",
        include_str!("page.css"),
        diagram(stages)
    )
}

fn class(kind: Kind) -> &'static str {
    match kind {
        Kind::Sync => "sync",
        Kind::Transfer => "transfer",
        Kind::Compute => "compute",
        Kind::Pass => "pass",
        Kind::Subpass => "subpass",
    }
}

fn body(note: &Note) -> String {
    let wrap = |tag: &str, inner: String| {
        if inner.is_empty() { inner } else { format!("<{tag}>{inner}</{tag}>") }
    };
    let facts = (note.facts.iter())
        .map(|(name, value)| format!("<dt>{}</dt><dd>{}</dd>", escape(name), escape(value)));
    let children = (note.children.iter())
        .map(|child| format!("<li><b>{}</b>{}</li>", escape(&child.title), body(child)));
    wrap("p", escape(note.purpose)) + &wrap("dl", facts.collect()) + &wrap("ul", children.collect())
}

fn diagram(stages: &[Stage]) -> String {
    let middle = |index: usize| index * ROW + ROW / 2;
    let mut arrows = Vec::new();
    for (to, stage) in stages.iter().enumerate() {
        arrows.extend(stage.needs.iter().map(|(from, _)| (*from, to)));
    }
    // Short arrows take the inner lanes, so that few cross.
    arrows.sort_by_key(|&(from, to)| (to - from, from));
    arrows.dedup();
    let mut lanes: Vec<Vec<(usize, usize)>> = Vec::new();
    let mut shapes = String::new();
    for (from, to) in arrows {
        let is_free = |lane: &Vec<(usize, usize)>| lane.iter().all(|&(a, b)| b <= from || to <= a);
        let lane = lanes.iter().position(is_free).unwrap_or(lanes.len());
        lanes.resize(lanes.len().max(lane + 1), Vec::new());
        lanes[lane].push((from, to));
        let (out, start, end) = (BOX_WIDTH + 28 + lane * LANE, middle(from) + 8, middle(to) - 6);
        let class = if stages[to].kind == Kind::Sync { "waits" } else { "reads" };
        let edge = BOX_WIDTH + 2;
        shapes +=
            &format!("<path class=\"{class}\" d=\"M{edge} {start}H{out}V{end}H{}\"/>", edge + 2);
    }
    let labels_at = BOX_WIDTH + 28 + lanes.len() * LANE;
    for (index, Stage { kind, note, needs }) in stages.iter().enumerate() {
        let (number, y, class) = (index + 1, middle(index), class(*kind));
        let x = if *kind == Kind::Subpass { 25 } else { 1 };
        let (top, title) = (y - BOX_HEIGHT / 2, escape(&shorten(&note.title, 42)));
        if index > 0 {
            let (centre, above) = (BOX_WIDTH / 2, top + BOX_HEIGHT - ROW);
            shapes += &format!("<path class=\"next\" d=\"M{centre} {above}V{top}\"/>");
        }
        shapes += &format!(
            "<a href=\"#step{number}\" class=\"{class}\"><rect x=\"{x}\" y=\"{top}\" width=\"{}\" \
             height=\"{BOX_HEIGHT}\" rx=\"6\"/><text x=\"{}\" y=\"{}\">{number}. {title}</text></a>",
            BOX_WIDTH + 1 - x,
            x + 10,
            y + 5
        );
        for (line, (_, what)) in needs.iter().take(3).enumerate() {
            let (y, what) = (y - 4 + line * LABEL_LINE, escape(&shorten(what, 48)));
            shapes += &format!("<text class=\"label\" x=\"{labels_at}\" y=\"{y}\">{what}</text>");
        }
    }
    let (width, height) = (labels_at + 320, stages.len() * ROW);
    format!(
        "<svg role=\"img\" aria-label=\"The steps of the frame\" width=\"{width}\" \
         viewBox=\"0 0 {width} {height}\"><marker id=\"tip\" viewBox=\"0 0 8 8\" refX=\"7\" refY=\"4\" \
         markerWidth=\"6\" markerHeight=\"6\" orient=\"auto\"><path d=\"M0 0L8 4L0 8z\"/></marker>\
         {shapes}</svg>"
    )
}

fn shorten(text: &str, most: usize) -> String {
    text.char_indices().nth(most).map_or(text.into(), |(end, _)| format!("{}…", &text[..end]))
}

fn escape(text: &str) -> String {
    let text = super::printable(text);
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}
