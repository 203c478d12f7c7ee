//! Typed elements out of a buffer view: any component type, stride and alignment, and sparse.

use super::buffers::Buffers;
use super::json::{self, Int};
use super::{item, within};
use crate::Result;
use crate::asset::mesh::first_out_of_range;
use crate::error::{bail, ensure};
use std::array;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Component {
    I8,
    U8,
    I16,
    U16,
    U32,
    F32,
}

impl Component {
    fn from_code(code: Int) -> Result<Self> {
        Ok(match code.0 {
            5120 => Self::I8,
            5121 => Self::U8,
            5122 => Self::I16,
            5123 => Self::U16,
            5125 => Self::U32,
            5126 => Self::F32,
            _ => bail!(InvalidData, "{code} is not a component type"),
        })
    }

    pub fn size(self) -> usize {
        match self {
            Self::I8 | Self::U8 => 1,
            Self::I16 | Self::U16 => 2,
            Self::U32 | Self::F32 => 4,
        }
    }
}

/// `count` elements that are known to lie within `bytes`.
#[derive(Clone)]
pub struct Accessor<'a> {
    /// Its index in the file, for messages.
    pub index: usize,
    /// `None` stands for zeros.
    pub bytes: Option<&'a [u8]>,
    pub stride: usize,
    pub count: usize,
    pub component: Component,
    /// The components in one element.
    pub width: usize,
    pub normalized: bool,
    /// Which elements are replaced, and by what.
    pub sparse: Option<Box<[Accessor<'a>; 2]>>,
}

impl<'a> Accessor<'a> {
    pub fn open(buffers: &'a Buffers, index: Int) -> Result<Self> {
        let json = item(&buffers.document.accessors, index, "accessor")?;
        within("accessor", index.0, || {
            let mut accessor = Self {
                index: index.0,
                bytes: None,
                stride: 0,
                count: json.count.0,
                component: Component::from_code(json.component_type)?,
                width: width(json)?,
                normalized: json.normalized,
                sparse: None,
            };
            if let Some(sparse) = &json.sparse {
                accessor.sparse = Some(Box::new(accessor.open_sparse(buffers, sparse)?));
            }
            let Some(view) = json.buffer_view else { return Ok(accessor) };
            let stride = item(&buffers.document.buffer_views, view, "buffer view")?.byte_stride.0;
            accessor.placed(buffers, view, json.byte_offset, stride)
        })
    }

    fn open_sparse(&self, buffers: &'a Buffers, json: &json::Sparse) -> Result<[Self; 2]> {
        let count = json.count.0;
        ensure!(
            count <= self.count,
            InvalidData,
            "it has {count} sparse values for {} elements",
            self.count
        );
        let component = Component::from_code(json.indices.component_type)?;
        let indices = Self { count, component, width: 1, ..self.clone() };
        let values = Self { count, ..self.clone() };
        let place = |part: Self, json: &json::SparsePart, name: &str| {
            part.placed(buffers, json.buffer_view, json.byte_offset, 0)
                .map_err(|error| error.context(name))
        };
        Ok([
            place(indices, &json.indices, "sparse indices")?,
            place(values, &json.values, "sparse values")?,
        ])
    }

    /// A stride of 0 means tightly packed.
    fn placed(self, buffers: &'a Buffers, view: Int, offset: Int, stride: usize) -> Result<Self> {
        let (bytes, size) = (buffers.view(view)?, self.width * self.component.size());
        let stride = if stride == 0 { size } else { stride };
        ensure!(
            stride >= size,
            InvalidData,
            "its elements take {size} bytes, but buffer view {view} has a stride of {stride}"
        );
        let length = self
            .count
            .checked_sub(1)
            .map_or(0, |last| last.saturating_mul(stride).saturating_add(size));
        let end = offset.0.saturating_add(length);
        ensure!(
            end <= bytes.len(),
            InvalidData,
            "its {} elements end at byte {end}, but buffer view {view} has {}",
            self.count,
            bytes.len()
        );
        Ok(Self { bytes: Some(&bytes[offset.0..end]), stride, ..self })
    }

    /// For data that only makes sense between -1 and 1, whatever the file's flag says.
    pub fn always_normalized(self) -> Self {
        let sparse = self.sparse.map(|parts| Box::new(parts.map(Self::always_normalized)));
        Self { normalized: true, sparse, ..self }
    }

    /// All elements, or those at the ascending positions `subset`. RGB is widened to opaque RGBA
    /// by [`Self::colors`]; here the width must be `N`.
    pub fn floats<T: From<[f32; N]>, const N: usize>(
        &self,
        subset: Option<&[u32]>,
    ) -> Result<Vec<T>> {
        self.expect_width(N)?;
        let (scale, least) = match self.component {
            Component::I8 if self.normalized => (127.0, -1.0),
            Component::U8 if self.normalized => (255.0, 0.0),
            Component::I16 if self.normalized => (32767.0, -1.0),
            Component::U16 if self.normalized => (65535.0, 0.0),
            Component::U32 if self.normalized => (u32::MAX as f32, 0.0),
            _ => (1.0, f32::MIN),
        };
        let scaled = move |value: f32| (value / scale).max(least);
        match self.component {
            Component::I8 => self.read(subset, |bytes| scaled(i8::from_le_bytes(bytes).into())),
            Component::U8 => self.read(subset, |bytes| scaled(u8::from_le_bytes(bytes).into())),
            Component::I16 => self.read(subset, |bytes| scaled(i16::from_le_bytes(bytes).into())),
            Component::U16 => self.read(subset, |bytes| scaled(u16::from_le_bytes(bytes).into())),
            Component::U32 => self.read(subset, |bytes| scaled(u32::from_le_bytes(bytes) as f32)),
            Component::F32 => self.read(subset, f32::from_le_bytes),
        }
    }

    /// RGBA, or RGB with `alpha`.
    pub fn colors(self, subset: Option<&[u32]>, alpha: f32) -> Result<Vec<glam::Vec4>> {
        let accessor = self.always_normalized();
        if accessor.width == 4 {
            return accessor.floats(subset);
        }
        Ok(accessor
            .floats::<glam::Vec3, 3>(subset)?
            .into_iter()
            .map(|rgb| rgb.extend(alpha))
            .collect())
    }

    pub fn joints(&self, subset: Option<&[u32]>) -> Result<Vec<[u16; 4]>> {
        // Floats are not allowed here, but exporters write them, and they hold any joint exactly.
        let joints = Self { normalized: false, ..self.clone() }.floats::<glam::Vec4, 4>(subset)?;
        Ok(joints.into_iter().map(|joints| joints.to_array().map(|joint| joint as u16)).collect())
    }

    pub fn indices(&self) -> Result<Vec<u32>> {
        self.expect_width(1)?;
        let indices: Result<Vec<[u32; 1]>> = match self.component {
            Component::U8 => self.read(None, |bytes| u32::from(u8::from_le_bytes(bytes))),
            Component::U16 => self.read(None, |bytes| u32::from(u16::from_le_bytes(bytes))),
            Component::U32 => self.read(None, u32::from_le_bytes),
            other => bail!(
                InvalidData,
                "accessor {} holds {other:?}, but indices are unsigned integers",
                self.index
            ),
        };
        Ok(indices?.into_flattened())
    }

    fn expect_width(&self, width: usize) -> Result<()> {
        ensure!(
            self.width == width,
            InvalidData,
            "accessor {} has {} components in an element, but {width} are needed here",
            self.index,
            self.width
        );
        Ok(())
    }

    fn read<T: From<[C; N]>, C, const N: usize, const SIZE: usize>(
        &self,
        subset: Option<&[u32]>,
        convert: impl Fn([u8; SIZE]) -> C,
    ) -> Result<Vec<T>> {
        let element = |parts: &[[u8; SIZE]]| T::from(array::from_fn(|at| convert(parts[at])));
        let element_at =
            |bytes: &[u8], start: usize| element(bytes[start..start + N * SIZE].as_chunks().0);
        let mut values: Vec<T> = match (self.bytes, subset) {
            (None, _) => (0..subset.map_or(self.count, <[u32]>::len))
                .map(|_| element(&[[0; SIZE]; N]))
                .collect(),
            (Some(bytes), Some(subset)) => {
                subset.iter().map(|&at| element_at(bytes, at as usize * self.stride)).collect()
            }
            (Some(bytes), None) if self.stride == N * SIZE => {
                bytes.as_chunks().0.as_chunks::<N>().0.iter().map(|parts| element(parts)).collect()
            }
            (Some(bytes), None) => {
                (0..self.count).map(|at| element_at(bytes, at * self.stride)).collect()
            }
        };
        if let Some([targets, replacements]) = self.sparse.as_deref() {
            for (from, target) in self.sparse_targets(targets)?.into_iter().enumerate() {
                let to = subset
                    .map_or(Some(target as usize), |subset| subset.binary_search(&target).ok());
                if let (Some(to), Some(bytes)) = (to, replacements.bytes) {
                    values[to] = element_at(bytes, from * replacements.stride);
                }
            }
        }
        Ok(values)
    }

    fn sparse_targets(&self, targets: &Self) -> Result<Vec<u32>> {
        let targets = targets.indices()?;
        if let Some(at) = first_out_of_range(&targets, self.count) {
            let (index, target, count) = (self.index, targets[at], self.count);
            bail!(
                InvalidData,
                "accessor {index}: sparse index {at} is {target}, but there are {count} elements"
            );
        }
        Ok(targets)
    }
}

fn width(json: &json::Accessor) -> Result<usize> {
    Ok(match json.r#type.as_str() {
        "SCALAR" => 1,
        "VEC2" => 2,
        "VEC3" => 3,
        "VEC4" => 4,
        "MAT4" => 16,
        other => bail!(InvalidData, "its type is {other:?}, which nothing in a model can use"),
    })
}

/// The memory and time that reading at most `most` elements takes, in bytes, by the JSON alone.
pub fn cost(document: &json::Document, index: Int, most: usize) -> Result<u64> {
    let json = item(&document.accessors, index, "accessor")?;
    let elements = json.count.0.min(most) as u64
        + json.sparse.as_ref().map_or(0, |sparse| sparse.count.0 as u64);
    Ok(elements * 4 * within("accessor", index.0, || width(json))? as u64)
}
