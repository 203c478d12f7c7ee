//! The images that passes hand to each other. Each is made when a frame first needs it.

use super::resources::{HDR_FORMAT, Store};
use crate::Result;
use crate::gpu::{Format, Image, ImageUsage};

/// A target that has been idle for this many frames is freed.
const IDLE_FRAMES: u32 = 64;
/// Enough for a few windows and viewports, and a bound on what resizing can pile up.
const MOST_IDLE: usize = 32;

/// Transient ones live within one render pass, and take no memory on a tiled GPU.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Target {
    Hdr,
    Exact,
    Refraction,
    Normals,
    /// For effects.
    Scratch,
    TransientSamples(Format),
    Depth,
    TransientDepth,
    /// The depth of one viewport, with one sample.
    FlatDepth,
    /// One of the two that depth peeling takes in turn.
    Peeled(u32),
    Outlines,
    Shadows,
    Pick,
}

struct Entry {
    target: Target,
    image: Image,
    /// The frames since it was used.
    idle: u32,
    is_taken: bool,
}

/// One image serves all frames in flight: the barriers between them keep their uses apart.
#[derive(Default)]
pub(crate) struct Targets(Vec<Entry>);

impl Targets {
    /// The same image for the same arguments, except that each `Scratch` is another until it is
    /// released.
    pub fn get(
        &mut self,
        store: &Store,
        target: Target,
        size: [u32; 2],
        samples: u32,
    ) -> Result<Image> {
        let is_taken = target == Target::Scratch;
        let fits = |it: &&mut Entry| {
            (it.target, it.image.extent(), it.image.samples(), it.is_taken)
                == (target, size, samples, false)
        };
        if let Some(entry) = self.0.iter_mut().find(fits) {
            (entry.idle, entry.is_taken) = (0, is_taken);
            return Ok(entry.image.clone());
        }
        // While a window is dragged, each frame has a new size and the old ones never return.
        let is_crowded = self.0.iter().filter(|it| it.idle > 0).count() >= MOST_IDLE;
        self.0.retain(|it| {
            it.idle == 0
                || (it.target != target && !is_crowded)
                || it.idle < 4 - 2 * u32::from(is_crowded)
        });

        let color = ImageUsage::COLOR_ATTACHMENT | ImageUsage::SAMPLED;
        let depth = ImageUsage::DEPTH_STENCIL_ATTACHMENT | ImageUsage::SAMPLED;
        let transient =
            |usage: ImageUsage| (usage - ImageUsage::SAMPLED) | ImageUsage::TRANSIENT_ATTACHMENT;
        let depth_format = store.device.depth_format();
        let (label, format, usage) = match target {
            Target::Hdr => ("HDR scene", HDR_FORMAT, color),
            Target::Exact => ("exact colours", HDR_FORMAT, color),
            Target::Refraction => ("scene behind glass", HDR_FORMAT, color),
            Target::Normals => ("scene normals", HDR_FORMAT, color),
            Target::Scratch => ("effect image", HDR_FORMAT, color | ImageUsage::STORAGE),
            Target::TransientSamples(format) => ("transient samples", format, transient(color)),
            Target::Depth => ("scene depth", depth_format, depth),
            Target::TransientDepth => ("transient depth", depth_format, transient(depth)),
            Target::FlatDepth => ("resolved depth", depth_format, depth),
            Target::Peeled(_) => ("peeled depth", depth_format, depth),
            Target::Outlines => ("silhouettes", Format::R8G8B8A8_SRGB, color),
            Target::Shadows => ("shadow atlas", store.shadow_format(), depth),
            Target::Pick => ("pick", Format::R32G32B32A32_UINT, ImageUsage::COLOR_ATTACHMENT),
        };
        let builder = Image::builder(format, size).usage(usage).samples(samples).label(label);
        let builder = if target == Target::Refraction { builder.mipmaps() } else { builder };
        let image = builder.build(&store.device)?;
        self.0.push(Entry { target, image: image.clone(), idle: 0, is_taken });
        Ok(image)
    }

    /// Lets all scratch images but those that are `kept` be handed out again.
    pub fn release(&mut self, kept: &[Option<&Image>]) {
        for entry in &mut self.0 {
            entry.is_taken &= kept.iter().flatten().any(|it| it.id() == entry.image.id());
        }
    }

    pub fn end_frame(&mut self) {
        self.release(&[]);
        self.0.iter_mut().for_each(|entry| entry.idle += 1);
        self.0.retain(|entry| entry.idle < IDLE_FRAMES);
    }
}
