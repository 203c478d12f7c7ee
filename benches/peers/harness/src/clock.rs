//! The "CPU" time of an unlit frame: from the first draw call until submit returns.
//!
//! A software driver starts rendering on its own threads during submit, and may take the core from
//! the thread that is being timed. That is GPU work, so the time which the thread spent runnable
//! without a core is left out. Time spent blocked, on worker threads for example, stays in.

use std::{fs, time::Instant};

/// The times of one frame's recording. A contender marks its start and its end once.
#[derive(Default)]
pub struct Clock {
    start: Option<(f64, f64, Instant)>,
    /// Elapsed time, less the time spent waiting for a core.
    pub cpu_ms: f64,
    /// Elapsed time as it is.
    pub elapsed_ms: f64,
}

impl Clock {
    /// The next call draws the first object.
    pub fn first_draw(&mut self) {
        self.start = Some((waiting_for_core_ms(), on_core_ms(), Instant::now()));
    }

    pub(crate) fn is_used(&self) -> bool {
        self.start.is_some()
    }

    /// Submit has just returned.
    pub fn submitted(&mut self) {
        let (waiting, on_core, start) = self.start.expect("first_draw comes first");
        self.elapsed_ms = ms_since(start);
        let on_core = on_core_ms() - on_core;
        let waiting = waiting_for_core_ms() - waiting;
        // Losing the core between two of these readings would take too much off.
        self.cpu_ms = (self.elapsed_ms - waiting).max(on_core.min(self.elapsed_ms));
    }

    /// As [`Self::submitted`], for a contender that waits for the GPU before it returns: only the
    /// time that this thread ran is counted.
    pub fn submitted_and_waited(&mut self) {
        let (_, on_core, start) = self.start.expect("first_draw comes first");
        self.elapsed_ms = ms_since(start);
        self.cpu_ms = on_core_ms() - on_core;
    }
}

/// Milliseconds of wall-clock time since `start`.
pub fn ms_since(start: Instant) -> f64 {
    start.elapsed().as_secs_f64() * 1e3
}

fn on_core_ms() -> f64 {
    crate::threads::read_ms(libc::CLOCK_THREAD_CPUTIME_ID).expect("a thread has a clock")
}

/// Zero on a kernel without scheduler statistics, which makes "CPU" the plain elapsed time.
fn waiting_for_core_ms() -> f64 {
    let statistics = fs::read_to_string("/proc/thread-self/schedstat").unwrap_or_default();
    let nanoseconds = statistics.split(' ').nth(1).and_then(|field| field.parse().ok());
    nanoseconds.unwrap_or(0.0) / 1e6
}
