//! The shape of a render pass, and the `VkRenderPass` objects made for it.

use crate::Result;
use crate::error::error;
use crate::gpu::failure::OrCannot;
use crate::gpu::{Device, Format};
use foldhash::HashMap;
use parking_lot::Mutex;
use std::fmt;
use std::sync::Arc;
use vulkano::device::DeviceOwned;
use vulkano::image::{ImageAspects, ImageLayout, SampleCount};
use vulkano::render_pass::{
    AttachmentDescription, AttachmentLoadOp, AttachmentReference, AttachmentStoreOp, RenderPass,
    RenderPassCreateInfo, Subpass, SubpassDependency, SubpassDescription,
};
use vulkano::sync::{AccessFlags, DependencyFlags, PipelineStages};

/// The kind of subpass that draws go into: its formats and sample count, but no images.
/// Pipelines and bundles are compiled for one.
#[derive(Clone, PartialEq)]
pub struct PassLayout {
    pub(in crate::gpu) device: Device,
    pub(in crate::gpu) subpass: SubpassShape,
    /// A bundle's viewport and scissor depend on it.
    pub(in crate::gpu) extent: [u32; 2],
}

impl PassLayout {
    /// Whether one `VkPipeline` serves both: they differ at most in their size.
    pub fn is_compatible(&self, other: &Self) -> bool {
        self.device == other.device && self.subpass == other.subpass
    }
}

impl fmt::Debug for PassLayout {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("PassLayout").field(&self.subpass.pass.shape).finish()
    }
}

/// Which attachments a subpass uses, by their index in the pass.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Roles {
    pub colors: Vec<usize>,
    /// Beside each colour attachment.
    pub resolves: Vec<Option<usize>>,
    pub depth: Option<usize>,
    pub inputs: Vec<usize>,
}

impl Roles {
    pub fn drawn(&self) -> impl Iterator<Item = usize> {
        self.colors.iter().copied().chain(self.depth)
    }

    pub fn all(&self) -> impl Iterator<Item = usize> {
        self.drawn().chain(self.resolves.iter().flatten().chain(&self.inputs).copied())
    }
}

/// All that decides whether two render passes are compatible.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Shape {
    /// Format and samples.
    pub attachments: Vec<(Format, u32)>,
    pub subpasses: Vec<Roles>,
    /// 0 without multiview.
    pub views: u32,
    /// Depth attachments that are only read.
    pub read_only: Vec<usize>,
    /// How many empty subpasses follow the user's. Vulkan counts storing an attachment as a write
    /// even if it is read-only, so one that is also sampled is stored by a subpass of its own.
    pub trailing: usize,
}

pub(crate) type Operations = Vec<(AttachmentLoadOp, AttachmentStoreOp)>;

pub(crate) struct ShapeData {
    pub shape: Shape,
    /// The first of `variants`. Any of them serves to compile pipelines and bundles.
    pub compatible: Arc<RenderPass>,
    variants: Mutex<HashMap<Operations, Arc<RenderPass>>>,
}

#[derive(Default)]
pub(crate) struct PassCache(Mutex<HashMap<Shape, Arc<ShapeData>>>);

impl PassCache {
    pub fn get(
        &self,
        device: &Device,
        shape: Shape,
        operations: Operations,
    ) -> Result<(Arc<ShapeData>, Arc<RenderPass>)> {
        let mut shapes = self.0.lock();
        if let Some(known) = shapes.get(&shape) {
            return Ok((known.clone(), known.variant(operations)?));
        }
        let pass = shape.create(device.vulkano(), &operations)?;
        let variants = Mutex::new(HashMap::from_iter([(operations, pass.clone())]));
        let data = Arc::new(ShapeData { shape: shape.clone(), compatible: pass.clone(), variants });
        shapes.insert(shape, data.clone());
        Ok((data, pass))
    }
}

impl ShapeData {
    pub fn variant(&self, operations: Operations) -> Result<Arc<RenderPass>> {
        let mut variants = self.variants.lock();
        if let Some(known) = variants.get(&operations) {
            return Ok(known.clone());
        }
        let pass = self.shape.create(self.compatible.device(), &operations)?;
        variants.insert(operations, pass.clone());
        Ok(pass)
    }
}

#[derive(Clone)]
pub(crate) struct SubpassShape {
    pub pass: Arc<ShapeData>,
    pub index: usize,
}

impl PartialEq for SubpassShape {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.pass, &other.pass) && self.index == other.index
    }
}

impl SubpassShape {
    pub fn roles(&self) -> &Roles {
        &self.pass.shape.subpasses[self.index]
    }

    pub fn colors(&self) -> impl Iterator<Item = Format> {
        self.roles().colors.iter().map(|&index| self.pass.shape.attachments[index].0)
    }

    pub fn depth(&self) -> Option<Format> {
        self.roles().depth.map(|index| self.pass.shape.attachments[index].0)
    }

    /// 0 without multiview.
    pub fn views(&self) -> u32 {
        self.pass.shape.views
    }

    pub fn is_depth_read_only(&self) -> bool {
        self.roles().depth.is_some_and(|index| self.pass.shape.read_only.contains(&index))
    }

    pub fn samples(&self) -> u32 {
        self.roles().drawn().next().map_or(1, |index| self.pass.shape.attachments[index].1)
    }

    pub fn vulkano(&self) -> Result<Subpass> {
        Subpass::from(self.pass.compatible.clone(), self.index as u32)
            .ok_or_else(|| error!(Other, "the render pass has no subpass {}", self.index))
    }
}

impl Shape {
    pub fn own_subpasses(&self) -> usize {
        self.subpasses.len() - self.trailing
    }

    fn view_mask(&self) -> u32 {
        ((1u64 << self.views) - 1) as u32
    }

    pub fn drawn_layout(&self, index: usize) -> ImageLayout {
        match self.attachments[index].0.has_depth() {
            true if self.read_only.contains(&index) => ImageLayout::DepthStencilReadOnlyOptimal,
            true => ImageLayout::DepthStencilAttachmentOptimal,
            false => ImageLayout::ColorAttachmentOptimal,
        }
    }

    /// Attachments start and end in their drawing layout: barriers outside do the rest.
    fn create(
        &self,
        device: &Arc<vulkano::device::Device>,
        operations: &Operations,
    ) -> Result<Arc<RenderPass>> {
        let attachments = self.attachments.iter().zip(operations).enumerate();
        let attachments = attachments.map(|(index, (&(format, samples), &(load_op, store_op)))| {
            AttachmentDescription {
                format: format.vulkano(),
                samples: samples.try_into().unwrap_or(SampleCount::Sample1),
                load_op,
                store_op,
                initial_layout: self.drawn_layout(index),
                final_layout: self.drawn_layout(index),
                ..Default::default()
            }
        });
        let info = RenderPassCreateInfo {
            attachments: attachments.collect(),
            subpasses: (0..self.subpasses.len()).map(|index| self.describe(index)).collect(),
            dependencies: self.dependencies(),
            correlated_view_masks: Vec::from_iter((self.views > 0).then(|| self.view_mask())),
            ..Default::default()
        };
        RenderPass::new(device.clone(), info).or_cannot("create it")
    }

    fn describe(&self, subpass: usize) -> SubpassDescription {
        let roles = &self.subpasses[subpass];
        let drawn = |index: usize| AttachmentReference {
            attachment: index as u32,
            layout: self.drawn_layout(index),
            ..Default::default()
        };
        let input = |&index: &usize| {
            let aspects = self.attachments[index].0.vulkano().aspects() - ImageAspects::STENCIL;
            let layout = match self.attachments[index].0.has_depth() {
                true => ImageLayout::DepthStencilReadOnlyOptimal,
                false => ImageLayout::ShaderReadOnlyOptimal,
            };
            Some(AttachmentReference { layout, aspects, ..drawn(index) })
        };
        let used_in = |others: &[Roles], index| others.iter().any(|r| r.all().any(|i| i == index));
        let passes_through = |&index: &usize| {
            used_in(&self.subpasses[..subpass], index)
                && (self.trailing > 0 || used_in(&self.subpasses[subpass + 1..], index))
                && !used_in(std::slice::from_ref(roles), index)
        };
        let resolves = roles.resolves.iter().any(Option::is_some);
        SubpassDescription {
            view_mask: self.view_mask(),
            color_attachments: roles.colors.iter().map(|&index| Some(drawn(index))).collect(),
            color_resolve_attachments: Vec::from_iter(
                roles.resolves.iter().filter(|_| resolves).map(|index| index.map(drawn)),
            ),
            depth_stencil_attachment: roles.depth.map(drawn),
            input_attachments: roles.inputs.iter().map(input).collect(),
            preserve_attachments: Vec::from_iter(
                (0..self.attachments.len()).filter(passes_through).map(|index| index as u32),
            ),
            ..Default::default()
        }
    }

    /// Orders each subpass after those before it. With input attachments the pass changes layouts
    /// itself, so it must also be chained to the barriers outside.
    fn dependencies(&self) -> Vec<SubpassDependency> {
        let stages = PipelineStages::FRAGMENT_SHADER
            | PipelineStages::EARLY_FRAGMENT_TESTS
            | PipelineStages::LATE_FRAGMENT_TESTS
            | PipelineStages::COLOR_ATTACHMENT_OUTPUT;
        let writes =
            AccessFlags::COLOR_ATTACHMENT_WRITE | AccessFlags::DEPTH_STENCIL_ATTACHMENT_WRITE;
        let reads = AccessFlags::COLOR_ATTACHMENT_READ
            | AccessFlags::DEPTH_STENCIL_ATTACHMENT_READ
            | AccessFlags::INPUT_ATTACHMENT_READ;
        let count = self.subpasses.len() as u32;
        let mut pairs = Vec::new();
        for later in 0..count {
            pairs.extend((0..later).map(|earlier| (Some(earlier), Some(later))));
            if self.subpasses.iter().any(|roles| !roles.inputs.is_empty()) {
                pairs.extend([(None, Some(later)), (Some(later), None)]);
            }
        }
        Vec::from_iter(pairs.into_iter().map(|(src_subpass, dst_subpass)| SubpassDependency {
            src_subpass,
            dst_subpass,
            src_stages: stages,
            dst_stages: stages,
            src_access: writes,
            dst_access: reads | writes,
            dependency_flags: match src_subpass.and(dst_subpass) {
                // A sampler may read any pixel.
                Some(later) if (later as usize) < self.own_subpasses() => {
                    DependencyFlags::BY_REGION
                }
                _ => DependencyFlags::empty(),
            },
            ..Default::default()
        }))
    }
}
