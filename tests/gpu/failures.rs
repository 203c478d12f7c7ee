//! Device loss and lack of memory come back as errors.

use crate::support::*;

/// Allocates in every way that there is, and draws with the results.
fn load_and_draw(gpu: &Gpu, pipeline: &GraphicsPipeline) -> Result<Pixels> {
    let mut renderer = Renderer::builder().shared_device(gpu).samples(4).offscreen(SIZE, SIZE)?;
    let image =
        Image::builder(RGBA8, [512; 2]).mipmaps().build_with(gpu, &vec![GREEN; 512 * 512])?;
    let corners = Buffer::new(gpu, BufferUsage::VERTEX, &[[0f32, 0.0], [0.0, 32.0], [32.0, 0.0]])?;
    let indices = IndexBuffer::new(gpu, &[0u16, 1, 2])?;
    let mut frame = renderer.frame()?;
    let mut pass = frame.render_pass([0.0; 4])?;
    pass.bind_pipeline(pipeline)?;
    pass.bind("image", &image)?;
    pass.bind_vertex_buffer(0, &corners)?;
    pass.bind_index_buffer(&indices)?;
    pass.draw_indexed(0..3, 0, 0..1)?;
    pass.end();
    frame.capture().map(Pixels::from)
}

fn textured(gpu: &Gpu) -> Result<GraphicsPipeline> {
    let fragment = "
        layout(binding = 0) uniform sampler2D image;
        layout(location = 0) out vec4 color;
        void main() { color = texture(image, vec2(0.5)); }";
    gpu.graphics(PLACE, fragment).build(gpu)
}

#[test]
fn any_one_failed_allocation_is_an_error_that_leaks_nothing() -> Result<()> {
    let gpu = Gpu::new();
    let pipeline = textured(&gpu)?;
    for successes in 0.. {
        gpu.fail_allocation(successes);
        let attempt = load_and_draw(&gpu, &pipeline);
        if attempt.is_ok() {
            assert!(successes >= 8, "only {successes} allocations were tried");
            break;
        }
        assert_error(attempt, ErrorKind::OutOfMemory, "the GPU is out of memory");
        assert_eq!(load_and_draw(&gpu, &pipeline)?, Pixels::all(GREEN));
        gpu.wait_idle()?;
        assert_eq!(gpu.memory().used, 0, "after {successes} successes");
    }
    Ok(())
}

#[test]
fn what_can_never_fit_is_refused_without_trying() {
    let gpu = Gpu::new();
    let kind = ErrorKind::OutOfMemory;
    let buffer = Buffer::<u64>::zeroed(&gpu, BufferUsage::STORAGE, usize::MAX);
    assert_error(buffer, kind, "larger than the");
    assert_error(IndexBuffer::<u32>::zeroed(&gpu, usize::MAX), kind, "larger than the");
    assert_error(Buffer::<u8>::transient_with(&gpu, usize::MAX, |_| ()), kind, "larger than the");
    let image = Image::builder(RGBA8, [4096; 2]).layers(u32::MAX).label("stack").build(&gpu);
    assert_error(image, kind, "image \"stack\": its");
    assert_eq!(gpu.memory().allocated, 0);
}

#[test]
fn after_a_loss_all_work_fails_and_a_new_device_goes_on() -> Result<()> {
    let gpu = Gpu::new();
    let mut renderer = gpu.renderer();
    let buffer = gpu.storage(&[1u32]);
    let in_flight = renderer.frame()?.capture_later()?;
    let half_recorded = renderer.frame()?;
    gpu.simulate_loss();

    assert!(gpu.is_lost() && in_flight.is_ready());
    for result in [
        half_recorded.finish().map(drop),
        in_flight.wait().map(drop),
        renderer.frame().map(drop),
        buffer.write(0, &[2]),
        buffer.read().map(drop),
        Image::builder(RGBA8, [1, 1]).build(&gpu).map(drop),
        gpu.wait_idle(),
    ] {
        assert_error(result, ErrorKind::DeviceLost, "Create a new device or engine to go on");
    }
    let fresh = Gpu::new();
    assert_eq!(load_and_draw(&fresh, &textured(&fresh)?)?, Pixels::all(GREEN));
    Ok(())
}
