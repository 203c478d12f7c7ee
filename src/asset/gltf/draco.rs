//! Primitives that are compressed with Draco.

use super::accessor::{Accessor, Component};
use super::json;
use crate::Result;
use std::collections::BTreeMap;

/// The triangles and attributes of one Draco stream.
pub struct Decoded {
    pub indices: Vec<u32>,
    points: usize,
    attributes: BTreeMap<String, Attribute>,
}

struct Attribute {
    bytes: Vec<u8>,
    component: Component,
    width: usize,
}

impl Decoded {
    /// The data of the attribute that `declared` describes, if the stream holds it.
    pub fn attribute(&self, name: &str, declared: &Accessor) -> Option<Accessor<'_>> {
        let Attribute { bytes, component, width } = self.attributes.get(name)?;
        Some(Accessor {
            index: declared.index,
            bytes: Some(bytes),
            stride: width * component.size(),
            // The stream outranks the accessor: encoders split vertices, and not all update it.
            count: self.points,
            component: *component,
            width: *width,
            normalized: declared.normalized,
            sparse: None,
        })
    }
}

#[cfg(not(feature = "draco"))]
pub fn decode(_: &json::Draco, _: &[u8], _: u64) -> Result<Decoded> {
    crate::error::bail!(Unsupported, "Draco compression needs andesite's `draco` feature")
}

/// `booked` is the memory that the primitive's accessors declare. The stream may not go far beyond.
#[cfg(feature = "draco")]
pub fn decode(json: &json::Draco, data: &[u8], booked: u64) -> Result<Decoded> {
    use crate::error::{ensure, error};
    use draco_core::{DecodeLimits, DecoderBuffer, MeshDecoder};

    crate::asset::context::catch_panic("Draco", || {
        let most = booked.saturating_mul(3).saturating_add(4096);
        let limits = DecodeLimits::default().with_max_points(most / 12).with_max_faces(most / 12);
        let mut buffer = DecoderBuffer::new(data).with_limits(limits.with_max_decoded_bytes(most));
        let mut mesh = draco_core::Mesh::new();
        MeshDecoder::new()
            .decode(&mut buffer, &mut mesh)
            .map_err(|cause| error!(InvalidData, "the Draco data is broken: {cause}"))?;
        let points = mesh.num_points();
        let (mut attributes, mut size) = (BTreeMap::new(), 0u64);
        for (name, id) in json.attributes.iter().filter(|(name, _)| !name.starts_with('_')) {
            let attribute = u32::try_from(id.0).ok().and_then(|id| mesh.attribute_by_unique_id(id));
            let attribute = attribute.ok_or_else(|| {
                error!(InvalidData, "the Draco data has no attribute {id} for {name}")
            })?;
            size = size.saturating_add(
                (points as u64).saturating_mul(4 * u64::from(attribute.num_components())),
            );
            ensure!(
                size <= most,
                InvalidData,
                "the Draco data has {points} points, far more than its accessors"
            );
            attributes.insert(
                name.clone(),
                by_point(attribute, points).map_err(|error| error.context(name))?,
            );
        }
        let indices = mesh.faces().as_flattened().iter().map(|point| point.0).collect();
        Ok(Decoded { indices, points, attributes })
    })
}

/// Draco stores each distinct value once; this lays out one for each point.
#[cfg(feature = "draco")]
fn by_point(attribute: &draco_core::PointAttribute, points: usize) -> Result<Attribute> {
    use crate::error::bail;
    use draco_core::{DataType, PointIndex};

    let component = match attribute.data_type() {
        DataType::Int8 => Component::I8,
        DataType::Uint8 => Component::U8,
        DataType::Int16 => Component::I16,
        DataType::Uint16 => Component::U16,
        DataType::Uint32 => Component::U32,
        DataType::Float32 => Component::F32,
        other => bail!(InvalidData, "the Draco data holds {other:?}, which glTF does not allow"),
    };
    let width = usize::from(attribute.num_components());
    let (size, stride) = (width * component.size(), attribute.byte_stride() as usize);
    let mut bytes = Vec::with_capacity(points * size);
    for point in 0..points as u32 {
        let start = (attribute.mapped_index(PointIndex(point)).0 as usize).saturating_mul(stride);
        let Some(value) = attribute.buffer().data().get(start..start.saturating_add(size)) else {
            bail!(InvalidData, "the Draco data has no value for point {point}");
        };
        bytes.extend_from_slice(value);
    }
    Ok(Attribute { bytes, component, width })
}
