//! What the contenders with one instanced draw share: cubes of one known size, culled by hand.

use bytemuck::{Pod, Zeroable};
use glam::{Mat4, Vec4};

use crate::scene::{self, Scene};

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Instance {
    pub rows: [[f32; 4]; 3],
    pub color: [u8; 4],
}

/// The planes of the view, transposed so that a point is tested against four at once.
struct Frustum([Mat4; 2]);

impl Frustum {
    fn new(view_projection: Mat4) -> Self {
        let [x, y, z, w] = [0, 1, 2, 3].map(|row| view_projection.row(row));
        Self([[w + x, w - x, w + y, w - y], [z, w - z, z, w - z]].map(|planes| {
            let [a, b, c, d] = planes.map(|plane| plane / plane.truncate().length());
            Mat4::from_cols(a, b, c, d).transpose()
        }))
    }

    #[inline]
    fn touches(&self, centre: Vec4, radius: f32) -> bool {
        (self.0[0] * centre).min(self.0[1] * centre).cmpge(Vec4::splat(-radius)).all()
    }
}

/// Calls `write` with a running index for each cube in view, and returns their number.
pub fn write_visible(scene: &Scene, mut write: impl FnMut(usize, Instance)) -> u32 {
    let frustum = Frustum::new(scene::view_projection());
    let colors = scene.models.iter().map(|model| {
        scene.materials[model.material].color.to_array().map(|c| (c * 255.0).round() as u8)
    });
    let colors: Vec<_> = colors.collect();
    let radius = scene.scale * 0.75f32.sqrt();
    let mut count = 0;
    for (transform, &model) in scene.transforms.iter().zip(&scene.objects) {
        if frustum.touches(transform.w_axis, radius) {
            let [x, y, z, _] = transform.transpose().to_cols_array_2d();
            write(count, Instance { rows: [x, y, z], color: colors[model as usize] });
            count += 1;
        }
    }
    count as u32
}
