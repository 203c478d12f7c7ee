//! The results as an SVG bar chart.

use std::fmt::Write;

use crate::results::{Results, Series, rounded};

const PANELS: [(&str, &str, &str); 20] = [
    ("city", "cpu_ms", "City of 200,000 boxes: CPU"),
    ("city", "frame_ms", "City of 200,000 boxes: whole frame"),
    ("moving", "cpu_ms", "50,000 moving boxes: CPU"),
    ("moving", "frame_ms", "50,000 moving boxes: whole frame"),
    ("crowd", "cpu_ms", "1,000 skinned figures: CPU"),
    ("crowd", "frame_ms", "1,000 skinned figures: whole frame"),
    ("lights", "cpu_ms", "1,000 point lights: CPU"),
    ("lights", "frame_ms", "1,000 point lights: whole frame"),
    ("forest", "cpu_ms", "2,000 trees of 20,000 triangles: CPU"),
    ("forest", "frame_ms", "2,000 trees of 20,000 triangles: whole frame"),
    ("cubes", "cpu_ms", "100,000 unlit cubes: CPU"),
    ("cubes", "frame_ms", "100,000 unlit cubes: whole frame"),
    ("meshes", "cpu_ms", "10,000 different meshes: CPU"),
    ("meshes", "frame_ms", "10,000 different meshes: whole frame"),
    ("million", "cpu_ms", "1,000,000 cubes, a tenth in view: CPU"),
    ("custom", "cpu_ms", "10,000 draws with a user's pipeline: CPU"),
    ("obj", "ms", "Load a 100 MB OBJ"),
    ("glb", "ms", "Load a GLB with 16 large textures"),
    ("start", "ms", "Process start to first frame"),
    ("render", "ms", "Render 1,000,000 triangles to a PNG"),
];
const PANEL_WIDTH: usize = 460;
const ROW_HEIGHT: usize = 22;
const LONGEST_BAR: f64 = 240.0;

pub fn svg(results: &Results) -> String {
    let panels = PANELS.iter().map(|&(case, metric, title)| {
        let bars = results.series.iter().filter(|it| it.case == case && it.metric == metric);
        (title, bars.collect::<Vec<_>>())
    });
    let panels: Vec<_> = panels.filter(|(_, bars)| !bars.is_empty()).collect();
    let mut body = String::new();
    let mut top = 30;
    for pair in panels.chunks(2) {
        for (column, (title, bars)) in pair.iter().enumerate() {
            let left = 20 + column * PANEL_WIDTH;
            let _ = writeln!(
                body,
                "<g transform=\"translate({left} {top})\">\n{}</g>",
                panel(title, bars)
            );
        }
        top += (pair.iter().map(|(_, bars)| bars.len()).max().unwrap_or(0) + 2) * ROW_HEIGHT;
    }
    let (width, height) = (PANEL_WIDTH * 2 + 20, top + 16);
    format!(
        r##"<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" viewBox="0 0 {width} {height}" font-family="sans-serif" font-size="13" fill="#222">
<rect width="100%" height="100%" fill="#fff"/>
{body}<text x="20" y="{top}" fill="#666">Medians; shorter is better. Each panel has its own scale. Lines span the first to the third quartile.</text>
</svg>
"##
    )
}

fn panel(title: &str, bars: &[&Series]) -> String {
    let scale = LONGEST_BAR / bars.iter().map(|series| series.spread()[1]).fold(0.0, f64::max);
    let mut panel = format!("<text font-weight=\"bold\">{title}</text>\n");
    for (row, series) in bars.iter().enumerate() {
        let (name, median) = (&series.contender, series.median());
        let colour = if name.starts_with("andesite") { "#d9541e" } else { "#9aa5b1" };
        let [low, high] = series.spread().map(|value| value * scale);
        let _ = writeln!(
            panel,
            r##"<g transform="translate(126 {y})"><text x="-6" text-anchor="end">{name}</text><rect y="-12" width="{length:.1}" height="15" fill="{colour}"/><path d="M{low:.1} -4.5H{high:.1}" stroke="#222"/><text x="{label:.1}">{value} ms</text></g>"##,
            y = (row + 1) * ROW_HEIGHT,
            length = (median * scale).max(1.0),
            label = high + 6.0,
            value = rounded(median),
        );
    }
    panel
}
