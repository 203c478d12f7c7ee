//! Users' shaders on models.

use crate::stage::*;

fn shaded(stage: &Stage, material: Material, glsl: &str) -> Model {
    stage.square(material).with_shader(&stage.add_shader(glsl).unwrap()).unwrap()
}

fn sun() -> Light {
    Light::directional(Vec3::NEG_Z, PI * 0.5)
}

fn lit(stage: &mut Stage, model: &Model) -> Picture {
    stage.shoot(|frame| {
        frame.add_light(&sun());
        frame.draw(model, Mat4::IDENTITY);
    })
}

#[test]
fn a_hook_that_does_nothing_gives_the_materials_own_picture() {
    let mut stage = Stage::new();
    stage.settings_mut().environment = Environment::studio();
    let nothing = stage
        .add_shader("void surface(inout Surface s) {} void vertex(inout Vertex v) {}")
        .unwrap();
    let checks =
        Texture::from_fn(8, 8, |x, y| [x as u8 * 30, y as u8 * 30, 200, (x + y) as u8 * 18]);
    let textured = Material::new().base_color_texture(&checks);
    for material in [
        Material::new().metallic(1.0).emissive(Color::RED, 0.2),
        textured.clone().unlit(),
        textured.clone().alpha_mode(AlphaMode::Mask(0.3)).texture(TextureSlot::Normal, &checks),
        textured.clone().alpha_mode(AlphaMode::Blend),
        textured.clearcoat(1.0, 0.2).texture(TextureSlot::Clearcoat, &checks).transmission(0.5),
    ] {
        let own = stage.add_model((Mesh::sphere(), material)).unwrap();
        let hooked = own.with_shader(&nothing).unwrap();
        for view in [ViewMode::Lit, ViewMode::BaseColor, ViewMode::Normal] {
            stage.settings_mut().view = view;
            let [own, hooked] = [&own, &hooked].map(|model| lit(&mut stage, model));
            assert!(total(&own).x > 20.0 && difference(&own, &hooked) <= 1, "{view:?}");
        }
    }
}

#[test]
fn each_field_of_the_surface_acts_as_that_of_a_material() {
    let mut stage = Stage::new();
    stage.settings_mut().environment = Environment::studio();
    let start = Material::new().base_color(Color::from(Vec3::splat(0.5)));
    for (line, same) in [
        ("s.color *= vec3(1, 0.5, 0)", start.clone().base_color(Color::from(vec3(0.5, 0.25, 0.0)))),
        ("s.roughness = 0.9", start.clone().roughness(0.9)),
        ("s.metallic = 1.0", start.clone().metallic(1.0)),
        ("s.emission = vec3(0, 0.3, 0)", start.clone().emissive(Color::GREEN, 0.3)),
        ("s.occlusion = 0.0", start.clone().texture(TextureSlot::Occlusion, solid([0; 4]))),
        (
            "s.normal = s.tangent_frame * vec3(1, 0, 1)",
            start.clone().texture(TextureSlot::Normal, solid([218, 128, 218, 255])),
        ),
    ] {
        let hooked =
            shaded(&stage, start.clone(), &format!("void surface(inout Surface s) {{ {line}; }}"));
        let models = [hooked, stage.square(same), stage.square(start.clone())];
        let [hooked, same, plain] = models.map(|model| lit(&mut stage, &model));
        assert!(difference(&hooked, &same) <= 2 && difference(&hooked, &plain) > 2, "{line}");
    }
}

#[test]
fn hooks_get_time_camera_position_coordinates_and_colour() {
    let mut stage = Stage::new();
    let mesh = square().with_colors([Color::from(vec3(0.25, 0.5, 1.0)); 4]);
    let model = stage.add_model((mesh, unlit(Color::WHITE))).unwrap();
    // The middle of the pixel that `at` reads.
    let (x, y) = (0.5 + 1.0 / 64.0, 0.25 - 1.0 / 64.0);
    for (value, expected) in [
        ("vec3(time() / 8.0)", Vec3::splat(0.25)),
        ("camera_position() / 10.0", vec3(0.0, 0.0, 0.5)),
        ("s.position", vec3(x, y, 0.5)),
        ("s.mesh_position", vec3(x - 0.25, y, 0.0)),
        ("vec3(s.uv, 0)", vec3(x + 0.25, 0.5 - y, 0.0)),
        ("s.vertex_color.rgb", vec3(0.25, 0.5, 1.0)),
        ("(s.normal + s.to_camera) / 4.0", vec3(0.0, 0.0, 0.5)),
        ("to_view(vec3(0.1, 0.2, 0.3))", vec3(0.1, 0.2, 0.3)),
        ("origin", vec3(0.25, 0.0, 0.5)),
    ] {
        let glsl = format!(
            "varying vec3 origin;
            void vertex(inout Vertex v) {{ origin = v.transform[3].xyz; }}
            void surface(inout Surface s) {{ s.color = {value}; }}"
        );
        let model = model.with_shader(&stage.add_shader(&glsl).unwrap()).unwrap();
        let picture = stage.shoot(|frame| {
            frame.set_time(2.0);
            frame.draw(&model, place(0.25, 0.0, 0.5, 1.0));
        });
        assert_color(at(&picture, 0.5, 0.25), expected);
    }
}

#[test]
fn lighting_can_be_replaced() {
    let mut stage = Stage::new();
    stage.settings_mut().environment = Environment::uniform(Color::from(Vec3::splat(0.4)));
    let toon = "vec3 light(Surface s, Light l) {
            return vec3(step(0.5, dot(s.normal, l.direction)) * l.color.r * l.shadow, 0, 0);
        }
        vec3 ambient(Surface s) { return vec3(0, 0.5, 0) * environment(s.normal, 1.0); }";
    let model = shaded(&stage, unlit(Color::WHITE), toon);
    let blocker = stage.square(matt(Color::WHITE));
    let picture = stage.shoot(|frame| {
        frame.add_light(&Light::directional(vec3(-1.0, 0.0, -1.0), 0.3));
        frame.add_light(&Light::directional(vec3(-3.0, 0.0, -1.0), 0.6).with_shadows(false));
        frame.draw(&model, Mat4::IDENTITY);
        frame.draw(&blocker, place(2.25, 0.0, 2.0, 0.25));
    });
    assert_color(at(&picture, -0.25, 0.0), [0.3, 0.2, 0.0]);
    assert_color(at(&picture, 0.25, 0.0), [0.0, 0.2, 0.0]);
}

#[test]
fn values_of_every_type_arrive_and_belong_to_their_handle() {
    let mut stage = Stage::new();
    let glsl = "
        uniform float gain = 0.5; uniform int i; uniform uint u; uniform bool on;
        uniform vec2 pair; uniform vec3 color = vec3(1, 0, 0); uniform mat3 m3; uniform mat4 m4;
        uniform float list[3]; uniform sampler2D photo, data, unset;
        void surface(inout Surface s) {
            bool fits = i == -2 && u == 3u && pair.y == 4.0 && m3[2].y == 5.0 && m4[3].z == 6.0
                && list[1] == 7.0 && list[2] == 0.0;
            s.color = !on ? color * gain
                : vec3(texture(photo, s.uv).r, texture(data, s.uv).r, fits ? texture(unset, s.uv).r : 0.0);
        }";
    let mut model = shaded(&stage, unlit(Color::WHITE), glsl);
    let (start, gray) = (model.clone(), solid([128; 4]));
    let mut busy = model.clone();
    let m3 = andesite::glam::Mat3::from_cols(Vec3::X, Vec3::Y, Vec3::Y * 5.0);
    let values: [(_, Uniform); 9] = [
        ("i", (-2).into()),
        ("u", 3.into()),
        ("on", true.into()),
        ("pair", Vec2::new(0.0, 4.0).into()),
        ("m3", m3.into()),
        ("m4", Mat4::from_translation(Vec3::Z * 6.0).into()),
        ("list", [0.0_f32, 7.0][..].into()),
        ("photo", (&gray).into()),
        ("data", Uniform::linear(&gray)),
    ];
    values.into_iter().for_each(|(name, value)| busy.set(name, value).unwrap());
    let picture = stage.shoot(|frame| {
        frame.draw(&start, place(-0.5, 0.5, 0.0, 0.5));
        model.set("color", Color::BLUE).unwrap();
        frame.draw(&model, place(0.5, 0.5, 0.0, 0.5));
        model.set("gain", 0.25).unwrap();
        frame.draw(&model, place(-0.5, -0.5, 0.0, 0.5));
        frame.draw(&busy, place(0.5, -0.5, 0.0, 0.5));
    });
    assert_color(at(&picture, -0.5, 0.5), [0.5, 0.0, 0.0]);
    assert_color(at(&picture, 0.5, 0.5), [0.0, 0.0, 0.5]);
    assert_color(at(&picture, -0.5, -0.5), [0.0, 0.0, 0.25]);
    assert_color(at(&picture, 0.5, -0.5), [0.216, 0.502, 1.0]);
    assert_eq!(model, start);

    model.set("gain", 1.0).unwrap();
    stage.show(&model);
    assert_eq!(stage.stats().pipelines_built, 0);
}

#[test]
fn users_names_never_collide_with_the_engines() {
    let mut stage = Stage::new();
    let glsl = "#version 450
        #define PI 0.25
        #define MASK
        uniform float view = 0.5, position, draw;
        struct Shading { float view; };
        const float result = PI;
        float square(float x) { return x; }
        vec3 unit(vec3 v) { return v; }
        void vertex(inout Vertex v) { v.position.x += position; }
        void surface(inout Surface s) { s.color = unit(vec3(Shading(view).view, square(result), draw)); }";
    let model = shaded(&stage, unlit(Color::WHITE), glsl);
    assert_color(at(&stage.show(&model), 0.0, 0.0), [0.5, 0.25, 0.0]);
}

#[test]
fn a_moved_and_cut_surface_is_shadowed_culled_and_picked_as_it_looks() {
    let mut stage = Stage::new();
    let floor = stage.square(matt(Color::WHITE));
    for cut in ["s.alpha = step(0.5, s.uv.y)", "if (s.uv.y < 0.5) discard"] {
        let glsl = format!(
            "void vertex(inout Vertex v) {{ v.position.x += 6.0; }}
            void surface(inout Surface s) {{ {cut}; s.color = vec3(1, 0, 0); }}"
        );
        let shader = stage.add_shader(&glsl).unwrap();
        let card = |shader| stage.square(matt(Color::WHITE)).with_shader(shader).unwrap();
        let (unstated, stated) = (card(&shader), card(&shader.clone().with_margin(6.0)));
        // It lands on x from 0.25 to 0.75 and y from -0.25 to 0, and its shadow 1 to the left.
        let transform = place(-2.5, 0.0, 1.0, 0.5);
        let picture = stage.shoot(|frame| {
            frame.add_light(&Light::directional(vec3(-1.0, 0.0, -1.0), PI * 0.5_f32.sqrt()));
            frame.draw(&floor, place(0.0, 0.0, 0.0, 2.0));
            frame.draw(&stated, transform);
            let mut pick = |x, y| pick(frame, x, y).unwrap();
            assert_eq!([pick(0.5, -0.1).object, pick(0.5, 0.1).object], [1, 0]);
        });
        assert_color(at(&picture, 0.5, -0.12), [0.5, 0.0, 0.0]);
        assert_gray(at(&picture, -0.5, -0.12), 0.0);
        assert_gray(at(&picture, -0.5, 0.12), 0.5);
        assert_gray(at(&picture, 0.5, 0.12), 0.5);
        stage.shoot(|frame| frame.draw(&unstated, transform));
        assert_eq!(stage.stats().culled, 1);
    }
}

#[test]
fn copies_share_one_draw_and_can_blend() {
    let mut stage = Stage::new();
    let shader = stage.add_shader("void surface(inout Surface s) { s.alpha = 0.75; }").unwrap();
    let dot = stage.square(unlit(Color::RED)).with_shader(&shader).unwrap();
    for count in [16, 1024] {
        let picture = stage.shoot(|frame| {
            for [x, y] in
                (0..count).map(|it| [it % 32, it / 32].map(|step| (step as f32 - 15.5) / 16.0))
            {
                frame.draw(&dot, place(x, y, 0.0, 1.0 / 16.0));
            }
        });
        assert_eq!((area(&picture, Color::RED), stage.stats().draw_calls), (count * 4, 1));
    }
    let veil = dot.with_shader(&shader.blended()).unwrap();
    assert_color(at(&stage.show(&veil), 0.0, 0.0), [0.75, 0.0, 0.0]);
}

#[test]
fn one_material_can_have_its_own_shader_which_outlasts_a_new_material() {
    let mut stage = Stage::new();
    let pair = ModelData::default()
        .with_part(
            "left",
            square(),
            unlit(Color::RED).named("paint"),
            Transform::at(Vec3::X * -0.5),
        )
        .with_part("right", square(), unlit(Color::RED), Transform::at(Vec3::X * 0.5));
    let mut model = stage.add_model(pair).unwrap();
    let swap =
        stage.add_shader("void surface(inout Surface s) { s.color = s.color.bgr; }").unwrap();
    model.set_shader("paint", &swap).unwrap();
    model.set_material("paint", &unlit(Color::from(vec3(0.5, 1.0, 0.0)))).unwrap();
    let picture = stage.show(&model);
    assert_color(at(&picture, -0.5, 0.0), [0.0, 1.0, 0.5]);
    assert_color(at(&picture, 0.5, 0.0), Vec3::X);
}

#[test]
fn a_file_and_its_includes_reload_and_keep_the_last_good_code() {
    let (mut stage, folder) = (Stage::new(), tempfile::tempdir().unwrap());
    let write = |name: &str, text: &str| std::fs::write(folder.path().join(name), text).unwrap();
    write("tint.glsl", "vec3 tint() { return vec3(1, 0, 0); }");
    let main = "#include \"tint.glsl\"\r\nuniform float gain;\r\nvoid surface(inout Surface s) { s.color = tint() * gain; }";
    write("main.glsl", &format!("\u{feff}{main}"));
    let shader = stage.load_shader(folder.path().join("main.glsl")).unwrap();
    let mut model = stage.square(unlit(Color::WHITE)).with_shader(&shader).unwrap();
    model.set("gain", 0.5).unwrap();
    assert!(!shader.reload().unwrap());

    write("tint.glsl", "\nvec3 tint() { return oops; }");
    assert!(shader.reload().unwrap_err().to_string().contains("tint.glsl:2:"));
    assert_color(at(&stage.show(&model), 0.0, 0.0), [0.5, 0.0, 0.0]);

    // A new uniform moves `gain`, whose value stays. Drawing alone notices the change.
    write("tint.glsl", "uniform vec3 more = vec3(0, 1, 0); vec3 tint() { return more; }");
    for _ in 0..3 {
        std::thread::sleep(andesite::FileWatch::INTERVAL);
        stage.show(&model);
    }
    assert_color(at(&stage.show(&model), 0.0, 0.0), [0.0, 0.5, 0.0]);
}

#[test]
fn compiled_code_draws_as_its_source_does_also_when_its_spirv_is_stale() {
    let (mut stage, folder) = (Stage::new(), tempfile::tempdir().unwrap());
    let path = folder.path().join("blue.glsl");
    std::fs::write(
        &path,
        "uniform float b = 0.5; void surface(inout Surface s) { s.color = vec3(0, 0, b); }",
    )
    .unwrap();
    let fresh = compile_shader(&path).unwrap();
    // Other source stands for another release: neither fits the hashes of the stages.
    let mut stale = fresh.clone();
    stale[fresh.windows(3).position(|it| it == b"0.5").unwrap() + 2] = b'2';
    stale[fresh.windows(4).position(|it| it == b"0, b").unwrap()] = b'1';
    for (bytes, expected) in [(fresh, [0.0, 0.0, 0.5]), (stale, [0.0, 1.0, 0.2])] {
        let shader = stage.add_shader(&*bytes.leak()).unwrap();
        let model = stage.square(unlit(Color::WHITE)).with_shader(&shader).unwrap();
        assert_color(at(&stage.show(&model), 0.0, 0.0), expected);
    }
}
