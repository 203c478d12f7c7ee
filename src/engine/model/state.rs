//! How one copy of a model differs from the rest pose, and where that puts its nodes.

use super::{Content, GpuPrimitive, ShaderUse};
use crate::Result;
use crate::asset::{Animated, AnimatedMaterial, ModelData, Node, Pointer};
use crate::engine::resources::{GpuMaterial, Store};
use crate::scene::{Camera, Light, Transform};
use glam::{DMat4, Mat4};
use std::sync::Arc;

/// An empty list stands for no difference.
#[derive(Clone, Default)]
pub(crate) struct PoseState {
    pub scene: usize,
    pub variant: Option<usize>,
    pub nodes: Vec<NodeState>,
    /// Those that the program has replaced.
    pub materials: Vec<(usize, Arc<GpuMaterial>)>,
    animated: Vec<MaterialState>,
    lights: Vec<Light>,
    cameras: Vec<Camera>,
}

#[derive(Clone)]
pub(crate) struct NodeState {
    pub transform: Transform,
    pub weights: Vec<f32>,
    /// What the file and its animations say.
    hidden: bool,
    /// What the program says, which wins.
    pub visible: Option<bool>,
}

/// A material that an animation has changed.
#[derive(Clone)]
struct MaterialState {
    index: usize,
    values: AnimatedMaterial,
    /// Kept until the next is made, so that its textures stay on the GPU.
    uploaded: Option<Arc<GpuMaterial>>,
    is_stale: bool,
}

/// Where a model's nodes are.
#[derive(Default)]
pub(crate) struct Placement {
    /// Each node's matrix, and whether it is shown.
    pub nodes: Vec<(Mat4, bool)>,
    /// The same matrices, for a model that needs more digits. Else empty.
    pub precise: Vec<DMat4>,
}

impl NodeState {
    pub fn rest(node: &Node) -> Self {
        let (transform, weights) = (node.transform, node.weights.clone());
        Self { transform, weights, hidden: node.hidden, visible: None }
    }
}

impl PoseState {
    pub fn rest(data: &ModelData) -> Self {
        Self { scene: data.scene, ..Self::default() }
    }

    /// Undoes all that an animation can do.
    pub fn reset(&mut self, data: &ModelData) {
        for (state, node) in self.nodes.iter_mut().zip(&data.nodes) {
            (state.transform, state.hidden) = (node.transform, node.hidden);
            state.weights.clone_from(&node.weights);
        }
        self.animated.clear();
        self.lights.clear();
        self.cameras.clear();
    }

    /// Sets all that `pointers` change to its value at `time`.
    pub fn follow(
        &mut self,
        store: &Store,
        data: &ModelData,
        pointers: &[Pointer],
        time: f32,
    ) -> Result<()> {
        for pointer in pointers {
            let value = pointer.sample(time);
            match pointer.target {
                Animated::Visibility { node } => self.nodes[node].hidden = value[0] == 0.0,
                Animated::Weight { node, target } => self.nodes[node].weights[target] = value[0],
                Animated::Light(index, set) => {
                    self.lights.extend_from_slice(&data.lights[self.lights.len()..]);
                    self.lights[index] = set(self.lights[index], value);
                }
                Animated::Camera(index, set) => {
                    self.cameras.extend(data.cameras[self.cameras.len()..].iter().map(|it| it.1));
                    self.cameras[index] = set(self.cameras[index], value[0]);
                }
                Animated::Material(index, which) => {
                    let state = self.animated_material(data, index);
                    state.values.set(which, value);
                    state.is_stale = true;
                }
            }
        }
        for state in self.animated.iter_mut().filter(|state| state.is_stale) {
            // The load has given this material's warnings.
            let uploaded = GpuMaterial::new(store, &state.values.material, &mut Vec::new())?;
            (state.uploaded, state.is_stale) = (Some(uploaded), false);
        }
        Ok(())
    }

    fn animated_material(&mut self, data: &ModelData, index: usize) -> &mut MaterialState {
        let at = self.animated.binary_search_by_key(&index, |it| it.index).unwrap_or_else(|at| {
            let values = data.animated_materials[&index].clone();
            self.animated
                .insert(at, MaterialState { index, values, uploaded: None, is_stale: true });
            at
        });
        &mut self.animated[at]
    }

    pub fn light(&self, data: &ModelData, index: usize) -> Light {
        *self.lights.get(index).unwrap_or(&data.lights[index])
    }

    pub fn camera(&self, data: &ModelData, index: usize) -> Camera {
        *self.cameras.get(index).unwrap_or(&data.cameras[index].1)
    }

    pub fn is_visible(&self, data: &ModelData, node: usize) -> bool {
        let posed = self.nodes.get(node).map(|state| state.visible.unwrap_or(!state.hidden));
        posed.unwrap_or(!data.nodes[node].hidden)
    }

    fn local(&self, data: &ModelData, index: usize) -> Mat4 {
        let node = &data.nodes[index];
        // The file's own matrix may have a shear, which a transform cannot hold.
        let moved = self.nodes.get(index).filter(|state| state.transform != node.transform);
        moved.map_or_else(|| node.matrix(), |state| state.transform.matrix())
    }

    pub fn precise_local(&self, data: &ModelData, index: usize) -> DMat4 {
        let node = &data.nodes[index];
        node.precise(self.nodes.get(index).map_or(&node.transform, |state| &state.transform))
    }

    /// A node is shown if it is in the scene, and it and all above it are visible.
    pub fn place(
        &self,
        data: &ModelData,
        placement: &mut Placement,
        is_visible: impl Fn(usize) -> bool,
    ) {
        let Placement { nodes, precise } = placement;
        let top = (data.root.as_deref().map_or(Mat4::IDENTITY, DMat4::as_mat4), false);
        nodes.clear();
        nodes.resize(data.nodes.len(), top);
        precise.clear();
        precise.resize(if data.is_precise { data.nodes.len() } else { 0 }, data.root_matrix());
        for &root in data.scenes.get(self.scene).map_or(&[][..], |scene| &scene.roots) {
            nodes[root].1 = true;
        }
        for &index in &data.node_order {
            // Until it is placed, a top node holds what comes above it.
            let above = data.nodes[index].parent.unwrap_or(index);
            let matrix = if data.is_precise {
                precise[index] = precise[above] * self.precise_local(data, index);
                precise[index].as_mat4()
            } else {
                nodes[above].0 * self.local(data, index)
            };
            nodes[index] = (matrix, nodes[above].1 && is_visible(index));
        }
    }

    pub(super) fn material<'a>(
        &'a self,
        content: &'a Content,
        primitive: &GpuPrimitive,
    ) -> (&'a Arc<GpuMaterial>, Option<ShaderUse>) {
        let mapped = primitive.variants.iter().find(|pair| Some(pair.0) == self.variant);
        let index = mapped.map_or(primitive.material, |pair| pair.1);
        let slot = &content.materials[index];
        let replaced = self.materials.iter().find(|pair| pair.0 == index).map(|pair| &pair.1);
        let animated = self.animated.binary_search_by_key(&index, |it| it.index).ok();
        let animated = animated
            .filter(|_| !slot.is_replaced)
            .and_then(|at| self.animated[at].uploaded.as_ref());
        (replaced.or(animated).unwrap_or(&slot.material), slot.shader)
    }
}
