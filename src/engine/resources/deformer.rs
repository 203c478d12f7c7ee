//! A mesh's joints and morph targets, as shaders/lib/deform.glsl reads them.
//!
//! The mesh's buffer starts with a row of joints and a row of weights for each vertex and set.
//! Lists of morph offsets follow, with a row for each vertex.
//!
//! A pose, in the frame's buffer, is a header and two rows for each morph target in use. The
//! header has the mesh's first vertex, the counts of targets and joint sets, and how far before
//! it the joints' matrices start, at three rows each.

use crate::Result;
use crate::asset::{Mesh, MorphTarget};
use crate::error::ensure;
use crate::gpu::{Buffer, BufferUsage, Device};
use crate::scene::Bounds;
use glam::{Mat4, Vec3, Vec4};

const ABSENT: u32 = u32::MAX;

pub(crate) struct Deformer {
    pub buffer: Buffer<[u32; 4]>,
    pub joint_sets: u32,
    /// Each joint that the mesh uses, with the box around the vertices that it moves.
    pub joints: Vec<(usize, Bounds)>,
    targets: Vec<Target>,
}

struct Target {
    /// Where its positions, normals, tangents, coordinates and colours start.
    lists: [u32; 5],
    /// The box around its position offsets.
    reach: [Vec3; 2],
}

impl Deformer {
    pub fn new(device: &Device, mesh: &Mesh) -> Result<Option<Self>> {
        let mut rows: Vec<[u32; 4]> = Vec::new();
        let mut boxes = Vec::new();
        let skinned = if mesh.joint_sets.is_empty() { &[][..] } else { &mesh.positions };
        let usage = (!skinned.is_empty()).then(|| mesh.usage()).flatten();
        for (vertex, &position) in skinned.iter().enumerate() {
            for set in &mesh.joint_sets {
                let weights = set.weights[vertex];
                // A joint without weight may name any number.
                let joint =
                    |i: usize| if weights[i] == 0.0 { 0 } else { set.joints[vertex][i].into() };
                rows.extend([std::array::from_fn(joint), bytemuck::cast(weights)]);
            }
            if usage.as_ref().is_some_and(|is_used| !is_used[vertex]) {
                continue;
            }
            for joint in mesh.joints(vertex).map(|(joint, _)| usize::from(joint)) {
                boxes.resize(boxes.len().max(joint + 1), Bounds::EMPTY);
                boxes[joint] = boxes[joint].including(position);
            }
        }
        let targets = mesh.morph_targets.iter().map(|it| Target::new(it, &mut rows)).collect();
        if rows.is_empty() {
            return Ok(None);
        }
        let (bytes, most) =
            (size_of_val(&rows[..]) as u64, device.limits().max_storage_buffer_range);
        ensure!(
            bytes <= u64::from(most),
            LimitExceeded,
            "a mesh's joints and morph targets take {bytes} bytes, and this GPU binds at most {most}"
        );
        Ok(Some(Self {
            buffer: Buffer::new(device, BufferUsage::STORAGE, &rows)?,
            joint_sets: mesh.joint_sets.len() as u32,
            joints: boxes.into_iter().enumerate().filter(|joint| !joint.1.is_empty()).collect(),
            targets,
        }))
    }

    /// Appends a pose to `rows`, and returns the box around the posed mesh. `skin` has where the
    /// joints' matrices start in `rows`, and the matrices themselves.
    pub fn pose(
        &self,
        first_vertex: u32,
        rest: Bounds,
        weights: &[f32],
        skin: Option<(usize, &[Mat4])>,
        rows: &mut Vec<[u32; 4]>,
    ) -> Bounds {
        let active = || self.targets.iter().zip(weights).filter(|pair| pair.1.is_normal());
        let (sets, back) = skin.map_or((0, 0), |skin| (self.joint_sets, rows.len() - skin.0));
        rows.push([first_vertex, active().count() as u32, sets, back as u32]);
        let (mut low, mut high) = (Vec3::ZERO, Vec3::ZERO);
        for (target, &weight) in active() {
            let [positions, normals, tangents, uvs, colors] = target.lists;
            rows.extend([[weight.to_bits(), positions, normals, tangents], [uvs, colors, 0, 0]]);
            let [a, b] = target.reach.map(|corner| corner * weight);
            (low, high) = (low + a.min(b), high + a.max(b));
        }
        let morphed = |bounds: Bounds| Bounds::new(bounds.min() + low, bounds.max() + high);
        let Some((_, matrices)) = skin else { return morphed(rest) };
        let moved = |&(joint, bounds): &(usize, Bounds)| {
            morphed(bounds).transformed(matrices.get(joint).copied().unwrap_or_default())
        };
        self.joints.iter().map(moved).fold(Bounds::EMPTY, Bounds::union)
    }
}

impl Target {
    fn new(target: &MorphTarget, rows: &mut Vec<[u32; 4]>) -> Self {
        let mut list = |offsets: &mut dyn Iterator<Item = Vec4>| {
            let start = rows.len();
            rows.extend(offsets.map(bytemuck::cast::<Vec4, [u32; 4]>));
            if rows.len() > start { start as u32 } else { ABSENT }
        };
        let uv =
            |set: usize, vertex: usize| target.uvs[set].get(vertex).copied().unwrap_or_default();
        let uv_count = target.uvs[0].len().max(target.uvs[1].len());
        let lists = [
            list(&mut target.positions.iter().map(|it| it.extend(0.0))),
            list(&mut target.normals.iter().map(|it| it.extend(0.0))),
            list(&mut target.tangents.iter().map(|it| it.extend(0.0))),
            list(&mut (0..uv_count).map(|vertex| Vec4::from((uv(0, vertex), uv(1, vertex))))),
            list(&mut target.colors.iter().copied()),
        ];
        let reach = Bounds::from_points(target.positions.iter().copied());
        let reach = if reach.is_empty() { [Vec3::ZERO; 2] } else { [reach.min(), reach.max()] };
        Self { lists, reach }
    }
}
