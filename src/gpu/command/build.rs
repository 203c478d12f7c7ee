//! Building and updating acceleration structures.

use super::{Action, CommandBuffer, Step, Target, Use};
use crate::Result;
use crate::error::{bail, ensure};
use crate::gpu::device::name_object;
use crate::gpu::failure::OrCannot;
use crate::gpu::internal::{Check, Input, WIDTH};
use crate::gpu::resource::{
    BindingTable, BufferRange, Content, Outline, Primitive, Residence, StructureData,
};
use crate::gpu::{
    AccelerationGeometry, AccelerationInstance, AccelerationStructure, BufferUsage, Device, Feature,
};
use ash::vk::{AccessFlags, PipelineStageFlags};
use std::sync::Arc;
use vulkano::Packed24_8;
use vulkano::acceleration_structure::{
    self as vk, AccelerationStructureBuildGeometryInfo as BuildInfo,
    AccelerationStructureGeometries as Geometries, BuildAccelerationStructureFlags as Flags,
};

/// A checked build.
pub(crate) struct Build {
    pub info: BuildInfo,
    pub structure: Arc<StructureData>,
}

/// The choices for a new [`AccelerationStructure`].
#[derive(Clone, Debug)]
#[must_use]
pub struct AccelerationStructureBuilder {
    content: Content,
    label: String,
    allows_update: bool,
}

/// The input of a build, in memory of its own, with the steps that put it there.
struct Gathered {
    steps: Vec<Step>,
    ranges: Vec<BufferRange>,
    geometries: Geometries,
    outline: Outline,
    children: Vec<Arc<StructureData>>,
    hit_records: u64,
}

impl AccelerationStructureBuilder {
    pub(in crate::gpu) fn new(content: Content) -> Self {
        Self { content, label: "unnamed".into(), allows_update: false }
    }

    /// Names it in errors, explanations and RenderDoc.
    pub fn label(self, label: impl Into<String>) -> Self {
        Self { label: label.into(), ..self }
    }

    /// Lets it be the start of an [`update`](Self::update), at some cost in memory and tracing.
    pub fn allow_update(self) -> Self {
        Self { allows_update: true, ..self }
    }

    /// Records the build. Later passes of `commands`, and later submissions, can use the result.
    /// Submitting work that uses it any sooner is an error.
    ///
    /// # Errors
    ///
    /// `Unsupported` without [`Feature::AccelerationStructure`] or past the GPU's limits. `Misuse`
    /// if a geometry or an instance breaks the rules that its type states.
    pub fn build(&self, commands: &mut CommandBuffer) -> Result<AccelerationStructure> {
        self.record(commands, None)
    }

    /// As [`build`](Self::build), but it refits a copy of `old` to the new vertices or instances.
    /// That is much quicker, and traces more slowly the further things have moved. The result can
    /// be updated in turn.
    ///
    /// # Errors
    ///
    /// As there, and `Misuse` unless `old` allows updates and has the same numbers of primitives
    /// or instances, with the same opacity.
    pub fn update(
        &self,
        commands: &mut CommandBuffer,
        old: &AccelerationStructure,
    ) -> Result<AccelerationStructure> {
        commands.device().check_owns(&old.device, &old.data)?;
        self.record(commands, Some(&old.data))
    }

    fn record(
        &self,
        commands: &mut CommandBuffer,
        old: Option<&StructureData>,
    ) -> Result<AccelerationStructure> {
        let device = commands.device().clone();
        let name = format_args!("acceleration structure \"{}\"", self.label);
        let (steps, data) = self.steps(&device, old).map_err(|error| error.context(name))?;
        commands.steps.extend(steps);
        Ok(AccelerationStructure { device, data })
    }

    fn steps(
        &self,
        device: &Device,
        old: Option<&StructureData>,
    ) -> Result<(Vec<Step>, Arc<StructureData>)> {
        device.require(Feature::AccelerationStructure, "it")?;
        let Gathered { mut steps, ranges, geometries, outline, children, hit_records } =
            match &self.content {
                Content::Geometries(all) => gather_geometries(device, all)?,
                Content::Instances(all) => gather_instances(device, all)?,
            };
        let allows_update = self.allows_update || old.is_some();
        let mut info = BuildInfo { flags: Flags::PREFER_FAST_TRACE, ..BuildInfo::new(geometries) };
        if allows_update {
            info.flags |= Flags::ALLOW_UPDATE;
        }
        let counts = Vec::from_iter(outline.parts.iter().map(|part| part.0));
        let on_gpu = vk::AccelerationStructureBuildType::Device;
        let sizes = device.vulkano().acceleration_structure_build_sizes(on_gpu, &info, &counts);
        let sizes = sizes.or_cannot("measure it")?;
        let mut scratch_size = sizes.build_scratch_size;
        if let Some(old) = old {
            ensure!(old.allows_update, Misuse, "{old} was not built with `allow_update`");
            ensure!(
                old.outline == outline,
                Misuse,
                "an update keeps the counts and opacity, but {old} has {} and this has {outline}. \
                 Build it instead",
                old.outline
            );
            info.mode = vk::BuildAccelerationStructureMode::Update(old.vulkano.clone());
            scratch_size = sizes.update_scratch_size;
        }
        let alignment = device.properties().min_acceleration_structure_scratch_offset_alignment;
        let alignment = alignment.unwrap_or(256).into();
        let scratch =
            BufferRange::addressed(device, scratch_size.max(1), BufferUsage::STORAGE, alignment)?;
        let (vulkano, range) = self.create(device, sizes.acceleration_structure_size)?;
        info.scratch_data = Some(scratch.subbuffer());
        info.dst_acceleration_structure = Some(vulkano.clone());

        let (read, write) = (
            AccessFlags::ACCELERATION_STRUCTURE_READ_KHR,
            AccessFlags::ACCELERATION_STRUCTURE_WRITE_KHR,
        );
        let inputs = ranges.iter().map(|range| (range, AccessFlags::SHADER_READ));
        let structures = children.iter().map(Arc::as_ref).chain(old).map(|one| (&one.range, read));
        let uses = inputs.chain(structures).chain([(&scratch, read | write), (&range, write)]);
        let uses = Vec::from_iter(uses.map(|(range, access)| {
            let stages = PipelineStageFlags::ACCELERATION_STRUCTURE_BUILD_KHR;
            Use { target: Target::Buffer(range.clone()), stages, access }
        }));
        let structure = Arc::new(StructureData {
            address: vulkano.device_address().get(),
            label: self.label.clone(),
            vulkano,
            range,
            outline,
            allows_update,
            _children: children,
            hit_records,
        });
        let build = Build { info, structure: structure.clone() };
        steps.push(Step { uses, action: Action::Build(Box::new(build)) });
        Ok((steps, structure))
    }

    fn create(
        &self,
        device: &Device,
        size: u64,
    ) -> Result<(Arc<vk::AccelerationStructure>, BufferRange)> {
        let usage = BufferUsage::STRUCTURE | BufferUsage::ADDRESSED;
        let range = BufferRange::allocate(device, size, usage, Residence::DeviceLocal)?;
        range.data.label.get_or_init(|| self.label.as_str().into());
        let ty = match self.content {
            Content::Geometries(_) => vk::AccelerationStructureType::BottomLevel,
            Content::Instances(_) => vk::AccelerationStructureType::TopLevel,
        };
        let info = vk::AccelerationStructureCreateInfo::new(range.subbuffer());
        let info = vk::AccelerationStructureCreateInfo { ty, ..info };
        // SAFETY: The buffer is new, and nothing but this structure ever uses it.
        let vulkano = unsafe { vk::AccelerationStructure::new(device.vulkano().clone(), info) };
        let vulkano = vulkano.or_cannot("create it")?;
        name_object(&*vulkano, &self.label);
        Ok((vulkano, range))
    }
}

fn gather_geometries(device: &Device, all: &[AccelerationGeometry]) -> Result<Gathered> {
    let Some(kind) = all.first().map(|first| first.kind) else {
        bail!(Misuse, "a bottom level needs at least one geometry");
    };
    let (mut steps, mut ranges, mut parts) = (Vec::new(), Vec::new(), Vec::new());
    for geometry in all {
        ensure!(geometry.kind == kind, Misuse, "a bottom level cannot mix triangles and boxes");
        let (range, count) = gather(device, geometry, &mut steps)?;
        ranges.push(range);
        parts.push((count, geometry.opaque));
    }
    let inputs = ranges.iter().zip(&parts).map(|(range, &(count, opaque))| {
        let flags = match opaque {
            true => vk::GeometryFlags::OPAQUE,
            false => vk::GeometryFlags::NO_DUPLICATE_ANY_HIT_INVOCATION,
        };
        (Some(range.subbuffer()), count, flags)
    });
    let geometries = match kind {
        Primitive::Box => Geometries::Aabbs(Vec::from_iter(inputs.map(|(data, _, flags)| {
            vk::AccelerationStructureGeometryAabbsData {
                flags,
                data,
                stride: 24,
                ..Default::default()
            }
        }))),
        _ => Geometries::Triangles(Vec::from_iter(inputs.map(|(vertex_data, count, flags)| {
            let format = vulkano::format::Format::R32G32B32_SFLOAT;
            vk::AccelerationStructureGeometryTrianglesData {
                flags,
                vertex_data,
                vertex_stride: 12,
                max_vertex: (3 * count).saturating_sub(1),
                ..vk::AccelerationStructureGeometryTrianglesData::new(format)
            }
        }))),
    };
    let outline = Outline { kind, parts };
    Ok(Gathered { steps, ranges, geometries, outline, children: Vec::new(), hit_records: 0 })
}

/// The corners of each primitive in turn, and how many primitives there are.
fn gather(
    device: &Device,
    AccelerationGeometry { kind, points, indices, .. }: &AccelerationGeometry,
    steps: &mut Vec<Step>,
) -> Result<(BufferRange, u32)> {
    let ((owner, points, element), usage) = (points, BufferUsage::STORAGE);
    device.check_owns(owner, points)?;
    ensure!(points.data.usage.contains(usage), Misuse, "{points} was not created with `{usage}`");
    element.check_not_doubles()?;
    ensure!(
        element.size >= 12 && element.size.is_multiple_of(4),
        Misuse,
        "a vertex starts with three `f32` and is made of whole words, but {element} has {} bytes",
        element.size
    );
    let (corners, point_count) =
        (if *kind == Primitive::Box { 2 } else { 3 }, points.size / element.size);
    let mut used = point_count;
    if let Some((owner, indices)) = indices {
        device.check_owns(owner, "the index buffer")?;
        ensure!(corners == 3, Misuse, "boxes cannot have indices");
        indices.check(0..indices.len, 0, point_count, false)?;
        used = indices.len.into();
        ensure!(used == 0 || point_count > 0, Misuse, "it has indices, but no vertices");
    }
    ensure!(used.is_multiple_of(corners), Misuse, "{used} corners do not make whole triangles");
    let range = BufferRange::addressed(device, 12 * used, BufferUsage::STRUCTURE | usage, 256)?;
    let count = (used / corners) as u32;
    if count > 0 {
        let input = Input::new(device, points);
        let order = indices.as_ref().map(|(_, all)| (Input::new(device, &all.range), all.wide));
        let (order, index_size) =
            order.as_ref().map_or((&input, 0), |(order, wide)| (order, if *wide { 4 } else { 2 }));
        let (stride, groups) = (element.size as u32, [count.div_ceil(WIDTH), 1]);
        let job =
            [count, corners as u32, point_count as u32, input.byte, stride, order.byte, index_size];
        steps.push(Check::Geometry.run(device, [&input, order], &range, &job, groups)?.into());
    }
    Ok((range, count))
}

fn gather_instances(device: &Device, all: &[AccelerationInstance]) -> Result<Gathered> {
    let mut records = Vec::new();
    for (index, instance) in all.iter().enumerate() {
        let record = instance.record(device);
        records.push(record.map_err(|error| error.context(format_args!("instance {index}")))?);
    }
    let staged = BufferRange::staged(device, bytemuck::cast_slice(&records))?;
    let range = BufferRange::addressed(device, staged.size.max(64), BufferUsage::STRUCTURE, 16)?;
    let copy = (staged.size > 0).then(|| Step::copy_buffer(&staged, &range));
    let values = Some(range.subbuffer().reinterpret());
    let values = vk::AccelerationStructureGeometryInstancesDataType::Values(values);
    let mut children = Vec::from_iter(all.iter().map(|one| one.structure.data.clone()));
    children.sort_by_key(Arc::as_ptr);
    children.dedup_by_key(|child| Arc::as_ptr(child));
    // A ray adds up to 15, and up to 15 more for each geometry after the first.
    let reach = |one: &AccelerationInstance| {
        u64::from(one.hit_group) + 15 * one.structure.data.outline.parts.len() as u64 + 1
    };
    Ok(Gathered {
        steps: Vec::from_iter(copy),
        ranges: vec![range],
        geometries: Geometries::Instances(vk::AccelerationStructureGeometryInstancesData::new(
            values,
        )),
        outline: Outline { kind: Primitive::Instance, parts: vec![(all.len() as u32, false)] },
        children,
        hit_records: all.iter().map(reach).max().unwrap_or(0),
    })
}

impl AccelerationInstance {
    fn record(&self, device: &Device) -> Result<vk::AccelerationStructureInstance> {
        let Self { ref structure, transform, custom_index, mask, hit_group } = *self;
        let child = &structure.data;
        device.check_owns(&structure.device, child)?;
        ensure!(child.outline.kind != Primitive::Instance, Misuse, "{child} is not a bottom level");
        ensure!(
            transform.is_finite()
                && transform.row(3).abs_diff_eq(glam::Vec4::W, 1e-5)
                && transform.as_dmat4().determinant() != 0.0,
            Misuse,
            "its transform must be finite, affine and invertible. To hide it, set its mask to 0"
        );
        ensure!(custom_index < 1 << 24, Misuse, "its custom index {custom_index} has over 24 bits");
        let half = BindingTable::HALF;
        ensure!(hit_group < half, Unsupported, "its hit group {hit_group} is not below {half}");
        let offset = hit_group + if child.outline.kind == Primitive::Box { half } else { 0 };
        Ok(vk::AccelerationStructureInstance {
            transform: [0, 1, 2].map(|row| transform.row(row).to_array()),
            instance_custom_index_and_mask: Packed24_8::new(custom_index, mask),
            instance_shader_binding_table_record_offset_and_flags: Packed24_8::new(offset, 0),
            acceleration_structure_reference: child.address,
        })
    }
}
