//! The renderer: its frames, their images, and frames that are never finished.

use crate::support::*;
use interop::vulkano::memory::MemoryPropertyFlags;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, mpsc};
use std::task::{Context, Poll, Wake, Waker};
use std::{pin::pin, time::Duration};

#[test]
fn a_frame_is_srgb_and_black_if_nothing_is_drawn() -> Result<()> {
    let gpu = Gpu::new();
    let mut renderer = gpu.renderer();
    let mut frame = renderer.frame()?;
    frame.render_pass([0.5, 0.0, 1.0, 1.0])?.end();
    assert_near(frame.capture()?.pixel(3, 3), [188, 0, 255, 255]);
    assert_eq!(Pixels::from(renderer.frame()?.capture()?), Pixels::all([0, 0, 0, 255]));
    Ok(())
}

#[test]
fn a_picture_is_awaited_with_one_wake() -> Result<()> {
    struct Bell(mpsc::Sender<()>);
    impl Wake for Bell {
        fn wake(self: Arc<Self>) {
            let _ = self.0.send(());
        }
    }

    let gpu = Gpu::new();
    let mut renderer = gpu.renderer();
    let mut frame = renderer.frame()?;
    frame.render_pass(floats(BLUE))?.end();
    let (mut pending, (bell, rung)) = (pin!(frame.capture_later()?), mpsc::channel());
    let waker = Waker::from(Arc::new(Bell(bell)));
    let mut poll = || pending.as_mut().poll(&mut Context::from_waker(&waker));
    let mut outcome = poll();
    if outcome.is_pending() {
        rung.recv_timeout(Duration::from_secs(120)).expect("the task was never woken");
        outcome = poll();
    }
    assert_eq!(outcome.map_ok(Pixels::from), Poll::Ready(Ok(Pixels::all(BLUE))));
    Ok(())
}

#[test]
fn a_resumed_pass_keeps_colour_depth_and_stencil_with_and_without_msaa() -> Result<()> {
    let gpu = Gpu::new();
    let mark = gpu.rects().stencil(Stencil::write(1)).build(&gpu)?;
    let inside = gpu.rects().stencil(Stencil::test(CompareOp::Equal, 1)).build(&gpu)?;
    for samples in [1, 4] {
        let builder = Renderer::builder().shared_device(&gpu).stencil(true).samples(samples);
        let mut renderer = builder.offscreen(SIZE, SIZE)?;
        let mut frame = renderer.frame()?;
        assert_eq!((frame.samples(), frame.depth()?.samples()), (samples, samples));
        let mut pass = frame.render_pass([0.0; 4])?;
        pass.bind_pipeline(&mark)?;
        rect(&mut pass, [0, 0, 4, 16], RED, 0.25)?;
        rect(&mut pass, [4, 0, 4, 16], GREEN, 0.75)?;
        pass.end();
        let before = frame.snapshot()?;
        let mut pass = frame.resume_render_pass()?;
        pass.bind_pipeline(&inside)?;
        rect(&mut pass, WHOLE, BLUE, 0.5)?;
        pass.end();
        let wanted = |color| Pixels::rects(&[(LEFT, color), ([0, 0, 4, 16], RED)]);
        assert_eq!(Pixels::from(frame.capture()?), wanted(BLUE));
        assert_eq!(Pixels::from(before.wait()?), wanted(GREEN));
    }
    Ok(())
}

#[test]
fn a_renderer_like_another_has_its_layout_on_any_thread() -> Result<()> {
    let gpu = Gpu::new();
    let builder = Renderer::builder().shared_device(&gpu).stencil(true).samples(4);
    let mut first = builder.offscreen(SIZE, SIZE)?;
    let mut like = first.offscreen_like(SIZE, SIZE)?;
    let layout = std::thread::spawn(move || like.pass_layout()).join().unwrap()?;
    assert_eq!(layout, first.pass_layout()?);
    assert_error(first.offscreen_like(0, 1), ErrorKind::Misuse, "cannot be 0x1 pixels");
    Ok(())
}

#[test]
fn a_frame_s_own_image_is_blitted_to_drawn_to_and_copied() -> Result<()> {
    let gpu = Gpu::new();
    let mut renderer = gpu.renderer();
    let (red, copy) = (Image::builder(RGBA8, [1, 1]).build_with(&gpu, &[RED])?, gpu.target());
    let mut frame = renderer.frame()?;
    frame.blit_image(&red, &frame.color(), Filter::Nearest)?;
    frame.copy_image(&frame.color(), &copy)?;
    let mut pass = frame
        .begin_render_pass(RenderPassInfo::new("over").color(Attachment::load(&frame.color())))?;
    pass.bind_pipeline(&gpu.rects().build(&gpu)?)?;
    rect(&mut pass, LEFT, GREEN, 0.5)?;
    pass.end();
    let pixels = frame.read_image(&frame.color())?;
    frame.finish()?;
    assert_eq!(Pixels(pixels.wait()?), Pixels::rects(&[(LEFT, GREEN), (RIGHT, RED)]));
    assert_eq!(Pixels::of(&copy)?, Pixels::all(RED));
    Ok(())
}

#[test]
fn resizing_replaces_the_images_and_frees_the_old_ones() -> Result<()> {
    let gpu = Gpu::new();
    let mut renderer = gpu.renderer();
    let mut used = Vec::new();
    for size in [[7, 5], [300, 200], [1, 1], [7, 5], [0, 9]] {
        renderer.resize(size);
        let mut frame = renderer.frame()?;
        frame.render_pass(floats(RED))?.end();
        let picture = frame.capture()?;
        let size = if size[0] == 0 { [7, 5] } else { size };
        assert_eq!([picture.width(), picture.height()], size);
        assert_eq!(renderer.image()?.read::<Rgba>()?, vec![RED; (size[0] * size[1]) as usize]);
        gpu.wait_idle()?;
        used.push(gpu.memory().used);
    }
    assert!(used[1] > used[0] && used[3] == used[0], "{used:?}");

    renderer.resize([1 << 20, 1]);
    assert_error(renderer.frame(), ErrorKind::Unsupported, "1048576x1 is past this GPU's limit");
    renderer.resize([2, 2]);
    assert_eq!(renderer.frame()?.capture()?.width(), 2);
    Ok(())
}

#[test]
fn slots_go_round_and_each_pass_is_timed() -> Result<()> {
    let gpu = Gpu::new();
    let mut renderer = gpu.renderer();
    renderer.set_frames_in_flight(3);
    let mut slots = Vec::new();
    for _ in 0..7 {
        let mut frame = renderer.frame()?;
        slots.push(frame.slot());
        let side = RenderPassInfo::new("side").color(Attachment::load(&gpu.target()));
        frame.begin_render_pass(side)?.end();
        frame.render_pass([0.0; 4])?.end();
        assert!(!frame.finish()?.presented);
    }
    assert_eq!(slots, [0, 1, 2, 0, 1, 2, 0]);
    assert_eq!(Vec::from_iter(renderer.gpu_times().iter().map(|t| &t.label)), ["side", "main"]);
    Ok(())
}

/// Only if nothing waits for the GPU can a frame that keeps it busy still be unfinished.
#[test]
fn the_next_frame_is_sent_while_the_gpu_is_busy_with_the_last() -> Result<()> {
    let gpu = Gpu::new();
    let mut renderer = gpu.renderer();
    let busy = gpu.compute(
        "layout(local_size_x = 64) in;
        layout(binding = 0) buffer Total { uint total; };
        void main() { for (int i = 0; i < 1000; i++) atomicAdd(total, 1); }",
    )?;
    let total = gpu.storage(&[0u32]);
    // The work grows until it outlasts the recording, however fast the GPU or slow the CPU.
    for groups in (4..16).map(|power| 1 << power) {
        gpu.wait_idle()?;
        // Collecting this frame's times, as the third one does, must not wait for later frames.
        renderer.frame()?.finish()?;
        let mut frame = renderer.frame()?;
        let mut work = frame.begin_compute("busy");
        work.bind_pipeline(&busy)?;
        work.bind("total", &total)?;
        work.dispatch([groups, 1, 1])?;
        let long = frame.capture_later()?;
        renderer.frame()?.finish()?;
        if !long.is_ready() {
            drop(renderer.frame()?);
            assert!(long.is_ready(), "three frames were in flight");
            return Ok(());
        }
    }
    panic!("the CPU always waited for the GPU");
}

#[test]
fn a_dropped_failed_or_panicking_frame_leaves_no_trace() -> Result<()> {
    let gpu = Gpu::new();
    let mut renderer = gpu.renderer();
    let (pipeline, buffer) = (gpu.rects().build(&gpu)?, gpu.storage(&[1u32]));
    let mut abandon = |ending: &dyn Fn(RenderPass)| {
        let mut frame = renderer.frame()?;
        frame.write_buffer(&buffer, 0, &[2])?;
        let picture = frame.snapshot()?;
        let mut pass = frame.render_pass(floats(RED))?;
        pass.bind_pipeline(&pipeline)?;
        rect(&mut pass, WHOLE, RED, 0.5)?;
        ending(pass);
        drop(frame);
        assert_error(picture.wait(), ErrorKind::Misuse, "have not been submitted");
        Result::<()>::Ok(())
    };
    (0..40).try_for_each(|_| abandon(&|pass| pass.end()))?;
    let panicking = || abandon(&|_pass| std::panic::resume_unwind(Box::new("a callback's")));
    assert!(catch_unwind(AssertUnwindSafe(panicking)).is_err());

    assert_eq!(buffer.read()?, [1]);
    assert_eq!(Pixels::of(&renderer.image()?)?, Pixels::all(CLEAR));
    let mut frame = renderer.frame()?;
    assert_eq!(frame.number(), 0);
    frame.render_pass(floats(GREEN))?.end();
    assert_eq!(Pixels::from(frame.capture()?), Pixels::all(GREEN));
    Ok(())
}

#[test]
fn memory_stays_level_over_many_frames_of_transient_data() -> Result<()> {
    let gpu = Gpu::new();
    let mut renderer = gpu.renderer();
    let sink = gpu.storage(&[0u8; 100_000]);
    let mut most = 0;
    for _ in 0..200 {
        let mut frame = renderer.frame()?;
        frame.write_buffer(&sink, 0, &[1; 100_000])?;
        frame.finish()?;
        most = most.max(gpu.memory().used);
    }
    assert!(most < 2 << 20, "20 MB of frames held {most} bytes at once");
    Ok(())
}

#[test]
fn a_transient_vec_acts_as_a_vec_and_never_changes_a_buffer_that_it_gave() -> Result<()> {
    let (gpu, other) = (Gpu::new(), Gpu::new());
    let (mut list, mut model, mut given) = (TransientVec::new(), Vec::new(), Vec::new());
    // Without such memory the list is never mapped, so no size can fail.
    let queue = interop::queue(&gpu);
    let cached = MemoryPropertyFlags::HOST_CACHED | MemoryPropertyFlags::HOST_COHERENT;
    let types = &queue.device().physical_device().memory_properties().memory_types;
    let has_cached_memory = types.iter().any(|it| it.property_flags.contains(cached));
    let mut seed = 1u32;
    for step in 0..4000u32 {
        seed = seed.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
        match seed >> 26 {
            0..3 => list.reserve_mapped(&gpu, (seed >> 8) as usize % 100)?,
            3 => {
                list.clear();
                model.clear();
            }
            4..6 => {
                list.retain(|it| it % 3 != 0);
                model.retain(|it| it % 3 != 0);
            }
            6..10 if !model.is_empty() => given.push((list.buffer(&gpu)?, model.clone())),
            10 if !model.is_empty() => given.push((list.buffer(&other)?, model.clone())),
            11 => assert_eq!(list.reserve_mapped(&gpu, usize::MAX).is_err(), has_cached_memory),
            _ => {
                list.push(step);
                model.push(step);
            }
        }
        assert_eq!(*list, *model);
    }
    assert!(given.len() > 100);
    for (buffer, expected) in given {
        assert_eq!(buffer.read()?, expected);
    }
    Ok(())
}

#[test]
fn a_transient_vec_grows_without_calling_clone() -> Result<()> {
    #[derive(Copy, bytemuck::Pod, bytemuck::Zeroable)]
    #[repr(C)]
    struct Touchy(u32);
    #[expect(clippy::non_canonical_clone_impl)]
    impl Clone for Touchy {
        fn clone(&self) -> Self {
            panic!("a panic here would leave the list pointing at freed memory")
        }
    }

    let (gpu, mut list) = (Gpu::new(), TransientVec::new());
    (0..50).for_each(|n| list.push(Touchy(n)));
    list.reserve_mapped(&gpu, 60)?;
    (50..200).for_each(|n| list.push(Touchy(n)));
    assert!(list.iter().map(|it| it.0).eq(0..200));
    Ok(())
}
