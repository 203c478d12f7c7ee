//! The lit scenes, and the light and shadows that every contender gives them.

pub mod figure;
mod shapes;

use std::f32::consts::TAU;

use glam::{Mat4, Quat, Vec3, vec3};

use crate::{Result, random::Random, worker::Case};

pub const NEAR: f32 = 0.1;
/// Bevy's default, as are the two figures for shadows.
pub const FAR: f32 = 1000.0;
pub const SHADOW_DISTANCE: f32 = 150.0;
/// Of each of the sun's four cascades.
pub const SHADOW_RESOLUTION: u32 = 2048;
/// The way that its rays travel.
pub const SUN_DIRECTION: Vec3 = vec3(-0.5, -0.8, -0.33);
pub const SUN_LUX: f32 = 2.5;
pub const LAMP_CANDELA: f32 = 3.0;
pub const LAMP_RANGE: f32 = 3.0;
/// Of every material. None is a metal.
pub const ROUGHNESS: f32 = 0.7;
const SKY: Vec3 = vec3(0.25, 0.4, 0.65);

#[derive(Default)]
pub struct Mesh {
    pub positions: Vec<[f32; 3]>,
    pub normals: Vec<[f32; 3]>,
    pub indices: Vec<u32>,
}

pub struct Model {
    pub mesh: usize,
    /// Linear RGB.
    pub color: Vec3,
}

#[derive(Clone, Copy)]
pub struct Object {
    pub model: u32,
    pub translation: Vec3,
    pub rotation: Quat,
    pub scale: Vec3,
}

impl Object {
    pub fn matrix(&self) -> Mat4 {
        Mat4::from_scale_rotation_translation(self.scale, self.rotation, self.translation)
    }
}

/// A point light. It casts no shadows.
pub struct Lamp {
    pub position: Vec3,
    pub color: Vec3,
    home: Vec3,
}

/// A copy of the [`figure`].
pub struct Walker {
    pub position: Vec3,
    /// Within the animation.
    pub seconds: f32,
    phase: f32,
}

pub struct LitScene {
    pub meshes: Vec<Mesh>,
    pub models: Vec<Model>,
    /// Objects that never move, the ground first. See [`Self::standing`].
    standing: Vec<Object>,
    shown: usize,
    /// Objects that move on every step.
    pub moving: Vec<Object>,
    homes: Vec<Vec3>,
    pub walkers: Vec<Walker>,
    pub lamps: Vec<Lamp>,
    pub has_sun: bool,
    /// The luminance of the white light from all around.
    pub ambient: f32,
    /// Linear RGB, as it appears in the picture.
    pub background: Vec3,
    /// The camera moves on every step, so that no contender can keep a view's results.
    pub eye: Vec3,
    pub forward: Vec3,
    first_eye: Vec3,
}

impl LitScene {
    pub const CASES: [&str; 6] = ["city", "city_2m", "moving", "crowd", "lights", "forest"];

    pub fn standing(&self) -> &[Object] {
        &self.standing[..self.shown.min(self.standing.len())]
    }

    /// Sunlit ground. Model 0 is the ground, and 1 to 8 are coloured copies of `mesh`.
    fn empty(ground_side: f32, mesh: Mesh, eye: Vec3, target: Vec3) -> Self {
        let level = |color: usize, bit: usize| if color >> bit & 1 == 1 { 0.8 } else { 0.3 };
        let colors = (0..8).map(|color| vec3(level(color, 0), level(color, 1), level(color, 2)));
        let mut models = vec![Model { mesh: 0, color: Vec3::splat(0.5) }];
        models.extend(colors.map(|color| Model { mesh: 1, color }));
        let scale = vec3(ground_side, 1.0, ground_side);
        Self {
            meshes: vec![shapes::ground(), mesh],
            models,
            standing: vec![upright(0, Vec3::ZERO, scale)],
            shown: usize::MAX,
            moving: Vec::new(),
            homes: Vec::new(),
            walkers: Vec::new(),
            lamps: Vec::new(),
            has_sun: true,
            ambient: 0.25,
            background: SKY,
            eye,
            forward: (target - eye).normalize(),
            first_eye: eye,
        }
    }

    /// Blocks of four by four houses with streets between them, seen from the middle crossing.
    fn city(count: usize) -> Self {
        let mut random = Random(3);
        let side = count.isqrt() + 1;
        let along = |index: usize| (index * 4 + index / 4 * 8) as f32;
        let middle = along(side / 8 * 4) - 6.0;
        let eye = vec3(0.0, 1.7, 0.0);
        let mut scene = Self::empty(along(side) + 50.0, shapes::cube(), eye, vec3(6.0, 3.0, -20.0));
        scene.standing.extend((0..count).map(|index| {
            let [width, depth] = [(); 2].map(|()| random.between(2.5, 3.8));
            let height = random.between(3.0, 15.0);
            let [x, z] = [index % side, index / side].map(|index| along(index) - middle);
            upright(any_model(&mut random), vec3(x, height / 2.0, z), vec3(width, height, depth))
        }));
        random.shuffle(&mut scene.standing[1..]);
        scene
    }

    fn moving() -> Self {
        let mut random = Random(4);
        let mut scene = Self::empty(170.0, shapes::cube(), vec3(0.0, 40.0, 100.0), Vec3::Z * 15.0);
        for _ in 0..50_000 {
            let [x, z] = [(); 2].map(|()| random.between(-80.0, 80.0));
            let home = vec3(x, random.between(0.5, 6.0), z);
            scene.homes.push(home);
            scene.moving.push(upright(any_model(&mut random), home, Vec3::splat(0.4)));
        }
        scene
    }

    fn crowd() -> Self {
        let mut random = Random(5);
        let mut scene = Self::empty(80.0, shapes::cube(), vec3(0.0, 14.0, 38.0), Vec3::Z * 3.0);
        scene.walkers.extend((0..1000).map(|index| Walker {
            position: vec3((index % 40) as f32 - 19.5, 0.0, (index / 40) as f32 - 12.0) * 1.3,
            seconds: 0.0,
            phase: random.between(0.0, figure::DURATION),
        }));
        scene
    }

    fn lights() -> Self {
        let mut random = Random(6);
        let mut scene = Self::empty(100.0, shapes::cube(), vec3(0.0, 35.0, 70.0), Vec3::Z * 10.0);
        scene.standing.extend((0..2500).map(|index| {
            let [x, z] = [index % 50, index / 50].map(|at| at as f32 * 2.0 - 49.0);
            upright(any_model(&mut random), vec3(x, 0.4, z), Vec3::splat(0.8))
        }));
        random.shuffle(&mut scene.standing[1..]);
        scene.lamps.extend((0..1000).map(|_| {
            let [x, z] = [(); 2].map(|()| random.between(-49.0, 49.0));
            let home = vec3(x, 1.5, z);
            let color = Vec3::from([(); 3].map(|()| random.between(0.3, 1.0)));
            Lamp { position: home, color, home }
        }));
        Self { has_sun: false, ambient: 0.1, background: Vec3::ZERO, ..scene }
    }

    /// All trees are in view, and as many are near as far.
    fn forest() -> Self {
        let mut random = Random(7);
        let mut scene =
            Self::empty(2.0 * FAR, shapes::tree(), vec3(0.0, 14.0, 0.0), vec3(0.0, 0.0, -100.0));
        scene.standing.extend((0..2000).map(|_| {
            let distance = random.between(25.0, 950.0);
            let place = vec3(random.between(-0.7, 0.7), 0.0, -1.0) * distance;
            let tree = upright(3, place, Vec3::splat(random.between(0.7, 1.3)));
            Object { rotation: Quat::from_rotation_y(random.between(0.0, TAU)), ..tree }
        }));
        scene
    }
}

impl Case for LitScene {
    fn named(case: &str) -> Result<Self> {
        let mut scene = match case {
            "city" => Self::city(200_000),
            "city_2m" => Self::city(2_000_000),
            "moving" => Self::moving(),
            "crowd" => Self::crowd(),
            "lights" => Self::lights(),
            "forest" => Self::forest(),
            _ => return Err(format!("there is no lit scene named `{case}`").into()),
        };
        scene.animate(0);
        Ok(scene)
    }

    fn animate(&mut self, step: u32) {
        let seconds = step as f32 / 30.0;
        self.eye = self.first_eye - Vec3::Z * seconds * 1.5;
        let angle = |index: usize| (index % 251) as f32 + seconds * 2.0;
        let circle = |index| vec3(angle(index).cos(), 0.0, angle(index).sin());
        for (index, (object, &home)) in self.moving.iter_mut().zip(&self.homes).enumerate() {
            let axis = vec3((index as f32).sin(), (index as f32).cos(), 0.5).normalize();
            object.translation = home + circle(index);
            object.rotation = Quat::from_axis_angle(axis, angle(index));
        }
        for (index, lamp) in self.lamps.iter_mut().enumerate() {
            lamp.position = lamp.home + circle(index);
        }
        for walker in &mut self.walkers {
            walker.seconds = (walker.phase + seconds) % figure::DURATION;
        }
    }

    fn object_count(&self) -> usize {
        self.standing.len() + self.moving.len() + self.walkers.len()
    }

    fn show_first(&mut self, count: usize) {
        self.shown = count;
    }
}

fn any_model(random: &mut Random) -> u32 {
    1 + random.below(8) as u32
}

fn upright(model: u32, translation: Vec3, scale: Vec3) -> Object {
    Object { model, translation, rotation: Quat::IDENTITY, scale }
}
