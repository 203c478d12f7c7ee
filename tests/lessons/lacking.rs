//! The lessons on a GPU that lacks what they would like.

use crate::support::{example, exits, screenshot};
use crate::{assert_declines, runs};
use andesite::gpu::Feature;

#[test]
fn a_lesson_on_a_missing_stage_ends_by_naming_it() {
    for (lesson, feature) in
        [("lesson_11_tessellation", "TessellationShader"), ("lesson_12_geometry", "GeometryShader")]
    {
        let mut command = example(lesson);
        command.env("ANDESITE_WITHOUT", feature).env("ANDESITE_SCREENSHOT", "unused.png");
        let message = exits(1, &mut command).stderr;
        assert!(message.contains(feature), "{message}");
    }
}

#[test]
fn a_lesson_on_a_newer_feature_names_it_and_exits_cleanly() {
    for (lesson, feature) in [
        ("lesson_24_bindless", "RuntimeDescriptorArray"),
        ("lesson_25_gpu_driven", "DrawIndirectFirstInstance"),
        ("lesson_26_mesh_shaders", "MeshShader"),
        ("lesson_27_ray_queries", "RayQuery"),
        ("lesson_28_ray_tracing", "RayTracingPipeline"),
        ("lesson_29_queries", "OcclusionQueryPrecise"),
    ] {
        assert_declines(example(lesson).env("ANDESITE_WITHOUT", feature), feature);
    }
}

#[test]
fn the_others_say_what_is_missing_and_go_on() {
    let without = "TriangleFans,WideLines,LargePoints,FillModeNonSolid,SamplerAnisotropy,TessellationIsolines";
    for (lesson, keys, message) in [
        ("lesson_05_topologies", "", "One panel stays empty"),
        ("lesson_07_depth_and_culling", "w", "draws no wireframes"),
        ("lesson_08_textures", "4", "no anisotropic filter"),
        ("lesson_10_msaa", "3", "no 3x MSAA"),
        ("lesson_11_tessellation", "w", "FillModeNonSolid"),
        ("lesson_11_tessellation", "3", "TessellationIsolines"),
    ] {
        if lesson == "lesson_11_tessellation" && !runs(lesson, Feature::TessellationShader) {
            continue;
        }
        let (_, ran) = screenshot(example(lesson).env("ANDESITE_WITHOUT", without), keys);
        let output = ran.stdout + &ran.stderr;
        assert!(output.contains(message), "{lesson}: {output}");
    }
}
