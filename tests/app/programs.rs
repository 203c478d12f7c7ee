//! The examples that stand for users' programs: short, on the engine alone, and showing what they say.

use crate::support::*;
use std::fs;

#[test]
fn they_are_short_and_build_no_pipeline() {
    let limits =
        [("game/main", 200), ("lidar", 200), ("cad", 200), ("material", 60), ("effect", 60)];
    for (name, most) in limits {
        let path = format!("{}/examples/{name}.rs", env!("CARGO_MANIFEST_DIR"));
        let source = fs::read_to_string(path).unwrap();
        assert!(source.lines().count() <= most && !source.contains("Pipeline"), "{name}");
    }
}

#[test]
fn the_games_minimap_has_the_player_in_its_middle() {
    let (picture, _) = screenshot(&mut example("game"), "");
    assert_eq!(picture.pixel(960 - 16 - 96, 16 + 96), [255; 4]);
    assert_eq!(picture.pixel(480, 4), [0x10, 0x14, 0x24, 255]);
}

#[cfg(feature = "glsl")]
#[test]
fn the_lidars_trajectory_lies_over_low_blue_points() {
    let (picture, _) = screenshot(&mut example("lidar"), "");
    assert!(count(&picture, |it| it == [0xff, 0x50, 0xa0, 255]) > 2_000);
    assert!(count(&picture, bluish) > 50_000 && count(&picture, greenish) > 5_000);
}

#[test]
fn the_assembly_grows_when_its_section_is_turned_off() {
    let [cut, whole] = ["", "s"].map(|keys| screenshot(&mut example("cad"), keys).0);
    let covered = |picture| count(picture, |it| it != [0xe8, 0xeb, 0xf0, 255]);
    assert!(covered(&whole) > covered(&cut) * 6 / 5);
    assert!(count(&cut, |it| it == [0xff, 0x70, 0, 255]) > 300, "the selection has no outline");
}
