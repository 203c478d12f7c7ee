//! Lesson 3: a triangle, from two shaders and a pipeline.
//!
//! The *vertex shader* runs for each corner and says where it is in clip space, which goes from
//! (-1, -1) at the top left to (1, 1) at the bottom right. The GPU finds the pixels inside, blends
//! the corners' outputs for each, and runs the *fragment shader* to colour it.
//!
//! Drivers take shaders as SPIR-V, a binary form. Here `shader!` compiles GLSL to it along with the
//! Rust, so a typo is a build error. `Shader::from_glsl` does the same as the program runs.
//!
//! A `VkPipeline` freezes the shaders and nearly all other state into one object. Making one is
//! slow and switching between them is quick. It also depends on the formats that it draws to, so
//! andesite makes it when it is first bound in a pass, or earlier with `prepare`. A *specialisation
//! constant* has a value for each pipeline, which gives many pipelines from one shader.
//!
//! Vulkan: `vkCreateShaderModule`, `vkCreateGraphicsPipelines`, `VkSpecializationInfo`,
//! `vkCmdBindPipeline`, `vkCmdDraw`.
//!
//! Keys: 1 the plain pipeline, 2 a specialised one, 3 one with a shader compiled at run time.
//!
//! Try: misspell `color` in `fragment`, then in `RINGS`, and compare when you hear of it.

// Not `forbid`, as in the other lessons: the code that `shader!` generates needs an exception.
#![deny(unsafe_code)]

use andesite::{gpu::*, prelude::*};

mod vertex {
    vulkano_shaders::shader! { ty: "vertex", generate_structs: false, src: "#version 450
        layout(push_constant) uniform Push { float time, aspect; };
        layout(location = 0) out vec3 color;
        void main() {
            float angle = radians(120.0) * gl_VertexIndex + 0.4 * (time - 1.0);
            gl_Position = vec4(0.85 * sin(angle) / aspect, -0.85 * cos(angle), 0.0, 1.0);
            color = vec3(equal(ivec3(gl_VertexIndex), ivec3(0, 1, 2)));
        }"
    }
}

mod fragment {
    vulkano_shaders::shader! { ty: "fragment", src: "#version 450
        layout(constant_id = 0) const float STEPS = 0.0;
        layout(location = 0) in vec3 color;
        layout(location = 0) out vec4 pixel;
        void main() {
            pixel = vec4(STEPS > 0.0 ? floor(color * STEPS) / STEPS : color, 1.0);
        }"
    }
}

const RINGS: &str = "#version 450
    layout(location = 0) in vec3 color;
    layout(location = 0) out vec4 pixel;
    void main() {
        float to_edge = min(color.r, min(color.g, color.b));
        pixel = vec4(fract(to_edge * 12.0) < 0.5 ? color : vec3(1.0), 1.0);
    }";

fn main() -> andesite::Result<()> {
    let app = App::new("3. Triangle")?;
    let device = app.device();
    let plain = GraphicsPipeline::builder("plain")
        .shader(&Shader::from_vulkano(device, vertex::load)?)
        .shader(&Shader::from_vulkano(device, fragment::load)?);
    let rings = Shader::from_glsl(device, ShaderStage::Fragment, RINGS)?;
    let pipelines = [
        ("two shaders from shader!", plain.build(device)?),
        ("STEPS = 6", plain.clone().label("steps").constant(0, 6.0_f32).build(device)?),
        ("GLSL compiled at run time", plain.label("rings").shader(&rings).build(device)?),
    ];

    let mut chosen = 0;
    app.run(|frame, input| {
        if let Some(key @ 1..=3) = input.digit() {
            chosen = key - 1;
        }
        let (name, pipeline) = &pipelines[chosen];
        input.set_status(format_args!("{name} (keys 1-3)"));

        let mut pass = frame.render_pass(Color::hex(0x14171f))?;
        pass.bind_pipeline(pipeline)?;
        pass.push_constants(&[input.time(), input.aspect()])?;
        pass.draw(0..3, 0..1)
    })
}
