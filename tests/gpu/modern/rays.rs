//! Acceleration structures, ray queries and ray-tracing pipelines.
//!
//! Ray `n` of four starts at x = `n` + 0.25, y = 0.25, z = 0, and goes along +Z.

use super::*;
use andesite::glam::{Mat4, vec3};

const STRUCTURES: Feature = Feature::AccelerationStructure;
const MISSED: [u32; 4] = [0; 4];

/// Gives each ray its distance, custom index, geometry and primitive.
const QUERY: &str = "#version 460
    #extension GL_EXT_ray_query : require
    layout(binding = 0) uniform accelerationStructureEXT scene;
    layout(binding = 1) writeonly buffer Hits { uvec4 hits[]; };
    void main() {
        rayQueryEXT ray;
        vec3 start = vec3(gl_WorkGroupID.x + 0.25, 0.25, 0);
        rayQueryInitializeEXT(ray, scene, 0, 1, start, 0, vec3(0, 0, 1), 100);
        while (rayQueryProceedEXT(ray)) {
            if (rayQueryGetIntersectionTypeEXT(ray, false) == gl_RayQueryCandidateIntersectionAABBEXT)
                rayQueryGenerateIntersectionEXT(ray, 50);
        }
        bool is_hit = rayQueryGetIntersectionTypeEXT(ray, true) != 0;
        hits[gl_WorkGroupID.x] = !is_hit ? uvec4(0) : uvec4(
            round(rayQueryGetIntersectionTEXT(ray, true)),
            rayQueryGetIntersectionInstanceCustomIndexEXT(ray, true),
            rayQueryGetIntersectionGeometryIndexEXT(ray, true),
            rayQueryGetIntersectionPrimitiveIndexEXT(ray, true));
    }";

/// In the way of ray `x`, at the distance `z`.
fn triangle(x: f32, z: f32) -> [[f32; 3]; 3] {
    [[x, 0.0, z], [x + 1.0, 0.0, z], [x, 1.0, z]]
}

fn triangles(gpu: &Gpu, all: &[[[f32; 3]; 3]]) -> AccelerationGeometry {
    AccelerationGeometry::triangles(&gpu.storage(all.as_flattened()))
}

fn moved(structure: &AccelerationStructure, x: f32, z: f32) -> AccelerationInstance {
    AccelerationInstance::new(structure, Mat4::from_translation(vec3(x, 0.0, z)))
}

fn query(
    commands: &mut CommandBuffer,
    scene: &AccelerationStructure,
) -> Result<Readback<[u32; 4]>> {
    let device = &commands.device().clone();
    let shader = Shader::from_glsl(device, ShaderStage::Compute, QUERY)?;
    let hits = Buffer::zeroed(device, BufferUsage::STORAGE, 4)?;
    let mut pass = commands.begin_compute("query");
    pass.bind_pipeline(&ComputePipeline::builder("query", &shader).build(device)?)?;
    pass.bind("scene", scene)?;
    pass.bind("hits", &hits)?;
    pass.dispatch([4, 1, 1])?;
    commands.read_buffer(&hits)
}

fn hits(mut commands: CommandBuffer, scene: &AccelerationStructure) -> Result<Vec<[u32; 4]>> {
    let hits = query(&mut commands, scene)?;
    commands.submit().and_then(|_| hits.wait())
}

#[test]
fn rays_find_instances_geometries_primitives_and_boxes() {
    let gpu = Gpu::new();
    needs(&gpu, &[STRUCTURES, Feature::RayQuery], || {
        let mut commands = CommandBuffer::new(&gpu);
        let padded = triangle(1.0, 3.0).map(|[x, y, z]| [x, y, z, f32::NAN, 7.0]);
        let vertices = gpu.storage(&[&padded[..1], &padded].concat()).slice(1..)?;
        let indices = IndexBuffer::new(&gpu, &[0u16, 0, 0, 2, 1, 0])?;
        let mesh = AccelerationStructure::bottom_level([
            triangles(&gpu, &[triangle(0.0, 9.0), triangle(0.0, 2.0)]),
            triangles(&gpu, &[]),
            AccelerationGeometry::triangles(&vertices).indices(&indices),
            triangles(&gpu, &[triangle(0.0, 1.0)]).opaque(false),
        ]);
        let mesh = mesh.label("mesh").build(&mut commands)?;
        let boxes =
            AccelerationGeometry::boxes(&gpu.storage(&[[[1.0, 1.0, 60.0], [0.0, 0.0, 40.0]]]));
        let boxes = AccelerationStructure::bottom_level([boxes]).build(&mut commands)?;
        let scene = AccelerationStructure::top_level([
            moved(&mesh, 0.0, 10.0).custom_index(5),
            moved(&mesh, 2.0, 0.0).mask(2),
            moved(&boxes, 3.0, 0.0).custom_index(6),
        ]);
        let scene = scene.build(&mut commands)?;
        let empty = AccelerationStructure::top_level([]).build(&mut commands)?;
        drop((mesh, boxes));
        let account = commands.explain()?.to_string();
        for line in
            ["Build acceleration structure \"mesh\"", "2 + 0 + 2 + 1 triangles", "3 instances"]
        {
            assert!(account.contains(line), "{account}");
        }
        gpu.wait_idle()?;
        let expected = [[12, 5, 0, 1], [13, 5, 2, 1], MISSED, [50, 6, 0, 0]];
        assert_eq!(hits(CommandBuffer::new(&gpu), &scene)?, expected);
        assert_eq!(hits(CommandBuffer::new(&gpu), &empty)?, [MISSED; 4]);
        Ok(())
    });
}

#[test]
fn an_update_drops_bad_primitives_and_leaves_the_old_structure_as_it_was() {
    let gpu = Gpu::new();
    needs(&gpu, &[STRUCTURES, Feature::RayQuery], || {
        let commands = &mut CommandBuffer::new(&gpu);
        let corners = [triangle(0.0, 1.0), triangle(1.0, 2.0), triangle(2.0, f32::NAN)];
        let vertices = gpu.storage(corners.as_flattened());
        let order = Buffer::new(&gpu, BufferUsage::INDEX, &Vec::from_iter(0..9u32))?;
        let geometry = AccelerationGeometry::triangles(&vertices);
        let builder = AccelerationStructure::bottom_level([
            geometry.indices(&IndexBuffer::from_buffer(&order)?)
        ]);
        let mesh = builder.clone().allow_update().build(commands)?;
        let scene = AccelerationStructure::top_level([moved(&mesh, 0.0, 0.0)]);
        let scene = scene.allow_update().build(commands)?;

        commands.write_buffer(&vertices, 6, &triangle(2.0, 4.0))?;
        commands.write_buffer(&order, 4, &[1 << 30])?;
        let mesh = builder.update(commands, &mesh)?;
        let later =
            AccelerationStructure::top_level([moved(&mesh, 1.0, 1.0)]).update(commands, &scene)?;
        let (before, after) = (query(commands, &scene)?, query(commands, &later)?);
        std::mem::replace(commands, CommandBuffer::new(&gpu)).submit()?;
        assert_eq!(before.wait()?, [[1, 0, 0, 0], [2, 0, 0, 1], MISSED, MISSED]);
        assert_eq!(after.wait()?, [MISSED, [2, 0, 0, 0], MISSED, [5, 0, 0, 2]]);
        Ok(())
    });
}

#[test]
fn wrong_structures_are_refused() {
    let gpu = Gpu::new();
    needs(&gpu, &[STRUCTURES, Feature::RayQuery], || {
        let commands = &mut CommandBuffer::new(&gpu);
        let one = triangles(&gpu, &[triangle(0.0, 1.0)]);
        let bottom =
            |all: &[AccelerationGeometry]| AccelerationStructure::bottom_level(all.to_vec());
        let mesh = bottom(std::slice::from_ref(&one)).label("mesh").build(commands)?;
        let boxes = AccelerationGeometry::boxes(&gpu.storage(&[[[0.0; 3]; 2]]));
        let indices = IndexBuffer::new(&gpu, &[0u16, 1, 3])?;
        for (geometries, message) in [
            (vec![], "at least one geometry"),
            (vec![one.clone(), boxes.clone()], "cannot mix"),
            (vec![boxes.indices(&indices)], "boxes cannot have indices"),
            (vec![one.clone().indices(&indices)], "the index 3"),
            (
                vec![AccelerationGeometry::triangles(&gpu.storage(&[[0f32; 3]; 4]))],
                "whole triangles",
            ),
            (vec![AccelerationGeometry::triangles(&gpu.storage(&[0f32; 9]))], "three `f32`"),
            (vec![AccelerationGeometry::triangles(&gpu.vertices(&[[0f32; 3]]))], "STORAGE"),
            (vec![triangles(&Gpu::new(), &[])], "another device"),
        ] {
            misuse(bottom(&geometries).build(commands), message);
        }
        let top = |instance| AccelerationStructure::top_level([instance]);
        let scene = top(moved(&mesh, 0.0, 0.0)).allow_update().build(commands)?;
        for (instance, message) in [
            (moved(&scene, 0.0, 0.0), "is not a bottom level"),
            (moved(&mesh, f32::NAN, 0.0), "finite, affine and invertible"),
            (AccelerationInstance::new(&mesh, Mat4::from_scale(vec3(1.0, 0.0, 1.0))), "invertible"),
            (moved(&mesh, 0.0, 0.0).custom_index(1 << 24), "over 24 bits"),
        ] {
            misuse(top(instance).build(commands), message);
        }
        unsupported(top(moved(&mesh, 0.0, 0.0).hit_group(u32::MAX)).build(commands), "hit group");
        misuse(bottom(&[one]).update(commands, &mesh), "`allow_update`");
        misuse(AccelerationStructure::top_level([]).update(commands, &scene), "keeps the counts");
        misuse(query(commands, &mesh), "takes a top level");

        // `commands` is never submitted.
        misuse(hits(CommandBuffer::new(&gpu), &scene), "is used before it is built");
        let mut other = CommandBuffer::new(&gpu);
        let _ = top(moved(&mesh, 0.0, 0.0)).build(&mut other)?;
        misuse(other.submit(), "\"mesh\" is used before it is built");
        assert_eq!(gpu.storage(&[1]).read()?, [1]);
        Ok(())
    });
}

#[test]
fn each_ray_runs_its_own_hit_group_or_none() {
    let gpu = Gpu::new();
    needs(&gpu, &[STRUCTURES, Feature::RayTracingPipeline], || {
        let shader = |stage, body: &str| {
            let head = "#version 460\n#extension GL_EXT_ray_tracing : require\n";
            Shader::from_glsl(&gpu, stage, &[head, body].concat())
        };
        let gives = |stage, value: u32| {
            let body = format!(
                "layout(location = 0) rayPayloadInEXT uint p; void main() {{ p = {value}; }}"
            );
            shader(stage, &body)
        };
        let raygen = "layout(binding = 0) uniform accelerationStructureEXT scene;
            layout(binding = 1) writeonly buffer Values { uint values[]; };
            layout(push_constant) uniform Ray { uint offset; };
            layout(location = 0) rayPayloadEXT uint p;
            void main() {
                p = 0;
                vec3 start = vec3(gl_LaunchIDEXT.x + 0.25, 0.25, 0);
                traceRayEXT(scene, 0, 0xFF, offset, 0, 0, start, 0, vec3(0, 0, 1), 100, 0);
                values[gl_LaunchIDEXT.x] = p;
            }";
        let inside =
            shader(ShaderStage::Intersection, "void main() { reportIntersectionEXT(1.5, 0); }")?;
        let pipeline = RayTracingPipeline::builder("rays", &shader(ShaderStage::Raygen, raygen)?)
            .miss(&gives(ShaderStage::Miss, 9)?)
            .hit_group(&[&gives(ShaderStage::ClosestHit, 1)?])
            .hit_group(&[&gives(ShaderStage::ClosestHit, 2)?])
            .hit_group(&[&gives(ShaderStage::ClosestHit, 3)?, &inside])
            .build(&gpu)?;

        let mut commands = CommandBuffer::new(&gpu);
        let boxes =
            AccelerationGeometry::boxes(&gpu.storage(&[[[0.0, 0.0, 1.0], [1.0, 1.0, 2.0]]]));
        let [mesh, boxes] = [triangles(&gpu, &[triangle(0.0, 1.0)]), boxes]
            .map(|geometry| AccelerationStructure::bottom_level([geometry]).build(&mut commands));
        let (mesh, boxes) = (mesh?, boxes?);
        let instances = [(&mesh, 0), (&mesh, 1), (&boxes, 2)].into_iter().zip([0.0, 1.0, 2.0]);
        let instances = instances.map(|((one, group), x)| moved(one, x, 0.0).hit_group(group));
        let scene = AccelerationStructure::top_level(instances).build(&mut commands)?;
        let far = AccelerationStructure::top_level([moved(&mesh, 0.0, 0.0).hit_group(16_383)]);
        let far = far.build(&mut commands)?;

        let values = [(); 3].map(|()| gpu.storage(&[7u32; 4]));
        let mut pass = commands.begin_ray_tracing("trace");
        misuse(pass.trace_rays([4, 1, 1]), "no pipeline is bound");
        pass.bind_pipeline(&pipeline)?;
        unsupported(pass.bind("scene", &far), "hit records");
        pass.bind("scene", &scene)?;
        for (values, offset) in values.iter().zip([0u32, 1, 15]) {
            pass.bind("values", values)?;
            pass.push_constants(&offset)?;
            misuse(pass.trace_rays([1 << 16; 3]), "past this GPU's limit");
            pass.trace_rays([4, 1, 1])?;
        }
        assert!(commands.explain()?.to_string().contains("Ray tracing pass \"trace\""));
        // With no hit group a triangle stops the ray and runs nothing, and a box is empty.
        let expected = [[1, 2, 3, 9], [2, 0, 9, 9], [0, 0, 9, 9]];
        assert_eq!([values[0].read()?, values[1].read()?, values[2].read()?], expected);
        Ok(())
    });
}
