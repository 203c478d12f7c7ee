use super::*;

fn tile() -> ImageBuilder {
    Image::builder(RGBA8, [4, 4]).label("tile")
}

#[test]
fn a_write_past_the_end_of_a_buffer() {
    misuse("elements 1..3 are out of range for a buffer of 8 bytes, which has 2", |gpu, _| {
        let buffer = gpu.storage(&[0; 2]);
        assert_error(buffer.write(usize::MAX, &[1]), ErrorKind::Misuse, "out of range");
        buffer.write(1, &[1, 2])
    });
}

#[test]
fn a_write_to_a_transient_buffer() {
    misuse("a transient buffer is read-only", |gpu, _| {
        Buffer::transient(gpu, &[0])?.write(0, &[1])
    });
}

#[test]
fn elements_with_no_size() {
    misuse("a buffer cannot hold `()`, whose size is 0", |gpu, _| {
        Buffer::new(gpu, BufferUsage::STORAGE, &[(); 3])
    });
}

#[test]
fn a_copy_between_buffers_of_two_lengths() {
    misuse("cannot copy 2 elements to 1", |gpu, _| {
        CommandBuffer::new(gpu).copy_buffer(&gpu.storage(&[0; 2]), &gpu.storage(&[0]))
    });
}

#[test]
fn a_copy_that_overlaps_itself() {
    misuse("is read while it is being written", |gpu, _| {
        let buffer = gpu.storage(&[0; 3]);
        CommandBuffer::new(gpu).copy_buffer(&buffer.slice(..2)?, &buffer.slice(1..)?)
    });
}

#[test]
fn a_wait_for_commands_that_were_never_submitted() {
    misuse("have not been submitted, so waiting would never end", |gpu, _| {
        CommandBuffer::new(gpu).read_buffer(&gpu.storage(&[0]))?.wait()
    });
}

#[test]
fn an_image_with_no_area() {
    misuse("its size (0x4), slices and layers must not be 0", |gpu, _| {
        Image::builder(RGBA8, [0, 4]).build(gpu)
    });
}

#[test]
fn too_many_mip_levels() {
    misuse("an image of 4x4 has 1 to 3 mip levels, not 4", |gpu, _| {
        tile().mip_levels(4).build(gpu)
    });
}

#[test]
fn too_many_layers() {
    unsupported("100000 layers are past this GPU's limit", |gpu, _| {
        tile().layers(100_000).build(gpu)
    });
}

#[test]
fn a_cube_that_is_not_square() {
    misuse("the faces of a cube must be square", |gpu, _| {
        Image::builder(RGBA8, [4, 2]).cube().build(gpu)
    });
}

#[test]
fn an_impossible_sample_count() {
    unsupported("this GPU has the sample counts [1, ", |gpu, _| tile().samples(3).build(gpu));
}

#[test]
fn a_multisampled_image_with_mip_levels() {
    misuse("a multisampled image cannot have mip levels, or be a cube or 3D", |gpu, _| {
        tile().samples(4).mipmaps().build(gpu)
    });
}

#[test]
fn a_format_that_cannot_have_the_usage() {
    unsupported("cannot use D16_UNORM for `ImageUsage::STORAGE`", |gpu, _| {
        Image::builder(Format::D16_UNORM, [1, 1]).usage(ImageUsage::STORAGE).build(gpu)
    });
}

#[test]
fn a_depth_format_for_a_colour_attachment() {
    misuse("to draw to D16_UNORM, use `ImageUsage::DEPTH_STENCIL_ATTACHMENT`", |gpu, _| {
        Image::builder(Format::D16_UNORM, [1, 1]).usage(ImageUsage::COLOR_ATTACHMENT).build(gpu)
    });
}

#[test]
fn texels_of_the_wrong_number() {
    misuse("image \"tile\" takes 64 bytes here (R8G8B8A8_UNORM), but 16 of `[u8; 3]`", |gpu, _| {
        tile().build_with(gpu, &[[0u8; 3]; 16])
    });
}

#[test]
fn a_region_outside_the_image() {
    misuse("the region of 2x1 at (3, 0) is empty or outside image \"tile\"", |gpu, _| {
        tile().build(gpu)?.write_region([3, 0], [2, 1], &[RED; 2])
    });
}

#[test]
fn a_level_or_layer_that_does_not_exist() {
    misuse("image \"tile\" has no layer 1: it has 1", |gpu, _| {
        assert_error(tile().build(gpu)?.level(1), ErrorKind::Misuse, "has no level 1: it has 1");
        tile().build(gpu)?.layer(1)
    });
}

#[test]
fn a_layer_of_a_volume() {
    misuse("image \"tile\" is 3D, so it has no layers", |gpu, _| {
        tile().slices(2).build(gpu)?.layer(0)
    });
}

#[test]
fn a_read_of_samples() {
    misuse("which is multisampled. Resolve it in a render pass first", |gpu, _| {
        gpu.attachment("samples", RGBA8, 4).read::<u8>()
    });
}

#[test]
fn a_read_as_another_type() {
    misuse("has 4 bytes, so it cannot be read as `[u32; 4]`", |gpu, _| {
        gpu.target().read::<[u32; 4]>()
    });
}

#[test]
fn floats_for_texels_of_another_kind() {
    let message = "are not made of `f32`. Use their own type, or convert them with `blit_image`";
    misuse(message, |gpu, _| {
        assert_error(tile().build_with(gpu, &[0.5f32; 16]), ErrorKind::Misuse, message);
        gpu.attachment("depth", Format::D32_SFLOAT, 1).read::<f32>().unwrap();
        gpu.attachment("halves", Format::R16G16B16A16_SFLOAT, 1).read::<f32>()
    });
}

#[test]
fn a_copy_between_images_of_two_sizes() {
    misuse("their sizes, texel sizes or samples differ", |gpu, _| {
        CommandBuffer::new(gpu).copy_image(&tile().build(gpu)?, &gpu.target())
    });
}

#[test]
fn a_blit_from_floats_to_integers() {
    misuse("R8G8B8A8_UNORM does not convert to R32_UINT", |gpu, _| {
        let ids = gpu.attachment("ids", Format::R32_UINT, 1);
        CommandBuffer::new(gpu).blit_image(&gpu.target(), &ids, Filter::Nearest)
    });
}

#[test]
fn a_sampler_whose_levels_run_backwards() {
    misuse("a sampler needs 0 <= min_lod <= max_lod, but they are 2 and 1", |gpu, _| {
        Sampler::builder().min_lod(2.0).max_lod(1.0).build(gpu)
    });
}
