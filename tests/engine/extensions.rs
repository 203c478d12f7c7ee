//! The glTF extensions. Transmission, volume and dispersion are with the other transparency.

use crate::gltf::{Gltf, flat};
use crate::stage::*;
use serde_json::json;

/// Head-on, so that a GGX lobe of roughness `r` gives `1 / (4 π r⁴)`.
fn sun() -> [Light; 1] {
    [Light::directional(Vec3::NEG_Z, 1.0)]
}

fn peak(roughness: f32) -> f32 {
    1.0 / (4.0 * PI * roughness.powi(4))
}

fn black() -> Material {
    Material::new().base_color(Color::BLACK)
}

#[test]
fn ior_and_specular_set_the_dielectric_reflectance() {
    let mut stage = Stage::new();
    assert_gray(stage.swatch(black().ior(3.0), &sun()), 0.25 * peak(0.5));
    let tinted = black().ior(3.0).specular(0.5, [2.0, 1.0, 8.0]);
    assert_color(stage.swatch(tinted.clone(), &sun()), vec3(0.25, 0.125, 0.5) * peak(0.5));
    let mapped = tinted
        .texture(TextureSlot::Specular, solid([0, 0, 0, 102]))
        .texture(TextureSlot::SpecularColor, solid([128, 255, 0, 0]));
    assert_color(stage.swatch(mapped, &sun()), vec3(0.25 * 0.2159, 0.125, 0.0) * 0.4 * peak(0.5));
}

#[test]
fn a_clear_coat_adds_its_own_highlight_and_dims_what_is_beneath() {
    let mut stage = Stage::new();
    let coated = matt(Color::RED).emissive([0.0, 0.5, 0.0], 1.0).clearcoat(1.0, 0.4);
    let expected = 0.96 * vec3(1.0 / PI, 0.5, 0.0) + 0.04 * peak(0.4);
    assert_color(stage.swatch(coated.clone(), &sun()), expected);
    let texture = solid([0, 255, 0, 0]);
    let bare = coated
        .texture(TextureSlot::Clearcoat, &texture)
        .texture(TextureSlot::ClearcoatRoughness, &texture);
    assert_color(stage.swatch(bare, &sun()), [1.0 / PI, 0.5, 0.0]);
}

#[test]
fn sheen_shows_at_grazing_angles_only() {
    let mut stage = Stage::new();
    let velvet = matt(Color::BLACK).sheen([1.0, 0.0, 0.5], 1.0);
    assert_gray(stage.swatch(velvet.clone(), &sun()), 0.0);
    let fit = |x: f32| 21.5473 / (1.0 + 3.82987 * x.powf(0.19823)) - 1.9776 * x - 4.32054;
    let shadowing = 1.0 + (2.0 * fit(0.5) - fit(0.0)).exp() + fit(0.5).exp();
    // With the light at 60°, the half vector is at 30°.
    let lobe = 3.0 * 0.5 / (2.0 * PI) / (4.0 * shadowing);
    let low = Light::directional(vec3(0.75_f32.sqrt(), 0.0, -0.5), 10.0);
    assert_color(stage.swatch(velvet, &[low]), vec3(1.0, 0.0, 0.5) * lobe * 10.0);
}

#[test]
fn sheen_takes_its_light_from_above_the_surface() {
    let mut stage = Stage::new();
    let velvet = stage.square(matt(Color::BLACK).sheen(Color::WHITE, 1.0));
    let tilt = Mat4::from_rotation_x(-60_f32.to_radians());
    let normal = tilt.transform_vector3(Vec3::Z);
    let sky =
        Panorama::from_fn(128, |direction| Vec3::splat(direction.dot(normal).signum().max(0.0)));
    let environments =
        [Environment::uniform(Color::WHITE), stage.loader().add_environment(&sky).unwrap()];
    let [all_around, above] = environments.map(|environment| {
        stage.settings_mut().environment = environment;
        at(&stage.shoot(|frame| frame.draw(&velvet, tilt)), 0.0, 0.0)
    });
    assert!(all_around.x > 0.3);
    assert_within(above, all_around, 3);
}

#[test]
fn a_quarter_wave_film_cancels_green_and_a_half_wave_film_does_not() {
    let mut stage = Stage::new();
    stage.settings_mut().environment = Environment::uniform([8.0; 3]);
    let ior = 1.5_f32.sqrt();
    let mut green = |waves: f32| {
        stage
            .swatch(black().roughness(0.0).iridescence(1.0, ior, [0.0, waves * 550.0 / ior]), &[])
            .y
            / 8.0
    };
    let (quarter, half) = (green(0.25), green(0.5));
    assert!(quarter < 0.002 && (half - 0.04).abs() < 0.004, "{quarter} {half}");
}

#[test]
fn anisotropy_stretches_the_highlight_along_its_direction() {
    let mut stage = Stage::new();
    let (along, across) = (0.25 + 0.75 * 0.64, 0.25);
    let lobe = |alpha: f32| {
        let (sin, cos) = 0.25_f32.sin_cos();
        let distribution =
            1.0 / (PI * along * across * ((sin / alpha).powi(2) + cos * cos).powi(2));
        let n_l = 0.5_f32.cos();
        distribution * n_l * 0.5 / (n_l + (alpha * 0.5_f32.sin()).hypot(n_l))
    };
    let light = [Light::directional(vec3(0.5_f32.sin(), 0.0, -0.5_f32.cos()), 1.0)];
    let brushed = |rotation| Material::new().metallic(1.0).anisotropy(0.8, rotation);
    assert_gray(stage.swatch(brushed(0.0), &light), lobe(along));
    assert_gray(stage.swatch(brushed(PI / 2.0), &light), lobe(across));
    let upwards = brushed(0.0).texture(TextureSlot::Anisotropy, solid([128, 255, 255, 0]));
    assert_gray(stage.swatch(upwards, &light), lobe(across));
}

#[test]
fn specular_glossiness_is_lit_by_its_own_factors() {
    let mut stage = Stage::new();
    let factors = json!({"diffuseFactor": [0, 0, 1, 1], "specularFactor": [0.5, 0.2, 0], "glossinessFactor": 0.4});
    let materials = json!([{"extensions": {"KHR_materials_pbrSpecularGlossiness": factors}}]);
    let model = Gltf::new().load(&stage, json!({"materials": materials}));
    let picture = stage.shoot(|frame| {
        frame.draw(&model, Mat4::IDENTITY);
        frame.add_light(&sun()[0]);
    });
    assert_color(at(&picture, 0.0, 0.0), [0.5 * peak(0.6), 0.2 * peak(0.6), 1.0 / PI]);
    let mapped = black()
        .specular_glossiness(Color::WHITE, 1.0)
        .texture(TextureSlot::SpecularGlossiness, solid([128, 0, 255, 102]));
    assert_color(stage.swatch(mapped, &sun()), vec3(0.2159, 0.0, 1.0) * peak(0.6));
}

#[test]
fn textures_beyond_the_samplers_are_left_out_with_a_warning() {
    use TextureSlot::*;
    let stage = Stage::new();
    let layers = black().clearcoat(1.0, 0.5).sheen(Color::RED, 0.5).anisotropy(0.5, 0.0);
    let slots = [
        Specular,
        SpecularColor,
        Clearcoat,
        ClearcoatRoughness,
        ClearcoatNormal,
        SheenColor,
        SheenRoughness,
        Anisotropy,
    ];
    let with = |texture: &dyn Fn() -> Texture| {
        stage.square(
            slots.iter().fold(layers.clone(), |material, &slot| material.texture(slot, texture())),
        )
    };
    let one = solid([255; 4]);
    assert_eq!(with(&|| one.clone()).warnings(), []);
    let crowded = with(&|| solid([255; 4]));
    assert!(matches!(crowded.warnings(), [only] if only.to_string().contains("Anisotropy")));
}

#[test]
fn each_copy_can_wear_its_own_variant_or_material() {
    let mut stage = Stage::new();
    let mapping =
        json!({"KHR_materials_variants": {"mappings": [{"material": 1, "variants": [1]}]}});
    let model = Gltf::new().load(&stage, json!({
        "materials": [flat([1.0, 0.0, 0.0, 1.0]), flat([0.0, 1.0, 0.0, 1.0])],
        "meshes": [{"primitives": [{"attributes": Gltf::attributes(), "material": 0, "extensions": mapping}]}],
        "extensions": {"KHR_materials_variants": {"variants": [{"name": "unmapped"}, {"name": "green"}]}},
    }));
    let mut pose = model.pose();
    let picture = stage.shoot(|frame| {
        pose.set_variant(model.find_variant("green")).unwrap();
        frame.draw_posed(&pose, place(-0.5, 0.5, 0.0, 1.0));
        pose.set_variant(Some(0)).unwrap();
        frame.draw_posed(&pose, place(0.5, 0.5, 0.0, 1.0));
        pose.set_material(0, &unlit(Color::BLUE)).unwrap();
        frame.draw_posed(&pose, place(-0.5, -0.5, 0.0, 1.0));
        frame.draw(&model, place(0.5, -0.5, 0.0, 1.0));
    });
    let found =
        [(-0.5, 0.5), (0.5, 0.5), (-0.5, -0.5), (0.5, -0.5)].map(|(x, y)| at(&picture, x, y));
    assert_eq!(found, [Vec3::Y, Vec3::X, Vec3::Z, Vec3::X]);
}

#[test]
fn gpu_instances_are_placed_within_their_node() {
    let (mut stage, mut gltf) = (Stage::new(), Gltf::new());
    let places = gltf.floats("VEC3", &[-2.0, 0.0, 0.0, 2.0, 2.0, 0.0, 90.0, 0.0, 0.0]);
    let extension = json!({"EXT_mesh_gpu_instancing": {"attributes": {"TRANSLATION": places}}});
    let model = gltf.load(
        &stage,
        json!({"nodes": [{"mesh": 0, "scale": [0.25, 0.25, 1], "extensions": extension}]}),
    );
    let picture = stage.show(&model);
    assert_eq!(
        (area(&picture, Color::WHITE), at(&picture, -0.5, 0.0), at(&picture, 0.5, 0.5)),
        (128, Vec3::ONE, Vec3::ONE)
    );
    assert_eq!((model.triangles(), stage.stats().triangles, stage.stats().draw_calls), (6, 4, 1));
}

#[cfg(feature = "webp")]
#[test]
fn a_webp_texture_shows_its_colors() {
    let (mut stage, mut gltf, mut webp) = (Stage::new(), Gltf::new(), Vec::new());
    let encoder = image::codecs::webp::WebPEncoder::new_lossless(&mut webp);
    encoder.encode(&[10, 128, 250, 255], 1, 1, image::ExtendedColorType::Rgba8).unwrap();
    let view = gltf.view(&webp);
    let mut material = flat([1.0; 4]);
    material["pbrMetallicRoughness"]["baseColorTexture"] = json!({"index": 0});
    let model = gltf.load(
        &stage,
        json!({
            "materials": [material],
            "images": [{"bufferView": view, "mimeType": "image/webp"}],
            "textures": [{"extensions": {"EXT_texture_webp": {"source": 0}}}],
        }),
    );
    assert_color(at(&stage.show(&model), 0.0, 0.0), Color::hex(0x0a_80_fa).to_vec3());
}
