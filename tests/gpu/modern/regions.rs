//! Copies, blits and clears of parts of images and buffers.

use super::*;

#[test]
fn rectangles_are_copied_and_scaled() -> Result<()> {
    let gpu = Gpu::new();
    let tiles = Image::builder(RGBA8, [2, 2]).build_with(&gpu, &[RED, GREEN, BLUE, WHITE])?;
    let (target, mut commands) = (gpu.target(), CommandBuffer::new(&gpu));
    commands.clear_image(&target, floats(RED))?;
    commands.copy_image_region(&tiles, [1, 0, 1, 2], &target, [15, 3])?;
    commands.blit_image_region(&tiles, [0, 1, 2, 1], &target, [2, 4, 8, 3], Filter::Nearest)?;
    commands.submit()?;
    let copied = [([15, 3, 1, 1], GREEN), ([15, 4, 1, 1], WHITE)];
    let scaled = [([2, 4, 4, 3], BLUE), ([6, 4, 4, 3], WHITE)];
    let expected = Pixels::rects(&[&[(WHOLE, RED)], &copied[..], &scaled].concat());
    assert_eq!(Pixels::of(&target)?, expected);
    Ok(())
}

#[test]
fn texels_go_through_buffers_and_slices_are_filled() -> Result<()> {
    let gpu = Gpu::new();
    let image = Image::builder(Format::R32_UINT, [3, 2]).build(&gpu)?;
    let (numbers, mut commands) = (gpu.storage(&[1u32, 2, 3, 4, 5, 6]), CommandBuffer::new(&gpu));
    commands.clear_image(&image, [7.0; 4])?;
    commands.copy_buffer_to_image(&numbers.slice(1..5)?, &image, [1, 0, 2, 2])?;
    commands.fill_buffer(&numbers.slice(1..5)?, 9)?;
    commands.copy_image_to_buffer(&image, [0, 1, 2, 1], &numbers.slice(3..5)?)?;
    commands.submit()?;
    assert_eq!(image.read::<u32>()?, [7, 2, 3, 7, 4, 5]);
    assert_eq!(numbers.read()?, [1, 9, 9, 7, 4, 6]);
    Ok(())
}

#[test]
fn wrong_regions_are_refused() -> Result<()> {
    let gpu = Gpu::new();
    let (a, b, depth) = (gpu.target(), gpu.target(), gpu.attachment("d", Format::D16_UNORM, 1));
    let (bytes, commands) = (gpu.storage(&[0u8; 16]), &mut CommandBuffer::new(&gpu));
    let (outside, one) = ("empty or outside", [0, 0, 1, 1]);
    misuse(commands.copy_image_region(&a, LEFT, &b, [9, 0]), outside);
    misuse(commands.copy_image_region(&a, [u32::MAX, 0, 2, 1], &b, [0, 0]), outside);
    misuse(commands.blit_image_region(&a, LEFT, &b, [0; 4], Filter::Nearest), outside);
    misuse(commands.copy_image_region(&a, LEFT, &a, [8, 0]), "read while it is being written");
    misuse(commands.clear_image(&depth, [0.0; 4]), "Clear depth in a render pass");
    misuse(commands.fill_buffer(&bytes.slice(2..6)?, 0), "multiples of 4");
    misuse(commands.fill_buffer(&Buffer::transient(&gpu, &[0])?, 0), "read-only");
    misuse(commands.copy_buffer_to_image(&bytes, &a, one), "takes 4 bytes");
    misuse(commands.copy_buffer_to_image(&bytes.slice(1..5)?, &a, one), "a multiple of 4");
    misuse(commands.copy_buffer_to_image(&bytes.slice(..2)?, &depth, one), "draw to a depth");
    misuse(commands.copy_image_to_buffer(&depth, one, &bytes.slice(2..4)?), "a multiple of 4");
    Ok(())
}
