//! Lesson 10: smooth edges, under a magnifying glass.
//!
//! A pixel is inside a triangle or not, judged at its centre, so edges are stairs and thin things
//! break up. With *multisampling* each pixel has several samples. Coverage and depth are judged for
//! each, but the fragment shader still runs once for the pixel, which makes MSAA much cheaper than
//! drawing a larger picture.
//!
//! A multisampled image cannot be shown. The subpass *resolves* it, averaging the samples into an
//! ordinary image. After that the samples need not be stored, and a tiled GPU never writes them
//! to memory at all. This lesson draws small and then enlarges, so that you can see each pixel.
//! For a whole window, `App::builder(..).samples(4)` sets up such attachments.
//!
//! Vulkan: `samples` in `VkImageCreateInfo`, `VkPipelineMultisampleStateCreateInfo`,
//! `pResolveAttachments` in `VkSubpassDescription`, `vkCmdBlitImage`.
//!
//! Keys: 1, 2, 4 and 8 set the samples, Z the magnifying glass.
//!
//! Try: count the shades along an edge. Then draw stripes with `step` in the fragment shader, and
//! see that MSAA does nothing for them until you add `.sample_shading(1.0)`.

#![forbid(unsafe_code)]

use andesite::{gpu::*, prelude::*};

const VERTEX: &str = "#version 450
    layout(push_constant) uniform Push { float time, aspect; };
    void main() {
        // Each instance is a spoke, 6 degrees wide.
        float angle = radians(20.0 * gl_InstanceIndex + 6.0 * gl_VertexIndex + 2.0 * time);
        vec2 at = gl_VertexIndex == 0 ? vec2(0.0) : 0.92 * vec2(cos(angle), sin(angle));
        gl_Position = vec4(at.x / aspect, at.y, 0.0, 1.0);
    }";

const FRAGMENT: &str = "#version 450
    layout(location = 0) out vec4 pixel;
    void main() { pixel = vec4(1.0, 0.55, 0.12, 1.0); }";

fn main() -> andesite::Result<()> {
    let app = App::new("10. MSAA")?;
    let device = app.device().clone();
    // A `VkPipeline` is made for one sample count. This makes another for each that it meets.
    let pipeline = GraphicsPipeline::builder("spokes")
        .shader(&Shader::from_glsl(&device, ShaderStage::Vertex, VERTEX)?)
        .shader(&Shader::from_glsl(&device, ShaderStage::Fragment, FRAGMENT)?)
        .build(&device)?;
    let attachment = |label: &str, size, samples| {
        let image = Image::builder(Format::R8G8B8A8_SRGB, size).label(label).samples(samples);
        image.usage(ImageUsage::COLOR_ATTACHMENT).build(&device)
    };

    // Every GPU has 1 and 4.
    let (mut samples, mut zoom) = (4, true);
    let mut drawn = attachment("drawn", [1, 1], 1)?;
    let mut resolved = attachment("resolved", [1, 1], 1)?;
    app.run(|frame, input| {
        let counts = &device.limits().sample_counts;
        match input.digit().map(|key| key as u32) {
            Some(count) if counts.contains(&count) => samples = count,
            Some(count) => eprintln!("This GPU has no {count}x MSAA, only {counts:?}."),
            None => {}
        }
        zoom ^= input.pressed(Key::Z);
        input.set_status(format_args!("samples: {samples} (1, 2, 4, 8), enlarged: {zoom} (Z)"));

        let size = frame.size().map(|side| side.div_ceil(if zoom { 8 } else { 1 }));
        if (drawn.extent(), drawn.samples()) != (size, samples) {
            drawn = attachment("drawn", size, samples)?;
            resolved = attachment("resolved", size, 1)?;
        }
        let cleared = Attachment::clear(&drawn, Color::hex(0x14171f));
        let (color, result) = match samples {
            1 => (cleared, &drawn),
            _ => (cleared.resolve(&resolved).discard(), &resolved),
        };

        let commands = frame.commands();
        let mut pass = commands.begin_render_pass(RenderPassInfo::new("spokes").color(color))?;
        pass.bind_pipeline(&pipeline)?;
        pass.push_constants(&[input.time(), input.aspect()])?;
        pass.draw(0..3, 0..18)?;
        pass.end();
        let window = commands.color();
        commands.blit_image(result, &window, Filter::Nearest)
    })
}
