//! KTX2 images that are compressed with Basis Universal.

pub(super) use backend::{check, decode, transcode};

#[cfg(feature = "basisu")]
mod backend {
    use crate::asset::blocks::{BlockFormat, Blocks};
    use crate::asset::context::catch_panic;
    use crate::error::{ensure, error};
    use crate::{Error, Result};
    use basisu::{DecodeFlags, SourceFormat, TargetFormat, Transcoder};

    /// Finds damage now, while the error can name the file. Returns whether there is alpha.
    pub fn check(bytes: &[u8]) -> Result<bool> {
        let transcoder = Transcoder::new(bytes).map_err(broken)?;
        ensure!(
            transcoder.supports(TargetFormat::Rgba32),
            Unsupported,
            "the KTX2 image holds {:?}, which has no 8-bit form",
            transcoder.source_format()
        );
        let quickest = match transcoder.source_format() {
            SourceFormat::Etc1s if transcoder.has_alpha() => TargetFormat::Etc2Rgba,
            SourceFormat::Etc1s => TargetFormat::Etc1Rgb,
            SourceFormat::UastcLdr => TargetFormat::Astc4x4Rgba,
            _ => TargetFormat::Rgba32,
        };
        transcoder.transcode(0, quickest, DecodeFlags::NONE).map_err(broken)?;
        Ok(transcoder.has_alpha() || transcoder.source_format() != SourceFormat::Etc1s)
    }

    /// All levels, in the format that loses least of those that are `usable`.
    pub fn transcode(bytes: &[u8], usable: &dyn Fn(BlockFormat) -> bool) -> Option<Blocks> {
        let transcode = || {
            let transcoder = Transcoder::new(bytes).map_err(broken)?;
            let mut targets = targets(&transcoder, green_is_in_alpha(bytes) == Some(true));
            targets.retain(|&(format, target)| usable(format) && transcoder.supports(target));
            let Some(&(format, target)) = targets.first() else { return Ok(None) };
            let size: [u32; 2] = transcoder.base_dimensions().into();
            let count = transcoder.level_count().min(size[0].max(size[1]).ilog2() + 1);
            // A damaged level ends the chain.
            let levels = Vec::from_iter((0..count).map_while(|level| {
                let needed = format.bytes(size.map(|side| (side >> level).max(1)));
                let blocks = transcoder.transcode(level, target, DecodeFlags::NONE).ok();
                blocks.filter(|blocks| blocks.len() as u64 == needed)
            }));
            Ok((!levels.is_empty()).then_some(Blocks { format, levels }))
        };
        catch_panic("Basis Universal", transcode).ok()?
    }

    /// Best first. ETC1S is a subset of ETC, and the other codecs are subsets of ASTC.
    fn targets(
        transcoder: &Transcoder,
        has_two_channels: bool,
    ) -> Vec<(BlockFormat, TargetFormat)> {
        use {BlockFormat::*, TargetFormat::*};
        if has_two_channels {
            return vec![(Bc5, Bc5Rg), (EacRg, EacRg11)];
        }
        let (etc, s3tc) = match transcoder.has_alpha() {
            true => ((Etc2Alpha, Etc2Rgba), (Bc3, Bc3Rgba)),
            false => ((Etc2, Etc1Rgb), (Bc1, Bc1Rgb)),
        };
        let (astc, bc7) = ((Astc([4, 4]), Astc4x4Rgba), (Bc7, Bc7Rgba));
        match transcoder.source_format() {
            SourceFormat::Etc1s => vec![etc, bc7, s3tc, astc],
            SourceFormat::AstcLdr(block) | SourceFormat::XuastcLdr(block) => {
                vec![(Astc(block.dims().into()), block.passthrough_target()), bc7, etc, s3tc]
            }
            _ => vec![astc, bc7, etc, s3tc],
        }
    }

    /// The full-size level, as RGBA.
    pub fn decode(bytes: &[u8]) -> Result<Vec<u8>> {
        let transcoder = Transcoder::new(bytes).map_err(broken)?;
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
    use crate::asset::blocks::{BlockFormat, Blocks};

    pub fn check(_: &[u8]) -> Result<bool> {
        crate::error::bail!(Unsupported, "Basis Universal needs andesite's `basisu` feature")
    }

    pub fn transcode(_: &[u8], _: &dyn Fn(BlockFormat) -> bool) -> Option<Blocks> {
        None
    }

    pub fn decode(bytes: &[u8]) -> Result<Vec<u8>> {
        check(bytes).map(|_| Vec::new())
    }
}
