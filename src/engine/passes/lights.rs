//! Gathers the lights that reach the view, clusters them, and fits their shadow views.
//!
//! Reads the scene's lights and those of its models. Writes the lighting.

use super::{Pass, Work};
use crate::Result;
use crate::engine::interface::{Features, LightBlock};
use crate::engine::recording::{Recorder, Scene, ViewState, transient};
use crate::engine::visibility::{Clusters, Extent, MOST_SHADOW_VIEWS, ShadowFitter};
use crate::error::report;
use crate::scene::{Light, LightKind};
use glam::{Vec2, Vec3, Vec4, vec2};
use std::{mem, ops::Range};

/// Up to this many lights with a range cost a pixel less than finding its cluster does.
const CLUSTER_ABOVE: usize = 3;

pub(crate) const PASS: Pass = Pass {
    is_needed: |view| {
        let tables = view.scene.list.gpu_objects(true).map(|it| &it.table.batches);
        let mut batches = tables.chain([view.batches]).flat_map(|it| &it.batches);
        view.scene.is_lit() && batches.any(|it| !it.mesh.is_unlit())
    },
    work: Work::Prepare(record),
};

fn record(recorder: &mut Recorder, view: &mut ViewState) -> Result<()> {
    let (scene, camera, device) = (view.scene, view.scene.view.camera, &recorder.store.device);
    let mut lights = gather(scene);
    if lights.is_empty() {
        return Ok(());
    }
    let ranged = lights.iter().filter_map(reach).count();
    let global = if ranged > CLUSTER_ABOVE { lights.len() - ranged } else { lights.len() };
    if global < lights.len() {
        let depth = |light: &Light| {
            reach(light)
                .map_or(f32::MIN, |_| (light.position() - camera.eye()).dot(camera.forward()))
        };
        lights.sort_by(|a, b| depth(a).total_cmp(&depth(b)));
        let spheres =
            lights.iter().filter_map(|it| Some((it.position() - camera.eye(), reach(it)?)));
        let clusters = Clusters::new(&scene.view, &Vec::from_iter(spheres));
        let block = &mut view.block;
        (block.mask_words, block.tiles, block.depth_bins) =
            (clusters.mask_words, clusters.tiles, clusters.depth_bins);
        view.lighting.clusters = Some(transient(device, &clusters.words)?);
    }

    let mut blocks = Vec::from_iter(lights.iter().map(|light| block(light, camera.eye())));
    let shadowed = scene.settings.shadows && lights.iter().any(Light::casts_shadows);
    if let Some(mut fitter) = shadowed
        .then(|| ShadowFitter::new(&scene.view, scene.list, view.block.shadow_distance))
        .flatten()
    {
        // Where there is no room for all, suns and then the nearest lights get their shadows.
        let mut casting =
            Vec::from_iter(lights.iter().zip(&mut blocks).filter(|it| it.0.casts_shadows()));
        let distance = |it: &LightBlock| it.position.length_squared() * it.positional as f32;
        casting.sort_by(|a, b| distance(a.1).total_cmp(&distance(b.1)));
        for (light, block) in casting {
            let Range { start, end } = fitter.add(light);
            (block.first_shadow, block.shadow_count) = (start as u32, (end - start) as u32);
        }
        if fitter.overflowed && !mem::replace(&mut recorder.workspace.warned_of_shadows, true) {
            let room = format_args!(
                "there is room for {MOST_SHADOW_VIEWS} views, of which a point light takes up to 6"
            );
            report(log::Level::Warn, format_args!("the farthest lights cast no shadows: {room}"));
        }
        view.lighting.shadow_views = fitter.views;
    }
    view.block.global_lights = global as u32;
    view.lighting.features = Features::LIGHTS | Features::CLUSTERS.when(global < lights.len());
    view.lighting.lights = Some(transient(device, &blocks)?);
    Ok(())
}

fn reach(light: &Light) -> Option<f32> {
    light.range().filter(|_| light.kind() != LightKind::Directional)
}

fn gather(scene: &Scene) -> Vec<Light> {
    let mut lights = scene.lights.to_vec();
    for group in scene.list.groups().filter(|group| group.summary.has_lights) {
        for matrix in group.all().map(|copy| copy.matrix()) {
            lights.extend(group.flat().lights.iter().map(|light| light.transformed(matrix)));
        }
    }
    lights.retain(|light| {
        let around =
            |range| Extent { center: light.position().extend(0.0), half: Vec4::splat(range) };
        light.intensity() > 0.0
            && light.position().is_finite()
            && reach(light).is_none_or(|range| scene.frustum.holds(&around(range)))
    });
    lights
}

fn block(light: &Light, eye: Vec3) -> LightBlock {
    let [inner, outer] =
        if light.kind() == LightKind::Spot { light.cone().map(f32::cos) } else { [0.0; 2] };
    let scale = 1.0 / (inner - outer).max(1e-6);
    LightBlock {
        position: light.position() - eye,
        inverse_range: light.range().map_or(0.0, f32::recip),
        direction: light.direction(),
        positional: (light.kind() != LightKind::Directional).into(),
        intensity: light.color().to_vec3() * light.intensity(),
        cone: if light.kind() == LightKind::Spot { vec2(scale, -outer * scale) } else { Vec2::Y },
        ..LightBlock::default()
    }
}
