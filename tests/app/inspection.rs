//! Edges, point size, the section plane and arrays, through the command.

use crate::exporters::render;
use crate::models::{RED, write_square};
use crate::support::*;
use std::fs;

/// Its square is 16 pixels wide.
const FLAT: &str = "--camera=flat";

#[test]
fn a_section_cuts_off_its_share_and_edges_go_round_the_rest() {
    let folder = tempfile::tempdir().unwrap();
    let folder = folder.path();
    write_square(&folder.join("a.gltf"), RED);
    let shot = |options: &str| render(folder, "a.gltf", &format!("{FLAT} {options}")).0;
    for (option, halves) in
        [("", [128, 128]), ("--section=x", [128, 0]), ("--section=-x,-0.25", [64, 128])]
    {
        let picture = shot(option);
        assert_eq!([0..32, 32..64].map(|it| count_in(&picture, it, reddish)), halves, "{option}");
    }
    // Half of each edge lies on the square, and the diagonal is no edge.
    assert_eq!(count(&shot("--edges --point-size=4"), reddish), 12 * 12);
    let refused = exits(2, andesite().args(["render", "a.gltf", "--section=w"])).stderr;
    assert!(refused.contains("expected an axis"), "{refused}");
}

#[test]
fn arrays_are_saved_beside_the_picture_in_numpys_format() {
    let folder = tempfile::tempdir().unwrap();
    let folder = folder.path();
    write_square(&folder.join("a.gltf"), RED);
    render(folder, "a.gltf", "--eye=0,0,3 --target=0,0,0 --arrays=depth,normals,ids,hdr");
    let middle = |name: &str, shape: &str, channels: usize| {
        let bytes = fs::read(folder.join(format!("out.{name}.npy"))).unwrap();
        assert!(String::from_utf8_lossy(&bytes[..128]).contains(shape), "{name}");
        let words: Vec<f32> = bytemuck::pod_collect_to_vec(&bytes[128..]);
        assert_eq!(words.len(), 64 * 64 * channels);
        words[(32 * 64 + 32) * channels..][..channels].to_vec()
    };
    assert!((middle("depth", "(64, 64)", 1)[0] - 3.0).abs() < 1e-4);
    assert_eq!(middle("normals", "(64, 64, 3)", 3), [0.0, 0.0, 1.0]);
    assert_eq!(middle("ids", "(64, 64)", 1)[0].to_bits(), 1);
    let light = middle("hdr", "(64, 64, 4)", 4);
    assert!(light[0] > 4.0 * light[1] && light[3] == 1.0, "{light:?}");
}
