//! Blended surfaces that no sorting can put in order.

use crate::stage::*;
use andesite::gpu::Feature;

fn half(color: Color) -> Material {
    unlit(color.with_alpha(0.5)).alpha_mode(AlphaMode::Blend).double_sided()
}

#[test]
fn crossing_panes_are_right_on_both_sides_and_hide_behind_what_is_opaque() {
    let mut stage = Stage::new();
    let [red, blue, green] =
        [half(Color::RED), half(Color::BLUE), unlit(Color::GREEN)].map(|it| stage.square(it));
    let scene = |frame: &mut Frame| {
        frame.apply(&Fog::new(0.0));
        frame.draw(&red, Mat4::from_rotation_y(0.5) * place(0.0, 0.0, 0.0, 2.0));
        frame.draw(&blue, Mat4::from_rotation_y(-0.5) * place(0.0, 0.0, 0.0, 2.0));
        frame.draw(&green, place(0.0, 0.75, 0.0, 0.5) * Mat4::from_scale(vec3(4.0, 1.0, 1.0)));
    };
    for (camera, samples) in [(front(), 1), (perspective(), 1), (perspective(), 4)] {
        stage.renderer_mut().set_samples(samples);
        let picture = stage.shoot(|frame| {
            frame.set_camera(&camera);
            scene(frame);
        });
        let is_peeled = samples == 1
            || crate::branches::offers(stage.device(), Feature::SampleRateShading)
                && !stage.device().name().contains("SwiftShader");
        for x in (10..54).filter(|x| !(31..=32).contains(x)) {
            let expected =
                if x < 32 && is_peeled { vec3(0.5, 0.0, 0.25) } else { vec3(0.25, 0.0, 0.5) };
            (30..50).for_each(|y| {
                assert_color(Color::from_srgb8(picture.pixel(x, y)).to_vec3(), expected)
            });
        }
        assert_color(at(&picture, -0.5, 0.7), [0.5, 0.5, 0.0]);
    }
    stage.settings_mut().transparency = Transparency::Sorted;
    let sorted = stage.shoot(scene);
    assert_eq!(at(&sorted, -0.5, 0.0), at(&sorted, 0.5, 0.0));
}

#[test]
fn nested_boxes_and_the_triangles_of_one_mesh_blend_back_to_front() {
    let mut stage = Stage::new();
    let [red, blue] =
        [Color::RED, Color::BLUE].map(|it| stage.add_model((Mesh::cube(), half(it))).unwrap());
    let nested = stage.shoot(|frame| {
        frame.draw(&blue, place(0.0, 0.0, 0.0, 1.0));
        frame.draw(&red, place(0.0, 0.0, 0.0, 0.5));
    });
    assert_color(at(&nested, 0.1, 0.0), [0.375, 0.0, 0.5625]);

    // The nearest comes first.
    let corners = [1.0, 0.0, -1.0]
        .into_iter()
        .flat_map(|z| [vec3(-1.0, -1.0, z), vec3(1.0, -1.0, z), vec3(0.0, 1.0, z)]);
    let colors = [Color::RED, Color::GREEN, Color::BLUE].into_iter().flat_map(|it| [it; 3]);
    let stack =
        stage.add_model((Mesh::new(corners).with_colors(colors), half(Color::WHITE))).unwrap();
    assert_color(at(&stage.show(&stack), 0.0, 0.0), [0.5, 0.25, 0.125]);
    // The farthest is exact, and the two before it come in the mesh's order.
    stage.settings_mut().transparency = Transparency::Peeled(2);
    assert_color(at(&stage.show(&stack), 0.0, 0.0), [0.25, 0.5, 0.125]);
}

#[test]
fn what_sorting_gets_right_is_not_peeled() {
    let mut stage = Stage::new();
    let pane = stage.square(half(Color::RED));
    let ball = stage.add_model((Mesh::sphere(), Color::BLUE.with_alpha(0.5))).unwrap();
    let mut is_peeled = |x: f32, z: f32| {
        let mut frame = stage.frame().unwrap();
        frame.set_camera(&perspective());
        frame.draw(&pane, Mat4::IDENTITY);
        frame.draw(&pane, place(0.0, 0.0, -2.0, 1.0));
        frame.draw(&ball, place(x, 0.0, z, 0.4));
        frame.explain().unwrap().to_string().contains("peel")
    };
    assert_eq!(
        [is_peeled(0.0, 1.0), is_peeled(0.8, 0.0), is_peeled(0.0, 0.0)],
        [false, false, true]
    );
}
