//! A whole model in main memory.

use super::{Material, Mesh, Warning};
use crate::scene::{Animation, Bounds, Camera, Light, Transform};
use glam::Mat4;
use std::sync::Arc;

/// A model as plain data: nodes, geometry, materials and animations. It needs no GPU.
///
/// Nodes, meshes, materials, skins, scenes and animations keep the indices that they have in a
/// glTF file, and every index in it is in range.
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
    /// Each with its name, at the origin and looking along -Z.
    pub(crate) cameras: Vec<(String, Camera)>,
    /// At the origin, shining along -Z.
    pub(crate) lights: Vec<Light>,
    pub(crate) variants: Vec<String>,
    pub(crate) warnings: Vec<Warning>,
}

/// A place in a model's hierarchy, which may carry a mesh, a camera or a light.
#[derive(Clone, Debug, Default)]
pub struct Node {
    pub(crate) name: String,
    pub(crate) parent: Option<usize>,
    pub(crate) children: Vec<usize>,
    pub(crate) transform: Transform,
    /// The file's matrix, if it gave one. It may hold a shear that `transform` has lost.
    pub(crate) matrix: Option<Box<Mat4>>,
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

    /// Where each node is in the rest pose, by its index.
    pub fn world_matrices(&self) -> Vec<Mat4> {
        let mut world = vec![Mat4::IDENTITY; self.nodes.len()];
        for &index in &self.node_order {
            let node = &self.nodes[index];
            world[index] =
                node.parent.map_or(node.matrix(), |parent| world[parent] * node.matrix());
        }
        world
    }

    /// The box around the scene that is shown, before skinning and morphing.
    pub fn bounds(&self) -> Bounds {
        let around =
            |mesh: &Vec<Primitive>| mesh.iter().map(|it| it.mesh.bounds()).reduce(Bounds::union);
        let local: Vec<Bounds> =
            self.meshes.iter().map(|mesh| around(mesh).unwrap_or_default()).collect();
        let world = self.world_matrices();
        let (mut bounds, mut pending) = (Bounds::EMPTY, self.roots().to_vec());
        while let Some(index) = pending.pop() {
            let node = &self.nodes[index];
            pending.extend(&node.children);
            let Some(mesh) = node.mesh else { continue };
            let instances =
                if node.instances.is_empty() { &[Mat4::IDENTITY] } else { &node.instances[..] };
            for &instance in instances {
                bounds = bounds.union(local[mesh].transformed(world[index] * instance));
            }
        }
        bounds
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
        self.matrix.as_deref().copied().unwrap_or_else(|| self.transform.matrix())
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
        Self { mesh: Arc::new(mesh), material, variants: Vec::new() }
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
