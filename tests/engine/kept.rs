//! Object sets, against the same objects drawn one by one.

use crate::stage::*;

fn spot(index: u32) -> Mat4 {
    let [x, y, z] = [1, 2, 3].map(|axis| noise(index, axis) * 1.4 - 0.7);
    let mirror = if index.is_multiple_of(3) { -0.12 } else { 0.12 };
    Mat4::from_translation(vec3(x, y, z))
        * Mat4::from_rotation_y(index as f32)
        * Mat4::from_scale(vec3(mirror, 0.12, 0.12))
}

/// One of each kind that a set treats in its own way.
fn models(stage: &Stage) -> Vec<Model> {
    let holes =
        Texture::from_fn(4, 4, |x, y| [255, 255, 0, if (x ^ y) & 1 == 0 { 255 } else { 0 }]);
    let parts = ModelData::new(Mesh::cube(), matt(Color::RED)).with_part(
        "arm",
        Mesh::cube(),
        matt(Color::BLUE),
        Transform::at(Vec3::X).with_scale(vec3(-1.0, 0.5, 0.5)),
    );
    let cubes =
        (0..12).map(|it| ModelData::new(Mesh::cube(), matt(vec3(0.1, 0.08 * it as f32, 0.5))));
    let others = [
        parts,
        ModelData::new(
            square(),
            matt(Color::WHITE).base_color_texture(holes).alpha_mode(AlphaMode::Mask(0.5)),
        ),
        ModelData::new(square(), matt(Color::GREEN.with_alpha(0.5)).alpha_mode(AlphaMode::Blend)),
        ModelData::new(Mesh::cube().edges(0.5), unlit(Color::WHITE)),
    ];
    cubes.chain(others).map(|data| stage.add_model(data).unwrap()).collect()
}

#[test]
fn a_set_looks_like_its_objects_drawn_one_by_one_through_every_change() {
    let mut stage = Stage::new();
    let (models, wall) = (models(&stage), stage.square(matt(Color::WHITE)));
    let (mut set, mut objects) = (stage.object_set(), Vec::new());
    for round in 0..4_u32 {
        for index in round * 50..round * 50 + 40 {
            let model = &models[index as usize % models.len()];
            objects.push((set.add(model, spot(index)).unwrap(), model, spot(index)));
        }
        for (at, (id, _, matrix)) in (0..).zip(&mut objects).step_by(3) {
            set.set_transform(*id, Mat4::ZERO).unwrap();
            *matrix = spot(1000 + at * 7 + round);
            set.set_transform(*id, *matrix).unwrap();
        }
        let gone = objects.drain(5..15).map(|it| it.0).collect::<Vec<_>>();
        assert!(gone.iter().all(|&id| set.remove(id)) && !set.remove(gone[0]));
        assert_eq!(set.len(), objects.len());

        stage.renderer_mut().set_samples(1 + 3 * (round % 2));
        stage.settings_mut().wireframe = round == 2;
        let [kept, plain] = [true, false].map(|is_kept| {
            let picture = stage.shoot(|frame| {
                frame.set_camera(&perspective());
                frame.add_light(&Light::directional(vec3(0.3, -0.2, -1.0), PI));
                frame.draw(&wall, place(0.0, 0.0, -1.0, 3.0));
                match is_kept {
                    true => frame.draw_set(&mut set),
                    false => objects.iter().for_each(|it| frame.draw(it.1, it.2)),
                }
            });
            assert_eq!(stage.stats().objects, 1 + objects.len() as u64);
            picture
        });
        // The set's box may be larger, and with it the texels of its shadow.
        assert!(differing(&kept, &plain, 60) < 25, "round {round}");
        assert!(round == 2 || area(&kept, Color::BLACK) > 40, "no shadows in round {round}");
    }
}

#[test]
fn a_pick_and_the_ids_name_the_draw_the_object_and_the_node() {
    let mut stage = Stage::new();
    let [plain, glass] = [1.0, 0.5].map(|alpha| {
        stage.square(unlit(Color::RED.with_alpha(alpha)).alpha_mode(AlphaMode::Blend))
    });
    let pair = ModelData::new(square(), unlit(Color::BLUE));
    let pair = pair.with_part("right", square(), unlit(Color::GREEN), Transform::at(Vec3::X));
    let pair = stage.add_model(pair).unwrap();
    let (mut first, mut second) = (stage.object_set(), stage.object_set());
    let ids = [
        first.add(&plain, place(-0.5, 0.5, 0.0, 0.4)).unwrap(),
        first.add(&glass, place(0.5, 0.5, 0.0, 0.4)).unwrap(),
        second.add(&plain, place(0.0, 0.0, -1.0, 0.2)).unwrap(),
        second.add(&pair, place(-0.5, -0.5, 0.0, 0.4)).unwrap(),
    ];
    let mut frame = stage.frame().unwrap();
    frame.set_camera(&front());
    frame.draw_set(&mut first);
    frame.draw(&plain, place(0.5, -0.5, 0.0, 0.4));
    frame.draw_set(&mut second);
    for (x, y, expected) in [
        (-0.5, 0.5, (0, Some(ids[0]), &plain, 0)),
        (0.5, 0.5, (0, Some(ids[1]), &glass, 0)),
        (0.5, -0.5, (1, None, &plain, 0)),
        (0.0, 0.0, (2, Some(ids[2]), &plain, 0)),
        (-0.1, -0.5, (2, Some(ids[3]), &pair, 1)),
    ] {
        let hit = pick(&mut frame, x, y).unwrap();
        assert_eq!((hit.object, hit.id, &hit.model, hit.node), expected);
    }
    assert_eq!(pick(&mut frame, 0.9, 0.0), None);
    let (late, draws) = (frame.pick_later(Vec2::splat(32.0)).unwrap(), frame.read_ids());
    frame.finish().unwrap();
    let draws = draws.wait().unwrap();
    let found = [(16, 16), (48, 16), (48, 48), (32, 32), (62, 32)].map(|(x, y)| draws.get(x, y));
    assert_eq!(found, [1, 1, 2, 3, 0].map(Some));

    second.remove(ids[2]);
    second.add(&pair, Mat4::IDENTITY).unwrap();
    assert!(late.wait().unwrap().is_none_or(|hit| hit.id == Some(ids[2])), "it names the newcomer");
}

#[cfg(feature = "glsl")]
#[test]
fn a_users_material_moves_a_kept_object_by_the_values_that_the_set_is_given() {
    let mut stage = Stage::new();
    let source = "uniform float shift; void vertex(inout Vertex v) { v.position.x += shift; }";
    let shader = stage.add_shader(source).unwrap().with_margin(2.0);
    let mut model = stage.square(unlit(Color::RED)).with_shader(&shader).unwrap();
    let mut set = stage.object_set();
    set.add(&model, place(-1.5, 0.0, 0.0, 1.0)).unwrap();
    for (shift, columns) in [(0.0, 0), (0.5, 16), (1.5, 32)] {
        model.set("shift", shift).unwrap();
        set.set_values(&model);
        assert_eq!(area(&stage.shoot(|frame| frame.draw_set(&mut set)), Color::RED), columns * 32);
    }
}

#[test]
fn a_large_set_grows_and_gives_its_memory_back() {
    let mut stage = Stage::new();
    let (tile, mut set) = (stage.square(unlit(Color::RED)), stage.object_set());
    let far =
        Vec::from_iter((0..70_000).map(|_| set.add(&tile, place(9.0, 0.0, 0.0, 1.0)).unwrap()));
    set.add(&tile, Mat4::NAN).unwrap();
    for (index, x) in [(0, -0.5), (69_999, 0.5)] {
        set.set_transform(far[index], place(x, 0.0, 0.0, 0.5)).unwrap();
    }
    assert_eq!(area(&stage.shoot(|frame| frame.draw_set(&mut set)), Color::RED), 512);
    drop(set);
    (0..200).for_each(|_| _ = stage.frame().unwrap().finish().unwrap());
    assert!(stage.stats().gpu_memory < 70_000 * 52, "{}", stage.stats());
}

#[test]
fn what_is_of_another_engine_or_set_is_an_error() {
    let (mut stage, other) = (Stage::new(), Stage::new());
    let (own, foreign) = (stage.square(unlit(Color::RED)), other.square(unlit(Color::RED)));
    let (mut set, mut second) = (stage.object_set(), stage.object_set());
    assert_eq!(set.add(&foreign, Mat4::IDENTITY).unwrap_err().kind(), ErrorKind::Misuse);
    let ids = [&mut set, &mut second].map(|it| it.add(&own, Mat4::IDENTITY).unwrap());
    assert_eq!(set.set_transform(ids[1], Mat4::ZERO).unwrap_err().kind(), ErrorKind::Misuse);
    let mut frame = stage.frame().unwrap();
    frame.draw_set(&mut other.object_set());
    assert_eq!(frame.finish().unwrap_err().kind(), ErrorKind::Misuse);
    assert_eq!(area(&stage.shoot(|frame| frame.draw_set(&mut set)), Color::RED), 1024);
}
