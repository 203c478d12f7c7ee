//! Describing a render pass: its attachments, their load and store operations, and subpasses.

use super::pass_layout::{Roles, Shape, ShapeData};
use super::{DrawList, PassLayout, SubpassShape, Target, Use};
use crate::Result;
use crate::error::{bail, ensure};
use crate::gpu::resource::ViewData;
use crate::gpu::{Device, Image, ImageUsage};
use ash::vk;
use std::sync::Arc;
use vulkano::render_pass::{AttachmentLoadOp, AttachmentStoreOp};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Load {
    Keep,
    Color([f32; 4]),
    DepthStencil(f32, u8),
    DontCare,
}

/// An image in a render pass, with what happens to its content at the start and at the end.
/// It is stored at the end unless you [`discard`](Self::discard) it.
#[derive(Clone, Debug)]
#[must_use]
pub struct Attachment {
    image: Image,
    load: Load,
    store: bool,
    resolve: Option<Image>,
}

impl Attachment {
    fn new(image: &Image, load: Load) -> Self {
        Self { image: image.clone(), load, store: true, resolve: None }
    }

    /// Starts as one linear colour. An integer format gets the values rounded towards 0.
    pub fn clear(image: &Image, color: impl Into<[f32; 4]>) -> Self {
        Self::new(image, Load::Color(color.into()))
    }

    /// Starts at one depth, usually 1, the farthest. Any stencil starts at 0.
    pub fn clear_depth(image: &Image, depth: f32) -> Self {
        Self::clear_depth_stencil(image, depth, 0)
    }

    /// Starts at one depth and one stencil value.
    pub fn clear_depth_stencil(image: &Image, depth: f32, stencil: u8) -> Self {
        Self::new(image, Load::DepthStencil(depth, stencil))
    }

    /// Starts with what the image holds.
    pub fn load(image: &Image) -> Self {
        Self::new(image, Load::Keep)
    }

    /// Starts undefined, which is the cheapest when every pixel will be drawn.
    pub fn dont_care(image: &Image) -> Self {
        Self::new(image, Load::DontCare)
    }

    /// Ends undefined, which saves a tiled GPU from writing it to memory.
    pub fn discard(self) -> Self {
        Self { store: false, ..self }
    }

    /// Averages each pixel's samples into `target`, after the last subpass that draws to this.
    pub fn resolve(self, target: &Image) -> Self {
        Self { resolve: Some(target.clone()), ..self }
    }
}

/// One phase of a render pass, and which of the pass's attachments it uses.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Subpass {
    colors: Vec<Image>,
    depth: Option<Image>,
    inputs: Vec<Image>,
}

impl Subpass {
    /// A subpass that uses no attachment yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// Draws to `image`. The calls give the fragment shader's output locations, from 0.
    pub fn color(mut self, image: &Image) -> Self {
        self.colors.push(image.clone());
        self
    }

    /// Tests depth and stencil against `image`.
    pub fn depth(self, image: &Image) -> Self {
        Self { depth: Some(image.clone()), ..self }
    }

    /// Lets each fragment read its own pixel of `image`. The calls give the shader's
    /// `input_attachment_index`, from 0, and the descriptors are bound for you.
    pub fn input(mut self, image: &Image) -> Self {
        self.inputs.push(image.clone());
        self
    }
}

/// What a render pass draws to. With no [`subpass`](Self::subpass), it has one that draws to
/// every attachment.
#[derive(Clone, Debug)]
#[must_use]
pub struct RenderPassInfo {
    label: String,
    /// Each with the usage that its role needs.
    attachments: Vec<(Attachment, ImageUsage)>,
    subpasses: Vec<Subpass>,
}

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
    pub layers: u32,
    /// One for each finished subpass.
    pub lists: Vec<DrawList>,
}

impl RenderPassInfo {
    /// Starts a pass. `label` names it in errors, timings, explanations and RenderDoc.
    pub fn new(label: impl Into<String>) -> Self {
        Self { label: label.into(), attachments: Vec::new(), subpasses: Vec::new() }
    }

    /// Adds a colour attachment.
    pub fn color(mut self, attachment: Attachment) -> Self {
        self.attachments.push((attachment, ImageUsage::COLOR_ATTACHMENT));
        self
    }

    /// Adds a depth and stencil attachment.
    pub fn depth(mut self, attachment: Attachment) -> Self {
        self.attachments.push((attachment, ImageUsage::DEPTH_STENCIL_ATTACHMENT));
        self
    }

    /// Adds a subpass.
    pub fn subpass(mut self, subpass: Subpass) -> Self {
        self.subpasses.push(subpass);
        self
    }

    /// The layout of one of its subpasses, to prepare pipelines and bundles before the pass begins.
    pub fn layout(&self, subpass: usize) -> Result<PassLayout> {
        let Some((first, _)) = self.attachments.first() else { bail!(Misuse, "{NO_ATTACHMENT}") };
        let device = first.image.device.clone();
        let pass = self.check(&device)?;
        let count = pass.shape.shape.subpasses.len();
        ensure!(subpass < count, Misuse, "there is no subpass {subpass}: the pass has {count}");
        let subpass = SubpassShape { pass: pass.shape, index: subpass };
        Ok(PassLayout { device, subpass, extent: pass.extent })
    }

    pub(super) fn check(&self, device: &Device) -> Result<Pass> {
        let pass = self.build(device);
        pass.map_err(|error| error.context(format_args!("render pass \"{}\"", self.label)))
    }

    fn build(&self, device: &Device) -> Result<Pass> {
        let Some((first, _)) = self.attachments.first() else { bail!(Misuse, "{NO_ATTACHMENT}") };
        let mut all = Vec::new();
        for (attachment, usage) in &self.attachments {
            check_attachment(device, &attachment.image, *usage, &first.image)?;
            check_load(attachment)?;
            let Attachment { ref image, load, store, .. } = *attachment;
            if load == Load::Keep {
                image.view.part.check_lasting("load")?;
            }
            let store = store && !image.view.part.is_transient();
            all.push(Attached { view: image.view.clone(), load, store });
        }
        let mut subpasses = self.roles()?;
        for (index, (attachment, _)) in self.attachments.iter().enumerate() {
            let (source, Some(target)) = (&attachment.image, &attachment.resolve) else { continue };
            check_attachment(device, target, ImageUsage::COLOR_ATTACHMENT, &first.image)?;
            target.view.part.check_lasting("resolve into")?;
            let last = subpasses.iter_mut().rev().find_map(|roles| {
                let place = roles.colors.iter().position(|&color| color == index)?;
                Some(&mut roles.resolves[place])
            });
            let fits =
                source.samples() > 1 && target.samples() == 1 && source.format() == target.format();
            let Some(last) = last.filter(|_| fits) else {
                bail!(
                    Misuse,
                    "cannot resolve {source:?} into {target:?}. That takes a multisampled colour \
                     attachment, and an image of the same format with one sample"
                );
            };
            *last = Some(all.len());
            all.push(Attached { view: target.view.clone(), load: Load::DontCare, store: true });
        }
        let shape = Shape {
            attachments: Vec::from_iter(
                all.iter().map(|one| (one.view.part.format, one.view.part.image.samples())),
            ),
            subpasses,
            views: 0,
            depth_read_only: false,
        };
        check_subpasses(&shape, &all)?;
        let operations = all.iter().map(Attached::operations).collect();
        let (shape, vulkano) = device.0.passes.get(device, shape, operations)?;
        let (extent, layers) = (first.image.extent(), first.image.layers());
        let label = self.label.clone();
        Ok(Pass { label, shape, vulkano, attachments: all, extent, layers, lists: Vec::new() })
    }

    fn roles(&self) -> Result<Vec<Roles>> {
        let images = |usage| {
            let matching = self.attachments.iter().filter(move |entry| entry.1 == usage);
            matching.map(|entry| entry.0.image.clone())
        };
        let whole = [Subpass {
            colors: images(ImageUsage::COLOR_ATTACHMENT).collect(),
            depth: images(ImageUsage::DEPTH_STENCIL_ATTACHMENT).next(),
            inputs: Vec::new(),
        }];
        let find = |image: &Image, usage: ImageUsage| {
            let part = &image.view.part;
            let same = |(one, _): &(Attachment, _)| one.image.view.part.overlaps(part);
            let Some(index) = self.attachments.iter().position(same) else {
                bail!(Misuse, "a subpass uses {part}, which is not among the pass's attachments");
            };
            ensure!(image.usage().contains(usage), Misuse, "{part} was not created with `{usage}`");
            Ok(index)
        };
        let find_all = |images: &[Image], usage| {
            images.iter().map(|image| find(image, usage)).collect::<Result<_>>()
        };
        let subpasses = if self.subpasses.is_empty() { &whole[..] } else { &self.subpasses };
        Result::from_iter(subpasses.iter().map(|Subpass { colors, depth, inputs }| {
            let depth =
                depth.as_ref().map(|image| find(image, ImageUsage::DEPTH_STENCIL_ATTACHMENT));
            Ok(Roles {
                colors: find_all(colors, ImageUsage::COLOR_ATTACHMENT)?,
                resolves: vec![None; colors.len()],
                depth: depth.transpose()?,
                inputs: find_all(inputs, ImageUsage::INPUT_ATTACHMENT)?,
            })
        }))
    }
}

const NO_ATTACHMENT: &str = "a render pass needs at least one attachment";

fn check_attachment(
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
    let limits = device.properties();
    let [width, height] = image.extent();
    ensure!(
        width <= limits.max_framebuffer_width
            && height <= limits.max_framebuffer_height
            && image.layers() <= limits.max_framebuffer_layers,
        Unsupported,
        "{image:?} is larger than this GPU can draw to"
    );
    Ok(())
}

fn check_load(Attachment { image, load, .. }: &Attachment) -> Result<()> {
    match (*load, image.format().has_depth()) {
        (Load::Color(_), true) => bail!(Misuse, "{image:?} holds depth. Use `clear_depth`"),
        (Load::DepthStencil(..), false) => bail!(Misuse, "{image:?} holds colour. Use `clear`"),
        (Load::DepthStencil(depth, _), true) if !(0.0..=1.0).contains(&depth) => {
            bail!(Misuse, "the clear depth must be 0 to 1, not {depth}")
        }
        _ => Ok(()),
    }
}

fn check_subpasses(shape: &Shape, all: &[Attached]) -> Result<()> {
    for (index, Attached { view, load, .. }) in all.iter().enumerate() {
        let part = &view.part;
        let repeated = all[..index].iter().any(|other| other.view.part.overlaps(part));
        ensure!(!repeated, Misuse, "{part} is attached twice");
        let uses = |roles: &Roles| roles.all().filter(|&used| used == index).count();
        let Some(first) = shape.subpasses.iter().find(|roles| uses(roles) > 0) else {
            bail!(Misuse, "no subpass uses {part}, and each has at most one depth attachment");
        };
        ensure!(
            shape.subpasses.iter().all(|roles| uses(roles) <= 1),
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
    fn operations(&self) -> (AttachmentLoadOp, AttachmentStoreOp) {
        let load = match self.load {
            Load::Keep => AttachmentLoadOp::Load,
            Load::Color(_) | Load::DepthStencil(..) => AttachmentLoadOp::Clear,
            Load::DontCare => AttachmentLoadOp::DontCare,
        };
        (load, if self.store { AttachmentStoreOp::Store } else { AttachmentStoreOp::DontCare })
    }
}

impl Pass {
    pub fn attachment_uses(&self) -> Vec<Use> {
        use vk::{AccessFlags as Access, PipelineStageFlags as Stage};
        Vec::from_iter(self.attachments.iter().enumerate().map(|(index, Attached { view, .. })| {
            let image = &view.part.image;
            let (mut stages, mut access) = match image.format.has_depth() {
                true => (
                    Stage::EARLY_FRAGMENT_TESTS | Stage::LATE_FRAGMENT_TESTS,
                    Access::DEPTH_STENCIL_ATTACHMENT_READ | Access::DEPTH_STENCIL_ATTACHMENT_WRITE,
                ),
                false => (
                    Stage::COLOR_ATTACHMENT_OUTPUT,
                    Access::COLOR_ATTACHMENT_READ | Access::COLOR_ATTACHMENT_WRITE,
                ),
            };
            if self.shape.shape.subpasses.iter().any(|roles| roles.inputs.contains(&index)) {
                stages |= Stage::FRAGMENT_SHADER;
                access |= Access::INPUT_ATTACHMENT_READ;
            }
            Use {
                target: Target::Image(view.part.clone(), image.attachment_layout()),
                stages,
                access,
            }
        }))
    }
}
