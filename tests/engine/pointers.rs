//! `KHR_animation_pointer` and `KHR_node_visibility`.

use crate::exporters::{row_image, square_file, unlit_json};
use crate::stage::*;
use serde_json::json;

fn middle(stage: &mut Stage, pose: &Pose) -> Vec3 {
    at(&stage.shoot(|frame| frame.draw_posed(pose, Mat4::IDENTITY)), 0.0, 0.0)
}

#[test]
fn factors_change_in_one_copy_and_can_be_reset() {
    let mut stage = Stage::new();
    let strength = json!({"KHR_materials_emissive_strength": {"emissiveStrength": 0.5}});
    let mut gltf = square_file(json!({"extensions": strength}));
    gltf.animate_pointer("/materials/0/emissiveFactor", "VEC3", &[0.0f32, 0.0, 0.0, 1.0, 0.0, 0.5]);
    let pointer = "/materials/0/extensions/KHR_materials_emissive_strength/emissiveStrength";
    gltf.animate_pointer(pointer, "SCALAR", &[0.0f32, 2.0]);
    let model = stage.add_model(gltf.load()).unwrap();
    let mut pose = model.pose();
    pose.animate(0, 1.0).unwrap();
    assert_color(middle(&mut stage, &pose), [0.25, 0.0, 0.125]);
    pose.animate(1, 2.0).unwrap();
    assert_color(middle(&mut stage, &pose), [1.0, 0.0, 0.5]);
    assert_gray(middle(&mut stage, &model.pose()), 0.0);
    pose.reset();
    assert_gray(middle(&mut stage, &pose), 0.0);

    pose.set_material(0, &unlit(Color::BLUE)).unwrap();
    pose.animate(0, 1.0).unwrap();
    assert_color(middle(&mut stage, &pose), Vec3::Z);
}

#[test]
fn a_blended_material_fades_and_a_texture_slides() {
    let mut stage = Stage::new();
    let mut gltf = square_file(unlit_json(json!({"baseColorTexture": {"index": 0}})));
    gltf.json["materials"][0]["alphaMode"] = "BLEND".into();
    gltf.texture(&row_image(&[[255, 0, 0, 255], [0, 255, 0, 255]]));
    gltf.attribute("TEXCOORD_0", "VEC2", &[0.25f32; 8]);
    let pbr = "/materials/0/pbrMetallicRoughness";
    let offset = format!("{pbr}/baseColorTexture/extensions/KHR_texture_transform/offset");
    gltf.animate_pointer(&offset, "VEC2", &[0.0f32, 0.0, 1.0, 0.0]);
    gltf.animate_pointer(
        &format!("{pbr}/baseColorFactor"),
        "VEC4",
        &[1.0f32, 1.0, 1.0, 1.0, 1.0, 1.0, 1.0, 0.0],
    );
    let mut pose = stage.add_model(gltf.load()).unwrap().pose();
    for (animation, expected) in [(0, Vec3::Y), (1, Vec3::Y * 0.5)] {
        pose.animate(animation, 1.0).unwrap();
        assert_color(middle(&mut stage, &pose), expected);
    }
}

#[test]
fn lights_cameras_and_single_weights_are_animated() {
    let mut stage = Stage::new();
    let matt = json!({"KHR_materials_specular": {"specularFactor": 0}});
    let mut gltf =
        square_file(json!({"pbrMetallicRoughness": {"metallicFactor": 0}, "extensions": matt}));
    let away = gltf.accessor("VEC3", &[2.0f32, 0.0, 0.0].repeat(4));
    gltf.primitive()["targets"] = json!([{"POSITION": 0}, {"POSITION": away}]);
    gltf.json["nodes"][0] =
        json!({"mesh": 0, "camera": 0, "extensions": {"KHR_lights_punctual": {"light": 0}}});
    gltf.json["extensions"] = json!({"KHR_lights_punctual": {"lights": [{"type": "directional"}]}});
    gltf.json["cameras"] = json!([{"type": "perspective", "perspective": {"yfov": 1, "znear": 1}}]);
    gltf.animate_pointer(
        "/extensions/KHR_lights_punctual/lights/0/intensity",
        "SCALAR",
        &[0.0, PI],
    );
    gltf.animate_pointer("/cameras/0/perspective/yfov", "SCALAR", &[1.0f32, 2.0]);
    gltf.animate_pointer("/nodes/0/weights/1", "SCALAR", &[0.0f32, 1.0]);
    let mut pose = stage.add_model(gltf.load()).unwrap().pose();
    pose.animate(0, 1.0).unwrap();
    assert_gray(middle(&mut stage, &pose), 0.5);
    (1..3).for_each(|animation| pose.animate(animation, 1.0).unwrap());
    assert_eq!((pose.cameras()[0].1.fov(), pose.bounds().center().x), (Some(1.5), 1.0));
}

#[test]
fn a_file_hides_a_node_until_an_animation_or_the_program_shows_it() {
    let mut stage = Stage::new();
    let mut gltf = square_file(unlit_json(json!({})));
    let hidden = json!({"KHR_node_visibility": {"visible": false}});
    gltf.json["nodes"] = json!([{"children": [1], "extensions": hidden}, {"mesh": 0, "camera": 0}]);
    gltf.json["cameras"] = json!([{"type": "perspective", "perspective": {"yfov": 1, "znear": 1}}]);
    gltf.animate_pointer("/nodes/0/extensions/KHR_node_visibility/visible", "SCALAR", &[0u8, 1]);
    let model = stage.add_model(gltf.load()).unwrap();
    assert_gray(at(&stage.show(&model), 0.0, 0.0), 0.0);
    assert_eq!(model.cameras().len(), 1, "the extension leaves cameras alone");
    let mut pose = model.pose();
    for (seconds, expected) in [(1.9, 0.0), (2.0, 1.0)] {
        pose.animate(0, seconds).unwrap();
        assert_gray(middle(&mut stage, &pose), expected);
    }
    pose.reset();
    assert_gray(middle(&mut stage, &pose), 0.0);
    pose.set_visible(0, true).unwrap();
    assert_gray(middle(&mut stage, &pose), 1.0);
}
