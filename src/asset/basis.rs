//! KTX2 images that are compressed with Basis Universal.

pub(super) use backend::{decode, size};

#[cfg(feature = "basisu")]
mod backend {
    use crate::error::{ensure, error};
    use crate::{Error, Result};
    use basisu::{DecodeFlags, TargetFormat, Transcoder};

    pub fn size(bytes: &[u8]) -> Result<[u32; 2]> {
        let reader = ktx2::Reader::new(bytes);
        let reader =
            reader.map_err(|cause| error!(InvalidData, "the KTX2 image is broken: {cause}"))?;
        let header = reader.header();
        if let Some(format) = header.format {
            return Err(error!(
                Unsupported,
                "the KTX2 image holds {format:?}, not Basis Universal data"
            ));
        }
        ensure!(
            header.pixel_depth <= 1 && header.layer_count <= 1 && header.face_count == 1,
            Unsupported,
            "the KTX2 image is a cube, an array or a volume"
        );
        // The transcoder allocates what a level declares, and no block of 4 x 4 is over 16 bytes.
        let (width, height) = (header.pixel_width, header.pixel_height);
        let most =
            (u64::from(width.div_ceil(4)) * u64::from(height.div_ceil(4))).saturating_mul(16);
        ensure!(
            reader.levels().all(|level| level.uncompressed_byte_length <= most),
            InvalidData,
            "a level of the KTX2 image claims more bytes than {width}x{height} pixels take"
        );
        Ok([width, height])
    }

    /// The full-size level, as RGBA.
    pub fn decode(bytes: &[u8]) -> Result<Vec<u8>> {
        let transcoder = Transcoder::new(bytes).map_err(broken)?;
        ensure!(
            transcoder.supports(TargetFormat::Rgba32),
            Unsupported,
            "the KTX2 image holds {:?}, which has no 8-bit form",
            transcoder.source_format()
        );
        let mut rgba =
            transcoder.transcode(0, TargetFormat::Rgba32, DecodeFlags::NONE).map_err(broken)?;
        if green_is_in_alpha(bytes) == Some(true) {
            rgba.as_chunks_mut()
                .0
                .iter_mut()
                .for_each(|pixel: &mut [u8; 4]| *pixel = [pixel[0], pixel[3], 0, 255]);
        }
        Ok(rgba)
    }

    /// Whether the format descriptor declares two channels, stored as red and alpha.
    fn green_is_in_alpha(bytes: &[u8]) -> Option<bool> {
        const ETC1S: u8 = 163;
        const UASTC: u8 = 166;
        const GGG: u8 = 4;
        const RRRG: u8 = 5;
        let index = ktx2::Reader::new(bytes).ok()?.header().index;
        let descriptor =
            bytes.get(index.dfd_byte_offset as usize..)?.get(..index.dfd_byte_length as usize)?;
        let channel = |sample: usize| descriptor.get(31 + 16 * sample).map(|channel| channel & 15);
        Some(matches!(
            (*descriptor.get(12)?, channel(0), channel(1)),
            (ETC1S, _, Some(GGG)) | (UASTC, Some(RRRG), _)
        ))
    }

    fn broken(cause: basisu::Error) -> Error {
        error!(InvalidData, "the Basis Universal data is broken: {cause:?}")
    }
}

#[cfg(not(feature = "basisu"))]
mod backend {
    use crate::Result;

    pub fn size(_: &[u8]) -> Result<[u32; 2]> {
        crate::error::bail!(Unsupported, "KTX2 images need andesite's `basisu` feature")
    }

    pub fn decode(bytes: &[u8]) -> Result<Vec<u8>> {
        size(bytes).map(|_| Vec::new())
    }
}
