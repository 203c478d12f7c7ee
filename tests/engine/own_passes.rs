//! Users' effects, and their passes within and around a view.

use crate::stage::*;
use andesite::gpu::*;

fn effect(stage: &Stage, body: &str) -> ShaderEffect {
    stage.add_effect(&format!("vec4 effect(vec2 uv) {{ return {body}; }}")).unwrap()
}

/// Draws a blue square from -0.5 to 0.5, through the matrix in its push constants.
fn blue_square(stage: &Stage, test: CompareOp) -> GraphicsPipeline {
    let vertex = "#version 450
        layout(push_constant) uniform Camera { mat4 to_clip; };
        void main() { gl_Position = to_clip * vec4(vec2(gl_VertexIndex & 1, gl_VertexIndex >> 1) - 0.5, 0, 1); }";
    let fragment = "#version 450
        layout(location = 0) out vec4 color;
        void main() { color = vec4(0, 0, 1, 1); }";
    let shader = |stage_of, source| Shader::from_glsl(stage.device(), stage_of, source).unwrap();
    GraphicsPipeline::builder("blue square")
        .shader(&shader(ShaderStage::Vertex, vertex))
        .shader(&shader(ShaderStage::Fragment, fragment))
        .topology(PrimitiveTopology::TriangleStrip)
        .depth_compare(test)
        .build(stage.device())
        .unwrap()
}

fn draw(mut pass: RenderPass, pipeline: &GraphicsPipeline, to_clip: Mat4) -> andesite::Result<()> {
    pass.bind_pipeline(pipeline)?;
    pass.push_constants(&to_clip)?;
    pass.draw(0..4, 0..1)
}

#[test]
fn an_effect_reads_hdr_colour_depth_position_and_normal() {
    let mut stage = Stage::new();
    let lamp = stage.square(matt(Color::BLACK).emissive(Color::from(vec3(8.0, 4.0, 2.0)), 1.0));
    let (turn, x, y) = (Mat4::from_rotation_y(0.5), 0.25 + 1.0 / 64.0, 0.25 - 1.0 / 64.0);
    let normal = turn.transform_vector3(Vec3::Z);
    for (camera, samples) in [(front(), 1), (perspective(), 1), (perspective(), 4)] {
        stage.renderer_mut().set_samples(samples);
        let ray = camera.ray(Vec2::new(1.0 + x, 1.0 - y) * 32.0, [SIZE; 2]);
        let distance = -ray.origin.dot(normal) / ray.direction.dot(normal);
        let point = ray.at(distance);
        for (value, expected) in [
            ("scene_color(uv).rgb / 10.0", vec3(0.8, 0.4, 0.2)),
            (
                "vec3(scene_depth(uv), scene_distance(uv), 0) / 10.0",
                vec3(camera.eye().z - point.z, distance, 0.0) / 10.0,
            ),
            ("scene_position(uv) + 0.5", point + 0.5),
            ("scene_normal(uv)", normal),
            (
                "vec3(is_background(uv), is_background(vec2(0)), scene_size().x / 128.0)",
                vec3(0.0, 1.0, 0.5),
            ),
        ] {
            let shown = effect(&stage, &format!("vec4({value}, 1)"));
            let picture = stage.shoot(|frame| {
                frame.set_camera(&camera);
                frame.draw(&lamp, turn);
                frame.apply(&shown);
            });
            assert_color(at(&picture, 0.25, 0.25), expected);
        }
    }
}

#[test]
fn effects_run_by_point_and_then_in_order() {
    let mut stage = Stage::new();
    stage.settings_mut().background = Color::BLUE;
    let lamp = stage.square(matt(Color::BLACK).emissive(Color::RED, 3.0));
    let mut add = stage.add_effect("uniform float more; vec4 effect(vec2 uv) { return scene_color(uv) * vec4(1, 0, 1, 1) + vec4(0, more, 0, 0); }").unwrap();
    add.set("more", 0.8).unwrap();
    let halve = effect(&stage, "scene_color(uv) * vec4(0.5, 0.5, 0.5, 1)");
    for samples in [1, 4] {
        stage.renderer_mut().set_samples(samples);
        let picture = stage.shoot(|frame| {
            frame.apply(&halve.clone().at(PassPoint::AfterToneMapping));
            frame.apply(&add);
            frame.apply(&halve);
            frame.draw(&lamp, Mat4::IDENTITY);
        });
        assert_color(at(&picture, 0.0, 0.0), [0.5, 0.2, 0.0]);
        assert_color(at(&picture, 0.9, 0.9), [0.0, 0.2, 0.5]);
    }
}

#[test]
fn a_pass_at_each_point_shares_depth_and_keeps_shadows() {
    let mut stage = Stage::new();
    let (pipeline, white) =
        (blue_square(&stage, CompareOp::GreaterOrEqual), stage.square(matt(Color::WHITE)));
    let shade = stage.square(unlit(Color::BLACK.with_alpha(0.5)).alpha_mode(AlphaMode::Blend));
    use PassPoint::*;
    for (samples, point) in [1, 4]
        .into_iter()
        .flat_map(|it| [AfterOpaque, BeforeToneMapping, AfterToneMapping].map(|point| (it, point)))
    {
        stage.renderer_mut().set_samples(samples);
        let picture = stage.shoot(|frame| {
            frame.add_light(&Light::directional(vec3(0.0, -1.0, -1.0), PI * 0.5_f32.sqrt()));
            frame.draw(&white, place(0.25, 0.25, 1.0, 0.25));
            frame.apply(&Fog::new(0.0));
            let pipeline = pipeline.clone();
            frame.add_pass(point, move |view| {
                let to_clip = view.model_view_projection(place(0.0, 0.0, 0.5, 1.0));
                draw(view.render_pass()?, &pipeline, to_clip)
            });
            frame.draw(&white, place(0.0, 0.0, 0.0, 2.0));
            frame.draw(&shade, place(-0.25, 0.0, 2.0, 0.25));
        });
        assert_color(at(&picture, 0.0, -0.25), Vec3::Z);
        assert_gray(at(&picture, 0.25, 0.25), 0.5);
        assert_gray(at(&picture, 0.25, -0.75), 0.0);
        assert_color(
            at(&picture, -0.25, 0.0),
            Vec3::Z * if point == AfterOpaque { 0.5 } else { 1.0 },
        );
    }
}

#[test]
fn a_dispatch_reads_and_replaces_the_picture_and_an_error_leaves_the_engine_usable() {
    let mut stage = Stage::new();
    let glsl = "#version 450
        layout(binding = 0) uniform sampler2D scene;
        layout(binding = 1, rgba16f) writeonly uniform image2D result;
        void main() { ivec2 at = ivec2(gl_GlobalInvocationID); imageStore(result, at, texelFetch(scene, at, 0).gbra); }";
    let shader = Shader::from_glsl(stage.device(), ShaderStage::Compute, glsl).unwrap();
    let swap = ComputePipeline::builder("swap", &shader).build(stage.device()).unwrap();
    let red = stage.square(unlit(Color::RED));

    let mut frame = stage.frame().unwrap();
    frame.add_pass(PassPoint::AfterOpaque, |view| {
        view.image([3, 3]).and_then(|it| view.set_color(&it))
    });
    assert!(frame.finish().unwrap_err().to_string().contains("must be 64x64"));

    let picture = stage.shoot(|frame| {
        frame.draw(&red, Mat4::IDENTITY);
        frame.add_pass(PassPoint::BeforeToneMapping, move |view| {
            let (scene, result) = (view.color()?, view.image(view.size())?);
            let mut pass = view.commands().begin_compute("swap");
            pass.bind_pipeline(&swap)?;
            pass.bind("scene", &scene)?;
            pass.bind("result", &result)?;
            pass.dispatch([SIZE, SIZE, 1])?;
            pass.end();
            view.set_color(&result)
        });
    });
    assert_eq!(area(&picture, Color::BLUE), 1024);
}

#[test]
fn shared_depth_has_the_convention_that_is_asked_for_and_the_planes_of_the_frames_camera() {
    let mut stage = Stage::new();
    let (red, green) = (stage.square(unlit(Color::RED)), stage.square(unlit(Color::GREEN)));
    for (reversed, test) in [(false, CompareOp::Less), (true, CompareOp::Greater)] {
        stage.settings_mut().reversed_depth = reversed;
        let pipeline = blue_square(&stage, test);
        for (camera, samples) in [(perspective(), 1), (perspective(), 4), (front(), 4)] {
            stage.renderer_mut().set_samples(samples);
            let picture = stage.shoot(|frame| {
                frame.set_camera(&camera);
                frame.draw(&red, place(-0.25, 0.25, 0.01, 0.25));
                frame.draw(&red, place(0.25, 0.25, -0.01, 0.25));
                let to_clip = frame.view_projection();
                let [near, _] = frame.camera().unwrap().depth_range();
                let depth = to_clip.project_point3(camera.eye() - Vec3::Z * (near + 1e-3)).z;
                assert!(reversed || (0.0..0.03).contains(&depth), "{depth}");
                draw(frame.scene_pass().unwrap(), &pipeline, to_clip).unwrap();
                frame.draw(&green, place(-0.25, -0.25, 0.01, 0.25));
                frame.draw(&green, place(0.25, -0.25, -0.01, 0.25));
                frame.draw(&green, place(-0.25, 0.25, 0.005, 0.25));
            });
            let corners = [(-0.25, 0.25), (0.25, 0.25), (-0.25, -0.25), (0.25, -0.25)];
            assert_eq!(
                corners.map(|(x, y)| at(&picture, x, y)),
                [Vec3::X, Vec3::Z, Vec3::Y, Vec3::Z]
            );
        }
    }
}

#[test]
fn a_late_pass_tests_against_every_viewport_with_stencil_too() {
    let mut stage = Stage::new();
    let builder =
        andesite::renderer::Renderer::builder().shared_device(stage.device()).stencil(true);
    let mut renderer = builder.samples(4).offscreen(SIZE, SIZE).unwrap();
    let (red, sky) = (stage.square(unlit(Color::RED)), blue_square(&stage, CompareOp::LessOrEqual));
    let mut frame = stage.frame_on(&mut renderer).unwrap();
    for left in [0, 32] {
        frame.set_viewport([left, 0, 32, 32]);
        frame.set_camera(&perspective());
        frame.draw(&red, place(0.0, 0.0, -4e6, 1e6));
    }
    draw(frame.scene_pass().unwrap(), &sky, place(0.0, 0.0, 1.0, 2.0)).unwrap();
    frame.draw(&red, place(0.0, 0.0, 0.0, 0.0));
    let picture = frame.capture().unwrap();
    assert_eq!([Color::RED, Color::BLUE].map(|it| area(&picture, it)), [512, 4096 - 512]);
}

#[test]
fn own_draws_agree_with_the_engine_at_map_coordinates() {
    let mut stage = Stage::new();
    let (red, pipeline) =
        (stage.square(unlit(Color::RED)), blue_square(&stage, CompareOp::LessOrEqual));
    let origin = vec3(612_345.5, 256.0, 5_432_109.0);
    let (camera, transform) =
        (Camera::look_at(origin + vec3(1.0, 2.0, 3.0), origin), Mat4::from_translation(origin));
    let picture = stage.shoot(|frame| {
        frame.set_camera(&camera);
        frame.draw(&red, transform);
        let (world, model) = (frame.view_projection(), frame.model_view_projection(transform));
        let apart = world.as_dmat4().project_point3(origin.as_dvec3()).as_vec3()
            - model.project_point3(Vec3::ZERO);
        assert!(apart.length() < 0.004, "{apart}");
        draw(frame.scene_pass().unwrap(), &pipeline, model * place(0.0, 0.0, 0.002, 1.0)).unwrap();
    });
    assert!(area(&picture, Color::BLUE) > 300 && area(&picture, Color::RED) < 8);
}
