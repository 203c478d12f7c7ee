//! Buffer views that are compressed with meshopt.

use super::json::Meshopt;
use crate::Result;
use crate::error::bail;

#[cfg(not(feature = "meshopt"))]
pub fn decode(_: &Meshopt, _: &[u8]) -> Result<Vec<u8>> {
    bail!(Unsupported, "meshopt compression needs andesite's `meshopt` feature")
}

/// The decoder is C++ and trusts its arguments, so each combination is spelt out here.
#[cfg(feature = "meshopt")]
pub fn decode(view: &Meshopt, data: &[u8]) -> Result<Vec<u8>> {
    use bytemuck::cast_slice_mut;

    fn bytes<T: bytemuck::Pod>(decoded: meshopt::Result<Vec<T>>) -> Result<Vec<u8>> {
        let Ok(decoded) = decoded else {
            bail!(InvalidData, "the meshopt data is broken or cut short")
        };
        Ok(bytemuck::cast_slice(&decoded).to_vec())
    }

    let (count, stride, mode) = (view.count.0, view.byte_stride.0, view.mode.as_str());
    let whole_triangles = count.is_multiple_of(3);
    let mut words = match (mode, stride) {
        _ if count == 0 => return Ok(Vec::new()),
        ("TRIANGLES", 2) if whole_triangles => {
            return bytes(meshopt::decode_index_buffer::<u16>(data, count));
        }
        ("TRIANGLES", 4) if whole_triangles => {
            return bytes(meshopt::decode_index_buffer::<u32>(data, count));
        }
        ("INDICES", 2) => return bytes(meshopt::decode_index_sequence::<u16>(data, count)),
        ("INDICES", 4) => return bytes(meshopt::decode_index_sequence::<u32>(data, count)),
        ("ATTRIBUTES", 4..=256) if stride.is_multiple_of(4) => {
            vertex_decoder(stride / 4)(data, count)
        }
        _ => bail!(
            InvalidData,
            "meshopt has no mode {mode:?} for {count} elements of {stride} bytes"
        ),
    };
    if let Ok(words) = &mut words {
        match (view.filter.as_deref().unwrap_or("NONE"), stride) {
            ("NONE", _) => {}
            ("OCTAHEDRAL", 4) => meshopt::decode_filter_oct::<i8>(cast_slice_mut(words)),
            ("OCTAHEDRAL", 8) => meshopt::decode_filter_oct::<i16>(cast_slice_mut(words)),
            ("QUATERNION", 8) => meshopt::decode_filter_quat(cast_slice_mut(words)),
            ("EXPONENTIAL", _) => meshopt::decode_filter_exp::<1>(cast_slice_mut(words)),
            ("COLOR", 4) => meshopt::decode_filter_color::<u8>(cast_slice_mut(words)),
            ("COLOR", 8) => meshopt::decode_filter_color::<u16>(cast_slice_mut(words)),
            (filter, _) => bail!(
                InvalidData,
                "meshopt has no filter {filter:?} for elements of {stride} bytes"
            ),
        }
    }
    bytes(words)
}

/// The safe interface takes the size of a vertex as a type, so each of the 64 sizes needs one.
#[cfg(feature = "meshopt")]
fn vertex_decoder(words: usize) -> fn(&[u8], usize) -> meshopt::Result<Vec<u32>> {
    #[derive(Clone)]
    #[repr(transparent)]
    struct Vertex<const WORDS: usize>([u32; WORDS]);

    impl<const WORDS: usize> Default for Vertex<WORDS> {
        fn default() -> Self {
            Self([0; WORDS])
        }
    }

    fn decode<const WORDS: usize>(data: &[u8], count: usize) -> meshopt::Result<Vec<u32>> {
        let mut words = Vec::with_capacity(count * WORDS);
        for vertex in &meshopt::decode_vertex_buffer::<Vertex<WORDS>>(data, count)? {
            words.extend_from_slice(&vertex.0);
        }
        Ok(words)
    }

    macro_rules! decoders {
        ($($words:literal)*) => { [$(decode::<$words>),*] };
    }
    let decoders = decoders!(
        1 2 3 4 5 6 7 8 9 10 11 12 13 14 15 16 17 18 19 20 21 22 23 24 25 26 27 28 29 30 31 32
        33 34 35 36 37 38 39 40 41 42 43 44 45 46 47 48 49 50 51 52 53 54 55 56 57 58 59 60 61 62 63 64
    );
    decoders[words - 1]
}
