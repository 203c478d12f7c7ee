use super::*;

const PAINT: &str = "layout(binding = 0) uniform Paint { vec3 tone; vec4 value; } paint;";
const LIST: &str = "layout(binding = 0) readonly buffer List { vec3 list[]; };";
const IMAGE: &str = "layout(binding = 0) uniform sampler2D image;";

fn paint(gpu: &Gpu, pass: &mut RenderPass) -> Result<()> {
    pass.bind_pipeline(&gpu.covering(PAINT, "paint.value")?)
}

fn list(gpu: &Gpu, pass: &mut RenderPass) -> Result<()> {
    pass.bind_pipeline(&gpu.covering(LIST, "list[0].xyzz")?)
}

fn sampling(gpu: &Gpu, pass: &mut RenderPass) -> Result<()> {
    pass.bind_pipeline(&gpu.covering(IMAGE, "texture(image, uv)")?)
}

fn texel(format: Format) -> ImageBuilder {
    Image::builder(format, [1, 1]).label("texel")
}

#[test]
fn a_missing_binding() {
    let message = "pipeline \"test\": nothing is bound to `paint` (set 0, binding 0). Bind a \
                   uniform buffer to it first";
    misuse(message, |gpu, pass| {
        paint(gpu, pass)?;
        pass.draw(0..3, 0..1)
    });
}

#[test]
fn a_missing_element_of_an_array() {
    misuse("nothing is bound to element 1 of `images`", |gpu, pass| {
        let images = "layout(binding = 0) uniform sampler2D images[2];";
        pass.bind_pipeline(&gpu.covering(images, "texture(images[0], uv)")?)?;
        pass.bind(("images", 0), &gpu.target())?;
        let past = pass.bind(("images", 2), &gpu.target());
        assert_error(past, ErrorKind::Misuse, "has 2 elements, so no 2");
        pass.draw(0..3, 0..1)
    });
}

#[test]
fn an_unknown_name() {
    misuse("have no binding `pain`. They have: `paint` (set 0, binding 0)", |gpu, pass| {
        paint(gpu, pass)?;
        pass.uniform("pain", &[0f32; 8])
    });
}

#[test]
fn an_image_for_a_buffer() {
    misuse("is a uniform buffer, but it was given image \"target\"", |gpu, pass| {
        paint(gpu, pass)?;
        pass.bind("paint", &gpu.target())
    });
}

#[test]
fn a_binding_left_from_another_pipeline_that_does_not_suit() {
    misuse("`image` (set 0, binding 0) is a combined image sampler, but it was", |gpu, pass| {
        paint(gpu, pass)?;
        pass.uniform("paint", &[0f32; 8])?;
        sampling(gpu, pass)?;
        pass.draw(0..3, 0..1)
    });
}

#[test]
fn a_struct_that_does_not_fit_its_block() {
    #[derive(Clone, Copy, Pod, Zeroable)]
    #[repr(C)]
    struct Unpadded([f32; 3], [f32; 4]);
    let message = "is a block of 32 bytes, but it was given 1 of `Unpadded`, which is 28 bytes. \
                   Match the fields and their padding to `tone` at byte 0, `value` at byte 16";
    misuse(message, |gpu, pass| {
        paint(gpu, pass)?;
        pass.uniform("paint", &Unpadded::zeroed())
    });
}

#[test]
fn elements_that_do_not_fit_an_array_s_stride() {
    misuse("elements of 16 bytes, but it was given 4 of `[f32; 3]`, with 12 bytes", |gpu, pass| {
        list(gpu, pass)?;
        pass.bind("list", &gpu.storage(&[[0f32; 3]; 4]))
    });
}

#[test]
fn structs_that_do_not_fit_an_array_s_stride() {
    let message = "`dots` at byte 0 (a struct of `size` at byte 0, `place` at byte 16)";
    misuse(message, |gpu, pass| {
        let declarations = "struct Dot { float size; vec3 place; };
            layout(binding = 0) readonly buffer Dots { Dot dots[]; };";
        pass.bind_pipeline(&gpu.covering(declarations, "dots[0].place.xyzz")?)?;
        pass.bind("dots", &gpu.storage(&[[0f32; 4]; 4]))
    });
}

#[test]
fn a_buffer_without_the_usage() {
    misuse("buffer \"tones\" was not created with `BufferUsage::UNIFORM`", |gpu, pass| {
        paint(gpu, pass)?;
        pass.bind("paint", &gpu.storage(&[0f32; 8]).with_label("tones"))
    });
}

#[test]
fn doubles_for_floats() {
    let message = "has 64-bit floats, which the shader does not take. Rust reads `1.0` as f64";
    misuse(message, |gpu, pass| {
        let declarations = "
            layout(binding = 0) uniform Time { float time; };
            layout(push_constant) uniform Place { vec2 place; };";
        pass.bind_pipeline(&gpu.covering(declarations, "vec4(time, place, 1)")?)?;
        assert_error(pass.uniform("time", &1.0), ErrorKind::Misuse, message);
        assert_error(pass.push_constants(&[1.0, 2.0]), ErrorKind::Misuse, message);
        pass.bind_vertex_buffer(0, &gpu.vertices(&[[1.0]; 3]))
    });
}

#[test]
fn a_frame_s_image_as_storage() {
    misuse("A frame's images never are: write your own, then `blit_image`", |gpu, pass| {
        let image = "layout(binding = 0, rgba8) readonly uniform image2D image;";
        pass.bind_pipeline(&gpu.covering(image, "imageLoad(image, ivec2(0))")?)?;
        pass.bind("image", &gpu.renderer().image()?)
    });
}

#[test]
fn an_empty_buffer() {
    misuse("was given an empty buffer", |gpu, pass| {
        list(gpu, pass)?;
        pass.bind("list", &gpu.storage::<[f32; 4]>(&[]))
    });
}

#[test]
fn a_misaligned_slice() {
    misuse("was given a slice at byte 1, which must be a multiple of", |gpu, pass| {
        list(gpu, pass)?;
        pass.bind("list", &gpu.storage(&[0u8; 17]).slice(1..)?)
    });
}

#[test]
fn a_transient_buffer_that_a_shader_writes() {
    misuse("a transient buffer is read-only", |gpu, _| {
        let write = gpu.compute("layout(binding = 0) buffer N { int n; }; void main() { n++; }")?;
        gpu.run(&write, [1; 3], |pass| pass.uniform("n", &0))
    });
}

#[test]
fn an_image_without_the_usage() {
    misuse("image \"texel\" was not created with `ImageUsage::SAMPLED`", |gpu, pass| {
        sampling(gpu, pass)?;
        pass.bind("image", &texel(RGBA8).usage(ImageUsage::STORAGE).build(gpu)?)
    });
}

#[test]
fn an_image_of_another_shape() {
    misuse("takes a 2D image, but image \"texel\" is a cube image", |gpu, pass| {
        sampling(gpu, pass)?;
        pass.bind("image", &texel(RGBA8).cube().build(gpu)?)
    });
}

#[test]
fn an_image_of_another_number_type() {
    misuse("holds floats, but image \"texel\" is R32_UINT", |gpu, pass| {
        sampling(gpu, pass)?;
        pass.bind("image", &texel(Format::R32_UINT).build(gpu)?)
    });
}

#[test]
fn a_multisampled_image_for_a_plain_sampler() {
    misuse(
        "is not multisampled, but image \"samples\" has 4 samples. A `sampler2DMS`",
        |gpu, pass| {
            sampling(gpu, pass)?;
            pass.bind("image", &gpu.attachment("samples", RGBA8, 4))
        },
    );
}

#[test]
fn a_storage_image_of_another_format() {
    misuse("with the format R32_SFLOAT, but image \"texel\" is R8G8B8A8_UNORM", |gpu, pass| {
        let image = "layout(binding = 0, r32f) readonly uniform image2D image;";
        pass.bind_pipeline(&gpu.covering(image, "imageLoad(image, ivec2(0))")?)?;
        pass.bind("image", &texel(RGBA8).usage(ImageUsage::STORAGE).build(gpu)?)
    });
}

#[test]
fn a_comparing_sampler_for_a_plain_one() {
    misuse("is not a shadow sampler, so its `Sampler` must not have `compare`", |gpu, pass| {
        sampling(gpu, pass)?;
        let sampler = Sampler::builder().compare(CompareOp::Less).build(gpu)?;
        pass.bind("image", (&texel(Format::D16_UNORM).build(gpu)?, &sampler))
    });
}

#[test]
fn a_colour_image_for_a_shadow_sampler() {
    misuse("compares depths, but image \"target\" is R8G8B8A8_UNORM", |gpu, pass| {
        let map = "layout(binding = 0) uniform sampler2DShadow map;";
        pass.bind_pipeline(&gpu.covering(map, "vec4(texture(map, vec3(0)))")?)?;
        pass.bind("map", &gpu.target())
    });
}

#[test]
fn linear_filtering_of_integers_even_inside_a_function() {
    let declarations = "
        layout(binding = 0) uniform utexture2D image;
        layout(binding = 1) uniform sampler how;
        uvec4 look(utexture2D a, sampler b) { return texture(usampler2D(a, b), vec2(0)); }";
    for color in ["texture(usampler2D(image, how), uv)", "look(image, how)"] {
        unsupported("cannot filter image \"texel\" (R32_UINT) linearly", |gpu, pass| {
            pass.bind_pipeline(&gpu.covering(declarations, &format!("vec4({color})"))?)?;
            pass.bind("image", &texel(Format::R32_UINT).build(gpu)?)?;
            pass.bind("how", &Sampler::builder().build(gpu)?)?;
            pass.draw(0..3, 0..1)
        });
    }
}

#[test]
fn push_constants_of_another_size() {
    let message = "declare 36 bytes of push constants, but `[f32; 1024]` has 4096. Match the \
                   fields to `place` at byte 0, `color` at byte 16, `depth` at byte 32";
    misuse(message, |gpu, pass| {
        pass.bind_pipeline(&gpu.rects().build(gpu)?)?;
        pass.push_constants(&[0f32; 1024])
    });
}

#[test]
fn push_constants_that_were_never_set() {
    misuse("its shaders read push constants, but none are set", |gpu, pass| {
        pass.bind_pipeline(&gpu.rects().build(gpu)?)?;
        pass.draw(0..6, 0..1)
    });
}

#[test]
fn resources_of_another_device() {
    let other = Gpu::new();
    misuse("image \"target\" belongs to another device. Create it again", |gpu, pass| {
        let foreign = other.rects().build(&other)?;
        let bundle = Bundle::deferred(&other, "foreign", |_| Ok(()))?;
        let mut commands = CommandBuffer::new(gpu);
        sampling(gpu, pass)?;
        for result in [
            pass.bind_pipeline(&foreign),
            pass.bind("image", (&gpu.target(), &Sampler::builder().build(&other)?)),
            pass.bind_vertex_buffer(0, &other.vertices(&[0f32])),
            pass.bind_index_buffer(&IndexBuffer::new(&other, &[0u16])?),
            pass.execute(&bundle),
            foreign.prepare(&pass.layout()),
            other.rects().build(gpu).map(drop),
            gpu.run(&other.compute("void main() {}")?, [1; 3], |_| Ok(())),
            commands.begin_render_pass(clearing(&other.target())).map(drop),
            commands.copy_buffer(&gpu.storage(&[0]), &other.storage(&[0])),
            commands.copy_image(&other.target(), &gpu.target()),
            commands.generate_mipmaps(&other.target()),
            commands.read_buffer(&other.storage(&[0])).map(drop),
            commands.read_image::<u8>(&other.target()).map(drop),
        ] {
            assert_error(result, ErrorKind::Misuse, "belongs to another device");
        }
        commands.submit()?;
        pass.bind("image", &other.target())
    });
}
