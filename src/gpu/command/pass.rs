//! A render pass that has been checked, and the checks.

use super::pass_layout::{Roles, Shape, ShapeData};
use super::{Attachment, DrawList, Load, PassQueries, Step, Target, Use};
use crate::Result;
use crate::error::{bail, ensure};
use crate::gpu::resource::ViewData;
use crate::gpu::{Device, Feature, Image, ImageUsage};
use ash::vk;
use std::sync::Arc;
use vulkano::render_pass::{AttachmentLoadOp, AttachmentStoreOp};

pub(crate) struct Attached {
    pub view: Arc<ViewData>,
    pub load: Load,
    pub store: bool,
}

/// A checked render pass.
pub(crate) struct Pass {
    pub label: String,
    pub shape: Arc<ShapeData>,
    pub vulkano: Arc<vulkano::render_pass::RenderPass>,
    pub attachments: Vec<Attached>,
    pub extent: [u32; 2],
    /// Of the framebuffer, so 1 with multiview.
    pub layers: u32,
    pub queries: PassQueries,
    /// One for each finished subpass.
    pub lists: Vec<DrawList>,
    /// For `explain`: the same pass but for storing all that it can, and the steps that read that.
    pub pictures: Option<Box<(Arc<vulkano::render_pass::RenderPass>, Vec<Step>)>>,
}

pub(super) fn check_frame(
    device: &Device,
    [width, height]: [u32; 2],
    layers: u32,
    multiview: bool,
) -> Result<()> {
    let limits = device.properties();
    let mut most_layers = limits.max_framebuffer_layers;
    if multiview {
        device.require(Feature::Multiview, "multiview")?;
        most_layers = limits.max_multiview_view_count.unwrap_or(0).min(u32::BITS);
    }
    ensure!(width > 0 && height > 0, Misuse, "its size ({width}x{height}) must not be 0");
    let (widest, tallest) = (limits.max_framebuffer_width, limits.max_framebuffer_height);
    ensure!(
        width <= widest && height <= tallest && layers <= most_layers,
        Unsupported,
        "{width}x{height} with {layers} layers is larger than this GPU can draw to: \
         {widest}x{tallest} with {most_layers}"
    );
    Ok(())
}

pub(super) fn check_attachment(
    device: &Device,
    image: &Image,
    usage: ImageUsage,
    first: &Image,
) -> Result<()> {
    let part = &image.view.part;
    device.check_owns(&image.device, part)?;
    ensure!(image.usage().contains(usage), Misuse, "{part} was not created with `{usage}`");
    ensure!(image.mip_levels() == 1, Misuse, "{part} has several mip levels. Attach `.level(0)`");
    ensure!(
        (image.extent(), image.layers()) == (first.extent(), first.layers()),
        Misuse,
        "its attachments must have one size and number of layers, but {first:?} and {image:?} differ"
    );
    Ok(())
}

pub(super) fn check_load(Attachment { image, load, read_only, .. }: &Attachment) -> Result<()> {
    ensure!(
        !read_only || image.format().has_depth() && !image.usage().contains(ImageUsage::STORAGE),
        Misuse,
        "only a depth attachment that is not storage can be read-only, and {image:?} is not one"
    );
    match (*load, image.format().has_depth()) {
        (Load::Color(_), true) => bail!(Misuse, "{image:?} holds depth. Use `clear_depth`"),
        (Load::DepthStencil(..), false) => bail!(Misuse, "{image:?} holds colour. Use `clear`"),
        (Load::DepthStencil(depth, _), true) if !(0.0..=1.0).contains(&depth) => {
            bail!(Misuse, "the clear depth must be 0 to 1, not {depth}")
        }
        _ => Ok(()),
    }
}

pub(super) fn check_subpasses(shape: &Shape, all: &[Attached]) -> Result<()> {
    for (index, Attached { view, load, .. }) in all.iter().enumerate() {
        let part = &view.part;
        let repeated = all[..index].iter().any(|other| other.view.part.overlaps(part));
        ensure!(!repeated, Misuse, "{part} is attached twice");
        let uses = |roles: &Roles| roles.all().filter(|&used| used == index).count();
        let is_read_twice = |roles: &Roles| {
            shape.read_only.contains(&index) && roles.depth == Some(index) && uses(roles) == 2
        };
        let Some(first) = shape.subpasses.iter().find(|roles| uses(roles) > 0) else {
            bail!(Misuse, "no subpass uses {part}, and each has at most one depth attachment");
        };
        ensure!(
            shape.subpasses.iter().all(|roles| uses(roles) <= 1 || is_read_twice(roles)),
            Misuse,
            "a subpass uses {part} twice, so it could be read while it is being written"
        );
        ensure!(
            !first.inputs.contains(&index) || *load == Load::Keep,
            Misuse,
            "{part} is read before any subpass draws to it, so it needs `Attachment::load`"
        );
    }
    for (index, roles) in shape.subpasses.iter().enumerate() {
        let counts = Vec::from_iter(roles.drawn().map(|drawn| shape.attachments[drawn].1));
        ensure!(
            counts.iter().all(|&count| count == counts[0]),
            Misuse,
            "the attachments of subpass {index} must have one sample count, not {counts:?}"
        );
    }
    Ok(())
}

impl Attached {
    pub fn operations(&self) -> (AttachmentLoadOp, AttachmentStoreOp) {
        let load = match self.load {
            Load::Keep => AttachmentLoadOp::Load,
            Load::Color(_) | Load::DepthStencil(..) => AttachmentLoadOp::Clear,
            Load::DontCare => AttachmentLoadOp::DontCare,
        };
        (load, if self.store { AttachmentStoreOp::Store } else { AttachmentStoreOp::DontCare })
    }
}

impl Pass {
    /// To the pass's own draws a read-only attachment is a read. To barriers it is also a write.
    pub fn read_only_stores(&self) -> impl Iterator<Item = Use> {
        self.shape.shape.read_only.iter().map(|&index| {
            let mut used = self.attachment_uses().swap_remove(index);
            used.access |= vk::AccessFlags::DEPTH_STENCIL_ATTACHMENT_WRITE;
            used
        })
    }

    pub fn attachment_uses(&self) -> Vec<Use> {
        use vk::{AccessFlags as Access, PipelineStageFlags as Stage};
        Vec::from_iter(self.attachments.iter().enumerate().map(|(index, Attached { view, .. })| {
            let (shape, tests) =
                (&self.shape.shape, Stage::EARLY_FRAGMENT_TESTS | Stage::LATE_FRAGMENT_TESTS);
            let (mut stages, mut access) = match view.part.format.has_depth() {
                true if shape.read_only.contains(&index) => {
                    (tests, Access::DEPTH_STENCIL_ATTACHMENT_READ)
                }
                true => (
                    tests,
                    Access::DEPTH_STENCIL_ATTACHMENT_READ | Access::DEPTH_STENCIL_ATTACHMENT_WRITE,
                ),
                false => (
                    Stage::COLOR_ATTACHMENT_OUTPUT,
                    Access::COLOR_ATTACHMENT_READ | Access::COLOR_ATTACHMENT_WRITE,
                ),
            };
            if shape.subpasses.iter().any(|roles| roles.inputs.contains(&index)) {
                stages |= Stage::FRAGMENT_SHADER;
                access |= Access::INPUT_ATTACHMENT_READ;
            }
            Use {
                target: Target::Image(view.part.clone(), shape.drawn_layout(index)),
                stages,
                access,
            }
        }))
    }
}
