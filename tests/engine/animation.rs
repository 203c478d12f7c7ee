//! Poses: nodes, skins and morph targets, each compared with the same shape placed by hand.

use crate::gltf::Gltf;
use crate::stage::*;
use serde_json::json;

fn posed(stage: &mut Stage, pose: &Pose) -> Picture {
    stage.shoot(|frame| frame.draw_posed(pose, Mat4::IDENTITY))
}

fn by_hand(stage: &mut Stage, transforms: &[Mat4]) -> Picture {
    let model = stage.square(unlit(Color::WHITE));
    let picture = stage.shoot(|frame| transforms.iter().for_each(|&it| frame.draw(&model, it)));
    assert!(picture.pixels().iter().any(|pixel| pixel[0] > 0));
    picture
}

#[test]
fn each_copy_plays_its_own_time_and_interpolation() {
    let (mut stage, mut gltf) = (Stage::new(), Gltf::new());
    let times = gltf.floats("SCALAR", &[0.0, 4.0]);
    let keys = gltf.floats("VEC3", &[0.0, 0.0, 0.0, 0.8, 0.0, 0.0]);
    let mut spline = [0.0; 18];
    spline[12] = 0.8;
    let spline = gltf.floats("VEC3", &spline);
    let animations =
        [("STEP", keys), ("LINEAR", keys), ("CUBICSPLINE", spline)].map(|(name, output)| {
            json!({
                "name": name,
                "samplers": [{"input": times, "output": output, "interpolation": name}],
                "channels": [{"sampler": 0, "target": {"node": 0, "path": "translation"}}],
            })
        });
    let nodes = json!([{"children": [1]}, {"mesh": 0, "scale": [0.25, 0.25, 0.25]}]);
    let model = gltf.load(&stage, json!({"nodes": nodes, "animations": animations}));
    let cases = [
        ("STEP", 1.0, 0.0),
        ("LINEAR", 1.0, 0.2),
        ("CUBICSPLINE", 1.0, 0.125),
        ("LINEAR", 9.0, 0.8),
    ];
    let mut pose = model.pose();
    let picture = stage.shoot(|frame| {
        for (row, (name, time, _)) in cases.into_iter().enumerate() {
            pose.animate(name, time).unwrap();
            frame.draw_posed(&pose, place(0.0, row as f32 * 0.5 - 0.75, 0.0, 1.0));
        }
    });
    let expected = [0, 1, 2, 3].map(|row| place(cases[row].2, row as f32 * 0.5 - 0.75, 0.0, 0.25));
    assert_eq!(picture, by_hand(&mut stage, &expected));
    let duration = model.animations()[1].duration();
    pose.animate_looped("LINEAR", 3.0 * duration + 1.0).unwrap();
    assert!((pose.node_mut(0).unwrap().translation.x - 0.2).abs() < 1e-5);
    pose.reset();
    assert_eq!(pose.bounds(), model.bounds());
}

#[test]
fn nodes_move_and_hide_by_name_and_scenes_and_cameras_can_be_chosen() {
    let mut stage = Stage::new();
    let model = Gltf::new().load(
        &stage,
        json!({
            "scenes": [{"nodes": [0]}, {"nodes": [3]}],
            "nodes": [
                {"name": "arm", "children": [1, 2], "scale": [0.5, 0.5, 0.5]},
                {"name": "hand", "mesh": 0, "translation": [1, 0, 0]},
                {"name": "eye", "camera": 0, "translation": [0, 0, 4]},
                {"mesh": 0, "translation": [0, -0.5, 0]},
            ],
            "cameras": [{"type": "perspective", "perspective": {"yfov": 1, "znear": 0.1}}],
        }),
    );
    let mut pose = model.pose();
    pose.node_mut("arm").unwrap().rotation = Quat::from_rotation_z(PI / 2.0);
    assert_eq!(posed(&mut stage, &pose), by_hand(&mut stage, &[place(0.0, 0.5, 0.0, 0.5)]));
    assert!(
        pose.world_transform("hand").unwrap().w_axis.truncate().abs_diff_eq(Vec3::Y * 0.5, 1e-6)
    );
    assert!(
        matches!(&model.cameras()[..], [(name, camera)] if name == "eye" && camera.eye() == Vec3::Z * 2.0)
    );
    pose.set_visible("arm", false).unwrap();
    assert_eq!(area(&posed(&mut stage, &pose), Color::WHITE), 0);
    pose.set_scene(1).unwrap();
    assert_eq!(posed(&mut stage, &pose), by_hand(&mut stage, &[place(0.0, -0.5, 0.0, 1.0)]));

    assert!(pose.node_mut("leg").unwrap_err().to_string().contains("\"leg\""));
    let refusals = [
        pose.animate(0, 0.0),
        pose.set_scene(2),
        pose.set_variant(Some(0)),
        pose.set_visible(4, true),
        pose.set_weights("hand", &[1.0]),
        pose.set_material(9, &Material::new()),
    ];
    assert!(refusals.into_iter().all(|it| it.unwrap_err().kind() == ErrorKind::Misuse));
}

/// A square whose node is far away, pulled equally by joints `a` and `b` from two sets.
fn skinned(stage: &Stage, material: serde_json::Value) -> Model {
    let mut gltf = Gltf::new();
    let mut attributes = Gltf::attributes();
    for set in 0..2 {
        attributes[format!("JOINTS_{set}")] = gltf.joints(&[[set, 0, 0, 0]; 6]).into();
        attributes[format!("WEIGHTS_{set}")] =
            gltf.floats("VEC4", [[0.5, 0.0, 0.0, 0.0]; 6].as_flattened()).into();
    }
    let bind = gltf.floats("MAT4", [place(0.0, 0.0, 0.0, 0.5).to_cols_array(); 2].as_flattened());
    gltf.load(
        stage,
        json!({
            "scenes": [{"nodes": [0, 1]}],
            "nodes": [
                {"mesh": 0, "skin": 0, "translation": [50, 0, 0]},
                {"name": "root", "children": [2, 3]}, {"name": "a"}, {"name": "b"},
            ],
            "meshes": [{"primitives": [{"attributes": attributes, "material": 0}]}],
            "materials": [material],
            "skins": [{"joints": [2, 3], "inverseBindMatrices": bind}],
        }),
    )
}

#[test]
fn joints_move_a_skin_and_its_bounds_and_all_poses_share_a_command() {
    let mut stage = Stage::new();
    let model = skinned(&stage, crate::gltf::flat([1.0; 4]));
    let (mut first, mut second) = (model.pose(), model.pose());
    first.node_mut("a").unwrap().translation = Vec3::Y;
    second.node_mut("root").unwrap().translation = vec3(20.5, -0.5, 0.0);
    let picture = stage.shoot(|frame| {
        frame.draw(&model, place(-0.5, -0.5, 0.0, 1.0));
        frame.draw_posed(&first, Mat4::IDENTITY);
        frame.draw_posed(&second, place(-20.0, 0.0, 0.0, 1.0));
    });
    assert_eq!(stage.stats().draw_calls, 1);
    let expected = [(-0.5, -0.5), (0.0, 0.5), (0.5, -0.5)].map(|(x, y)| place(x, y, 0.0, 0.5));
    assert_eq!(picture, by_hand(&mut stage, &expected));
    assert_eq!(second.bounds().center(), vec3(20.5, -0.5, 0.0));
}

#[test]
fn a_skin_turns_its_normals_also_when_it_mirrors() {
    let mut stage = Stage::new();
    stage.settings_mut().view = ViewMode::Normal;
    let (mut pose, rigid) = (skinned(&stage, json!({})).pose(), stage.square(Material::new()));
    for scale in [vec3(2.0, 2.0, 2.0), vec3(-2.0, 2.0, 2.0)] {
        let transform = Transform::new(Vec3::ZERO, Quat::from_rotation_y(0.7), scale);
        *pose.node_mut("root").unwrap() = transform;
        let expected = stage.shoot(|frame| frame.draw(&rigid, Mat4::from_rotation_y(0.7)));
        assert!(difference(&posed(&mut stage, &pose), &expected) <= 1);
    }
}

#[test]
fn morph_targets_add_by_weight() {
    let (mut stage, mut gltf) = (Stage::new(), Gltf::new());
    let [right, up] =
        [Vec3::X, Vec3::Y * 40.0].map(|it| gltf.floats("VEC3", [it.to_array(); 6].as_flattened()));
    let mut attributes = Gltf::attributes();
    attributes["COLOR_0"] = gltf.floats("VEC3", &[1.0; 18]).into();
    let fade = gltf.floats("VEC3", [[0.0, -1.0, -0.5]; 6].as_flattened());
    let targets = json!([{"POSITION": right}, {"POSITION": up}, {"COLOR_0": fade}]);
    let primitive = json!({"attributes": attributes, "material": 0, "targets": targets});
    let model =
        gltf.load(&stage, json!({"meshes": [{"primitives": [primitive], "weights": [0.5, 0, 0]}]}));
    assert_eq!(stage.show(&model), by_hand(&mut stage, &[place(0.5, 0.0, 0.0, 1.0)]));
    let mut pose = model.pose();
    pose.set_weights(0, &[-0.25, 1.0, 0.0]).unwrap();
    let picture = stage.shoot(|frame| frame.draw_posed(&pose, place(0.0, -40.0, 0.0, 1.0)));
    assert_eq!(picture, by_hand(&mut stage, &[place(-0.25, 0.0, 0.0, 1.0)]));
    pose.set_weights(0, &[0.0, 0.0, 1.0]).unwrap();
    assert_color(at(&posed(&mut stage, &pose), 0.0, 0.0), [1.0, 0.0, 0.5]);
}

#[cfg(feature = "glsl")]
#[test]
fn a_users_vertex_hook_comes_after_morphs_and_skin() {
    let (mut stage, mut gltf) = (Stage::new(), Gltf::new());
    let mut attributes = Gltf::attributes();
    attributes["JOINTS_0"] = gltf.joints(&[[0; 4]; 6]).into();
    attributes["WEIGHTS_0"] = gltf.floats("VEC4", [[1.0, 0.0, 0.0, 0.0]; 6].as_flattened()).into();
    let raised = gltf.floats("VEC3", [[0.0, 1.0, 0.0]; 6].as_flattened());
    let primitive =
        json!({"attributes": attributes, "material": 0, "targets": [{"POSITION": raised}]});
    let root = json!({
        "scenes": [{"nodes": [0, 1]}],
        "nodes": [{"mesh": 0, "skin": 0}, {"name": "joint"}],
        "skins": [{"joints": [1]}],
        "meshes": [{"primitives": [primitive]}],
    });
    let shrink =
        stage.add_shader("uniform float by; void vertex(inout Vertex v) { v.position *= by; }");
    let mut pose =
        gltf.load(&stage, root).with_shader(&shrink.unwrap().with_margin(1.0)).unwrap().pose();
    pose.set("by", 0.5).unwrap();
    pose.set_weights(0, &[0.5]).unwrap();
    pose.node_mut("joint").unwrap().translation.x = 1.0;
    assert_eq!(posed(&mut stage, &pose), by_hand(&mut stage, &[place(0.5, 0.25, 0.0, 0.5)]));
}
