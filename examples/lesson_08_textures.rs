//! Lesson 8: a texture, and the ways to read it.
//!
//! A `VkImage` holds texels in an arrangement of the GPU's choosing, so it is filled by a copy from
//! a staging buffer, and moved between *layouts* for copying and for sampling. A shader sees it
//! through a `VkImageView`, and a `VkSampler` says how to read it.
//!
//! Up close a texel covers many pixels: the *nearest* filter shows squares, and the *linear* one
//! blurs them. Far away a pixel covers many texels, and either filter shimmers. *Mipmaps*, copies
//! of half the size each, cure that but blur a slanted floor. *Anisotropic* filtering takes several
//! samples along the slant. The *address mode* says what lies outside the coordinates 0 to 1.
//!
//! Vulkan: `vkGetPhysicalDeviceFormatProperties` says whether the format can be filtered. Then come
//! `vkCreateImage`, `vkCmdCopyBufferToImage`, `vkCmdBlitImage` for the mipmaps,
//! `vkCreateImageView`, `vkCreateSampler`, and a descriptor of the type `COMBINED_IMAGE_SAMPLER`.
//!
//! Keys: 1 nearest, 2 linear, 3 mipmaps, 4 anisotropic, A the next address mode.
//!
//! Try: change the format to `R8G8B8A8_UNORM`. The same bytes are now taken as linear light, and
//! the floor turns pale.

#![forbid(unsafe_code)]

use andesite::{gpu::*, prelude::*};

const SIDE: u32 = 32;

const VERTEX: &str = "#version 450
    layout(push_constant) uniform Push { mat4 view_projection; };
    layout(location = 0) out vec2 uv;
    void main() {
        // A floor of 200 metres, with one copy of the texture on each square metre.
        uv = 200.0 * vec2(gl_VertexIndex % 2, gl_VertexIndex / 2) - 100.0;
        gl_Position = view_projection * vec4(uv.x, 0.0, uv.y, 1.0);
    }";

const FRAGMENT: &str = "#version 450
    layout(set = 0, binding = 0) uniform sampler2D tiles;
    layout(location = 0) in vec2 uv;
    layout(location = 0) out vec4 pixel;
    void main() { pixel = vec4(texture(tiles, uv).rgb, 1.0); }";

/// A tile with a dot off its centre, so that mirroring shows.
fn texel(index: u32) -> [u8; 4] {
    let (x, y) = (index % SIDE, index / SIDE);
    match (vec2(x as f32, y as f32).distance(vec2(7.5, 7.5)) < 5.5, (x < 16) == (y < 16)) {
        (true, _) => [232, 93, 47, 255],
        (_, true) => [240, 232, 214, 255],
        (_, false) => [24, 78, 119, 255],
    }
}

fn main() -> andesite::Result<()> {
    let app = App::new("8. Textures")?;
    let device = app.device().clone();
    let tiles = Image::builder(Format::R8G8B8A8_SRGB, [SIDE, SIDE])
        .label("tiles")
        .mipmaps()
        .build_with(&device, &Vec::from_iter((0..SIDE * SIDE).map(texel)))?;
    let pipeline = GraphicsPipeline::builder("floor")
        .shader(&Shader::from_glsl(&device, ShaderStage::Vertex, VERTEX)?)
        .shader(&Shader::from_glsl(&device, ShaderStage::Fragment, FRAGMENT)?)
        .topology(PrimitiveTopology::TriangleStrip)
        .build(&device)?;

    let slanted = match device.has(Feature::SamplerAnisotropy) {
        true => "anisotropic",
        false => "mipmaps, as this GPU has no anisotropic filter",
    };
    let filters = [
        ("nearest", Sampler::builder().filter(Filter::Nearest).max_lod(0.0)),
        ("linear", Sampler::builder().filter(Filter::Linear).max_lod(0.0)),
        ("mipmaps", Sampler::builder().mipmap_mode(MipmapMode::Linear)),
        (slanted, Sampler::builder().anisotropy(16.0)),
    ];
    let (mut chosen, mut modes) = (2, AddressMode::ALL.to_vec());
    app.run(|frame, input| {
        if let Some(key @ 1..=4) = input.digit() {
            chosen = key - 1;
        }
        modes.rotate_left(input.pressed(Key::A).into());
        let (name, filter) = filters[chosen];
        input.set_status(format_args!("{name} (1-4), {:?} (A)", modes[0]));
        // The device keeps its samplers, so asking for the same one again is cheap.
        let sampler = filter.address_mode(modes[0]).build(&device)?;

        let target = vec3(0.5, 0.2, 0.5);
        let eye = target + Quat::from_rotation_y(0.1 * input.time()) * vec3(0.4, 0.45, 1.5);
        let camera = Camera::look_at(eye, target).with_fov(0.8);
        let mut pass = frame.render_pass(Color::hex(0x14171f))?;
        pass.bind_pipeline(&pipeline)?;
        pass.bind("tiles", (&tiles, &sampler))?;
        pass.push_constants(&camera.view_projection(input.aspect()))?;
        pass.draw(0..4, 0..1)
    })
}
