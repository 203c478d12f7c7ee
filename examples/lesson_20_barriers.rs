//! Lesson 20: making one step wait for another.
//!
//! A GPU starts commands in order, but lets them overlap, and its caches do not watch each other. A
//! *pipeline barrier* sets that right. Its *stage masks* say which stages of later commands wait
//! for which of earlier ones. Its *access masks* say which writes leave their cache, and which
//! reads must see them. A read after a write needs both, a write after a read only the wait, and
//! two reads nothing.
//!
//! An image also has a *layout*: the GPU may keep it in one form for drawing, another for copying
//! and a third for sampling, and a barrier moves it from one to the next. Here a pass draws the
//! left panel, a blit shrinks that into the middle one, and a compute shader inverts that into the
//! right one. andesite works out the barriers, and a key prints those of these three steps.
//!
//! Vulkan: `vkCmdPipelineBarrier`, with `VkMemoryBarrier` and `VkImageMemoryBarrier`, and the
//! layouts `COLOR_ATTACHMENT_OPTIMAL`, `TRANSFER_SRC_OPTIMAL`, `TRANSFER_DST_OPTIMAL`,
//! `SHADER_READ_ONLY_OPTIMAL` and `GENERAL`.
//!
//! Keys: 1 the pass, 2 the blit, 3 the dispatch: each is left out, or put back. Space just prints.
//!
//! Try: before you press 2, say which of the printed barriers will go, and which will change.

#![forbid(unsafe_code)]

use andesite::{gpu::*, prelude::*};

const TRIANGLE: &str = "#version 450
    layout(push_constant) uniform Push { float time; };
    layout(location = 0) out vec3 color;
    void main() {
        float angle = radians(120.0) * gl_VertexIndex + 0.4 * (time - 1.0);
        gl_Position = vec4(0.9 * sin(angle), -0.9 * cos(angle), 0.0, 1.0);
        color = vec3(equal(ivec3(gl_VertexIndex), ivec3(0, 1, 2)));
    }";

const COLOR: &str = "#version 450
    layout(location = 0) in vec3 color;
    layout(location = 0) out vec4 pixel;
    void main() { pixel = vec4(color, 1.0); }";

const INVERT: &str = "#version 450
    layout(local_size_x = 8, local_size_y = 8) in;
    layout(set = 0, binding = 0) uniform sampler2D small;
    layout(set = 0, binding = 1, rgba8) writeonly uniform image2D inverted;
    void main() {
        ivec2 at = ivec2(gl_GlobalInvocationID.xy);
        imageStore(inverted, at, vec4(1.0 - texelFetch(small, at, 0).rgb, 1.0));
    }";

fn main() -> andesite::Result<()> {
    let app = App::new("20. Barriers")?;
    let device = &app.device().clone();
    let image = |label, side, usage| {
        Image::builder(Format::R8G8B8A8_UNORM, [side; 2]).usage(usage).label(label).build(device)
    };
    let drawn = image("drawn", 320, ImageUsage::COLOR_ATTACHMENT)?;
    let small = image("small", 16, ImageUsage::SAMPLED)?;
    let inverted = image("inverted", 16, ImageUsage::STORAGE)?;
    let triangle = GraphicsPipeline::builder("triangle")
        .shader(&Shader::from_glsl(device, ShaderStage::Vertex, TRIANGLE)?)
        .shader(&Shader::from_glsl(device, ShaderStage::Fragment, COLOR)?)
        .build(device)?;
    let invert = Shader::from_glsl(device, ShaderStage::Compute, INVERT)?;
    let invert = ComputePipeline::builder("invert", &invert).build(device)?;

    let mut steps = [true; 3];
    app.run(|frame, input| {
        if let Some(key @ 1..=3) = input.digit() {
            steps[key - 1] ^= true;
        }
        let [draws, blits, inverts] = steps;
        input.set_status(format_args!("pass {draws}, blit {blits}, dispatch {inverts} (1-3)"));

        let mut commands = CommandBuffer::new(device);
        if draws {
            let info =
                RenderPassInfo::new("draw").color(Attachment::clear(&drawn, Color::hex(0x1f2430)));
            let mut pass = commands.begin_render_pass(info)?;
            pass.bind_pipeline(&triangle)?;
            pass.push_constants(&input.time())?;
            pass.draw(0..3, 0..1)?;
        }
        if blits {
            commands.blit_image(&drawn, &small, Filter::Linear)?;
        }
        if inverts {
            let mut pass = commands.begin_compute("invert");
            pass.bind_pipeline(&invert)?;
            pass.bind("small", &small)?;
            pass.bind("inverted", &inverted)?;
            pass.dispatch([2, 2, 1])?;
        }
        if input.digit().is_some() || input.pressed(Key::Space) {
            let account = commands.explain()?.to_string();
            for line in account.lines().skip_while(|line| !line.starts_with("1.")) {
                let is_barrier = ["Mask", "layout of", "why:"].iter().any(|it| line.contains(it));
                if is_barrier || line.starts_with(char::is_numeric) {
                    println!("{line}");
                }
            }
        } else {
            commands.submit()?;
        }
        show(frame.commands(), [&drawn, &small, &inverted])
    })
}

/// Side by side, in the middle of the window.
fn show(frame: &mut andesite::renderer::RenderFrame, panels: [&Image; 3]) -> andesite::Result<()> {
    let (window, [width, height]) = (frame.color(), frame.size());
    let side = (width / 3).min(height);
    frame.clear_image(&window, Color::hex(0x14171f))?;
    for (panel, place) in panels.into_iter().zip(0..).filter(|_| side > 0) {
        let ([across, down], to) =
            (panel.extent(), [place * side, (height - side) / 2, side, side]);
        frame.blit_image_region(panel, [0, 0, across, down], &window, to, Filter::Nearest)?;
    }
    Ok(())
}
