//! Seeded property tests.

use std::f32::consts::TAU;

use andesite::glam::{Vec2, Vec3};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::Index;
use proptest::test_runner::RngSeed;

use crate::support::*;

fn config() -> ProptestConfig {
    ProptestConfig {
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::with_cases(400)
    }
}

fn point() -> impl Strategy<Value = [f32; 3]> {
    use proptest::num::f32::{NEGATIVE, NORMAL, POSITIVE, ZERO};
    proptest::array::uniform3(POSITIVE | NEGATIVE | NORMAL | ZERO)
}

proptest! {
    #![proptest_config(config())]

    #[test]
    fn every_format_gives_back_the_same_triangles(points in vec(point(), 1..12), faces in vec(any::<[Index; 3]>(), 1..12)) {
        let faces: Vec<_> = faces.iter().map(|face| face.map(|it| it.index(points.len()))).collect();
        let facets: Vec<_> = faces.iter().map(|face| (face.map(|at| points[at]), 0)).collect();
        let expected: Vec<_> = facets.iter().flat_map(|facet| facet.0).collect();

        let lines = |word: &str, points: &[[f32; 3]]| -> String {
            points.iter().map(|[x, y, z]| format!("{word} {x} {y:e} {z:+E}\n")).collect()
        };
        let obj = faces.iter().fold(lines("v", &points), |obj, [a, b, c]| {
            obj + &format!("f {} -{} {}\n", a + 1, points.len() - b, c + 1)
        });
        let stl: String = facets.iter().map(|it| format!("facet\nouter loop\n{}endloop\nendfacet\n", lines("vertex", &it.0))).collect();
        let mut files = vec![
            ("a.obj", obj.into_bytes()),
            ("a.stl", format!("solid\n{stl}endsolid").into_bytes()),
            ("a.stl", binary_stl(b"solid", &facets)),
        ];
        let (xyz, list) = (properties("float", "x y z"), properties("list int int", "vertex_indices"));
        let header = format!("element vertex {}\n{xyz}element face {}\n{list}", points.len(), faces.len());
        let mut rows: Vec<_> = points.iter().map(|point| row("float", &point.map(f64::from))).collect();
        rows.extend(faces.iter().map(|&[a, b, c]| row("int", &[3, a, b, c].map(|it| it as f64))));
        files.extend(PLY_FORMATS.map(|format| ("a.ply", ply(format, &header, &rows))));

        for (name, file) in files {
            prop_assert_eq!(&positions(only_mesh(&load(name, file))), &expected, "{}", name);
        }
    }

    #[test]
    fn the_triangles_of_a_star_have_its_area(radii in vec(0.1_f32..10.0, 4..40)) {
        let step = TAU / radii.len() as f32;
        let outline: Vec<_> = (0..).zip(&radii).map(|(at, radius)| Vec2::from_angle(at as f32 * step) * radius).collect();
        let area: f32 = outline.iter().zip(outline.iter().cycle().skip(1)).map(|(a, b)| a.perp_dot(*b) / 2.0).sum();
        let vertices: String = outline.iter().map(|it| format!("v {} {} 0\n", it.x, it.y)).collect();
        let face: String = (1..=outline.len()).map(|at| format!(" {at}")).collect();
        let areas = areas(only_mesh(&load("a.obj", format!("{vertices}f{face}"))));
        prop_assert!(areas.iter().all(|it| it.dot(Vec3::Z) > -1e-4));
        prop_assert!((areas.iter().map(|it| it.length()).sum::<f32>() / area - 1.0).abs() < 1e-3);
    }

    /// `try_load` checks that each mesh is valid.
    #[test]
    fn a_damaged_file_gives_valid_meshes_or_an_error_with_its_name(
        edits in vec((any::<Index>(), 0..4_usize, "[-0-9/\\\\ \n\r#.e\0é]{0,3}|nan|4294967296"), 1..4),
    ) {
        let damaged = |text: &str| {
            edits.iter().fold(text.as_bytes().to_vec(), |file, (at, cut, new)| {
                let (before, after) = file.split_at(at.index(file.len()));
                [before, new.as_bytes(), after.get(*cut..).unwrap_or_default()].concat()
            })
        };
        prop_assert!(try_load("a.obj", OBJ, &[("a.mtl", &damaged(MTL))]).is_ok());
        for (name, text) in [("a.obj", OBJ), ("a.stl", STL), ("a.ply", PLY)] {
            if let Err(error) = try_load(name, damaged(text), &[("a.mtl", MTL.as_bytes())]) {
                prop_assert!(error.to_string().starts_with(name));
            }
        }
    }
}
