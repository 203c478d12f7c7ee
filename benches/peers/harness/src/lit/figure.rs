//! The walking figure of `crowd`: 24 joints, each with a spindle of 24 triangles.

use std::f32::consts::TAU;

use bytemuck::{Pod, cast_slice};
use glam::{Mat4, Quat, Vec3, vec3};
use serde_json::{Value, json};

use super::{Mesh, ROUGHNESS, shapes};

/// Of the animation, in seconds.
pub const DURATION: f32 = 1.0;
/// Linear RGB.
pub const COLOR: [f32; 3] = [0.8, 0.35, 0.2];
const KEYS: usize = 17;
const SIDES: u32 = 6;

pub struct Joint {
    /// It comes earlier in the list.
    pub parent: Option<usize>,
    /// From the parent.
    pub translation: Vec3,
    /// From the figure's origin, at rest.
    pub position: Vec3,
    /// One for each of [`Figure::times`].
    pub rotations: Vec<Quat>,
}

#[derive(Default)]
pub struct Figure {
    pub mesh: Mesh,
    pub joint_indices: Vec<[u16; 4]>,
    pub joint_weights: Vec<[f32; 4]>,
    pub joints: Vec<Joint>,
    pub times: Vec<f32>,
}

impl Figure {
    pub fn new() -> Self {
        let times = (0..KEYS).map(|key| key as f32 / (KEYS - 1) as f32 * DURATION).collect();
        let mut figure = Self { times, ..Self::default() };
        let spine = figure.add_chain(None, Vec3::Y * 0.9, Vec3::Y * 0.16, 0.17, 0.05);
        figure.add_chain(Some(spine + 3), Vec3::Y * 0.14, Vec3::Y * 0.07, 0.1, 0.08);
        for side in [-1.0, 1.0] {
            let [shoulder, hip] = [vec3(side * 0.2, 0.1, 0.0), vec3(side * 0.1, 0.0, 0.0)];
            let [arm, leg] = [vec3(side * 0.04, -0.17, 0.0), vec3(side * 0.01, -0.22, 0.0)];
            figure.add_chain(Some(spine + 3), shoulder, arm, 0.06, side * 0.35);
            figure.add_chain(Some(spine), hip, leg, 0.09, side * -0.25);
        }
        Self { mesh: shapes::with_smooth_normals(figure.mesh), ..figure }
    }

    /// Adds four bones in a row that each swing by `swing` radians, and returns the first.
    fn add_chain(
        &mut self,
        mut parent: Option<usize>,
        mut translation: Vec3,
        bone: Vec3,
        radius: f32,
        swing: f32,
    ) -> usize {
        let first = self.joints.len();
        for index in first..first + 4 {
            let position = parent.map_or(Vec3::ZERO, |at| self.joints[at].position) + translation;
            let angle =
                |time: f32| swing * (time / DURATION * TAU - (index - first) as f32 * 0.5).sin();
            let rotations = self.times.iter().map(|&time| Quat::from_rotation_x(angle(time)));
            self.joints.push(Joint {
                parent,
                translation,
                position,
                rotations: rotations.collect(),
            });
            self.add_spindle([index, parent.unwrap_or(index)], position, bone, radius);
            (parent, translation) = (Some(index), bone);
        }
        first
    }

    /// Its near end follows the parent, the second of `joints`, in part.
    fn add_spindle(&mut self, joints: [usize; 2], start: Vec3, bone: Vec3, radius: f32) {
        let across = bone.normalize().any_orthonormal_vector();
        let first = self.mesh.positions.len() as u32;
        let mut add = |position: Vec3, weight: f32| {
            self.mesh.positions.push(position.into());
            self.joint_indices.push([joints[0] as u16, joints[1] as u16, 0, 0]);
            self.joint_weights.push([weight, 1.0 - weight, 0.0, 0.0]);
        };
        for (along, weight) in [(0.05, 0.625), (0.95, 1.0)] {
            for side in 0..SIDES {
                let turn =
                    Quat::from_axis_angle(bone.normalize(), side as f32 / SIDES as f32 * TAU);
                add(start + bone * along + turn * across * radius, weight);
            }
        }
        add(start - bone * 0.25, 0.5);
        add(start + bone * 1.25, 1.0);
        for a in 0..SIDES {
            let b = (a + 1) % SIDES;
            let [c, d, near, far] = [a + SIDES, b + SIDES, 2 * SIDES, 2 * SIDES + 1];
            let corners = [near, b, a, a, b, d, a, d, c, c, d, far];
            self.mesh.indices.extend(corners.map(|corner| first + corner));
        }
    }

    pub fn inverse_bind_matrices(&self) -> Vec<Mat4> {
        self.joints.iter().map(|joint| Mat4::from_translation(-joint.position)).collect()
    }

    /// The figure as a GLB file with one animation.
    pub fn to_glb(&self) -> Vec<u8> {
        const FLOAT: u32 = 5126;
        let mut data = Accessors::default();
        let corners = self.mesh.positions.iter().map(|&position| Vec3::from(position));
        let position = data.add(&self.mesh.positions, FLOAT, "VEC3");
        data.accessors[position]["min"] =
            json!(corners.clone().fold(Vec3::MAX, Vec3::min).to_array());
        data.accessors[position]["max"] = json!(corners.fold(Vec3::MIN, Vec3::max).to_array());
        let input = data.add(&self.times, FLOAT, "SCALAR");
        data.accessors[input]["min"] = json!([0.0]);
        data.accessors[input]["max"] = json!([DURATION]);

        let all = 0..self.joints.len();
        let (mut nodes, mut samplers, mut channels) = (Vec::new(), Vec::new(), Vec::new());
        for (index, joint) in self.joints.iter().enumerate() {
            let mut node = json!({"translation": joint.translation.to_array()});
            let children = all.clone().filter(|&child| self.joints[child].parent == Some(index));
            if children.clone().next().is_some() {
                node["children"] = children.collect();
            }
            nodes.push(node);
            samplers
                .push(json!({"input": input, "output": data.add(&joint.rotations, FLOAT, "VEC4")}));
            channels.push(json!({"sampler": index, "target": {"node": index, "path": "rotation"}}));
        }
        nodes.push(json!({"mesh": 0, "skin": 0}));
        let attributes = json!({
            "POSITION": position,
            "NORMAL": data.add(&self.mesh.normals, FLOAT, "VEC3"),
            "JOINTS_0": data.add(&self.joint_indices, 5123, "VEC4"),
            "WEIGHTS_0": data.add(&self.joint_weights, FLOAT, "VEC4"),
        });
        let indices = data.add(&self.mesh.indices, 5125, "SCALAR");
        let matrices = data.add(&self.inverse_bind_matrices(), FLOAT, "MAT4");
        let document = json!({
            "asset": {"version": "2.0"},
            "scene": 0,
            "scenes": [{"nodes": [0, all.end]}],
            "nodes": nodes,
            "meshes": [{"primitives": [{"attributes": attributes, "indices": indices, "material": 0}]}],
            "materials": [{"pbrMetallicRoughness": {
                "baseColorFactor": Vec3::from(COLOR).extend(1.0).to_array(),
                "metallicFactor": 0.0,
                "roughnessFactor": ROUGHNESS,
            }}],
            "skins": [{"joints": all.collect::<Value>(), "inverseBindMatrices": matrices}],
            "animations": [{"samplers": samplers, "channels": channels}],
            "accessors": data.accessors,
            "bufferViews": data.views,
            "buffers": [{"byteLength": data.bytes.len()}],
        });
        crate::glb(&document, &data.bytes)
    }
}

#[derive(Default)]
struct Accessors {
    accessors: Vec<Value>,
    views: Vec<Value>,
    bytes: Vec<u8>,
}

impl Accessors {
    fn add<T: Pod>(&mut self, items: &[T], component: u32, kind: &str) -> usize {
        let (index, offset) = (self.views.len(), self.bytes.len());
        self.bytes.extend(cast_slice::<T, u8>(items));
        self.views
            .push(json!({"buffer": 0, "byteOffset": offset, "byteLength": size_of_val(items)}));
        self.accessors.push(
            json!({"bufferView": index, "componentType": component, "type": kind, "count": items.len()}),
        );
        index
    }
}
