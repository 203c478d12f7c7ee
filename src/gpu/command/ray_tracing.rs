//! Launches of rays that are being recorded.

use super::{Bindable, BindingName, CommandBuffer, ComputePass, Kernel, Launch};
use crate::Result;
use crate::error::ensure;
use crate::gpu::RayTracingPipeline;
use bytemuck::Pod;
use std::fmt;

/// A run of ray launches. Each sees what those before it wrote, and so do later passes.
pub struct RayTracingPass<'a>(ComputePass<'a>);

impl CommandBuffer {
    /// Starts tracing rays. `label` names it in timings, explanations and RenderDoc.
    pub fn begin_ray_tracing(&mut self, label: impl Into<String>) -> RayTracingPass<'_> {
        RayTracingPass(self.begin_compute(label))
    }
}

impl RayTracingPass<'_> {
    /// Chooses the pipeline, with its binding table, for the launches that follow.
    ///
    /// # Errors
    ///
    /// `Misuse` if it belongs to another device.
    pub fn bind_pipeline(&mut self, pipeline: &RayTracingPipeline) -> Result<()> {
        self.0.kernel = Some(Kernel::Rays(pipeline.data_for(self.0.commands.device())?));
        Ok(())
    }

    /// As [`DrawCommands::bind`](super::DrawCommands::bind).
    ///
    /// # Errors
    ///
    /// As there.
    pub fn bind<'b>(
        &mut self,
        name: impl Into<BindingName<'b>>,
        resource: impl Into<Bindable<'b>>,
    ) -> Result<()> {
        self.0.bind(name, resource)
    }

    /// As [`DrawCommands::uniform`](super::DrawCommands::uniform).
    ///
    /// # Errors
    ///
    /// As there.
    pub fn uniform<'b, T: Pod>(
        &mut self,
        name: impl Into<BindingName<'b>>,
        value: &T,
    ) -> Result<()> {
        self.0.uniform(name, value)
    }

    /// As [`DrawCommands::push_constants`](super::DrawCommands::push_constants).
    ///
    /// # Errors
    ///
    /// As there.
    pub fn push_constants<T: Pod>(&mut self, value: &T) -> Result<()> {
        self.0.push_constants(value)
    }

    /// Runs the ray generation shader once for each point of a grid of this width, height and
    /// depth, which it sees as `gl_LaunchIDEXT`.
    ///
    /// # Errors
    ///
    /// `Misuse` if something is not bound, or the grid is past the GPU's limits.
    pub fn trace_rays(&mut self, size: [u32; 3]) -> Result<()> {
        let limits = self.0.commands.device().properties();
        let total = limits.max_ray_dispatch_invocation_count.unwrap_or(0);
        let sides = [0, 1, 2].map(|axis| {
            let groups = limits.max_compute_work_group_count[axis];
            groups.saturating_mul(limits.max_compute_work_group_size[axis])
        });
        self.0.launch(|| {
            ensure!(
                size.iter().zip(sides).all(|(&side, most)| side <= most)
                    && size.map(u64::from).into_iter().fold(1, u64::saturating_mul) <= total.into(),
                Misuse,
                "a launch of {size:?} is past this GPU's limit of {sides:?}, and {total} in all"
            );
            Ok((Launch::Direct(size), None))
        })
    }

    /// Ends the pass, as dropping it does.
    pub fn end(self) {}
}

impl fmt::Debug for RayTracingPass<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("RayTracingPass").field(&self.0.label).finish()
    }
}
