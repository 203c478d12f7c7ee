//! Shows the environment wherever no surface is.
//!
//! Reads the environment and the scene's depth. Writes the scene's colour.

use super::{Pass, Work};
use crate::Result;
use crate::engine::interface::{BuiltIn, Features, SkyBlock, constant};
use crate::engine::material::depth_test;
use crate::engine::recording::{Canvas, MeshPass, OpenPass, Scene};
use crate::engine::visibility::View;

pub(crate) const PASS: Pass = Pass {
    is_needed: |view| view.scene.settings.skybox && view.scene.is_lit(),
    work: Work::Draw {
        canvas: Canvas::Scene,
        tests_depth: true,
        draw: |pass, view| draw(pass, view.scene, &view.meshes()),
    },
};

#[derive(PartialEq, Eq, Hash)]
struct Key(Features, bool);

/// With the exposure and tone curve of `meshes`.
pub(super) fn draw(pass: &mut OpenPass, scene: &Scene, meshes: &MeshPass) -> Result<()> {
    let (environment, view) = (&scene.settings.environment, scene.view);
    let features = environment.features() | meshes.state.output;
    pass.use_pipeline(Key(features, view.reversed), |store| {
        Ok((features.specialise(store.pipeline("sky", BuiltIn::Screen, Some(BuiltIn::Sky))?))
            .constant(constant::FAR, view.far_depth())
            .depth_compare(depth_test(view.reversed))
            .depth_write(false))
    })?;
    pass.uniform("view", &meshes.block)?;
    let store = pass.store;
    match environment.maps() {
        Some(maps) => pass.bind("panorama", (&maps.sky, &maps.sampler))?,
        None => pass.bind("panorama", (store.white()?, store.linear()?))?,
    }
    // Parallel rays would all see one spot of the sky, so an orthographic view borrows a lens.
    let camera = view.camera.with_fov(view.camera.fov().unwrap_or(0.8));
    let half = View { camera, ..view }.half_extent();
    pass.push_constants(&SkyBlock {
        right: (camera.right() * half.x).extend(0.0),
        down: (camera.up() * -half.y).extend(0.0),
    })?;
    pass.draw(0..3, 0..1)
}
