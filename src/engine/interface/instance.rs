//! One copy of a mesh, as the vertex shader reads it.

use bytemuck::{Pod, Zeroable};
use glam::{Mat4, Vec4, Vec4Swizzles};

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Instance {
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

/// Of the matrix's linear part. One below 0 turns counter-clockwise triangles clockwise.
#[inline(always)]
pub(crate) fn determinant(matrix: &Mat4) -> f32 {
    let Mat4 { x_axis: x, y_axis: y, z_axis: z, .. } = *matrix;
    // The cross product stays in turned lanes, which saves shuffles.
    let terms = (x * y.yzxw() - x.yzxw() * y) * z.zxyw();
    (terms + terms.yyyy() + terms.zzzz()).x
}
