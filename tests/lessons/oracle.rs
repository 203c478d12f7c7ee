//! A pinhole camera, a rasteriser and the sRGB curve, which share no code with the library.

use crate::support::Pixel;
use andesite::Picture;
use andesite::glam::{Vec2, Vec3, vec2, vec3};

pub const WIDTH: u32 = 960;
pub const HEIGHT: u32 = 640;
pub const BACKGROUND: Pixel = [0x14, 0x17, 0x1f, 0xff];
const CENTRE: Vec2 = vec2(WIDTH as f32 / 2.0, HEIGHT as f32 / 2.0);

pub fn linear(pixel: Pixel) -> Vec3 {
    let decode = |v: f32| if v <= 0.04045 { v / 12.92 } else { ((v + 0.055) / 1.055).powf(2.4) };
    (vec3(pixel[0].into(), pixel[1].into(), pixel[2].into()) / 255.0).map(decode)
}

/// Whether `pixel` is the sRGB encoding of `light`, give or take `steps`.
pub fn shows(pixel: Pixel, light: Vec3, steps: f32) -> bool {
    let encode =
        |v: f32| if v <= 0.0031308 { v * 12.92 } else { 1.055 * v.powf(1.0 / 2.4) - 0.055 };
    let expected = light.clamp(Vec3::ZERO, Vec3::ONE).map(encode) * 255.0;
    vec3(pixel[0].into(), pixel[1].into(), pixel[2].into()).abs_diff_eq(expected, steps)
}

#[track_caller]
pub fn assert_light(picture: &Picture, place: Vec3, light: Vec3) {
    let pixel = at(picture, place);
    assert!(shows(pixel, light, 2.5), "{place} has {} ({pixel:?}), not {light}", linear(pixel));
}

pub fn at(picture: &Picture, place: Vec3) -> Pixel {
    picture.pixel(place.x as u32, place.y as u32)
}

/// The place in the picture of a point that is measured from its centre, in half heights.
/// Places are x and y in pixels, and a nearness that is linear across the screen.
pub fn flat(point: Vec2) -> Vec3 {
    (CENTRE + point * CENTRE.y).extend(0.0)
}

/// From the world to the eye's right, down and ahead.
pub fn view(eye: Vec3, target: Vec3) -> impl Fn(Vec3) -> Vec3 {
    let ahead = (target - eye).normalize();
    let right = ahead.cross(Vec3::Y).normalize();
    move |point| Vec3::from([right, ahead.cross(right), ahead].map(|axis| axis.dot(point - eye)))
}

pub fn pinhole(eye: Vec3, target: Vec3, fov: f32) -> impl Fn(Vec3) -> Vec3 {
    let view = view(eye, target);
    move |point| {
        let seen = view(point);
        flat(seen.truncate() / seen.z / (fov / 2.0).tan()).with_z(1.0 / seen.z)
    }
}

/// Counter-clockwise, seen from above.
pub fn turned(point: Vec3, angle: f32) -> Vec3 {
    let (sin, cos) = angle.sin_cos();
    vec3(cos * point.x + sin * point.z, point.y, cos * point.z - sin * point.x)
}

/// Whether the corners go counter-clockwise on screen.
pub fn faces_us([a, b, c]: [Vec3; 3]) -> bool {
    (b - a).truncate().perp_dot((c - a).truncate()) < 0.0
}

/// For each pixel, the kind of the nearest triangle, or the latest of equals. 0 is none.
pub fn rasterise(triangles: impl IntoIterator<Item = ([Vec3; 3], u8)>) -> Vec<u8> {
    let mut pixels = vec![(0, f32::MIN); (WIDTH * HEIGHT) as usize];
    for ([a, b, c], kind) in triangles {
        let (low, high) = (a.min(b).min(c), a.max(b).max(c));
        let area = (b.x - a.x) * (c.y - a.y) - (b.y - a.y) * (c.x - a.x);
        for y in low.y as u32..HEIGHT.min(high.y as u32 + 1) {
            for x in low.x as u32..WIDTH.min(high.x as u32 + 1) {
                let (dx, dy) = (x as f32 + 0.5 - a.x, y as f32 + 0.5 - a.y);
                let u = (dx * (c.y - a.y) - dy * (c.x - a.x)) / area;
                let v = (dy * (b.x - a.x) - dx * (b.y - a.y)) / area;
                let nearness = a.z + u * (b.z - a.z) + v * (c.z - a.z);
                let pixel = &mut pixels[(y * WIDTH + x) as usize];
                if u >= 0.0 && v >= 0.0 && u + v <= 1.0 && nearness >= pixel.1 {
                    *pixel = (kind, nearness);
                }
            }
        }
    }
    pixels.into_iter().map(|pixel| pixel.0).collect()
}

/// Checks that the pixels of a wrong kind are at most `share` of what should be covered.
#[track_caller]
pub fn assert_kinds(picture: &Picture, expected: &[u8], kind: impl Fn(Pixel) -> u8, share: f32) {
    let wrong = picture.pixels().iter().zip(expected).filter(|(p, e)| kind(**p) != **e).count();
    let covered = expected.iter().filter(|&&kind| kind != 0).count();
    assert!(covered > 1000, "the test expects next to nothing");
    assert!(wrong as f32 <= share * covered as f32, "{wrong} pixels are wrong, of {covered}");
}

/// Checks that just these triangles are covered.
#[track_caller]
pub fn assert_outline(picture: &Picture, triangles: impl IntoIterator<Item = [Vec3; 3]>) {
    let expected = rasterise(triangles.into_iter().map(|corners| (corners, 1)));
    assert_kinds(picture, &expected, |pixel| is_drawn(pixel).into(), 0.005);
}

pub fn is_drawn(pixel: Pixel) -> bool {
    (0..3).any(|channel| pixel[channel].abs_diff(BACKGROUND[channel]) > 1)
}
