//! Storage images that declare no format.

use super::*;

#[test]
fn one_shader_copies_between_any_two_formats() {
    let gpu = Gpu::new();
    let features = [
        Feature::ShaderStorageImageReadWithoutFormat,
        Feature::ShaderStorageImageWriteWithoutFormat,
    ];
    needs(&gpu, &features, || {
        let copy = gpu.compute(
            "#extension GL_EXT_shader_image_load_formatted : require
            layout(binding = 0) readonly uniform image2D from;
            layout(binding = 1) writeonly uniform image2D to;
            void main() { imageStore(to, ivec2(0), imageLoad(from, ivec2(0))); }",
        )?;
        let image = |format| Image::builder(format, [1, 1]).usage(ImageUsage::STORAGE);
        let from = image(RGBA8).build_with(&gpu, &[GREEN])?;
        let run =
            |to: &Image| gpu.run(&copy, [1; 3], |p| p.bind("from", &from).and(p.bind("to", to)));
        let to = image(Format::R32G32B32A32_SFLOAT).build(&gpu)?;
        run(&to)?;
        assert_eq!(to.read::<f32>()?, floats(GREEN));
        misuse(run(&image(Format::R32_UINT).build(&gpu)?), "holds floats");
        Ok(())
    });
}
