//! What andesite is meant to achieve, and whether it did.

use std::fmt::Write;

use crate::results::{Results, rounded};

enum Goal {
    /// The peer's figure is at least this many times andesite's.
    LessThan(&'static str, f64),
    /// andesite's figure is at most this many times the peer's.
    AtMost(&'static str, f64),
    /// andesite's figure is at most this many times its own in another case and metric.
    AtMostOwn(&'static str, &'static str, f64),
    /// andesite's figure is at most this.
    Limit(f64),
}
use Goal::*;

const TARGETS: [(&str, &str, &str, Goal); 16] = [
    ("cubes", "cpu_ms", "CPU 100x less than vulkano", LessThan("vulkano", 100.0)),
    ("cubes", "cpu_ms", "CPU 10x less than wgpu", LessThan("wgpu", 10.0)),
    ("cubes", "cpu_ms", "CPU at most 3x ash", AtMost("ash", 3.0)),
    ("cubes", "frame_ms", "frame at most 1.15x ash", AtMost("ash", 1.15)),
    ("cubes", "frame_ms", "frame ahead of kiss3d", LessThan("kiss3d", 1.0)),
    ("million", "cpu_ms", "CPU at most 8x that of `cubes`", AtMostOwn("cubes", "cpu_ms", 8.0)),
    ("million", "bytes_per_object", "at most 200 bytes for each object", Limit(200.0)),
    ("meshes", "cpu_ms", "CPU 10x less than vulkano", LessThan("vulkano", 10.0)),
    ("meshes", "cpu_ms", "CPU less than wgpu", LessThan("wgpu", 1.0)),
    ("custom", "cpu_ms", "CPU at most 1.15x vulkano", AtMost("vulkano", 1.15)),
    ("obj", "ms", "3x faster than tobj", LessThan("tobj", 3.0)),
    ("obj", "peak_mb", "no more peak memory than tobj", AtMost("tobj", 1.0)),
    ("obj", "ms", "linear: 100 MB takes at most 12x 10 MB", AtMostOwn("obj", "ms_10mb", 12.0)),
    ("glb", "ms", "1.5x faster than `gltf::import`", LessThan("gltf", 1.5)),
    ("start", "ms", "at most 1.5x a plain vulkano cube", AtMost("vulkano", 1.5)),
    ("render", "ms", "ahead of f3d", LessThan("f3d", 1.0)),
];

/// A Markdown table of the targets whose figures were measured.
pub fn table(results: &Results) -> String {
    let mut table =
        "| Case | Target | andesite | Against | Ratio | Holds |\n|---|---|--:|--:|--:|---|\n"
            .to_owned();
    for (case, metric, text, goal) in &TARGETS {
        let other = match *goal {
            LessThan(peer, _) | AtMost(peer, _) => results.median(case, peer, metric),
            AtMostOwn(case, metric, _) => results.median(case, "andesite", metric),
            Limit(limit) => Some(limit),
        };
        let (Some(ours), Some(other)) = (results.median(case, "andesite", metric), other) else {
            continue;
        };
        let (ratio, holds) = match *goal {
            LessThan(_, factor) => {
                (format!("{}x less", rounded(other / ours)), other >= ours * factor)
            }
            AtMost(_, factor) | AtMostOwn(_, _, factor) => {
                (format!("{}x", rounded(ours / other)), ours <= other * factor)
            }
            Limit(_) => (format!("{}x", rounded(ours / other)), ours <= other),
        };
        let unit = match *metric {
            "bytes_per_object" => "B",
            "peak_mb" => "MB",
            _ => "ms",
        };
        let [ours, other] = [ours, other].map(rounded);
        let verdict = if holds { "yes" } else { "**no**" };
        let _ = writeln!(
            table,
            "| `{case}` | {text} | {ours} {unit} | {other} {unit} | {ratio} | {verdict} |"
        );
    }
    table
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_target_holds_only_on_its_side_of_the_limit() {
        for (ours, verdict) in [(2.0, "| yes |"), (4.0, "| **no** |")] {
            let mut results = Results::default();
            for (contender, ms) in [("andesite", ours), ("vulkano", 300.0), ("ash", 1.0)] {
                results.add("cubes", contender, "cpu_ms", ms);
            }
            assert_eq!(table(&results).matches(verdict).count(), 2);
        }
    }
}
