//! An engine under validation whose picture shows x and y from -1 to 1, in plain linear light.

pub use andesite::asset::*;
pub use andesite::engine::*;
pub use andesite::glam::{Mat4, Quat, Vec2, Vec3, vec3};
pub use andesite::scene::*;
pub use andesite::{ErrorKind, Picture};
pub use std::f32::consts::PI;

use andesite::gpu::{Device, DeviceBuilder, ValidationLog};
use andesite::renderer::Renderer;
use std::ops::{Deref, DerefMut};

pub const SIZE: u32 = 64;

pub struct Stage {
    engine: Engine,
    // Dropped after the engine, so that it sees complaints about the teardown too.
    _judge: Judge,
}

struct Judge(ValidationLog);

impl Drop for Judge {
    fn drop(&mut self) {
        assert!(std::thread::panicking() || self.0.count() == 0, "{:#?}", self.0.messages());
    }
}

impl Stage {
    pub fn new() -> Self {
        Self::on(Device::builder())
    }

    pub fn on(device: DeviceBuilder) -> Self {
        let builder = Renderer::builder().device(device.validation(true)).samples(1);
        let mut engine = Engine::new(builder.offscreen(SIZE, SIZE).unwrap());
        let settings = engine.settings_mut();
        settings.environment = Environment::none();
        settings.background = Color::BLACK;
        settings.tone_mapping = ToneMapping::None;
        Self { _judge: Judge(engine.device().validation_log()), engine }
    }

    /// A square from -0.5 to 0.5 that faces the camera.
    pub fn square(&self, material: Material) -> Model {
        self.add_model((square(), material)).unwrap()
    }

    pub fn shoot(&mut self, draw: impl FnOnce(&mut Frame)) -> Picture {
        let mut frame = self.frame().unwrap();
        frame.set_camera(&front());
        draw(&mut frame);
        frame.capture().unwrap()
    }

    pub fn show(&mut self, model: &Model) -> Picture {
        self.shoot(|frame| frame.draw(model, Mat4::IDENTITY))
    }

    /// The middle of a square of this material, under these lights.
    pub fn swatch(&mut self, material: Material, lights: &[Light]) -> Vec3 {
        let model = self.square(material);
        let picture = self.shoot(|frame| {
            frame.draw(&model, Mat4::IDENTITY);
            lights.iter().for_each(|light| frame.add_light(light));
        });
        at(&picture, 0.0, 0.0)
    }
}

impl Deref for Stage {
    type Target = Engine;

    fn deref(&self) -> &Engine {
        &self.engine
    }
}

impl DerefMut for Stage {
    fn deref_mut(&mut self) -> &mut Engine {
        &mut self.engine
    }
}

pub fn front() -> Camera {
    Camera::look_at(Vec3::Z * 5.0, Vec3::ZERO).with_orthographic(2.0)
}

pub fn square() -> Mesh {
    Mesh::square()
}

pub fn unlit(color: impl Into<Color>) -> Material {
    Material::new().base_color(color).unlit()
}

/// Lambert's surface: no specular reflection at all.
pub fn matt(color: impl Into<Color>) -> Material {
    Material::new().base_color(color).specular(0.0, Color::WHITE)
}

pub fn solid(texel: [u8; 4]) -> Texture {
    Texture::from_fn(1, 1, |_, _| texel)
}

pub fn place(x: f32, y: f32, z: f32, scale: f32) -> Mat4 {
    Mat4::from_translation(vec3(x, y, z)) * Mat4::from_scale(Vec3::splat(scale))
}

pub fn pixel_of(x: f32, y: f32) -> [u32; 2] {
    [1.0 + x, 1.0 - y].map(|from_edge| (from_edge * 0.5 * SIZE as f32) as u32)
}

/// The linear colour at a point of the world, as `front` sees it.
pub fn at(picture: &Picture, x: f32, y: f32) -> Vec3 {
    let [x, y] = pixel_of(x, y);
    Color::from_srgb8(picture.pixel(x, y)).to_vec3()
}

pub fn area(picture: &Picture, color: Color) -> usize {
    picture.pixels().iter().filter(|&&pixel| pixel == color.to_srgb8()).count()
}

/// The largest difference in any byte.
pub fn difference(a: &Picture, b: &Picture) -> u8 {
    let pairs = a.pixels().as_flattened().iter().zip(b.pixels().as_flattened());
    pairs.map(|(a, b)| a.abs_diff(*b)).max().unwrap()
}

/// How many pixels differ by more than `steps` in any byte.
pub fn differing(a: &Picture, b: &Picture, steps: u8) -> usize {
    let pairs = a.pixels().iter().zip(b.pixels());
    pairs.filter(|(a, b)| a.iter().zip(*b).any(|(a, b)| a.abs_diff(*b) > steps)).count()
}

#[track_caller]
pub fn assert_within(found: Vec3, expected: Vec3, steps: u8) {
    let [a, b] = [found, expected].map(|color| Color::from(color).to_srgb8());
    assert!(
        a.iter().zip(b).all(|(a, b)| a.abs_diff(b) <= steps),
        "found {found}, expected {expected}"
    );
}

#[track_caller]
pub fn assert_color(found: Vec3, expected: impl Into<Vec3>) {
    assert_within(found, expected.into(), 2);
}

#[track_caller]
pub fn assert_gray(found: Vec3, expected: f32) {
    assert_color(found, Vec3::splat(expected));
}

/// The sum of each channel in linear light: the area that a pure colour covers, in pixels.
pub fn total(picture: &Picture) -> Vec3 {
    picture.pixels().iter().map(|&pixel| Color::from_srgb8(pixel).to_vec3()).sum()
}

/// A number from 0 to 1 that looks random.
pub fn noise(x: u32, y: u32) -> f32 {
    let mixed = (x.wrapping_mul(747_796_405) ^ y.wrapping_mul(2_891_336_453)).wrapping_add(1);
    let mixed = (mixed ^ mixed >> 16).wrapping_mul(0x45d_9f3b);
    ((mixed ^ mixed >> 16).wrapping_mul(0x45d_9f3b) >> 8) as f32 / (1 << 24) as f32
}

/// Sees the plane z = 0 as `front` does.
pub fn perspective() -> Camera {
    Camera::look_at(Vec3::Z * 4.0, Vec3::ZERO).with_fov(2.0 * 0.25_f32.atan())
}

pub fn pick(frame: &mut Frame, x: f32, y: f32) -> Option<Hit> {
    frame.pick(pixel_of(x, y).map(|it| it as f32).into()).unwrap()
}
