//! A lit scene as entities.

use std::f32::consts::PI;

use bevy::{
    asset::RenderAssetUsages,
    camera::{Exposure, RenderTarget, visibility::NoCpuCulling},
    core_pipeline::{
        prepass::DepthPrepass,
        tonemapping::{DebandDither, Tonemapping},
    },
    light::{CascadeShadowConfigBuilder, DirectionalLightShadowMap},
    mesh::{Indices, PrimitiveTopology},
    prelude::*,
    render::occlusion_culling::OcclusionCulling,
};
use harness::{
    Result,
    lit::{self, LitScene, Object},
    scene::FOV,
};

use crate::crowd::Crowd;

/// Bevy's flat ambient light goes through its BRDF fit, which passes on this share of it.
const AMBIENT_GAIN: f32 = 0.452;

/// The switches that Bevy's users are told to try on their scene.
#[derive(Clone, Copy)]
pub struct Options {
    prepass: bool,
    occlusion: bool,
    shadow_occlusion: bool,
    gpu_culling: bool,
}

impl Options {
    pub const WORDS: [&str; 5] =
        ["plain", "prepass", "occlusion", "shadow_occlusion", "gpu_culling"];

    /// With no words, those that suit the case.
    pub fn new(case: &str, words: &[String]) -> Result<Self> {
        let words = match (words, case) {
            ([], "city") => vec!["occlusion"],
            _ => words.iter().map(String::as_str).collect(),
        };
        if let Some(word) = words.iter().find(|word| !Self::WORDS.contains(word)) {
            return Err(format!("`{word}` is none of {:?}", Self::WORDS).into());
        }
        let [_, prepass, occlusion, shadow_occlusion, gpu_culling] =
            Self::WORDS.map(|word| words.contains(&word));
        Ok(Self { prepass: prepass || occlusion, occlusion, shadow_occlusion, gpu_culling })
    }
}

/// The index of one of the scene's moving objects.
#[derive(Component)]
struct Moving(usize);

/// The index of one of the scene's lamps.
#[derive(Component)]
struct Lamp(usize);

pub struct Stage {
    camera: Entity,
    moving: QueryState<(&'static Moving, &'static mut Transform)>,
    lamps: QueryState<(&'static Lamp, &'static mut Transform)>,
    crowd: Crowd,
}

impl Stage {
    pub fn spawn(
        world: &mut World,
        scene: &LitScene,
        target: Handle<Image>,
        options: Options,
    ) -> Result<Self> {
        spawn_lights(world, scene, options);
        spawn_objects(world, scene, options);
        if scene.standing().len() < scene.moving.len() + scene.walkers.len() {
            world.insert_resource(StaticTransformOptimizations::Disabled);
        }
        Ok(Self {
            camera: spawn_camera(world, scene, target, options),
            crowd: Crowd::spawn(world, scene, options.gpu_culling)?,
            moving: world.query(),
            lamps: world.query(),
        })
    }

    pub fn update(&mut self, world: &mut World, scene: &LitScene) -> Result {
        *world.get_mut(self.camera).ok_or("the camera is gone")? =
            Transform::from_translation(vector(scene.eye))
                .looking_to(vector(scene.forward), Vec3::Y);
        for (Moving(index), mut place) in self.moving.iter_mut(world) {
            *place = transform(&scene.moving[*index]);
        }
        for (Lamp(index), mut place) in self.lamps.iter_mut(world) {
            place.translation = vector(scene.lamps[*index].position);
        }
        self.crowd.update(world, scene);
        Ok(())
    }
}

fn spawn_camera(
    world: &mut World,
    scene: &LitScene,
    target: Handle<Image>,
    options: Options,
) -> Entity {
    let lens = PerspectiveProjection { fov: FOV, near: lit::NEAR, far: lit::FAR, ..default() };
    let mut camera = world.spawn((
        Camera3d::default(),
        Camera { clear_color: color(scene.background).into(), ..default() },
        RenderTarget::from(target),
        Projection::from(lens),
        Msaa::Off,
        Tonemapping::KhronosPbrNeutral,
        DebandDither::Disabled,
        // This multiplies light by one.
        Exposure { ev100: -1.2f32.log2() },
    ));
    if options.prepass {
        camera.insert(DepthPrepass);
    }
    if options.occlusion {
        camera.insert(OcclusionCulling);
    }
    camera.id()
}

fn spawn_lights(world: &mut World, scene: &LitScene, options: Options) {
    let brightness = scene.ambient / AMBIENT_GAIN;
    world.insert_resource(GlobalAmbientLight { brightness, ..default() });
    world.insert_resource(DirectionalLightShadowMap { size: lit::SHADOW_RESOLUTION as usize });
    if scene.has_sun {
        let mut sun = world.spawn((
            DirectionalLight { illuminance: lit::SUN_LUX, shadow_maps_enabled: true, ..default() },
            CascadeShadowConfigBuilder { maximum_distance: lit::SHADOW_DISTANCE, ..default() }
                .build(),
            Transform::IDENTITY.looking_to(vector(lit::SUN_DIRECTION), Vec3::Y),
        ));
        if options.shadow_occlusion {
            sun.insert(OcclusionCulling);
        }
    }
    for (index, lamp) in scene.lamps.iter().enumerate() {
        let light = PointLight {
            color: color(lamp.color),
            intensity: lit::LAMP_CANDELA * 4.0 * PI,
            range: lit::LAMP_RANGE,
            ..default()
        };
        world.spawn((light, Lamp(index)));
    }
}

/// Copies share their mesh and material handles, so Bevy instances them.
fn spawn_objects(world: &mut World, scene: &LitScene, options: Options) {
    let meshes: Vec<Handle<Mesh>> =
        scene.meshes.iter().map(|it| world.add_asset(mesh(it))).collect();
    let models = scene.models.iter().map(|model| {
        let material = world.add_asset::<StandardMaterial>(material(model.color));
        (Mesh3d(meshes[model.mesh].clone()), MeshMaterial3d(material))
    });
    let models: Vec<_> = models.collect();
    let standing = scene.standing().iter().map(|object| (object, None));
    let moving = scene.moving.iter().enumerate().map(|(index, it)| (it, Some(Moving(index))));
    for (object, moving) in standing.chain(moving) {
        let mut entity = world.spawn((models[object.model as usize].clone(), transform(object)));
        if let Some(moving) = moving {
            entity.insert(moving);
        }
        if options.gpu_culling {
            entity.insert(NoCpuCulling);
        }
    }
}

pub fn mesh(source: &lit::Mesh) -> Mesh {
    Mesh::new(PrimitiveTopology::TriangleList, RenderAssetUsages::default())
        .with_inserted_attribute(Mesh::ATTRIBUTE_POSITION, source.positions.clone())
        .with_inserted_attribute(Mesh::ATTRIBUTE_NORMAL, source.normals.clone())
        .with_inserted_indices(Indices::U32(source.indices.clone()))
}

pub fn material(base: impl Into<[f32; 3]>) -> StandardMaterial {
    StandardMaterial { base_color: color(base), perceptual_roughness: lit::ROUGHNESS, ..default() }
}

/// Bevy has its own version of glam.
pub fn vector(vector: impl Into<[f32; 3]>) -> Vec3 {
    Vec3::from(vector.into())
}

fn color(linear: impl Into<[f32; 3]>) -> Color {
    let [red, green, blue] = linear.into();
    Color::linear_rgb(red, green, blue)
}

fn transform(object: &Object) -> Transform {
    Transform {
        translation: vector(object.translation),
        rotation: Quat::from_array(object.rotation.to_array()),
        scale: vector(object.scale),
    }
}
