//! The model in the viewer, and the keys that act on it.

use crate::{options::Options, stage::Stage};
use andesite::{Result, prelude::*};

/// The model on screen, and what the user has done to it.
pub struct Shown {
    pub stage: Stage,
    pub time: f32,
    pub playing: bool,
    /// The nodes that the user has hidden, or shown though the file hides them.
    pub switched: Vec<usize>,
}

impl Shown {
    pub fn new(stage: Stage, options: &Options) -> Self {
        Self {
            stage,
            time: options.time.unwrap_or(0.0),
            playing: options.time.is_none(),
            switched: Vec::new(),
        }
    }

    /// Keeps the view and the choices over a reload, as far as the new file allows.
    pub fn carry_on_from(&mut self, before: &Self) -> Result<()> {
        let model = self.stage.pose.model().clone();
        (self.time, self.playing) = (before.time, before.playing);
        let shift = (before.stage.pose.model().origin() - model.origin()).as_vec3();
        self.stage.camera = match shift {
            Vec3::ZERO => before.stage.camera,
            _ => before.stage.camera.transformed(Mat4::from_translation(shift)),
        };
        self.stage.file_camera = before.stage.file_camera;
        self.stage.variant = before.stage.variant.filter(|&index| index < model.variants().len());
        self.stage.scene = before.stage.scene.filter(|&index| index < model.scenes().len());
        if !before.stage.pose.model().animations().is_empty() {
            self.stage.animation =
                before.stage.animation.filter(|&index| index < model.animations().len());
        }
        self.repose()
    }

    /// The nodes at the top of the scene on show.
    #[cfg(feature = "egui-winit")]
    pub fn roots(&self) -> &[usize] {
        let model = self.stage.pose.model();
        self.stage.scene.map_or(model.roots(), |scene| model.scenes()[scene].roots())
    }

    /// Starts again from the rest pose, so that nothing of an earlier animation lingers.
    pub fn repose(&mut self) -> Result<()> {
        let mut pose = self.stage.pose.model().pose();
        if let Some(scene) = self.stage.scene {
            pose.set_scene(scene)?;
        }
        pose.set_variant(self.stage.variant)?;
        for &node in &self.switched {
            pose.set_visible(node, !pose.model().nodes()[node].is_visible())?;
        }
        if let Some(animation) = self.stage.animation {
            pose.animate(animation, self.time)?;
        }
        self.stage.pose = pose;
        Ok(())
    }

    pub fn steer(&mut self, input: &Input) -> Result<()> {
        let model = self.stage.pose.model().clone();
        self.playing ^= input.pressed(Key::Space);
        if input.pressed(Key::A) {
            (self.stage.animation, self.time) =
                (next(self.stage.animation, model.animations().len()), 0.0);
            self.repose()?;
        }
        if input.pressed(Key::V) {
            self.stage.variant = next(self.stage.variant, model.variants().len());
            self.repose()?;
        }
        let stage = &mut self.stage;
        if let Some(index) = stage.animation {
            if self.playing {
                self.time = model.animations()[index].looped(self.time + input.delta());
            }
            stage.pose.animate(index, self.time)?;
        }
        if input.pressed(Key::C) {
            stage.file_camera = next(stage.file_camera, stage.pose.cameras().len());
        }
        if input.pressed(Key::F) || (input.pressed(Key::C) && stage.file_camera.is_none()) {
            (stage.camera, stage.file_camera) =
                (Camera::framing(stage.pose.framing_bounds()), None);
        }
        if let Some((_, camera)) =
            stage.file_camera.and_then(|index| stage.pose.cameras().into_iter().nth(index))
        {
            // A file's camera has no target, so it orbits what lies as far away as the model.
            let distance = camera.eye().distance(stage.pose.framing_bounds().center());
            stage.camera = camera
                .with_view(camera.eye(), camera.eye() + camera.forward() * distance)
                .with_up(camera.up());
        }
        // A file's camera may be rolled, and the one that takes over from it is upright.
        let free = stage
            .file_camera
            .map_or(stage.camera, |_| stage.camera.with_up(Vec3::Y).with_automatic_depth());
        let mut moved = free;
        input.orbit(&mut moved);
        if moved != free {
            (stage.camera, stage.file_camera) = (moved, None);
        }
        Ok(())
    }
}

/// Steps through `0..count`, with `None` between the rounds.
fn next(current: Option<usize>, count: usize) -> Option<usize> {
    Some(current.map_or(0, |index| index + 1)).filter(|&index| index < count)
}
