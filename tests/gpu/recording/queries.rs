//! Occlusion, statistics and timestamp queries.

use super::*;
use PipelineStatistics as Counters;

/// A GPU with no precise queries tells only none from some.
#[track_caller]
fn assert_samples(gpu: &Gpu, pool: &QueryPool, wanted: &[u64]) -> Result<()> {
    let most = if offers(gpu, Feature::OcclusionQueryPrecise) { u64::MAX } else { 1 };
    let capped = |counts: &[u64]| Vec::from_iter(counts.iter().map(|&count| count.min(most)));
    assert_eq!(capped(&pool.results().read()?), capped(wanted));
    Ok(())
}

fn measure(pass: &mut RenderPass, pool: &QueryPool, index: u32, place: [u32; 4]) -> Result<()> {
    pass.begin_query(pool, index)?;
    rect(pass, place, GREEN, 0.5)?;
    pass.end_query()
}

#[test]
fn occlusion_counts_the_samples_that_pass_and_leaves_other_queries_alone() -> Result<()> {
    let gpu = Gpu::new();
    let (pool, rects) = (QueryPool::new(&gpu, QueryType::Occlusion, 5)?, gpu.rects().build(&gpu)?);
    gpu.paint(|pass| {
        pass.bind_pipeline(&rects)?;
        rect(pass, LEFT, RED, 0.25)?;
        measure(pass, &pool, 4, [6, 0, 5, 3])?;
        measure(pass, &pool, 0, WHOLE)?;
        measure(pass, &pool, 1, LEFT)
    })?;
    assert_samples(&gpu, &pool, &[128, 0, 0, 0, 9])?;

    let samples = gpu.attachment("samples", RGBA8, 4);
    explained(&gpu, clearing(&samples), &["Begin occlusion query 0", "End occlusion"], |pass| {
        pass.bind_pipeline(&rects)?;
        measure(pass, &pool, 0, [0, 0, 2, 3])
    })?;
    assert_samples(&gpu, &pool, &[24, 0, 0, 0, 9])
}

#[test]
fn without_the_precise_feature_a_query_tells_none_from_some() -> Result<()> {
    let gpu = Gpu::without(&[Feature::OcclusionQueryPrecise]);
    let pool = QueryPool::new(&gpu, QueryType::Occlusion, 2)?;
    gpu.paint(|pass| {
        pass.bind_pipeline(&gpu.rects().build(&gpu)?)?;
        measure(pass, &pool, 0, [20, 20, 4, 4])?;
        measure(pass, &pool, 1, LEFT)
    })?;
    assert!(matches!(pool.results().read()?[..], [0, (1..)]));
    Ok(())
}

#[test]
fn one_query_serves_many_passes_and_submissions_in_flight() -> Result<()> {
    let gpu = Gpu::new();
    let (pool, rects) = (QueryPool::new(&gpu, QueryType::Occlusion, 1)?, gpu.rects().build(&gpu)?);
    let (target, mut counts) = (gpu.target(), Vec::new());
    for widths in [[1, 0], [0, 4], [5, 6]] {
        let mut commands = CommandBuffer::new(&gpu);
        for width in widths {
            let mut pass = commands.begin_render_pass(clearing(&target))?;
            pass.bind_pipeline(&rects)?;
            measure(&mut pass, &pool, 0, [0, 0, width, 1])?;
            pass.end();
            counts.push((commands.read_buffer(pool.results())?, u64::from(width)));
        }
        commands.submit()?;
    }
    let most = if gpu.has(Feature::OcclusionQueryPrecise) { u64::MAX } else { 1 };
    for (count, width) in counts {
        assert_eq!(count.wait()?[0].min(most), width.min(most));
    }
    Ok(())
}

#[test]
fn a_query_ends_with_its_subpass_and_lives_between_bundles() -> Result<()> {
    let gpu = Gpu::new();
    let (pool, rects) = (QueryPool::new(&gpu, QueryType::Occlusion, 3)?, gpu.rects().build(&gpu)?);
    let bundle = Bundle::deferred(&gpu, "backdrop", |draws| {
        draws.bind_pipeline(&rects)?;
        rect(draws, WHOLE, BLUE, 0.5)
    })?;
    let target = gpu.target();
    let subpass = || Subpass::new().color(&target);
    gpu.pass(clearing(&target).subpass(subpass()).subpass(subpass()), |pass| {
        pass.execute(&bundle)?;
        pass.bind_pipeline(&rects)?;
        pass.begin_query(&pool, 0)?;
        misuse(pass.execute(&bundle), "a bundle cannot be part of a query");
        rect(pass, [0, 0, 3, 1], RED, 0.5)?;
        pass.end_query()?;
        pass.execute(&bundle)?;
        pass.begin_query(&pool, 1)?;
        rect(pass, [0, 0, 5, 1], RED, 0.5)?;
        pass.next_subpass()?;
        misuse(pass.end_query(), "no query is active");
        pass.bind_pipeline(&rects)?;
        pass.begin_query(&pool, 2)?;
        rect(pass, [0, 1, 7, 1], GREEN, 0.5)
    })?;
    let wanted = [(WHOLE, BLUE), ([0, 0, 5, 1], RED), ([0, 1, 7, 1], GREEN)];
    assert_eq!(Pixels::of(&target)?, Pixels::rects(&wanted));
    assert_samples(&gpu, &pool, &[3, 5, 7])
}

#[test]
fn a_shader_reads_a_result_in_the_same_submission() -> Result<()> {
    let gpu = Gpu::new();
    let (pool, target) = (QueryPool::new(&gpu, QueryType::Occlusion, 2)?, gpu.target());
    let mut commands = CommandBuffer::new(&gpu);
    let mut pass = commands.begin_render_pass(clearing(&target))?;
    pass.bind_pipeline(&gpu.rects().build(&gpu)?)?;
    measure(&mut pass, &pool, 1, LEFT)?;
    pass.end();
    let mut pass = commands.begin_render_pass(clearing(&target))?;
    let counts = "layout(binding = 0) readonly buffer Counts { uvec2 counts[]; };";
    pass.bind_pipeline(&gpu.covering(counts, "vec4(counts[0].x > 0, counts[1].x > 0, 0, 1)")?)?;
    pass.bind("counts", pool.results())?;
    pass.draw(0..3, 0..1)?;
    pass.end();
    commands.submit()?;
    assert_eq!(Pixels::of(&target)?, Pixels::all(GREEN));
    Ok(())
}

#[test]
fn statistics_count_vertices_primitives_and_invocations() {
    let gpu = Gpu::new();
    let counters = Counters::INPUT_ASSEMBLY_VERTICES
        | Counters::INPUT_ASSEMBLY_PRIMITIVES
        | Counters::COMPUTE_SHADER_INVOCATIONS;
    needs(&gpu, &[Feature::PipelineStatisticsQuery], || {
        let pool = QueryPool::new(&gpu, QueryType::PipelineStatistics(counters), 3)?;
        explained(&gpu, clearing(&gpu.target()), &["Begin statistics query 2"], |pass| {
            pass.bind_pipeline(&gpu.rects().build(&gpu)?)?;
            rect(pass, WHOLE, RED, 0.5)?;
            pass.begin_query(&pool, 2)?;
            pass.draw(0..6, 0..5)
        })?;
        let count = gpu.compute(
            "layout(local_size_x = 8) in;
            layout(binding = 0) buffer Total { uint total; };
            void main() { atomicAdd(total, 1); }",
        )?;
        gpu.run(&count, [7, 1, 1], |pass| {
            pass.bind("total", &gpu.storage(&[0u32]))?;
            pass.query_next_dispatch(&pool, 0)?;
            pass.dispatch([3, 2, 1])
        })?;
        assert_eq!(pool.results().read()?, [[0, 0, 48], [0, 0, 0], [30, 10, 0]].concat());
        let none = QueryType::PipelineStatistics(Counters::empty());
        misuse(QueryPool::new(&gpu, none, 1), "needs at least one counter");
        Ok(())
    });
    let bare = Gpu::without(&[Feature::PipelineStatisticsQuery]);
    let refused = QueryPool::new(&bare, QueryType::PipelineStatistics(counters), 1);
    assert_error(refused, ErrorKind::Unsupported, "feature PipelineStatisticsQuery");
}

#[test]
fn timestamps_follow_the_order_of_the_work() {
    let gpu = Gpu::new();
    needs_support(gpu.limits().timestamp_period.is_some(), "no timestamps", || {
        let pool = QueryPool::new(&gpu, QueryType::Timestamp, 4)?;
        let mut commands = CommandBuffer::new(&gpu);
        for index in [0, 2, 1, 0] {
            commands.write_timestamp(&pool, index)?;
            commands.begin_render_pass(clearing(&gpu.target()))?.end();
        }
        let account = commands.explain()?.to_string();
        assert!(account.contains("Write timestamp query 2"), "{account}");
        let ticks = pool.results().read()?;
        assert!([1, ticks[2], ticks[1], ticks[0]].is_sorted() && ticks[3] == 0, "{ticks:?}");

        gpu.paint(|pass| {
            misuse(pass.begin_query(&pool, 0), "timestamp query 0 does not suit this call");
            Ok(())
        })
        .map(drop)
    });
}

#[test]
fn each_misuse_is_refused_and_the_query_goes_on() -> Result<()> {
    let (gpu, other) = (Gpu::new(), Gpu::new());
    misuse(QueryPool::new(&gpu, QueryType::Occlusion, 0), "needs at least one query");
    let pool = QueryPool::new(&gpu, QueryType::Occlusion, 2)?;
    let foreign = QueryPool::new(&other, QueryType::Occlusion, 1)?;
    gpu.paint(|pass| {
        pass.bind_pipeline(&gpu.rects().build(&gpu)?)?;
        misuse(pass.end_query(), "no query is active");
        misuse(pass.begin_query(&pool, 2), "there is no query 2: the pool has 2");
        misuse(pass.begin_query(&foreign, 0), "belongs to another device");
        pass.begin_query(&pool, 0)?;
        misuse(pass.begin_query(&pool, 1), "another query is active");
        rect(pass, [0, 0, 2, 2], RED, 0.5)?;
        pass.end_query()?;
        misuse(pass.begin_query(&pool, 0), "has been used in this pass already");
        measure(pass, &pool, 1, [4, 4, 1, 1])
    })?;
    let mut commands = CommandBuffer::new(&gpu);
    misuse(commands.write_timestamp(&pool, 0), "occlusion query 0 does not suit this call");
    misuse(commands.begin_compute("work").query_next_dispatch(&pool, 0), "needs a render pass");
    commands.submit()?;
    assert_samples(&gpu, &pool, &[4, 1])
}
