//! Lesson 19: how a shader finds its buffers and images.
//!
//! A *descriptor* is the GPU's pointer to one resource. They are bound in groups, *descriptor
//! sets*, each of a *layout* that the pipeline names. Sets are taken from a *descriptor pool*,
//! whose room is fixed when it is made.
//!
//! The GPU reads a set only when the commands run, so one that a draw uses must not change until
//! then: another texture takes another set. andesite writes another whenever you rebind anything
//! in it, and has them all back once the frame is done. That is why shaders group their
//! bindings by how often they change. Here set 0 is for the frame, set 1 for a material and set 2
//! for a card, and drawing the cards in the order of their materials saves most writes of set 1.
//!
//! Vulkan: `vkCreateDescriptorSetLayout` for each set, and `vkCreatePipelineLayout` for them all.
//! `vkCreateDescriptorPool` makes the room, `vkAllocateDescriptorSets` takes a set from it,
//! `vkUpdateDescriptorSets` fills that, and `vkResetDescriptorPool` takes all of them back.
//!
//! Keys: S sorts the draws by material. The picture stays the same; the title counts the sets.
//!
//! Try: run with `ANDESITE_EXPLAIN=frame.txt`, and count the sets. Then move `card` to set 1,
//! binding 1, and count how often the texture's descriptor is written now.

#![forbid(unsafe_code)]

use andesite::{gpu::*, prelude::*};

const COLORS: [[u8; 4]; 3] = [[232, 93, 47, 255], [54, 207, 201, 255], [179, 127, 235, 255]];
const PAPER: [u8; 4] = [240, 232, 214, 255];

const VERTEX: &str = "#version 450
    layout(set = 0, binding = 0) uniform Frame { float time, aspect; } frame;
    layout(set = 2, binding = 0) uniform Card { vec2 place; } card;
    layout(location = 0) out vec2 uv;
    void main() {
        uv = vec2(gl_VertexIndex % 2, gl_VertexIndex / 2);
        float angle = 0.2 * sin(frame.time + card.place.x), c = cos(angle), s = sin(angle);
        vec2 at = card.place + mat2(c, s, -s, c) * (uv - 0.5) * 0.48;
        gl_Position = vec4(at.x / frame.aspect, at.y, 0.0, 1.0);
    }";

const FRAGMENT: &str = "#version 450
    layout(set = 1, binding = 0) uniform sampler2D pattern;
    layout(location = 0) in vec2 uv;
    layout(location = 0) out vec4 pixel;
    void main() { pixel = texture(pattern, uv); }";

/// Five texels a side: columns, rings or a chessboard.
fn material(device: &Device, kind: usize) -> andesite::Result<Image> {
    let texels = Vec::from_iter((0..25_usize).map(|index| {
        let (x, y) = (index % 5, index / 5);
        let step = [x, x.abs_diff(2).max(y.abs_diff(2)), x + y][kind];
        if step % 2 == 0 { COLORS[kind] } else { PAPER }
    }));
    let builder = Image::builder(Format::R8G8B8A8_SRGB, [5, 5]);
    builder.label(format!("material {kind}")).build_with(device, &texels)
}

fn main() -> andesite::Result<()> {
    let app = App::builder("19. Descriptor sets").samples(4).build()?;
    let device = app.device();
    let materials = [material(device, 0)?, material(device, 1)?, material(device, 2)?];
    let nearest = Sampler::builder().filter(Filter::Nearest);
    let sampler = nearest.address_mode(AddressMode::ClampToEdge).build(device)?;
    let pipeline = GraphicsPipeline::builder("cards")
        .shader(&Shader::from_glsl(device, ShaderStage::Vertex, VERTEX)?)
        .shader(&Shader::from_glsl(device, ShaderStage::Fragment, FRAGMENT)?)
        .topology(PrimitiveTopology::TriangleStrip)
        .build(device)?;

    let mut sorted = false;
    app.run(|frame, input| {
        sorted ^= input.pressed(Key::S);
        let mut cards = Vec::from_iter(0..12_usize);
        if sorted {
            cards.sort_by_key(|card| card % 3);
        }
        let changes = cards.chunk_by(|a, b| a % 3 == b % 3).count();
        let sets = 1 + changes + cards.len();
        input.set_status(format_args!("{sets} sets a frame, sorted: {sorted} (S)"));

        let mut pass = frame.render_pass(Color::hex(0x14171f))?;
        pass.bind_pipeline(&pipeline)?;
        pass.uniform("frame", &[input.time(), input.aspect()])?;
        for card in cards {
            // Binding what is already there writes no set.
            pass.bind("pattern", (&materials[card % 3], &sampler))?;
            let cell = vec2((card % 4) as f32 - 1.5, (card / 4) as f32 - 1.0);
            pass.uniform("card", &(cell * 0.62))?;
            pass.draw(0..4, 0..1)?;
        }
        Ok(())
    })
}
