//! Random calls of the optional features. On a GPU that lacks one, they are refused.

use super::calls::Player;
use super::world::keep;
use super::*;
use andesite::glam::{Mat4, Vec3};

const MESH: &str = "#extension GL_EXT_mesh_shader : require
    layout(triangles, max_vertices = 3, max_primitives = 1) out;
    void main() {
        SetMeshOutputsEXT(3, 1);
        for (int i = 0; i < 3; i++) gl_MeshVerticesEXT[i].gl_Position = vec4(i & 1, i >> 1, 0, 1);
        gl_PrimitiveTriangleIndicesEXT[0] = uvec3(0, 1, 2);
    }";
const TASK: &str = "#extension GL_EXT_mesh_shader : require
    void main() { EmitMeshTasksEXT(1 + gl_WorkGroupID.x * 0x40000000, 1, 1); }";
const COMPUTES: [&str; 3] = [
    "#extension GL_EXT_nonuniform_qualifier : require
    layout(binding = 0) buffer B { vec4 data[]; };
    layout(binding = 1) uniform sampler2D all[];
    void main() { data[0] = textureLod(all[nonuniformEXT(int(data[1].x))], vec2(0), 0); }",
    "layout(binding = 0) buffer B { vec4 data[]; };
    layout(binding = 2) uniform samplerBuffer texels;
    void main() { data[0] = texelFetch(texels, 1); }",
    "#extension GL_EXT_ray_query : require
    layout(binding = 0) buffer B { vec4 data[]; };
    layout(binding = 3) uniform accelerationStructureEXT scene;
    void main() {
        rayQueryEXT ray;
        rayQueryInitializeEXT(ray, scene, 0, 0xFF, vec3(0), 0, vec3(1), 100);
        data[0].x = float(rayQueryProceedEXT(ray));
    }",
];
const RAYGEN: &str = "#extension GL_EXT_ray_tracing : require
    layout(binding = 3) uniform accelerationStructureEXT scene;
    layout(location = 0) rayPayloadEXT uint payload;
    void main() { traceRayEXT(scene, 0, 0xFF, gl_LaunchIDEXT.x, 1, 0, vec3(0), 0, vec3(1), 9, 0); }";

/// What lasts through all seeds. Whatever the GPU lacks is left out.
pub struct Extras {
    /// Without and with a task shader.
    meshes: Vec<GraphicsPipeline>,
    compute: Vec<ComputePipeline>,
    rays: Option<RayTracingPipeline>,
    pools: Vec<QueryPool>,
}

impl Extras {
    pub fn new(gpu: &Gpu) -> Self {
        fn offered<T>(result: Result<T>) -> Option<T> {
            result
                .inspect_err(|error| assert_eq!(error.kind(), ErrorKind::Unsupported, "{error}"))
                .ok()
        }
        let shader = |stage, body| Shader::from_glsl(gpu, stage, &format!("#version 460\n{body}"));
        let compute = |body| {
            let builder = ComputePipeline::builder("extra", &shader(ShaderStage::Compute, body)?);
            builder.build(gpu)
        };
        let mesh = |has_task: bool| {
            let mut builder = GraphicsPipeline::builder("mesh")
                .shader(&shader(ShaderStage::Mesh, MESH)?)
                .shader(&gpu.shader(ShaderStage::Fragment, FILL_WHITE));
            if has_task {
                builder = builder.shader(&shader(ShaderStage::Task, TASK)?);
            }
            builder.build(gpu)
        };
        let statistics = QueryType::PipelineStatistics(PipelineStatistics::all());
        let kinds = [QueryType::Occlusion, statistics, QueryType::Timestamp];
        Self {
            meshes: [false, true].into_iter().filter_map(|task| offered(mesh(task))).collect(),
            compute: COMPUTES.into_iter().filter_map(|body| offered(compute(body))).collect(),
            rays: offered(
                shader(ShaderStage::Raygen, RAYGEN)
                    .and_then(|raygen| RayTracingPipeline::builder("rays", &raygen).build(gpu)),
            ),
            pools: kinds
                .into_iter()
                .filter_map(|kind| offered(QueryPool::new(gpu, kind, 3)))
                .collect(),
        }
    }
}

impl Player<'_> {
    /// Words that make mostly small commands. No count is both large and valid, which would hang.
    fn arguments<T: Pod>(&self, is_count: fn(usize) -> bool) -> Result<Buffer<T>> {
        let Self { gpu, dice, .. } = self;
        let (len, words) = (dice.mostly(1, &[0, 3]), size_of::<T>() / 4);
        let word = |place| match is_count(place % words) {
            true => dice.below(5),
            false => dice.mostly(0, &[1, 1 << 31, u32::MAX]),
        };
        let words = Vec::from_iter((0..len * words).map(word));
        let usage = dice.mostly(BufferUsage::INDIRECT, &[BufferUsage::STORAGE, BufferUsage::all()]);
        Buffer::new(gpu, usage, bytemuck::cast_slice(&words))
    }

    fn rectangle(&self) -> [u32; 4] {
        let dice = self.dice;
        [0, 0, 4, 4].map(|usual| dice.mostly(usual, &[0, 1, 12, 16, u32::MAX]))
    }

    pub fn set_dynamic_state(&self, draws: &mut DrawCommands) {
        let Self { dice, tally, .. } = self;
        let number = || dice.mostly(1.0, &[0.0, 3.0, -1.0, f32::NAN]);
        for result in [
            draws.set_line_width(number()),
            draws.set_depth_bias(number(), number()),
            draws.set_blend_constants([number(); 4]),
            draws.set_stencil_reference(dice.below(256) as u8),
            draws.set_cull_mode(dice.pick(CullMode::ALL)),
            draws.set_front_face(dice.pick(FrontFace::ALL)),
            draws.set_depth_test(dice.one_in(2)),
            draws.set_depth_write(dice.one_in(2)),
            draws.set_depth_compare(dice.pick(CompareOp::ALL)),
        ] {
            tally.note("dynamic state", result);
        }
    }

    pub fn draw_from_buffers(&self, draws: &mut DrawCommands) -> Result<()> {
        let Self { dice, extras, .. } = self;
        let count = || self.arguments::<u32>(|_| false);
        let plain = || self.arguments::<DrawIndirectCommand>(|word| word < 2);
        let indexed = || self.arguments::<DrawIndexedIndirectCommand>(|word| word < 2);
        match dice.below(6) {
            0 => draws.draw_indirect(&plain()?),
            1 => draws.draw_indirect_count(&plain()?, &count()?),
            2 => draws.draw_indirect(&indexed()?),
            3 => draws.draw_indirect_count(&indexed()?, &count()?),
            kind => {
                if !extras.meshes.is_empty() {
                    draws.bind_pipeline(&dice.pick(&extras.meshes))?;
                }
                match kind {
                    4 => draws.draw_mesh_tasks([dice.mostly(1, &[0, 2, u32::MAX]), 1, 1]),
                    _ => draws.draw_indirect(&self.arguments::<[u32; 3]>(|word| word > 0)?),
                }
            }
        }
    }

    pub fn query_or_clear(&self, pass: &mut RenderPass) {
        let Self { dice, tally, extras, .. } = self;
        match dice.below(6) {
            0 | 1 => {
                tally.note("query", pass.begin_query(&dice.pick(&extras.pools), dice.below(4)))
            }
            2 => tally.note("end query", pass.end_query()),
            3 => tally.note("clear", pass.clear_color(dice.below(2), self.rectangle(), [1.0; 4])),
            4 => tally.note("clear", pass.clear_depth(self.rectangle(), dice.mostly(0.5, &[2.0]))),
            _ => tally.note("clear", pass.clear_stencil(self.rectangle(), 1)),
        };
    }

    pub fn transfer_region(&self, commands: &mut CommandBuffer) -> Result<()> {
        let Self { world, dice, extras, .. } = self;
        let (a, b, filter) = (world.image(dice)?, world.image(dice)?, dice.pick(Filter::ALL));
        let bytes = Buffer::<u8>::zeroed(self.gpu, BufferUsage::empty(), 80)?;
        let start = dice.mostly(0, &[2, 16]);
        let bytes = bytes.slice(start..start + 64)?;
        match dice.below(7) {
            0 => commands.copy_image_region(&a, self.rectangle(), &b, [dice.below(14); 2]),
            1 => commands.blit_image_region(&a, self.rectangle(), &b, self.rectangle(), filter),
            2 => commands.copy_buffer_to_image(&bytes, &a, self.rectangle()),
            3 => commands.copy_image_to_buffer(&a, self.rectangle(), &bytes),
            4 => commands.clear_image(&a, [0.5; 4]),
            5 => commands.fill_buffer(&world.buffer(dice)?, 0),
            _ => commands.write_timestamp(&dice.pick(&extras.pools), dice.below(4)),
        }
    }

    pub fn build_structure(&mut self, commands: &mut CommandBuffer) -> Result<()> {
        let Self { gpu, dice, world, .. } = self;
        let number = || dice.mostly(dice.below(3) as f32, &[-1.0, f32::NAN, f32::INFINITY]);
        let point = || [(); 3].map(|()| number());
        let is_top = !world.structures.is_empty() && dice.one_in(2);
        let builder = if is_top {
            let transform = Mat4::from_scale(Vec3::splat(dice.mostly(1.0, &[0.0, -2.0])));
            let instance = AccelerationInstance::new(&dice.pick(&world.structures), transform);
            AccelerationStructure::top_level([instance.hit_group(dice.mostly(0, &[9, u32::MAX]))])
        } else {
            let triangles =
                AccelerationGeometry::triangles(&gpu.storage(&[point(), point(), point()]));
            AccelerationStructure::bottom_level([match dice.below(3) {
                0 => AccelerationGeometry::boxes(&gpu.storage(&[[point(), point()]])),
                1 => triangles.indices(&dice.pick(&world.indices)),
                _ => triangles.opaque(!dice.one_in(4)),
            }])
        };
        let all = if is_top { &mut world.scenes } else { &mut world.structures };
        let new = match all.is_empty() || !dice.one_in(3) {
            true => builder.allow_update().build(commands),
            false => builder.update(commands, &dice.pick(all)),
        };
        new.map(|new| keep(dice, all, new))
    }

    pub fn dispatch_extra(&self, commands: &mut CommandBuffer) -> Result<()> {
        let Self { world, dice, tally, extras, .. } = self;
        let scene = (!world.scenes.is_empty()).then(|| dice.pick(&world.scenes));
        if let Some((rays, scene)) =
            extras.rays.as_ref().zip(scene.as_ref()).filter(|_| dice.one_in(3))
        {
            let mut pass = commands.begin_ray_tracing("random");
            pass.bind_pipeline(rays)?;
            pass.bind("scene", scene)?;
            tally.note("trace", pass.trace_rays([dice.mostly(20, &[0, u32::MAX]), 1, 1]));
            return Ok(());
        }
        let mut pass = commands.begin_compute("random");
        pass.bind_pipeline(&dice.pick(&extras.compute))?;
        let texels = Buffer::<u32>::zeroed(self.gpu, BufferUsage::UNIFORM_TEXEL, 4)?;
        let view = BufferView::new(&texels, dice.mostly(RGBA8, Format::ALL));
        for result in [
            pass.bind((0, 0), &world.buffer(dice)?),
            pass.bind((0, 1, dice.below(4)), &world.image(dice)?),
            view.and_then(|view| pass.bind((0, 2), &view)),
            scene.map_or(Ok(()), |scene| pass.bind((0, 3), &scene)),
            pass.query_next_dispatch(&dice.pick(&extras.pools), dice.below(4)),
        ] {
            tally.note("set", result);
        }
        pass.dispatch_indirect(&self.arguments(|_| true)?)
    }
}
