//! A real window, whose surface is made to say what those of other systems say.

use super::choices::Geometry;
use super::{Surface, Window};
use crate::gpu::Device;
use crate::renderer::Renderer;
use crate::{ErrorKind, Result};
use raw_window_handle::{
    DisplayHandle, HandleError, HasDisplayHandle, HasWindowHandle, WindowHandle, XcbDisplayHandle,
    XcbWindowHandle,
};
use std::cell::Cell;
use std::ffi::CString;
use std::io::{BufRead, BufReader};
use std::num::NonZeroU32;
use std::process::{Child, Command, Stdio};
use std::ptr::NonNull;
use vulkano::swapchain::{SurfaceCapabilities, SurfaceTransform::*, SurfaceTransforms};
use x11rb::protocol::xproto::{ConnectionExt, WindowClass};
use x11rb::{connection::Connection, xcb_ffi::XCBConnection};

const SIZE: [u32; 2] = [64, 48];

thread_local! {
    static IS_MINIMISED: Cell<bool> = const { Cell::new(false) };
}

/// On Windows, a minimised window's surface has no area.
pub(super) fn disguise(mut can: SurfaceCapabilities) -> SurfaceCapabilities {
    if IS_MINIMISED.get() {
        can.current_extent = Some([0; 2]);
        (can.min_image_extent, can.max_image_extent) = ([0; 2], [0; 2]);
    }
    can
}

/// A window on an X server of its own.
struct XcbWindow {
    connection: XCBConnection,
    id: NonZeroU32,
    has_connection: bool,
    _server: Server,
}

struct Server(Child);

impl Drop for Server {
    fn drop(&mut self) {
        // Asked politely, Xvfb removes its socket.
        let _ = Command::new("sh").args(["-c", &format!("kill {}", self.0.id())]).status();
        let _ = self.0.wait();
    }
}

impl XcbWindow {
    fn new() -> Self {
        let mut xvfb = Command::new("Xvfb");
        xvfb.args("-displayfd 1 -nolisten tcp -screen 0 128x128x24".split(' '));
        let started = xvfb.stdout(Stdio::piped()).stderr(Stdio::null()).spawn();
        let mut server = Server(started.expect("Xvfb, which scripts/test installs"));
        let number = BufReader::new(server.0.stdout.as_mut().unwrap()).lines().next();
        let display = CString::new(format!(":{}", number.unwrap().unwrap())).unwrap();
        let connection = XCBConnection::connect(Some(&display)).unwrap().0;
        let (id, root) = (connection.generate_id().unwrap(), connection.setup().roots[0].root);
        let ([width, height], class) = (SIZE.map(|side| side as u16), WindowClass::INPUT_OUTPUT);
        (connection.create_window(
            0,
            id,
            root,
            0,
            0,
            width,
            height,
            0,
            class,
            0,
            &Default::default(),
        ))
        .unwrap();
        connection.map_window(id).unwrap().check().unwrap();
        Self { connection, id: NonZeroU32::new(id).unwrap(), has_connection: true, _server: server }
    }
}

impl HasWindowHandle for XcbWindow {
    fn window_handle(&self) -> Result<WindowHandle<'_>, HandleError> {
        // SAFETY: The window lasts as long as the connection.
        Ok(unsafe { WindowHandle::borrow_raw(XcbWindowHandle::new(self.id).into()) })
    }
}

impl HasDisplayHandle for XcbWindow {
    fn display_handle(&self) -> Result<DisplayHandle<'_>, HandleError> {
        let raw = NonNull::new(self.connection.get_raw_xcb_connection());
        let handle = XcbDisplayHandle::new(raw.filter(|_| self.has_connection), 0);
        // SAFETY: `self` owns the connection. A handle may also name none.
        Ok(unsafe { DisplayHandle::borrow_raw(handle.into()) })
    }
}

#[test]
fn a_window_that_comes_back_at_its_old_size_is_no_longer_minimised() -> Result<()> {
    let mut renderer = Renderer::builder().validation(true).window(XcbWindow::new(), SIZE)?;
    assert!(renderer.frame()?.finish()?.presented);
    IS_MINIMISED.set(true);
    // As the out-of-date present would, this has the surface asked before `resize` is called.
    renderer.simulate_surface_loss();
    assert!(!renderer.frame()?.finish()?.presented && renderer.is_minimized());
    IS_MINIMISED.set(false);
    assert!(!renderer.is_minimized());
    assert!(renderer.frame()?.finish()?.presented);
    let log = renderer.device().validation_log();
    drop(renderer);
    assert_eq!(log.messages(), [""; 0]);
    Ok(())
}

#[test]
fn a_handle_that_vulkan_cannot_take_is_an_error() {
    let window = XcbWindow { has_connection: false, ..XcbWindow::new() };
    let error = Renderer::builder().window(window, SIZE).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Window);
    assert!(error.to_string().contains("no surface for this kind of window"), "{error}");
}

#[test]
fn a_turned_display_gets_turned_images_where_they_fit() -> Result<()> {
    let (surface, _) = Surface::with_device(&Window::new(XcbWindow::new()), &Device::builder())?;
    let mut can = surface.capabilities()?;
    can.supported_transforms = SurfaceTransforms::IDENTITY | SurfaceTransforms::ROTATE_90;
    can.min_image_extent = [1, 1];
    for (current, most, wanted) in [
        (Identity, [99, 99], (Identity, [64, 48])),
        (Rotate90, [99, 99], (Rotate90, [48, 64])),
        (Rotate180, [64, 48], (Rotate180, [64, 48])),
        (Rotate270, [64, 48], (Identity, [64, 48])),
        (HorizontalMirror, [99, 99], (Identity, [64, 48])),
    ] {
        (can.current_transform, can.max_image_extent) = (current, most);
        let geometry = Geometry::of(SIZE, &can).unwrap();
        assert_eq!((geometry.transform, geometry.image_extent()), wanted);
        assert_eq!(geometry.extent, SIZE);
    }
    Ok(())
}
