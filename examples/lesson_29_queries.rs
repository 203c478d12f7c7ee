//! Lesson 29: asking the GPU what it did.
//!
//! A *query* is a counter that commands begin and end. An *occlusion* query counts the samples that
//! pass the depth test: here those of a square that slides behind a wall. Games fade a sun's glare
//! by that, or skip what was hidden. A *statistics* query counts the work of each stage. A
//! *timestamp* notes the GPU's own clock, which is the only way to time work that runs long after
//! it is recorded.
//!
//! Queries live in a *pool*, and each must be reset before it is used. Its answer exists only once
//! the GPU has got that far, so asking at once would stall the CPU. This lesson copies the results
//! to a buffer, and reads them two frames later. The bar shows how much of the square was seen.
//!
//! Vulkan: `vkCreateQueryPool`, `vkCmdResetQueryPool`, `vkCmdBeginQuery`, `vkCmdEndQuery`,
//! `vkCmdWriteTimestamp`, `vkCmdCopyQueryPoolResults`, and the features `occlusionQueryPrecise` and
//! `pipelineStatisticsQuery`.
//!
//! Keys: W the wall.
//!
//! Try: draw the wall after the square. The picture is the same, so why is the count not?

#![forbid(unsafe_code)]

use andesite::{gpu::*, prelude::*};

const NEEDS: [Feature; 2] = [Feature::OcclusionQueryPrecise, Feature::PipelineStatisticsQuery];

const VERTEX: &str = "#version 450
    layout(push_constant) uniform Push { vec4 rectangle; vec3 paint; float depth; };
    layout(location = 0) out vec3 color;
    void main() {
        vec2 at = rectangle.xy + rectangle.zw * vec2(gl_VertexIndex % 2, gl_VertexIndex / 2);
        gl_Position = vec4(2.0 * at - 1.0, depth, 1.0);
        color = paint;
    }";

const FRAGMENT: &str = "#version 450
    layout(location = 0) in vec3 color;
    layout(location = 0) out vec4 pixel;
    void main() { pixel = vec4(color, 1.0); }";

/// `rectangle` is x, y, width and height, from 0 to 1.
fn fill(pass: &mut RenderPass, rectangle: Vec4, paint: u32, depth: f32) -> andesite::Result<()> {
    pass.push_constants(&[rectangle, Vec4::from(Color::hex(paint)).with_w(depth)])?;
    pass.draw(0..4, 0..1)
}

fn main() -> andesite::Result<()> {
    let app = App::new("29. Queries")?;
    let device = app.device();
    if let Some(feature) = NEEDS.into_iter().find(|&feature| !device.has(feature)) {
        eprintln!("This lesson needs the feature {feature:?}, which {} lacks.", device.name());
        return Ok(());
    }
    let Some(nanoseconds) = device.limits().timestamp_period else {
        eprintln!("This lesson needs timestamps, which {} lacks.", device.name());
        return Ok(());
    };
    let pipeline = GraphicsPipeline::builder("rectangles")
        .shader(&Shader::from_glsl(device, ShaderStage::Vertex, VERTEX)?)
        .shader(&Shader::from_glsl(device, ShaderStage::Fragment, FRAGMENT)?)
        .topology(PrimitiveTopology::TriangleStrip)
        .build(device)?;
    let primitives = QueryType::PipelineStatistics(PipelineStatistics::INPUT_ASSEMBLY_PRIMITIVES);
    let occlusion = QueryPool::new(device, QueryType::Occlusion, 1)?;
    let statistics = QueryPool::new(device, primitives, 1)?;
    let clock = QueryPool::new(device, QueryType::Timestamp, 2)?;

    let (mut wall, mut seen, mut asked) = (true, 0, Vec::<[Readback<u64>; 3]>::new());
    app.run(|frame, input| {
        wall ^= input.pressed(Key::W);
        if asked.len() == 2 {
            let [samples, triangles, ticks] = asked.remove(0).map(Readback::wait);
            let (triangles, ticks) = (triangles?[0], ticks?);
            let time = ticks[1].saturating_sub(ticks[0]) as f32 * nanoseconds / 1e3;
            seen = samples?[0];
            input.set_status(format_args!(
                "{seen} samples seen, {triangles} triangles of wall (W), {time:.0} µs"
            ));
        }
        let [width, height] = frame.size().map(|side| side as f32);
        let share = seen as f32 / (0.2 * width * 0.3 * height);

        frame.commands().write_timestamp(&clock, 0)?;
        let mut pass = frame.render_pass(Color::hex(0x14171f))?;
        pass.bind_pipeline(&pipeline)?;
        pass.begin_query(&statistics, 0)?;
        for left in [0.35, 0.5, 0.65].into_iter().filter(|_| wall) {
            fill(&mut pass, vec4(left, 0.1, 0.1, 0.6), 0x4a5263, 0.2)?;
        }
        pass.end_query()?;
        pass.begin_query(&occlusion, 0)?;
        let left = 0.4 + 0.35 * (0.6 * (input.time() - 1.0)).sin();
        fill(&mut pass, vec4(left, 0.25, 0.2, 0.3), 0xffb627, 0.5)?;
        pass.end_query()?;
        fill(&mut pass, vec4(0.1, 0.8, 0.8, 0.1), 0x1f2430, 0.5)?;
        fill(&mut pass, vec4(0.1, 0.8, 0.8 * share.min(1.0), 0.1), 0x36cfc9, 0.2)?;
        pass.end();
        let commands = frame.commands();
        commands.write_timestamp(&clock, 1)?;
        let mut read = |pool: &QueryPool| commands.read_buffer(pool.results());
        asked.push([read(&occlusion)?, read(&statistics)?, read(&clock)?]);
        Ok(())
    })
}
