//! What a frame cost.

use crate::gpu::PassTime;
use std::{fmt, time::Duration};

/// What a frame drew and what it cost. `Display` gives one line.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct FrameStats {
    /// The frame's number: how many its renderer had finished before it.
    pub frame: u64,
    /// Calls of `draw` and its kin, and the objects of sets.
    pub objects: u64,
    /// How many of the objects the CPU found to be out of view.
    pub culled: u64,
    /// The engine's Vulkan draw commands for models, shadows included. A multi-draw counts once.
    pub draw_calls: u64,
    /// Triangles sent to the GPU for the camera. Of a model that is drawn thousands of times, the
    /// GPU may cull or simplify more. It alone knows those of an [`ObjectSet`](super::ObjectSet).
    pub triangles: u64,
    /// The pipelines that the engine had to build for this frame. A
    /// [`WarmUp`](super::WarmUp) builds them earlier.
    pub pipelines_built: u64,
    /// From the start of the frame until it was submitted, without waits.
    pub cpu_time: Duration,
    /// Spent waiting for the GPU and the display.
    pub wait_time: Duration,
    /// Bytes of GPU memory in use on the device.
    pub gpu_memory: u64,
    /// Whether the frame went to a window. One that is offscreen or minimised does not.
    pub presented: bool,
    /// The GPU's time for each pass of the latest frame that it has finished.
    pub gpu_times: Vec<PassTime>,
    /// The number of the frame that `gpu_times` are of, once there is one.
    pub gpu_times_frame: Option<u64>,
}

impl fmt::Display for FrameStats {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let count = |n: u64, noun: &str| format!("{n} {noun}{}", if n == 1 { "" } else { "s" });
        write!(
            f,
            "{} ({} culled), {}, {}, {:.2} ms CPU, {:.1} MB on the GPU",
            count(self.objects, "object"),
            self.culled,
            count(self.draw_calls, "draw call"),
            count(self.triangles, "triangle"),
            self.cpu_time.as_secs_f64() * 1e3,
            self.gpu_memory as f64 / 1e6
        )
    }
}
