//! Describing a render pass: its attachments, their load and store operations, and subpasses.

use super::pass::{check_attachment, check_frame, check_load, check_subpasses};
use super::pass_layout::{Roles, Shape};
use super::{Attached, Pass, PassLayout, PassQueries, SubpassShape};
use crate::Result;
use crate::error::{bail, ensure};
use crate::gpu::{Device, Image, ImageUsage};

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
    pub(super) image: Image,
    pub(super) load: Load,
    store: bool,
    pub(super) read_only: bool,
    resolve: Option<Image>,
}

impl Attachment {
    fn new(image: &Image, load: Load) -> Self {
        Self { image: image.clone(), load, store: true, read_only: false, resolve: None }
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

    /// A depth attachment that is tested against but never written, so that the same pass can
    /// also sample it or take it as an input. Pipelines' depth writes are off.
    pub fn read_only(image: &Image) -> Self {
        Self { read_only: true, ..Self::load(image) }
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
///
/// To draw to a texture, give an image both `COLOR_ATTACHMENT` and `SAMPLED`, attach it here, and
/// bind it in a later pass.
///
/// ```
/// # use andesite::gpu::*;
/// # let device = Device::new()?;
/// let target = Image::builder(Format::R8G8B8A8_UNORM, [4, 4])
///     .usage(ImageUsage::COLOR_ATTACHMENT | ImageUsage::SAMPLED)
///     .build(&device)?;
/// let info = RenderPassInfo::new("to a texture").color(Attachment::clear(&target, [0.0, 1.0, 0.0, 1.0]));
///
/// let mut commands = CommandBuffer::new(&device);
/// let pass = commands.begin_render_pass(info)?;
/// // Bind and draw here.
/// pass.end();
/// commands.submit()?;
/// assert_eq!(target.read::<[u8; 4]>()?, [[0, 255, 0, 255]; 16]);
/// # Ok::<(), andesite::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct RenderPassInfo {
    label: String,
    /// Each with the usage that its role needs.
    attachments: Vec<(Attachment, ImageUsage)>,
    subpasses: Vec<Subpass>,
    /// Only for a pass with no attachments.
    area: Option<(Device, [u32; 2])>,
    multiview: bool,
}

impl RenderPassInfo {
    /// Starts a pass. `label` names it in errors, timings, explanations and RenderDoc.
    pub fn new(label: impl Into<String>) -> Self {
        Self {
            label: label.into(),
            attachments: Vec::new(),
            subpasses: Vec::new(),
            area: None,
            multiview: false,
        }
    }

    /// Starts a pass of this size that draws to nothing, for shaders that write storage.
    pub fn without_attachments(
        label: impl Into<String>,
        device: &Device,
        extent: [u32; 2],
    ) -> Self {
        Self { area: Some((device.clone(), extent)), ..Self::new(label) }
    }

    /// Repeats each draw for every layer of the attachments, which shaders tell apart by
    /// `gl_ViewIndex`. It needs [`Feature::Multiview`](crate::gpu::Feature).
    pub fn multiview(self) -> Self {
        Self { multiview: true, ..self }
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
    ///
    /// # Errors
    ///
    /// `Misuse` if there is no such subpass, or as for
    /// [`begin_render_pass`](super::CommandBuffer::begin_render_pass).
    pub fn layout(&self, subpass: usize) -> Result<PassLayout> {
        let device = self.frame()?.0.clone();
        let pass = self.check(&device)?;
        let count = pass.shape.shape.own_subpasses();
        ensure!(subpass < count, Misuse, "there is no subpass {subpass}: the pass has {count}");
        let subpass = SubpassShape { pass: pass.shape, index: subpass };
        Ok(PassLayout { device, subpass, extent: pass.extent })
    }

    pub(super) fn check(&self, device: &Device) -> Result<Pass> {
        let pass = self.build(device);
        pass.map_err(|error| error.context(format_args!("render pass \"{}\"", self.label)))
    }

    /// The device, size and layers of the framebuffer.
    fn frame(&self) -> Result<(&Device, [u32; 2], u32)> {
        match (self.attachments.first(), &self.area) {
            (Some((Attachment { image, .. }, _)), None) => {
                Ok((&image.device, image.extent(), image.layers()))
            }
            (None, Some((device, extent))) => Ok((device, *extent, 1)),
            (Some(_), Some(_)) => bail!(Misuse, "it has attachments, so start it with `new`"),
            (None, None) => bail!(
                Misuse,
                "a render pass needs at least one attachment, or `RenderPassInfo::without_attachments`"
            ),
        }
    }

    fn build(&self, device: &Device) -> Result<Pass> {
        let (owner, extent, layers) = self.frame()?;
        let mut all = Vec::new();
        for (attachment, usage) in &self.attachments {
            check_attachment(device, &attachment.image, *usage, &self.attachments[0].0.image)?;
            check_load(attachment)?;
            let Attachment { ref image, load, store, .. } = *attachment;
            if load == Load::Keep {
                image.view.part.check_lasting("load")?;
            }
            let store = store && !image.view.part.is_transient();
            all.push(Attached { view: image.view.clone(), load, store });
        }
        device.check_owns(owner, "it")?;
        check_frame(device, extent, layers, self.multiview)?;
        let mut subpasses = self.roles()?;
        for (index, (attachment, _)) in self.attachments.iter().enumerate() {
            let (source, Some(target)) = (&attachment.image, &attachment.resolve) else { continue };
            check_attachment(device, target, ImageUsage::COLOR_ATTACHMENT, source)?;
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
        let read_only = self.attachments.iter().enumerate().filter(|(_, one)| one.0.read_only);
        let mut shape = Shape {
            attachments: Vec::from_iter(
                all.iter().map(|one| (one.view.part.format, one.view.part.image.samples())),
            ),
            subpasses,
            views: if self.multiview { layers } else { 0 },
            read_only: read_only.map(|(index, _)| index).collect(),
            trailing: 0,
        };
        check_subpasses(&shape, &all)?;
        for &index in &shape.read_only {
            if all[index].view.usage.contains(ImageUsage::SAMPLED) {
                shape.subpasses.push(Roles { depth: Some(index), ..Roles::default() });
                shape.trailing += 1;
            }
        }
        let operations = all.iter().map(Attached::operations).collect();
        let (shape, vulkano) = device.0.passes.get(device, shape, operations)?;
        let layers = if self.multiview { 1 } else { layers };
        let label = self.label.clone();
        Ok(Pass {
            label,
            shape,
            vulkano,
            attachments: all,
            extent,
            layers,
            queries: PassQueries::default(),
            lists: Vec::new(),
            pictures: None,
        })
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
