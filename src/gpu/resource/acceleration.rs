//! What rays are traced against, and what that is built from.

use super::{BufferRange, Element, IndexData};
use crate::gpu::{AccelerationStructureBuilder, Buffer, Device, Index, IndexBuffer};
use bytemuck::Pod;
use glam::Mat4;
use std::fmt;
use std::sync::Arc;
use vulkano::acceleration_structure as vk;

/// A tree of bounding boxes that rays can search quickly: a `VkAccelerationStructureKHR`. It needs
/// [`Feature::AccelerationStructure`](crate::gpu::Feature::AccelerationStructure).
///
/// A bottom level holds geometry. A top level holds instances of bottom levels, keeps those alive,
/// and is what shaders bind. Neither ever changes: an update makes a new one, so frames in flight
/// and top levels go on seeing the one that they were given.
///
/// ```
/// # use andesite::gpu::*;
/// # let device = Device::new()?;
/// # use andesite::glam::{Mat4, Vec3};
/// if device.has(Feature::AccelerationStructure) {
///     let corners = [[-1.0f32, -1.0, 0.0], [1.0, -1.0, 0.0], [0.0, 1.0, 0.0]];
///     let corners = Buffer::new(&device, BufferUsage::STORAGE, &corners)?;
///
///     let mut commands = CommandBuffer::new(&device);
///     let geometry = AccelerationGeometry::triangles(&corners);
///     let mesh = AccelerationStructure::bottom_level([geometry]).build(&mut commands)?;
///     let instance = AccelerationInstance::new(&mesh, Mat4::from_translation(Vec3::Z * 5.0));
///     let scene = AccelerationStructure::top_level([instance]).build(&mut commands)?;
///     commands.submit()?;
/// }
/// # Ok::<(), andesite::Error>(())
/// ```
#[derive(Clone)]
pub struct AccelerationStructure {
    pub(in crate::gpu) device: Device,
    pub(in crate::gpu) data: Arc<StructureData>,
}

pub(crate) struct StructureData {
    pub vulkano: Arc<vk::AccelerationStructure>,
    pub address: u64,
    pub range: BufferRange,
    pub label: String,
    pub outline: Outline,
    pub allows_update: bool,
    /// Its instances refer to these by address.
    pub _children: Vec<Arc<StructureData>>,
    /// How many hit records a ray can reach through its instances.
    pub hit_records: u64,
}

/// All that an update must keep.
#[derive(Clone, PartialEq)]
pub(crate) struct Outline {
    pub kind: Primitive,
    /// For each geometry, its primitives and whether they are opaque.
    pub parts: Vec<(u32, bool)>,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Primitive {
    Triangle,
    Box,
    Instance,
}

impl AccelerationStructure {
    /// Starts a bottom level. Its geometries are all triangles or all boxes, and shaders see
    /// their order as `gl_GeometryIndexEXT`.
    pub fn bottom_level(
        geometries: impl IntoIterator<Item = AccelerationGeometry>,
    ) -> AccelerationStructureBuilder {
        AccelerationStructureBuilder::new(Content::Geometries(Vec::from_iter(geometries)))
    }

    /// Starts a top level. Shaders see the order of its instances as `gl_InstanceID`.
    pub fn top_level(
        instances: impl IntoIterator<Item = AccelerationInstance>,
    ) -> AccelerationStructureBuilder {
        AccelerationStructureBuilder::new(Content::Instances(Vec::from_iter(instances)))
    }
}

#[derive(Clone, Debug)]
pub(crate) enum Content {
    Geometries(Vec<AccelerationGeometry>),
    Instances(Vec<AccelerationInstance>),
}

/// Triangles or boxes for a bottom level. Its buffers need `BufferUsage::STORAGE`, may be written
/// by shaders, and are read when the build runs.
///
/// A primitive with an index out of range, or a corner that is not finite, shrinks to a point at
/// the origin.
#[derive(Clone)]
#[must_use]
pub struct AccelerationGeometry {
    pub(in crate::gpu) kind: Primitive,
    pub(in crate::gpu) points: (Device, BufferRange, Element),
    pub(in crate::gpu) indices: Option<(Device, Arc<IndexData>)>,
    pub(in crate::gpu) opaque: bool,
}

impl AccelerationGeometry {
    /// A triangle for each three vertices. A vertex starts with its position, as three `f32`.
    pub fn triangles<T: Pod>(vertices: &Buffer<T>) -> Self {
        let points = (vertices.device.clone(), vertices.range.clone(), Element::of::<T>());
        Self { kind: Primitive::Triangle, points, indices: None, opaque: true }
    }

    /// Axis-aligned boxes, each as two opposite corners. An intersection shader or a ray query
    /// decides what is inside.
    pub fn boxes(boxes: &Buffer<[[f32; 3]; 2]>) -> Self {
        let points = (boxes.device.clone(), boxes.range.clone(), Element::of::<[f32; 3]>());
        Self { kind: Primitive::Box, points, indices: None, opaque: true }
    }

    /// Takes the vertices in the order of these indices.
    pub fn indices<I: Index>(self, indices: &IndexBuffer<I>) -> Self {
        Self { indices: Some((indices.buffer.device.clone(), indices.data.clone())), ..self }
    }

    /// With `false`, an any-hit shader or a ray query can ignore hits. It is opaque by default.
    pub fn opaque(self, opaque: bool) -> Self {
        Self { opaque, ..self }
    }
}

/// A bottom level at one place in a top level.
#[derive(Clone, Debug)]
#[must_use]
pub struct AccelerationInstance {
    pub(in crate::gpu) structure: AccelerationStructure,
    pub(in crate::gpu) transform: Mat4,
    pub(in crate::gpu) custom_index: u32,
    pub(in crate::gpu) mask: u8,
    pub(in crate::gpu) hit_group: u32,
}

impl AccelerationInstance {
    /// `transform` goes from the structure's space to the world's, and must be affine and
    /// invertible.
    pub fn new(bottom_level: &AccelerationStructure, transform: impl Into<Mat4>) -> Self {
        let (structure, transform) = (bottom_level.clone(), transform.into());
        Self { structure, transform, custom_index: 0, mask: 0xFF, hit_group: 0 }
    }

    /// A number below 2^24 that shaders see as `gl_InstanceCustomIndexEXT`; 0 by default.
    pub fn custom_index(self, custom_index: u32) -> Self {
        Self { custom_index, ..self }
    }

    /// Only rays whose cull mask shares a bit with this one can hit it. All bits are set by
    /// default.
    pub fn mask(self, mask: u8) -> Self {
        Self { mask, ..self }
    }

    /// The first of a ray-tracing pipeline's hit groups that it uses; 0 by default. No shader runs
    /// for a group that does not exist, or that is for the other kind of geometry.
    pub fn hit_group(self, hit_group: u32) -> Self {
        Self { hit_group, ..self }
    }
}

impl fmt::Display for Outline {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let name = match self.kind {
            Primitive::Triangle => "triangles",
            Primitive::Box => "boxes",
            Primitive::Instance => "instances",
        };
        let counts = Vec::from_iter(self.parts.iter().map(|part| part.0.to_string()));
        write!(f, "{} {name}", counts.join(" + "))
    }
}

impl fmt::Display for StructureData {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "acceleration structure \"{}\"", self.label)
    }
}

impl fmt::Debug for AccelerationStructure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} ({})", self.data, self.data.outline)
    }
}

impl fmt::Debug for AccelerationGeometry {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "AccelerationGeometry({})", self.points.1)
    }
}
