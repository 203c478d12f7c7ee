//! The state of one copy of a model.

use super::flat::FlatModel;
use super::state::{NodeState, Placement, PoseState};
use super::{Model, Which, check_index};
use crate::Result;
use crate::asset::{Material, Node, Scene};
use crate::engine::hooks::Uniform;
use crate::error::ensure;
use crate::scene::{Animation, Bounds, Camera, Transform};
use glam::{DMat4, Mat4};
use std::{fmt, iter};

/// One copy of a [`Model`], with its own node transforms, morph weights and materials.
///
/// Draw it with [`Frame::draw_posed`](crate::engine::Frame::draw_posed). It may change between draws.
///
/// ```
/// # use andesite::prelude::*;
/// # let mut engine = Engine::headless(64, 64)?;
/// # use andesite::asset::ModelData;
/// let lamp = ModelData::default().with_part("bulb", Mesh::sphere(), Material::new(), Transform::IDENTITY);
/// let mut pose = engine.add_model(lamp)?.pose();
/// pose.node_mut("bulb")?.translation.y = 2.0;
/// assert!((pose.bounds().center().y - 2.0).abs() < 1e-4);
/// # Ok::<(), andesite::Error>(())
/// ```
#[derive(Clone)]
pub struct Pose {
    pub(crate) model: Model,
    pub(crate) state: PoseState,
}

impl Pose {
    pub(crate) fn new(model: &Model) -> Self {
        let mut state = PoseState::rest(model.data());
        state.nodes = model.nodes().iter().map(NodeState::rest).collect();
        Self { model: model.clone(), state }
    }

    /// The model that it is a copy of.
    pub fn model(&self) -> &Model {
        &self.model
    }

    /// Sets all that an animation changes to its value at `seconds`, and leaves the rest alone.
    ///
    /// The first and last keys hold beyond the ends. A material that you have replaced, and a
    /// node that you have shown or hidden, stay as you set them.
    ///
    /// # Errors
    ///
    /// `Misuse` if the model has no such animation.
    pub fn animate<'a>(&mut self, animation: impl Into<Which<'a>>, seconds: f32) -> Result<()> {
        let index = self.find_animation(animation.into())?;
        for channel in self.model.animations()[index].channels() {
            let node = &mut self.state.nodes[channel.node()];
            channel.apply(seconds, &mut node.transform, &mut node.weights);
        }
        let data = self.model.data();
        self.state.follow(self.model.store(), data, &data.pointers[index], seconds)
    }

    /// Like [`animate`](Self::animate), but the animation starts again whenever it ends.
    ///
    /// # Errors
    ///
    /// `Misuse` if the model has no such animation.
    pub fn animate_looped<'a>(
        &mut self,
        animation: impl Into<Which<'a>>,
        seconds: f32,
    ) -> Result<()> {
        let index = self.find_animation(animation.into())?;
        self.animate(index, self.model.animations()[index].looped(seconds))
    }

    /// Puts all node transforms and morph weights, and all else that an animation has changed,
    /// back to the rest pose.
    pub fn reset(&mut self) {
        self.state.reset(self.model.data());
    }

    /// A node's transform relative to its parent, to change.
    ///
    /// # Errors
    ///
    /// `Misuse` if the model has no such node.
    pub fn node_mut<'a>(&mut self, node: impl Into<Which<'a>>) -> Result<&mut Transform> {
        let index = self.find(node.into())?;
        Ok(&mut self.state.nodes[index].transform)
    }

    /// From a node's space to the model's, for example to put something in a hand.
    ///
    /// # Errors
    ///
    /// `Misuse` if the model has no such node.
    pub fn world_transform<'a>(&self, node: impl Into<Which<'a>>) -> Result<Mat4> {
        let data = self.model.data();
        let lineage = iter::successors(Some(self.find(node.into())?), |&it| data.nodes[it].parent);
        let below_root =
            lineage.fold(DMat4::IDENTITY, |below, it| self.state.precise_local(data, it) * below);
        Ok((data.root_matrix() * below_root).as_mat4())
    }

    /// Sets the weight of each morph target of a node's mesh.
    ///
    /// # Errors
    ///
    /// `Misuse` if the model has no such node, or there is not one weight for each of its targets.
    pub fn set_weights<'a>(&mut self, node: impl Into<Which<'a>>, weights: &[f32]) -> Result<()> {
        let index = self.find(node.into())?;
        let current = &mut self.state.nodes[index].weights;
        ensure!(
            weights.len() == current.len(),
            Misuse,
            "node {index} has {} morph targets, but got {} weights",
            current.len(),
            weights.len()
        );
        current.copy_from_slice(weights);
        Ok(())
    }

    /// Shows or hides a node with all below it.
    ///
    /// # Errors
    ///
    /// `Misuse` if the model has no such node.
    pub fn set_visible<'a>(&mut self, node: impl Into<Which<'a>>, visible: bool) -> Result<()> {
        let index = self.find(node.into())?;
        self.state.nodes[index].visible = Some(visible);
        Ok(())
    }

    /// Uses the materials of one of [`Model::variants`], or with `None` the default ones.
    ///
    /// # Errors
    ///
    /// `Misuse` if the model has no such variant.
    pub fn set_variant(&mut self, variant: Option<usize>) -> Result<()> {
        let count = self.model.variants().len();
        self.state.variant = variant.map(|it| check_index("variant", it, count)).transpose()?;
        Ok(())
    }

    /// Shows another of [`Model::scenes`].
    ///
    /// # Errors
    ///
    /// `Misuse` if the model has no such scene.
    pub fn set_scene<'a>(&mut self, scene: impl Into<Which<'a>>) -> Result<()> {
        self.state.scene =
            scene.into().among("scene", self.model.scenes().iter().map(Scene::name))?;
        Ok(())
    }

    /// Uses `material` wherever the model uses the one that is `replaced`.
    ///
    /// # Errors
    ///
    /// As for [`Model::set_material`].
    pub fn set_material<'a>(
        &mut self,
        replaced: impl Into<Which<'a>>,
        material: &Material,
    ) -> Result<()> {
        let index = replaced.into().among("material", self.model.material_names())?;
        let uploaded = self.model.upload_material(material)?;
        self.state.materials.retain(|pair| pair.0 != index);
        self.state.materials.push((index, uploaded));
        Ok(())
    }

    /// As [`Model::set`], for this copy.
    ///
    /// # Errors
    ///
    /// As there.
    pub fn set(&mut self, name: &str, value: impl Into<Uniform>) -> Result<()> {
        self.model.set(name, value)
    }

    /// A box around it as it is posed. Around skinned and morphed meshes it has some slack.
    pub fn bounds(&self) -> Bounds {
        self.flatten().bounds
    }

    /// As [`Model::framing_bounds`], as it is posed.
    pub fn framing_bounds(&self) -> Bounds {
        self.flatten().framing_bounds()
    }

    /// As [`Model::suggested_exposure`], as it is posed.
    pub fn suggested_exposure(&self) -> Option<f32> {
        self.flatten().suggested_exposure()
    }

    fn flatten(&self) -> FlatModel {
        let mut flat = FlatModel::default();
        flat.build(self.model.content(), &self.state, &mut Default::default());
        flat
    }

    /// The cameras of its scene, as they are posed. One without a name takes its node's.
    pub fn cameras(&self) -> Vec<(String, Camera)> {
        let (data, mut placement) = (self.model.data(), Placement::default());
        // What a file hides is only meshes and lights.
        self.state.place(data, &mut placement, |it| self.state.nodes[it].visible != Some(false));
        let placed =
            data.nodes.iter().zip(placement.nodes).filter_map(|(node, (matrix, shown))| {
                let index = node.camera.filter(|_| shown)?;
                let (name, camera) = (&data.cameras[index].0, self.state.camera(data, index));
                let name = if name.is_empty() { &node.name } else { name };
                Some((name.clone(), camera.transformed(matrix)))
            });
        placed.collect()
    }

    pub(super) fn find(&self, node: Which) -> Result<usize> {
        node.among("node", self.model.nodes().iter().map(Node::name))
    }

    pub(super) fn find_animation(&self, animation: Which) -> Result<usize> {
        animation.among("animation", self.model.animations().iter().map(Animation::name))
    }
}

impl fmt::Debug for Pose {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Pose").field(&self.model).finish()
    }
}
