//! The images that frames are drawn to.
//!
//! All frames in flight share them: they run in order on one queue, with barriers between.

use crate::Result;
use crate::gpu::{Attachment, Device, Format, Image, ImageUsage, RenderPassInfo};
use std::sync::{Arc, OnceLock};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Spec {
    pub extent: [u32; 2],
    pub color: Format,
    pub depth: Format,
    pub samples: u32,
}

#[derive(Clone)]
pub(super) struct Attachments {
    pub spec: Spec,
    pub color: Image,
    /// These two are made on first use.
    multisampled: Arc<OnceLock<Image>>,
    depth: Arc<OnceLock<Image>>,
}

impl Attachments {
    pub fn new(device: &Device, spec: Spec) -> Result<Self> {
        let color = create(device, "frame color", spec.color, Spec { samples: 1, ..spec })?;
        Ok(Self { spec, color, multisampled: Arc::default(), depth: Arc::default() })
    }

    pub fn multisampled(&self) -> Result<Option<Image>> {
        let image = || self.lazily(&self.multisampled, "frame samples", self.spec.color);
        (self.spec.samples > 1).then(image).transpose()
    }

    pub fn depth(&self) -> Result<Image> {
        self.lazily(&self.depth, "frame depth", self.spec.depth)
    }

    /// A pass over all of them that clears to `color`, or with `None` goes on from what they hold.
    pub fn pass(&self, color: Option<[f32; 4]>) -> Result<RenderPassInfo> {
        let start =
            |image: &Image| color.map_or(Attachment::load(image), |c| Attachment::clear(image, c));
        let drawn = match self.multisampled()? {
            Some(samples) => start(&samples).resolve(&self.color),
            None => start(&self.color),
        };
        let depth = self.depth()?;
        let depth = if color.is_some() {
            Attachment::clear_depth(&depth, 1.0)
        } else {
            Attachment::load(&depth)
        };
        Ok(RenderPassInfo::new("main").color(drawn).depth(depth))
    }

    fn lazily(&self, cell: &OnceLock<Image>, label: &str, format: Format) -> Result<Image> {
        if let Some(image) = cell.get() {
            return Ok(image.clone());
        }
        let image = create(self.color.device(), label, format, self.spec)?;
        Ok(cell.get_or_init(|| image).clone())
    }
}

fn create(device: &Device, label: &str, format: Format, spec: Spec) -> Result<Image> {
    let mut usage = ImageUsage::INPUT_ATTACHMENT;
    usage |= match format.has_depth() {
        true => ImageUsage::DEPTH_STENCIL_ATTACHMENT,
        false => ImageUsage::COLOR_ATTACHMENT,
    };
    usage.set(ImageUsage::SAMPLED, device.supports(format, ImageUsage::SAMPLED));
    Image::builder(format, spec.extent)
        .usage(usage)
        .samples(spec.samples)
        .label(label)
        .build(device)
}
