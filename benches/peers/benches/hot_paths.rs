//! The paths that run once for each object, line or vertex: `cargo bench` in benches/peers.
//!
//! `scripts/bench` measures the same paths beside other libraries.

use std::{fmt::Write, time::Duration, time::Instant};

use andesite::{
    asset::{self, LoadOptions, Material, Mesh},
    engine::{Engine, Frame, Model},
    glam::{Mat4, Vec3, Vec4, vec3},
    gpu::{Buffer, BufferUsage, CommandBuffer, GraphicsPipeline, Shader},
    renderer::Renderer,
    scene::{Camera, Color},
};
use criterion::{Bencher, Criterion, Throughput, criterion_group, criterion_main};
use harness::{scene::PushConstants, spirv};
use serde_json::json;

const OBJECTS: usize = 10_000;
/// The generated models are grids with this many vertices on each side.
const SIDE: u32 = 256;
const TRIANGLES: usize = ((SIDE - 1) * (SIDE - 1) * 2) as usize;

fn engine() -> Engine {
    let device = andesite::gpu::Device::builder().validation(false);
    Engine::new(Renderer::builder().device(device).samples(1).offscreen(64, 64).unwrap())
}

/// Times frames from the first draw call until submit returns, with the GPU idle at the start.
fn time_frames(bencher: &mut Bencher, engine: &mut Engine, mut draw: impl FnMut(&mut Frame)) {
    bencher.iter_custom(|frames| {
        let mut total = Duration::ZERO;
        for _ in 0..frames {
            // `wait_idle` would also empty the pools that a frame loop keeps.
            CommandBuffer::new(engine.device()).submit().unwrap().wait().unwrap();
            let mut frame = engine.frame().unwrap();
            let start = Instant::now();
            draw(&mut frame);
            frame.finish().unwrap();
            total += start.elapsed();
        }
        total
    });
}

fn draw_and_cull(criterion: &mut Criterion) {
    let mut engine = engine();
    let models: Vec<Model> = (1..=OBJECTS)
        .map(|index| Material::new().base_color(Color::rgb(1.0 / index as f32, 0.5, 0.5)).unlit())
        .map(|material| engine.add_model((Mesh::cube(), material)).unwrap())
        .collect();
    let camera = Camera::look_at(vec3(0.0, 0.0, 400.0), Vec3::ZERO);
    let mut group = criterion.benchmark_group("draw");
    group.throughput(Throughput::Elements(OBJECTS as u64));
    for (name, model_count, one_visible_in, shift) in [
        ("8 models", 8, 1, 0),
        ("8 models, nine in ten culled", 8, 10, 0),
        ("all different", OBJECTS, 1, 0),
        ("all different, in changing order", OBJECTS, 1, 1),
    ] {
        let objects: Vec<(&Model, Mat4)> = (0..OBJECTS)
            .map(|index| {
                let z = if index % one_visible_in == 0 { 0.0 } else { 1000.0 };
                let place = vec3((index % 100) as f32, (index / 100) as f32, z);
                (&models[index * 7919 % model_count], Mat4::from_translation(place))
            })
            .collect();
        let mut first = 0;
        group.bench_function(name, |bencher| {
            time_frames(bencher, &mut engine, |frame| {
                frame.set_camera(&camera);
                first = (first + shift) % OBJECTS;
                for &(model, transform) in objects[first..].iter().chain(&objects[..first]) {
                    frame.draw(model, transform);
                }
            });
            assert_eq!(engine.stats().culled as usize, OBJECTS - OBJECTS / one_visible_in);
        });
    }
}

fn record(criterion: &mut Criterion) {
    let mut engine = engine();
    let device = engine.device();
    let shader = Shader::from_embedded_spirv(device, spirv!("object.vert")).unwrap();
    let pipeline = GraphicsPipeline::builder("objects").shader(&shader).build(device).unwrap();
    let positions = Buffer::new(device, BufferUsage::VERTEX, &[[0f32; 3]; 3]).unwrap();
    let mut group = criterion.benchmark_group("record");
    group.throughput(Throughput::Elements(OBJECTS as u64));
    group.bench_function("push constants and draw", |bencher| {
        time_frames(bencher, &mut engine, |frame| {
            let mut pass = frame.render_pass([0.0; 4]).unwrap();
            pass.bind_pipeline(&pipeline).unwrap();
            pass.bind_vertex_buffer(0, &positions).unwrap();
            for index in 0..OBJECTS {
                let to_clip = Mat4::from_translation(Vec3::splat(index as f32));
                pass.push_constants(&PushConstants { to_clip, color: Vec4::ONE }).unwrap();
                pass.draw(0..3, 0..1).unwrap();
            }
        });
    });
}

fn grid() -> (Vec<Vec3>, Vec<[u32; 3]>) {
    let positions = (0..SIDE * SIDE).map(|index| {
        vec3((index % SIDE) as f32, (index / SIDE) as f32, (index as f32).sin()) / 7.0
    });
    let corners = (0..SIDE * (SIDE - 1)).filter(|corner| corner % SIDE != SIDE - 1);
    let triangles = corners.flat_map(|a| [[a, a + 1, a + SIDE], [a + 1, a + SIDE + 1, a + SIDE]]);
    (positions.collect(), triangles.collect())
}

fn obj() -> Vec<u8> {
    let (positions, triangles) = grid();
    let mut text = "vn 0 0 1\n".to_owned();
    for Vec3 { x, y, z } in positions {
        writeln!(text, "v {x:.6} {y:.6} {z:.6}\nvt {x:.6} {y:.6}").unwrap();
    }
    for triangle in triangles {
        let [a, b, c] = triangle.map(|index| index + 1);
        writeln!(text, "f {a}/{a}/1 {b}/{b}/1 {c}/{c}/1").unwrap();
    }
    text.into_bytes()
}

fn glb() -> Vec<u8> {
    let (positions, triangles) = grid();
    let (min, max) =
        positions.iter().fold((Vec3::MAX, Vec3::MIN), |(min, max), &at| (min.min(at), max.max(at)));
    let views: [&[u8]; 2] = [bytemuck::cast_slice(&positions), bytemuck::cast_slice(&triangles)];
    let binary = views.concat();
    let document = json!({
        "asset": {"version": "2.0"},
        "scenes": [{"nodes": [0]}],
        "nodes": [{"mesh": 0}],
        "meshes": [{"primitives": [{"attributes": {"POSITION": 0}, "indices": 1}]}],
        "accessors": [
            {"bufferView": 0, "componentType": 5126, "type": "VEC3", "count": positions.len(),
             "min": min.to_array(), "max": max.to_array()},
            {"bufferView": 1, "componentType": 5125, "type": "SCALAR", "count": TRIANGLES * 3},
        ],
        "bufferViews": [
            {"buffer": 0, "byteLength": views[0].len()},
            {"buffer": 0, "byteLength": views[1].len(), "byteOffset": views[0].len()},
        ],
        "buffers": [{"byteLength": binary.len()}],
    });
    harness::glb(&document, &binary)
}

fn load(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("load");
    for (name, bytes) in [("grid.obj", obj()), ("grid.glb", glb())] {
        let load =
            || asset::load_bytes(name, &bytes, &asset::no_files, &LoadOptions::new()).unwrap();
        let triangles: usize =
            load().primitives().map(|primitive| primitive.mesh().triangle_count()).sum();
        assert_eq!(TRIANGLES, triangles);
        group.throughput(Throughput::Bytes(bytes.len() as u64));
        group.bench_function(name, |bencher| bencher.iter(load));
    }
}

criterion_group! {
    name = benches;
    // A software driver takes far longer over a frame than the part that is timed.
    config = Criterion::default()
        .sample_size(30)
        .warm_up_time(Duration::from_secs(1))
        .measurement_time(Duration::from_secs(3));
    targets = draw_and_cull, record, load
}
criterion_main!(benches);
