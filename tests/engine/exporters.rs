//! Pictures of files as exporters write them: far away, doubled, or blended for no reason.

use crate::files::Gltf;
use crate::stage::*;
use andesite::glam::{DVec3, dvec3};
use serde_json::{Value, json};

/// A square from -0.5 to 0.5 that faces the camera, with one set of texture coordinates.
pub fn square_file(material: Value) -> Gltf {
    let mesh = square();
    let mut gltf = Gltf::with_positions(crate::files::flat(mesh.positions()));
    gltf.attribute("TEXCOORD_0", "VEC2", crate::files::flat(mesh.uvs()));
    gltf.indices(mesh.indices().unwrap());
    gltf.material(material);
    gltf
}

pub fn unlit_json(pbr: Value) -> Value {
    json!({"pbrMetallicRoughness": pbr, "extensions": {"KHR_materials_unlit": {}}})
}

/// One row of pixels.
pub fn row_image(pixels: &[[u8; 4]]) -> Vec<u8> {
    crate::gpu_images::plain_ktx2([pixels.len() as u32, 1], 43, pixels.as_flattened())
}

fn add_obj(stage: &Stage, obj: &str) -> Model {
    let library = |_: &str| Ok(b"newmtl red\nKd 1 0 0\nnewmtl blue\nKd 0 0 1".to_vec());
    let obj = format!("mtllib a.mtl\n{obj}");
    stage
        .add_model(load_bytes("a.obj", obj.as_bytes(), &library, &LoadOptions::new()).unwrap())
        .unwrap()
}

/// Two small squares, each with a mesh of its own. `offset` is in their nodes, `baked` in their
/// vertices.
fn two_squares(offset: DVec3, baked: Vec3) -> Gltf {
    let mut gltf = square_file(unlit_json(json!({})));
    let corners = Vec::from_iter(square().positions().iter().map(|&it| it + baked));
    gltf.push("meshes", gltf.json["meshes"][0].clone());
    for mesh in 0..2 {
        let positions = gltf.accessor("VEC3", crate::files::flat(&corners));
        gltf.json["meshes"][mesh]["primitives"][0]["attributes"]["POSITION"] = positions.into();
    }
    let node = |mesh: usize, at: DVec3| {
        let translation = at + offset - baked.as_dvec3() * 0.3;
        json!({"mesh": mesh, "translation": translation.to_array(), "scale": [0.3, 0.3, 0.3]})
    };
    gltf.json["nodes"] =
        json!([node(0, dvec3(-0.37, 0.12, 0.0)), node(1, dvec3(0.41, -0.19, 0.0))]);
    gltf.json["scenes"][0]["nodes"] = json!([0, 1]);
    gltf
}

#[test]
fn a_far_model_keeps_its_shape_where_the_file_says_and_around_its_origin() {
    let mut stage = Stage::new();
    let near = stage.add_model(two_squares(DVec3::ZERO, Vec3::ZERO).load()).unwrap();
    let expected = stage.show(&near);
    assert!(area(&expected, Color::WHITE) > 150 && near.origin() == DVec3::ZERO);
    let site = dvec3(5_000_000.0, -7_000_000.0, 0.0);
    for baked in [Vec3::ZERO, vec3(3e6, 2e6, 0.0)] {
        for options in [LoadOptions::new(), LoadOptions::new().relative_to_origin()] {
            let model =
                stage.add_model(two_squares(site, baked).load_with(&options).unwrap()).unwrap();
            assert!(model.origin().distance(site) < 2.0, "{}", model.origin());
            let is_relative = model.bounds().center().length() < 2.0;
            let center = (site - model.origin() * f64::from(is_relative)).as_vec3();
            let found = stage.shoot(|frame| {
                frame.set_camera(&front().transformed(Mat4::from_translation(center)));
                frame.draw(&model, Mat4::IDENTITY);
            });
            assert_eq!(difference(&found, &expected), 0, "{baked}, {options:?}");
        }
    }
}

#[test]
fn the_up_axis_turns_skins_cameras_and_node_transforms_too() {
    let mut gltf = square_file(unlit_json(json!({})));
    gltf.attribute("JOINTS_0", "VEC4", &[0u8; 16]);
    gltf.attribute("WEIGHTS_0", "VEC4", &[1.0f32, 0.0, 0.0, 0.0].repeat(4));
    gltf.json["nodes"] =
        json!([{"mesh": 0, "skin": 0, "children": [1]}, {"translation": [0.5, 0, 0], "camera": 0}]);
    gltf.json["skins"] = json!([{"joints": [1]}]);
    gltf.json["cameras"] = json!([{"type": "perspective", "perspective": {"yfov": 1, "znear": 1}}]);
    let mut stage = Stage::new();
    let model =
        stage.add_model(gltf.load_with(&LoadOptions::new().up(UpAxis::X)).unwrap()).unwrap();
    let picture = stage.show(&model);
    assert_eq!((at(&picture, -0.4, 0.9), at(&picture, 0.9, -0.4)), (Vec3::ONE, Vec3::ZERO));
    assert_eq!(model.cameras()[0].1.eye(), Vec3::Y * 0.5);
    assert_eq!(model.pose().world_transform(1).unwrap().w_axis.truncate(), Vec3::Y * 0.5);
}

#[test]
fn doubled_faces_show_the_side_that_faces_the_camera() {
    let mut stage = Stage::new();
    // The back is cut along the other diagonal, and the lone triangle has no back of its own.
    let corners = "v -0.5 -0.5 0\nv 0.5 -0.5 0\nv 0.5 0.5 0\nv -0.5 0.5 0\nv 0.9 0 0\nvn 0 0 1\n";
    let [front, back] = [
        "usemtl red\nf 1//1 2//1 3//1 4//1\nf 3//1 5//1 2//1\n",
        "usemtl blue\nf 4//1 3//1 2//1 1//1\n",
    ];
    for faces in [format!("{front}{back}"), format!("o back\n{back}o front\n{front}")] {
        let model = add_obj(&stage, &format!("{corners}{faces}"));
        assert_eq!(model.triangles(), 5);
        for (turn, color) in [(0.0, Color::RED), (PI, Color::BLUE)] {
            let draw = |frame: &mut Frame| frame.draw(&model, Mat4::from_rotation_x(turn));
            stage.settings_mut().view = ViewMode::BaseColor;
            let picture = stage.shoot(draw);
            assert!(area(&picture, color) >= 32 * 32, "{faces}");
            assert_color(at(&picture, 0.7, 0.0), Vec3::X);
            stage.settings_mut().view = ViewMode::Normal;
            assert_eq!(stage.shoot(draw).pixel(30, 28)[2], 255);
        }
    }
}

#[test]
fn doubled_faces_are_found_in_a_large_model() {
    let mut stage = Stage::new();
    stage.settings_mut().view = ViewMode::BaseColor;
    let (sphere, material) = (Mesh::sphere(), |color| Material::from(color).double_sided());
    let sphere = sphere.clone().with_indices(sphere.indices().unwrap().repeat(12));
    let inside = sphere.clone().with_indices(sphere.indices().unwrap().iter().rev().copied());
    let data = ModelData::new(sphere, material(Color::RED));
    let model = stage
        .add_model(data.with_part("", inside, material(Color::BLUE), Transform::IDENTITY))
        .unwrap();
    let picture = stage.show(&model);
    assert!(area(&picture, Color::RED) > 750 && area(&picture, Color::BLUE) == 0);
}

#[test]
fn the_opaque_parts_of_a_blended_mesh_hide_what_is_behind_them() {
    let mut stage = Stage::new();
    let (red, blue) = ([255, 0, 0, 255], [0, 0, 255, 255]);
    for (right_half, seen) in [(red, Vec3::X), ([255, 0, 0, 128], vec3(0.5, 0.0, 0.5))] {
        // The red square is in front, but is drawn first.
        let mesh = square();
        let behind = mesh.positions().iter().map(|&it| it - Vec3::Z);
        let positions = Vec::from_iter(mesh.positions().iter().copied().chain(behind));
        let uvs = mesh.uvs().iter().map(|uv| [uv.x * 0.5, 0.0]).chain([[0.9, 0.0]; 4]);
        let mut gltf = Gltf::with_positions(crate::files::flat(&positions));
        gltf.attribute("TEXCOORD_0", "VEC2", Vec::from_iter(uvs).as_flattened());
        gltf.indices(&[0u8, 1, 2, 0, 2, 3, 4, 5, 6, 4, 6, 7]);
        gltf.texture(&row_image(&[red, right_half, blue, blue]));
        gltf.json["textures"][0]["sampler"] =
            gltf.push("samplers", json!({"magFilter": 9728})).into();
        gltf.material(unlit_json(json!({"baseColorTexture": {"index": 0}})));
        gltf.json["materials"][0]["alphaMode"] = "BLEND".into();
        let model = stage.add_model(gltf.load()).unwrap();
        let picture = stage.show(&model);
        assert_color(at(&picture, -0.25, 0.0), Vec3::X);
        assert_color(at(&picture, 0.25, 0.0), seen);
        assert_eq!(model.triangles(), 4);
    }
}

#[test]
fn a_file_that_blends_for_no_reason_casts_its_shadow() {
    let mut stage = Stage::new();
    let mut gltf = square_file(json!({"alphaMode": "BLEND"}));
    gltf.json["nodes"][0]["translation"] = json!([-1, 0, 1]);
    let (caster, wall) = (stage.add_model(gltf.load()).unwrap(), stage.square(matt(Color::WHITE)));
    let picture = stage.shoot(|frame| {
        frame.draw(&caster, Mat4::IDENTITY);
        frame.draw(&wall, place(0.0, 0.0, 0.0, 2.0));
        frame.add_light(&Light::directional(vec3(1.0, 0.0, -1.0), PI));
    });
    assert_gray(at(&picture, 0.0, 0.0), 0.0);
    assert_gray(at(&picture, 0.0, 0.8), 0.5_f32.sqrt());
}

#[test]
fn vertex_alpha_still_blends_under_an_opaque_material() {
    let mut stage = Stage::new();
    let mut gltf = square_file(unlit_json(json!({})));
    gltf.json["materials"][0]["alphaMode"] = "BLEND".into();
    gltf.attribute("COLOR_0", "VEC4", &[1.0f32, 1.0, 1.0, 0.25].repeat(4));
    let model = stage.add_model(gltf.load()).unwrap();
    assert_gray(at(&stage.show(&model), 0.0, 0.0), 0.25);
}

#[test]
fn a_material_reads_four_sets_of_coordinates() {
    let mut stage = Stage::new();
    let mut gltf = square_file(json!({"emissiveFactor": [1, 1, 1]}));
    gltf.texture(&row_image(&[[255, 0, 0, 255], [0, 255, 0, 255], [0, 0, 255, 255], [255; 4]]));
    for set in 0..4 {
        gltf.attribute(&format!("TEXCOORD_{set}"), "VEC2", &[0.125 + 0.25 * set as f32; 8]);
    }
    for (set, expected) in [Vec3::X, Vec3::Y, Vec3::Z, Vec3::ONE].into_iter().enumerate() {
        let map = |step: usize| json!({"index": 0, "texCoord": (set + step) % 4});
        let material = &mut gltf.json["materials"][0];
        (material["emissiveTexture"], material["occlusionTexture"]) = (map(0), map(1));
        material["pbrMetallicRoughness"] =
            json!({"baseColorTexture": map(2), "metallicRoughnessTexture": map(3)});
        let model = stage.add_model(gltf.load()).unwrap();
        assert_color(at(&stage.show(&model), 0.0, 0.0), expected);
    }
}

#[test]
fn diffuse_light_passes_through_by_its_share_and_colour() {
    let mut stage = Stage::new();
    let leaf = matt(Color::WHITE).diffuse_transmission(0.75, [0.0, 1.0, 0.5]);
    let [from_front, from_behind] = [-1.0, 1.0].map(|z| [Light::directional(Vec3::Z * z, PI)]);
    assert_gray(stage.swatch(leaf.clone(), &from_front), 0.25);
    assert_color(stage.swatch(leaf.clone(), &from_behind), [0.0, 0.75, 0.375]);
    let mapped = (leaf.clone().texture(TextureSlot::DiffuseTransmission, solid([0, 0, 0, 85])))
        .texture(TextureSlot::DiffuseTransmissionColor, solid([0, 255, 0, 0]));
    assert_color(stage.swatch(mapped, &from_behind), [0.0, 0.25, 0.0]);
    let sky = Panorama::from_fn(16, |_| Vec3::ONE);
    stage.settings_mut().environment = stage.loader().add_environment(&sky).unwrap();
    assert_color(stage.swatch(leaf, &[]), [0.25, 1.0, 0.625]);
}

#[test]
fn a_model_suggests_the_exposure_at_which_its_lights_make_white() {
    let mut stage = Stage::new();
    let matt = json!({"KHR_materials_specular": {"specularFactor": 0}});
    let grey = json!({"baseColorFactor": [0.5, 0.5, 0.5, 1], "metallicFactor": 0});
    let mut gltf = square_file(json!({"pbrMetallicRoughness": grey, "extensions": matt}));
    assert_eq!(stage.add_model(gltf.load()).unwrap().suggested_exposure(), None);
    gltf.json["nodes"][0]["extensions"] = json!({"KHR_lights_punctual": {"light": 0}});
    gltf.json["extensions"] =
        json!({"KHR_lights_punctual": {"lights": [{"type": "directional", "intensity": 683}]}});
    let model = stage.add_model(gltf.load()).unwrap();
    stage.settings_mut().exposure = model.suggested_exposure().unwrap();
    assert_gray(at(&stage.show(&model), 0.0, 0.0), 0.5);
}

#[test]
fn framing_leaves_out_stray_points_and_unused_vertices() {
    let stage = Stage::new();
    let sphere = Mesh::sphere();
    let with_stray = Mesh::new(sphere.positions().iter().copied().chain([Vec3::X * 1e5]));
    let cloud = stage.add_model(with_stray.clone().with_topology(Topology::Points)).unwrap();
    assert_eq!((cloud.framing_bounds(), cloud.bounds().max().x), (sphere.bounds(), 1e5));
    let indexed = with_stray.with_indices(sphere.indices().unwrap().iter().copied());
    assert_eq!(stage.add_model(indexed).unwrap().bounds(), sphere.bounds());
}

#[test]
fn an_unused_vertex_of_a_skin_takes_no_room() {
    let corners = [crate::files::flat(square().positions()), &[1e6; 3]].concat();
    let mut gltf = Gltf::with_positions(&corners);
    gltf.indices(square().indices().unwrap());
    gltf.attribute("JOINTS_0", "VEC4", &[0u8; 20]);
    gltf.attribute("WEIGHTS_0", "VEC4", &[1.0f32, 0.0, 0.0, 0.0].repeat(5));
    gltf.json["nodes"] = json!([{"mesh": 0, "skin": 0, "children": [1]}, {}]);
    gltf.json["skins"] = json!([{"joints": [1]}]);
    assert_eq!(Stage::new().add_model(gltf.load()).unwrap().bounds(), square().bounds());
}
