//! Clip planes, wireframes, edges and creases.

use crate::stage::*;
use andesite::gpu::{Device, Feature};

fn modest() -> Stage {
    Stage::on(
        Device::builder().disable(Feature::FillModeNonSolid).disable(Feature::ShaderClipDistance),
    )
}

#[test]
fn clip_planes_cut_surfaces_shadows_picks_and_polylines() {
    let mut stage = modest();
    let white = stage.square(matt(Color::WHITE));
    let picture = stage.shoot(|frame| {
        frame.add_light(&Light::directional(vec3(-1.0, 0.0, -1.0), PI * 0.5_f32.sqrt()));
        frame.clip(Vec3::ZERO, Vec3::NEG_Y);
        frame.clip(Vec3::X * 0.625, Vec3::NEG_X * 3.0);
        frame.draw_with(&white, place(0.0, 0.0, 0.0, 2.0), Style::new().clipped(false));
        frame.draw_with(&white, place(0.5, 0.0, 1.0, 0.5), Color::RED);
        frame.polyline(
            &[vec3(0.0, -2.0, 1.0), vec3(0.0, 2.0, 1.0)],
            Style::new().color(Color::BLUE).pixels(2.0),
        );
        assert_eq!([-0.1, 0.1].map(|y| pick(frame, 0.5, y).unwrap().object), [1, 0]);
    });
    assert_eq!(picture.pixels().iter().filter(|it| it[0] > 0 && it[1] == 0).count(), 12 * 8);
    assert_eq!(area(&picture, Color::BLUE), 2 * 32);
    for (x, y, light) in [(-0.55, -0.12, 0.0), (-0.55, 0.12, 0.5), (-0.3, -0.12, 0.5)] {
        assert_gray(at(&picture, x, y), light);
    }
}

#[test]
fn a_cut_solid_shows_its_inside_and_planes_end_with_their_view() {
    let mut stage = Stage::new();
    let cube = stage.add_model((Mesh::cube(), unlit(Color::RED))).unwrap();
    let picture = stage.shoot(|frame| {
        frame.clip(Vec3::ZERO, Vec3::NEG_Z);
        frame.draw(&cube, place(-0.5, 0.0, 0.0, 0.5));
        assert!((pick(frame, -0.5, 0.0).unwrap().position.z + 0.25).abs() < 1e-4);
        frame.set_camera(&front());
        frame.draw(&cube, place(0.5, 0.0, 1.0, 0.5));
    });
    assert_eq!(area(&picture, Color::RED), 512);
    for (count, normal, cause) in
        [(7, Vec3::X, "6 clip planes"), (1, Vec3::ZERO, "cannot go through")]
    {
        let mut frame = stage.frame().unwrap();
        (0..count).for_each(|_| frame.clip(Vec3::ZERO, normal));
        assert!(frame.finish().unwrap_err().to_string().contains(cause));
    }
}

#[test]
fn a_wireframe_needs_no_line_fill_and_follows_new_meshes() {
    let mut stage = modest();
    stage.settings_mut().wireframe = true;
    let mut models = Vec::new();
    for _ in 0..2 {
        models.push(stage.square(unlit(Color::RED)));
        let picture = stage.shoot(|frame| {
            frame.draw(&models[models.len() - 1], place(1.0 / 64.0, 1.0 / 64.0, 0.0, 1.0))
        });
        assert!(area(&picture, Color::RED).abs_diff(5 * 32) <= 4);
    }
}

/// Twelve sides and two lids, as loose triangles with no normals.
fn prism() -> Mesh {
    let rim = |step: u32, y: f32| {
        vec3(0.0, y, 0.0) + Quat::from_rotation_y((step % 12) as f32 * PI / 6.0) * Vec3::Z
    };
    Mesh::new((0..12).flat_map(|it| {
        let [a, b, c, d] = [rim(it, 0.0), rim(it + 1, 0.0), rim(it + 1, 1.0), rim(it, 1.0)];
        [a, b, c, a, c, d, Vec3::Y, d, c, Vec3::ZERO, b, a]
    }))
}

#[test]
fn edges_are_the_creases_and_the_boundaries() {
    let count = |mesh: Mesh, angle| mesh.edges(angle).positions().len() / 2;
    assert_eq!(
        [count(prism(), 0.6), count(prism(), 0.4), count(Mesh::cube(), 0.5), count(square(), 0.5)],
        [24, 36, 12, 4]
    );
    assert_eq!(count(Mesh::new([Vec3::ZERO; 4]), 0.5), 0);

    let mut stage = Stage::new();
    let cube = stage
        .add_model(ModelData::new(Mesh::cube(), unlit(Color::BLUE)).with_edges(0.5, Color::RED))
        .unwrap();
    let picture = stage.shoot(|frame| {
        frame.draw_with(&cube, Mat4::IDENTITY, Style::new().pixels(4.0).square().depth_bias(1.0))
    });
    assert_eq!(
        [Color::RED, Color::BLUE].map(|it| area(&picture, it)),
        [36 * 36 - 28 * 28, 28 * 28]
    );
}

#[test]
fn crease_normals_are_round_on_the_side_and_flat_on_the_lids() {
    let mesh = prism().with_crease_normals(0.6);
    assert_eq!(mesh.triangle_count(), 48);
    for (corner, &vertex) in mesh.indices().unwrap().iter().enumerate() {
        let (position, normal) =
            (mesh.positions()[vertex as usize], mesh.normals()[vertex as usize]);
        let expected =
            [position.with_y(0.0), position.with_y(0.0), Vec3::Y, Vec3::NEG_Y][corner / 3 % 4];
        assert!(normal.abs_diff_eq(expected, 1e-5), "{normal} at {position}");
    }
}
