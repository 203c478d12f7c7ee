//! A figure of boxes with three animations, written as a glTF file in memory.

use andesite::asset::{self, LoadOptions, ModelData};
use andesite::prelude::*;

type Triple = [f32; 3];

/// Each joint's name and place, and the middle and size of the box that hangs on it.
const PARTS: [(&str, Triple, Triple, Triple); 6] = [
    ("body", [0.0, 0.8, 0.0], [0.0, 0.3, 0.0], [0.5, 0.6, 0.28]),
    ("head", [0.0, 0.62, 0.0], [0.0, 0.17, 0.0], [0.3, 0.3, 0.3]),
    ("left arm", [0.33, 0.55, 0.0], [0.0, -0.28, 0.0], [0.13, 0.62, 0.13]),
    ("right arm", [-0.33, 0.55, 0.0], [0.0, -0.28, 0.0], [0.13, 0.62, 0.13]),
    ("left leg", [0.13, 0.0, 0.0], [0.0, -0.4, 0.0], [0.18, 0.8, 0.18]),
    ("right leg", [-0.13, 0.0, 0.0], [0.0, -0.4, 0.0], [0.18, 0.8, 0.18]),
];

/// Each animation's name and length, and the two angles between which each joint swings.
const CLIPS: [(&str, f32, [[f32; 2]; 6]); 3] = [
    ("Idle", 3.0, [[0.0, 0.04], [0.1, -0.1], [0.1, -0.1], [0.1, -0.1], [0.0, -0.04], [0.0, -0.04]]),
    ("Walk", 0.8, [[0.1; 2], [0.0; 2], [0.7, -0.7], [-0.7, 0.7], [-0.7, 0.5], [0.5, -0.7]]),
    ("Wave", 0.6, [[-2.4, -3.0]; 6]),
];

fn join(items: impl IntoIterator<Item = String>) -> String {
    Vec::from_iter(items).join(",")
}

pub fn generate() -> andesite::Result<ModelData> {
    let (mut numbers, mut accessors) = (Vec::<f32>::new(), Vec::new());
    let mut add = |kind: &str, count: usize, values: &[f32]| {
        let offset = numbers.len() * 4;
        accessors.push(format!(r#"{{"bufferView":0,"byteOffset":{offset},"componentType":5126,"type":"{kind}","count":{count}}}"#));
        numbers.extend(values);
        accessors.len() - 1
    };
    let cube = Mesh::cube().with_flat_normals();
    let corners =
        add("VEC3", cube.positions().len(), andesite::bytemuck::cast_slice(cube.positions()));
    let joints = (0..).zip(PARTS).map(|(index, (name, place, ..))| {
        let limbs = if index == 0 { ",1,2,3,4,5" } else { "" };
        format!(r#"{{"name":"{name}","translation":{place:?},"children":[{}{limbs}]}}"#, index + 6)
    });
    let boxes = PARTS.map(|(_, _, middle, size)| {
        format!(r#"{{"mesh":0,"translation":{middle:?},"scale":{size:?}}}"#)
    });
    let animations = join(CLIPS.map(|(name, seconds, swings)| {
        let times = add("SCALAR", 3, &[0.0, seconds * 0.5, seconds]);
        let samplers = join(swings.map(|[from, to]| {
            let turns = [from, to, from].map(|angle| Quat::from_rotation_x(angle).to_array());
            format!(r#"{{"input":{times},"output":{}}}"#, add("VEC4", 3, turns.as_flattened()))
        }));
        let channels =
            join((0..6).map(|it| {
                format!(r#"{{"sampler":{it},"target":{{"node":{it},"path":"rotation"}}}}"#)
            }));
        format!(r#"{{"name":"{name}","samplers":[{samplers}],"channels":[{channels}]}}"#)
    }));
    let (nodes, accessors, bytes) = (join(joints.chain(boxes)), join(accessors), numbers.len() * 4);
    let gltf = format!(
        r#"{{"asset":{{"version":"2.0"}},"scenes":[{{"nodes":[0]}}],"nodes":[{nodes}],
        "meshes":[{{"primitives":[{{"attributes":{{"POSITION":{corners}}},"material":0}}]}}],
        "materials":[{{"pbrMetallicRoughness":{{"metallicFactor":0}}}}],
        "animations":[{animations}],"accessors":[{accessors}],
        "bufferViews":[{{"buffer":0,"byteLength":{bytes}}}],"buffers":[{{"uri":"data","byteLength":{bytes}}}]}}"#
    );
    let data = |_: &str| Ok(andesite::bytemuck::cast_slice(&numbers).to_vec());
    asset::load_bytes("figure.gltf", gltf.as_bytes(), &data, &LoadOptions::new())
}
