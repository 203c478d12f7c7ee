//! Each misuse gives its message, with no panic and no validation error, and drawing goes on.

mod bindings;
mod draws;
mod passes;
mod pipelines;
mod resources;
mod shaders;

use crate::support::*;

/// `misuse` may use an open pass. That same pass must then still draw, and so must the next frame.
#[track_caller]
fn refuses_on<T>(
    gpu: Gpu,
    kind: ErrorKind,
    message: &str,
    misuse: impl FnOnce(&Gpu, &mut RenderPass) -> Result<T>,
) {
    let good = gpu.rects().build(&gpu).unwrap();
    let mut renderer = gpu.renderer();
    let mut misuse = Some(misuse);
    for color in [GREEN, BLUE] {
        let mut frame = renderer.frame().unwrap();
        let mut pass = frame.render_pass([0.0; 4]).unwrap();
        if let Some(misuse) = misuse.take() {
            assert_error(misuse(&gpu, &mut pass), kind, message);
        }
        pass.bind_pipeline(&good).unwrap();
        rect(&mut pass, WHOLE, color, 0.0).unwrap();
        pass.end();
        assert_eq!(Pixels::from(frame.capture().unwrap()), Pixels::all(color));
    }
}

#[track_caller]
fn misuse<T>(message: &str, misuse: impl FnOnce(&Gpu, &mut RenderPass) -> Result<T>) {
    refuses_on(Gpu::new(), ErrorKind::Misuse, message, misuse);
}

#[track_caller]
fn unsupported<T>(message: &str, misuse: impl FnOnce(&Gpu, &mut RenderPass) -> Result<T>) {
    refuses_on(Gpu::new(), ErrorKind::Unsupported, message, misuse);
}

/// For a misuse of `feature`. A GPU that lacks it refuses sooner, and for that reason.
#[track_caller]
fn refuses_with<T>(
    feature: Feature,
    kind: ErrorKind,
    message: &str,
    misuse: impl FnOnce(&Gpu, &mut RenderPass) -> Result<T>,
) {
    let gpu = Gpu::new();
    match offers(&gpu, feature) {
        true => refuses_on(gpu, kind, message, misuse),
        false => refuses_on(gpu, ErrorKind::Unsupported, &format!("feature {feature:?}"), misuse),
    }
}
