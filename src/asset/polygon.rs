//! Cuts polygons, concave ones too, into triangles.

use earcut::Earcut;
use glam::{DVec3, Vec3};

use super::WarningKind;
use super::context::Context;

/// On a polygon that crosses itself, the time for clipping ears grows faster than its square.
const MAX_CONCAVE_CORNERS: usize = 10_000;

/// Keeps its buffers from one polygon to the next.
pub(super) struct Triangulator<'a> {
    context: &'a Context<'a>,
    points: Vec<DVec3>,
    corners: Vec<u32>,
    earcut: Earcut<f64>,
}

impl<'a> Triangulator<'a> {
    pub fn new(context: &'a Context<'a>) -> Self {
        Self { context, points: Vec::new(), corners: Vec::new(), earcut: Earcut::new() }
    }

    /// Returns three corners of `polygon` for each triangle, wound as the polygon is. The polygon
    /// has three or more indices into `positions`, which are finite.
    #[inline]
    pub fn triangulate(&mut self, positions: &[Vec3], polygon: &[u32]) -> &[u32] {
        if polygon.len() == 3 {
            return &[0, 1, 2];
        }
        let origin = positions[polygon[0] as usize].as_dvec3();
        self.points.clear();
        self.points.extend(polygon.iter().map(|&at| positions[at as usize].as_dvec3() - origin));
        let fan = || self.points[1..].windows(2).map(|edge| edge[0].cross(edge[1]));
        let normal: DVec3 = fan().sum();
        let fan_fits = fan().all(|triangle| triangle.dot(normal) >= 0.0);
        match (polygon.len(), fan_fits) {
            (4, true) => return &[0, 1, 2, 0, 2, 3],
            (4, false) => return &[1, 2, 3, 1, 3, 0],
            (_, true) => self.fan(),
            (..=MAX_CONCAVE_CORNERS, false) => self.clip_ears(normal),
            (_, false) => {
                let message = format_args!(
                    "a concave polygon has over {MAX_CONCAVE_CORNERS} corners, and is filled as if it were convex"
                );
                self.context.warn(WarningKind::Unsupported, message);
                self.fan();
            }
        }
        &self.corners
    }

    fn fan(&mut self) {
        self.corners.clear();
        self.corners.extend((2..self.points.len() as u32).flat_map(|at| [0, at - 1, at]));
    }

    fn clip_ears(&mut self, normal: DVec3) {
        // Dropping a coordinate is exact, so points that coincide or line up still do.
        let axis = normal.abs().max_position();
        let flat = self.points.iter().map(|point| [point[(axis + 1) % 3], point[(axis + 2) % 3]]);
        self.earcut.earcut(flat, &[], &mut self.corners);
        for triangle in self.corners.as_chunks_mut::<3>().0 {
            let [a, b, c] = triangle.map(|corner| self.points[corner as usize]);
            if (b - a).cross(c - a)[axis] * normal[axis] < 0.0 {
                triangle.swap(1, 2);
            }
        }
    }
}
