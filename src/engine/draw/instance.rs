//! One copy of a mesh, as the vertex shader reads it.

use bytemuck::{Pod, Zeroable};
use glam::{Mat4, Vec3A, Vec4};

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(in crate::engine) struct Instance {
    rows: [[f32; 4]; 3],
    /// In the draw list, the number of the draw. In a batch, where its pose or material starts.
    pub tag: u32,
}

impl Instance {
    #[inline(always)]
    pub fn new(matrix: &Mat4, tag: u32) -> Self {
        let rows = matrix.transpose();
        Self { rows: [rows.x_axis.into(), rows.y_axis.into(), rows.z_axis.into()], tag }
    }

    #[inline]
    pub fn with_tag(self, tag: u32) -> Self {
        Self { tag, ..self }
    }

    #[inline]
    pub fn matrix(&self) -> Mat4 {
        let [x, y, z] = self.rows.map(Vec4::from);
        Mat4::from_cols(x, y, z, Vec4::W).transpose()
    }
}

/// Whether the matrix turns counter-clockwise triangles clockwise.
#[inline(always)]
pub(super) fn mirrors(matrix: &Mat4) -> bool {
    let column = Vec3A::from_vec4;
    column(matrix.x_axis).cross(column(matrix.y_axis)).dot(column(matrix.z_axis)) < 0.0
}
