//! The sunlit scenes: a node with instances for the standing boxes, one for the moving boxes, and
//! a glTF model for each figure. Its point lights do not fall off with the square of the distance,
//! so it cannot draw `lights`.

use harness::{
    Result,
    clock::Clock,
    lit::{self, LitScene, Object, figure::Figure},
    scene::{FOV, HEIGHT, WIDTH},
    worker::Contender,
};
use kiss3d::{context::Context, prelude::*, scene::GltfModel};

/// It tone maps the background, which takes this much off each channel.
const TONE_MAPPING_OFFSET: f32 = 0.04;

pub struct Lit {
    surface: OffscreenSurface,
    root: SceneNode3d,
    camera: OrbitCamera3d,
    moving: Option<SceneNode3d>,
    instances: Vec<InstanceData3d>,
    figures: Vec<GltfModel>,
}

/// kiss3d has its own version of glam.
fn vector(vector: glam::Vec3) -> Vec3 {
    Vec3::from(vector.to_array())
}

fn color(color: glam::Vec3) -> Color {
    Color::new(color.x, color.y, color.z, 1.0)
}

fn instance(scene: &LitScene, object: &Object) -> InstanceData3d {
    let linear = glam::Mat3::from_mat4(object.matrix());
    InstanceData3d {
        position: vector(object.translation),
        deformation: Mat3::from_cols_array(&linear.to_cols_array()),
        color: color(scene.models[object.model as usize].color),
        ..Default::default()
    }
}

impl Lit {
    pub fn new(scene: &LitScene) -> Result<Self> {
        let mut surface = pollster::block_on(OffscreenSurface::new(WIDTH, HEIGHT));
        surface.set_background_color(color(scene.background + TONE_MAPPING_OFFSET));
        surface.set_ambient(scene.ambient);
        surface.set_shadow_distance(lit::SHADOW_DISTANCE);
        surface.set_shadow_resolution(lit::SHADOW_RESOLUTION);
        surface.set_shadow_atlas_layers(4);
        let mut root = SceneNode3d::empty();
        root.add_light(Light::directional(vector(lit::SUN_DIRECTION)).with_intensity(lit::SUN_LUX));

        let mut add_box = |size: Vec3| {
            root.add_cube(size.x, size.y, size.z).set_metallic(0.0).set_roughness(lit::ROUGHNESS)
        };
        let (ground, boxes) = scene.standing().split_first().ok_or("there is no ground")?;
        add_box(vector(ground.scale))
            .set_position(Vec3::Y * -0.5)
            .set_color(color(scene.models[ground.model as usize].color));
        if !boxes.is_empty() {
            let instances: Vec<_> = boxes.iter().map(|object| instance(scene, object)).collect();
            add_box(Vec3::ONE).set_instances(&instances);
        }
        let moving = (!scene.moving.is_empty()).then(|| add_box(Vec3::ONE));

        let file = Figure::new().to_glb();
        let figures = scene.walkers.iter().map(|walker| {
            let mut figure = root.add_gltf_from_memory(&file, Vec3::ONE);
            figure.root.set_position(vector(walker.position));
            figure.player.play_index(0);
            figure
        });
        let figures = figures.collect();
        let eye = vector(scene.eye);
        let camera = OrbitCamera3d::new_with_frustum(FOV, lit::NEAR, lit::FAR, eye, Vec3::ZERO);
        Ok(Self { surface, root, camera, moving, instances: Vec::new(), figures })
    }
}

impl Contender<LitScene> for Lit {
    fn device_name(&self) -> String {
        Context::get().adapter.get_info().name
    }

    fn frame(&mut self, scene: &LitScene, _: &mut Clock) -> Result {
        self.camera.look_at(vector(scene.eye), vector(scene.eye + scene.forward * 10.0));
        if let Some(node) = &mut self.moving {
            self.instances.clear();
            self.instances.extend(scene.moving.iter().map(|object| instance(scene, object)));
            node.set_instances(&self.instances);
        }
        for (figure, walker) in self.figures.iter_mut().zip(&scene.walkers) {
            figure.player.seek(walker.seconds);
        }
        pollster::block_on(self.surface.render_3d(&mut self.root, &mut self.camera));
        Context::get().device.poll(wgpu::PollType::wait_indefinitely())?;
        Ok(())
    }

    fn picture(&mut self, scene: &LitScene) -> Result<Vec<u8>> {
        self.frame(scene, &mut Clock::default())?;
        Ok(crate::pixels(&self.surface))
    }
}
