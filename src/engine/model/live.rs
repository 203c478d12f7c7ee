//! Geometry that changes while the program runs.

use super::{Model, check_index};
use crate::Result;
use crate::asset::{Mesh, Topology};
use crate::engine::interface::Features;
use crate::engine::resources::{Convexity, Geometry, Store};
use crate::error::ensure;
use crate::gpu::Buffer;
use crate::scene::Bounds;
use glam::{DVec3, Vec2, Vec3, Vec4};
use std::sync::Arc;

/// A mesh's vertices on the GPU, for your compute shader to write.
///
/// Each is a storage buffer with one element for each vertex, and is `None` if the mesh lacks that
/// attribute. A `vec3` array has gaps in GLSL, so declare `struct P { float x, y, z; }` for those.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct MeshBuffers {
    /// In the mesh's own space.
    pub positions: Buffer<Vec3>,
    /// Unit vectors.
    pub normals: Option<Buffer<Vec3>>,
    /// The first texture coordinates.
    pub uvs: Option<Buffer<Vec2>>,
    /// Linear colours.
    pub colors: Option<Buffer<Vec4>>,
}

impl Model {
    /// Replaces the geometry of a primitive, counted as in
    /// [`ModelData::primitives`](crate::asset::ModelData::primitives). The index is 0 in a model of
    /// one mesh. The new mesh may have any size and attributes.
    ///
    /// # Errors
    ///
    /// `Misuse` if there is no such primitive, or the mesh is not [valid](Mesh::validate).
    /// `LimitExceeded` if it is larger than the GPU takes.
    pub fn set_mesh(&mut self, index: usize, mesh: &Mesh) -> Result<()> {
        self.replace(index, mesh, |store, _| Geometry::new(store, mesh)).map(drop)
    }

    /// As [`set_mesh`](Self::set_mesh), into buffers that your shaders can then write, for instance
    /// through [`Frame::commands`](crate::engine::Frame::commands). The vertices must stay within
    /// `bounds`, by which it is culled.
    ///
    /// # Errors
    ///
    /// As there, and `Misuse` for points or lines with indices.
    pub fn set_gpu_mesh(
        &mut self,
        index: usize,
        mesh: &Mesh,
        bounds: Bounds,
    ) -> Result<MeshBuffers> {
        let is_kept_in_order = mesh.topology() == Topology::Triangles || mesh.indices().is_none();
        ensure!(is_kept_in_order, Misuse, "points or lines that shaders write cannot have indices");
        let geometry = self.replace(index, mesh, |store, _| {
            let mut geometry = Geometry::dedicated(store, mesh)?;
            (geometry.bounds, geometry.framing_bounds) = (bounds, bounds);
            (geometry.convexity, geometry.alpha_range) = (Convexity::Unknown, [0.0, 1.0]);
            (geometry.is_closed, geometry.grain) = (false, None);
            Ok(geometry)
        })?;
        let page = &geometry.page;
        let (normals, uvs, colors) =
            (page.normals.clone(), page.uvs[0].clone(), page.colors.clone());
        Ok(MeshBuffers { positions: page.positions.clone(), normals, uvs, colors })
    }

    /// Overwrites a point cloud from its point `first` on, and grows it where `points` reach past
    /// its end: with `first` at [`point_count`](Self::point_count), that appends. It takes time only
    /// for `points`, whose topology is ignored. Those that are not finite are not drawn.
    ///
    /// Like a texture's pixels, the points change in place from the next frame that is finished,
    /// and clones of the model may see that.
    ///
    /// # Errors
    ///
    /// `Misuse` if the primitive is not made of points, if `first` is past its end, or if `points`
    /// are not valid or have other attributes than it.
    pub fn write_points(&mut self, index: usize, first: usize, points: &Mesh) -> Result<()> {
        let count = self.point_count(index)?;
        ensure!(
            first <= count,
            Misuse,
            "the cloud has {count} points, so it cannot be written from {first} on"
        );
        let mut points = Mesh { indices: None, ..points.clone() }.with_topology(Topology::Points);
        let offset = self.geometry(index)?.offset;
        if offset != DVec3::ZERO {
            points.positions.iter_mut().for_each(|it| *it = (it.as_dvec3() - offset).as_vec3());
        }
        self.replace(index, &points, |store, old| old.with_points(store, first as u32, &points))
            .map(drop)
    }

    /// How many points a primitive has, those that are not finite included.
    ///
    /// # Errors
    ///
    /// `Misuse` if there is no such primitive, or it is not a cloud of points without joints or
    /// morph targets.
    pub fn point_count(&self, index: usize) -> Result<usize> {
        let geometry = self.geometry(index)?;
        let is_cloud =
            geometry.page.features.contains(Features::POINTS) && geometry.deformer.is_none();
        ensure!(
            is_cloud,
            Misuse,
            "primitive {index} is no point cloud. Give its mesh `Topology::Points`"
        );
        Ok(geometry.vertices.len())
    }

    fn geometry(&self, index: usize) -> Result<&Arc<Geometry>> {
        let mut primitives = self.content().meshes.iter().flatten();
        check_index("primitive", index, primitives.clone().count())?;
        Ok(&primitives.nth(index).expect("the index is checked").geometry)
    }

    fn replace(
        &mut self,
        index: usize,
        mesh: &Mesh,
        upload: impl FnOnce(&Store, &Geometry) -> Result<Geometry>,
    ) -> Result<Arc<Geometry>> {
        let old = self.geometry(index)?;
        mesh.validate()?;
        let (geometry, mut content) =
            (Arc::new(upload(self.store(), old)?), self.content().clone());
        content
            .meshes
            .iter_mut()
            .flatten()
            .skip(index)
            .take(1)
            .for_each(|it| it.geometry = geometry.clone());
        *self = self.with_content(content);
        Ok(geometry)
    }
}
