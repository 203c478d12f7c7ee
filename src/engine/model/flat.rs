//! Flattens a posed node tree into a list of things to draw.

use super::state::{Placement, PoseState};
use super::{Content, GpuPrimitive};
use crate::asset::{ModelData, spread_over};
use crate::engine::interface::Features;
use crate::engine::resources::{Geometry, GpuMaterial, Level, SOLID_ALPHA};
use crate::scene::{Bounds, Light, exposure_for, without_strays};
use glam::{DMat4, DVec3, Mat3A, Mat4};
use std::ops::Range;
use std::sync::Arc;

/// How many pieces stand for a model when its exposure is chosen.
const SAMPLES: usize = 512;

/// One draw of one primitive of one node.
#[derive(Clone)]
pub(crate) struct Part {
    pub geometry: Arc<Geometry>,
    /// Within the geometry's page.
    pub indices: Range<u32>,
    pub material: Arc<GpuMaterial>,
    /// Those of the material, as its shader and its geometry leave them.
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
    /// A program that asks for blending gets no shadow, even from what is opaque. A file does.
    may_cast: bool,
}

impl Part {
    pub fn casts_shadows(&self) -> bool {
        let lets_through =
            Features::BLEND | Features::TRANSMISSION | Features::DIFFUSE_TRANSMISSION;
        self.may_cast && !self.material.unlit && !self.features.intersects(lets_through)
    }

    /// Whether its material leaves all of its triangles in place, and opaque.
    pub fn is_solid(&self) -> bool {
        use Features as F;
        let is_opaque =
            !self.features.intersects(F::MASK | F::BLEND | F::TRANSMISSION | F::EXACT_COLOR);
        is_opaque && self.shader.is_none()
    }

    /// Whether it surely hides all that is behind its triangles.
    pub fn occludes(&self) -> bool {
        self.is_solid() && self.pose.is_none() && self.triangles() > 0
    }

    /// Whether light from outside meets a front face first.
    pub fn is_closed(&self) -> bool {
        self.geometry.is_closed && self.indices == self.geometry.indices && self.shader.is_none()
    }

    pub fn levels(&self) -> &[Level] {
        if self.indices == self.geometry.indices { &self.geometry.levels } else { &[] }
    }

    /// The geometry's, if the material has no finer detail of its own.
    pub fn grain(&self) -> Option<f32> {
        let GpuMaterial { maps, unlit, layered, .. } = &*self.material;
        let is_plain = maps.present == 0 && !unlit && !layered && self.shader.is_none();
        self.geometry.grain.filter(|_| is_plain && self.pose.is_none())
    }

    pub fn triangles(&self) -> u64 {
        let is_flat = !self.geometry.page.features.intersects(Features::NOT_TRIANGLES);
        if is_flat { self.indices.len() as u64 / 3 } else { 0 }
    }

    /// Whether it is the solid draw of triangles that a blended part has too.
    pub fn is_repeat(&self) -> bool {
        self.features.contains(Features::SPLIT | Features::MASK)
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
    placement: Placement,
    joints: Vec<Mat4>,
    /// For each skin that is in use, where its matrices start in `poses` and in `joints`.
    skins: Vec<Option<(usize, usize)>>,
}

impl FlatModel {
    pub fn build(&mut self, content: &Content, state: &PoseState, scratch: &mut Scratch) {
        let data = &*content.data;
        self.clear();
        state.place(data, &mut scratch.placement, |node| state.is_visible(data, node));
        scratch.joints.clear();
        scratch.skins.clear();
        scratch.skins.resize(data.skins.len(), None);
        for (index, node) in data.nodes.iter().enumerate() {
            let (world, true) = scratch.placement.nodes[index] else { continue };
            self.lights.extend(node.light.map(|light| state.light(data, light).transformed(world)));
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

    pub fn triangles(&self) -> u64 {
        let parts = self.parts.iter().filter(|part| !part.is_repeat());
        parts.map(|part| part.triangles() * part.placements.len() as u64).sum()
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
        let (data, node) = (&*content.data, &content.data.nodes[index]);
        let weights = state.nodes.get(index).map_or(&node.weights, |state| &state.weights);
        let mut placed = [None, None];
        for primitive in
            primitives.iter().filter(|primitive| !primitive.geometry.indices.is_empty())
        {
            let geometry = &primitive.geometry;
            let deformer = geometry.deformer.as_deref();
            let skin = node.skin.filter(|_| deformer.is_some_and(|it| it.joint_sets > 0));
            let starts = skin.map(|skin| (self.add_skin(data, skin, scratch), &data.skins[skin]));
            let skin =
                starts.map(|((row, first), it)| (row, &scratch.joints[first..][..it.joints.len()]));
            let placement = &scratch.placement;
            let mut place =
                || self.add_placements(data, index, skin.is_some(), geometry.offset, placement);
            let placements = match geometry.offset {
                DVec3::ZERO => {
                    placed[usize::from(skin.is_some())].get_or_insert_with(place).clone()
                }
                _ => place(),
            };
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
                placements,
                indices: geometry.indices.clone(),
                bounds: geometry.bounds,
                pose: None,
                mirrored: false,
                may_cast: data.is_from_file || !features.contains(Features::BLEND),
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
            self.add_sides(part);
        }
    }

    fn add_placements(
        &mut self,
        data: &ModelData,
        index: usize,
        is_skinned: bool,
        offset: DVec3,
        placement: &Placement,
    ) -> Range<usize> {
        let (start, instances) = (self.placements.len(), &data.nodes[index].instances);
        let copies =
            instances.iter().copied().chain(instances.is_empty().then_some(Mat4::IDENTITY));
        if is_skinned {
            // Joints put a skinned mesh in its place: glTF ignores the transform of its node.
            let anchor = Mat4::from_translation(data.anchor.as_vec3());
            self.placements.extend(copies.map(|copy| anchor * copy));
        } else if let Some(&world) = placement.precise.get(index) {
            let offset = DMat4::from_translation(offset);
            self.placements.extend(copies.map(|copy| (world * copy.as_dmat4() * offset).as_mat4()));
        } else {
            let world = placement.nodes[index].0;
            self.placements.extend(instances.iter().map(|&copy| world * copy));
            self.placements.extend(instances.is_empty().then_some(world));
        }
        start..self.placements.len()
    }

    /// A face that has another on its back shows only its front.
    fn add_sides(&mut self, mut part: Part) {
        if part.geometry.doubled > 0 && part.features.contains(Features::DOUBLE_SIDED) {
            let first_doubled = part.indices.end - part.geometry.doubled;
            if first_doubled > part.indices.start {
                self.add_layers(Part {
                    indices: part.indices.start..first_doubled,
                    ..part.clone()
                });
            }
            (part.indices.start, part.features) =
                (first_doubled, part.features - Features::DOUBLE_SIDED);
        }
        self.add_layers(part);
    }

    /// Blended triangles are not sorted, so what is opaque of them must write depth.
    fn add_layers(&mut self, mut part: Part) {
        let layer = Features::BLEND | Features::TRANSMISSION | Features::EXACT_COLOR;
        if part.features & layer == Features::BLEND && part.shader.is_none() {
            let alpha =
                |end: usize| part.material.alpha_range[end] * part.geometry.alpha_range[end];
            if alpha(0) >= SOLID_ALPHA {
                part.features -= Features::BLEND;
            } else if alpha(1) >= SOLID_ALPHA {
                part.features |= Features::SPLIT;
                let features = (part.features - Features::BLEND) | Features::MASK;
                self.parts.push(Part { features, ..part.clone() });
            }
        }
        self.parts.push(part);
    }

    /// Each copy of each part that `is_wanted`: its box without strays, and its count of indices.
    fn pieces(&self, is_wanted: impl Fn(&Part) -> bool) -> Vec<(Bounds, f32)> {
        let parts = self.parts.iter().filter(|part| !part.is_repeat() && is_wanted(part));
        Vec::from_iter(parts.flat_map(|part| {
            let is_rigid = part.bounds == part.geometry.bounds;
            let bounds = if is_rigid { part.geometry.framing_bounds } else { part.bounds };
            let placements = self.placements[part.placements.clone()].iter();
            placements.map(move |&at| (bounds.transformed(at), part.indices.len() as f32))
        }))
    }

    pub fn framing_bounds(&self) -> Bounds {
        let pieces = self.pieces(|_| true);
        let boxes = || pieces.iter().map(|piece| piece.0);
        without_strays(boxes().fold(Bounds::EMPTY, Bounds::union), &pieces, false, boxes)
    }

    pub fn suggested_exposure(&self) -> Option<f32> {
        let pieces = self.pieces(|part| !part.material.unlit && !self.lights.is_empty());
        let samples = spread_over(pieces.len(), SAMPLES).map(|at| pieces[at].0);
        exposure_for(&self.lights, &Vec::from_iter(samples))
    }

    /// Returns where its matrices start in `poses` and in the scratch's `joints`.
    fn add_skin(
        &mut self,
        data: &ModelData,
        index: usize,
        scratch: &mut Scratch,
    ) -> (usize, usize) {
        let skin = &data.skins[index];
        *scratch.skins[index].get_or_insert_with(|| {
            let starts = (self.poses.len(), scratch.joints.len());
            for (i, &joint) in skin.joints.iter().enumerate() {
                let bound = skin.inverse_bind_matrices.get(i).copied().unwrap_or_default();
                let matrix = match scratch.placement.precise.get(joint) {
                    Some(&world) => {
                        (DMat4::from_translation(-data.anchor) * world * bound.as_dmat4()).as_mat4()
                    }
                    None => scratch.placement.nodes[joint].0 * bound,
                };
                scratch.joints.push(matrix);
                let Mat4 { x_axis, y_axis, z_axis, .. } = matrix.transpose();
                // One by one: as an array they would go through the stack, and stall on the way back.
                self.poses.push(bytemuck::cast(x_axis));
                self.poses.push(bytemuck::cast(y_axis));
                self.poses.push(bytemuck::cast(z_axis));
            }
            starts
        })
    }
}
