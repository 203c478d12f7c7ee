//! Lesson 13: post-processing, inside one render pass.
//!
//! A render pass can have several *subpasses*. Here the first draws a scene to a colour and a depth
//! attachment. The second covers the window with one triangle, and reads both as *input
//! attachments*. A *subpass dependency* makes it wait for the first.
//!
//! A fragment may read only its own pixel of an input attachment. That rules out a blur, which
//! takes a second pass and a sampled image, but it lets a tiled GPU run both subpasses on one tile
//! while that is on the chip. The *store operation* `DONT_CARE` then says that the scene never has
//! to reach memory, and the same *load operation* that the window's old content is of no use.
//!
//! Vulkan: `VkAttachmentDescription`, `VkSubpassDescription` and `VkSubpassDependency` for
//! `vkCreateRenderPass`, the images for `vkCreateFramebuffer`, then `vkCmdNextSubpass` and GLSL's
//! `subpassLoad`.
//!
//! Keys: 1 no effect, 2 fog and a vignette, 3 grey, 4 negative, 5 the depth attachment.
//!
//! Try: edit `shaders/effects.frag` while this runs, and save it, also with a mistake in it. Then
//! run with `ANDESITE_EXPLAIN=frame.html` to see the two subpasses in a diagram.

#![forbid(unsafe_code)]

use andesite::{gpu::*, prelude::*};

const EFFECTS: [&str; 5] = ["none", "fog and vignette", "grey", "negative", "depth"];
const EFFECTS_FILE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/examples/shaders/effects.frag");

const COLUMNS: &str = "#version 450
    layout(set = 0, binding = 0) uniform Camera { mat4 view_projection; } camera;
    layout(push_constant) uniform Push { float time; };
    layout(location = 0) in vec3 position;
    layout(location = 1) in vec3 normal;
    layout(location = 0) out vec3 color;
    void main() {
        vec2 cell = vec2(gl_InstanceIndex % 31, gl_InstanceIndex / 31) - 15.0;
        float wave = 0.5 + 0.5 * cos(0.7 * length(cell) - time);
        vec3 at = position * vec3(0.8, 3.0, 0.8) + vec3(cell.x, 2.0 * wave - 2.0, cell.y);
        gl_Position = camera.view_projection * vec4(at, 1.0);
        color = mix(vec3(0.0, 0.25, 0.45), vec3(1.0, 0.35, 0.08), wave * wave);
        color *= (0.55 + 0.45 * dot(normal, vec3(-0.3, 0.9, 0.3))) * (0.55 + 0.9 * position.y);
    }";

const COLOR: &str = "#version 450
    layout(location = 0) in vec3 color;
    layout(location = 0) out vec4 pixel;
    void main() { pixel = vec4(color, 1.0); }";

const COVER: &str = "#version 450
    layout(location = 0) out vec2 at;
    void main() {
        at = 4.0 * vec2(gl_VertexIndex % 2, gl_VertexIndex / 2) - 1.0;
        gl_Position = vec4(at, 0.0, 1.0);
    }";

fn main() -> andesite::Result<()> {
    let app = App::new("13. Subpasses")?;
    let device = app.device().clone();
    let cube = Mesh::cube();
    let vertices =
        Vec::from_iter(cube.positions().iter().zip(cube.normals()).map(|(p, n)| [*p, *n]));
    let vertices = Buffer::new(&device, BufferUsage::VERTEX, &vertices)?.with_label("cube");
    let indices =
        IndexBuffer::new(&device, cube.indices().unwrap_or_default())?.with_label("corners");
    let columns = GraphicsPipeline::builder("columns")
        .shader(&Shader::from_glsl(&device, ShaderStage::Vertex, COLUMNS)?)
        .shader(&Shader::from_glsl(&device, ShaderStage::Fragment, COLOR)?)
        .cull_mode(CullMode::Back)
        .build(&device)?;
    let effects = GraphicsPipeline::builder("effects")
        .shader(&Shader::from_glsl(&device, ShaderStage::Vertex, COVER)?)
        .shader(&Shader::from_file(&device, EFFECTS_FILE)?)
        .hot_reload()
        .build(&device)?;
    let scene_image = |size| {
        let usage = ImageUsage::COLOR_ATTACHMENT | ImageUsage::INPUT_ATTACHMENT;
        Image::builder(Format::R16G16B16A16_SFLOAT, size).usage(usage).label("scene").build(&device)
    };

    let (mut effect, mut scene) = (2, None::<Image>);
    app.run(|frame, input| {
        effect = input.digit().filter(|key| (1..=5).contains(key)).unwrap_or(effect);
        input.set_status(format_args!("{} (keys 1-5)", EFFECTS[effect - 1]));

        let commands = frame.commands();
        let (window, depth) = (commands.color(), commands.depth()?);
        let fitting = scene.take().filter(|image| image.extent() == window.extent());
        let scene = scene.insert(fitting.map_or_else(|| scene_image(window.extent()), Ok)?);
        let info = RenderPassInfo::new("scene and effect")
            .color(Attachment::clear(scene, Color::hex(0x14171f)).discard())
            .depth(Attachment::clear_depth(&depth, 1.0).discard())
            .color(Attachment::dont_care(&window))
            .subpass(Subpass::new().color(scene).depth(&depth))
            .subpass(Subpass::new().input(scene).input(&depth).color(&window));

        let camera = Camera::look_at(vec3(7.0, 6.5, 12.0), Vec3::ZERO).with_fov(0.8);
        let mut pass = commands.begin_render_pass(info)?;
        pass.bind_pipeline(&columns)?;
        pass.uniform(
            "camera",
            &camera.with_near(1.0).with_far(40.0).view_projection(input.aspect()),
        )?;
        pass.push_constants(&input.time())?;
        pass.bind_vertex_buffer(0, &vertices)?;
        pass.bind_index_buffer(&indices)?;
        pass.draw_indexed(0..indices.len(), 0, 0..31 * 31)?;

        pass.next_subpass()?;
        pass.bind_pipeline(&effects)?;
        pass.push_constants(&(effect as u32))?;
        pass.draw(0..3, 0..1)
    })
}
