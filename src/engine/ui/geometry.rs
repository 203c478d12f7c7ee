use egui::epaint::{ClippedPrimitive, Primitive};
use egui::{Color32, Pos2, Rect, TextureId};
use std::ops::Range;

#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub(super) struct Vertex {
    position: [f32; 2],
    uv: [f32; 2],
    color: [u8; 4],
}

#[derive(Clone, Copy)]
pub(super) enum Paint {
    Textured(TextureId),
    Erase,
}

pub(super) struct Batch {
    pub(super) paint: Paint,
    pub(super) scissor: [u32; 4],
    pub(super) vertices: Range<u32>,
}

/// One frame's UI as a plain triangle list, which is small enough to need no index buffer.
pub(super) struct Geometry {
    pub(super) vertices: Vec<Vertex>,
    pub(super) batches: Vec<Batch>,
    pub(super) size_in_points: [f32; 2],
    /// The rectangle of pixels that the batches touch.
    pub(super) covered: [u32; 4],
    pub(super) has_callbacks: bool,
}

impl Geometry {
    /// The vertices that stretch a texture over the frame.
    pub(super) const WHOLE_FRAME: Range<u32> = 0..6;

    pub(super) fn new(
        primitives: &[ClippedPrimitive],
        pixels_per_point: f32,
        size: [u32; 2],
    ) -> Self {
        let size_in_points = size.map(|side| side as f32 / pixels_per_point);
        let screen = Rect::from_min_size(Pos2::ZERO, size_in_points.into());
        let to_pixels = |rect: Rect| {
            let rect = rect.intersect(screen) * pixels_per_point;
            let [left, top, right, bottom] =
                [rect.min.x, rect.min.y, rect.max.x, rect.max.y].map(|edge| edge.round() as u32);
            [left, top, right.saturating_sub(left), bottom.saturating_sub(top)]
        };
        let mut vertices = Vec::from(rectangle(screen, Color32::WHITE));
        let (mut batches, mut covered, mut has_callbacks) = (Vec::new(), Rect::NOTHING, false);
        for ClippedPrimitive { clip_rect, primitive } in primitives {
            let scissor = to_pixels(*clip_rect);
            if scissor[2] == 0 || scissor[3] == 0 {
                continue;
            }
            let first = vertices.len() as u32;
            let paint = match primitive {
                Primitive::Mesh(mesh) if mesh.is_valid() => {
                    covered = covered.union(mesh.calc_bounds().expand(1.0).intersect(*clip_rect));
                    vertices.extend(mesh.indices.iter().map(|&index| {
                        let vertex = mesh.vertices[index as usize];
                        Vertex {
                            position: vertex.pos.into(),
                            uv: vertex.uv.into(),
                            color: vertex.color.to_array(),
                        }
                    }));
                    Paint::Textured(mesh.texture_id)
                }
                Primitive::Mesh(_) => {
                    log::warn!("an egui mesh has an index past its vertices, and is not drawn");
                    continue;
                }
                Primitive::Clear(rect) => {
                    vertices.extend(rectangle(*rect, Color32::TRANSPARENT));
                    Paint::Erase
                }
                Primitive::Callback(_) => {
                    has_callbacks = true;
                    continue;
                }
            };
            batches.push(Batch { paint, scissor, vertices: first..vertices.len() as u32 });
        }
        let covered = if covered.is_positive() { to_pixels(covered) } else { [0; 4] };
        if covered[2] == 0 || covered[3] == 0 {
            batches.clear();
        }
        Self { vertices, batches, size_in_points, covered, has_callbacks }
    }
}

fn rectangle(rect: Rect, color: Color32) -> [Vertex; 6] {
    [[0.0, 0.0], [1.0, 0.0], [0.0, 1.0], [0.0, 1.0], [1.0, 0.0], [1.0, 1.0]].map(|uv: [f32; 2]| {
        Vertex {
            position: (rect.min + rect.size() * egui::Vec2::from(uv)).into(),
            uv,
            color: color.to_array(),
        }
    })
}
