//! Draws a frame into another format, or turned. Drawing is the one use that every swapchain
//! allows.

use super::choices::Geometry;
use crate::Result;
use crate::gpu::{
    Attachment, CommandBuffer, Device, Format, GraphicsPipeline, Image, ImageUsage, RenderPassInfo,
    Shader,
};

const VERTEX: &[u8] = include_bytes!("../../../shaders/spirv/screen.vert.spv");
const FRAGMENT: &[u8] = include_bytes!("../../../shaders/spirv/present.frag.spv");

pub(super) struct Converter {
    pipeline: GraphicsPipeline,
    /// A swapchain image takes its place.
    target: Image,
}

impl Converter {
    pub fn new(device: &Device, format: Format, geometry: Geometry) -> Result<Self> {
        let pipeline = GraphicsPipeline::builder("convert")
            .shader(&Shader::from_embedded_spirv(device, VERTEX)?)
            .shader(&Shader::from_embedded_spirv(device, FRAGMENT)?)
            .constant(0, !format.is_srgb())
            .constant(1, geometry.quarter_turns())
            .build(device)?;
        let target =
            Image::builder(format, geometry.image_extent()).usage(ImageUsage::COLOR_ATTACHMENT);
        Ok(Self { pipeline, target: target.label("window").build(device)? })
    }

    /// Returns the image that `frame` is drawn to.
    pub fn record(&self, commands: &mut CommandBuffer, frame: &Image) -> Result<Image> {
        let info = RenderPassInfo::new("convert").color(Attachment::dont_care(&self.target));
        let mut pass = commands.begin_render_pass(info)?;
        pass.bind_pipeline(&self.pipeline)?;
        pass.bind((0, 0), frame)?;
        pass.draw(0..3, 0..1)?;
        Ok(self.target.clone())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use vulkano::swapchain::SurfaceTransform::{self, *};

    fn convert(frame: &Image, format: Format, transform: SurfaceTransform) -> Result<Image> {
        let (device, geometry) = (frame.device(), Geometry { extent: frame.extent(), transform });
        let mut commands = CommandBuffer::new(device);
        let target = Converter::new(device, format, geometry)?.record(&mut commands, frame)?;
        commands.submit().map(|_| target)
    }

    #[test]
    fn frames_are_turned_clockwise() -> Result<()> {
        let device = Device::builder().validation(true).build()?;
        let format = Format::R8G8B8A8_SRGB;
        let letters = b"abcdef".map(|letter| [0, 0, 0, letter]);
        let frame = Image::builder(format, [3, 2]).build_with(&device, &letters)?;
        for (transform, wanted) in [
            (Identity, "abc def"),
            (Rotate90, "da eb fc"),
            (Rotate180, "fed cba"),
            (Rotate270, "cf be ad"),
        ] {
            let target = convert(&frame, format, transform)?;
            let pixels = target.read::<[u8; 4]>()?;
            let rows = (pixels.chunks(target.extent()[0] as usize))
                .map(|row| String::from_iter(row.iter().map(|pixel| char::from(pixel[3]))));
            assert_eq!(Vec::from_iter(rows).join(" "), wanted);
        }
        assert_eq!(device.validation_log().messages(), [""; 0]);
        Ok(())
    }

    #[test]
    fn every_srgb_value_keeps_its_encoding() -> Result<()> {
        let device = Device::builder().validation(true).build()?;
        let ramp = Vec::from_iter((0..=255).map(|value| [0u8, value, 0, 255]));
        let frame = Image::builder(Format::R8G8B8A8_SRGB, [256, 1]).build_with(&device, &ramp)?;
        for (format, green_bits) in [
            (Format::B8G8R8A8_SRGB, 8),
            (Format::B8G8R8A8_UNORM, 8),
            (Format::A2B10G10R10_UNORM_PACK32, 10),
        ] {
            let target = convert(&frame, format, Identity)?;
            let most = (1 << green_bits) - 1;
            for (texel, wanted) in target.read::<u32>()?.into_iter().zip(0u32..) {
                let green = (texel >> green_bits & most) * 255 / most;
                assert!(green.abs_diff(wanted) <= 1, "{format:?}: {wanted} became {green}");
            }
        }
        assert_eq!(device.validation_log().messages(), [""; 0]);
        Ok(())
    }
}
