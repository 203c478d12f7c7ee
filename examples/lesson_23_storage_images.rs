//! Lesson 23: a blur, by workgroups that share their reads.
//!
//! A *storage image* is read and written texel by texel, with no sampler and no render pass. The
//! shader states its format, and the image must be in the `GENERAL` layout.
//!
//! This blur averages a square around each texel, so neighbours read nearly the same texels, 81
//! each at the largest radius. *Shared memory* is a small, fast store that one workgroup has to
//! itself. The workgroup copies its tile and the border there together, 3 texels for each
//! invocation, and then all read from that. In between comes `barrier()`, where each waits for the
//! rest. Every invocation must reach it, and it orders nothing between workgroups: that takes
//! another dispatch.
//!
//! Vulkan: a descriptor of the type `STORAGE_IMAGE`, the limit `maxComputeSharedMemorySize` of at
//! least 16 KiB, and GLSL's `imageLoad`, `imageStore`, `shared` and `barrier`.
//!
//! Keys: 1 reads the image, 2 reads shared memory (the same picture), Up and Down the radius.
//!
//! Try: remove `barrier()`. Whether you see the race depends on your GPU, which is its danger.

#![forbid(unsafe_code)]

use andesite::{gpu::*, prelude::*};

/// A whole number of workgroups.
const SIZE: [u32; 2] = [240, 160];

const BLUR: &str = "#version 450
    layout(local_size_x = 16, local_size_y = 8) in;
    layout(constant_id = 0) const bool SHARE = true;
    layout(set = 0, binding = 0, rgba8) readonly uniform image2D sharp;
    layout(set = 0, binding = 1, rgba16f) writeonly uniform image2D blurred;
    layout(push_constant) uniform Push { int radius; };
    const int BORDER = 4, WIDE = 16 + 2 * BORDER, HIGH = 8 + 2 * BORDER;
    shared vec4 tile[HIGH][WIDE];

    vec4 load(ivec2 at) { return imageLoad(sharp, clamp(at, ivec2(0), imageSize(sharp) - 1)); }
    void main() {
        ivec2 corner = ivec2(gl_WorkGroupID.xy * gl_WorkGroupSize.xy) - BORDER;
        ivec2 own = ivec2(gl_LocalInvocationID.xy) + BORDER;
        if (SHARE) {
            for (int i = int(gl_LocalInvocationIndex); i < WIDE * HIGH; i += 16 * 8)
                tile[i / WIDE][i % WIDE] = load(corner + ivec2(i % WIDE, i / WIDE));
            barrier();
        }
        vec4 sum = vec4(0.0);
        for (int y = own.y - radius; y <= own.y + radius; y++)
            for (int x = own.x - radius; x <= own.x + radius; x++)
                sum += SHARE ? tile[y][x] : load(corner + ivec2(x, y));
        imageStore(blurred, corner + own, sum / ((2 * radius + 1) * (2 * radius + 1)));
    }";

/// Rings that get thinner outwards, over a chessboard.
fn texel(index: u32) -> [u8; 4] {
    let (x, y) = (index % SIZE[0], index / SIZE[0]);
    match (x.abs_diff(120).pow(2) + y.abs_diff(80).pow(2)) / 400 {
        0 | 2 | 4 | 6 | 8 | 10 => [255, 80, 8, 255],
        _ if (x / 20 + y / 20) % 2 == 0 => [2, 20, 50, 255],
        _ => [10, 90, 160, 255],
    }
}

fn main() -> andesite::Result<()> {
    let app = App::new("23. Storage images")?;
    let device = app.device();
    let storage = |format| Image::builder(format, SIZE).usage(ImageUsage::STORAGE);
    let texels = Vec::from_iter((0..SIZE[0] * SIZE[1]).map(texel));
    let sharp = storage(Format::R8G8B8A8_UNORM).label("sharp").build_with(device, &texels)?;
    let blurred = storage(Format::R16G16B16A16_SFLOAT).label("blurred").build(device)?;
    let shader = Shader::from_glsl(device, ShaderStage::Compute, BLUR)?;
    let direct = ComputePipeline::builder("direct", &shader).constant(0, false).build(device)?;
    let sharing = ComputePipeline::builder("sharing", &shader).build(device)?;

    let (mut share, mut radius) = (true, 2);
    app.run(|frame, input| {
        share = input.digit().map_or(share, |key| key != 1);
        radius += i32::from(input.pressed(Key::Up)) - i32::from(input.pressed(Key::Down));
        radius = radius.clamp(0, 4);
        let commands = frame.commands();
        let time = commands.renderer().gpu_times().first().map(|pass| pass.duration);
        input.set_status(format_args!(
            "shared: {share} (1, 2), radius {radius} (Up, Down), {:.0?} on the GPU",
            time.unwrap_or_default()
        ));

        let mut pass = commands.begin_compute("blur");
        pass.bind_pipeline(if share { &sharing } else { &direct })?;
        pass.bind("sharp", &sharp)?;
        pass.bind("blurred", &blurred)?;
        pass.push_constants(&radius)?;
        pass.dispatch([SIZE[0] / 16, SIZE[1] / 8, 1])?;
        // A swapchain's format can rarely be storage, so a blit scales and converts.
        commands.blit_image(&blurred, &commands.color(), Filter::Nearest)
    })
}
