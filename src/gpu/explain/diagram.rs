//! The stages of an explanation as an SVG picture: one box each, from top to bottom.

use super::html::{class, escape};
use super::{Kind, Stage};

const TOP: usize = 6;
const ROW: usize = 68;
const BOX_HEIGHT: usize = 44;
const LEFT: usize = 74;
const RIGHT: usize = 454;
const INDENT: usize = 22;
/// The room between two arrows that run side by side.
const LANE: usize = 14;
const LABEL_LINE: usize = 14;
const LABEL_WIDTH: usize = 350;
const MOST_LABELS: usize = 3;

pub(super) fn diagram(stages: &[Stage]) -> String {
    let (arrows, lanes) = arrows(stages);
    let labels_at = RIGHT + 36 + lanes * LANE;
    let boxes = stages.iter().enumerate().map(|(index, stage)| stage_box(index, stage, labels_at));
    let (width, height) = (labels_at + LABEL_WIDTH, top(stages.len()) - 16);
    format!(
        "<svg role=\"group\" aria-label=\"The steps of the frame\" width=\"{width}\" \
         viewBox=\"0 0 {width} {height}\"><marker id=\"tip\" viewBox=\"0 0 8 8\" refX=\"7\" \
         refY=\"4\" markerWidth=\"5\" markerHeight=\"5\" orient=\"auto\">\
         <path d=\"M0 0L8 4L0 8z\"/></marker>{}{}{arrows}{}</svg>",
        command_buffer(stages),
        fence(stages),
        String::from_iter(boxes)
    )
}

fn top(index: usize) -> usize {
    TOP + 10 + index * ROW
}

fn middle(index: usize) -> usize {
    top(index) + BOX_HEIGHT / 2
}

fn sideways(x: usize, y: usize, text: &str) -> String {
    format!("<text class=\"side\" transform=\"translate({x} {y}) rotate(-90)\">{text}</text>")
}

/// A panel behind the stages that the GPU runs.
fn command_buffer(stages: &[Stage]) -> String {
    let is_command = |stage: &Stage| stage.kind != Kind::Sync;
    let ends = stages.iter().position(is_command).zip(stages.iter().rposition(is_command));
    let Some((first, last)) = ends else { return String::new() };
    let (x, y, height) = (LEFT - 28, top(first) - 10, (last - first) * ROW + BOX_HEIGHT + 20);
    let name = if first == last { "GPU" } else { "command buffer" };
    format!(
        "<rect class=\"panel\" x=\"{x}\" y=\"{y}\" width=\"{}\" height=\"{height}\" rx=\"12\"/>{}",
        RIGHT + 10 - x,
        sideways(x + 18, y + height / 2, name)
    )
}

/// The way back from the submit to the slot, which a later frame takes.
fn fence(stages: &[Stage]) -> String {
    let found = stages.iter().enumerate().find_map(|(at, stage)| Some((at, stage.frees_slot?)));
    let Some((submit, slot)) = found else { return String::new() };
    let (from, to) = (middle(submit), middle(slot));
    format!(
        "<path class=\"waits\" d=\"M{LEFT} {from}H34q-8 0 -8 -8V{}q0 -8 8 -8H{}\"/>{}",
        to + 8,
        LEFT - 2,
        sideways(18, (from + to) / 2, "fence, for a later frame")
    )
}

/// The arrows between stages that need each other, and how many lanes they take.
fn arrows(stages: &[Stage]) -> (String, usize) {
    let mut pairs = Vec::new();
    for (to, stage) in stages.iter().enumerate() {
        pairs.extend(stage.needs.iter().map(|(from, _)| (*from, to)));
    }
    // Short arrows take the inner lanes, so that few cross.
    pairs.sort_by_key(|&(from, to)| (to - from, from));
    pairs.dedup();
    let mut lanes: Vec<Vec<(usize, usize)>> = Vec::new();
    let mut paths = String::new();
    for (from, to) in pairs {
        // Arrows from one stage share a trunk.
        let fits = |&(a, b): &(usize, usize)| a == from || b <= from || to <= a;
        let lane = lanes.iter().position(|lane| lane.iter().all(fits)).unwrap_or(lanes.len());
        lanes.resize(lanes.len().max(lane + 1), Vec::new());
        lanes[lane].push((from, to));
        let (turn, start, end) = (RIGHT + 22 + lane * LANE, middle(from) + 9, middle(to) - 7);
        let class = if stages[to].kind == Kind::Sync { "waits" } else { "reads" };
        paths += &format!(
            "<path class=\"{class}\" d=\"M{RIGHT} {start}H{turn}q8 0 8 8V{}q0 8 -8 8H{}\"/>",
            end - 8,
            RIGHT + 2
        );
    }
    (paths, lanes.len())
}

fn stage_box(index: usize, stage: &Stage, labels_at: usize) -> String {
    let (number, y, class) = (index + 1, top(index), class(stage.kind));
    let x = LEFT + if stage.kind == Kind::Subpass { INDENT } else { 0 };
    let (title, summary) = (shortened(&stage.note.title, 40), shortened(&stage.summary, 54));
    let mut shapes = format!(
        "<a href=\"#step{number}\" class=\"{class}\"><title>{}</title>\
         <rect x=\"{x}\" y=\"{y}\" width=\"{}\" height=\"{BOX_HEIGHT}\" rx=\"8\"/>\
         <text class=\"title\" x=\"{left}\" y=\"{}\">{number}. {title}</text>\
         <text class=\"label\" x=\"{left}\" y=\"{}\">{summary}</text></a>",
        escape(&stage.note.title),
        RIGHT - x,
        y + 19,
        y + 35,
        left = x + 12,
    );
    if index > 0 {
        let (centre, above) = ((LEFT + RIGHT) / 2, y + BOX_HEIGHT - ROW);
        shapes += &format!("<path class=\"next\" d=\"M{centre} {above}V{y}\"/>");
    }
    let label =
        |(from, what): &(usize, String)| format!("{}, from {}", shortened(what, 42), from + 1);
    // The nearest first, so that it is the uploads that go unnamed.
    let mut labels = Vec::from_iter(stage.needs.iter().rev().map(label));
    if labels.len() > MOST_LABELS {
        let hidden = labels.drain(MOST_LABELS - 1..).count();
        labels.push(format!("and {hidden} more"));
    }
    for (line, label) in labels.iter().enumerate() {
        let y = y + 19 + line * LABEL_LINE;
        shapes += &format!("<text class=\"label\" x=\"{labels_at}\" y=\"{y}\">{label}</text>");
    }
    shapes
}

/// It cuts before it escapes, so that no entity is cut in two.
fn shortened(text: &str, most: usize) -> String {
    match text.char_indices().nth(most) {
        Some((end, _)) => escape(&text[..end]) + "…",
        None => escape(text),
    }
}
