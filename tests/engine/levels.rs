//! Levels of detail.

use crate::stage::*;

#[test]
fn a_given_level_takes_over_once_its_error_is_below_a_pixel_on_every_route() {
    let mut stage = Stage::new();
    let colored = |color: Color| square().with_colors([color; 4]);
    let data = ModelData::new(colored(Color::RED), unlit(Color::WHITE));
    let data = data.with_level_of_detail(colored(Color::BLUE), 0.2).unwrap();
    let model =
        stage.add_model(data.with_level_of_detail(colored(Color::GREEN), 0.05).unwrap()).unwrap();
    // A pixel is 1/32 wide at z = 0, so the levels change at scales of 0.625 and 0.156.
    let copies = [(-0.5, 0.7, Color::RED), (0.2, 0.5, Color::GREEN), (0.7, 0.125, Color::BLUE)];
    let places = copies.map(|(x, scale, _)| place(x, 0.0, 0.0, scale));
    let mut set = stage.object_set();
    places.iter().for_each(|&it| _ = set.add(&model, it).unwrap());
    for (route, lod_error) in [(0, 1.0), (1, 1.0), (2, 1.0), (3, 1.0), (0, 0.0), (3, 0.0)] {
        stage.settings_mut().lod_error = lod_error;
        let picture = stage.shoot(|frame| {
            frame.set_camera(&perspective());
            match route {
                0 => places.iter().for_each(|&it| frame.draw(&model, it)),
                1 => places.iter().for_each(|&it| frame.draw_posed(&model.pose(), it)),
                2 => places.iter().cycle().take(31_000).for_each(|&it| frame.draw(&model, it)),
                _ => frame.draw_set(&mut set),
            }
        });
        for (x, _, color) in copies {
            assert_color(
                at(&picture, x, 0.0),
                if lod_error > 0.0 { color } else { Color::RED }.to_vec3(),
            );
        }
    }
}

#[cfg(feature = "meshopt")]
#[test]
fn made_levels_save_most_triangles_of_a_small_ball_and_keep_its_area() {
    let mut stage = Stage::new();
    for mesh in [Mesh::sphere(), Mesh::sphere().with_uvs([Vec2::ZERO; 0]).with_flat_normals()] {
        let data = ModelData::new(mesh, unlit(Color::RED)).with_levels_of_detail();
        let ball = stage.add_model(data).unwrap();
        let picture = stage.shoot(|frame| frame.draw(&ball, place(0.0, 0.0, 0.0, 0.75)));
        let radius = (area(&picture, Color::RED) as f32 / PI).sqrt();
        assert!((radius - 12.0).abs() < 1.0, "{radius}");
        assert!(stage.stats().triangles < ball.triangles() / 3, "{}", stage.stats());
        stage.shoot(|frame| frame.draw(&ball, place(0.0, 0.0, -5e3, 1e4)));
        assert_eq!(stage.stats().triangles, ball.triangles());
    }
}

#[test]
fn a_level_that_does_not_fit_its_model_is_an_error() {
    let two =
        ModelData::from(square()).with_part("b", square(), Material::new(), Transform::IDENTITY);
    let bare = Mesh::new(square().positions().iter().copied().take(3));
    for (level, error, cause) in
        [(square().into(), f32::NAN, "above 0"), (two, 1.0, "has 2"), (bare.into(), 1.0, "normals")]
    {
        let error = ModelData::from(square()).with_level_of_detail(level, error).unwrap_err();
        assert!(error.to_string().contains(cause), "{error}");
    }
}
