//! Keeps the frame's depth buffer, which users' own passes share, in step with the engine's.
//!
//! The engine draws with a depth image and planes of its own, so its precision never hangs on how
//! the frame's is used. Depth is copied between the two only in a frame that reaches for them.

use super::attachments::Attachments;
use super::{Recorder, Workspace, copies};
use crate::Result;
use crate::engine::resources::Store;
use crate::engine::targets::Target;
use crate::engine::visibility::View;
use crate::gpu::{Attachment, Image, RenderPassInfo};
use crate::renderer::RenderFrame;

/// What a view clears of its viewport, if earlier passes have drawn there.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Wipe {
    Nothing,
    Depth,
    All,
}

#[derive(Default)]
pub(crate) struct SharedDepth {
    /// The engine's depth, and whether that of the latest view is reversed.
    held: Option<(Image, bool)>,
    /// The views that the frame's depth lacks, as the engine drew them and as users see them.
    unshared: Vec<[View; 2]>,
    /// Whether the user has had the frame's commands.
    is_exposed: bool,
    /// The last write to the frame's depth that the engine's has too.
    synced: Option<usize>,
    /// The engine's last write to the frame's colour.
    drawn: Option<usize>,
}

impl SharedDepth {
    pub fn is_all_shared(&self) -> bool {
        self.unshared.is_empty()
    }

    /// Whether any depth has been kept, or may have been written by the user.
    pub fn is_in_use(&self) -> bool {
        self.is_exposed || self.held.is_some()
    }

    /// For when the user clears the whole frame.
    pub fn forget(&mut self) {
        *self = Self { is_exposed: true, ..Self::default() };
    }

    /// Gives a view the depth that it starts from. `views` are the engine's and the users'.
    pub fn begin_view(
        &mut self,
        frame: &mut RenderFrame,
        (store, workspace): (&Store, &mut Workspace),
        [own, shared]: &[View; 2],
        wipe: Wipe,
        images: &mut Attachments,
    ) -> Result<()> {
        images.wipes_color = wipe == Wipe::All;
        if wipe != Wipe::Nothing {
            if own.size() == frame.size() {
                self.unshared.clear();
            }
            images.depth = self.held.take().filter(|_| !self.unshared.is_empty()).map(|it| it.0);
            images.wipes_depth = images.depth.is_some();
            return Ok(());
        }
        let turns = self.held.as_ref().is_some_and(|held| held.1 != own.reversed);
        if turns {
            self.share(frame, (store, workspace))?;
        }
        images.depth = self.held.take().map(|it| it.0);
        let Some(source) = self.is_exposed.then(|| frame.depth()).transpose()? else {
            return Ok(());
        };
        if turns || frame.last_write(&source) > self.synced {
            let (size, samples) = (frame.size(), frame.samples());
            let mut recorder = Recorder { commands: frame, store, workspace };
            let depth = images.depth.insert(recorder.target(Target::Depth, size, samples)?);
            let info = RenderPassInfo::new("depth from frame")
                .depth(Attachment::clear_depth(depth, own.far_depth()));
            copies::copy_depth(&mut recorder.begin(info)?, &source, [shared, own], samples)?;
        }
        Ok(())
    }

    pub fn end_view(
        &mut self,
        frame: &RenderFrame,
        views: [View; 2],
        depth: Option<Image>,
    ) -> Result<()> {
        self.unshared.extend(depth.is_some().then_some(views));
        self.held = depth.map(|image| (image, views[0].reversed));
        self.drawn = frame.last_write(&frame.color());
        if self.is_exposed {
            self.synced = frame.last_write(&frame.depth()?);
        }
        Ok(())
    }

    /// Brings the frame's depth and samples up to date, for the user's own commands.
    pub fn share(
        &mut self,
        frame: &mut RenderFrame,
        (store, workspace): (&Store, &mut Workspace),
    ) -> Result<()> {
        self.is_exposed = true;
        let views = std::mem::take(&mut self.unshared);
        let (Some((source, _)), Some([_, first])) = (&self.held, views.first()) else {
            return Ok(());
        };
        let (color, depth, multisampled) = (frame.color(), frame.depth()?, frame.multisampled()?);
        let mut recorder = Recorder { commands: frame, store, workspace };
        if let Some(samples) =
            multisampled.filter(|_| recorder.commands.last_write(&color) == self.drawn)
        {
            copies::spread_to_samples(&mut recorder, &color, &samples)?;
        }
        let target = match recorder.commands.last_write(&depth) {
            Some(_) => Attachment::load(&depth),
            None => Attachment::clear_depth(&depth, first.far_depth()),
        };
        let mut pass = recorder.begin(RenderPassInfo::new("depth to frame").depth(target))?;
        for [own, shared] in &views {
            copies::copy_depth(&mut pass, source, [own, shared], depth.samples())?;
        }
        drop(pass);
        self.synced = frame.last_write(&depth);
        Ok(())
    }
}
