//! Viewports, other targets, lines, picking, and passes of one's own.

use crate::stage::*;
use andesite::renderer::Renderer;

#[test]
fn each_viewport_has_its_own_camera_background_and_depth() {
    let mut stage = Stage::new();
    let red = stage.square(unlit(Color::RED));
    for (samples, mode) in [(1, AlphaMode::Opaque), (1, AlphaMode::Blend), (4, AlphaMode::Blend)] {
        stage.renderer_mut().set_samples(samples);
        let green = stage.square(unlit(Color::GREEN).alpha_mode(mode));
        let picture = stage.shoot(|frame| {
            frame.draw(&red, place(0.0, 0.0, 4.9, 2.0));
            frame.set_viewport([32, 0, 99, 16]);
            frame.settings_mut().background = Color::BLUE;
            frame.set_camera(&front().with_orthographic(4.0));
            frame.draw(&green, Mat4::IDENTITY);
            frame.set_viewport([99, 99, 5, 5]);
            frame.draw(&green, Mat4::IDENTITY);
        });
        assert_eq!(
            [Color::RED, Color::GREEN, Color::BLUE].map(|it| area(&picture, it)),
            [3584, 16, 496]
        );
        assert_eq!(picture.pixel(48, 8), [0, 255, 0, 255]);
    }
}

#[test]
fn a_second_camera_draws_over_the_first() {
    let mut stage = Stage::new();
    let [red, green] = [Color::RED, Color::GREEN].map(|color| stage.square(unlit(color)));
    let picture = stage.shoot(|frame| {
        frame.draw(&red, place(0.0, 0.0, 4.0, 2.0));
        frame.set_camera(&front().with_orthographic(4.0).with_far(9.1));
        frame.draw(&green, place(0.0, 0.0, -4.0, 1.0));
    });
    assert_eq!([Color::RED, Color::GREEN].map(|it| area(&picture, it)), [4096 - 256, 256]);
}

#[test]
fn models_are_shared_within_a_device_and_refused_from_another() {
    let (mut stage, mut other) = (Stage::new(), Stage::new());
    let (red, own) = (stage.square(unlit(Color::RED)), other.square(unlit(Color::GREEN)));
    let target = |stage: &Stage| {
        Renderer::builder().shared_device(stage.device()).offscreen(32, 32).unwrap()
    };
    let mut second = target(&stage);
    let mut twin = Engine::sharing(target(&stage), stage.loader()).unwrap();
    *twin.settings_mut() = stage.settings().clone();
    for mut frame in [stage.frame_on(&mut second).unwrap(), twin.frame().unwrap()] {
        frame.set_camera(&front());
        frame.draw(&red, Mat4::IDENTITY);
        assert_eq!(area(&frame.capture().unwrap(), Color::RED), 256);
    }

    assert_eq!(other.frame_on(&mut second).unwrap_err().kind(), ErrorKind::Misuse);
    let mut frame = other.frame().unwrap();
    frame.draw(&own, Mat4::IDENTITY);
    frame.draw(&red, Mat4::IDENTITY);
    assert!(frame.finish().unwrap_err().to_string().contains("another engine"));
    assert_eq!(area(&other.show(&own), Color::GREEN), 1024);
}

#[test]
fn lines_have_their_exact_color_and_hide_behind_surfaces() {
    let mut stage = Stage::new();
    stage.settings_mut().tone_mapping = ToneMapping::PbrNeutral;
    let (wall, half_pixel) = (stage.square(unlit(Color::BLACK)), 1.0 / 64.0);
    let picture = stage.shoot(|frame| {
        frame.draw(&wall, Mat4::IDENTITY);
        frame.line(vec3(-2.0, half_pixel, -30.0), vec3(2.0, half_pixel, -30.0), Color::RED);
        frame.outline(wall.bounds(), place(half_pixel, half_pixel, 1.0, 0.5), Color::WHITE);
    });
    assert_eq!(area(&picture, Color::RED), 32);
    assert!(area(&picture, Color::WHITE).abs_diff(64) <= 1);
}

#[test]
fn picking_finds_the_nearest_visible_surface_and_its_position() {
    let mut stage = Stage::new();
    let half_cut = Texture::new(2, 1, [[255; 4], [0; 4]]).unwrap();
    let leaf = Material::new().base_color_texture(half_cut).alpha_mode(AlphaMode::Mask(0.5));
    let plant = ModelData::default()
        .with_part("pot", square(), Material::new(), Transform::at(Vec3::Y * 9.0))
        .with_part("leaf", square(), leaf, Transform::at(Vec3::Z));
    let (plant, wall) = (stage.add_model(plant).unwrap(), stage.square(unlit(Color::RED)));
    let mut frame = stage.frame().unwrap();
    frame.set_camera(&front());
    frame.draw(&wall, place(9.0, 0.0, 0.0, 1.0));
    frame.draw(&wall, place(0.0, 0.0, -2.0, 1.0));
    frame.draw_posed(&plant.pose(), Mat4::IDENTITY);
    frame.draw(&wall, place(0.0, 0.0, -3.0, 1.0));

    let hit = frame.pick(Vec2::new(23.0, 24.9)).unwrap().unwrap();
    assert_eq!((hit.object, &hit.model, Some(hit.node)), (2, &plant, plant.find_node("leaf")));
    assert!(hit.position.abs_diff_eq(vec3(-8.5 / 32.0, 7.5 / 32.0, 1.0), 1e-3), "{}", hit.position);
    for miss in [[2.0, 2.0], [64.0, 0.0], [f32::NAN, 24.0]] {
        assert_eq!(frame.pick(miss.into()).unwrap(), None);
    }
    let through_the_cut = frame.pick_later(Vec2::new(40.0, 24.0)).unwrap();
    frame.flush().unwrap();
    assert!(frame.pick(Vec2::ZERO).unwrap_err().to_string().contains("before `flush`"));
    frame.set_viewport([0, 0, 64, 64]);
    frame.draw(&wall, place(0.0, 0.0, 0.0, 9.0));
    assert_eq!(
        [0.0, -0.5].map(|x| frame.pick(Vec2::new(x, 9.0)).unwrap().is_some()),
        [true, false]
    );
    drop(frame);
    let hit = through_the_cut.wait().unwrap().unwrap();
    assert_eq!((hit.object, hit.model, hit.position.z.round()), (1, wall, -2.0));
}

#[test]
fn a_frame_of_raw_passes_costs_no_engine_work() {
    let mut stage = Stage::new();
    let mut frame = stage.frame().unwrap();
    drop(frame.render_pass(Color::RED).unwrap());
    let account = frame.explain().unwrap().to_string();
    assert!(!account.contains("scene"), "{account}");
    assert_eq!(area(&stage.shoot(|frame| drop(frame.render_pass(Color::RED))), Color::RED), 4096);
}

#[test]
fn a_viewport_draws_over_an_own_pass_that_follows_it() {
    let mut stage = Stage::new();
    let red = stage.square(unlit(Color::RED));
    let picture = stage.shoot(|frame| {
        frame.set_viewport([0, 0, 32, 32]);
        drop(frame.render_pass(Color::BLUE).unwrap());
        frame.draw(&red, Transform::IDENTITY);
    });
    assert_eq!([Color::RED, Color::BLUE].map(|it| area(&picture, it)), [256, 4096 - 256]);
}

#[test]
fn taking_the_matrix_first_keeps_distant_models_and_the_sky() {
    let mut stage = Stage::new();
    stage.settings_mut().environment = Environment::uniform(Color::BLUE);
    stage.settings_mut().skybox = true;
    let red = stage.square(unlit(Color::RED));
    let picture = stage.shoot(|frame| {
        frame.set_camera(&Camera::look_at(Vec3::ZERO, Vec3::NEG_Z).with_fov_degrees(90.0));
        frame.view_projection();
        frame.draw(&red, place(0.0, 0.0, -2e4, 2e4));
    });
    assert_eq!([Color::RED, Color::BLUE].map(|it| area(&picture, it)), [1024, 3072]);
}

#[test]
fn a_picture_is_not_saved_under_another_formats_name() {
    let (folder, picture) =
        (tempfile::tempdir().unwrap(), Picture::new(1, 1, vec![[9; 4]]).unwrap());
    assert_eq!(
        picture.save(folder.path().join("a.JPG")).unwrap_err().kind(),
        ErrorKind::Unsupported
    );
    picture.save(folder.path().join("a.PNG")).unwrap();
    assert_eq!(folder.path().read_dir().unwrap().count(), 1);
}

#[cfg(feature = "glsl")]
#[test]
fn own_draws_share_the_camera_and_depth_before_and_after_the_engines() {
    use andesite::gpu::{GraphicsPipeline, RenderPass, Shader, ShaderStage};
    let mut stage = Stage::new();
    let vertex = "#version 450
        layout(push_constant) uniform Camera { mat4 to_clip; };
        void main() { gl_Position = to_clip * vec4(vec2(gl_VertexIndex & 1, gl_VertexIndex >> 1) * 40 - 9, 0, 1); }";
    let fragment = "#version 450
        layout(location = 0) out vec4 color;
        void main() { color = vec4(0, 0, 1, 1); }";
    let shader = |stage_of, source| Shader::from_glsl(stage.device(), stage_of, source).unwrap();
    let pipeline = GraphicsPipeline::builder("blue wall at z = 0")
        .shader(&shader(ShaderStage::Vertex, vertex))
        .shader(&shader(ShaderStage::Fragment, fragment))
        .build(stage.device())
        .unwrap();
    let wall = |mut pass: RenderPass, to_clip: Mat4| {
        pass.bind_pipeline(&pipeline).unwrap();
        pass.push_constants(&to_clip).unwrap();
        pass.draw(0..3, 0..1).unwrap();
    };
    let red = stage.square(unlit(Color::RED));
    let veil = stage.square(unlit(Color::RED.with_alpha(0.5)).alpha_mode(AlphaMode::Blend));
    for (samples, before, model) in
        [(1, true, &red), (1, false, &red), (4, false, &red), (4, true, &veil)]
    {
        stage.renderer_mut().set_samples(samples);
        let picture = stage.shoot(|frame| {
            let to_clip = frame.view_projection();
            if before {
                wall(frame.render_pass(Color::GREEN).unwrap(), to_clip);
            }
            frame.draw(model, place(-0.5, 0.0, 0.1, 1.0));
            frame.draw(model, place(0.5, 0.0, -0.1, 1.0));
            if !before {
                wall(frame.scene_pass().unwrap(), to_clip);
            }
        });
        assert_eq!(area(&picture, Color::BLUE), 3072);
        assert_color(
            at(&picture, -0.5, 0.0),
            if *model == red { Vec3::X } else { vec3(0.5, 0.0, 0.5) },
        );
    }
}

#[test]
fn a_pick_can_be_awaited() {
    use std::task::{Context, Poll, Wake};
    struct Unpark(std::thread::Thread);
    impl Wake for Unpark {
        fn wake(self: std::sync::Arc<Self>) {
            self.0.unpark();
        }
    }
    let mut stage = Stage::new();
    let wall = stage.square(unlit(Color::RED));
    let mut frame = stage.frame().unwrap();
    frame.draw(&wall, Mat4::IDENTITY);
    let mut pick = std::pin::pin!(frame.pick_later(Vec2::splat(32.0)).unwrap());
    let waker = std::sync::Arc::new(Unpark(std::thread::current())).into();
    let hit = loop {
        match pick.as_mut().poll(&mut Context::from_waker(&waker)) {
            Poll::Ready(hit) => break hit,
            Poll::Pending => std::thread::park(),
        }
    };
    assert_eq!(hit.unwrap().unwrap().model, wall);
}
