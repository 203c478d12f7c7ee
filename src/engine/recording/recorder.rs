//! Opens render passes, and finds or builds their pipelines.

use super::culling::CullBuffers;
use super::{BatchBuffers, Scene};
use crate::Result;
use crate::engine::resources::{PipelineCache, PipelineKey, Store};
use crate::engine::stats::FrameStats;
use crate::engine::targets::{Target, Targets};
use crate::engine::visibility::{Batches, Frustum, Purpose, Role};
use crate::gpu::{
    CommandBuffer, GraphicsPipelineBuilder, Image, PassLayout, RenderPass, RenderPassInfo,
};
use std::ops::{Deref, DerefMut};

/// What an engine's passes keep from frame to frame.
#[derive(Default)]
pub(crate) struct Workspace {
    pub targets: Targets,
    pub culling: CullBuffers,
    /// For passes that batch the draws in their own way.
    pub spare_batches: Batches,
    /// The counts of the frame so far. `objects` has only those in view.
    pub stats: FrameStats,
    pub warned_of_shadows: bool,
    pub warned_of_peeling: bool,
}

impl Workspace {
    pub fn end_frame(&mut self) {
        self.spare_batches.clear();
        self.targets.end_frame();
        self.culling.end_frame();
        self.stats = FrameStats::default();
    }
}

pub(crate) struct Recorder<'a> {
    pub commands: &'a mut CommandBuffer,
    pub store: &'a Store,
    pub workspace: &'a mut Workspace,
}

impl Recorder<'_> {
    pub fn target(&mut self, target: Target, size: [u32; 2], samples: u32) -> Result<Image> {
        self.workspace.targets.get(self.store, target, size, samples)
    }

    /// Batches the scene's draws anew, for `record`.
    pub fn with_batches<T>(
        &mut self,
        scene: &Scene,
        frustum: &Frustum,
        purpose: Purpose,
        record: impl FnOnce(&mut Self, &mut Batches, &BatchBuffers) -> Result<T>,
    ) -> Result<T> {
        let (device, mut batches) =
            (&self.store.device, std::mem::take(&mut self.workspace.spare_batches));
        // A pick of plain draws needs their numbers, which only the CPU has.
        let sight = scene.sight(*frustum).on_cpu(purpose == Purpose::Pick);
        batches.gather(device, scene.list, &sight, purpose)?;
        let mut buffers = BatchBuffers::new(device, &batches)?;
        if purpose == Purpose::Pick {
            let role = (Role::Picked, batches.owners.len() as u32);
            buffers.culled = self.cull(scene, &sight, role, None)?;
        }
        let result = record(self, &mut batches, &buffers);
        self.workspace.spare_batches = batches;
        result
    }

    pub fn begin(&mut self, info: RenderPassInfo) -> Result<OpenPass<'_>> {
        let pass = self.commands.begin_render_pass(info)?;
        Ok(OpenPass {
            layout: pass.layout(),
            pass,
            store: self.store,
            stats: &mut self.workspace.stats,
        })
    }
}

pub(crate) struct OpenPass<'a> {
    pub pass: RenderPass<'a>,
    pub store: &'a Store,
    pub stats: &'a mut FrameStats,
    layout: PassLayout,
}

impl OpenPass<'_> {
    pub fn confine(&mut self, rectangle: [u32; 4]) -> Result<()> {
        self.pass.set_viewport(rectangle.map(|pixels| pixels as f32))?;
        self.pass.set_scissor(rectangle)
    }

    /// Binds the pipeline of `key`. `describe` runs only if there is none yet.
    pub fn use_pipeline(
        &mut self,
        key: impl PipelineKey,
        describe: impl FnOnce(&Store) -> Result<GraphicsPipelineBuilder>,
    ) -> Result<()> {
        self.use_pipeline_of(&self.store.pipelines, key, describe)
    }

    pub fn use_pipeline_of(
        &mut self,
        cache: &PipelineCache,
        key: impl PipelineKey,
        describe: impl FnOnce(&Store) -> Result<GraphicsPipelineBuilder>,
    ) -> Result<()> {
        if let Some(pipeline) = cache.get(&key, &self.layout) {
            return self.pass.bind_pipeline(&pipeline);
        }
        let pipeline = describe(self.store)?.build(&self.store.device)?;
        self.pass.bind_pipeline(&pipeline)?;
        cache.insert(key, &self.layout, &pipeline);
        self.stats.pipelines_built += 1;
        Ok(())
    }
}

impl<'a> Deref for OpenPass<'a> {
    type Target = RenderPass<'a>;

    fn deref(&self) -> &RenderPass<'a> {
        &self.pass
    }
}

impl DerefMut for OpenPass<'_> {
    fn deref_mut(&mut self) -> &mut Self::Target {
        &mut self.pass
    }
}
