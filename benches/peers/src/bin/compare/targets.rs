//! What andesite is meant to achieve, and whether it did.

use std::fmt::Write;

use crate::results::{Results, rounded};

pub enum Goal {
    /// The peer's figure is at least this many times the contender's.
    LessThan(&'static str, f64),
    /// The contender's figure is at most this many times the peer's.
    AtMost(&'static str, f64),
    /// The contender's figure is at most this many times its own in another case and metric.
    AtMostOwn(&'static str, &'static str, f64),
    /// The contender's figure is at most this.
    Limit(f64),
}
use Goal::*;

/// The case, the contender, the metric, and the goal in words and in figures.
type Target = (&'static str, &'static str, &'static str, &'static str, Goal);

const OURS: &str = "andesite";
const KEPT: &str = "andesite_kept";
const NO_LOD: &str = "andesite_no_lod";

#[rustfmt::skip]
pub const LIT: &[Target] = &[
    ("city", OURS, "cpu_ms", "CPU 3x less than Bevy", LessThan("bevy", 3.0)),
    ("city", OURS, "frame_ms", "frame 1.5x faster than Bevy", LessThan("bevy", 1.5)),
    ("moving", OURS, "cpu_ms", "CPU 6x less than Bevy", LessThan("bevy", 6.0)),
    ("moving", OURS, "frame_ms", "frame 1.5x faster than Bevy", LessThan("bevy", 1.5)),
    ("crowd", OURS, "cpu_ms", "CPU 4x less than Bevy", LessThan("bevy", 4.0)),
    ("crowd", OURS, "frame_ms", "frame 1.2x faster than Bevy", LessThan("bevy", 1.2)),
    ("lights", OURS, "cpu_ms", "CPU 3x less than Bevy", LessThan("bevy", 3.0)),
    ("lights", OURS, "frame_ms", "frame 1.2x faster than Bevy", LessThan("bevy", 1.2)),
    ("city", KEPT, "cpu_ms", "kept: CPU 30x less than Bevy", LessThan("bevy", 30.0)),
    ("city_2m", KEPT, "cpu_ms", "kept: CPU at most 1.5x that of `city`", AtMostOwn("city", "cpu_ms", 1.5)),
    ("city_2m", KEPT, "bytes_per_object", "kept: at most 150 bytes for each object", Limit(150.0)),
    ("forest", OURS, "frame_ms", "frame 5x faster than without levels of detail", LessThan(NO_LOD, 5.0)),
    ("forest", NO_LOD, "differing_percent", "under 2% of pixels visibly different", Limit(2.0)),
];

#[rustfmt::skip]
pub const UNLIT: &[Target] = &[
    ("cubes", OURS, "cpu_ms", "CPU 100x less than vulkano", LessThan("vulkano", 100.0)),
    ("cubes", OURS, "cpu_ms", "CPU 10x less than wgpu", LessThan("wgpu", 10.0)),
    ("cubes", OURS, "cpu_ms", "CPU at most 1.5x ash", AtMost("ash", 1.5)),
    ("cubes", OURS, "frame_ms", "frame at most 1.15x ash", AtMost("ash", 1.15)),
    ("million", OURS, "cpu_ms", "CPU at most 8x that of `cubes`", AtMostOwn("cubes", "cpu_ms", 8.0)),
    ("million", OURS, "bytes_per_object", "at most 200 bytes for each object", Limit(200.0)),
    ("meshes", OURS, "cpu_ms", "CPU 10x less than vulkano", LessThan("vulkano", 10.0)),
    ("meshes", OURS, "cpu_ms", "CPU less than wgpu", LessThan("wgpu", 1.0)),
    ("meshes", OURS, "frame_ms", "frame not behind wgpu", AtMost("wgpu", 1.0)),
    ("custom", OURS, "cpu_ms", "CPU at most 1.15x vulkano", AtMost("vulkano", 1.15)),
    ("obj", OURS, "ms", "3x faster than tobj", LessThan("tobj", 3.0)),
    ("obj", OURS, "peak_mb", "no more peak memory than tobj", AtMost("tobj", 1.0)),
    ("obj", OURS, "ms", "linear: 100 MB takes at most 12x 10 MB", AtMostOwn("obj", "ms_10mb", 12.0)),
    ("glb", OURS, "ms", "1.5x faster than `gltf::import`", LessThan("gltf", 1.5)),
    ("glb", OURS, "peak_mb", "no more peak memory than `gltf::import`", AtMost("gltf", 1.0)),
    ("start", OURS, "ms", "at most 1.5x a plain vulkano cube", AtMost("vulkano", 1.5)),
    ("render", OURS, "ms", "1.5x faster than f3d", LessThan("f3d", 1.5)),
];

/// A Markdown table of the targets whose figures were measured.
pub fn table(results: &Results, targets: &[Target]) -> String {
    let mut table =
        "| Case | Target | andesite | Against | Ratio | Holds |\n|---|---|--:|--:|--:|---|\n"
            .to_owned();
    for (case, contender, metric, text, goal) in targets {
        let other = match *goal {
            LessThan(peer, _) | AtMost(peer, _) => results.median(case, peer, metric),
            AtMostOwn(case, metric, _) => results.median(case, contender, metric),
            Limit(limit) => Some(limit),
        };
        let (Some(ours), Some(other)) = (results.median(case, contender, metric), other) else {
            continue;
        };
        let holds = match *goal {
            LessThan(_, factor) => other >= ours * factor,
            AtMost(_, factor) | AtMostOwn(_, _, factor) => ours <= other * factor,
            Limit(_) => ours <= other,
        };
        let ratio = match goal {
            LessThan(..) if ours <= other => format!("{}x less", rounded(other / ours)),
            LessThan(..) => format!("{}x more", rounded(ours / other)),
            _ => format!("{}x", rounded(ours / other)),
        };
        let unit = match *metric {
            "bytes_per_object" => " B",
            "peak_mb" => " MB",
            "differing_percent" => "%",
            _ => " ms",
        };
        let [ours, other] = [ours, other].map(rounded);
        let verdict = if holds { "yes" } else { "**no**" };
        let _ = writeln!(
            table,
            "| `{case}` | {text} | {ours}{unit} | {other}{unit} | {ratio} | {verdict} |"
        );
    }
    table
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_target_holds_only_on_its_side_of_the_limit() {
        for (ours, verdict) in [(1.4, "| yes |"), (4.0, "| **no** |")] {
            let mut results = Results::default();
            for (contender, ms) in [("andesite", ours), ("vulkano", 300.0), ("ash", 1.0)] {
                results.add("cubes", contender, "cpu_ms", ms);
            }
            assert_eq!(table(&results, UNLIT).matches(verdict).count(), 2);
        }
    }
}
