//! kiss3d as its instancing example advises: one cube node with an instance for each object.
//!
//! It has no unlit material. With no lights, full ambient light and no tone mapping, its default
//! material shows the plain colour.

mod lit;

use harness::{
    Result,
    clock::Clock,
    lit::LitScene,
    scene::{EYE, FAR, FOV, HEIGHT, NEAR, Scene, WIDTH},
    worker::{self, Contender},
};
use kiss3d::{context::Context, post_processing::Tonemap, prelude::*};

struct Kiss3d {
    surface: OffscreenSurface,
    root: SceneNode3d,
    cube: SceneNode3d,
    camera: OrbitCamera3d,
    instances: Vec<InstanceData3d>,
}

impl Kiss3d {
    fn new(scene: &Scene) -> Result<Self> {
        let mut surface = pollster::block_on(OffscreenSurface::new(WIDTH, HEIGHT));
        surface.set_background_color(BLACK);
        surface.set_ambient(1.0);
        surface.set_tonemap(Tonemap::None);
        surface.set_shadows_enabled(false);
        let mut root = SceneNode3d::empty();
        let cube = root.add_cube(1.0, 1.0, 1.0);
        let eye = Vec3::from(EYE.to_array());
        let instances = scene.objects.iter().map(|&model| {
            let color = scene.materials[scene.models[model as usize].material].color;
            InstanceData3d {
                color: Color::new(color.x, color.y, color.z, 1.0),
                ..Default::default()
            }
        });
        Ok(Self {
            surface,
            root,
            cube,
            camera: OrbitCamera3d::new_with_frustum(FOV, NEAR, FAR, eye, Vec3::ZERO),
            instances: instances.collect(),
        })
    }
}

impl Contender for Kiss3d {
    fn device_name(&self) -> String {
        Context::get().adapter.get_info().name
    }

    fn frame(&mut self, scene: &Scene, clock: &mut Clock) -> Result {
        clock.first_draw();
        for (instance, transform) in self.instances.iter_mut().zip(&scene.transforms) {
            let [x, y, z, w] = transform.to_cols_array_2d().map(|column| Vec3::from_slice(&column));
            instance.position = w;
            instance.deformation = Mat3::from_cols(x, y, z);
        }
        self.cube.set_instances(&self.instances);
        pollster::block_on(self.surface.render_3d(&mut self.root, &mut self.camera));
        clock.submitted_and_waited();
        Context::get().device.poll(wgpu::PollType::wait_indefinitely())?;
        Ok(())
    }

    fn picture(&mut self, scene: &Scene) -> Result<Vec<u8>> {
        self.frame(scene, &mut Clock::default())?;
        Ok(pixels(&self.surface))
    }
}

fn pixels(surface: &OffscreenSurface) -> Vec<u8> {
    surface.snap_image().pixels().flat_map(|pixel| [pixel[0], pixel[1], pixel[2], 255]).collect()
}

fn main() -> Result {
    match worker::arguments().concat().as_str() {
        case if LitScene::CASES.contains(&case) => worker::serve(case, lit::Lit::new),
        case => worker::serve(case, Kiss3d::new),
    }
}
