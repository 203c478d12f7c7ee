//! Built-in meshes. Each is centred on the origin, and has normals and texture coordinates.

use std::f32::consts::{PI, TAU};

use glam::{Vec2, Vec3, vec2, vec3};

use super::Mesh;

/// Steps around the Y axis.
const SEGMENTS: u32 = 48;
/// Steps along a curved profile.
const RINGS: u32 = 24;

impl Mesh {
    /// A square from -0.5 to 0.5 that faces +Z, with its texture upright: a sprite or a screen.
    pub fn square() -> Self {
        Self::new([[-0.5, -0.5, 0.0], [0.5, -0.5, 0.0], [0.5, 0.5, 0.0], [-0.5, 0.5, 0.0]])
            .with_normals([Vec3::Z; 4])
            .with_uvs([[0.0, 1.0], [1.0, 1.0], [1.0, 0.0], [0.0, 0.0]])
            .with_indices([0, 1, 2, 0, 2, 3])
    }

    /// A cube with sides of 1. Each face shows the whole texture.
    pub fn cube() -> Self {
        let mut shape = Shape::default();
        for normal in [Vec3::X, Vec3::NEG_X, Vec3::Z, Vec3::NEG_Z] {
            shape.add_square(normal / 2.0, normal, Vec3::Y);
        }
        shape.add_square(Vec3::Y / 2.0, Vec3::Y, Vec3::NEG_Z);
        shape.add_square(Vec3::NEG_Y / 2.0, Vec3::NEG_Y, Vec3::Z);
        shape.into()
    }

    /// A square with sides of 1 that faces up.
    pub fn plane() -> Self {
        let mut shape = Shape::default();
        shape.add_square(Vec3::ZERO, Vec3::Y, Vec3::NEG_Z);
        shape.into()
    }

    /// A sphere 1 across, with its poles on the Y axis.
    pub fn sphere() -> Self {
        let mut shape = Shape::default();
        shape.add_revolved(RINGS, |down| {
            // The sine of PI is not quite zero, which would leave a hole at the pole.
            let normal = vec2((down * PI).sin().max(0.0), (down * PI).cos());
            (normal / 2.0, normal)
        });
        shape.into()
    }

    /// A closed, upright cylinder, 1 across and 1 high.
    pub fn cylinder() -> Self {
        let mut shape = Shape::default();
        shape.add_revolved(1, |down| (vec2(0.5, 0.5 - down), Vec2::X));
        shape.add_cap(1.0);
        shape.add_cap(-1.0);
        shape.into()
    }

    /// A closed cone that points up, 1 across and 1 high.
    pub fn cone() -> Self {
        let mut shape = Shape::default();
        // With one ring the shading would show each triangle.
        shape.add_revolved(8, |down| (vec2(down / 2.0, 0.5 - down), vec2(2.0, 1.0).normalize()));
        shape.add_cap(-1.0);
        shape.into()
    }

    /// A ring that lies flat, 1 across, whose tube is 0.25 thick.
    pub fn torus() -> Self {
        let mut shape = Shape::default();
        shape.add_revolved(RINGS, |along| {
            let normal = -Vec2::from_angle(-along.fract() * TAU);
            (vec2(0.375, 0.0) + normal * 0.125, normal)
        });
        shape.into()
    }
}

#[derive(Default)]
struct Shape {
    mesh: Mesh,
    indices: Vec<u32>,
}

impl Shape {
    /// Adds a grid, whose `vertex` gives the position and normal at a texture coordinate.
    fn add_grid(&mut self, [columns, rows]: [u32; 2], vertex: impl Fn(Vec2) -> (Vec3, Vec3)) {
        let first = self.mesh.positions.len() as u32;
        for row in 0..=rows {
            for column in 0..=columns {
                let uv = vec2(column as f32 / columns as f32, row as f32 / rows as f32);
                let (position, normal) = vertex(uv);
                self.mesh.positions.push(position);
                self.mesh.normals.push(normal);
                self.mesh.uvs[0].push(uv);
            }
        }
        for row in 0..rows {
            for column in 0..columns {
                let top = first + row * (columns + 1) + column;
                let bottom = top + columns + 1;
                for triangle in [[top, bottom, bottom + 1], [top, bottom + 1, top + 1]] {
                    let [a, b, c] = triangle.map(|index| self.mesh.positions[index as usize]);
                    // At a pole half of the triangles have no area.
                    if a != b && b != c && c != a {
                        self.indices.extend(triangle);
                    }
                }
            }
        }
    }

    fn add_square(&mut self, centre: Vec3, normal: Vec3, up: Vec3) {
        let right = up.cross(normal);
        self.add_grid([1, 1], |uv| (centre + right * (uv.x - 0.5) + up * (0.5 - uv.y), normal));
    }

    /// Turns a profile of (radius, height) points with their normals around the Y axis.
    fn add_revolved(&mut self, rings: u32, profile: impl Fn(f32) -> (Vec2, Vec2)) {
        self.add_grid([SEGMENTS, rings], |uv| {
            // The seam is at the back, and its two sides meet exactly.
            let (sin, cos) = (uv.x.fract() * TAU).sin_cos();
            let turn = |point: Vec2| vec3(-sin * point.x, point.y, -cos * point.x);
            let (point, normal) = profile(uv.y);
            (turn(point), turn(normal))
        });
    }

    /// Adds the disc at the top (`side` 1) or the bottom (-1), with the texture laid flat on it.
    fn add_cap(&mut self, side: f32) {
        let first = self.mesh.positions.len();
        self.add_revolved(1, |along| {
            let radius = if side > 0.0 { along } else { 1.0 - along };
            (vec2(radius, side) / 2.0, vec2(0.0, side))
        });
        for (uv, position) in self.mesh.uvs[0].iter_mut().zip(&self.mesh.positions).skip(first) {
            *uv = vec2(position.x, position.z * side) + 0.5;
        }
    }
}

impl From<Shape> for Mesh {
    fn from(shape: Shape) -> Self {
        shape.mesh.with_indices(shape.indices)
    }
}
