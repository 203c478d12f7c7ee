//! Hands a guarded stage to the driver.
//!
//! vulkano's reflection panics on valid shaders, such as any with `gl_SampleMask`, and refuses
//! others, such as a texture and a sampler on one binding. So the module is made with ash, and
//! vulkano is shown only an outline of it, which is all that its checks of fixed state need.

use super::reflect::Reflection;
use super::spirv::{Class, Decoration, Instruction, Mode, Module, Op};
use crate::Result;
use crate::error::error;
use crate::gpu::failure::OrCannot;
use crate::gpu::{Device, ShaderStage};
use ash::vk;
use std::collections::BTreeMap;
use vulkano::VulkanObject;
use vulkano::format::NumericType;
use vulkano::pipeline::PipelineShaderStageCreateInfo;
use vulkano::shader::{ShaderModule, ShaderModuleCreateInfo};

/// A stage that has passed every check.
pub(crate) struct Guarded {
    code: Vec<u32>,
    outline: Vec<u32>,
}

impl Guarded {
    pub(super) fn of(module: &Module, reflection: &Reflection) -> Self {
        Self { code: module.assemble(), outline: outline(module, reflection).assemble() }
    }

    pub fn create(&self, device: &Device) -> Result<PipelineShaderStageCreateInfo> {
        let (device, mut handle) = (device.vulkano(), vk::ShaderModule::null());
        let create = device.fns().v1_0.create_shader_module;
        let info = vk::ShaderModuleCreateInfo::default().code(&self.code);
        // SAFETY: The code is valid for this device: it is a compiler's output or has been
        // validated (docs/safety.md states the limit of that without `spirv-val`), and it has
        // passed `capabilities`, `rules` and `limits`. The handle is new, and vulkano becomes its
        // only owner. vulkano uses the outline only for checks, and we make those that it so skips.
        let module = unsafe {
            let result = create(device.handle(), &info, std::ptr::null(), &mut handle).result();
            result.or_cannot("create the shader module")?;
            let outline = ShaderModuleCreateInfo::new(&self.outline);
            ShaderModule::from_handle(device.clone(), handle, outline)
        };
        let entry = module.single_entry_point().map(PipelineShaderStageCreateInfo::new);
        entry.ok_or_else(|| error!(Shader, "the SPIR-V is broken: it has no entry point"))
    }
}

/// A module that does nothing, with the same entry point, modes and colour outputs.
fn outline(module: &Module, reflection: &Reflection) -> Module {
    use Mode::*;
    let (mut outline, new) = (Module::empty(), Instruction::new);
    let (main, start) = (outline.fresh_id(), outline.fresh_id());
    outline.preamble.push(new(Op::MemoryModel, 0, 0, &[0, 1]));
    let entries = module.all(Op::EntryPoint).map(|one| (one.arg(0), one.text(2)));
    let entry =
        |(model, name): (_, String)| Instruction::with_text(Op::EntryPoint, &[model, main], &name);
    outline.preamble.extend(entries.map(entry));
    let inputs = [InputPoints, InputLines, InputLinesAdjacency, Triangles, InputTrianglesAdjacency];
    for (mode, operands) in inputs.map(|mode| (mode, 0)).into_iter().chain([(LocalSize, 3)]) {
        if let Some(operands) = module.mode(mode).and_then(|all| all.get(..operands)) {
            let args = [&[main, mode as u32], operands].concat();
            outline.preamble.push(new(Op::ExecutionMode, 0, 0, &args));
        }
    }
    let colors =
        reflection.outputs.varyings.iter().filter(|_| reflection.stage == ShaderStage::Fragment);
    let channels = colors.flat_map(|color| {
        (color.first..4)
            .take(color.components as usize)
            .map(|at| ((color.location, at), color.numeric))
    });
    for ((location, component), numeric) in BTreeMap::from_iter(channels) {
        let ty = match numeric {
            NumericType::Float => outline.declare(Op::TypeFloat, 0, &[32]),
            _ => outline.declare(Op::TypeInt, 0, &[32, u32::from(numeric == NumericType::Int)]),
        };
        let output = outline.variable(Class::Output, ty);
        outline.decorate(output, &[Decoration::Location as u32, location]);
        outline.decorate(output, &[Decoration::Component as u32, component]);
    }
    let void = outline.declare(Op::TypeVoid, 0, &[]);
    let signature = outline.declare(Op::TypeFunction, 0, &[void]);
    outline.functions.push(vec![
        new(Op::Function, void, main, &[0, signature]),
        new(Op::Label, 0, start, &[]),
        new(Op::Return, 0, 0, &[]),
        new(Op::FunctionEnd, 0, 0, &[]),
    ]);
    outline
}
