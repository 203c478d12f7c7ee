//! The barriers, values, memory and pictures in an account, and `ANDESITE_EXPLAIN`.

use crate::assert_in_order;
use crate::explain::{canvas, clearing, pipeline, validated};
use crate::oracle::shows;
use crate::support::{self, count, exits, open};
use andesite::{Result, gpu::*, prelude::*};
use base64::prelude::{BASE64_STANDARD, Engine as _};
use std::{env, fs};

/// Those of a page, in their order.
pub fn pictures(page: &str) -> Vec<Picture> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("figure.png");
    Vec::from_iter(page.split("data:image/png;base64,").skip(1).map(|rest| {
        fs::write(&path, BASE64_STANDARD.decode(rest.split_once('"').unwrap().0).unwrap()).unwrap();
        open(&path)
    }))
}

#[test]
fn the_barriers_of_a_mip_chain_name_every_level_and_their_reasons() {
    validated(|device| {
        let tiles = Image::builder(Format::R8G8B8A8_UNORM, [8, 8]).mipmaps().label("tiles");
        let tiles = tiles.build_with(device, &[0_u32; 64])?;
        let sample =
            "layout(binding = 0) uniform sampler2D tiles; layout(location = 0) out vec4 pixel;
            void main() { pixel = texture(tiles, vec2(0.5)); }";
        let mut commands = CommandBuffer::new(device);
        let mut pass =
            commands.begin_render_pass(clearing("paint", &canvas("canvas").build(device)?))?;
        pass.bind_pipeline(&pipeline(device, "sample", sample)?.build(device)?)?;
        pass.bind("tiles", &tiles)?;
        pass.draw(0..3, 0..1)?;
        pass.end();
        assert_in_order(
            &commands.explain()?.to_string(),
            &[
                "- Image \"tiles\"",
                "extent = 8x8x1, mipLevels = 4",
                "vkBindImageMemory2(allocation ",
                "DEVICE_LOCAL",
                "1. Uploads",
                "\"tiles\" level 0: UNDEFINED to TRANSFER_DST_OPTIMAL",
                "why: first use",
                "vkCmdCopyBufferToImage",
                "srcAccessMask: TRANSFER_WRITE\n",
                "dstAccessMask: TRANSFER_READ | TRANSFER_WRITE\n",
                "\"tiles\" level 0: TRANSFER_DST_OPTIMAL to TRANSFER_SRC_OPTIMAL",
                "why: read after write: TRANSFER wrote image \"tiles\" level 0",
                "from 2x2 of image \"tiles\" level 2, to 1x1 of image \"tiles\" level 3",
                "2. Render pass",
                "\"tiles\" levels 0 to 2: TRANSFER_SRC_OPTIMAL to SHADER_READ_ONLY_OPTIMAL",
                "\"tiles\" level 3: TRANSFER_DST_OPTIMAL to SHADER_READ_ONLY_OPTIMAL",
                "why: new layout: TRANSFER read image \"tiles\" levels 0 to 2",
                "why: read after write: TRANSFER wrote image \"tiles\" level 3, and FRAGMENT_SHADER",
            ],
        );
        Ok(())
    });
}

#[test]
fn push_constants_show_their_values() {
    validated(|device| {
        let source = "#version 450
            struct Inner { int below; uint above; };
            struct Pair { uint a, b; };
            layout(push_constant) uniform Push {
                mat3 turn; vec3 place; float tiny; Inner inner; float list[2]; Pair pairs[1];
            };
            void main() { gl_Position = vec4(turn * place, tiny + inner.below + list[1] + pairs[0].a); }";
        let vertex = Shader::from_glsl(device, ShaderStage::Vertex, source)?;
        let floats = [1., 2., 3., 9., 4., 5., 6., 9., 7., 8., -0., 9., 0.5, -1.25, 1e3, 1.5e-7_f32];
        let rest = [-3_i32 as u32, u32::MAX, 0.25_f32.to_bits(), f32::NAN.to_bits(), 1, 0xabc];
        let words: [u32; 22] = [&floats.map(f32::to_bits)[..], &rest].concat().try_into().unwrap();
        let mut commands = CommandBuffer::new(device);
        let mut pass =
            commands.begin_render_pass(clearing("paint", &canvas("canvas").build(device)?))?;
        pass.bind_pipeline(&GraphicsPipeline::builder("push").shader(&vertex).build(device)?)?;
        pass.push_constants(&words)?;
        pass.draw(0..3, 0..1)?;
        pass.end();
        assert_in_order(
            &commands.explain()?.to_string(),
            &[
                "vkCmdPushConstants(stageFlags = VERTEX, offset = 0, size = 88)",
                "turn: [(1, 2, 3), (4, 5, 6), (7, 8, 0)]\n",
                "place: (0.5, -1.25, 1000)\n",
                "tiny: 1.5e-7\n",
                "below: -3\n",
                "above: 4294967295\n",
                "list: [0.25, NaN]\n",
                "pairs: [0x00000001, 0x00000abc]\n",
            ],
        );
        Ok(())
    });
}

#[test]
fn the_page_shows_each_attachment_after_each_pass_and_changes_nothing() {
    validated(|device| {
        let depth_usage = ImageUsage::DEPTH_STENCIL_ATTACHMENT | ImageUsage::SAMPLED;
        let depth = |format| Image::builder(format, [8, 8]).usage(depth_usage);
        let stencil =
            depth(device.depth_stencil_format()).usage(ImageUsage::DEPTH_STENCIL_ATTACHMENT);
        let (color, stencil) = (canvas("color").build(device)?, stencil.build(device)?);
        let numbers = Image::builder(Format::R32_UINT, [8, 8]).usage(ImageUsage::COLOR_ATTACHMENT);
        let (numbers, samples) =
            (numbers.build(device)?, canvas("samples").samples(4).build(device)?);
        let depths = depth(device.depth_format()).samples(4).build(device)?;
        let transient = ImageUsage::COLOR_ATTACHMENT | ImageUsage::TRANSIENT_ATTACHMENT;
        let transient = canvas("transient").usage(transient).build(device)?;
        let layers = canvas("layers").layers(2).build(device)?;
        let record = || -> Result<CommandBuffer> {
            let mut commands = CommandBuffer::new(device);
            let first = clearing("first", &color)
                .color(Attachment::clear(&numbers, [3.0; 4]).discard())
                .depth(Attachment::clear_depth_stencil(&stencil, 1.0, 2));
            let mut pass = commands.begin_render_pass(first)?;
            pass.clear_color(1, [0, 0, 1, 8], [7.0; 4])?;
            pass.clear_depth([0, 0, 2, 8], 0.25)?;
            pass.clear_stencil([0, 0, 3, 8], 5)?;
            pass.end();
            let second = RenderPassInfo::new("second").color(Attachment::load(&color));
            commands.begin_render_pass(second)?.clear_color(0, [0, 0, 4, 8], [1.0; 4])?;
            let third = clearing("third", &samples).depth(Attachment::clear_depth(&depths, 1.0));
            commands.begin_render_pass(third)?.clear_depth([0, 0, 5, 8], 0.5)?;
            commands.begin_render_pass(clearing("fourth", &transient))?.end();
            commands.begin_render_pass(clearing("fifth", &layers))?.end();
            Ok(commands)
        };
        record()?.submit()?;
        let unexplained = color.read::<[u8; 4]>()?;
        let page = record()?.explain()?.to_html();
        assert_eq!(color.read::<[u8; 4]>()?, unexplained);

        let sky =
            |picture: &Picture| count(picture, |pixel| shows(pixel, vec3(0.25, 0.5, 1.0), 2.0));
        let white = |picture: &Picture| count(picture, |pixel| pixel == [255; 4]);
        let measures: [&dyn Fn(&Picture) -> usize; 9] =
            [&sky, &white, &white, &white, &sky, &sky, &white, &sky, &sky];
        let (pictures, columns) = (pictures(&page), [8, 1, 6, 3, 4, 8, 3, 8, 8]);
        assert_eq!(pictures.len(), 9);
        assert_eq!(
            Vec::from_iter(pictures.iter().zip(measures).map(|(it, of)| of(it) / 8)),
            columns
        );
        assert_in_order(
            &page,
            &[
                "Stored only for this picture. Black is 3 and white is 7.",
                "black is 0.2500",
                "Black is 2 and white is 5.",
                "black is 0.5000",
                "No picture: it is transient",
                "&quot;layers&quot; layer 1",
            ],
        );
        Ok(())
    });
}

/// It runs again in a process of its own, since the variable is read from the environment.
#[test]
fn the_variable_works_with_only_a_device_or_a_renderer() -> Result<()> {
    const NAME: &str = "explain_details::the_variable_works_with_only_a_device_or_a_renderer";
    if let Ok(role) = env::var("ANDESITE_TEST_ROLE") {
        let device = Device::new()?;
        let image = canvas("canvas").build(&device)?;
        for label in ["first", "second"] {
            let mut commands = CommandBuffer::new(&device);
            commands.begin_render_pass(clearing(label, &image))?.end();
            commands.submit()?;
        }
        if role == "renderer" {
            let mut renderer = Renderer::offscreen(12, 12)?;
            let mut other = renderer.offscreen_like(5, 5)?;
            renderer.frame()?.finish()?;
            other.frame()?.finish()?;
            renderer.resize([6, 6]);
            renderer.frame()?.finish()?;
        }
        return Ok(());
    }
    let folder = tempfile::tempdir().unwrap();
    let run = |role, name| {
        let (mut again, path) =
            (support::validated(env::current_exe().unwrap()), folder.path().join(name));
        again.args(["--exact", NAME, "--nocapture"]).env("ANDESITE_TEST_ROLE", role);
        let ran = exits(0, again.env("ANDESITE_EXPLAIN", &path));
        fs::read_to_string(path).unwrap_or(ran.stderr)
    };
    assert_in_order(
        &run("device", "a.txt"),
        &["vkCreateInstance", "Render pass \"first\"", "Submit"],
    );
    assert_in_order(&run("renderer", "b.html"), &["Take frame slot", "renderArea = 12x12", "<img"]);
    assert_in_order(&run("device", "absent/c.txt"), &["ANDESITE_EXPLAIN", "absent/c.txt"]);
    Ok(())
}
