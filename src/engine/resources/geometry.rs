//! Vertices and indices, in pages that many meshes share so that one command can draw them all.

use super::{Convexity, Deformer, FreeList, Store, grain, is_closed};
use crate::Result;
use crate::asset::{Mesh, Topology, levels};
use crate::engine::interface::Features;
use crate::error::ensure;
use crate::gpu::{Buffer, BufferUsage, CommandBuffer, IndexBuffer};
use crate::scene::Bounds;
use bytemuck::Pod;
use glam::{DVec3, Vec2, Vec3, Vec4};
use parking_lot::Mutex;
use std::borrow::Cow;
use std::ops::Range;
use std::sync::{Arc, Weak};
use std::thread;

/// The vertices of the first pages of a kind. They grow fast, as each page takes draw calls.
const PAGE_SIZES: [u32; 3] = [1 << 12, 1 << 15, 1 << 18];
/// As a smooth mesh has. Others leave some unused, which wastes less than unused vertices would.
const INDICES_PER_VERTEX: u32 = 6;
/// A mesh of fewer indices starts no thread.
const PARALLEL_FROM: usize = 150_000;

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
    /// Those of [`wires`](Self::wires).
    wires: Mutex<Option<IndexBuffer<u32>>>,
    /// `None` if it is for one mesh alone.
    free: Option<Mutex<[FreeList; 2]>>,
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
    pub convexity: Convexity,
    pub is_closed: bool,
    /// See [`grain`].
    pub grain: Option<f32>,
    /// From the finest on. Their indices follow its own.
    pub levels: Vec<Level>,
    pub deformer: Option<Box<Deformer>>,
}

/// Coarser triangles of a mesh's vertices.
pub(crate) struct Level {
    pub indices: Range<u32>,
    /// How far they may be from its surface.
    pub error: f32,
}

impl Page {
    fn new(store: &Store, features: Features, vertices: u32, indices: u32) -> Result<Self> {
        fn stream<T: Pod>(store: &Store, len: u32) -> Result<Buffer<T>> {
            Buffer::zeroed(&store.device, BufferUsage::VERTEX | BufferUsage::STORAGE, len as usize)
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
            wires: Mutex::default(),
            free: None,
        })
    }

    fn take(self: Arc<Self>, vertices: u32, indices: u32) -> Option<Geometry> {
        let mut free = self.free.as_ref()?.lock();
        let vertices = free[0].take(vertices)?;
        let Some(indices) = free[1].take(indices) else {
            free[0].give(vertices);
            return None;
        };
        drop(free);
        Some(Geometry::empty(self, vertices, indices))
    }

    fn write(&self, first: u32, mesh: &Mesh) -> Result<()> {
        fn write<T: Pod>(buffer: &Option<Buffer<T>>, first: usize, data: &[T]) -> Result<()> {
            buffer.as_ref().map_or(Ok(()), |buffer| buffer.write(first, data))
        }
        let first = first as usize;
        self.positions.write(first, &mesh.positions)?;
        write(&self.normals, first, &mesh.normals)?;
        write(&self.tangents, first, &mesh.tangents)?;
        write(&self.uvs[0], first, &mesh.uvs[0])?;
        write(&self.uvs[1], first, &mesh.uvs[1])?;
        write(&self.colors, first, &mesh.colors)?;
        let Some(buffer) = &self.high_uvs else { return Ok(()) };
        let uv = |set: usize, vertex| mesh.uvs[set].get(vertex).copied().unwrap_or_default();
        let pairs = (0..mesh.positions.len()).map(|at: usize| Vec4::from((uv(2, at), uv(3, at))));
        buffer.write(first, &Vec::from_iter(pairs))
    }

    /// To the start of a page with the same attributes.
    fn copy(&self, vertices: &Range<u32>, to: &Self) -> Result<()> {
        fn copy<T: Pod>(
            commands: &mut CommandBuffer,
            range: Range<usize>,
            pair: [Option<&Buffer<T>>; 2],
        ) -> Result<()> {
            let [Some(from), Some(to)] = pair else { return Ok(()) };
            commands.copy_buffer(&from.slice(range.clone())?, &to.slice(..range.len())?)
        }
        let mut commands = CommandBuffer::new(self.positions.device());
        let (pages, range) = ([self, to], || vertices.start as usize..vertices.end as usize);
        copy(&mut commands, range(), pages.map(|it| Some(&it.positions)))?;
        copy(&mut commands, range(), pages.map(|it| it.normals.as_ref()))?;
        copy(&mut commands, range(), pages.map(|it| it.tangents.as_ref()))?;
        copy(&mut commands, range(), pages.map(|it| it.uvs[0].as_ref()))?;
        copy(&mut commands, range(), pages.map(|it| it.uvs[1].as_ref()))?;
        copy(&mut commands, range(), pages.map(|it| it.colors.as_ref()))?;
        copy(&mut commands, range(), pages.map(|it| it.high_uvs.as_ref()))?;
        commands.submit().map(drop)
    }

    /// The three edges of each triangle, at twice its place, for a GPU that cannot draw wireframes.
    /// Making them waits for the GPU.
    pub fn wires(&self) -> Result<IndexBuffer<u32>> {
        let mut wires = self.wires.lock();
        if let Some(known) = &*wires {
            return Ok(known.clone());
        }
        let triangles = self.indices.read()?;
        let edges = triangles.as_chunks().0.iter().flat_map(|&[a, b, c]| [a, b, b, c, c, a]);
        Ok(wires.insert(IndexBuffer::new(self.positions.device(), &Vec::from_iter(edges))?).clone())
    }
}

fn features(mesh: &Mesh) -> Features {
    Features::NORMALS.when(!mesh.normals.is_empty())
        | Features::TANGENTS.when(!mesh.tangents.is_empty())
        | Features::UVS.when(!mesh.uvs[0].is_empty())
        | Features::SECOND_UVS.when(!mesh.uvs[1].is_empty())
        | Features::HIGH_UVS.when(mesh.uvs[2..].iter().any(|uvs| !uvs.is_empty()))
        | Features::COLORS.when(!mesh.colors.is_empty())
        | Features::POINTS.when(mesh.topology == Topology::Points)
        | Features::LINES.when(mesh.topology == Topology::Lines)
}

fn checked_counts(vertices: usize, indices: usize) -> Result<[u32; 2]> {
    ensure!(
        i32::try_from(vertices.max(indices)).is_ok(),
        LimitExceeded,
        "a mesh of {vertices} vertices and {indices} indices is more than one draw can take"
    );
    Ok([vertices as u32, indices as u32])
}

impl Geometry {
    /// Uploads a valid mesh. Points and lines lose their indices, so that they can be found by place.
    pub fn new(store: &Store, mesh: &Mesh) -> Result<Self> {
        let mut mesh = Cow::Borrowed(mesh);
        if mesh.topology != Topology::Triangles
            && mesh.indices.is_some()
            && let Some(indices) = mesh.to_mut().indices.take()
        {
            mesh.to_mut().reorder_vertices(&indices);
        }
        Self::allocate(store, &mesh)?.filled(store, &mesh)
    }

    /// Uploads a valid mesh of triangles, with coarser ones of its vertices.
    pub fn with_levels(store: &Store, mut mesh: Mesh, levels: &[levels::Level]) -> Result<Self> {
        let (count, corners) = (mesh.corner_count() as u32, 0..mesh.positions.len() as u32);
        mesh.indices
            .get_or_insert_with(|| corners.collect())
            .extend(levels.iter().flat_map(|it| &it.0));
        let mut geometry = Self::new(store, &mesh)?;
        geometry.indices.end = geometry.indices.start + count;
        let mut end = geometry.indices.end;
        geometry.levels = Vec::from_iter(levels.iter().map(|&(ref indices, error)| {
            end += indices.len() as u32;
            Level { indices: end - indices.len() as u32..end, error }
        }));
        Ok(geometry)
    }

    /// Uploads a valid mesh to a page of its own.
    pub fn dedicated(store: &Store, mesh: &Mesh) -> Result<Self> {
        let [vertices, indices] = checked_counts(mesh.positions.len(), mesh.corner_count())?;
        let page = Arc::new(Page::new(store, features(mesh), vertices, indices)?);
        Self::empty(page, 0..vertices, 0..indices).filled(store, mesh)
    }

    /// This cloud with other points from `first` on, which is at most its length. It gets a page of
    /// its own, which doubles whenever it is full.
    pub fn with_points(&self, store: &Store, first: u32, points: &Mesh) -> Result<Self> {
        let end = first as usize + points.positions.len();
        let [count, _] = checked_counts(end.max(self.vertices.len()), 0)?;
        let keeps_none = first == 0 && end >= self.vertices.len() && end > 0;
        let attributes = if keeps_none { features(points) } else { self.page.features };
        ensure!(
            attributes == features(points) || points.positions.is_empty(),
            Misuse,
            "the cloud has {attributes:?}, but the new points have {:?}. Give them the same attributes",
            features(points)
        );
        let mut page = self.page.clone();
        if page.free.is_some()
            || page.positions.len() < count as usize
            || page.features != attributes
        {
            let room = count.next_power_of_two().max(PAGE_SIZES[0]);
            page = Arc::new(Page::new(store, attributes, room, room)?);
            page.indices.write(0, &Vec::from_iter(0..room))?;
            if !keeps_none {
                self.page.copy(&self.vertices, &page)?;
            }
        }
        page.write(first, points)?;
        let mut cloud = Self::empty(page, 0..count, 0..count);
        cloud.bounds = points.bounds().union(if keeps_none { Bounds::EMPTY } else { self.bounds });
        (cloud.framing_bounds, cloud.offset, cloud.alpha_range) =
            (cloud.bounds, self.offset, [0.0, 1.0]);
        Ok(cloud)
    }

    fn empty(page: Arc<Page>, vertices: Range<u32>, indices: Range<u32>) -> Self {
        Self {
            page,
            vertices,
            indices,
            doubled: 0,
            offset: DVec3::ZERO,
            bounds: Bounds::EMPTY,
            framing_bounds: Bounds::EMPTY,
            alpha_range: [1.0; 2],
            convexity: Convexity::Flat,
            is_closed: false,
            grain: None,
            levels: Vec::new(),
            deformer: None,
        }
    }

    fn filled(mut self, store: &Store, mesh: &Mesh) -> Result<Self> {
        let (page, vertex, index) = (self.page.clone(), self.vertices.start, self.indices.start);
        let write = || {
            page.write(vertex, mesh)?;
            match mesh.indices() {
                Some(indices) => page.indices.write(index as usize, indices),
                None => {
                    let all = Vec::from_iter(0..mesh.positions.len() as u32);
                    page.indices.write(index as usize, &all)
                }
            }
        };
        // A thread of its own, since a frame must not wait behind a load in the shared pool.
        let (is_measured, written) = thread::scope(|scope| {
            let is_helped = mesh.corner_count() >= PARALLEL_FROM
                && thread::Builder::new().spawn_scoped(scope, || self.measure(mesh)).is_ok();
            (is_helped, write())
        });
        written?;
        if !is_measured {
            self.measure(mesh);
        }
        *page.wires.lock() = None;
        self.deformer = Deformer::new(&store.device, mesh)?.map(Box::new);
        Ok(self)
    }

    fn measure(&mut self, mesh: &Mesh) {
        self.bounds = mesh.drawn_bounds();
        self.framing_bounds = self.bounds;
        if mesh.morph_targets.iter().any(|target| !target.colors.is_empty()) {
            self.alpha_range = [0.0, 1.0];
        } else if !mesh.colors.is_empty() {
            let widen = |[least, most]: [f32; 2], it: &Vec4| [least.min(it.w), most.max(it.w)];
            self.alpha_range = mesh.colors.iter().fold([1.0, 0.0], widen);
        }
        self.convexity = Convexity::of(mesh, false);
        self.is_closed = self.convexity != Convexity::Flat && is_closed(mesh);
        self.grain = grain(mesh);
    }

    fn allocate(store: &Store, mesh: &Mesh) -> Result<Self> {
        let ([vertices, indices], features) =
            (checked_counts(mesh.positions.len(), mesh.corner_count())?, features(mesh));
        let mut pages = store.pages.lock();
        pages.retain(|page| page.strong_count() > 0);
        let alike = || pages.iter().filter_map(Weak::upgrade).filter(|it| it.features == features);
        if let Some(geometry) = alike().find_map(|page| page.take(vertices, indices)) {
            return Ok(geometry);
        }
        let size = PAGE_SIZES[alike().count().min(PAGE_SIZES.len() - 1)];
        drop(pages);
        let room = [size.max(vertices), indices.max(size * INDICES_PER_VERTEX)];
        let mut page = Page::new(store, features, room[0], room[1])?;
        page.free = Some(Mutex::new(room.map(FreeList::new)));
        let geometry = Arc::new(page).take(vertices, indices).expect("the page was made to fit");
        store.pages.lock().push(Arc::downgrade(&geometry.page));
        Ok(geometry)
    }
}

impl Drop for Geometry {
    // Frames in flight are safe from the next tenant: a buffer's write comes after them.
    fn drop(&mut self) {
        let Some(mut free) = self.page.free.as_ref().map(Mutex::lock) else { return };
        free[0].give(self.vertices.clone());
        free[1].give(
            self.indices.start..self.levels.last().map_or(self.indices.end, |it| it.indices.end),
        );
    }
}
