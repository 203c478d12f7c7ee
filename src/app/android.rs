//! Android gives a program its event loop, and its window only some time later.

pub(super) use winit::platform::android::activity::AndroidApp;

use crate::Result;
use crate::error::{bail, error};
use winit::application::ApplicationHandler;
use winit::event::WindowEvent;
use winit::event_loop::{ActiveEventLoop, EventLoop, EventLoopBuilder};
use winit::platform::android::EventLoopBuilderExtAndroid;
use winit::platform::pump_events::{EventLoopExtPumpEvents, PumpStatus};
use winit::window::WindowId;

/// Without this, winit panics as it builds the loop.
pub(super) fn attach(builder: &mut EventLoopBuilder<()>, app: Option<AndroidApp>) -> Result<()> {
    builder.with_android_app(app.ok_or_else(|| {
        error!(Misuse, "give the argument of `android_main` to `AppBuilder::android_app`")
    })?);
    Ok(())
}

/// There is no native window to make a surface from until the activity is first resumed.
pub(super) fn wait_for_window(mut event_loop: EventLoop<()>) -> Result<EventLoop<()>> {
    let mut resumed = Resumed(false);
    while !resumed.0 {
        if let PumpStatus::Exit(_) = event_loop.pump_app_events(None, &mut resumed) {
            bail!(Window, "the activity ended before it had a window");
        }
    }
    Ok(event_loop)
}

struct Resumed(bool);

impl ApplicationHandler for Resumed {
    fn resumed(&mut self, _: &ActiveEventLoop) {
        self.0 = true;
    }

    fn suspended(&mut self, _: &ActiveEventLoop) {
        self.0 = false;
    }

    fn window_event(&mut self, _: &ActiveEventLoop, _: WindowId, _: WindowEvent) {}
}
