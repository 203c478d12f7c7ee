use super::Color;
use glam::{Mat4, Vec3};
use std::f32::consts::{FRAC_PI_2, FRAC_PI_4};

/// How a [`Light`] spreads.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum LightKind {
    /// Parallel rays, as from the sun.
    Directional,
    /// From one place in all directions.
    Point,
    /// From one place in a cone.
    Spot,
}

/// A light in glTF's units. It starts out white, with no range limit, and casts shadows.
///
/// Give it to [`Frame::add_light`](crate::engine::Frame::add_light) on each frame.
///
/// ```
/// use andesite::prelude::*;
///
/// let sun = Light::directional(vec3(-1.0, -2.0, -1.0), 3.0);
/// let torch = Light::spot(Vec3::Y * 2.0, Vec3::NEG_Y, 20.0).with_cone(0.2, 0.4).with_color(Color::YELLOW);
/// assert!(sun.casts_shadows() && torch.range().is_none());
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Light {
    kind: LightKind,
    position: Vec3,
    direction: Vec3,
    color: Color,
    intensity: f32,
    range: Option<f32>,
    cone: [f32; 2],
    shadows: bool,
}

impl Light {
    /// A sun whose rays travel along `direction`. π lux light a white, matt surface to white.
    pub fn directional(direction: Vec3, lux: f32) -> Self {
        Self::new(LightKind::Directional, Vec3::ZERO, direction, lux)
    }

    /// A bulb. One candela gives one lux at a distance of one metre.
    pub fn point(position: Vec3, candela: f32) -> Self {
        Self::new(LightKind::Point, position, Vec3::NEG_Z, candela)
    }

    /// A bulb that shines along `direction`, fading out at 45° from it.
    pub fn spot(position: Vec3, direction: Vec3, candela: f32) -> Self {
        Self::new(LightKind::Spot, position, direction, candela)
    }

    fn new(kind: LightKind, position: Vec3, direction: Vec3, intensity: f32) -> Self {
        let light = Self {
            kind,
            position,
            direction: direction.normalize_or(Vec3::NEG_Y),
            color: Color::WHITE,
            intensity: 0.0,
            range: None,
            cone: [0.0, FRAC_PI_4],
            shadows: true,
        };
        light.with_intensity(intensity)
    }

    /// With another colour.
    #[must_use]
    pub fn with_color(self, color: impl Into<Color>) -> Self {
        Self { color: color.into(), ..self }
    }

    /// With another intensity: lux for a directional light, else candela.
    #[must_use]
    pub fn with_intensity(self, intensity: f32) -> Self {
        Self { intensity: if intensity.is_finite() { intensity.max(0.0) } else { 0.0 }, ..self }
    }

    /// Fades a point or spot light to nothing at this distance. Zero or infinity lifts the limit.
    #[must_use]
    pub fn with_range(self, range: f32) -> Self {
        Self { range: (range > 0.0 && range.is_finite()).then_some(range), ..self }
    }

    /// A spot light is full up to `inner` and gone at `outer`: radians from its axis, up to π/2.
    #[must_use]
    pub fn with_cone(self, inner: f32, outer: f32) -> Self {
        let outer = if outer.is_nan() { FRAC_PI_4 } else { outer.clamp(1e-3, FRAC_PI_2) };
        Self { cone: [inner.max(0.0).min(outer), outer], ..self }
    }

    /// Switches its shadows on or off.
    #[must_use]
    pub fn with_shadows(self, shadows: bool) -> Self {
        Self { shadows, ..self }
    }

    /// Moved and turned by `matrix`. As in glTF, scale changes neither intensity nor range.
    #[must_use]
    pub fn transformed(self, matrix: Mat4) -> Self {
        Self {
            position: (matrix * self.position.extend(1.0)).truncate(),
            direction: (matrix * self.direction.extend(0.0))
                .truncate()
                .normalize_or(self.direction),
            ..self
        }
    }

    /// How it spreads.
    pub fn kind(&self) -> LightKind {
        self.kind
    }

    /// Where a point or spot light is.
    pub fn position(&self) -> Vec3 {
        self.position
    }

    /// The unit vector along which a directional or spot light shines.
    pub fn direction(&self) -> Vec3 {
        self.direction
    }

    /// Its colour.
    pub fn color(&self) -> Color {
        self.color
    }

    /// Lux for a directional light, else candela.
    pub fn intensity(&self) -> f32 {
        self.intensity
    }

    /// The distance at which it ends, if there is one.
    pub fn range(&self) -> Option<f32> {
        self.range
    }

    /// A spot light's inner and outer angle.
    pub fn cone(&self) -> [f32; 2] {
        self.cone
    }

    /// Whether it casts shadows.
    pub fn casts_shadows(&self) -> bool {
        self.shadows
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn scale_moves_a_light_but_keeps_its_reach() {
        let matrix = Mat4::from_rotation_y(FRAC_PI_2) * Mat4::from_scale(Vec3::splat(3.0));
        let light = Light::spot(Vec3::Y, Vec3::NEG_Z, 5.0).with_range(2.0).transformed(matrix);
        assert!(light.position().abs_diff_eq(Vec3::Y * 3.0, 1e-6));
        assert!(light.direction().abs_diff_eq(Vec3::NEG_X, 1e-6));
        assert_eq!((light.intensity(), light.range()), (5.0, Some(2.0)));
    }

    #[test]
    fn impossible_values_become_harmless() {
        let light = Light::spot(Vec3::ZERO, Vec3::ZERO, f32::NAN).with_cone(9.0, 4.0);
        assert_eq!((light.direction(), light.intensity()), (Vec3::NEG_Y, 0.0));
        assert_eq!(light.cone(), [FRAC_PI_2; 2]);
        assert_eq!(light.with_range(-1.0).range(), None);
    }
}
