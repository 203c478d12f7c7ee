//! The lessons on memory, descriptors, barriers, storage images and queries.

use crate::branches::met;
use crate::oracle::*;
use crate::support::{example, exits, screenshot};
use crate::{assert_declines, assert_in_order, explained, runs_or_declines, shot};
use andesite::glam::{Vec2, Vec3, vec2, vec3};
use andesite::gpu::{Device, Feature::*};

#[test]
fn lesson_18_adds_through_three_kinds_of_memory() {
    let report = exits(0, &mut example("lesson_18_memory")).stdout;
    // The sum of n * (n + 1) below 1,024.
    assert!(report.contains(&format!("add up to {}.", 1023 * 1024 * 1025_u64 / 3)), "{report}");
    for (buffer, flag) in [
        ("for staging", "HOST_VISIBLE | HOST_COHERENT"),
        ("Buffer \"kept\"", "DEVICE_LOCAL"),
        ("for transient data", "HOST_VISIBLE | HOST_COHERENT"),
        ("for a read-back", "HOST_VISIBLE"),
    ] {
        let mut lines = report.split_once(buffer).unwrap().1.lines();
        let kind = lines.find(|line| line.trim().starts_with("memory type")).unwrap();
        assert!(kind.contains(flag), "{buffer}: {kind}");
    }
    let allocated =
        |line: &str| line.split_once(" of ")?.1.strip_suffix(" KiB allocated")?.parse().ok();
    let lines = report.lines().filter_map(|line| allocated(line.rsplit_once(": ")?.1));
    let [first, small, large, last] = Vec::<u64>::from_iter(lines)[..] else { panic!("{report}") };
    assert!(small == first && large >= first + (32 << 10) && last == first, "{report}");
}

#[test]
fn lesson_19_writes_fewer_sets_for_the_same_picture() {
    const LESSON: &str = "lesson_19_descriptor_sets";
    let colors = [[232, 93, 47, 255], [54, 207, 201, 255], [179, 127, 235, 255]];
    let sets =
        |account: &str| [0, 1, 2].map(|set| account.matches(&format!("firstSet = {set}")).count());
    let ((mixed, many), (sorted, few)) = (explained(LESSON, ""), explained(LESSON, "s"));
    for card in 0..12 {
        let place = vec2((card % 4) as f32 - 1.5, (card / 4) as f32 - 1.0) * 0.62;
        assert_light(&mixed, flat(place), linear(colors[card % 3]));
    }
    assert!(mixed == sorted);
    assert_eq!([sets(&many), sets(&few)], [[1, 12, 12], [1, 3, 12]]);
}

#[test]
fn lesson_20_orders_three_steps_and_says_how() {
    const LESSON: &str = "lesson_20_barriers";
    let (picture, ran) = screenshot(&mut example(LESSON), ",space");
    // The middle of the triangle has a third of each colour.
    let panel = |x: f32| vec3(x, 320.0, 0.0);
    assert!(shows(at(&picture, panel(160.0)), Vec3::splat(1.0 / 3.0), 3.0));
    for x in [330.0, 470.0, 490.0] {
        let small = linear(at(&picture, panel(x)));
        assert!(small.abs_diff_eq(linear(at(&picture, vec3(x - 320.0, 330.0, 0.0))), 0.02), "{x}");
        assert_light(&picture, panel(x + 320.0), 1.0 - small);
    }
    assert_in_order(
        &ran.stdout,
        &[
            "\"drawn\": TRANSFER_SRC_OPTIMAL to COLOR_ATTACHMENT_OPTIMAL",
            "write after read: TRANSFER read image \"drawn\"",
            "srcAccessMask: COLOR_ATTACHMENT_WRITE",
            "\"drawn\": COLOR_ATTACHMENT_OPTIMAL to TRANSFER_SRC_OPTIMAL",
            "\"small\": TRANSFER_DST_OPTIMAL to SHADER_READ_ONLY_OPTIMAL",
            "\"inverted\": TRANSFER_SRC_OPTIMAL to GENERAL",
            "read after write: TRANSFER wrote image \"small\", and COMPUTE_SHADER reads it",
        ],
    );
    // With no blit, `small` keeps its zeros.
    let (unblitted, _) = screenshot(&mut example(LESSON), "2");
    assert_light(&unblitted, panel(800.0), Vec3::ONE);
}

#[test]
fn lesson_23_blurs_alike_with_and_without_shared_memory() {
    const LESSON: &str = "lesson_23_storage_images";
    let sharp = |x: i32, y: i32| {
        let (x, y) = (x.clamp(0, 239), y.clamp(0, 159));
        let ring = ((x - 120).pow(2) + (y - 80).pow(2)) / 400;
        let square =
            [vec3(2.0, 20.0, 50.0), vec3(10.0, 90.0, 160.0)][(x / 20 + y / 20) as usize % 2];
        (if ring <= 10 && ring % 2 == 0 { vec3(255.0, 80.0, 8.0) } else { square }) / 255.0
    };
    for (keys, radius) in [("up,up", 4), ("1,down", 1)] {
        let (picture, side) = (shot(LESSON, keys), 2 * radius + 1);
        for (x, y) in (0..240 * 160).step_by(7).map(|index| (index % 240, index / 240)) {
            let around =
                (0..side * side).map(|i| sharp(x + i % side - radius, y + i / side - radius));
            let place = vec3(x as f32, y as f32, 0.0) * 4.0 + 2.0;
            assert_light(&picture, place, around.sum::<Vec3>() / (side * side) as f32);
        }
    }
}

#[test]
fn lesson_24_gives_each_tile_its_own_texture_in_one_draw() {
    const LESSON: &str = "lesson_24_bindless";
    if !runs_or_declines(
        LESSON,
        &[RuntimeDescriptorArray, ShaderSampledImageArrayNonUniformIndexing],
    ) {
        return;
    }
    let (picture, account) = explained(LESSON, "space");
    for tile in 0..24_u8 {
        let (number, cell) = ((tile + 1) % 24, vec2((tile % 6).into(), (tile / 6).into()));
        let (corner, side) = ((cell - vec2(2.5, 1.5)) * 0.46 - 0.21, 0.42 / f32::from(number + 2));
        let texel = |x: f32| flat(corner + Vec2::new(x, 0.5) * side);
        assert_light(&picture, texel(0.5), linear([250 - 10 * number, 110, 20 + 10 * number, 255]));
        assert_light(&picture, texel(1.5), linear([40; 4]));
    }
    assert_eq!(account.matches("> vkCmdDraw(").count(), 1, "{account}");
    assert!(shot(LESSON, "space,b") == picture);
}

#[test]
fn lesson_29_counts_what_the_wall_leaves_of_the_square() {
    const LESSON: &str = "lesson_29_queries";
    if !runs_or_declines(LESSON, &[OcclusionQueryPrecise, PipelineStatisticsQuery]) {
        return;
    }
    if !met(Device::new().unwrap().limits().timestamp_period.is_some(), "timestamps") {
        return assert_declines(&mut example(LESSON), "timestamps");
    }
    // The square is 192 pixels a side, and the gap in the wall 48 wide.
    for (keys, status, share) in [
        (",", "9216 samples seen, 6 triangles", 0.25),
        ("w,", "36864 samples seen, 0 triangles", 1.0),
    ] {
        let (picture, ran) = screenshot(&mut example(LESSON), keys);
        assert!(ran.stdout.contains(status), "{}", ran.stdout);
        let bar = (0..WIDTH)
            .filter(|&x| shows(picture.pixel(x, 540), linear([0x36, 0xcf, 0xc9, 255]), 2.0));
        assert_eq!(bar.count() as f32, 768.0 * share);
    }
}
