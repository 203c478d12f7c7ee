//! Point clouds that grow and change, and meshes that shaders write.

use crate::stage::*;

/// The middles of the pixels with these numbers.
fn points(pixels: std::ops::Range<u32>, color: Color) -> Mesh {
    let middle = |it: u32| vec3((it % 64) as f32 - 31.5, 31.5 - (it / 64 % 64) as f32, 0.0) / 32.0;
    Mesh::new(pixels.clone().map(middle))
        .with_colors(pixels.map(|_| color))
        .with_topology(Topology::Points)
}

#[test]
fn a_cloud_grows_and_changes_in_part() {
    let mut stage = Stage::new();
    let other = stage.add_model((points(4000..4096, Color::WHITE), unlit(Color::WHITE))).unwrap();
    let mut cloud = stage.add_model((points(0..100, Color::RED), unlit(Color::WHITE))).unwrap();
    let mut counts = |cloud: &Model| {
        let picture = stage.show(cloud);
        [Color::RED, Color::GREEN, Color::BLUE].map(|it| area(&picture, it))
    };
    cloud.write_points(0, 100, &points(100..1000, Color::GREEN)).unwrap();
    assert_eq!(counts(&cloud), [100, 900, 0]);
    cloud.write_points(0, 50, &points(2000..2100, Color::BLUE)).unwrap();
    assert_eq!(counts(&cloud), [50, 850, 100]);
    // Past the room that it has, with points that are not drawn.
    let gaps = points(0..5000, Color::RED).with_positions([Vec3::NAN; 5000]);
    cloud.write_points(0, 1000, &gaps).unwrap();
    cloud.write_points(0, 6000, &points(3000..3010, Color::RED)).unwrap();
    assert_eq!((counts(&cloud), cloud.point_count(0).unwrap()), ([60, 850, 100], 6010));

    let refusal = |result: andesite::Result<()>| result.unwrap_err().to_string();
    assert!(refusal(cloud.write_points(0, 6011, &gaps)).contains("has 6010 points"));
    assert!(
        refusal(cloud.write_points(0, 1, &Mesh::new([Vec3::ZERO]))).contains("same attributes")
    );
    assert!(
        refusal(stage.square(Material::new()).write_points(0, 0, &gaps)).contains("no point cloud")
    );
    assert_eq!(area(&stage.show(&other), Color::WHITE), 96);

    cloud.set_mesh(0, &gaps).unwrap();
    assert_eq!(total(&stage.show(&cloud)), Vec3::ZERO);
}

#[test]
fn an_empty_cloud_takes_the_attributes_of_its_first_points() {
    let mut stage = Stage::new();
    let empty = Mesh::default().with_topology(Topology::Points);
    let mut cloud = stage.add_model((empty, unlit(Color::WHITE))).unwrap();
    cloud.write_points(0, 0, &points(0..7, Color::BLUE)).unwrap();
    assert_eq!(area(&stage.show(&cloud), Color::BLUE), 7);
}

#[cfg(feature = "glsl")]
#[test]
fn a_compute_shader_writes_a_meshs_vertices_for_the_same_frame() {
    use andesite::gpu::{ComputePipeline, Shader, ShaderStage};
    let mut stage = Stage::new();
    let glsl = "#version 450
        struct P { float x, y, z; };
        layout(binding = 0) buffer Positions { P positions[]; };
        void main() { positions[gl_GlobalInvocationID.x].x += 4.0; positions[gl_GlobalInvocationID.x].y *= 0.5; }";
    let shader = Shader::from_glsl(stage.device(), ShaderStage::Compute, glsl).unwrap();
    let shift = ComputePipeline::builder("shift", &shader).build(stage.device()).unwrap();
    let mut model = stage.square(unlit(Color::RED));
    let buffers =
        model.set_gpu_mesh(0, &square(), Bounds::new(-Vec3::ONE, Vec3::splat(9.0))).unwrap();
    let areas = [0, 1].map(|_| {
        let picture = stage.shoot(|frame| {
            frame.draw(&model, place(-8.0, 0.0, 0.0, 1.0));
            let mut pass = frame.commands().begin_compute("shift");
            pass.bind_pipeline(&shift).unwrap();
            pass.bind("positions", &buffers.positions).unwrap();
            pass.dispatch([4, 1, 1]).unwrap();
        });
        area(&picture, Color::RED)
    });
    assert_eq!(areas, [0, 256]);
}
