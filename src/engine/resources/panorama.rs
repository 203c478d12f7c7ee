//! Turns a panorama into a cube map whose levels are blurred for rising roughness.

use super::Store;
use crate::Result;
use crate::asset::Panorama;
use crate::engine::interface::BuiltIn;
use crate::gpu::{
    AddressMode, Attachment, Buffer, CommandBuffer, Device, DrawCommands, Filter, Format, Image,
    ImageUsage, MipmapMode, RenderPassInfo, Sampler,
};
use glam::{Vec3, Vec4, vec3};
use half::{f16, slice::HalfFloatSliceExt};
use std::f32::consts::{PI, TAU};

pub(crate) const HDR_FORMAT: Format = Format::R16G16B16A16_SFLOAT;
const CUBE_SIZE: u32 = 256;
/// For each level after the sharp one. A wider lobe needs more, and has fewer texels to fill.
const SAMPLE_COUNTS: [usize; 4] = [32, 96, 256, 256];
const LARGEST_SKY: u32 = 8192;

/// Each face's right, down and forward, as Vulkan lays out a cube.
const FACES: [[Vec3; 3]; 6] = [
    [Vec3::NEG_Z, Vec3::NEG_Y, Vec3::X],
    [Vec3::Z, Vec3::NEG_Y, Vec3::NEG_X],
    [Vec3::X, Vec3::Z, Vec3::Y],
    [Vec3::X, Vec3::NEG_Z, Vec3::NEG_Y],
    [Vec3::X, Vec3::NEG_Y, Vec3::Z],
    [Vec3::NEG_X, Vec3::NEG_Y, Vec3::NEG_Z],
];

#[derive(Debug)]
pub(crate) struct PanoramaMaps {
    pub sky: Image,
    pub cube: Image,
    pub sampler: Sampler,
    /// What the light was divided by, so that a sun fits half floats.
    pub scale: f32,
}

impl PanoramaMaps {
    pub fn new(store: &Store, panorama: &Panorama) -> Result<Self> {
        let device = &store.device;
        let (sky, scale) = upload(device, panorama)?;
        let sampler = Sampler::builder()
            .filter(Filter::Linear)
            .mipmap_mode(MipmapMode::Linear)
            .address_modes([AddressMode::Repeat, AddressMode::ClampToEdge, AddressMode::Repeat])
            .build(device)?;
        let builder = || {
            let usage = ImageUsage::SAMPLED | ImageUsage::COLOR_ATTACHMENT;
            Image::builder(HDR_FORMAT, [CUBE_SIZE; 2]).cube().usage(usage).label("environment")
        };
        let sharp = builder().mipmaps().build(device)?;
        let cube = builder().mip_levels(SAMPLE_COUNTS.len() as u32 + 1).build(device)?;
        let pipeline =
            |label, shader| store.pipeline(label, BuiltIn::Screen, Some(shader))?.build(device);
        let unwrap = pipeline("panorama to cube", BuiltIn::Unwrap)?;
        let prefilter = pipeline("blur environment", BuiltIn::Prefilter)?;

        let mut commands = CommandBuffer::new(device);
        let sky_level = (sky.extent()[0] as f32 / (4 * CUBE_SIZE) as f32).log2().max(0.0);
        draw_faces(&mut commands, &sharp.level(0)?, sky_level.to_bits(), |pass| {
            pass.bind_pipeline(&unwrap)?;
            pass.bind("panorama", (&sky, &sampler))
        })?;
        commands.generate_mipmaps(&sharp)?;
        commands.copy_image(&sharp.level(0)?, &cube.level(0)?)?;
        for (level, count) in (1..).zip(SAMPLE_COUNTS) {
            let mut samples = lobe(level as f32 / SAMPLE_COUNTS.len() as f32, count);
            let count = samples.len() as u32;
            samples.resize(256, Vec4::ZERO);
            let samples = Buffer::transient(device, &samples)?;
            draw_faces(&mut commands, &cube.level(level)?, count, |pass| {
                pass.bind_pipeline(&prefilter)?;
                pass.bind("sharp", (&sharp, &sampler))?;
                pass.bind("samples", &samples)
            })?;
        }
        commands.submit()?;
        Ok(Self { sky, cube, sampler, scale })
    }
}

fn draw_faces(
    commands: &mut CommandBuffer,
    level: &Image,
    parameter: u32,
    bind: impl Fn(&mut DrawCommands) -> Result<()>,
) -> Result<()> {
    for (layer, axes) in (0..).zip(FACES) {
        let face = Attachment::dont_care(&level.layer(layer)?);
        let mut pass =
            commands.begin_render_pass(RenderPassInfo::new("environment").color(face))?;
        bind(&mut pass)?;
        pass.push_constants(&axes.map(|axis| axis.extend(f32::from_bits(parameter))))?;
        pass.draw(0..3, 0..1)?;
    }
    Ok(())
}

/// Directions that a GGX surface facing +Z reflects into +Z, each with the level whose texels
/// cover its share of the lobe (Křivánek and Colbert 2008).
fn lobe(roughness: f32, count: usize) -> Vec<Vec4> {
    const GOLDEN_TURN: f32 = 0.618_034 * TAU;
    let a2 = roughness.powi(4);
    let texel = 4.0 * PI / (6 * CUBE_SIZE * CUBE_SIZE) as f32;
    // The rest of the distribution reflects below the horizon.
    let above = 1.0 / (1.0 + a2);
    let sample = |i: usize| {
        let share = (i as f32 + 0.5) / count as f32 * above;
        let cos2 = (1.0 - share) / (1.0 + (a2 - 1.0) * share);
        let density = a2 / (4.0 * PI * (1.0 + (a2 - 1.0) * cos2).powi(2));
        let level = 0.5 * (above / (count as f32 * density * texel)).log2() + 0.5;
        let (sin, cos) = (i as f32 * GOLDEN_TURN).sin_cos();
        let radius = 2.0 * (cos2 * (1.0 - cos2)).sqrt();
        vec3(radius * cos, radius * sin, 2.0 * cos2 - 1.0).extend(level.max(0.0))
    };
    (0..count).map(sample).collect()
}

fn upload(device: &Device, panorama: &Panorama) -> Result<(Image, f32)> {
    let brightest = panorama.pixels().as_flattened().iter().copied().fold(0.0, f32::max);
    let scale = (brightest / 30_000.0).max(1.0);
    let most = device.limits().max_image_dimension_2d.min(LARGEST_SKY);
    let source = [panorama.width(), panorama.height()];
    let [step_x, step_y] = source.map(|side| side.div_ceil(most) as usize);
    let source_width = source[0] as usize;
    let (width, height) = (source_width.div_ceil(step_x), (source[1] as usize).div_ceil(step_y));

    let mut pixels = vec![f16::ZERO; width * height * 4];
    let mut sums = vec![Vec4::ZERO; width];
    let bands = panorama.pixels().chunks(source_width * step_y);
    for (band, row) in bands.zip(pixels.chunks_mut(width * 4)) {
        sums.fill(Vec4::ZERO);
        for line in band.chunks(source_width) {
            for (sum, block) in sums.iter_mut().zip(line.chunks(step_x)) {
                *sum +=
                    block.iter().map(|&rgb| (Vec3::from(rgb) / scale).extend(1.0)).sum::<Vec4>();
            }
        }
        sums.iter_mut().for_each(|sum| *sum /= sum.w);
        row.convert_from_f32_slice(bytemuck::cast_slice(&sums));
    }
    let builder = Image::builder(HDR_FORMAT, [width as u32, height as u32]);
    let sky = builder.usage(ImageUsage::SAMPLED).mipmaps().label("panorama");
    Ok((sky.build_with(device, &pixels)?, scale))
}
