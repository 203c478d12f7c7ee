//! What is done to shaders on their way into a pipeline.

mod bounds;
mod cache;
mod meshes;
mod random;
mod rays;
mod rules;
mod sources;
mod stages;

use crate::support::*;

/// A GPU as it is, and one that leaves to the guard all that it can.
fn both_gpus() -> [Gpu; 2] {
    use Feature::*;
    let promises = [
        RobustBufferAccess2,
        RobustImageAccess,
        ShaderSampledImageArrayDynamicIndexing,
        ShaderStorageImageArrayDynamicIndexing,
        ShaderStorageBufferArrayDynamicIndexing,
        ShaderUniformBufferArrayDynamicIndexing,
    ];
    let gpus = [Gpu::new(), Gpu::without(&promises)];
    for feature in promises {
        offers(&gpus[0], feature);
    }
    gpus
}

/// A compute shader that has `uint o[]` at binding 0. `extensions` come first, up to a blank line.
fn with_output(gpu: &Gpu, source: &str) -> Result<ComputePipelineBuilder> {
    let (extensions, rest) = source.split_once("\n\n").unwrap_or(("", source));
    let source = format!("{extensions}\nlayout(binding = 0) buffer Out {{ uint o[]; }};\n{rest}");
    Ok(ComputePipeline::builder("test", &gpu.try_shader(ShaderStage::Compute, &source)?))
}

/// The first `N` of `o` after one workgroup.
fn output<const N: usize>(
    gpu: &Gpu,
    builder: ComputePipelineBuilder,
    bind: impl FnOnce(&mut ComputePass) -> Result<()>,
) -> Result<[u32; N]> {
    let out = gpu.storage(&[0u32; N]);
    gpu.run(&builder.build(gpu)?, [1; 3], |pass| {
        pass.bind((0, 0), &out).and_then(|()| bind(pass))
    })?;
    Ok(out.read()?.try_into().unwrap())
}

fn computed<const N: usize>(
    gpu: &Gpu,
    source: &str,
    bind: impl FnOnce(&mut ComputePass) -> Result<()>,
) -> Result<[u32; N]> {
    output(gpu, with_output(gpu, source)?, bind)
}

/// An image of one texel, which shaders read as `red / 255`.
fn texel(gpu: &Gpu, red: u8) -> Result<Image> {
    let image = Image::builder(RGBA8, [1, 1]).build(gpu)?;
    image.write(&[[red, 0, 0, 255]]).map(|()| image)
}

fn covered(gpu: &Gpu, builder: &GraphicsPipelineBuilder) -> Result<Pixels> {
    let pipeline = builder.build(gpu)?;
    gpu.paint(|pass| pass.bind_pipeline(&pipeline).and_then(|()| pass.draw(0..3, 0..1)))
}

/// SPIR-V from its assembly language, for what no compiler makes.
fn assembled(text: &str) -> Vec<u8> {
    let mut options = shaderc::CompileOptions::new().unwrap();
    options.set_target_env(shaderc::TargetEnv::Vulkan, shaderc::EnvVersion::Vulkan1_1 as u32);
    shaderc::Compiler::new()
        .unwrap()
        .assemble(text, Some(&options))
        .unwrap()
        .as_binary_u8()
        .to_vec()
}
