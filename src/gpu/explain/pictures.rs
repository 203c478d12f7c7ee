//! Pictures of what each attachment holds after each pass.
//!
//! They are taken by ordinary steps, which the pass carries. The encoder puts the layouts back
//! after those, so the frame's own commands are the same as with no pictures.

use super::calls::spelled_out;
use crate::error::{ensure, error};
use crate::gpu::command::{Attached, Pass, Region, Step};
use crate::gpu::resource::{BufferRange, Residence, Subresources};
use crate::gpu::submit::{Presentation, Route};
use crate::gpu::{Attachment, Buffer, BufferUsage, CommandBuffer, ComputePipeline, Device, Filter};
use crate::gpu::{Format, Image, ImageUsage, RenderPassInfo, Shader, Submission};
use crate::{Picture, Result};
use std::sync::Arc;
use vulkano::buffer::Subbuffer;
use vulkano::format::NumericType;
use vulkano::render_pass::AttachmentStoreOp;

const LONGEST_SIDE: u32 = 400;
/// Enough for a cube.
const MOST_LAYERS: usize = 6;
/// What all the pictures of one account may take of the GPU's memory.
const MOST_BYTES: u64 = 512 << 20;

#[derive(Clone, Debug)]
pub(super) struct Figure {
    pub title: String,
    /// How to read the picture, or why there is none.
    pub remark: String,
    pub picture: Option<Picture>,
}

/// What the bytes of a shot are.
#[derive(Clone, Copy)]
enum Texels {
    /// Four channels of 32 bits.
    Color(NumericType),
    Depth(Format),
    Stencil,
}

struct Shot {
    texels: Texels,
    size: [u32; 2],
    bytes: BufferRange,
}

/// A figure's title, the start of its remark, and its shot.
type Exposure = (String, &'static str, Result<Shot>);

#[derive(Default)]
pub(super) struct Camera {
    passes: Vec<Vec<Exposure>>,
    bytes: u64,
    depth_samples: Option<ComputePipeline>,
}

impl Camera {
    /// A picture that cannot be taken costs the frame nothing: its figure says why.
    pub fn aim(&mut self, device: &Device, pass: &mut Pass, shown: Option<&Presentation>) {
        let mut commands = CommandBuffer::new(device);
        let mut exposures = Vec::new();
        let keeps = |one: &Attached| match one.operations() {
            (load, _) if !one.view.part.is_transient() => (load, AttachmentStoreOp::Store),
            own => own,
        };
        let keeping = pass.shape.variant(pass.attachments.iter().map(keeps).collect());
        for Attached { view, store, .. } in &pass.attachments {
            let image = Image { device: device.clone(), view: view.clone() };
            let source = keeping.clone().and_then(|_| self.source(&mut commands, image, shown));
            let part = &view.part;
            let kept = if *store { "" } else { "Stored only for this picture. " };
            let Ok(source) = &source else {
                exposures.extend(source.err().map(|why| (spelled_out(part), "", Err(why))));
                continue;
            };
            for layer in (0..part.layers.len() as u32).take(MOST_LAYERS) {
                let one_of = |all: &Subresources| {
                    let first = all.layers.start + layer;
                    Subresources { layers: first..first + 1, ..all.clone() }
                };
                let (title, texels) = (spelled_out(&one_of(part)), one_of(&source.view.part));
                let shot = match (part.format.has_depth(), source.samples()) {
                    (false, _) => self.color(&mut commands, texels.clone()),
                    (true, 1) => {
                        self.copy(&mut commands, texels.clone(), Texels::Depth(part.format))
                    }
                    (true, _) => self.first_samples(&mut commands, source, layer),
                };
                exposures.push((title.clone(), kept, shot));
                if part.format.has_stencil() {
                    let shot = self.copy(&mut commands, texels, Texels::Stencil);
                    exposures.push((format!("the stencil of {title}"), kept, shot));
                }
            }
        }
        if let Ok(keeping) = keeping {
            pass.pictures = Some(Box::new((keeping, commands.steps)));
        }
        self.passes.push(exposures);
    }

    /// `image`, or the average of its colour samples.
    fn source(
        &mut self,
        commands: &mut CommandBuffer,
        image: Image,
        shown: Option<&Presentation>,
    ) -> Result<Image> {
        let part = &image.view.part;
        ensure!(!part.is_transient(), Unsupported, "it is transient, so it never leaves the pass");
        if let Some(Presentation { source, view, route, .. }) = shown
            && *route != Route::Copy
            && Arc::ptr_eq(&source.image, &part.image)
        {
            let usage = view.image().usage();
            let is_readable = usage.intersects(vulkano::image::ImageUsage::TRANSFER_SRC);
            ensure!(is_readable, Unsupported, "this window's images cannot be read");
        }
        if image.samples() == 1 || image.format().has_depth() {
            return Ok(image);
        }
        self.spend(part.bytes(part.extent()))?;
        let resolved = Image::builder(image.format(), image.extent()).layers(image.layers());
        let resolved = resolved.usage(ImageUsage::COLOR_ATTACHMENT).allocate(commands.device())?;
        let info =
            RenderPassInfo::new("explain").color(Attachment::load(&image).resolve(&resolved));
        commands.begin_render_pass(info)?.end();
        Ok(resolved)
    }

    fn spend(&mut self, bytes: u64) -> Result<()> {
        let total = self.bytes + bytes;
        ensure!(total <= MOST_BYTES, OutOfMemory, "the pictures have used up their memory");
        self.bytes = total;
        Ok(())
    }

    fn shot(&mut self, device: &Device, texels: Texels, size: [u32; 2]) -> Result<Shot> {
        let each = match texels {
            Texels::Color(_) => 16,
            Texels::Depth(format) => format.size(),
            Texels::Stencil => 1,
        };
        let bytes = u64::from(size[0]) * u64::from(size[1]) * u64::from(each);
        self.spend(bytes)?;
        let bytes =
            BufferRange::allocate(device, bytes, BufferUsage::empty(), Residence::Readback)?;
        Ok(Shot { texels, size, bytes })
    }

    fn copy(
        &mut self,
        commands: &mut CommandBuffer,
        part: Subresources,
        texels: Texels,
    ) -> Result<Shot> {
        ensure!(part.image.samples() == 1, Unsupported, "its samples cannot be copied");
        let [width, height, _] = part.extent();
        let shot = self.shot(commands.device(), texels, [width, height])?;
        let read =
            if matches!(texels, Texels::Stencil) { Step::read_stencil } else { Step::read_image };
        commands.steps.push(read(Region::whole(part), shot.bytes.clone()));
        Ok(shot)
    }

    /// A blit shrinks it, and converts any format to one of three.
    fn color(&mut self, commands: &mut CommandBuffer, part: Subresources) -> Result<Shot> {
        let numeric = part.format.numeric_type();
        let format = match numeric {
            NumericType::Float => Format::R32G32B32A32_SFLOAT,
            NumericType::Int => Format::R32G32B32A32_SINT,
            NumericType::Uint => Format::R32G32B32A32_UINT,
        };
        let [width, height, _] = part.extent();
        let size = shrunk([width, height]);
        self.spend(format.bytes([size[0], size[1], 1]))?;
        let small = Image::builder(format, size).allocate(commands.device())?.view.part.clone();
        // SwiftShader darkens sRGB texels that a blit filters on their way to floats.
        let (from, to) = (Region::whole(part), Region::whole(small.clone()));
        commands.steps.push(Step::blit(from, to, Filter::Nearest)?);
        self.copy(commands, small, Texels::Color(numeric))
    }

    fn first_samples(
        &mut self,
        commands: &mut CommandBuffer,
        depth: &Image,
        layer: u32,
    ) -> Result<Shot> {
        let is_sampled = depth.usage().contains(ImageUsage::SAMPLED);
        ensure!(
            is_sampled,
            Unsupported,
            "only a shader could read its samples, and it is not SAMPLED"
        );
        let device = &commands.device().clone();
        let pipeline = match self.depth_samples.take() {
            Some(pipeline) => pipeline,
            None => {
                let shader =
                    Shader::from_embedded_spirv(device, include_bytes!("depth_samples.spv"))?;
                ComputePipeline::builder("explain", &shader).build(device)?
            }
        };
        let size @ [width, height] = shrunk(depth.extent());
        let shot = self.shot(device, Texels::Depth(Format::D32_SFLOAT), size)?;
        let depths =
            Buffer::<f32>::allocate(device, BufferUsage::STORAGE, (width * height) as usize)?;
        let mut pass = commands.begin_compute("explain");
        pass.bind_pipeline(self.depth_samples.insert(pipeline))?;
        pass.bind((0, 0), &depth.layer(layer)?)?;
        pass.bind((0, 1), &depths)?;
        pass.push_constants(&size)?;
        pass.dispatch([width.div_ceil(8), height.div_ceil(8), 1])?;
        pass.end();
        commands.steps.push(Step::copy_buffer(&depths.range, &shot.bytes));
        Ok(shot)
    }

    /// The figures of each pass.
    pub fn develop(self, submission: &Submission) -> Vec<Vec<Figure>> {
        let figure = |(title, kept, shot): Exposure| match shot
            .and_then(|shot| submission.wait().and_then(|()| shot.develop()))
        {
            Ok((picture, key)) => {
                Figure { title, remark: format!("{kept}{key}"), picture: Some(picture) }
            }
            Err(why) => Figure { title, remark: format!("No picture: {why}."), picture: None },
        };
        self.passes.into_iter().map(|pass| pass.into_iter().map(figure).collect()).collect()
    }
}

fn shrunk(size: [u32; 2]) -> [u32; 2] {
    let longest = size[0].max(size[1]).max(LONGEST_SIDE);
    size.map(|side| (side * LONGEST_SIDE / longest).max(1))
}

impl Shot {
    /// The picture, and a key to it.
    fn develop(&self) -> Result<(Picture, String)> {
        let buffer = Subbuffer::new(self.bytes.data.vulkano.clone());
        let bytes = buffer.read().map_err(|cause| error!(Other, "cannot read it back: {cause}"))?;
        let ([wide, high], [width, height]) = (self.size, shrunk(self.size));
        let places = (0..width * height).map(|index| {
            let nearest = |at: u32, small: u32, large: u32| (2 * at + 1) * large / (2 * small);
            let [x, y] =
                [nearest(index % width, width, wide), nearest(index / width, height, high)];
            y as usize * wide as usize + x as usize
        });
        let word = |index: usize| u32::from_ne_bytes(bytes.as_chunks().0[index]);
        let (pixels, key) = match self.texels {
            Texels::Color(NumericType::Float) => {
                let light =
                    |at: usize| [0, 1, 2].map(|channel| f32::from_bits(word(4 * at + channel)));
                colors(&Vec::from_iter(places.map(light)))
            }
            Texels::Color(NumericType::Int) => greys(places.map(|at| (word(4 * at) as i32).into())),
            Texels::Color(NumericType::Uint) => greys(places.map(|at| word(4 * at).into())),
            Texels::Stencil => greys(places.map(|at| bytes[at].into())),
            Texels::Depth(format) => depths(places.map(|at| match format {
                Format::D16_UNORM => {
                    f32::from(u16::from_ne_bytes(bytes.as_chunks().0[at])) / 65535.0
                }
                Format::D32_SFLOAT | Format::D32_SFLOAT_S8_UINT => f32::from_bits(word(at)),
                _ => (word(at) & 0xFF_FFFF) as f32 / 16_777_215.0,
            })),
        };
        Ok((Picture::new(width, height, pixels)?, key))
    }
}

/// Pixels, and a key to them.
type Print = (Vec<[u8; 4]>, String);

/// Takes the values for linear light, and leaves alpha out.
fn colors(light: &[[f32; 3]]) -> Print {
    let encode = |value: f32| match value.clamp(0.0, 1.0) {
        low if low <= 0.003_130_8 => (low * 12.92 * 255.0).round() as u8,
        high => ((1.055 * high.powf(1.0 / 2.4) - 0.055) * 255.0).round() as u8,
    };
    let is_cut = light.as_flattened().iter().any(|value| !(0.0..=1.0).contains(value));
    let pixels = light.iter().map(|&[r, g, b]| [encode(r), encode(g), encode(b), 255]);
    (pixels.collect(), if is_cut { "Values outside 0 to 1 are cut." } else { "" }.into())
}

fn range(values: impl Iterator<Item = f64>) -> Option<(f64, f64)> {
    values.map(|value| (value, value)).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))
}

fn grey(value: f64, (low, high): (f64, f64), white: f64) -> [u8; 4] {
    // With one value this is NaN, which becomes 0.
    let level = ((value - low) / (high - low) * white).round() as u8;
    [level, level, level, 255]
}

fn greys(values: impl Iterator<Item = f64> + Clone) -> Print {
    let all @ (low, high) = range(values.clone()).unwrap_or_default();
    let key = match low == high {
        true => format!("All {low}."),
        false => format!("Black is {low} and white is {high}."),
    };
    (values.map(|value| grey(value, all, 255.0)).collect(), key)
}

/// A perspective leaves most depths close to one end, so the greys span only those that were drawn.
fn depths(values: impl Iterator<Item = f32> + Clone) -> Print {
    let drawn = range(values.clone().filter(|&depth| 0.0 < depth && depth < 1.0).map(f64::from));
    let Some((low, high)) = drawn else {
        let pixels = values.map(|depth| grey(depth.into(), (0.0, 1.0), 255.0));
        return (pixels.collect(), "Depth: black is 0 and white is 1.".into());
    };
    let pixel = |depth: f32| match depth < 1.0 {
        true => grey(depth.into(), (low, high), 200.0),
        false => [255; 4],
    };
    let key = format!("Depth: black is {low:.4} or less, light grey is {high:.4}, and white is 1.");
    (values.map(pixel).collect(), key)
}
