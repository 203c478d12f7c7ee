//! Draws that are recorded once, or on other threads.

use crate::support::*;

#[test]
fn a_bundle_replays_in_frames_in_flight_and_sees_new_content() -> Result<()> {
    let gpu = Gpu::new();
    let mut renderer = gpu.renderer();
    let paint = Buffer::<[f32; 4]>::zeroed(&gpu, BufferUsage::UNIFORM, 1)?;
    let bundle = Bundle::record(&renderer.pass_layout()?, "cover", |draws| {
        let declaration = "layout(binding = 0) uniform Paint { vec4 paint; };";
        draws.bind_pipeline(&gpu.covering(declaration, "paint")?)?;
        draws.bind("paint", &paint)?;
        draws.draw(0..3, 0..1)
    })?;
    let mut pictures = Vec::new();
    let frames = [(RED, 16, 1), (GREEN, 16, 1), (BLUE, 24, 1), (WHITE, 24, 4)];
    for (color, side, samples) in frames {
        renderer.resize([side; 2]);
        renderer.set_samples(samples);
        paint.write(0, &[floats(color)])?;
        let mut frame = renderer.frame()?;
        frame.render_pass([0.0; 4])?.execute(&bundle)?;
        pictures.push(frame.capture_later()?);
    }
    drop(bundle);
    for (picture, (color, side, _)) in pictures.into_iter().zip(frames) {
        assert_eq!(picture.wait()?.pixels(), vec![color; (side * side) as usize]);
    }
    Ok(())
}

#[test]
fn bundles_mix_with_draws_in_order_and_leave_the_pass_s_state() -> Result<()> {
    let gpu = Gpu::new();
    let pipeline = gpu.rects().build(&gpu)?;
    let bundle = Bundle::deferred(&gpu, "left", |draws| {
        draws.bind_pipeline(&pipeline)?;
        rect(draws, LEFT, GREEN, 0.5)?;
        draws.set_scissor([0; 4])
    })?;
    let picture = gpu.paint(|pass| {
        pass.bind_pipeline(&pipeline)?;
        rect(pass, [4, 0, 8, 4], RED, 0.5)?;
        pass.execute(&bundle)?;
        pass.set_viewport([0.0, 8.0, 16.0, 16.0])?;
        pass.draw(0..6, 0..1)?;
        pass.set_viewport([12.0, 12.0, 4.0, 4.0])?;
        pass.execute(&bundle)?;
        pass.execute(&bundle)
    })?;
    let wanted = [([4, 0, 8, 4], RED), (LEFT, GREEN), ([4, 8, 8, 4], RED), ([12, 12, 2, 4], GREEN)];
    assert_eq!(picture, Pixels::rects(&wanted));
    Ok(())
}

#[test]
fn threads_record_one_picture_together() -> Result<()> {
    let gpu = Gpu::new();
    let pipeline = gpu.rects().build(&gpu)?;
    let color = |x: u32, y: u32| [x as u8 * 16, y as u8 * 16, 0, 255];
    let record = &|layout: PassLayout, row: u32| {
        Bundle::record(&layout, format!("row {row}"), |draws| {
            draws.bind_pipeline(&pipeline)?;
            (0..SIZE).try_for_each(|x| rect(draws, [x, row, 1, 1], color(x, row), 0.5))
        })
    };
    let picture = gpu.paint(|pass| {
        std::thread::scope(|scope| {
            let rows = (0..SIZE).map(|row| (pass.layout(), row));
            let threads = Vec::from_iter(rows.map(|(l, row)| scope.spawn(move || record(l, row))));
            threads.into_iter().try_for_each(|thread| pass.execute(&thread.join().unwrap()?))
        })
    })?;
    assert_eq!(picture, Pixels::from_fn(color));
    Ok(())
}

#[test]
fn a_bundle_s_reads_are_ordered_after_the_pass_that_writes_them() -> Result<()> {
    let gpu = Gpu::new();
    let (source, target) = (gpu.target(), gpu.target());
    let bundle = Bundle::deferred(&gpu, "copy", |draws| {
        let image = "layout(binding = 0) uniform sampler2D image;";
        draws.bind_pipeline(&gpu.covering(image, "texture(image, uv)")?)?;
        draws.bind("image", &source)?;
        draws.draw(0..3, 0..1)
    })?;
    let mut commands = CommandBuffer::new(&gpu);
    let fill = RenderPassInfo::new("fill").color(Attachment::clear(&source, floats(BLUE)));
    commands.begin_render_pass(fill)?.end();
    commands.begin_render_pass(clearing(&target))?.execute(&bundle)?;
    commands.submit()?;
    assert_eq!(Pixels::of(&target)?, Pixels::all(BLUE));
    Ok(())
}
