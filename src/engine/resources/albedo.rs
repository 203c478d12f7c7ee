//! How much light each kind of lobe reflects in all, by view angle and roughness.

use glam::{Vec2, Vec3, vec2, vec3};
use half::f16;
use std::f32::consts::{PI, TAU};

pub(crate) const SIZE: u32 = 32;

/// RGBA rows of rising roughness. Sheen takes far longer to integrate, so it is optional.
pub(crate) fn table(with_sheen: bool) -> Vec<f16> {
    let turns = turns();
    let texel = |index: u32| {
        let [cosine, roughness] =
            [index % SIZE, index / SIZE].map(|i| i as f32 / (SIZE - 1) as f32);
        let cosine = cosine.max(0.005);
        let ggx = ggx(cosine, roughness, &turns);
        let [taken, given] = [sheen, environment_sheen]
            .map(|of| if with_sheen { of(cosine, roughness) } else { 0.0 });
        [ggx.x, ggx.y, taken, given].map(f16::from_f32)
    };
    (0..SIZE * SIZE).flat_map(texel).collect()
}

/// Steps of the golden angle, which spread evenly whatever their number.
fn turns() -> [Vec2; 64] {
    std::array::from_fn(|i| Vec2::from_angle(i as f32 * 0.618_034 * TAU))
}

/// The scale and bias on F0, by sampling visible normals (Dupuy and Benyoub 2023).
fn ggx(n_v: f32, roughness: f32, turns: &[Vec2; 64]) -> Vec2 {
    let alpha = roughness * roughness;
    let (v, squash) = (vec3((1.0 - n_v * n_v).sqrt(), 0.0, n_v), vec3(alpha, alpha, 1.0));
    let stretched = (v * squash).normalize();
    let root = |cosine: f32| (cosine * cosine * (1.0 - alpha * alpha) + alpha * alpha).sqrt();
    let mut sum = Vec2::ZERO;
    for (i, turn) in turns.iter().enumerate() {
        let z = (i as f32 + 0.5) / turns.len() as f32 * (1.0 + stretched.z) - stretched.z;
        let h = (((*turn * (1.0 - z * z).sqrt()).extend(z) + stretched) * squash).normalize();
        let n_l = (2.0 * v.dot(h) * h.z - n_v).max(0.0);
        let unshadowed = n_l * (n_v + root(n_v)) / (n_l * root(n_v) + n_v * root(n_l));
        let grazing = (1.0 - v.dot(h)).powi(5);
        sum += vec2(1.0 - grazing, grazing) * unshadowed;
    }
    sum / turns.len() as f32
}

/// The Charlie lobe of shaders/lib/layers.glsl, over the hemisphere.
fn sheen(n_v: f32, roughness: f32) -> f32 {
    const RINGS: usize = 24;
    const SPOKES: usize = 12;
    let alpha = (roughness * roughness).max(0.005);
    let fit = |x: f32| {
        let mix = |rough: f32, smooth: f32| rough + (smooth - rough) * (1.0 - alpha).powi(2);
        let curve = 1.0 + mix(3.82987, 3.32435) * x.powf(mix(0.19823, 0.16801));
        mix(21.5473, 25.3245) / curve - mix(1.9776, 1.27393) * x - mix(4.32054, 4.85967)
    };
    let shadowing = |x: f32| if x < 0.5 { fit(x) } else { 2.0 * fit(0.5) - fit(1.0 - x) }.exp();
    let v = vec3((1.0 - n_v * n_v).sqrt(), 0.0, n_v);
    let spokes: [Vec2; SPOKES] =
        std::array::from_fn(|i| Vec2::from_angle((i as f32 + 0.5) * PI / SPOKES as f32));
    let ring = |i: usize| {
        // Rings crowd towards the horizon, where the lobe is.
        let step = (i as f32 + 0.5) / RINGS as f32;
        let n_l = step * step;
        let masking = ((1.0 + shadowing(n_v) + shadowing(n_l)) * 4.0 * n_v * n_l).max(1.0);
        let lobe = |spoke: &Vec2| {
            let h: Vec3 = (v + (*spoke * (1.0 - n_l * n_l).sqrt()).extend(n_l)).normalize();
            (2.0 + 1.0 / alpha) * (1.0 - h.z * h.z).max(0.0).powf(0.5 / alpha)
        };
        spokes.iter().map(lobe).sum::<f32>() * n_l * 2.0 * step / masking
    };
    ((0..RINGS).map(ring).sum::<f32>() / (RINGS * SPOKES) as f32).min(1.0)
}

/// The share of the environment that sheen reflects in the Khronos sample renderer: the Charlie
/// distribution with Ashikhmin's visibility, averaged over half vectors that follow Charlie too.
fn environment_sheen(n_v: f32, roughness: f32) -> f32 {
    const RINGS: usize = 24;
    const SPOKES: usize = 12;
    let roughness = roughness.max(0.03);
    let (alpha, side) = (roughness * roughness, (1.0 - n_v * n_v).sqrt());
    let spokes: [f32; SPOKES] =
        std::array::from_fn(|i| ((i as f32 + 0.5) * PI / SPOKES as f32).cos());
    let ring = |i: usize| {
        let sine = ((i as f32 + 0.5) / RINGS as f32).powf(alpha / (2.0 * alpha + 1.0));
        let n_h = (1.0 - sine * sine).sqrt();
        let lobe = |spoke: &f32| {
            let v_h = (side * sine * spoke + n_v * n_h).max(0.0);
            let n_l = (2.0 * v_h * n_h - n_v).max(0.0);
            n_l * v_h / (n_l + n_v - n_l * n_v).max(0.25)
        };
        spokes.iter().map(lobe).sum::<f32>() * (2.0 + 1.0 / roughness) * sine.powf(1.0 / roughness)
    };
    ((0..RINGS).map(ring).sum::<f32>() / (RINGS * SPOKES) as f32).min(1.0)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ggx_meets_its_closed_forms() {
        // A mirror reflects by Schlick's formula, and the roughest surface 1 - ln 2 from above.
        assert!(ggx(0.5, 0.0, &turns()).abs_diff_eq(vec2(31.0, 1.0) / 32.0, 1e-4));
        assert!((ggx(1.0, 1.0, &turns()).element_sum() - (1.0 - 2.0_f32.ln())).abs() < 2e-3);
    }

    #[test]
    fn rough_sheen_from_above_meets_its_closed_form() {
        // With s the half vector's sine, the integrand is 9 s³ (1 - 2 s²) √(1 - s²) up to s² = 1/2.
        let antiderivative = |y: f32| y.powf(1.5) * (1.2 * y - 2.0 / 3.0 - 4.0 / 7.0 * y * y);
        let exact = 4.5 * (antiderivative(1.0) - antiderivative(0.5));
        assert!((environment_sheen(1.0, 1.0) - exact).abs() < 0.01, "{exact}");
    }

    #[test]
    fn no_lobe_reflects_more_than_it_gets() {
        for texel in table(true).chunks(4) {
            let [scale, bias, sheen] = [0, 1, 2].map(|i| texel[i].to_f32());
            assert!((0.25..=1.002).contains(&(scale + bias)) && (0.0..=1.0).contains(&sheen));
        }
    }
}
