//! Ray tracing shaders that break the rules as they run, and pipelines that are put together wrongly.

use super::*;
use ErrorKind::Misuse;
use ShaderStage::*;
use andesite::glam::Mat4;

const PIPELINES: &[Feature] = &[Feature::AccelerationStructure, Feature::RayTracingPipeline];
const COMMON: &str = "
    layout(binding = 0) buffer Out { uint o[]; };
    layout(binding = 1) uniform accelerationStructureEXT scene;
    const vec3 START = vec3(0.25, 0.25, 0), AHEAD = vec3(0, 0, 1);
    #define TRACE(miss, direction) traceRayEXT(scene, 0, 255, 0, 0, miss, START, 0, direction, 9, 0)
";

fn shader(gpu: &Gpu, stage: ShaderStage, body: &str) -> Result<Shader> {
    let extension = if stage == Compute { "query" } else { "tracing" };
    let head = format!("#version 460\n#extension GL_EXT_ray_{extension} : require");
    Shader::from_glsl(gpu, stage, &format!("{head}\n{COMMON}{body}"))
}

/// One triangle, at a distance of 2 ahead.
fn scene(commands: &mut CommandBuffer, gpu: &Gpu) -> Result<AccelerationStructure> {
    let corners = gpu.storage(&[[0f32, 0.0, 2.0], [1.0, 0.0, 2.0], [0.0, 1.0, 2.0]]);
    let mesh = AccelerationStructure::bottom_level([AccelerationGeometry::triangles(&corners)]);
    let instance = AccelerationInstance::new(&mesh.build(commands)?, Mat4::IDENTITY);
    AccelerationStructure::top_level([instance]).build(commands)
}

fn traced<const N: usize>(gpu: &Gpu, builder: RayTracingPipelineBuilder) -> Result<[u32; N]> {
    let (mut commands, out) = (CommandBuffer::new(gpu), gpu.storage(&[0u32; N]));
    let scene = scene(&mut commands, gpu)?;
    let mut pass = commands.begin_ray_tracing("rays");
    pass.bind_pipeline(&builder.build(gpu)?)?;
    pass.bind("o", &out).and(pass.bind("scene", &scene))?;
    pass.trace_rays([1; 3])?;
    commands.submit()?;
    Ok(out.read()?.try_into().unwrap())
}

fn answering(gpu: &Gpu, stage: ShaderStage, answer: u32) -> Result<Shader> {
    let class = if stage == Callable { "callableDataInEXT" } else { "rayPayloadInEXT" };
    shader(
        gpu,
        stage,
        &format!("layout(location = 0) {class} uint n; void main() {{ n = {answer}; }}"),
    )
}

#[test]
fn forbidden_rays_miss_and_indices_stay_in_the_table() {
    let raygen = "
        layout(location = 0) rayPayloadEXT uint n;
        layout(location = 1) callableDataEXT uint called;
        void ray(uint at, uint flags, vec3 start, float near, vec3 direction, float far) {
            traceRayEXT(scene, flags, 255, 0, 0, 0, start, near, direction, far, 0);
            o[at] = n;
        }
        void main() {
            float nan = uintBitsToFloat(~o[0]), infinity = uintBitsToFloat(o[0] | 0x7F800000);
            ray(1, 0, START, -0.0, AHEAD, infinity);
            ray(2, 0, START * nan, 0, AHEAD, 9);
            ray(3, 0, START, 0, vec3(0, 0, infinity), 9);
            ray(4, 0, START, -1, AHEAD, 9);
            ray(5, 0, START, 0, AHEAD, nan);
            ray(6, gl_RayFlagsOpaqueEXT | gl_RayFlagsNoOpaqueEXT, START, 0, AHEAD, 9);
            n = 5;
            TRACE(o[0] + 60000, -AHEAD);
            o[7] = n;
            executeCallableEXT(o[0] + 60000, 1);
            o[8] = called;
        }";
    let gpu = Gpu::new();
    needs(&gpu, PIPELINES, || {
        let builder = RayTracingPipeline::builder("wild", &shader(&gpu, Raygen, raygen)?)
            .hit_group(&[&answering(&gpu, ClosestHit, 1)?])
            .miss(&answering(&gpu, Miss, 2)?)
            .callable(&answering(&gpu, Callable, 3)?)
            .callable(&answering(&gpu, Callable, 4)?);
        assert_eq!(traced(&gpu, builder)?, [0, 1, 2, 2, 2, 2, 2, 5, 4]);
        Ok(())
    });
}

const ONE_RAY: &str = "
    layout(location = 0) rayPayloadEXT uint n;
    void main() { n = 0; TRACE(0, AHEAD); o[0] = n; }";

#[test]
fn endless_recursion_ends_at_the_pipeline_s_depth() {
    // The second has no incoming payload to carry the depth.
    let hits = [
        (
            "rayPayloadInEXT uint n; void main() { o[1]++; n++; TRACE(0, AHEAD); TRACE(0, AHEAD); }",
            7,
        ),
        ("rayPayloadEXT uint n; void main() { o[1]++; TRACE(0, AHEAD); TRACE(0, AHEAD); }", 0),
    ];
    let gpu = Gpu::new();
    needs(&gpu, PIPELINES, || {
        for (hit, count) in hits {
            let hit = shader(&gpu, ClosestHit, &format!("layout(location = 0) {hit}"))?;
            let builder = RayTracingPipeline::builder("deep", &shader(&gpu, Raygen, ONE_RAY)?)
                .hit_group(&[&hit]);
            assert_error(builder.build(&gpu), Misuse, "needs `.max_recursion_depth(2)` or more");
            let too_deep = builder.clone().max_recursion_depth(u32::MAX).build(&gpu);
            assert_error(too_deep, ErrorKind::Unsupported, "past this GPU's limit");
            let queue = interop::queue(&gpu);
            if queue.device().physical_device().properties().max_ray_recursion_depth >= Some(3) {
                assert_eq!(traced(&gpu, builder.max_recursion_depth(3))?, [count, 7]);
            }
        }
        Ok(())
    });
}

#[test]
fn a_shader_with_a_larger_payload_than_its_caller_s_overwrites_nothing() {
    let hit = "
        struct Large { uint n; uint rest[200]; };
        layout(location = 0) rayPayloadInEXT Large large;
        void main() { large.n = 6; for (int i = 0; i < 200; i++) large.rest[i] = 9; }";
    let gpu = Gpu::new();
    needs(&gpu, PIPELINES, || {
        let builder = RayTracingPipeline::builder("uneven", &shader(&gpu, Raygen, ONE_RAY)?);
        assert_eq!(traced(&gpu, builder.hit_group(&[&shader(&gpu, ClosestHit, hit)?]))?, [6, 0]);
        Ok(())
    });
}

#[test]
fn a_ray_query_that_is_used_out_of_order_does_nothing() {
    let source = "
        uint distance(rayQueryEXT ray) { return uint(rayQueryGetIntersectionTEXT(ray, true) + 0.5); }
        void main() {
            rayQueryEXT ray;
            o[0] = uint(rayQueryProceedEXT(ray)) + distance(ray);
            rayQueryInitializeEXT(ray, scene, gl_RayFlagsNoOpaqueEXT, 255, START, 0, AHEAD, 9);
            rayQueryConfirmIntersectionEXT(ray);
            o[1] = distance(ray);
            while (rayQueryProceedEXT(ray)) {
                rayQueryGenerateIntersectionEXT(ray, 1);
                o[2] = distance(ray);
                rayQueryConfirmIntersectionEXT(ray);
            }
            o[3] = uint(rayQueryProceedEXT(ray)) + distance(ray);
        }";
    let gpu = Gpu::new();
    needs(&gpu, &[Feature::AccelerationStructure, Feature::RayQuery], || {
        let mut commands = CommandBuffer::new(&gpu);
        let scene = scene(&mut commands, &gpu)?;
        commands.submit()?;
        let builder = ComputePipeline::builder("query", &shader(&gpu, Compute, source)?);
        assert_eq!(output(&gpu, builder, |pass| pass.bind("scene", &scene))?, [0, 0, 0, 2]);
        Ok(())
    });
}

#[test]
fn shaders_in_the_wrong_places() {
    let gpu = Gpu::new();
    needs(&gpu, PIPELINES, || {
        let (raygen, miss, hit) = (
            shader(&gpu, Raygen, ONE_RAY)?,
            answering(&gpu, Miss, 1)?,
            answering(&gpu, ClosestHit, 1)?,
        );
        let calls = "layout(location = 0) callableDataEXT uint n; void main() { executeCallableEXT(0, 0); }";
        let record = "layout(shaderRecordEXT) buffer Record { uint n; }; void main() { o[0] = n; }";
        let start = |raygen: &Shader| RayTracingPipeline::builder("wrong", raygen);
        for (builder, kind, message) in [
            (start(&miss), Misuse, "needs a ray generation shader there, not a miss shader"),
            (start(&raygen).miss(&hit), Misuse, "needs a miss shader there, not a closest-hit"),
            (start(&raygen).hit_group(&[&hit, &hit]), Misuse, "a hit group has at most one each"),
            (start(&raygen).hit_group(&[&miss]), Misuse, "a hit group has at most one each"),
            (start(&raygen).max_recursion_depth(0), Misuse, "must be at least 1"),
            (start(&shader(&gpu, Raygen, calls)?), Misuse, "Add one with `.callable`"),
            (
                start(&raygen).callable(&shader(&gpu, Callable, calls)?),
                ErrorKind::Unsupported,
                "calls another",
            ),
            (
                start(&shader(&gpu, Raygen, record)?),
                ErrorKind::Unsupported,
                "`Record` is a shader record",
            ),
        ] {
            assert_error(builder.build(&gpu), kind, message);
        }
        assert_error(
            gpu.rects().shader(&miss).build(&gpu),
            Misuse,
            "belongs in a `RayTracingPipeline`",
        );
        Ok(())
    });
}
