//! Draws, counts, dispatches and indices that shaders write.

use super::*;

/// Four upright stripes of 4 pixels, with six vertices each.
fn stripes(gpu: &Gpu) -> Buffer<[f32; 2]> {
    let corners = [[0, 0], [0, 16], [4, 0], [4, 0], [0, 16], [4, 16]];
    let stripe = |n: u32| corners.map(|[x, y]| [(4 * n + x) as f32, y as f32]);
    gpu.vertices([0, 1, 2, 3].map(stripe).as_flattened())
}

fn lit(stripes: &[u32]) -> Pixels {
    Pixels::rects(&Vec::from_iter(stripes.iter().map(|n| ([4 * n, 0, 4, SIZE], WHITE))))
}

/// A buffer that gets `data` from a compute shader, at an offset that suits no storage block.
fn written<T: Pod>(gpu: &Gpu, usage: BufferUsage, data: &[T]) -> Result<Buffer<T>> {
    let mut padded = [&[T::zeroed()], data].concat();
    padded.resize(padded.len().next_multiple_of(2), T::zeroed());
    let buffer = Buffer::zeroed(gpu, usage | BufferUsage::STORAGE, padded.len())?;
    let copy = gpu.compute(
        "layout(binding = 0) readonly buffer A { uint a[]; };
        layout(binding = 1) buffer B { uint b[]; };
        void main() { b[gl_WorkGroupID.x] = a[gl_WorkGroupID.x]; }",
    )?;
    let words = size_of_val(&padded[..]) as u32 / 4;
    gpu.run(&copy, [words, 1, 1], |p| {
        p.bind("a", &gpu.storage(&padded)).and(p.bind("b", &buffer))
    })?;
    buffer.slice(1..=data.len())
}

fn commands<T: Pod>(gpu: &Gpu, data: &[T]) -> Result<Buffer<T>> {
    written(gpu, BufferUsage::INDIRECT, data)
}

fn bind_stripes(gpu: &Gpu, draws: &mut DrawCommands) -> Result<()> {
    draws.bind_pipeline(&gpu.graphics(PLACE, FILL_WHITE).build(gpu)?)?;
    draws.bind_vertex_buffer(0, &stripes(gpu))
}

fn paint(gpu: &Gpu, draw: impl FnOnce(&mut RenderPass) -> Result<()>) -> Result<Pixels> {
    gpu.paint(|pass| bind_stripes(gpu, pass).and_then(|()| draw(pass)))
}

fn each_gpu(test: impl Fn(&Gpu) -> Result<()>) -> Result<()> {
    use Feature::*;
    let optional = [MultiDrawIndirect, DrawIndirectCount, DrawIndirectFirstInstance];
    let full = Gpu::new();
    optional.iter().for_each(|&feature| _ = offers(&full, feature));
    test(&full).and_then(|()| test(&Gpu::without(&optional)))
}

#[test]
fn draws_that_fit_are_made_and_the_others_are_skipped() -> Result<()> {
    let raw = |words: [u32; 4]| bytemuck::cast(words);
    let draws = [
        DrawIndirectCommand::new(0..6, 0..1),
        DrawIndirectCommand::new(18..27, 0..1),
        raw([u32::MAX - 2, 1, 6, 0]),
        raw([6, u32::MAX, 6, 2]),
        DrawIndirectCommand::new(12..18, 0..1),
        DrawIndirectCommand::new(6..12, 1..2),
    ];
    each_gpu(|gpu| {
        let draws = commands(gpu, &draws)?;
        let starts_late = gpu.has(Feature::DrawIndirectFirstInstance);
        let all = lit(if starts_late { &[0, 1, 2] } else { &[0, 2] });
        assert_eq!(paint(gpu, |pass| pass.draw_indirect(&draws))?, all);
        for (count, expected) in [(0, lit(&[])), (5, lit(&[0, 2])), (u32::MAX, all)] {
            let count = commands(gpu, &[count])?;
            assert_eq!(paint(gpu, |pass| pass.draw_indirect_count(&draws, &count))?, expected);
        }
        assert_eq!(paint(gpu, |pass| pass.draw_indirect(&draws.slice(..0)?))?, lit(&[]));
        Ok(())
    })
}

#[test]
fn indexed_draws_are_bounded_by_their_indices_and_by_what_those_name() -> Result<()> {
    let indices = [0u16, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 24];
    let draw = |indices, offset| DrawIndexedIndirectCommand::new(indices, offset, 0..1);
    let strays = [draw(0..15, 0), draw(6..12, 0), draw(0..6, 19), draw(0..6, -1)];
    each_gpu(|gpu| {
        let draws = commands(gpu, &[&strays[..], &[draw(0..6, 12)]].concat())?;
        let by_shader = IndexBuffer::from_buffer(&written(gpu, BufferUsage::INDEX, &indices)?)?;
        for indices in [IndexBuffer::new(gpu, &indices)?, by_shader] {
            let picture = paint(gpu, |pass| {
                pass.bind_index_buffer(&indices)?;
                pass.draw_indirect(&draws)
            });
            assert_eq!(picture?, lit(&[2]));
        }
        Ok(())
    })
}

#[test]
fn a_long_draw_is_skipped_for_one_stray_index_but_not_for_a_restart() -> Result<()> {
    let gpu = Gpu::new();
    let strip = [18u32, 19, 20, 23, u32::MAX].repeat(2000);
    let indices = IndexBuffer::from_buffer(&Buffer::new(&gpu, BufferUsage::INDEX, &strip)?)?;
    let strips = gpu.graphics(PLACE, FILL_WHITE).topology(PrimitiveTopology::TriangleStrip);
    let draw = |restart| {
        paint(&gpu, |pass| {
            pass.bind_pipeline(&strips.clone().primitive_restart(restart).build(&gpu)?)?;
            pass.bind_index_buffer(&indices)?;
            pass.draw_indexed(0..indices.len(), 0, 0..1)
        })
    };
    assert_eq!([draw(true)?, draw(false)?], [lit(&[3]), lit(&[])]);
    indices.write(9998, &[24])?;
    assert_eq!(draw(true)?, lit(&[]));
    Ok(())
}

#[test]
fn a_bundle_checks_its_commands_again_for_each_pass() -> Result<()> {
    let gpu = Gpu::new();
    let draws = commands(&gpu, &[DrawIndirectCommand::new(0..0, 0..0)])?.with_label("draws");
    let bundle = Bundle::deferred(&gpu, "stripes", |commands| {
        bind_stripes(&gpu, commands)?;
        commands.draw_indirect(&draws)
    })?;
    for (vertices, expected) in [(0..6, lit(&[0])), (6..27, lit(&[])), (6..18, lit(&[1, 2]))] {
        let (target, mut commands) = (gpu.target(), CommandBuffer::new(&gpu));
        commands.write_buffer(&draws, 0, &[DrawIndirectCommand::new(vertices, 0..1)])?;
        commands.begin_render_pass(clearing(&target))?.execute(&bundle)?;
        let account = commands.explain()?.to_string();
        assert_eq!(Pixels::of(&target)?, expected);
        for line in ["bound indirect commands", "bounded on the GPU, from: buffer \"draws\""] {
            assert!(account.contains(line), "{account}");
        }
    }
    Ok(())
}

#[test]
fn a_dispatch_takes_its_size_from_a_shader_unless_that_is_too_large() -> Result<()> {
    let gpu = Gpu::new();
    let count =
        gpu.compute("layout(binding = 0) buffer B { uint n; }; void main() { atomicAdd(n, 1); }")?;
    let too_many = gpu.limits().max_compute_work_group_count[1].checked_add(1).unwrap_or(0);
    for (groups, expected) in [([2, 3, 4], 24), ([1, too_many, 1], 0)] {
        let (groups, total) = (commands(&gpu, &[groups])?, gpu.storage(&[0u32]));
        let mut commands = CommandBuffer::new(&gpu);
        let mut pass = commands.begin_compute("count");
        pass.bind_pipeline(&count)?;
        pass.bind("n", &total)?;
        misuse(pass.dispatch_indirect(&groups.slice(..0)?), "reads one command");
        misuse(pass.dispatch_indirect(&gpu.storage(&[[1; 3]])), "BufferUsage::INDIRECT");
        pass.dispatch_indirect(&groups)?;
        assert!(
            commands.explain()?.to_string().contains("workgroups: as a buffer of 12 bytes says")
        );
        assert_eq!(total.read()?, [expected]);
    }
    Ok(())
}

#[test]
fn wrong_indirect_draws_are_refused_and_the_pass_goes_on() -> Result<()> {
    let gpu = Gpu::without(&[Feature::DrawIndirectFirstInstance]);
    let first = [DrawIndirectCommand::new(0..6, 0..1)];
    let (draws, numbers) =
        (commands(&gpu, &first)?, written(&gpu, BufferUsage::all(), &[0u32; 6])?);
    let indexed = Buffer::transient(&gpu, &[DrawIndexedIndirectCommand::new(0..3, 0, 0..1)])?;
    let picture = paint(&gpu, |pass| {
        misuse(pass.draw_indirect(&gpu.storage(&first)), "BufferUsage::INDIRECT");
        misuse(pass.draw_indirect(&commands(&Gpu::new(), &first)?), "another device");
        misuse(pass.draw_indirect_count(&draws, &numbers), "a count is one number");
        misuse(pass.draw_indirect(&indexed), "no index buffer is bound");
        misuse(pass.draw_indirect(&Buffer::transient(&gpu, &[[1; 3]])?), "no mesh shader");
        misuse(pass.draw_mesh_tasks([1; 3]), "no mesh shader");
        misuse(IndexBuffer::from_buffer(&gpu.storage(&[0u32])), "BufferUsage::INDEX");
        pass.bind_index_buffer(&IndexBuffer::from_buffer(&numbers)?)?;
        misuse(pass.draw_indexed(0..9, 0, 0..1), "the index buffer has 6");
        unsupported(pass.draw_indexed(0..3, 0, 1..2), "DrawIndirectFirstInstance");
        pass.draw_indirect(&draws)
    });
    assert_eq!(picture?, lit(&[0]));

    needs(&gpu, &[Feature::FragmentStoresAndAtomics], || {
        let own = Buffer::new(&gpu, BufferUsage::all(), &first)?;
        let writes = gpu.covering("layout(binding = 0) buffer B { uvec4 b; };", "vec4(b.x++)")?;
        let picture = gpu.paint(|pass| {
            pass.bind_pipeline(&writes)?;
            pass.bind("b", &own)?;
            misuse(pass.draw_indirect(&own), "read while it is being written");
            Ok(())
        });
        picture.map(|picture| assert_eq!(picture, lit(&[])))
    });
    Ok(())
}
