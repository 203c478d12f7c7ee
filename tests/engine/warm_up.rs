//! Pipelines that are built ahead of time, and attachments that are not stored.

use crate::stage::*;

#[test]
fn after_a_warm_up_on_another_thread_no_change_of_scene_builds_a_pipeline() {
    for samples in [1, 4] {
        let mut stage = Stage::new();
        stage.renderer_mut().set_samples(samples);
        let mut models = Vec::from_iter(
            (0..10).map(|it| stage.square(matt(Color::WHITE).roughness(it as f32 / 10.0))),
        );
        models.push(stage.square(
            Material::new().base_color_texture(solid([255; 4])).alpha_mode(AlphaMode::Mask(0.5)),
        ));
        models.push(stage.square(Color::RED.with_alpha(0.5).into()));
        models.push(stage.square(Material::new().transmission(1.0)));
        let (mut warm_up, all) = (stage.warm_up().unwrap(), models.clone());
        let draw_all = move |frame: &mut Frame| {
            all.iter().for_each(|it| frame.draw(it, Mat4::IDENTITY));
            frame.apply(&Bloom::default());
        };
        let twice = std::thread::spawn(move || [(); 2].map(|()| warm_up.run(&draw_all).unwrap()));
        let [first, second] = twice.join().unwrap();
        assert!(first > 0 && second == 0, "{first}, then {second}");

        let lamp = Light::point(Vec3::Z, 1.0).with_range(2.0);
        let lights: [&[Light]; 4] = [&[], &[lamp.with_shadows(false)], &[lamp], &[lamp; 5]];
        for (lights, drawn) in
            lights.iter().flat_map(|it| [0..1, 0..11, 9..12, 0..13].map(|drawn| (it, drawn)))
        {
            let mut frame = stage.frame().unwrap();
            frame.set_camera(&front());
            lights.iter().for_each(|light| frame.add_light(light));
            models[drawn.clone()].iter().for_each(|model| frame.draw(model, Mat4::IDENTITY));
            if drawn.end == 12 {
                frame.apply(&Bloom::default());
                frame.pick(Vec2::splat(32.0)).unwrap();
            }
            assert_eq!(
                frame.finish().unwrap().pipelines_built,
                0,
                "{} lights, {drawn:?}",
                lights.len()
            );
        }
    }
}

#[test]
fn without_one_each_pipeline_is_counted_in_the_frame_that_builds_it() {
    let mut stage = Stage::new();
    let model = stage.square(matt(Color::WHITE));
    let built = [false, false, true, true].map(|is_lit| {
        stage.shoot(|frame| {
            frame.add_light(&Light::directional(Vec3::NEG_Z, f32::from(is_lit)));
            frame.draw(&model, Mat4::IDENTITY);
        });
        stage.stats().pipelines_built
    });
    // With the light come the lit variant and its shadow caster.
    assert_eq!(built, [1, 0, 2, 0]);
}

#[test]
fn samples_and_depth_that_nothing_reads_are_transient() {
    let mut stage = Stage::new();
    stage.renderer_mut().set_samples(4);
    let (solid, pane) =
        (stage.square(matt(Color::WHITE)), stage.square(Color::RED.with_alpha(0.5).into()));
    let mut images = |model: &Model, add: fn(&mut Frame)| {
        let mut frame = stage.frame().unwrap();
        frame.draw(model, Mat4::IDENTITY);
        add(&mut frame);
        let account = frame.explain().unwrap().to_string();
        let all = [
            "transient samples",
            "transient depth",
            "frame samples",
            "frame depth",
            "scene depth",
            "HDR scene",
        ];
        Vec::from_iter(all.into_iter().filter(|name| account.contains(name)))
    };
    assert_eq!(images(&solid, |_| {}), ["transient samples", "transient depth"]);
    assert_eq!(
        images(&solid, |frame| frame.apply(&Fxaa::default())),
        ["transient samples", "transient depth"]
    );
    assert_eq!(
        images(&pane, |frame| frame.apply(&Bloom::default())),
        ["transient depth", "HDR scene"]
    );
    assert_eq!(images(&solid, |frame| frame.apply(&Fog::new(1.0))), ["scene depth", "HDR scene"]);
}
