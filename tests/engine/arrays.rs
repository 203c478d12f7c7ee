//! Depth, normals, ids and HDR colour as arrays, and images as textures.

use crate::stage::*;
use andesite::gpu::{Format, Image, ImageUsage};

#[test]
fn each_array_has_the_computed_values_of_its_viewport() {
    let mut stage = Stage::new();
    stage.renderer_mut().set_samples(4);
    stage.settings_mut().exposure = 2.0;
    let lamp = stage.square(matt(Color::BLACK).emissive(Color::from(vec3(8.0, 4.0, 2.0)), 1.0));
    let veil = stage.square(Color::RED.with_alpha(0.5).into());
    let (turn, camera) = (Mat4::from_rotation_y(0.5), perspective());
    let mut frame = stage.frame().unwrap();
    frame.set_viewport([16, 8, 32, 48]);
    frame.set_camera(&camera);
    let arrays = (frame.read_depth(), frame.read_normals(), frame.read_ids(), frame.read_hdr());
    frame.draw(&lamp, place(99.0, 0.0, 0.0, 1.0));
    frame.draw(&lamp, turn);
    frame.draw(&veil, place(0.0, 0.75, 0.0, 0.3));
    assert!(!arrays.0.is_ready());
    frame.finish().unwrap();
    let (depth, normals) = (arrays.0.wait().unwrap(), arrays.1.wait().unwrap());
    let (ids, hdr) = (arrays.2.wait().unwrap(), arrays.3.wait().unwrap());

    let normal = turn.transform_vector3(Vec3::Z);
    for x in 10..22 {
        let ray = camera.ray(Vec2::new(x as f32 + 0.5, 24.5), [32, 48]);
        let point = ray.at(-ray.origin.dot(normal) / ray.direction.dot(normal));
        assert!((depth.get(x, 24).unwrap() - (4.0 - point.z)).abs() < 2e-3);
        assert!(normals.get(x, 24).unwrap().abs_diff_eq(normal, 1e-3));
        assert_eq!(hdr.get(x, 24).unwrap().to_array(), [16.0, 8.0, 4.0, 1.0]);
    }
    assert_eq!(
        [(16, 24), (16, 6), (0, 0), (32, 0)].map(|(x, y)| ids.get(x, y)),
        [Some(2), Some(3), Some(0), None]
    );
    assert_eq!(
        (depth.values()[0], normals.values()[0], depth.size()),
        (f32::INFINITY, Vec3::ZERO, [32, 48])
    );

    let folder = tempfile::tempdir().unwrap();
    normals.save(folder.path().join("n.npy")).unwrap();
    let bytes = std::fs::read(folder.path().join("n.npy")).unwrap();
    let header = String::from_utf8_lossy(&bytes[10..128]);
    assert_eq!((&bytes[..10], bytes.len()), (&b"\x93NUMPY\x01\0\x76\0"[..], 128 + 32 * 48 * 12));
    assert!(header.contains("'<f4'") && header.contains("(48, 32, 3)") && header.ends_with('\n'));
    assert_eq!(depth.save(folder.path().join("d.exr")).unwrap_err().kind(), ErrorKind::Unsupported);
}

#[test]
fn an_array_of_a_frame_that_is_dropped_is_an_error_and_no_hang() {
    let mut stage = Stage::new();
    let mut frame = stage.frame().unwrap();
    let recorded = frame.read_depth();
    frame.flush().unwrap();
    let unrecorded = frame.read_ids();
    drop(frame);
    assert!(recorded.wait().is_err() && unrecorded.wait().is_err());
}

#[test]
fn a_view_shows_on_a_material_in_the_same_frame() {
    let mut stage = Stage::new();
    let mut map = stage.offscreen(32, 32).unwrap();
    let picture = Texture::from(&map.renderer_mut().image().unwrap());
    let screen = stage.square(unlit(Color::WHITE).base_color_texture(&picture));
    let dot = stage.square(unlit(Color::WHITE));
    for color in [Color::RED, Color::hex(0x20_80_c0)] {
        let shown = stage.shoot(|frame| {
            frame.draw(&screen, Mat4::IDENTITY);
            let mut small = map.frame().unwrap();
            small.set_camera(&front());
            small.draw_with(&dot, place(-0.5, 0.5, 0.0, 1.0), color);
            small.finish().unwrap();
        });
        assert_eq!((area(&shown, color), shown.pixel(20, 20)), (256, color.to_srgb8()));
    }
    assert_eq!(
        stage.loader().write_texture(&picture, &[[0; 4]]).unwrap_err().kind(),
        ErrorKind::Misuse
    );
    let unsampled = Image::builder(Format::R8G8B8A8_UNORM, [2, 2])
        .usage(ImageUsage::STORAGE)
        .build(stage.device());
    let material = Material::new().base_color_texture(Texture::from(&unsampled.unwrap()));
    assert!(stage.add_model((square(), material)).unwrap_err().to_string().contains("SAMPLED"));
}
