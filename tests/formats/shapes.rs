//! The built-in shapes against the formulas for their area and volume.

use std::f32::consts::PI;

use andesite::asset::Mesh;
use andesite::glam::{Vec2, Vec3, vec3};

use crate::support::*;

#[test]
fn shapes_have_their_size_area_and_volume() {
    for (name, mesh, height, area, volume) in [
        ("cube", Mesh::cube(), 1.0, 6.0, 1.0),
        ("plane", Mesh::plane(), 0.0, 1.0, 0.0),
        ("sphere", Mesh::sphere(), 1.0, PI, PI / 6.0),
        ("cylinder", Mesh::cylinder(), 1.0, 1.5 * PI, PI / 4.0),
        ("cone", Mesh::cone(), 1.0, PI / 4.0 * (1.0 + 5_f32.sqrt()), PI / 12.0),
        ("torus", Mesh::torus(), 0.25, 4.0 * PI * PI * 0.375 * 0.125, 2.0 * PI * PI * 0.375 / 64.0),
    ] {
        mesh.validate().unwrap();
        let half = vec3(1.0, height, 1.0) / 2.0;
        let ends = [Vec3::min, Vec3::max]
            .map(|pick| mesh.positions().iter().copied().reduce(pick).unwrap());
        assert!(
            ends[0].abs_diff_eq(-half, 1e-6) && ends[1].abs_diff_eq(half, 1e-6),
            "{name}: {ends:?}"
        );

        let (mut found_area, mut found_volume) = (0.0, 0.0);
        for (triangle, face) in corners(&mesh).chunks(3).zip(areas(&mesh)) {
            found_area += face.length();
            found_volume += triangle[0].position.dot(face) / 3.0;
            let uv = [0, 1, 2].map(|at| triangle[at].uv.unwrap());
            assert!(uv.iter().all(|uv| uv.clamp(Vec2::ZERO, Vec2::ONE) == *uv), "{name}");
            // With v pointing down, a texture that is not mirrored turns the other way.
            assert!((uv[1] - uv[0]).perp_dot(uv[2] - uv[0]) < 0.0, "{name} mirrors its texture");
            for normal in triangle.iter().map(|corner| corner.normal.unwrap()) {
                assert!(normal.is_normalized() && normal.dot(face.normalize()) > 0.98, "{name}");
            }
        }
        assert!((found_area - area).abs() <= area * 0.02, "{name}: {found_area}");
        assert!((found_volume - volume).abs() <= volume * 0.02, "{name}: {found_volume}");
    }
}

#[test]
fn the_cube_shares_vertices_within_each_face() {
    assert_eq!((Mesh::cube().positions().len(), Mesh::cube().indices().unwrap().len()), (24, 36));
}
