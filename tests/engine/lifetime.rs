//! Memory, failed allocations and frames that never finish.

use crate::stage::*;
use std::panic::{AssertUnwindSafe, catch_unwind};

fn heavy() -> (Mesh, Material) {
    let points = (0..90_000).map(|i| vec3(i as f32 * 1e-5, 0.0, 0.0));
    (
        Mesh::new(points),
        Material::new().base_color_texture(Texture::from_fn(512, 512, |_, _| [9; 4])),
    )
}

fn settled_memory(stage: &mut Stage) -> u64 {
    for _ in 0..4 {
        stage.shoot(|_| ());
    }
    stage.device().wait_idle().unwrap();
    stage.device().memory().used
}

#[test]
fn dropping_the_last_handle_frees_the_memory() {
    let mut stage = Stage::new();
    let warm_up = stage.add_model(heavy()).unwrap();
    stage.show(&warm_up);
    drop(warm_up);
    let before = settled_memory(&mut stage);
    let model = stage.add_model(heavy()).unwrap();
    let pose = model.pose();
    stage.show(&model);
    drop(model);
    assert!(settled_memory(&mut stage) >= before + 90_000 * 16 + 512 * 512 * 4);
    drop(pose);
    assert!(settled_memory(&mut stage) <= before);
}

#[test]
fn equal_materials_and_replaced_meshes_take_no_more_memory() {
    let mut stage = Stage::new();
    let material = heavy().1;
    let mut model = stage.square(material.clone());
    let before = settled_memory(&mut stage);
    let _others = Vec::from_iter((0..100).map(|_| stage.square(material.clone())));
    (0..1000).for_each(|_| model.set_mesh(0, &square()).unwrap());
    assert!(settled_memory(&mut stage) <= before);
}

#[test]
fn an_allocation_can_fail_at_any_point_of_a_load_or_a_frame() {
    let mut stage = Stage::new();
    let red = stage.square(unlit(Color::RED));
    let panorama = Panorama::from_fn(8, |_| Vec3::ONE);
    let attempt = |stage: &mut Stage| {
        let material =
            matt(Color::WHITE).base_color_texture(solid([0, 255, 0, 255])).transmission(0.5);
        let model = stage.add_model((square().with_colors([Color::WHITE; 4]), material))?;
        let environment = stage.loader().add_environment(&panorama)?;
        let mut frame = stage.frame()?;
        frame.settings_mut().environment = environment;
        frame.set_camera(&front());
        frame.draw(&model, Mat4::IDENTITY);
        frame.capture()
    };
    for successes in 0.. {
        stage.device().fail_allocation(successes);
        let result = attempt(&mut stage);
        stage.device().fail_allocation(None);
        assert_eq!(area(&stage.show(&red), Color::RED), 1024);
        match result {
            Err(error) => assert_eq!(error.kind(), ErrorKind::OutOfMemory, "{error}"),
            Ok(picture) => {
                assert!(successes > 8);
                return assert_color(at(&picture, 0.0, 0.0), [0.0, 0.5, 0.0]);
            }
        }
    }
}

#[test]
fn a_dropped_or_panicking_frame_leaves_no_trace() {
    let mut stage = Stage::new();
    let (red, wall) = (stage.square(unlit(Color::RED)), stage.square(matt(Color::WHITE)));
    let outcome = catch_unwind(AssertUnwindSafe(|| {
        stage.shoot(|frame| {
            frame.draw(&red, place(0.0, 0.0, 1.0, 2.0));
            frame.flush().unwrap();
            frame.draw(&red, place(0.0, 0.0, 1.0, 2.0));
            frame.add_light(&Light::directional(Vec3::NEG_Z, 9.0));
            frame.line(Vec3::ZERO, Vec3::ONE, Color::RED);
            std::panic::resume_unwind(Box::new(()));
        })
    }));
    assert!(outcome.is_err());
    assert_eq!(area(&stage.show(&wall), Color::BLACK), 4096);
    assert_eq!(stage.stats().objects, 1);
}

#[test]
fn a_steady_frame_allocates_the_same_for_any_number_of_objects() {
    let mut stage = Stage::new();
    let blended = unlit(Color::RED).alpha_mode(AlphaMode::Blend);
    let parts = ModelData::from(square()).with_part("", square(), blended, Transform::at(Vec3::X));
    let models = [stage.square(unlit(Color::RED)), stage.add_model(parts).unwrap()];
    let pose = models[1].pose();
    let mut allocations = |objects: u32| {
        let mut frame = || {
            let mut frame = stage.frame().unwrap();
            frame.set_camera(&front());
            frame.add_light(&Light::directional(Vec3::NEG_Z, 1.0));
            for at in (0..objects).map(|i| place(i as f32 / objects as f32 * 2.0, 0.0, 0.0, 0.001))
            {
                models.iter().for_each(|model| frame.draw(model, at));
                frame.draw_posed(&pose, at);
            }
            frame.finish().unwrap();
        };
        // Pools of the layers below grow now and then, so take the quietest frame.
        (0..8).map(|_| allocation_counter::measure(&mut frame).count_total).min().unwrap()
    };
    let (few, many) = (allocations(600), allocations(6000));
    assert!(many <= few + few / 10, "{few} allocations grew to {many}");
}

#[test]
fn so_does_one_that_the_gpu_culls() {
    let mut stage = Stage::new();
    let cube = stage.add_model(Mesh::cube()).unwrap();
    let mut allocations = |objects: u32| {
        let mut frame = || {
            let mut frame = stage.frame().unwrap();
            frame.set_camera(&front());
            frame.add_light(&Light::directional(Vec3::NEG_Z, 1.0));
            let places = (0..objects).map(|i| place(i as f32 / objects as f32, 0.0, 0.0, 0.001));
            places.for_each(|at| frame.draw(&cube, at));
            frame.finish().unwrap();
        };
        (0..8).map(|_| allocation_counter::measure(&mut frame).count_total).min().unwrap()
    };
    let (few, many) = (allocations(31_000), allocations(60_000));
    assert!(many <= few + few / 10, "{few} allocations grew to {many}");
}

#[test]
fn a_drawn_model_is_freed_without_another_frame() {
    let mut stage = Stage::new();
    let model = stage.add_model(heavy()).unwrap();
    stage.show(&model);
    let drawn = settled_memory(&mut stage);
    std::thread::spawn(move || drop(model)).join().unwrap();
    stage.device().wait_idle().unwrap();
    assert!(stage.device().memory().used + 90_000 * 16 + 512 * 512 * 4 <= drawn);
}

#[test]
fn a_model_that_is_dropped_during_its_frame_lasts_until_the_frame_ends() {
    let mut stage = Stage::new();
    // It keeps the page, so that a new mesh would move into the place of a freed one.
    let neighbour = stage.square(unlit(Color::WHITE));
    stage.show(&neighbour);
    let before = settled_memory(&mut stage);
    let textured =
        unlit(Color::RED).base_color_texture(Texture::from_fn(512, 512, |_, _| [255; 4]));
    let model = stage.square(textured);
    let picture = stage.shoot(|frame| {
        frame.draw(&model, Mat4::IDENTITY);
        drop(model);
        let _tenant = frame.loader().add_model(square().with_indices([0; 6])).unwrap();
        assert!(frame.pick(Vec2::splat(32.0)).unwrap().is_some());
    });
    assert_eq!(area(&picture, Color::RED), 1024);
    stage.device().wait_idle().unwrap();
    assert!(stage.device().memory().used < before + 512 * 512 * 4);
}

#[test]
fn a_model_that_takes_over_from_a_dropped_one_is_drawn_as_itself() {
    let mut stage = Stage::new();
    let kept = stage.square(unlit(Color::WHITE));
    for round in 0..8 {
        let (color, indices, pixels): (_, &[u32], _) = match round % 2 {
            0 => (Color::RED, &[0, 1, 2, 0, 2, 3], 1024),
            _ => (Color::BLUE, &[0; 3], 0),
        };
        let model =
            stage.add_model((square().with_indices(indices.to_vec()), unlit(color))).unwrap();
        for _ in 0..2 {
            let picture = stage.shoot(|frame| {
                frame.draw(&kept, place(0.0, 0.0, -1.0, 2.0));
                frame.draw(&model, Mat4::IDENTITY);
            });
            assert_eq!(area(&picture, color), pixels);
            assert_eq!(area(&picture, Color::WHITE), 4096 - pixels);
        }
    }
}

#[test]
fn the_last_pass_is_timed_however_many_views_the_gpu_culls_before_it() {
    let mut stage = Stage::new();
    let cubes =
        [Color::RED, Color::GREEN].map(|it| stage.add_model((Mesh::cube(), matt(it))).unwrap());
    for _ in 0..4 {
        stage.shoot(|frame| {
            (0..10).for_each(|it| frame.add_light(&Light::point(Vec3::X * 0.01 * it as f32, 1.0)));
            for (cube, at) in cubes.iter().cycle().zip(0..31_000) {
                let [x, y, z] = [1, 2, 3].map(|axis| noise(at, axis) - 0.5);
                frame.draw(cube, place(x, y, z, 1e-3));
            }
        });
    }
    assert_eq!(stage.stats().gpu_times.last().unwrap().label, "scene");
}

#[test]
fn the_statistics_have_the_gpu_time_of_each_pass() {
    let mut stage = Stage::new();
    let wall = stage.square(matt(Color::WHITE));
    for _ in 0..4 {
        stage.shoot(|frame| {
            frame.add_light(&Light::directional(Vec3::NEG_Z, 1.0));
            frame.draw(&wall, Mat4::IDENTITY);
        });
    }
    let times = &stage.stats().gpu_times;
    assert_eq!(Vec::from_iter(times.iter().map(|pass| &pass.label)), ["shadows", "scene"]);
    assert!(times.iter().all(|pass| !pass.duration.is_zero()), "{times:?}");
}
