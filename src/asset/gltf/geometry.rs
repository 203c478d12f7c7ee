//! From the accessors of one primitive to a mesh.

use super::accessor::{self, Accessor};
use super::buffers::Buffers;
use super::json::{self, Attributes, Int};
use super::materials::UvSets;
use super::{draco, item, repair, within};
use crate::asset::mesh::{JointSet, MorphTarget, first_out_of_range};
use crate::asset::{Mesh, Topology, WarningKind, tangents};
use crate::error::{bail, ensure};
use crate::{ErrorKind, Result};

/// All that decides a primitive's geometry. Primitives with equal recipes share one mesh.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Recipe<'a> {
    attributes: &'a Attributes,
    targets: &'a [Attributes],
    indices: Option<Int>,
    mode: usize,
    draco: Option<&'a json::Draco>,
    uv_sets: UvSets,
    /// Which of those the tangents must follow, if a material needs any.
    tangent_set: Option<usize>,
}

/// What a recipe will take, known before any of it is read.
#[derive(Clone, Copy)]
pub struct Cost {
    pub vertices: u64,
    pub bytes: u64,
}

pub type Warn<'a> = &'a dyn Fn(WarningKind, String);

impl<'a> Recipe<'a> {
    pub fn new(
        primitive: &'a json::Primitive,
        uv_sets: UvSets,
        tangent_set: Option<usize>,
    ) -> Self {
        Self {
            attributes: &primitive.attributes,
            targets: &primitive.targets,
            indices: primitive.indices,
            mode: primitive.mode.map_or(4, |mode| mode.0),
            draco: primitive.extensions.draco.as_deref(),
            uv_sets,
            tangent_set,
        }
    }

    fn is_empty(&self, document: &json::Document) -> bool {
        let mut accessors = self.attributes.get("POSITION").into_iter().chain(&self.indices);
        self.draco.is_none()
            && accessors.any(|it| document.accessors.get(it.0).is_some_and(|it| it.count.0 == 0))
    }

    pub fn cost(&self, buffers: &Buffers) -> Result<Cost> {
        let document = buffers.document;
        let count = |index: Int| {
            // A count that the file cannot back is a better thing to report than a limit.
            if document
                .accessors
                .get(index.0)
                .and_then(|json| json.buffer_view)
                .is_some_and(|view| buffers.is_plain(view))
            {
                Accessor::open(buffers, index)?;
            }
            item(&document.accessors, index, "accessor").map(|json| json.count.0)
        };
        if self.is_empty(document) {
            return Ok(Cost { vertices: 0, bytes: 0 });
        }
        let stored = self.attributes.get("POSITION").map_or(Ok(0), |&index| count(index))?;
        let corners = self.indices.map_or(Ok(stored), count)?;
        let vertices = if self.draco.is_some() { stored } else { stored.min(corners) };
        // A strip or a fan becomes a list of three times its length.
        let mut bytes = corners as u64 * if matches!(self.mode, 0 | 1 | 4) { 4 } else { 16 };
        for (_, &index) in self
            .targets
            .iter()
            .chain([self.attributes])
            .flatten()
            .filter(|(name, _)| !name.starts_with('_'))
        {
            bytes = bytes.saturating_add(accessor::cost(document, index, vertices).unwrap_or(0));
        }
        if self.tangent_set.is_some() && !self.attributes.contains_key("TANGENT") {
            bytes = bytes.saturating_add(corners as u64 * tangents::BYTES_PER_CORNER);
        }
        Ok(Cost { vertices: vertices as u64, bytes })
    }

    /// `None` if there is nothing to draw.
    pub fn build(&self, buffers: &Buffers, cost: Cost, warn: Warn) -> Result<Option<Mesh>> {
        let Some(&position) = self.attributes.get("POSITION") else {
            warn(WarningKind::InvalidData, "it has no positions, and is skipped".into());
            return Ok(None);
        };
        if self.is_empty(buffers.document) {
            warn(WarningKind::InvalidData, "it is empty, and is skipped".into());
            return Ok(None);
        }
        let has_fallback = Accessor::open(buffers, position)?.bytes.is_some();
        let mut decoded = (self.draco.filter(|_| cfg!(feature = "draco") || !has_fallback))
            .map(|json| draco::decode(json, buffers.view(json.buffer_view)?, cost.bytes))
            .transpose()?;
        let mut indices = match &mut decoded {
            Some(decoded) => {
                Some(std::mem::take(&mut decoded.indices)).filter(|indices| !indices.is_empty())
            }
            None => {
                self.indices.map(|index| Accessor::open(buffers, index)?.indices()).transpose()?
            }
        };
        let mode =
            if decoded.is_some() && indices.is_some() && self.mode > 4 { 4 } else { self.mode };

        let mut reader =
            Reader { buffers, decoded: decoded.as_ref(), count: None, subset: None, warn };
        let stored = reader.open(self.attributes, "POSITION")?.map_or(0, |accessor| accessor.count);
        reader.count = Some(stored);
        if let Some(indices) = &mut indices {
            if let Some(at) = first_out_of_range(indices, stored) {
                bail!(
                    InvalidData,
                    "index {at} is {}, but there are only {stored} vertices",
                    indices[at]
                );
            }
            // Exporters often give every primitive of a scene the same, huge vertex accessors.
            reader.subset = (indices.len() < stored).then(|| renumber(indices));
        }
        let mut mesh = Mesh { indices, ..self.read_vertices(&reader)? };
        reader.decoded = None;
        for (index, target) in self.targets.iter().enumerate() {
            mesh.morph_targets
                .push(within("morph target", index, || self.read_target(&reader, target, &mesh))?);
        }
        make_list(&mut mesh, mode, warn)?;
        repair::repair(&mut mesh, reader.subset.as_deref(), warn)?;
        if let Some(set) = self.tangent_set.filter(|_| mesh.tangents.is_empty()) {
            tangents::generate(&mut mesh, set);
        }
        Ok((mesh.corner_count() > 0).then_some(mesh))
    }

    fn read_vertices(&self, reader: &Reader) -> Result<Mesh> {
        let attributes = self.attributes;
        let uvs = |place| self.read_uvs(reader, attributes, place);
        let mut mesh = Mesh {
            positions: reader.floats(attributes, "POSITION")?,
            normals: reader.floats(attributes, "NORMAL")?,
            colors: reader.read(attributes, "COLOR_0", |it, subset| it.colors(subset, 1.0))?,
            uvs: [uvs(0)?, uvs(1)?, uvs(2)?, uvs(3)?],
            ..Mesh::default()
        };
        if !mesh.normals.is_empty() {
            mesh.tangents = reader.floats(attributes, "TANGENT")?;
        }
        for set in 0.. {
            let (joints, weights) = (format!("JOINTS_{set}"), format!("WEIGHTS_{set}"));
            if !attributes.contains_key(&joints) || !attributes.contains_key(&weights) {
                break;
            }
            mesh.joint_sets.push(JointSet {
                joints: reader.read(attributes, &joints, |it, subset| it.joints(subset))?,
                weights: reader.floats(attributes, &weights)?,
            });
        }
        Ok(mesh)
    }

    fn read_uvs(
        &self,
        reader: &Reader,
        attributes: &Attributes,
        place: usize,
    ) -> Result<Vec<glam::Vec2>> {
        let Some(set) = self.uv_sets[place] else { return Ok(Vec::new()) };
        reader.floats(attributes, &format!("TEXCOORD_{set}"))
    }

    fn read_target(
        &self,
        reader: &Reader,
        attributes: &Attributes,
        base: &Mesh,
    ) -> Result<MorphTarget> {
        let mut target = MorphTarget {
            positions: reader.floats(attributes, "POSITION")?,
            uvs: [self.read_uvs(reader, attributes, 0)?, self.read_uvs(reader, attributes, 1)?],
            ..MorphTarget::default()
        };
        if !base.normals.is_empty() {
            target.normals = reader.floats(attributes, "NORMAL")?;
        }
        if !base.tangents.is_empty() {
            target.tangents = reader.floats(attributes, "TANGENT")?;
        }
        if !base.colors.is_empty() {
            target.colors =
                reader.read(attributes, "COLOR_0", |it, subset| it.colors(subset, 0.0))?;
        }
        Ok(target)
    }
}

/// Reads the attributes of one primitive. One that is absent gives an empty list.
struct Reader<'a> {
    buffers: &'a Buffers<'a>,
    decoded: Option<&'a draco::Decoded>,
    /// How many elements every attribute must have.
    count: Option<usize>,
    /// The vertices in use, if not all are read.
    subset: Option<Vec<u32>>,
    warn: Warn<'a>,
}

impl Reader<'_> {
    fn open(&self, attributes: &Attributes, name: &str) -> Result<Option<Accessor<'_>>> {
        let Some(&index) = attributes.get(name) else { return Ok(None) };
        let declared = Accessor::open(self.buffers, index)?;
        let accessor =
            self.decoded.and_then(|decoded| decoded.attribute(name, &declared)).unwrap_or(declared);
        let (found, expected) = (accessor.count, self.count.unwrap_or(accessor.count));
        ensure!(
            found == expected,
            InvalidData,
            "accessor {index} has {found} elements, but there are {expected} vertices"
        );
        Ok(Some(accessor))
    }

    fn read<T>(
        &self,
        attributes: &Attributes,
        name: &str,
        read: impl FnOnce(Accessor, Option<&[u32]>) -> Result<Vec<T>>,
    ) -> Result<Vec<T>> {
        let accessor = self.open(attributes, name);
        let values = accessor
            .and_then(|it| it.map_or(Ok(Vec::new()), |it| read(it, self.subset.as_deref())));
        // The others change only how the same triangles are shaded.
        let places_vertices =
            ["POSITION", "JOINTS", "WEIGHTS"].iter().any(|it| name.starts_with(it));
        match values.map_err(|error| error.context(name)) {
            Err(error) if !places_vertices && error.kind() == ErrorKind::InvalidData => {
                (self.warn)(WarningKind::InvalidData, format!("{error}; it is left out"));
                Ok(Vec::new())
            }
            values => values,
        }
    }

    fn floats<T: From<[f32; N]>, const N: usize>(
        &self,
        attributes: &Attributes,
        name: &str,
    ) -> Result<Vec<T>> {
        self.read(attributes, name, |accessor, subset| accessor.floats(subset))
    }
}

/// Returns the vertices that `indices` use, in ascending order, and makes them point into that list.
fn renumber(indices: &mut [u32]) -> Vec<u32> {
    let mut used = indices.to_vec();
    used.sort_unstable();
    used.dedup();
    for index in indices {
        *index = used.partition_point(|vertex| vertex < index) as u32;
    }
    used
}

/// Sets the topology, and turns strips, loops and fans into lists.
fn make_list(mesh: &mut Mesh, mode: usize, warn: Warn) -> Result<()> {
    mesh.topology = match mode {
        0 => Topology::Points,
        1..=3 => Topology::Lines,
        4..=6 => Topology::Triangles,
        _ => bail!(InvalidData, "{mode} is not a primitive mode"),
    };
    let count = mesh.corner_count();
    let vertex = |corner: usize| mesh.vertex_at(corner) as u32;
    let (lines, triangles) = (0..count.saturating_sub(1), 0..count.saturating_sub(2));
    let list: Vec<u32> = match mode {
        2 if count > 1 => (0..count).flat_map(|at| [at, (at + 1) % count]).map(vertex).collect(),
        2 | 3 => lines.flat_map(|at| [at, at + 1]).map(vertex).collect(),
        5 => triangles.flat_map(|at| [at, at + 1 + at % 2, at + 2 - at % 2]).map(vertex).collect(),
        6 => triangles.flat_map(|at| [at + 1, at + 2, 0]).map(vertex).collect(),
        _ => match count % mesh.topology.corners() {
            0 => return Ok(()),
            extra => {
                warn(
                    WarningKind::InvalidData,
                    format!(
                        "the last {extra} of its {count} corners complete nothing, and are skipped"
                    ),
                );
                (0..count - extra).map(vertex).collect()
            }
        },
    };
    mesh.indices = Some(list);
    Ok(())
}
