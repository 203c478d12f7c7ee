//! Meshes whose triangles are as small as pixels, which are lit per vertex.

use crate::stage::*;

/// A dome of 20,000 triangles and radius 1, that bulges towards +Z.
fn dome() -> Mesh {
    const ROW: u32 = 101;
    let points = Vec::from_iter((0..ROW * ROW).map(|it| {
        let [x, y] = [it % ROW, it / ROW].map(|at| (at as f32 / 100.0 - 0.5) * 2.2);
        vec3(x.sin() * y.cos(), y.sin(), x.cos() * y.cos())
    }));
    let corners = (0..ROW * (ROW - 1)).filter(|it| it % ROW < ROW - 1);
    let indices = corners.flat_map(|it| [0, 1, ROW + 1, 0, ROW + 1, ROW].map(|step| it + step));
    Mesh::new(points.clone()).with_normals(points).with_indices(Vec::from_iter(indices))
}

fn studio(samples: u32) -> Stage {
    let mut stage = Stage::new();
    stage.renderer_mut().set_samples(samples);
    let settings = stage.settings_mut();
    (settings.environment, settings.tone_mapping) = (Environment::studio(), ToneMapping::default());
    stage
}

fn is_lit_per_vertex(stage: &mut Stage, draw: impl FnOnce(&mut Frame)) -> bool {
    let mut frame = stage.frame().unwrap();
    frame.set_camera(&perspective());
    draw(&mut frame);
    frame.explain().unwrap().to_string().contains("lit per vertex")
}

#[test]
fn lighting_per_vertex_gives_the_picture_that_lighting_per_fragment_does() {
    let tinted = Vec::from_iter(dome().positions().iter().map(|&it| Color::from(it.abs())));
    let clay = Material::new().base_color(vec3(0.8, 0.4, 0.2)).roughness(0.4);
    let (front, turned) = (place(0.0, 0.0, -0.5, 0.9), Mat4::from_rotation_y(PI));
    let cases = [
        (dome(), clay.clone(), front),
        (dome(), clay.clone().metallic(1.0), front),
        (dome(), clay.clone().emissive(vec3(0.0, 0.3, 0.6), 1.0), front),
        (dome(), clay.clone(), front * Mat4::from_scale(vec3(-1.0, 0.7, 1.0))),
        (dome(), clay.clone().double_sided(), front),
        (dome(), clay.double_sided(), front * turned),
        (dome().with_colors(tinted), Material::new(), front),
    ];
    for samples in [1, 4] {
        let mut stage = studio(samples);
        stage.settings_mut().exposure = 1.5;
        for (case, (mesh, material, at)) in cases.iter().cloned().enumerate() {
            let model = stage.add_model((mesh, material)).unwrap();
            let [per_fragment, per_vertex] = [0.0, 1.0].map(|lod_error| {
                stage.settings_mut().lod_error = lod_error;
                let is_used = is_lit_per_vertex(&mut stage, |frame| frame.draw(&model, at));
                assert_eq!(is_used, lod_error > 0.0, "case {case}");
                stage.shoot(|frame| {
                    frame.set_camera(&perspective());
                    frame.draw(&model, at);
                })
            });
            // On the outline a fragment is lit at the middle of its pixel, where no surface may be.
            let is_inside = |&(x, y): &(u32, u32)| {
                (0..9).all(|it| per_vertex.pixel(x + it % 3 - 1, y + it / 3 - 1)[..3] != [0; 3])
            };
            let all = (1..SIZE - 1).flat_map(|y| (1..SIZE - 1).map(move |x| (x, y)));
            let errors = Vec::from_iter(all.filter(is_inside).map(|(x, y)| {
                let [a, b] = [&per_vertex, &per_fragment].map(|it| it.pixel(x, y));
                (0..4).map(|channel| a[channel].abs_diff(b[channel])).max().unwrap()
            }));
            // The tone curve has kinks, which can lie between two vertices.
            let off = errors.iter().filter(|&&it| it > 4).count();
            assert!(errors.len() > 700 && off <= 8, "case {case}: {off} of {}", errors.len());
        }
    }
}

#[test]
fn what_has_detail_between_its_vertices_is_lit_per_fragment() {
    let mut stage = studio(1);
    let (count, whole) = (dome().positions().len() as u32, place(0.0, 0.0, -0.5, 0.9));
    let rough = (0..count).map(|it| vec3(noise(it, 0) - 0.5, noise(it, 1) - 0.5, 0.5).normalize());
    let spanned = [dome().indices().unwrap(), &[0, 100, count - 1]].concat();
    let [smooth, rough, spanned, textured] = [
        (dome(), Material::new()),
        (dome().with_normals(Vec::from_iter(rough)), Material::new()),
        (dome().with_indices(spanned), Material::new()),
        (
            dome().with_uvs(vec![Vec2::ZERO; count as usize]),
            Material::new().base_color_texture(solid([200; 4])),
        ),
    ]
    .map(|it| stage.add_model(it).unwrap());
    // The longest edge is 1/32 long, and a pixel at z = 0 is as wide.
    let scaled = |scale: f32| place(0.0, 0.0, -scale, scale);
    for (case, (model, at, expected)) in [
        (&smooth, scaled(3.5), true),
        (&smooth, scaled(4.5), false),
        (&rough, scaled(0.9), true),
        (&rough, scaled(1.1), false),
        (&spanned, whole, false),
        (&textured, whole, false),
    ]
    .into_iter()
    .enumerate()
    {
        assert_eq!(is_lit_per_vertex(&mut stage, |it| it.draw(model, at)), expected, "case {case}");
    }
    assert!(!is_lit_per_vertex(&mut stage, |frame| {
        frame.add_light(&Light::point(Vec3::Z, 1.0));
        frame.draw(&smooth, whole);
    }));
}

#[test]
fn a_warm_up_builds_the_pipelines_for_both_near_and_far() {
    let mut stage = studio(1);
    let model = stage.add_model(dome()).unwrap();
    stage.warm_up().unwrap().run(|frame| frame.draw(&model, Mat4::IDENTITY)).unwrap();
    for (scale, is_far) in [(0.5, true), (20.0, false)] {
        let draw = |frame: &mut Frame| frame.draw(&model, place(0.0, 0.0, -scale, scale));
        assert_eq!(is_lit_per_vertex(&mut stage, draw), is_far);
        assert_eq!(stage.stats().pipelines_built, 0, "at a scale of {scale}");
    }
}
