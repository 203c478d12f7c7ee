//! Several animations at once.

use crate::gltf::Gltf;
use crate::stage::*;
use serde_json::json;

/// A body at x = 1 with an arm. `Walk` takes both to x = 3 and morphs, and `Turn` turns both.
fn figure(stage: &Stage) -> Pose {
    let mut gltf = Gltf::new();
    let (times, weights) = (gltf.floats("SCALAR", &[0.0, 1.0]), gltf.floats("SCALAR", &[0.0, 1.0]));
    let steps = gltf.floats("VEC3", &[2.0, 0.0, 0.0, 3.0, 0.0, 0.0]);
    let turns = [0.2, 1.0].map(|angle| (-Quat::from_rotation_z(angle)).to_array());
    let turns = gltf.floats("VEC4", turns.as_flattened());
    let raised = gltf.floats("VEC3", [[0.0, 1.0, 0.0]; 6].as_flattened());
    let channel =
        |node, sampler, path| json!({"sampler": sampler, "target": {"node": node, "path": path}});
    let sampler = |output| json!({"input": times, "output": output});
    let root = json!({
        "nodes": [{"name": "body", "translation": [1, 0, 0], "children": [1]}, {"name": "arm", "mesh": 0}],
        "meshes": [{"primitives": [{"attributes": Gltf::attributes(), "targets": [{"POSITION": raised}]}]}],
        "animations": [
            {"name": "Walk", "samplers": [sampler(steps), sampler(weights)],
                "channels": [channel(0, 0, "translation"), channel(1, 0, "translation"), channel(1, 1, "weights")]},
            {"name": "Turn", "samplers": [sampler(turns)], "channels": [channel(0, 0, "rotation"), channel(1, 0, "rotation")]},
        ],
    });
    gltf.load(stage, root).pose()
}

#[track_caller]
fn assert_node(pose: &mut Pose, node: &str, x: f32, angle: f32) {
    let found = *pose.node_mut(node).unwrap();
    assert!((found.translation.x - x).abs() < 1e-4, "{found:?}");
    assert!(found.rotation.angle_between(Quat::from_rotation_z(angle)) < 5e-3, "{found:?}");
}

#[test]
fn a_blend_is_the_weighted_mean_with_the_rest_pose_standing_in() {
    let mut pose = figure(&Stage::new());
    pose.blend(&[Clip::new("Walk", 1.0).weight(3.0), Clip::new("Turn", 1.0).weight(3.0)]).unwrap();
    assert_node(&mut pose, "body", 2.0, 0.5);
    pose.blend(&[Clip::looped("Walk", 7.5).weight(0.5)]).unwrap();
    assert_node(&mut pose, "body", 1.75, 0.0);
    assert!((pose.bounds().max().y - 0.75).abs() < 1e-5, "half of half the morph");
    assert!((pose.world_transform("arm").unwrap().w_axis.x - 3.0).abs() < 1e-5);
    pose.blend(&[Clip::new("Turn", 1.0).below("arm")]).unwrap();
    assert_node(&mut pose, "body", 1.0, 0.0);
    assert_node(&mut pose, "arm", 0.0, 1.0);
}

#[test]
fn a_layer_overrides_or_adds_within_its_mask_and_an_error_changes_nothing() {
    let mut pose = figure(&Stage::new());
    pose.animate("Walk", 1.0).unwrap();
    pose.layer(Clip::new("Turn", 1.0).weight(0.25).below("arm")).unwrap();
    assert_node(&mut pose, "body", 3.0, 0.0);
    assert_node(&mut pose, "arm", 3.0, 0.25);
    pose.layer(Clip::new("Turn", 1.0).additive()).unwrap();
    pose.layer(Clip::new("Walk", 0.5).additive().weight(2.0)).unwrap();
    for wrong in
        [Clip::new("Run", 0.0), Clip::new(0, 0.0).below("leg"), Clip::new(0, 0.0).weight(f32::NAN)]
    {
        assert_eq!(pose.blend(&[Clip::new(0, 0.0), wrong]).unwrap_err().kind(), ErrorKind::Misuse);
    }
    assert_node(&mut pose, "body", 4.0, 0.8);
    assert_node(&mut pose, "arm", 4.0, 1.05);
}
