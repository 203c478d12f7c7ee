//! The lit scenes. Only light and shadows differ from the default settings, to be like the peers'.

use andesite::{
    asset::{self, LoadOptions, Material, Mesh, ModelData},
    engine::{Engine, Environment, Frame, Model, ObjectSet, Pose},
    renderer::Renderer,
    scene::{Camera, Light},
};
use glam::{Mat4, Vec3};
use harness::{
    Result,
    clock::Clock,
    lit::{self, LitScene, figure::Figure},
    scene::{FOV, HEIGHT, WIDTH},
    worker::Contender,
};

#[derive(Clone, Copy, PartialEq)]
pub enum Variant {
    /// `frame.draw` for each object, and levels of detail for large meshes.
    Plain,
    /// What never moves is in a set.
    Kept,
    /// Every mesh is drawn whole.
    NoLod,
}

/// Only the tree has more, and nobody would ask for levels of a box.
const FEW_TRIANGLES: usize = 1000;

pub struct Lit {
    engine: Engine,
    content: Content,
}

struct Content {
    models: Vec<Model>,
    standing: Standing,
    poses: Vec<Pose>,
}

enum Standing {
    /// Drawn one by one, in shuffled order.
    Listed(Vec<(u32, Mat4)>),
    Kept(Box<ObjectSet>),
}

impl Lit {
    pub fn new(scene: &LitScene, variant: Variant) -> Result<Self> {
        let mut engine = Engine::new(Renderer::builder().samples(1).offscreen(WIDTH, HEIGHT)?);
        let settings = engine.settings_mut();
        settings.background = scene.background.into();
        settings.environment = Environment::uniform(Vec3::splat(scene.ambient));
        settings.shadow_distance = lit::SHADOW_DISTANCE;
        settings.shadow_resolution = Some(lit::SHADOW_RESOLUTION);

        let mut models = Vec::new();
        for model in &scene.models {
            let source = &scene.meshes[model.mesh];
            let mesh = Mesh::new(source.positions.clone())
                .with_normals(source.normals.clone())
                .with_indices(source.indices.clone());
            let material =
                Material::new().base_color(model.color).metallic(0.0).roughness(lit::ROUGHNESS);
            let has_levels = variant != Variant::NoLod && mesh.triangle_count() > FEW_TRIANGLES;
            let data = ModelData::new(mesh, material);
            models.push(engine.add_model(if has_levels {
                data.with_levels_of_detail()
            } else {
                data
            })?);
        }
        let file = Figure::new().to_glb();
        let figure = asset::load_bytes("figure.glb", &file, &asset::no_files, &LoadOptions::new())?;
        let figure = engine.add_model(figure)?;
        let poses = scene.walkers.iter().map(|_| figure.pose()).collect();
        let standing = if variant == Variant::Kept {
            Standing::Kept(Box::new(engine.object_set()))
        } else {
            Standing::Listed(scene.standing().iter().map(|it| (it.model, it.matrix())).collect())
        };
        Ok(Self { engine, content: Content { models, standing, poses } })
    }
}

impl Content {
    fn draw(&mut self, frame: &mut Frame, scene: &LitScene) -> Result {
        let camera = Camera::look_at(scene.eye, scene.eye + scene.forward).with_fov(FOV);
        frame.set_camera(&camera.with_near(lit::NEAR).with_far(lit::FAR));
        if scene.has_sun {
            frame.add_light(&Light::directional(lit::SUN_DIRECTION, lit::SUN_LUX));
        }
        for lamp in &scene.lamps {
            let light = Light::point(lamp.position, lit::LAMP_CANDELA).with_color(lamp.color);
            frame.add_light(&light.with_range(lit::LAMP_RANGE).with_shadows(false));
        }
        match &mut self.standing {
            Standing::Listed(objects) => {
                for &(model, transform) in objects.iter() {
                    frame.draw(&self.models[model as usize], transform);
                }
            }
            Standing::Kept(set) => {
                // Filled in the first frames, so that `city_2m` can tell what the objects weigh.
                for object in &scene.standing()[set.len()..] {
                    set.add(&self.models[object.model as usize], object.matrix())?;
                }
                frame.draw_set(set);
            }
        }
        for object in &scene.moving {
            frame.draw(&self.models[object.model as usize], object.matrix());
        }
        for (pose, walker) in self.poses.iter_mut().zip(&scene.walkers) {
            pose.animate(0, walker.seconds)?;
            frame.draw_posed(pose, Mat4::from_translation(walker.position));
        }
        Ok(())
    }
}

impl Contender<LitScene> for Lit {
    fn device_name(&self) -> String {
        self.engine.device().name().to_owned()
    }

    fn frame(&mut self, scene: &LitScene, _: &mut Clock) -> Result {
        let mut frame = self.engine.frame()?;
        self.content.draw(&mut frame, scene)?;
        frame.finish()?;
        crate::wait(&self.engine)
    }

    fn picture(&mut self, scene: &LitScene) -> Result<Vec<u8>> {
        let mut frame = self.engine.frame()?;
        self.content.draw(&mut frame, scene)?;
        Ok(frame.capture()?.pixels().as_flattened().to_vec())
    }

    fn statistics(&self) -> String {
        format!("{:#?}", self.engine.stats())
    }
}
