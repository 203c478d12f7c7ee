//! A window of any toolkit, as something to make surfaces from.

use crate::Result;
use crate::error::{ensure, error};
use crate::gpu::failure::OrCannot;
use raw_window_handle::{
    DisplayHandle, HandleError, HasDisplayHandle, HasWindowHandle, RawDisplayHandle,
    RawWindowHandle, WindowHandle, XlibDisplayHandle,
};
use std::ffi::c_void;
use std::mem::{self, ManuallyDrop};
use std::ptr::NonNull;
use std::sync::Arc;
use std::thread::{self, ThreadId};
use vulkano::instance::Instance;
use vulkano::swapchain::{FromWindowError, Surface};

trait Handles: HasWindowHandle + HasDisplayHandle + Send + Sync {}

impl<W: HasWindowHandle + HasDisplayHandle + Send + Sync> Handles for W {}

/// Each surface keeps it alive.
pub(crate) struct Window(Arc<Box<dyn Handles>>);

impl Window {
    pub fn new(window: impl HasWindowHandle + HasDisplayHandle + Send + Sync + 'static) -> Self {
        Self(Arc::new(Box::new(window)))
    }

    pub fn thread_bound(window: impl HasWindowHandle + HasDisplayHandle + 'static) -> Self {
        Self::new(ThreadBound { window: ManuallyDrop::new(window), home: thread::current().id() })
    }

    pub fn is_wayland(&self) -> bool {
        (self.0.display_handle())
            .is_ok_and(|it| matches!(it.as_raw(), RawDisplayHandle::Wayland(_)))
    }

    pub fn create_surface(&self, instance: &Arc<Instance>) -> Result<Arc<Surface>> {
        let no_handle = |cause| error!(Window, "the window has no handle to draw to: {cause}");
        let window = self.0.window_handle().map_err(no_handle)?.as_raw();
        let display = self.0.display_handle().map_err(no_handle)?.as_raw();
        ensure!(
            is_supported(window, display),
            Window,
            "Vulkan has no surface for this kind of window: {window:?} on {display:?}"
        );
        // Some drivers, such as SwiftShader, have XCB surfaces and no Xlib ones.
        if let (RawWindowHandle::Xlib(window), RawDisplayHandle::Xlib(display)) = (window, display)
            && instance.enabled_extensions().khr_xcb_surface
            // SAFETY: `self.0` keeps its display open.
            && let Some(connection) = unsafe { xcb_connection(display) }
        {
            let (id, owner) = (window.window as u32, self.0.clone());
            // SAFETY: Xlib and XCB share the connection and the window's id, and the surface keeps
            // their owner.
            let surface = unsafe {
                Surface::from_xcb(instance.clone(), connection.as_ptr(), id, Some(owner))
            };
            return surface.or_cannot("create a surface");
        }
        let needed = Surface::required_extensions(&*self.0).map_err(no_handle)?;
        ensure!(
            instance.enabled_extensions().contains(&needed),
            Window,
            "Vulkan cannot draw to this window, which needs {needed:?}. Install a Vulkan driver \
             for your GPU; on Debian and Ubuntu: sudo apt install mesa-vulkan-drivers"
        );
        match Surface::from_window(instance.clone(), self.0.clone()) {
            Ok(surface) => Ok(surface),
            Err(FromWindowError::RetrieveHandle(cause)) => Err(no_handle(cause)),
            Err(FromWindowError::CreateSurface(cause)) => Err(cause).or_cannot("create a surface"),
        }
    }
}

/// vulkano panics over any other pair.
fn is_supported(window: RawWindowHandle, display: RawDisplayHandle) -> bool {
    use {RawDisplayHandle as Display, RawWindowHandle::*};
    match (window, display) {
        (AndroidNdk(_), Display::Android(_)) | (Wayland(_), Display::Wayland(_)) => true,
        (AppKit(_), Display::AppKit(_)) | (UiKit(_), Display::UiKit(_)) => {
            cfg!(target_vendor = "apple")
        }
        (Win32(window), Display::Windows(_)) => window.hinstance.is_some(),
        (Xcb(_), Display::Xcb(display)) => display.connection.is_some(),
        (Xlib(_), Display::Xlib(display)) => display.display.is_some(),
        _ => false,
    }
}

/// The connection under an Xlib display, where libX11-xcb is installed.
///
/// # Safety
///
/// The display is open.
unsafe fn xcb_connection(display: XlibDisplayHandle) -> Option<NonNull<c_void>> {
    let display = display.display?;
    cfg_select! {
        any(target_os = "linux", target_os = "freebsd", target_os = "netbsd", target_os = "openbsd") => {
            let library = x11_dl::xlib_xcb::Xlib_xcb::open().ok()?;
            // SAFETY: The display is open. The connection is its own, so it outlives `library`.
            NonNull::new(unsafe { (library.XGetXCBConnection)(display.as_ptr().cast()) })
        }
        _ => {
            let _ = display;
            None
        }
    }
}

/// A window that only the thread which made it can reach.
struct ThreadBound<W> {
    window: ManuallyDrop<W>,
    home: ThreadId,
}

// SAFETY: `window` is touched only on its home thread, by `get` and by `drop`.
unsafe impl<W> Send for ThreadBound<W> {}
// SAFETY: As for `Send`.
unsafe impl<W> Sync for ThreadBound<W> {}

impl<W> ThreadBound<W> {
    fn get(&self) -> Result<&W, HandleError> {
        (thread::current().id() == self.home).then(|| &*self.window).ok_or(HandleError::Unavailable)
    }
}

impl<W: HasWindowHandle> HasWindowHandle for ThreadBound<W> {
    fn window_handle(&self) -> Result<WindowHandle<'_>, HandleError> {
        self.get()?.window_handle()
    }
}

impl<W: HasDisplayHandle> HasDisplayHandle for ThreadBound<W> {
    fn display_handle(&self) -> Result<DisplayHandle<'_>, HandleError> {
        self.get()?.display_handle()
    }
}

impl<W> Drop for ThreadBound<W> {
    fn drop(&mut self) {
        if self.get().is_ok() {
            // SAFETY: This is the only drop of `window`, and the last use.
            unsafe { ManuallyDrop::drop(&mut self.window) };
        } else if mem::needs_drop::<W>() {
            log::warn!(
                "a thread-bound window is leaked: its renderer was dropped on another thread"
            );
        }
    }
}
