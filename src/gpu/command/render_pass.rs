//! A render pass that is being recorded.

use super::{
    Action, Bundle, Command, CommandBuffer, DrawCommands, Pass, PassLayout, RenderPassInfo, Step,
    SubpassShape, Window,
};
use crate::Result;
use crate::error::{bail, ensure, error};
use crate::gpu::Format;
use std::mem;
use std::ops::{Deref, DerefMut};
use vulkano::command_buffer::{ClearAttachment, ClearRect};

/// A render pass that is being recorded. It derefs to its [`DrawCommands`], and ends when it is
/// dropped.
///
/// [`CommandBuffer::begin_render_pass`] starts one on any images, and
/// [`RenderFrame::render_pass`](crate::renderer::RenderFrame::render_pass) on a frame's own.
/// [`GraphicsPipeline`](crate::gpu::GraphicsPipeline) has an example.
#[derive(Debug)]
pub struct RenderPass<'a> {
    commands: &'a mut CommandBuffer,
    draws: DrawCommands,
    /// Of the subpass that it last entered.
    layout: PassLayout,
}

impl<'a> RenderPass<'a> {
    pub(super) fn begin(commands: &'a mut CommandBuffer, info: &RenderPassInfo) -> Result<Self> {
        let device = commands.device().clone();
        let pass = info.check(&device)?;
        let mut draws = DrawCommands::new(&device, None);
        draws.uses.add(&pass.attachment_uses())?;
        draws.window = Window::whole(pass.extent);
        let layout = draws.enter_subpass(Box::new(pass));
        Ok(Self { commands, draws, layout })
    }

    /// The kind of subpass that draws now go into.
    pub fn layout(&self) -> PassLayout {
        self.layout.clone()
    }

    /// The width and height of the attachments.
    pub fn extent(&self) -> [u32; 2] {
        self.layout.extent
    }

    /// Moves on to the next subpass, which starts with no pipeline.
    ///
    /// # Errors
    ///
    /// `Misuse` if this is the last one.
    pub fn next_subpass(&mut self) -> Result<()> {
        let has_next = |pass: &Pass| pass.lists.len() + 1 < pass.shape.shape.own_subpasses();
        ensure!(
            self.draws.pass.as_deref().is_some_and(has_next),
            Misuse,
            "this is the last subpass. Add another with `RenderPassInfo::subpass`"
        );
        let pass = self.leave_subpass()?;
        self.layout = self.draws.enter_subpass(pass);
        Ok(())
    }

    /// Replays a bundle. It starts with this pass's viewport and scissor and nothing bound, and
    /// leaves the pass's own state as it was.
    ///
    /// # Errors
    ///
    /// `Misuse` if a query is active, if the bundle reads what this pass writes or the reverse, or
    /// as for [`bind_pipeline`](DrawCommands::bind_pipeline) with each of its pipelines.
    pub fn execute(&mut self, bundle: &Bundle) -> Result<()> {
        let draws = &mut self.draws;
        let (Some(pass), Some(subpass)) = (&draws.pass, &draws.subpass) else {
            return Err(swapped());
        };
        ensure!(
            pass.queries.active.is_none(),
            Misuse,
            "a bundle cannot be part of a query. Call `end_query` first"
        );
        let encoded = bundle.encoded(&draws.device, subpass, pass.extent, draws.window)?;
        draws.uses.merge(&encoded.data.uses)?;
        draws.preludes.extend_from_slice(&encoded.data.preludes);
        draws.list.commands.push(Command::Execute(encoded));
        draws.list.has_bundles = true;
        draws.forget_sent_state();
        Ok(())
    }

    /// Sets a rectangle (x, y, width and height) of the colour attachment at `location` to one
    /// linear colour. The rectangle is cut to the pass, and no pipeline or scissor applies.
    ///
    /// # Errors
    ///
    /// `Misuse` if the subpass has no such attachment.
    pub fn clear_color(
        &mut self,
        location: u32,
        rectangle: [u32; 4],
        color: impl Into<[f32; 4]>,
    ) -> Result<()> {
        let Some(format) = self.subpass()?.colors().nth(location as usize) else {
            bail!(Misuse, "the subpass has no colour attachment at location {location}");
        };
        let clear_value = format.clear_value(color.into());
        self.clear(ClearAttachment::Color { color_attachment: location, clear_value }, rectangle)
    }

    /// As [`clear_color`](Self::clear_color), for the depth. It leaves the stencil alone.
    ///
    /// # Errors
    ///
    /// `Misuse` if the subpass has no depth that it may write, or `depth` is not 0 to 1.
    pub fn clear_depth(&mut self, rectangle: [u32; 4], depth: f32) -> Result<()> {
        self.writable_depth()?;
        ensure!(
            (0.0..=1.0).contains(&depth),
            Misuse,
            "the clear depth must be 0 to 1, not {depth}"
        );
        self.clear(ClearAttachment::Depth(depth), rectangle)
    }

    /// As [`clear_color`](Self::clear_color), for the stencil.
    ///
    /// # Errors
    ///
    /// `Misuse` if the subpass has no stencil that it may write.
    pub fn clear_stencil(&mut self, rectangle: [u32; 4], stencil: u8) -> Result<()> {
        let format = self.writable_depth()?;
        ensure!(format.has_stencil(), Misuse, "the depth attachment ({format:?}) has no stencil");
        self.clear(ClearAttachment::Stencil(stencil.into()), rectangle)
    }

    /// Ends the pass, as dropping it does.
    pub fn end(self) {}

    fn subpass(&self) -> Result<&SubpassShape> {
        self.draws.subpass.as_ref().ok_or_else(swapped)
    }

    fn writable_depth(&self) -> Result<Format> {
        let subpass = self.subpass()?;
        let format = subpass.depth().filter(|_| !subpass.is_depth_read_only());
        format
            .ok_or_else(|| error!(Misuse, "the subpass has no depth attachment that it may write"))
    }

    fn clear(&mut self, attachment: ClearAttachment, rectangle: [u32; 4]) -> Result<()> {
        let pass = self.draws.pass.as_ref().ok_or_else(swapped)?;
        let [x, y, width, height] = Window::cut(rectangle, pass.extent);
        let rect =
            ClearRect { offset: [x, y], extent: [width, height], array_layers: 0..pass.layers };
        if width > 0 && height > 0 {
            self.draws.list.commands.push(Command::Clear(Box::new((attachment, rect))));
        }
        Ok(())
    }

    fn leave_subpass(&mut self) -> Result<Box<Pass>> {
        let mut pass = self.draws.pass.take().ok_or_else(swapped)?;
        self.draws.list.commands.extend(pass.queries.active.take().map(Command::EndQuery));
        pass.lists.push(self.draws.take_list());
        Ok(pass)
    }

    fn finish(&mut self) -> Result<()> {
        let mut pass = self.leave_subpass()?;
        ensure!(self.draws.device == *self.commands.device(), Misuse, "{}", swapped());
        // Subpasses that were never reached still load and store their attachments.
        pass.lists.resize_with(pass.shape.shape.subpasses.len(), Default::default);
        let mut uses = mem::take(&mut self.draws.uses).into_list();
        uses.extend(pass.read_only_stores());
        let results = Vec::from_iter(pass.queries.runs.iter().map(Step::copy_queries));
        let steps = &mut self.commands.steps;
        steps.extend(self.draws.preludes.drain(..).map(Step::from));
        steps.push(Step { uses, action: Action::Pass(pass) });
        steps.extend(results);
        Ok(())
    }
}

pub(super) fn swapped() -> crate::Error {
    error!(Misuse, "the `DrawCommands` of a pass or bundle were swapped for others")
}

impl DrawCommands {
    fn enter_subpass(&mut self, pass: Box<Pass>) -> PassLayout {
        let subpass = SubpassShape { pass: pass.shape.clone(), index: pass.lists.len() };
        let inputs = subpass.roles().inputs.iter();
        self.input_attachments =
            inputs.map(|&index| pass.attachments[index].view.clone()).collect();
        self.subpass = Some(subpass.clone());
        self.pipeline = None;
        let extent = pass.extent;
        self.pass = Some(pass);
        PassLayout { device: self.device.clone(), subpass, extent }
    }
}

impl Deref for RenderPass<'_> {
    type Target = DrawCommands;

    fn deref(&self) -> &DrawCommands {
        &self.draws
    }
}

impl DerefMut for RenderPass<'_> {
    fn deref_mut(&mut self) -> &mut DrawCommands {
        &mut self.draws
    }
}

impl Drop for RenderPass<'_> {
    fn drop(&mut self) {
        if let Err(error) = self.finish() {
            crate::gpu::report(log::Level::Error, error);
        }
    }
}
