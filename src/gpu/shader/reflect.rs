//! What a specialised shader declares: the names, sizes and types that calls are checked against.

use super::layout::{Block, Field, Members};
use super::spirv::{Capability, Class, Decoration, Dim, Id, Mode, Module, Op};
use super::usage::{Origin, Usage, Usages};
use super::varyings::Side;
use crate::Result;
use crate::error::{bail, ensure};
use crate::gpu::ShaderStage;
use foldhash::HashMap;
use std::fmt;
use vulkano::descriptor_set::layout::DescriptorType;
use vulkano::format::{Format, NumericType};
use vulkano::image::view::ImageViewType;
use vulkano::shader::spirv::ImageFormat;

/// All of an image's type that decides which images suit it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Texels {
    pub numeric: NumericType,
    pub format: Option<Format>,
    pub multisampled: bool,
    /// `None` for an input attachment or a texel buffer.
    pub view: Option<ImageViewType>,
}

#[derive(Clone, Debug)]
pub(crate) struct Resource {
    pub set: u32,
    pub binding: u32,
    pub kind: DescriptorType,
    /// The variable's, the block's, and that of a block's only member.
    pub names: Vec<String>,
    pub block: Option<Block>,
    pub members: Members,
    pub texels: Option<Texels>,
    pub shadow: bool,
    pub input_attachment: Option<u32>,
    /// The length of an array of descriptors; 0 if it has none.
    pub array: Option<u32>,
    /// `None` if the code never names it.
    pub usage: Option<Usage>,
}

impl fmt::Display for Resource {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { set, binding, .. } = self;
        match self.names.first() {
            Some(name) => write!(f, "`{name}` (set {set}, binding {binding})"),
            None => write!(f, "set {set}, binding {binding}"),
        }
    }
}

/// One element of a binding, or any of them.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Place {
    pub slot: (u32, u32),
    pub element: Option<u32>,
}

/// The bytes that a stage takes of each kind of memory.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Footprint {
    pub shared: u64,
    /// Of one invocation's global variables and local arrays.
    pub private: u64,
    pub task_payload: u64,
    pub hit_attributes: u64,
}

pub(crate) struct Reflection {
    pub stage: ShaderStage,
    pub resources: Vec<Resource>,
    /// The image, the sampler, and whether depths are compared.
    pub samplings: Vec<(Place, Place, bool)>,
    pub push_constants: Option<u64>,
    pub push_members: Members,
    pub push_fields: Vec<Field>,
    pub uses_push_constants: bool,
    pub inputs: Side,
    pub outputs: Side,
    /// Each with its first operand, or 0.
    pub modes: Vec<(Mode, u32)>,
    pub workgroup_size: Option<[u32; 3]>,
    pub footprint: Footprint,
    /// The sizes of the ray payloads and of the callable data that it uses.
    pub payloads: [Vec<u64>; 2],
    pub traces_rays: bool,
    pub calls_callables: bool,
    /// Whether its clip and its cull distances count. GLSL declares them, used or not.
    pub has_distances: [bool; 2],
}

impl Reflection {
    pub(super) fn of(module: &Module, usages: &Usages, stage: ShaderStage) -> Result<Self> {
        let is_used = |id: &Id| usages.variables.contains_key(id);
        let of_class = |class| {
            module.variables().map(|one| one.id).filter(move |&id| module.class(id) == Some(class))
        };
        let sizes = |class, packed| {
            of_class(class).filter(is_used).map(move |id| module.extent(module.pointee(id), packed))
        };
        let total = |class| {
            sizes(class, false).fold(0u64, |end, (size, alignment)| {
                end.checked_next_multiple_of(alignment).unwrap_or(end).saturating_add(size)
            })
        };
        let payloads = |classes: [Class; 2]| {
            Vec::from_iter(classes.into_iter().flat_map(|class| sizes(class, true)).map(|it| it.0))
        };

        let size = |id: Id| Block::of(module, module.pointee(id)).map(|block| block.size);
        let push = of_class(Class::PushConstant).max_by_key(|id| (is_used(id), size(*id)));
        ensure!(
            of_class(Class::PushConstant).filter(is_used).count() < 2,
            Shader,
            "it uses two blocks of push constants. Vulkan allows one"
        );
        let mut resources = Vec::new();
        for id in [Class::Uniform, Class::StorageBuffer, Class::UniformConstant]
            .map(of_class)
            .into_iter()
            .flatten()
        {
            match resource(module, id, usages.variables.get(&id)) {
                Ok(resource) => resources.push(resource),
                Err(error) if is_used(&id) => return Err(error),
                Err(_) => {}
            }
        }
        check_input_attachments(&resources)?;
        let place = |(id, element): Origin| {
            // A constant that is past the end is clamped like any index.
            let last = module.length(module.pointee(id)).map_or(u32::MAX, |n| n.saturating_sub(1));
            Place {
                slot: slot(module, id).unwrap_or_default(),
                element: element.map(|e| e.min(last)),
            }
        };
        let samplings = usages.samplings.iter();
        let modes = module.all(Op::ExecutionMode);
        Ok(Self {
            stage,
            resources,
            samplings: samplings
                .map(|&([a, b], compares)| (place(a), place(b), compares))
                .collect(),
            push_constants: push.and_then(size),
            push_members: push
                .map(|id| Members::of(module, module.pointee(id)))
                .unwrap_or_default(),
            push_fields: push.map_or(vec![], |id| Field::all_of(module, module.pointee(id))),
            uses_push_constants: push.as_ref().is_some_and(is_used),
            inputs: Side::of(module, usages, stage, Class::Input),
            outputs: Side::of(module, usages, stage, Class::Output),
            modes: modes
                .filter_map(|one| Some((Mode::from_u32(one.arg(1))?, one.arg(2))))
                .collect(),
            workgroup_size: module.mode(Mode::LocalSize).and_then(|size| size.try_into().ok()),
            footprint: Footprint {
                shared: total(Class::Workgroup),
                private: sizes(Class::Private, true)
                    .map(|it| it.0)
                    .fold(inlined_arrays(module)?, u64::saturating_add),
                task_payload: total(Class::TaskPayloadWorkgroupEXT),
                hit_attributes: sizes(Class::HitAttributeKHR, true)
                    .map(|it| it.0)
                    .max()
                    .unwrap_or(0),
            },
            payloads: [
                payloads([Class::RayPayloadKHR, Class::IncomingRayPayloadKHR]),
                payloads([Class::CallableDataKHR, Class::IncomingCallableDataKHR]),
            ],
            traces_rays: module.code().any(|one| one.op == Op::TraceRayKHR),
            calls_callables: module.code().any(|one| one.op == Op::ExecuteCallableKHR),
            has_distances: [Capability::ClipDistance, Capability::CullDistance]
                .map(|capability| module.declares(capability)),
        })
    }

    /// The first operand of an execution mode, or 0 if it has none.
    pub fn mode(&self, mode: Mode) -> Option<u32> {
        self.modes.iter().find(|found| found.0 == mode).map(|found| found.1)
    }
}

/// The bytes of local arrays once every call is inlined, as drivers do. Other locals become registers.
fn inlined_arrays(module: &Module) -> Result<u64> {
    const MOST_INSTRUCTIONS: u64 = 1 << 24;
    let mut costs = HashMap::<Id, [u64; 2]>::default();
    let mut total = [0u64; 2];
    // The entry point comes last, after all that it calls.
    for code in module.functions.iter().rev() {
        total = code.iter().fold([0, code.len() as u64], |[bytes, length], one| {
            let has_array =
                || module.contains(module.pointee(one.id), &|ty| ty.op == Op::TypeArray);
            let more = match one.op {
                Op::FunctionCall => costs.get(&one.arg(0)).copied().unwrap_or_default(),
                Op::Variable if has_array() => [module.extent(module.pointee(one.id), true).0, 0],
                _ => [0; 2],
            };
            [bytes.saturating_add(more[0]), length.saturating_add(more[1])]
        });
        costs.insert(code[0].id, total);
    }
    let [bytes, length] = total;
    ensure!(
        length <= MOST_INSTRUCTIONS,
        Unsupported,
        "with its calls inlined it has {length} instructions, which no driver could compile"
    );
    Ok(bytes)
}

/// The set and binding of a variable.
pub(super) fn slot(module: &Module, id: Id) -> Option<(u32, u32)> {
    let [set, binding] = [Decoration::DescriptorSet, Decoration::Binding]
        .map(|kind| module.decoration(id, None, kind));
    set.zip(binding)
}

fn check_input_attachments(resources: &[Resource]) -> Result<()> {
    let used = resources.iter().filter(|it| it.usage.is_some());
    let mut inputs = Vec::from_iter(used.filter_map(|it| Some((it.input_attachment?, it))));
    inputs.sort_by_key(|input| input.0);
    for [(first, a), (next, b)] in inputs.array_windows() {
        let end = first.saturating_add(a.array.unwrap_or(1));
        ensure!(
            end <= *next,
            Misuse,
            "{a} and {b} both read input attachment {next}. Use one of them"
        );
    }
    Ok(())
}

fn resource(module: &Module, id: Id, usage: Option<&Usage>) -> Result<Resource> {
    let (outer, name) = (module.pointee(id), module.describe(id));
    let ty = module.innermost(outer);
    let (Some(kind), Some((set, binding))) = (module.descriptor(id), slot(module, id)) else {
        bail!(Shader, "{name} has no set and binding, or is of no type that a descriptor has");
    };
    ensure!(
        ty == outer || ty == module.part(outer, 0),
        Unsupported,
        "{name} is an array of arrays of descriptors, which Vulkan does not allow. Use one array"
    );
    let image = module.image(ty);
    let texels = image.map(|image| {
        let view = match (image.dim, image.arrayed) {
            (Dim::Dim1D, false) => Some(ImageViewType::Dim1d),
            (Dim::Dim1D, true) => Some(ImageViewType::Dim1dArray),
            (Dim::Dim2D, false) => Some(ImageViewType::Dim2d),
            (Dim::Dim2D, true) => Some(ImageViewType::Dim2dArray),
            (Dim::Dim3D, false) => Some(ImageViewType::Dim3d),
            (Dim::DimCube, false) => Some(ImageViewType::Cube),
            (Dim::DimCube, true) => Some(ImageViewType::CubeArray),
            (Dim::DimBuffer | Dim::DimSubpassData, false) => None,
            (dim, _) => bail!(Unsupported, "{name} is an image that Vulkan does not have: {dim:?}"),
        };
        // Compilers of HLSL guess a format for sampled images too, where it means nothing.
        let format = ImageFormat::try_from(image.format).ok().filter(|_| image.storage);
        let (numeric, multisampled) = (module.numeric(image.texel), image.multisampled);
        Ok(Texels { numeric, format: format.and_then(Into::into), multisampled, view })
    });
    let input_attachment = module.decoration(id, None, Decoration::InputAttachmentIndex);
    ensure!(
        input_attachment.is_some() == (kind == DescriptorType::InputAttachment),
        Shader,
        "the SPIR-V is broken: {name} and its input attachment index do not go together"
    );
    let only_member = module.name(ty, Some(0)).filter(|_| module.members(ty).len() == 1);
    let block_name = module.name(ty, None).filter(|_| !module.members(ty).is_empty());
    Ok(Resource {
        set,
        binding,
        kind,
        names: [module.name(id, None), block_name, only_member].into_iter().flatten().collect(),
        block: Block::of(module, ty),
        members: Members::of(module, ty),
        texels: texels.transpose()?,
        shadow: image.is_some_and(|image| image.shadow),
        input_attachment,
        array: (ty != outer).then(|| module.length(outer).unwrap_or(0)),
        usage: usage.cloned(),
    })
}
