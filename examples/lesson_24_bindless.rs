//! Lesson 24: every texture at once.
//!
//! In lesson 19 each material took a set and a draw of its own. *Bindless* drawing binds one long
//! array of descriptors, and lets the shader pick by a number, so that one draw serves for all. The
//! textures need nothing in common: unlike the layers of an array image, each has its own size.
//!
//! A GPU runs fragments in groups, and may fetch one descriptor for a whole group. `nonuniformEXT`
//! warns it that the number can differ within a draw. The images are bound apart from their sampler
//! here, since some GPUs allow few samplers.
//!
//! Vulkan: the features `runtimeDescriptorArray` and `shaderSampledImageArrayNonUniformIndexing`,
//! `descriptorCount` in `VkDescriptorSetLayoutBinding`, and `dstArrayElement` in
//! `VkWriteDescriptorSet`.
//!
//! Keys: B one draw for all tiles or one for each (the same picture), Space moves the textures on.
//!
//! Try: bind only every second element. Vulkan leaves a read of the others undefined; andesite
//! fills them with a black dummy.

#![forbid(unsafe_code)]

use andesite::{gpu::*, prelude::*};

const TILES: u32 = 24;
const NEEDS: [Feature; 2] =
    [Feature::RuntimeDescriptorArray, Feature::ShaderSampledImageArrayNonUniformIndexing];

const VERTEX: &str = "#version 450
    layout(push_constant) uniform Push { float aspect; uint shift; };
    layout(location = 0) out vec2 uv;
    layout(location = 1) flat out uint number;
    void main() {
        uv = vec2(gl_VertexIndex % 2, gl_VertexIndex / 2);
        vec2 cell = vec2(gl_InstanceIndex % 6, gl_InstanceIndex / 6) - vec2(2.5, 1.5);
        gl_Position = vec4((0.46 * cell + 0.42 * (uv - 0.5)) / vec2(aspect, 1.0), 0.0, 1.0);
        number = (gl_InstanceIndex + shift) % 24;
    }";

/// `TEXTURES` is the declaration, and `CHOSEN` the one to sample.
const FRAGMENT: &str = "#version 450
    #extension GL_EXT_nonuniform_qualifier : require
    layout(set = 0, binding = 0) uniform sampler nearest;
    layout(set = 1, binding = 0) uniform texture2D TEXTURES;
    layout(location = 0) in vec2 uv;
    layout(location = 1) flat in uint number;
    layout(location = 0) out vec4 pixel;
    void main() { pixel = texture(CHOSEN, uv); }";

/// A chessboard with its own size and colour.
fn texture(device: &Device, number: u32) -> andesite::Result<Image> {
    let (side, step) = (number + 2, 10 * number as u8);
    let is_lit = |index: u32| (index % side + index / side).is_multiple_of(2);
    let (lit, dark) = ([250 - step, 110, 20 + step, 255], [40, 40, 40, 255]);
    let texel = |index| if is_lit(index) { lit } else { dark };
    let builder = Image::builder(Format::R8G8B8A8_SRGB, [side; 2]).label(format!("board {number}"));
    builder.build_with(device, &Vec::from_iter((0..side * side).map(texel)))
}

fn main() -> andesite::Result<()> {
    let app = App::new("24. Bindless")?;
    let device = app.device();
    if let Some(feature) = NEEDS.into_iter().find(|&feature| !device.has(feature)) {
        eprintln!("This lesson needs the feature {feature:?}, which {} lacks.", device.name());
        return Ok(());
    }
    let textures = Result::<Vec<_>, _>::from_iter((0..TILES).map(|n| texture(device, n)))?;
    let nearest = Sampler::builder().filter(Filter::Nearest).build(device)?;
    let fragment = |textures, chosen| {
        let source = FRAGMENT.replace("TEXTURES", textures).replace("CHOSEN", chosen);
        Shader::from_glsl(device, ShaderStage::Fragment, &source)
    };
    let base = GraphicsPipeline::builder("one at a time")
        .shader(&Shader::from_glsl(device, ShaderStage::Vertex, VERTEX)?)
        .topology(PrimitiveTopology::TriangleStrip);
    let single = base.clone().shader(&fragment("one", "sampler2D(one, nearest)")?).build(device)?;
    let any = fragment("boards[]", "nonuniformEXT(sampler2D(boards[number], nearest))")?;
    let all =
        base.label("bindless").shader(&any).descriptor_count("boards", TILES).build(device)?;

    let (mut bindless, mut shift) = (true, 0);
    app.run(|frame, input| {
        bindless ^= input.pressed(Key::B);
        shift = (shift + u32::from(input.pressed(Key::Space))) % TILES;
        let draws = if bindless { "1 draw" } else { "24 draws" };
        input.set_status(format_args!("{draws} (B), moved on by {shift} (Space)"));

        let mut pass = frame.render_pass(Color::hex(0x14171f))?;
        pass.bind_pipeline(if bindless { &all } else { &single })?;
        pass.bind("nearest", &nearest)?;
        pass.push_constants(&[input.aspect().to_bits(), shift])?;
        if bindless {
            (0..).zip(&textures).try_for_each(|(n, image)| pass.bind(("boards", n), image))?;
            return pass.draw(0..4, 0..TILES);
        }
        (0..TILES).try_for_each(|tile| {
            pass.bind("one", &textures[((tile + shift) % TILES) as usize])?;
            pass.draw(0..4, tile..tile + 1)
        })
    })
}
