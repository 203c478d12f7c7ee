//! A render pass that is being recorded.

use super::{
    Action, Bundle, Command, CommandBuffer, DrawCommands, Pass, PassLayout, RenderPassInfo, Step,
    SubpassShape, Window,
};
use crate::Result;
use crate::error::{ensure, error};
use std::mem;
use std::ops::{Deref, DerefMut};

/// A render pass that is being recorded. It derefs to its [`DrawCommands`], and ends when it is
/// dropped.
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
    pub fn next_subpass(&mut self) -> Result<()> {
        let has_next =
            |pass: &mut Box<Pass>| pass.lists.len() + 1 < pass.shape.shape.subpasses.len();
        let mut pass = self.draws.pass.take_if(has_next).ok_or_else(|| {
            error!(Misuse, "this is the last subpass. Add another with `RenderPassInfo::subpass`")
        })?;
        pass.lists.push(self.draws.take_list());
        self.layout = self.draws.enter_subpass(pass);
        Ok(())
    }

    /// Replays a bundle. It starts with this pass's viewport and scissor and nothing bound, and
    /// leaves the pass's own state as it was.
    pub fn execute(&mut self, bundle: &Bundle) -> Result<()> {
        let draws = &mut self.draws;
        let (Some(pass), Some(subpass)) = (&draws.pass, &draws.subpass) else {
            return Err(swapped());
        };
        let encoded = bundle.encoded(&draws.device, subpass, pass.extent, draws.window)?;
        draws.uses.add(&encoded.data.uses)?;
        draws.list.commands.push(Command::Execute(encoded));
        draws.list.has_bundles = true;
        draws.forget_sent_state();
        Ok(())
    }

    /// Ends the pass, as dropping it does.
    pub fn end(self) {}

    fn finish(&mut self) -> Result<()> {
        let mut pass = self.draws.pass.take().ok_or_else(swapped)?;
        ensure!(self.draws.device == *self.commands.device(), Misuse, "{}", swapped());
        pass.lists.push(self.draws.take_list());
        // Subpasses that were never reached still load and store their attachments.
        pass.lists.resize_with(pass.shape.shape.subpasses.len(), Default::default);
        let uses = mem::take(&mut self.draws.uses).into_list();
        self.commands.steps.push(Step { uses, action: Action::Pass(pass) });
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
