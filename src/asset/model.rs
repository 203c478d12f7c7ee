//! A whole model in main memory.

use super::{AnimatedMaterial, Material, Mesh, Pointer, Warning};
use crate::scene::{Animation, Bounds, Camera, Light, Transform};
use glam::{DMat4, DVec3, Mat4};
use std::{collections::BTreeMap, sync::Arc};

/// A model as plain data: nodes, geometry, materials and animations. It needs no GPU.
///
/// Nodes, meshes, materials, skins, scenes and animations keep the indices that they have in a
/// glTF file, and every index in it is in range.
///
/// [`load`](super::load) reads one from a file. To build one:
///
/// ```
/// use andesite::{asset::ModelData, prelude::*};
///
/// let tree = ModelData::new(Mesh::cylinder(), Color::hex(0x6b4a2b).into())
///     .with_part("crown", Mesh::cone(), Color::GREEN.into(), Transform::at(Vec3::Y));
/// assert_eq!(tree.find_node("crown"), Some(1));
/// assert_eq!(tree.bounds().max().y, 1.5);
/// ```
#[derive(Clone, Debug, Default)]
pub struct ModelData {
    pub(crate) nodes: Vec<Node>,
    /// Every node's index, parents before their children.
    pub(crate) node_order: Vec<usize>,
    /// Never empty in a finished model.
    pub(crate) scenes: Vec<Scene>,
    /// The scene to show.
    pub(crate) scene: usize,
    /// One that no node uses has no primitives.
    pub(crate) meshes: Vec<Vec<Primitive>>,
    pub(crate) materials: Vec<Material>,
    pub(crate) skins: Vec<Skin>,
    pub(crate) animations: Vec<Animation>,
    /// For each animation, the channels that change something other than a transform or weights.
    pub(crate) pointers: Vec<Vec<Pointer>>,
    /// The rest state of each material that those change, by its index.
    pub(crate) animated_materials: BTreeMap<usize, AnimatedMaterial>,
    /// Each with its name, at the origin and looking along -Z.
    pub(crate) cameras: Vec<(String, Camera)>,
    /// At the origin, shining along -Z.
    pub(crate) lights: Vec<Light>,
    pub(crate) variants: Vec<String>,
    pub(crate) warnings: Vec<Warning>,
    /// What comes above the top nodes, if it is not the identity.
    pub(crate) root: Option<Box<DMat4>>,
    pub(crate) origin: DVec3,
    /// Where the origin is in the model's space: there, or at zero if the model counts from it.
    pub(crate) anchor: DVec3,
    /// Whether transforms must be composed in `f64`.
    pub(crate) is_precise: bool,
    pub(crate) is_from_file: bool,
    /// Whether an engine makes levels of detail for it.
    pub(crate) simplifies: bool,
}

/// A place in a model's hierarchy, which may carry a mesh, a camera or a light.
#[derive(Clone, Debug, Default)]
pub struct Node {
    pub(crate) name: String,
    pub(crate) parent: Option<usize>,
    pub(crate) children: Vec<usize>,
    pub(crate) transform: Transform,
    /// The file's matrix, where it may hold a shear or digits that `transform` has lost.
    pub(crate) matrix: Option<Box<DMat4>>,
    pub(crate) hidden: bool,
    pub(crate) mesh: Option<usize>,
    /// All joints of the mesh's vertices are within this skin. A primitive may still have none.
    pub(crate) skin: Option<usize>,
    pub(crate) camera: Option<usize>,
    pub(crate) light: Option<usize>,
    /// One for each morph target of the mesh: the node's own, else the mesh's, else zeros.
    pub(crate) weights: Vec<f32>,
    /// With any, the mesh is drawn once for each, at `world * instance`.
    pub(crate) instances: Vec<Mat4>,
}

/// A set of node trees that are shown together.
#[derive(Clone, Debug, Default)]
pub struct Scene {
    pub(crate) name: String,
    pub(crate) roots: Vec<usize>,
}

/// Geometry with a material: one draw.
#[derive(Clone, Debug)]
pub struct Primitive {
    /// Primitives with the same geometry share it. From a file it is valid and not empty.
    pub(crate) mesh: Arc<Mesh>,
    pub(crate) material: usize,
    /// Pairs of a variant and the material that it uses instead.
    pub(crate) variants: Vec<(usize, usize)>,
    /// Coarser meshes with their errors, from the finest on.
    pub(crate) levels: Vec<(Arc<Mesh>, f32)>,
}

/// The joints that deform a mesh.
#[derive(Clone, Debug, Default)]
pub struct Skin {
    pub(crate) joints: Vec<usize>,
    pub(crate) inverse_bind_matrices: Vec<Mat4>,
}

impl ModelData {
    /// A model of one mesh.
    pub fn new(mesh: Mesh, material: Material) -> Self {
        let mut model = Self::default();
        let material = model.add_material(material);
        model.add_root("", vec![Primitive::new(mesh, material)]);
        model
    }

    /// Adds a mesh on a node of its own to the scene that is shown.
    #[must_use]
    pub fn with_part(
        mut self,
        name: &str,
        mesh: Mesh,
        material: Material,
        transform: Transform,
    ) -> Self {
        let material = self.add_material(material);
        let node = self.add_root(name, vec![Primitive::new(mesh, material)]);
        self.nodes[node].transform = transform;
        self
    }

    /// Returns the material's index.
    pub(crate) fn add_material(&mut self, material: Material) -> usize {
        self.materials.push(material);
        self.materials.len() - 1
    }

    /// Adds a node that draws `primitives` to the scene that is shown, and returns its index.
    pub(crate) fn add_root(&mut self, name: &str, primitives: Vec<Primitive>) -> usize {
        let index = self.nodes.len();
        self.nodes.push(Node {
            name: name.into(),
            mesh: Some(self.meshes.len()),
            ..Node::default()
        });
        self.meshes.push(primitives);
        self.node_order.push(index);
        if self.scenes.is_empty() {
            self.scenes.push(Scene::default());
        }
        self.scenes[self.scene].roots.push(index);
        index
    }

    /// All nodes, of all scenes.
    pub fn nodes(&self) -> &[Node] {
        &self.nodes
    }

    /// The index of the first node of this name.
    pub fn find_node(&self, name: &str) -> Option<usize> {
        self.nodes.iter().position(|node| node.name == name)
    }

    /// All scenes.
    pub fn scenes(&self) -> &[Scene] {
        &self.scenes
    }

    /// The top nodes of the scene that is shown.
    pub fn roots(&self) -> &[usize] {
        self.scenes.get(self.scene).map_or(&[], |scene| &scene.roots)
    }

    /// The primitives of each mesh. A mesh that no node uses has none.
    pub fn meshes(&self) -> &[Vec<Primitive>] {
        &self.meshes
    }

    /// The primitives of all meshes.
    pub fn primitives(&self) -> impl Iterator<Item = &Primitive> {
        self.meshes.iter().flatten()
    }

    /// All materials. The textures of one that nothing uses are not loaded.
    pub fn materials(&self) -> &[Material] {
        &self.materials
    }

    /// The materials, to change in place.
    pub fn materials_mut(&mut self) -> &mut [Material] {
        &mut self.materials
    }

    /// All skins.
    pub fn skins(&self) -> &[Skin] {
        &self.skins
    }

    /// All animations.
    pub fn animations(&self) -> &[Animation] {
        &self.animations
    }

    /// Each camera with its name, before a node places it.
    pub fn cameras(&self) -> &[(String, Camera)] {
        &self.cameras
    }

    /// Each light, before a node places it.
    pub fn lights(&self) -> &[Light] {
        &self.lights
    }

    /// The names of the material variants.
    pub fn variants(&self) -> &[String] {
        &self.variants
    }

    /// What the load had to leave out or change.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    /// A point near the model if that lies so far out that `f32` would spoil it, as survey and
    /// city data do; otherwise zero. It is in the file's coordinates, turned to +Y up, and is
    /// exact as `f32` too.
    ///
    /// The model is still where the file says, unless it was loaded
    /// [`relative_to_origin`](super::LoadOptions::relative_to_origin).
    pub fn origin(&self) -> DVec3 {
        self.origin
    }

    /// Where each node is in the rest pose, by its index.
    pub fn world_matrices(&self) -> Vec<Mat4> {
        self.precise_world_matrices().iter().map(DMat4::as_mat4).collect()
    }

    pub(crate) fn precise_world_matrices(&self) -> Vec<DMat4> {
        let mut world = vec![self.root_matrix(); self.nodes.len()];
        for &index in &self.node_order {
            let node = &self.nodes[index];
            world[index] = world[node.parent.unwrap_or(index)] * node.precise(&node.transform);
        }
        world
    }

    pub(crate) fn root_matrix(&self) -> DMat4 {
        self.root.as_deref().copied().unwrap_or(DMat4::IDENTITY)
    }

    /// Each mesh that the rest pose shows, with its place, once for each copy.
    pub(crate) fn placed_meshes(&self) -> impl Iterator<Item = (usize, DMat4)> {
        let (world, mut pending) = (self.precise_world_matrices(), self.roots().to_vec());
        let shown = std::iter::from_fn(move || {
            let index = pending.pop()?;
            let node = &self.nodes[index];
            pending.extend(node.children.iter().filter(|_| !node.hidden));
            Some((node, world[index]))
        });
        let drawn =
            shown.filter_map(|(node, at)| Some((node, node.mesh.filter(|_| !node.hidden)?, at)));
        drawn.flat_map(|(node, mesh, at)| {
            let copies = node.instances.iter().map(move |copy| at * copy.as_dmat4());
            copies.chain(node.instances.is_empty().then_some(at)).map(move |at| (mesh, at))
        })
    }

    /// The box around what the scene that is shown draws, before skinning and morphing.
    pub fn bounds(&self) -> Bounds {
        let around = |mesh: &Vec<Primitive>| {
            mesh.iter().map(|it| it.mesh.drawn_bounds()).fold(Bounds::EMPTY, Bounds::union)
        };
        let local: Vec<Bounds> = self.meshes.iter().map(around).collect();
        let placed = self.placed_meshes().filter(|&(mesh, _)| !local[mesh].is_empty());
        Bounds::from_points(placed.flat_map(|(mesh, at)| {
            local[mesh]
                .corners()
                .map(|corner| (at * corner.as_dvec3().extend(1.0)).truncate().as_vec3())
        }))
    }
}

impl From<&Mesh> for ModelData {
    fn from(mesh: &Mesh) -> Self {
        mesh.clone().into()
    }
}

impl From<Mesh> for ModelData {
    fn from(mesh: Mesh) -> Self {
        Self::new(mesh, Material::new())
    }
}

impl<M: Into<Material>> From<(Mesh, M)> for ModelData {
    fn from((mesh, material): (Mesh, M)) -> Self {
        Self::new(mesh, material.into())
    }
}

impl Node {
    /// Its name, which may be empty or shared with others.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The index of its parent.
    pub fn parent(&self) -> Option<usize> {
        self.parent
    }

    /// The indices of its children.
    pub fn children(&self) -> &[usize] {
        &self.children
    }

    /// Its place in the rest pose, relative to its parent.
    pub fn transform(&self) -> Transform {
        self.transform
    }

    /// The same as a matrix, with any shear that the file gave it.
    pub fn matrix(&self) -> Mat4 {
        self.matrix.as_deref().map_or_else(|| self.transform.matrix(), DMat4::as_mat4)
    }

    /// Its matrix when it is posed at `transform`, with the file's digits as far as they apply.
    pub(crate) fn precise(&self, transform: &Transform) -> DMat4 {
        match self.matrix.as_deref() {
            Some(&exact) if *transform == self.transform => exact,
            Some(exact) if transform.translation == self.transform.translation => {
                DMat4 { w_axis: exact.w_axis, ..transform.matrix().as_dmat4() }
            }
            _ => transform.matrix().as_dmat4(),
        }
    }

    /// Whether the file shows it. A node that it hides also hides all below it.
    pub fn is_visible(&self) -> bool {
        !self.hidden
    }

    /// The index of the mesh that it draws.
    pub fn mesh(&self) -> Option<usize> {
        self.mesh
    }

    /// The index of the skin that deforms its mesh.
    pub fn skin(&self) -> Option<usize> {
        self.skin
    }

    /// The index of the camera that it carries.
    pub fn camera(&self) -> Option<usize> {
        self.camera
    }

    /// The index of the light that it carries.
    pub fn light(&self) -> Option<usize> {
        self.light
    }

    /// The weight of each morph target of its mesh in the rest pose.
    pub fn weights(&self) -> &[f32] {
        &self.weights
    }

    /// Where the copies of its mesh are, relative to it; empty if there is just the one.
    pub fn instances(&self) -> &[Mat4] {
        &self.instances
    }
}

impl Scene {
    /// Its name, which may be empty.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The indices of its top nodes.
    pub fn roots(&self) -> &[usize] {
        &self.roots
    }
}

impl Primitive {
    pub(crate) fn new(mesh: Mesh, material: usize) -> Self {
        Self { mesh: Arc::new(mesh), material, variants: Vec::new(), levels: Vec::new() }
    }

    /// Its geometry.
    pub fn mesh(&self) -> &Mesh {
        &self.mesh
    }

    /// The index of its material.
    pub fn material(&self) -> usize {
        self.material
    }

    /// The index of its material in a variant.
    pub fn material_in(&self, variant: usize) -> usize {
        self.variants.iter().find(|pair| pair.0 == variant).map_or(self.material, |pair| pair.1)
    }
}

impl Skin {
    /// The index of each joint's node.
    pub fn joints(&self) -> &[usize] {
        &self.joints
    }

    /// For each joint, the matrix from the mesh's space to the joint's, as they were bound.
    pub fn inverse_bind_matrices(&self) -> &[Mat4] {
        &self.inverse_bind_matrices
    }
}
