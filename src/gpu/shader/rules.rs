//! The rules of "Runtime SPIR-V Validation" that tie a specialised shader to a device's features.

use super::capabilities::{enabled, optional, require};
use super::layout::{self, Rule};
use super::spirv::{Capability, Class, Dim, Id, Instruction, Mode, Module, Op};
use super::usage::{Usage, Usages, takes_image};
use crate::Result;
use crate::error::{bail, ensure};
use crate::gpu::{Device, Feature, ShaderStage};
use rspirv::spirv::{GroupOperation, ImageOperands as Operand, Scope};
use vulkano::descriptor_set::layout::DescriptorType as Kind;
use vulkano::device::physical::ShaderFloatControlsIndependence as Independence;

pub(super) fn check(
    device: &Device,
    module: &Module,
    usages: &Usages,
    stage: ShaderStage,
) -> Result<()> {
    let rules = Rules { device, module, stage };
    rules.modes()?;
    for variable in module.variables() {
        if let Some(usage) = usages.variables.get(&variable.id) {
            rules.variable(variable, usage)?;
        }
    }
    module.code().try_for_each(|one| rules.instruction(one))
}

struct Rules<'a> {
    device: &'a Device,
    module: &'a Module,
    stage: ShaderStage,
}

impl Rules<'_> {
    fn modes(&self) -> Result<()> {
        let Self { device, module, .. } = *self;
        if module.mode(Mode::Isolines).is_some() {
            device.require(Feature::TessellationIsolines, "tessellation into isolines")?;
        }
        if module.mode(Mode::PointMode).is_some() {
            let (has, name) = enabled!(device, tessellation_point_mode);
            let is_core = !device.vulkano().enabled_extensions().khr_portability_subset;
            require(device, (has || is_core, name), "tessellation into points")?;
        }
        if self.stage == ShaderStage::Task {
            device.require(Feature::TaskShader, "a task shader")?;
        }
        self.float_controls()
    }

    fn float_controls(&self) -> Result<()> {
        let gpu = self.device.properties();
        let widths = [
            (
                Mode::DenormPreserve,
                [
                    gpu.shader_denorm_preserve_float16,
                    gpu.shader_denorm_preserve_float32,
                    gpu.shader_denorm_preserve_float64,
                ],
            ),
            (
                Mode::DenormFlushToZero,
                [
                    gpu.shader_denorm_flush_to_zero_float16,
                    gpu.shader_denorm_flush_to_zero_float32,
                    gpu.shader_denorm_flush_to_zero_float64,
                ],
            ),
            (
                Mode::RoundingModeRTE,
                [
                    gpu.shader_rounding_mode_rte_float16,
                    gpu.shader_rounding_mode_rte_float32,
                    gpu.shader_rounding_mode_rte_float64,
                ],
            ),
            (
                Mode::RoundingModeRTZ,
                [
                    gpu.shader_rounding_mode_rtz_float16,
                    gpu.shader_rounding_mode_rtz_float32,
                    gpu.shader_rounding_mode_rtz_float64,
                ],
            ),
            (
                Mode::SignedZeroInfNanPreserve,
                [
                    gpu.shader_signed_zero_inf_nan_preserve_float16,
                    gpu.shader_signed_zero_inf_nan_preserve_float32,
                    gpu.shader_signed_zero_inf_nan_preserve_float64,
                ],
            ),
        ];
        for one in self.module.all(Op::ExecutionMode) {
            if let Some((mode, offered)) = widths.iter().find(|it| it.0 as u32 == one.arg(1)) {
                let bits = one.arg(2);
                let has = offered.get(bits as usize / 32) == Some(&Some(true));
                ensure!(has, Unsupported, "this GPU has no {mode:?} for floats of {bits} bits");
            }
        }
        let independence = [gpu.denorm_behavior_independence, gpu.rounding_mode_independence];
        for (pair, independence) in widths.chunks_exact(2).zip(independence) {
            let mixes = pair.iter().all(|it| self.module.mode(it.0).is_some());
            ensure!(
                !mixes || independence == Some(Independence::All),
                Unsupported,
                "this GPU cannot mix {:?} and {:?} in one shader",
                pair[0].0,
                pair[1].0
            );
        }
        Ok(())
    }

    fn variable(&self, variable: &Instruction, usage: &Usage) -> Result<()> {
        let Self { device, module, .. } = *self;
        let (class, kind) = (module.class(variable.id), module.descriptor(variable.id));
        let (name, ty) =
            (module.describe(variable.id), module.innermost(module.pointee(variable.id)));
        ensure!(
            class != Some(Class::ShaderRecordBufferKHR),
            Unsupported,
            "{name} is a shader record, but the binding table holds no data. Use a storage buffer, \
             indexed by `gl_InstanceCustomIndexEXT`"
        );
        if class == Some(Class::Workgroup) && variable.args.len() > 1 {
            let need = enabled!(device, shader_zero_initialize_workgroup_memory);
            require(device, need, format_args!("the initialiser of {name}"))?;
        }
        let [bytes, halves] = match (class, kind) {
            (_, Some(Kind::StorageBuffer)) => [
                enabled!(device, storage_buffer8_bit_access),
                enabled!(device, storage_buffer16_bit_access),
            ],
            (_, Some(Kind::UniformBuffer)) => [
                enabled!(device, uniform_and_storage_buffer8_bit_access),
                enabled!(device, uniform_and_storage_buffer16_bit_access),
            ],
            (Some(Class::PushConstant), _) => [
                enabled!(device, storage_push_constant8),
                enabled!(device, storage_push_constant16),
            ],
            (Some(Class::Input | Class::Output), _) => {
                [(false, "8-bit inputs and outputs"), enabled!(device, storage_input_output16)]
            }
            _ => [(true, ""); 2],
        };
        for (bits, need) in [(8, bytes), (16, halves)] {
            let is_narrow = |ty: &Instruction| {
                matches!(ty.op, Op::TypeInt | Op::TypeFloat) && ty.arg(0) == bits
            };
            if !need.0 && module.contains(ty, &is_narrow) {
                require(device, need, format_args!("{name}, with its {bits}-bit numbers,"))?;
            }
        }
        if kind.is_some() && usage.written {
            let purpose = format_args!("writing to {name} in a {} shader", self.stage.name());
            use ShaderStage::{
                Fragment, Geometry, TessellationControl, TessellationEvaluation, Vertex,
            };
            match self.stage {
                Fragment => device.require(Feature::FragmentStoresAndAtomics, purpose)?,
                Vertex | TessellationControl | TessellationEvaluation | Geometry => {
                    device.require(Feature::VertexPipelineStoresAndAtomics, purpose)?;
                }
                _ => {}
            }
        }
        if module
            .image(ty)
            .is_some_and(|it| it.storage && it.format == 0 && it.dim != Dim::DimSubpassData)
        {
            let needs = [
                (usage.read, Capability::StorageImageReadWithoutFormat),
                (usage.written, Capability::StorageImageWriteWithoutFormat),
            ];
            for need in needs.into_iter().filter(|it| it.0).filter_map(|it| optional(device, it.1))
            {
                require(device, need, format_args!("{name}, a storage image with no format,"))?;
            }
        }
        if matches!(class, Some(Class::Uniform | Class::StorageBuffer | Class::PushConstant)) {
            self.layout(ty, kind == Some(Kind::UniformBuffer), &name)?;
        }
        Ok(())
    }

    fn layout(&self, block: Id, is_uniform: bool, name: &str) -> Result<()> {
        let follows = |rule| layout::follows(self.module, block, rule).map_err(|e| e.context(name));
        if !is_uniform && follows(Rule::Std430)? || is_uniform && follows(Rule::Std140)? {
            return Ok(());
        }
        let purpose = format_args!("the layout of {name}");
        if is_uniform && !self.device.has(Feature::ScalarBlockLayout) && follows(Rule::Std430)? {
            return self.device.require(Feature::UniformBufferStandardLayout, purpose);
        }
        ensure!(follows(Rule::Scalar)?, Shader, "{name} has a member that is not aligned");
        self.device.require(Feature::ScalarBlockLayout, purpose)
    }

    fn instruction(&self, one: &Instruction) -> Result<()> {
        let device = self.device;
        let is_between =
            |first: Op, last: Op| (first as u32..=last as u32).contains(&(one.op as u32));
        let scope = match one.op {
            Op::MemoryBarrier => one.arg(0),
            _ if one.op == Op::ControlBarrier || one.is_atomic() => one.arg(1),
            _ => 0,
        };
        if self.module.number(scope) == Some(Scope::Device as u32)
            && enabled!(device, vulkan_memory_model).0
        {
            require(device, enabled!(device, vulkan_memory_model_device_scope), "device scope")?;
        }
        match one.op {
            _ if one.is_atomic() => self.atomic(one),
            op if takes_image(op) => self.image(one),
            _ if is_between(Op::GroupNonUniformElect, Op::GroupNonUniformQuadSwap) => {
                self.subgroup(one)
            }
            Op::ReadClockKHR => {
                let need = match self.module.number(one.arg(0)) == Some(Scope::Device as u32) {
                    true => enabled!(device, shader_device_clock),
                    false => enabled!(device, shader_subgroup_clock),
                };
                require(device, need, "reading the clock")
            }
            _ => Ok(()),
        }
    }

    fn atomic(&self, one: &Instruction) -> Result<()> {
        let (device, ty) = (self.device, self.module.get(self.module.pointee(one.arg(0))));
        let (class, adds) = (self.module.class(one.arg(0)), one.op == Op::AtomicFAddEXT);
        let need = match (ty.op, ty.arg(0), class) {
            (Op::TypeInt, 32, _) => return Ok(()),
            (Op::TypeInt, 64, Some(Class::Workgroup | Class::TaskPayloadWorkgroupEXT)) => {
                enabled!(device, shader_shared_int64_atomics)
            }
            (Op::TypeInt, 64, _) => enabled!(device, shader_buffer_int64_atomics),
            (Op::TypeFloat, 32, Some(Class::Workgroup)) if adds => {
                enabled!(device, shader_shared_float32_atomic_add)
            }
            (Op::TypeFloat, 32, Some(Class::Workgroup)) => {
                enabled!(device, shader_shared_float32_atomics)
            }
            (Op::TypeFloat, 32, Some(Class::Image)) if adds => {
                enabled!(device, shader_image_float32_atomic_add)
            }
            (Op::TypeFloat, 32, Some(Class::Image)) => {
                enabled!(device, shader_image_float32_atomics)
            }
            (Op::TypeFloat, 32, _) if adds => enabled!(device, shader_buffer_float32_atomic_add),
            (Op::TypeFloat, 32, _) => enabled!(device, shader_buffer_float32_atomics),
            (_, bits, _) => bail!(Unsupported, "it has an atomic operation on {bits} bits. Use 32"),
        };
        require(device, need, format_args!("its Op{:?}", one.op))
    }

    fn image(&self, one: &Instruction) -> Result<()> {
        let (module, gpu) = (self.module, self.device.properties());
        let picks_channel = matches!(one.op, Op::ImageGather | Op::ImageSparseGather);
        let gathers =
            picks_channel || matches!(one.op, Op::ImageDrefGather | Op::ImageSparseDrefGather);
        let channel = module.number(one.arg(2)).filter(|_| picks_channel).unwrap_or(0);
        ensure!(channel < 4, Misuse, "it gathers channel {}, but there are 4", channel as i32);
        let (low, high) = match gathers {
            true => (gpu.min_texel_gather_offset, gpu.max_texel_gather_offset),
            false => (gpu.min_texel_offset, gpu.max_texel_offset),
        };
        ensure!(
            gathers || one.image_operand(Operand::OFFSET).is_none(),
            Unsupported,
            "its texel offset is not a constant, which only a gather allows. Add it to the coordinate"
        );
        let operands = [Operand::CONST_OFFSET, Operand::OFFSET, Operand::CONST_OFFSETS];
        // An offset is a number, a vector, or four vectors.
        let parts = |id| match module.get(id) {
            whole if whole.op == Op::ConstantComposite => whole.args.to_vec(),
            _ => vec![id],
        };
        let offsets = operands.into_iter().filter_map(|operand| one.image_operand(operand));
        for offset in offsets.flat_map(parts).flat_map(parts).filter_map(|id| module.number(id)) {
            let offset = offset as i32;
            ensure!(
                (i64::from(low)..=high.into()).contains(&offset.into()),
                Unsupported,
                "it has a texel offset of {offset}, but this GPU takes {low} to {high}"
            );
        }
        Ok(())
    }

    fn subgroup(&self, one: &Instruction) -> Result<()> {
        let Self { device, module, stage } = *self;
        let (gpu, what) = (device.properties(), format_args!("its Op{:?}", one.op));
        let is_quad =
            matches!(one.op, Op::GroupNonUniformQuadBroadcast | Op::GroupNonUniformQuadSwap);
        let stages = gpu.subgroup_supported_stages.or(gpu.supported_stages);
        let has_quads = matches!(stage, ShaderStage::Fragment | ShaderStage::Compute)
            || gpu.subgroup_quad_operations_in_all_stages.or(gpu.quad_operations_in_all_stages)
                == Some(true);
        ensure!(
            stages.is_some_and(|all| all.contains_enum(stage.vulkano())) && (has_quads || !is_quad),
            Unsupported,
            "this GPU cannot run {what} in a {} shader: subgroups are limited to other stages",
            stage.name()
        );
        let mut types = one.ids().map(|id| module.get(id).ty).chain([one.ty]);
        let is_extended = |ty| match module.bits(ty) {
            64 => module.scalar(ty).op == Op::TypeInt,
            bits => bits < 32,
        };
        if types.any(is_extended) {
            require(device, enabled!(device, shader_subgroup_extended_types), what)?;
        }
        let broadcasts =
            matches!(one.op, Op::GroupNonUniformBroadcast | Op::GroupNonUniformQuadBroadcast);
        if broadcasts && module.constant(one.arg(2)).is_none() {
            require(device, enabled!(device, subgroup_broadcast_dynamic_id), what)?;
        }
        if one.args.len() == 4 && one.arg(1) == GroupOperation::ClusteredReduce as u32 {
            let (size, most) =
                (module.number(one.arg(3)).unwrap_or(0), gpu.subgroup_size.unwrap_or(1));
            ensure!(
                size.is_power_of_two() && size <= most,
                Unsupported,
                "it has clusters of {size} invocations, but this GPU takes powers of two up to {most}"
            );
        }
        Ok(())
    }
}
