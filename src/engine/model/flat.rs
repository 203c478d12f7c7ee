//! Flattens a posed node tree into a list of things to draw.

use super::{Content, GpuPrimitive, ShaderUse};
use crate::asset::ModelData;
use crate::engine::interface::Features;
use crate::engine::resources::{Geometry, GpuMaterial};
use crate::scene::{Bounds, Light, Transform};
use glam::{Mat3A, Mat4};
use std::ops::Range;
use std::sync::Arc;

/// How a copy differs from the rest pose. An empty list stands for no difference.
#[derive(Clone)]
pub(crate) struct PoseState {
    pub scene: usize,
    pub variant: Option<usize>,
    pub nodes: Vec<NodeState>,
    pub materials: Vec<(usize, Arc<GpuMaterial>)>,
}

#[derive(Clone)]
pub(crate) struct NodeState {
    pub transform: Transform,
    pub weights: Vec<f32>,
    pub visible: bool,
}

impl PoseState {
    pub fn rest(data: &ModelData) -> Self {
        Self { scene: data.scene, variant: None, nodes: Vec::new(), materials: Vec::new() }
    }

    pub fn local(&self, data: &ModelData, index: usize) -> Mat4 {
        let node = &data.nodes[index];
        // The file's own matrix may have a shear, which a transform cannot hold.
        let moved = self.nodes.get(index).filter(|state| state.transform != node.transform);
        moved.map_or_else(|| node.matrix(), |state| state.transform.matrix())
    }

    /// Each node's matrix, and whether it is shown.
    pub fn place(&self, data: &ModelData, world: &mut Vec<(Mat4, bool)>) {
        world.clear();
        world.resize(data.nodes.len(), (Mat4::IDENTITY, false));
        for &root in data.scenes.get(self.scene).map_or(&[][..], |scene| &scene.roots) {
            world[root].1 = true;
        }
        for &index in &data.node_order {
            let parent = data.nodes[index].parent.map_or((Mat4::IDENTITY, false), |it| world[it]);
            let visible = self.nodes.get(index).is_none_or(|state| state.visible);
            world[index] =
                (parent.0 * self.local(data, index), (parent.1 || world[index].1) && visible);
        }
    }

    fn material<'a>(
        &'a self,
        content: &'a Content,
        primitive: &GpuPrimitive,
    ) -> (&'a Arc<GpuMaterial>, Option<ShaderUse>) {
        let mapped = primitive.variants.iter().find(|pair| Some(pair.0) == self.variant);
        let index = mapped.map_or(primitive.material, |pair| pair.1);
        let (slot, replaced) =
            (&content.materials[index], self.materials.iter().find(|pair| pair.0 == index));
        (replaced.map_or(&slot.material, |pair| &pair.1), slot.shader)
    }
}

/// One primitive of one node.
pub(crate) struct Part {
    pub geometry: Arc<Geometry>,
    pub material: Arc<GpuMaterial>,
    /// Those of the material, as its shader leaves them.
    pub features: Features,
    /// Among the model's shaders.
    pub shader: Option<usize>,
    pub node: usize,
    pub placements: Range<usize>,
    /// Around the deformed vertices, before they are placed.
    pub bounds: Bounds,
    /// Where its pose starts in `poses`, if it is deformed.
    pub pose: Option<u32>,
    /// Whether its skin turns it inside out.
    pub mirrored: bool,
}

impl Part {
    pub fn casts_shadows(&self) -> bool {
        !self.material.unlit && !self.features.intersects(Features::BLEND | Features::TRANSMISSION)
    }
}

#[derive(Default)]
pub(crate) struct FlatModel {
    pub bounds: Bounds,
    /// Whether it is one rigid part at the origin, whose instances the GPU can take as they are.
    pub simple: bool,
    pub casts_shadows: bool,
    pub parts: Vec<Part>,
    pub placements: Vec<Mat4>,
    pub poses: Vec<[u32; 4]>,
    pub lights: Vec<Light>,
}

/// Working memory, kept so that posing allocates nothing in a steady frame.
#[derive(Default)]
pub(crate) struct Scratch {
    world: Vec<(Mat4, bool)>,
    joints: Vec<Mat4>,
    /// For each skin that is in use, where its matrices start in `poses` and in `joints`.
    skins: Vec<Option<(usize, usize)>>,
}

impl FlatModel {
    pub fn build(&mut self, content: &Content, state: &PoseState, scratch: &mut Scratch) {
        let data = &*content.data;
        self.clear();
        state.place(data, &mut scratch.world);
        scratch.joints.clear();
        scratch.skins.clear();
        scratch.skins.resize(data.skins.len(), None);
        for (index, node) in data.nodes.iter().enumerate() {
            let (world, true) = scratch.world[index] else { continue };
            self.lights.extend(node.light.map(|light| data.lights[light].transformed(world)));
            if let Some(mesh) = node.mesh {
                self.add_mesh(content, state, index, &content.meshes[mesh], scratch);
            }
        }
        for part in &self.parts {
            let placed = self.placements[part.placements.clone()].iter();
            self.bounds =
                placed.fold(self.bounds, |all, &at| all.union(part.bounds.transformed(at)));
        }
        self.casts_shadows = self.parts.iter().any(Part::casts_shadows);
        self.simple =
            self.parts.len() == 1 && self.placements == [Mat4::IDENTITY] && self.poses.is_empty();
    }

    pub fn clear(&mut self) {
        self.bounds = Bounds::EMPTY;
        self.parts.clear();
        self.placements.clear();
        self.poses.clear();
        self.lights.clear();
    }

    fn add_mesh(
        &mut self,
        content: &Content,
        state: &PoseState,
        index: usize,
        primitives: &[GpuPrimitive],
        scratch: &mut Scratch,
    ) {
        let (node, world) = (&content.data.nodes[index], scratch.world[index].0);
        let weights = state.nodes.get(index).map_or(&node.weights, |state| &state.weights);
        let mut placed = [None, None];
        for primitive in
            primitives.iter().filter(|primitive| !primitive.geometry.indices.is_empty())
        {
            let geometry = &primitive.geometry;
            let deformer = geometry.deformer.as_deref();
            let skin = node.skin.filter(|_| deformer.is_some_and(|it| it.joint_sets > 0));
            let skin = skin.map(|skin| self.add_skin(&content.data, skin, scratch));
            // Joints put a skinned mesh in its place: glTF ignores the transform of its node.
            let base = if skin.is_some() { Mat4::IDENTITY } else { world };
            let placements = placed[usize::from(skin.is_some())].get_or_insert_with(|| {
                let start = self.placements.len();
                self.placements.extend(node.instances.iter().map(|&instance| base * instance));
                self.placements.extend(node.instances.is_empty().then_some(base));
                start..self.placements.len()
            });
            let (material, shader) = state.material(content, primitive);
            let features = match shader.is_some_and(|it| it.blends) {
                true => (material.features - Features::MASK) | Features::BLEND,
                false => material.features,
            };
            let mut part = Part {
                geometry: geometry.clone(),
                material: material.clone(),
                features,
                shader: shader.map(|it| it.index),
                node: index,
                placements: placements.clone(),
                bounds: geometry.bounds,
                pose: None,
                mirrored: false,
            };
            let moves = skin.is_some() || weights.iter().any(|&weight| weight != 0.0);
            if let Some(deformer) = deformer.filter(|_| moves) {
                let first = skin.and_then(|skin| skin.1.get(deformer.joints.first()?.0));
                part.mirrored = first.is_some_and(|&it| Mat3A::from_mat4(it).determinant() < 0.0);
                part.pose = Some(self.poses.len() as u32);
                part.bounds = deformer.pose(
                    geometry.vertices.start,
                    part.bounds,
                    weights,
                    skin,
                    &mut self.poses,
                );
            }
            if let Some(margin) = shader.map(|it| it.margin).filter(|_| !part.bounds.is_empty()) {
                part.bounds = Bounds::new(part.bounds.min() - margin, part.bounds.max() + margin);
            }
            self.parts.push(part);
        }
    }

    fn add_skin<'a>(
        &mut self,
        data: &ModelData,
        index: usize,
        scratch: &'a mut Scratch,
    ) -> (usize, &'a [Mat4]) {
        let skin = &data.skins[index];
        let (row, first) = *scratch.skins[index].get_or_insert_with(|| {
            let starts = (self.poses.len(), scratch.joints.len());
            for (i, &joint) in skin.joints.iter().enumerate() {
                let bound = skin.inverse_bind_matrices.get(i).copied().unwrap_or_default();
                let matrix = scratch.world[joint].0 * bound;
                scratch.joints.push(matrix);
                self.poses
                    .extend([0, 1, 2].map(|row| matrix.row(row).to_array().map(f32::to_bits)));
            }
            starts
        });
        (row, &scratch.joints[first..][..skin.joints.len()])
    }
}
