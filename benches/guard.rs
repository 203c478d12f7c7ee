//! What the shader guard costs: `cargo bench --bench guard -- VERTEX.spv FRAGMENT.spv`.
//!
//! It prints the time to load the two files, and to specialise, check and guard them for a
//! pipeline. Then it runs two kernels, each with and without work for the guard. Each figure is the
//! best of its runs.

use andesite::Result;
use andesite::gpu::*;
use std::time::{Duration, Instant};

fn best(runs: u32, mut work: impl FnMut() -> Result<()>) -> Result<Duration> {
    (0..runs).try_fold(Duration::MAX, |best, _| {
        let started = Instant::now();
        work().map(|()| best.min(started.elapsed()))
    })
}

/// The time of a million invocations that each run `step` 64 times.
fn kernel(device: &Device, step: &str) -> Result<Duration> {
    let source = format!(
        "#version 450
        layout(local_size_x = 64) in;
        layout(binding = 0) buffer Data {{ uint data[]; }};
        shared uint tile[64];
        void main() {{
            uint at = gl_GlobalInvocationID.x, sum = data[at];
            tile[gl_LocalInvocationIndex] = sum;
            barrier();
            for (uint i = 0; i < 64; i++) sum += {step};
            if (sum == 1) data[at] = 0;
        }}"
    );
    let shader = Shader::from_glsl(device, ShaderStage::Compute, &source)?;
    let pipeline = ComputePipeline::builder("kernel", &shader).build(device)?;
    let data = Buffer::<u32>::zeroed(device, BufferUsage::STORAGE, 1 << 20)?;
    best(5, || {
        let mut commands = CommandBuffer::new(device);
        let mut pass = commands.begin_compute("kernel");
        pass.bind_pipeline(&pipeline)?;
        pass.bind("data", &data)?;
        pass.dispatch([1 << 14, 1, 1])?;
        commands.submit()?.wait()
    })
}

fn main() -> Result<()> {
    let builder = Device::builder().validation(false);
    let robust = builder.build()?;
    let guarded = builder.disable(Feature::RobustBufferAccess2).build()?;
    println!("{}", robust.name());

    let (mut pipeline, mut size, mut load) =
        (GraphicsPipeline::builder("guarded"), 0, Duration::ZERO);
    for path in std::env::args().filter(|argument| argument.ends_with(".spv")) {
        let bytes: &[u8] = std::fs::read(&path)?.leak();
        load += best(20, || Shader::from_embedded_spirv(&guarded, bytes).map(drop))?;
        pipeline = pipeline.shader(&Shader::from_embedded_spirv(&guarded, bytes)?);
        size += bytes.len();
    }
    if size > 0 {
        // The driver compiles only once the pipeline meets a pass.
        let build = best(20, || pipeline.build(&guarded).map(drop))?;
        println!("{size} bytes of SPIR-V: {load:.1?} to load, {build:.1?} for each pipeline");
    }

    // A mask proves the index to be in range, so the guard leaves it alone.
    let [masked, clamped] =
        ["tile[(sum + i) & 63]", "tile[sum + i]"].map(|step| kernel(&robust, step));
    println!("shared array: {:.1?} as written, {:.1?} clamped", masked?, clamped?);
    let [by_driver, by_guard] =
        [&robust, &guarded].map(|device| kernel(device, "data[(at ^ i) + sum]"));
    println!(
        "open array: {:.1?} bounded by the driver, {:.1?} by the guard",
        by_driver?, by_guard?
    );
    Ok(())
}
