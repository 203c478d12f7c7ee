//! A model on the GPU.

mod blending;
mod flat;
mod live;
mod pose;
mod shaders;
mod state;
mod upload;
mod which;

pub use blending::Clip;
pub(crate) use flat::{FlatModel, Part, Scratch};
pub use live::MeshBuffers;
pub use pose::Pose;
pub use which::Which;

use super::material::ShaderState;
use super::resources::{Geometry, GpuMaterial, Slot, Store};
use crate::Result;
use crate::asset::{Material, ModelData, Node, Scene, Warning};
use crate::error::{ensure, error};
use crate::scene::{Animation, Bounds, Camera};
use glam::DVec3;
use state::PoseState;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::{fmt, mem, sync::Arc};

/// Nodes can repeat a mesh, so a small file could ask for more parts than memory holds.
const MOST_PARTS: usize = 1 << 21;

/// A model on the GPU, ready for [`Frame::draw`](crate::engine::Frame::draw).
///
/// Clones are cheap, and equal. Its memory is freed when the last one is dropped and no frame
/// uses it. The setters change only the clone that they are called on.
///
/// ```
/// # use andesite::prelude::*;
/// # let mut engine = Engine::headless(64, 64)?;
/// let red = engine.add_model((Mesh::cube(), Color::RED))?;
/// let gold = red.with_material(&Material::new().base_color(Color::hex(0xffd700)).metallic(1.0))?;
/// assert_eq!(gold.bounds().size(), Vec3::ONE);
/// # Ok::<(), andesite::Error>(())
/// ```
pub struct Model {
    pub(crate) inner: Arc<ModelInner>,
    /// A copy, so that a draw finds its list without following the pointer.
    pub(crate) slot: u32,
}

pub(crate) struct ModelInner {
    /// How many `Model`s there are. The other references are those of model tables.
    handles: AtomicUsize,
    pub slot: Slot,
    pub shape: Arc<Shape>,
    /// Apart from the rest, so that a new value need not copy that.
    pub shaders: Vec<Arc<ShaderState>>,
}

pub(crate) struct Shape {
    pub rest: FlatModel,
    pub content: Content,
}

#[derive(Clone)]
pub(crate) struct Content {
    /// The model without its meshes and materials.
    pub data: Arc<ModelData>,
    pub meshes: Vec<Vec<GpuPrimitive>>,
    pub materials: Vec<MaterialSlot>,
    warnings: Vec<Warning>,
}

#[derive(Clone)]
pub(crate) struct MaterialSlot {
    name: Arc<str>,
    material: Arc<GpuMaterial>,
    /// Whether the program has replaced it, so that animations leave it alone.
    is_replaced: bool,
    shader: Option<ShaderUse>,
}

/// One of the model's `shaders`, with what flattening needs to know of it.
#[derive(Clone, Copy)]
struct ShaderUse {
    index: usize,
    margin: f32,
    blends: bool,
}

/// A primitive on the GPU.
#[derive(Clone)]
pub(crate) struct GpuPrimitive {
    pub geometry: Arc<Geometry>,
    pub material: usize,
    pub variants: Vec<(usize, usize)>,
}

impl Model {
    pub(crate) fn new(store: &Arc<Store>, mut data: ModelData) -> Result<Self> {
        let copies = |node: &Node| {
            node.mesh.map_or(0, |mesh| data.meshes[mesh].len() * node.instances.len().max(1))
        };
        let parts = data.nodes.iter().map(copies).fold(0, usize::saturating_add);
        ensure!(
            parts <= MOST_PARTS,
            LimitExceeded,
            "the model's nodes place {parts} primitives, and the most is {MOST_PARTS}"
        );
        let mut warnings = mem::take(&mut data.warnings);
        let meshes = upload::meshes(store, &data)?;
        data.meshes = Vec::new();
        let materials = mem::take(&mut data.materials)
            .into_iter()
            .map(|it| {
                let material = GpuMaterial::new(store, &it, &mut warnings)?;
                Ok(MaterialSlot {
                    name: it.name().into(),
                    material,
                    is_replaced: false,
                    shader: None,
                })
            })
            .collect::<Result<_>>()?;
        Ok(Self::flatten(
            store,
            Content { data: Arc::new(data), meshes, materials, warnings },
            Vec::new(),
        ))
    }

    fn flatten(store: &Arc<Store>, content: Content, shaders: Vec<Arc<ShaderState>>) -> Self {
        let mut rest = FlatModel::default();
        rest.build(&content, &PoseState::rest(&content.data), &mut Default::default());
        Self::from_parts(store, Arc::new(Shape { rest, content }), shaders)
    }

    fn with_content(&self, content: Content) -> Self {
        Self::flatten(self.store(), content, self.inner.shaders.clone())
    }

    fn from_parts(store: &Arc<Store>, shape: Arc<Shape>, shaders: Vec<Arc<ShaderState>>) -> Self {
        let (handles, slot) = (AtomicUsize::new(0), Slot::new(store));
        Self::handle(&Arc::new(ModelInner { handles, slot, shape, shaders }))
    }

    pub(crate) fn handle(inner: &Arc<ModelInner>) -> Self {
        inner.handles.fetch_add(1, Ordering::Relaxed);
        Self { inner: inner.clone(), slot: inner.slot.index }
    }

    pub(crate) fn store(&self) -> &Arc<Store> {
        &self.inner.slot.store
    }

    pub(crate) fn content(&self) -> &Content {
        &self.inner.shape.content
    }

    pub(crate) fn data(&self) -> &ModelData {
        &self.content().data
    }

    /// A copy in the rest pose, to animate or change.
    pub fn pose(&self) -> Pose {
        Pose::new(self)
    }

    /// The box around it in the rest pose.
    pub fn bounds(&self) -> Bounds {
        self.inner.shape.rest.bounds
    }

    /// The box that a camera should show: [`bounds`](Self::bounds) without the few points and
    /// small parts that lie far from the rest, such as a scanner's misses.
    pub fn framing_bounds(&self) -> Bounds {
        self.inner.shape.rest.framing_bounds()
    }

    /// A point near it if it lies far from zero, or else zero. See [`ModelData::origin`].
    pub fn origin(&self) -> DVec3 {
        self.data().origin()
    }

    /// A value for [`Settings::exposure`](crate::engine::Settings), if its own lights would burn
    /// it white at 1, as lights in real units do. At this one they make a white surface white.
    pub fn suggested_exposure(&self) -> Option<f32> {
        self.inner.shape.rest.suggested_exposure()
    }

    /// How many triangles one copy has.
    pub fn triangles(&self) -> u64 {
        self.inner.shape.rest.triangles()
    }

    /// What its load had to leave out or change.
    pub fn warnings(&self) -> &[Warning] {
        &self.content().warnings
    }

    /// The nodes of all its scenes.
    pub fn nodes(&self) -> &[Node] {
        self.data().nodes()
    }

    /// The index of the first node of this name.
    pub fn find_node(&self, name: &str) -> Option<usize> {
        self.data().find_node(name)
    }

    /// The top nodes of the scene that is shown.
    pub fn roots(&self) -> &[usize] {
        self.data().roots()
    }

    /// Its scenes. [`Pose::set_scene`] shows another.
    pub fn scenes(&self) -> &[Scene] {
        self.data().scenes()
    }

    /// Its animations, for [`Pose::animate`].
    pub fn animations(&self) -> &[Animation] {
        self.data().animations()
    }

    /// The index of the first animation of this name.
    pub fn find_animation(&self, name: &str) -> Option<usize> {
        self.animations().iter().position(|animation| animation.name() == name)
    }

    /// The names of its material variants, for [`Pose::set_variant`].
    pub fn variants(&self) -> &[String] {
        self.data().variants()
    }

    /// The index of the first variant of this name.
    pub fn find_variant(&self, name: &str) -> Option<usize> {
        self.variants().iter().position(|variant| variant == name)
    }

    /// The name of each material, which may be empty.
    pub fn material_names(&self) -> impl ExactSizeIterator<Item = &str> {
        self.content().materials.iter().map(|material| &*material.name)
    }

    /// The index of the first material of this name.
    pub fn find_material(&self, name: &str) -> Option<usize> {
        self.material_names().position(|material| material == name)
    }

    /// Its cameras, where their nodes put them. One without a name takes its node's.
    pub fn cameras(&self) -> Vec<(String, Camera)> {
        self.pose().cameras()
    }

    /// Whether it brings lights of its own.
    pub fn has_lights(&self) -> bool {
        !self.inner.shape.rest.lights.is_empty()
    }

    /// A model that shares this one's geometry, and is all made of `material`.
    ///
    /// # Errors
    ///
    /// `Misuse` if a texture is an image that this device cannot sample. `OutOfMemory` if the
    /// textures do not fit.
    pub fn with_material(&self, material: &Material) -> Result<Self> {
        let mut content = self.content().clone();
        let uploaded = self.upload_material(material)?;
        content
            .materials
            .iter_mut()
            .for_each(|it| (it.material, it.is_replaced) = (uploaded.clone(), true));
        Ok(self.with_content(content))
    }

    /// Replaces a material, given by name or index. The index is 0 in a model of one mesh.
    ///
    /// # Errors
    ///
    /// `Misuse` if there is no such material, or as for [`with_material`](Self::with_material).
    pub fn set_material<'a>(
        &mut self,
        replaced: impl Into<Which<'a>>,
        material: &Material,
    ) -> Result<()> {
        let index = replaced.into().among("material", self.material_names())?;
        let mut content = self.content().clone();
        content.materials[index].material = self.upload_material(material)?;
        content.materials[index].is_replaced = true;
        *self = self.with_content(content);
        Ok(())
    }

    fn upload_material(&self, material: &Material) -> Result<Arc<GpuMaterial>> {
        let mut warnings = Vec::new();
        let uploaded = GpuMaterial::new(self.store(), material, &mut warnings);
        warnings.iter().for_each(|warning| log::warn!("{warning}"));
        uploaded
    }
}

pub(crate) fn check_index(what: &str, index: usize, count: usize) -> Result<usize> {
    if index < count {
        return Ok(index);
    }
    Err(error!(Misuse, "there is no {what} {index}: the model has {count}"))
}

impl Clone for Model {
    fn clone(&self) -> Self {
        Self::handle(&self.inner)
    }
}

impl Drop for Model {
    fn drop(&mut self) {
        if self.inner.handles.fetch_sub(1, Ordering::AcqRel) == 1 {
            self.store().release(self.slot);
        }
    }
}

impl PartialEq for Model {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.inner.shape, &other.inner.shape)
    }
}

impl Eq for Model {}

impl fmt::Debug for Model {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Model({} nodes, {} triangles)", self.nodes().len(), self.triangles())
    }
}
