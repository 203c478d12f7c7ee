//! Vertices and indices, in pages that many meshes share so that one command can draw them all.

use super::{Deformer, FreeList, Store};
use crate::Result;
use crate::asset::{Mesh, Topology};
use crate::engine::interface::Features;
use crate::error::ensure;
use crate::gpu::{Buffer, BufferUsage, IndexBuffer};
use crate::scene::Bounds;
use bytemuck::Pod;
use glam::{DVec3, Vec2, Vec3, Vec4};
use parking_lot::Mutex;
use std::ops::Range;
use std::sync::{Arc, Weak};

/// The vertices of the first pages of a kind. They grow fast, as each page takes draw calls.
const PAGE_SIZES: [u32; 3] = [1 << 12, 1 << 15, 1 << 18];
const INDICES_PER_VERTEX: u32 = 4;

/// One buffer for each attribute, so that a pipeline fetches only those that it reads.
pub(crate) struct Page {
    pub id: u64,
    /// The attributes and the topology that all its meshes have.
    pub features: Features,
    pub positions: Buffer<Vec3>,
    pub normals: Option<Buffer<Vec3>>,
    pub tangents: Option<Buffer<Vec4>>,
    pub uvs: [Option<Buffer<Vec2>>; 2],
    pub colors: Option<Buffer<Vec4>>,
    /// The third and the fourth set of coordinates.
    pub high_uvs: Option<Buffer<Vec4>>,
    pub indices: IndexBuffer<u32>,
    free: Mutex<[FreeList; 2]>,
}

/// A mesh on the GPU.
pub(crate) struct Geometry {
    pub page: Arc<Page>,
    pub vertices: Range<u32>,
    pub indices: Range<u32>,
    /// How many of the indices, the last ones, are of faces that have another on their back.
    pub doubled: u32,
    /// The point of the mesh that the stored positions count from.
    pub offset: DVec3,
    pub bounds: Bounds,
    /// The same without strays.
    pub framing_bounds: Bounds,
    /// The least and the greatest alpha of its vertices.
    pub alpha_range: [f32; 2],
    pub deformer: Option<Box<Deformer>>,
}

impl Page {
    fn new(store: &Store, features: Features, vertices: u32, indices: u32) -> Result<Self> {
        fn stream<T: Pod>(store: &Store, len: u32) -> Result<Buffer<T>> {
            Buffer::zeroed(&store.device, BufferUsage::VERTEX, len as usize)
        }
        let has = |attribute| features.contains(attribute);
        Ok(Self {
            id: store.next_id(),
            features,
            positions: stream(store, vertices)?,
            normals: has(Features::NORMALS).then(|| stream(store, vertices)).transpose()?,
            tangents: has(Features::TANGENTS).then(|| stream(store, vertices)).transpose()?,
            uvs: [
                has(Features::UVS).then(|| stream(store, vertices)).transpose()?,
                has(Features::SECOND_UVS).then(|| stream(store, vertices)).transpose()?,
            ],
            colors: has(Features::COLORS).then(|| stream(store, vertices)).transpose()?,
            high_uvs: has(Features::HIGH_UVS).then(|| stream(store, vertices)).transpose()?,
            indices: IndexBuffer::zeroed(&store.device, indices as usize)?,
            free: Mutex::new([FreeList::new(vertices), FreeList::new(indices)]),
        })
    }

    fn take(self: Arc<Self>, vertices: u32, indices: u32) -> Option<Geometry> {
        let mut free = self.free.lock();
        let vertices = free[0].take(vertices)?;
        let Some(indices) = free[1].take(indices) else {
            free[0].give(vertices);
            return None;
        };
        drop(free);
        Some(Geometry {
            page: self,
            vertices,
            indices,
            doubled: 0,
            offset: DVec3::ZERO,
            bounds: Bounds::EMPTY,
            framing_bounds: Bounds::EMPTY,
            alpha_range: [1.0; 2],
            deformer: None,
        })
    }
}

impl Geometry {
    /// Uploads a valid mesh.
    pub fn new(store: &Store, mesh: &Mesh) -> Result<Self> {
        fn write<T: Pod>(buffer: &Option<Buffer<T>>, first: usize, data: &[T]) -> Result<()> {
            buffer.as_ref().map_or(Ok(()), |buffer| buffer.write(first, data))
        }
        let mut geometry = Self::allocate(store, mesh)?;
        let (page, first) = (&geometry.page, geometry.vertices.start as usize);
        page.positions.write(first, &mesh.positions)?;
        write(&page.normals, first, &mesh.normals)?;
        write(&page.tangents, first, &mesh.tangents)?;
        write(&page.uvs[0], first, &mesh.uvs[0])?;
        write(&page.uvs[1], first, &mesh.uvs[1])?;
        write(&page.colors, first, &mesh.colors)?;
        if let Some(buffer) = &page.high_uvs {
            let uv = |set: usize, vertex| mesh.uvs[set].get(vertex).copied().unwrap_or_default();
            let pairs =
                (0..mesh.positions.len()).map(|at: usize| Vec4::from((uv(2, at), uv(3, at))));
            buffer.write(first, &Vec::from_iter(pairs))?;
        }
        let first = geometry.indices.start as usize;
        match mesh.indices() {
            Some(indices) => page.indices.write(first, indices)?,
            None => page.indices.write(first, &Vec::from_iter(0..mesh.positions.len() as u32))?,
        }
        geometry.bounds = mesh.drawn_bounds();
        geometry.framing_bounds = geometry.bounds;
        if mesh.morph_targets.iter().any(|target| !target.colors.is_empty()) {
            geometry.alpha_range = [0.0, 1.0];
        } else if !mesh.colors.is_empty() {
            let widen = |[least, most]: [f32; 2], it: &Vec4| [least.min(it.w), most.max(it.w)];
            geometry.alpha_range = mesh.colors.iter().fold([1.0, 0.0], widen);
        }
        geometry.deformer = Deformer::new(&store.device, mesh)?.map(Box::new);
        Ok(geometry)
    }

    fn allocate(store: &Store, mesh: &Mesh) -> Result<Self> {
        let (vertices, indices) = (mesh.positions.len(), mesh.corner_count());
        ensure!(
            i32::try_from(vertices.max(indices)).is_ok(),
            LimitExceeded,
            "a mesh of {vertices} vertices and {indices} indices is more than one draw can take"
        );
        let (vertices, indices) = (vertices as u32, indices as u32);
        let features = Features::NORMALS.when(!mesh.normals.is_empty())
            | Features::TANGENTS.when(!mesh.tangents.is_empty())
            | Features::UVS.when(!mesh.uvs[0].is_empty())
            | Features::SECOND_UVS.when(!mesh.uvs[1].is_empty())
            | Features::HIGH_UVS.when(mesh.uvs[2..].iter().any(|uvs| !uvs.is_empty()))
            | Features::COLORS.when(!mesh.colors.is_empty())
            | Features::POINTS.when(mesh.topology == Topology::Points)
            | Features::LINES.when(mesh.topology == Topology::Lines);

        let mut pages = store.pages.lock();
        pages.retain(|page| page.strong_count() > 0);
        let alike = || pages.iter().filter_map(Weak::upgrade).filter(|it| it.features == features);
        if let Some(geometry) = alike().find_map(|page| page.take(vertices, indices)) {
            return Ok(geometry);
        }
        let size = PAGE_SIZES[alike().count().min(PAGE_SIZES.len() - 1)];
        drop(pages);
        let page =
            Page::new(store, features, size.max(vertices), indices.max(size * INDICES_PER_VERTEX))?;
        let geometry = Arc::new(page).take(vertices, indices).expect("the page was made to fit");
        store.pages.lock().push(Arc::downgrade(&geometry.page));
        Ok(geometry)
    }
}

impl Drop for Geometry {
    // Frames in flight are safe from the next tenant: a buffer's write comes after them.
    fn drop(&mut self) {
        let mut free = self.page.free.lock();
        free[0].give(self.vertices.clone());
        free[1].give(self.indices.clone());
    }
}
