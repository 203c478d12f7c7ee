//! Animation of materials, lights, cameras and visibility: `KHR_animation_pointer`.

use super::{AlphaMode, Material, TextureSlot};
use crate::scene::{Camera, Channel, Light};
use glam::{Affine2, Vec2, Vec3};

/// The keys of one value that is no transform.
#[derive(Clone, Debug)]
pub(crate) struct Pointer {
    pub target: Animated,
    /// Its node and property mean nothing.
    pub keys: Channel,
}

/// What a [`Pointer`] changes: an index, and how a sample is put in.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Animated {
    Visibility { node: usize },
    Weight { node: usize, target: usize },
    Material(usize, MaterialValue),
    Light(usize, fn(Light, [f32; 4]) -> Light),
    Camera(usize, fn(Camera, f32) -> Camera),
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum MaterialValue {
    Factor(fn(&mut AnimatedMaterial, [f32; 4])),
    /// Where the value starts in a placement, and how many numbers it has.
    Placement(TextureSlot, usize, usize),
}

/// A material, with the values that it keeps only as products.
#[derive(Clone, Debug)]
pub(crate) struct AnimatedMaterial {
    pub material: Material,
    pub(super) emissive_color: Vec3,
    pub(super) emissive_strength: f32,
    /// For each texture its offset, its rotation and its scale.
    pub(super) placements: Vec<(TextureSlot, [f32; 5])>,
}

impl Pointer {
    pub fn sample(&self, time: f32) -> [f32; 4] {
        let mut value = [0.0; 4];
        self.keys.sample(time, &mut value);
        value
    }
}

impl AnimatedMaterial {
    pub fn set(&mut self, which: MaterialValue, value: [f32; 4]) {
        match which {
            MaterialValue::Factor(set) => set(self, value),
            MaterialValue::Placement(slot, start, count) => {
                let placement = self.placements.iter_mut().find(|it| it.0 == slot);
                let map = self.material.maps.iter_mut().find(|it| it.0 == slot);
                if let (Some((_, placement)), Some((_, map))) = (placement, map) {
                    placement[start..][..count].copy_from_slice(&value[..count]);
                    let [u, v, rotation, width, height] = *placement;
                    let (scale, offset) = (Vec2::new(width, height), Vec2::new(u, v));
                    map.transform = Affine2::from_scale_angle_translation(scale, -rotation, offset);
                }
            }
        }
        self.material.emissive = self.emissive_color * self.emissive_strength;
    }

    pub(super) fn set_cutoff(&mut self, value: f32) {
        if let AlphaMode::Mask(cutoff) = &mut self.material.alpha_mode {
            *cutoff = value;
        }
    }
}
