//! When a frame's views are recorded, and with which cameras.

use super::Frame;
use super::state::State;
use crate::Result;
use crate::engine::interface::ViewBlock;
use crate::engine::passes::peeling;
use crate::engine::post::{PassPoint, ViewContext};
use crate::engine::recording::{
    Attachments, BatchBuffers, Later, Lighting, Output, Recorder, Scene, ViewState, Wipe,
};
use crate::engine::view;
use crate::engine::visibility::{Frustum, Layer, MIX_ABOVE, Purpose, View};
use crate::error::ensure;
use crate::gpu::Format;
use crate::scene::{Camera, Light};
use glam::Vec3;
use std::mem;

/// What comes after a view.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Next {
    Nothing,
    /// A view with a depth of its own in the same viewport.
    Overlay,
    Anything,
}

fn is_float(depth: Format) -> bool {
    [Format::D32_SFLOAT, Format::D32_SFLOAT_S8_UINT].contains(&depth)
}

impl Frame<'_> {
    pub(super) fn aim(&mut self, camera: Option<Camera>) {
        (self.camera, self.fixed, self.flushed) = (camera, None, false);
        let frustum = self.frustum();
        self.state.0.list.set_frustum(frustum);
    }

    fn frustum(&self) -> Frustum {
        let camera = self.camera.filter(|_| !self.state.0.rehearses);
        camera.map_or_else(Frustum::default, |camera| {
            View { camera, viewport: self.viewport, reversed: false }.frustum()
        })
    }

    fn fitted_camera(&self) -> Camera {
        if let Some(fixed) = self.fixed {
            return fixed;
        }
        let bounds = self.state.0.list.bounds().union(self.state.0.marks.bounds());
        let camera = self.camera.filter(|_| !self.state.0.rehearses);
        camera.unwrap_or_else(|| Camera::framing(bounds)).with_depth_fitted(bounds)
    }

    /// Later draws share the depth buffer, so the planes must leave room for them.
    pub(super) fn fix_camera(&mut self) {
        let [own, View { camera: fitted, .. }] = self.views();
        let generous = self.camera.unwrap_or(Camera::look_at(fitted.eye(), fitted.target()));
        let ([near, far], [nearer, farther]) = (fitted.depth_range(), generous.depth_range());
        let unbounded = generous.fov().is_some() && generous.far().is_none();
        let farther = if unbounded { f32::INFINITY } else { farther };
        let is_own = self.settings().reversed_depth
            && unbounded
            && self.target.depth().is_ok_and(|it| is_float(it.format()));
        let camera = if is_own {
            own.camera
        } else {
            fitted.with_near(near.min(nearer)).with_far(far.max(farther))
        };
        self.fixed.get_or_insert(camera);
    }

    fn needs_no_planes(&self, camera: &Camera) -> bool {
        camera.fov().is_some() && is_float(self.device().depth_format())
    }

    /// As the engine draws it, and as the user's own passes see it.
    pub(super) fn views(&self) -> [View; 2] {
        let (camera, viewport) = (self.fitted_camera(), self.viewport);
        let own = match camera.orthographic_height() {
            None if self.needs_no_planes(&camera) => {
                let given = self.camera.filter(|_| !self.state.0.rehearses);
                View::unbounded(given.unwrap_or(camera.with_automatic_depth()), viewport)
            }
            // Such depth is linear, so reversing it takes precision from what is near. That shows
            // only in a very deep view, which is reversed only for a pass that is promised so.
            Some(height) if camera.depth_range()[1] > 1e3 * height => View {
                camera,
                viewport,
                reversed: self.state.0.passes.iter().any(|it| it.uses_depth),
            },
            _ => View { camera, viewport, reversed: true },
        };
        [own, View { camera, viewport, reversed: self.settings().reversed_depth }]
    }

    /// As `views`, without a look at the draws if nothing will read the planes that are fitted.
    fn views_before(&self, next: Next) -> [View; 2] {
        let is_unshared = next == Next::Nothing && !self.depth.is_in_use();
        let given = self.camera.filter(|_| is_unshared && !self.state.0.rehearses);
        match given.filter(|it| self.needs_no_planes(it)) {
            Some(camera) => [View::unbounded(camera, self.viewport); 2],
            None => self.views(),
        }
    }

    /// Whether the view has anything to record.
    pub(super) fn is_pending(&self) -> bool {
        self.state.0.has_draws() || !self.state.0.passes.is_empty() || self.wipe == Wipe::All
    }

    pub(super) fn record_pending(&mut self, next: Next) -> Result<()> {
        if self.is_pending()
            || !self.target.is_drawn()
            || (self.wipe == Wipe::Depth && next != Next::Nothing)
        {
            self.record_view(next);
        }
        ensure!(
            !self.state.0.list.foreign,
            Misuse,
            "a model of another engine was drawn. Load it with this engine, or share models through \
             `Engine::frame_on` or `Engine::sharing`"
        );
        self.failure.clone().map_or(Ok(()), Err)
    }

    pub(super) fn record_view(&mut self, next: Next) {
        let wipe = mem::replace(&mut self.wipe, Wipe::Nothing);
        let recorded = match self.viewport {
            [_, _, 0, _] | [_, _, _, 0] if self.target.is_drawn() => Ok(()),
            [_, _, 0, _] | [_, _, _, 0] => self.clear(self.settings().background).map(drop),
            _ if self.state.0.rehearses => self.rehearse(wipe, next),
            _ => self.record_passes(wipe, next),
        };
        self.keep(recorded);
        self.state.0.end_view();
    }

    pub(super) fn keep(&mut self, result: Result<()>) {
        self.failure = self.failure.take().or(result.err());
    }

    fn rehearse(&mut self, wipe: Wipe, next: Next) -> Result<()> {
        let state = &mut *self.state.0;
        state.list.rehearses = true;
        state.lights.extend([Light::directional(Vec3::NEG_ONE, 1.0), Light::point(Vec3::ONE, 1.0)]);
        // Materials share draws only where there are many.
        let thresholds = [usize::MAX, 0];
        for &most in &thresholds[..1 + usize::from(state.loader.store.material_count() > MIX_ABOVE)]
        {
            let state = &mut *self.state.0;
            (state.batches.mix_above, state.workspace.spare_batches.mix_above) =
                (Some(most), Some(most));
            self.record_passes(wipe, next)?;
        }
        Ok(())
    }

    fn record_passes(&mut self, wipe: Wipe, next: Next) -> Result<()> {
        let (frustum, views, frame) = (self.frustum(), self.views_before(next), &mut self.target);
        let [own, _] = views;
        let State {
            loader,
            settings,
            workspace,
            batches,
            list,
            lights,
            marks,
            passes,
            rehearses,
            ..
        } = &mut *self.state.0;
        let has_shadows = settings.shadows
            && (lights.iter().any(Light::casts_shadows)
                || list.groups().any(|it| it.summary.has_lights));
        list.hand_over(has_shadows, batches.mix_above)?;
        let (store, scene) = (
            &loader.store,
            Scene {
                view: own,
                frustum,
                list,
                lights,
                marks,
                settings,
                time: self.time,
                scale_factor: self.scale_factor,
            },
        );
        let purpose =
            if scene.is_lit() { Purpose::Lit(own.camera.forward()) } else { Purpose::Flat };
        batches.gather(&store.device, list, &scene.sight(frustum), purpose)?;
        workspace.stats.objects +=
            batches.objects + list.sets.iter().map(|it| it.count as u64).sum::<u64>();
        workspace.stats.triangles += batches.triangles;

        let is_last_point = |point| point == PassPoint::AfterToneMapping;
        let keeps_samples = frame.is_drawn()
            || next != Next::Nothing
            || *rehearses
            || passes.iter().any(|it| is_last_point(it.point) && it.uses_depth);
        let multisampled = if keeps_samples { frame.multisampled()? } else { None };
        let mut attachments = Attachments::new(Output {
            color: frame.color(),
            samples: frame.samples(),
            multisampled,
        });
        self.depth.begin_view(frame, (store, workspace), &views, wipe, &mut attachments)?;
        let keeps_depth =
            next == Next::Anything || (next == Next::Overlay && !self.depth.is_all_shared());
        let after = Later { depth: keeps_depth, samples: next != Next::Nothing };

        // Resolving samples over a transparent background would darken edges.
        let has_soft_edges = settings.background.a < 1.0 && frame.samples() > 1;
        let blends = batches.has(Layer::Transmissive) || batches.has(Layer::Blended);
        let samples = frame.samples();
        let mut recorder = Recorder { commands: frame, store, workspace };
        let state = ViewState {
            scene: &scene,
            batches,
            buffers: BatchBuffers::new(&store.device, batches)?,
            block: ViewBlock { samples: samples as f32, ..scene.block() },
            is_hdr: blends || has_soft_edges || passes.iter().any(|it| !is_last_point(it.point)),
            peels: peeling::rounds(&mut recorder, &scene, batches, samples),
            outlines: None,
            pyramid: None,
            lighting: Lighting::default(),
            refraction: None,
            attachments,
        };
        let mut context = ViewContext::new(recorder, state, store, &loader.effects);
        if *rehearses {
            view::rehearse(&mut context, passes, after)?
        } else {
            view::record(&mut context, passes, after)?
        }
        let depth = context.state.attachments.depth.take().filter(|_| keeps_depth);
        self.depth.end_view(frame, views, depth)
    }
}
