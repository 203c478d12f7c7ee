//! Lesson 9: mixing a new colour with the one that is there.
//!
//! A fragment shader cannot read the pixel that it is about to replace. A fixed step after it can:
//! it weighs the *source*, the shader's output, and the *destination*, what the attachment holds,
//! each by a *factor*, and combines the two with an *operation*. That one equation gives glass,
//! light and ink. On an sRGB attachment it works in linear light.
//!
//! Adding and multiplying give the same result in any order. Alpha blending does not, which is why
//! engines sort transparent things from back to front. Last of all, the *write mask* can keep
//! channels from changing.
//!
//! Vulkan: `VkPipelineColorBlendAttachmentState`, with `VkBlendFactor`, `VkBlendOp` and
//! `colorWriteMask`.
//!
//! Keys: 1 replace, 2 alpha, 3 add, 4 multiply, 5 subtract, O the order, M masks red out.
//!
//! Try: add "screen" blending, `Blend::new(OneMinusDstColor, BlendOp::Add, One)`, which brightens
//! as adding does but never passes white.

#![forbid(unsafe_code)]

use andesite::gpu::BlendFactor::*;
use andesite::{gpu::*, prelude::*};

const VERTEX: &str = "#version 450
    layout(push_constant) uniform Disc { vec4 color; vec2 centre; float radius, aspect; };
    layout(location = 0) out vec2 corner;
    layout(location = 1) out vec4 source;
    void main() {
        corner = 2.0 * vec2(gl_VertexIndex % 2, gl_VertexIndex / 2) - 1.0;
        gl_Position = vec4((centre + corner * radius) / vec2(aspect, 1.0), 0.0, 1.0);
        source = color;
    }";

const FRAGMENT: &str = "#version 450
    layout(location = 0) in vec2 corner;
    layout(location = 1) in vec4 source;
    layout(location = 0) out vec4 pixel;
    void main() {
        if (length(corner) > 1.0) discard;
        pixel = source;
    }";

const COLORS: [[f32; 4]; 3] = [[0.8, 0.05, 0.1, 0.5], [0.05, 0.6, 0.1, 0.5], [0.05, 0.2, 0.7, 0.5]];

fn main() -> andesite::Result<()> {
    let app = App::new("9. Blending")?;
    let device = app.device();
    let base = GraphicsPipeline::builder("discs")
        .shader(&Shader::from_glsl(device, ShaderStage::Vertex, VERTEX)?)
        .shader(&Shader::from_glsl(device, ShaderStage::Fragment, FRAGMENT)?)
        .topology(PrimitiveTopology::TriangleStrip)
        .depth_test(false);

    // Each with the grey of a background that suits it.
    let equations = [
        ("replace", Blend::new(One, BlendOp::Add, Zero), 0.01),
        ("alpha", Blend::new(SrcAlpha, BlendOp::Add, OneMinusSrcAlpha), 0.01),
        ("add", Blend::new(One, BlendOp::Add, One), 0.01),
        ("multiply", Blend::new(DstColor, BlendOp::Add, Zero), 0.95),
        ("subtract", Blend::new(One, BlendOp::ReverseSubtract, One), 0.95),
    ];
    let mut pipelines = Vec::new();
    for (name, blend, _) in equations {
        // Neither mask has alpha in it, so the picture stays opaque.
        let all = ColorComponents::R | ColorComponents::G | ColorComponents::B;
        let masked = |mask| base.clone().label(name).blend(blend).write_mask(mask).build(device);
        pipelines.push([masked(all)?, masked(all - ColorComponents::R)?]);
    }

    let (mut chosen, mut order, mut masked) = (2, [0, 1, 2], false);
    app.run(|frame, input| {
        if let Some(key @ 1..=5) = input.digit() {
            chosen = key - 1;
        }
        if input.pressed(Key::O) {
            order.reverse();
        }
        masked ^= input.pressed(Key::M);
        let (name, _, grey) = equations[chosen];
        input.set_status(format_args!("{name} (1-5), order {order:?} (O), no red: {masked} (M)"));

        let mut pass = frame.render_pass([grey; 3])?;
        pass.bind_pipeline(&pipelines[chosen][usize::from(masked)])?;
        for disc in order {
            let angle = 120_f32.to_radians() * disc as f32 + 0.5 * input.time();
            let centre = Vec2::from_angle(angle) * 0.33;
            pass.push_constants(&[COLORS[disc], [centre.x, centre.y, 0.55, input.aspect()]])?;
            pass.draw(0..4, 0..1)?;
        }
        Ok(())
    })
}
