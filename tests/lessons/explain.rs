//! Accounts of frames and of command buffers.

use crate::assert_in_order;
use andesite::{Result, gpu::*, prelude::*};

const COVER: &str =
    "void main() { gl_Position = vec4(gl_VertexIndex % 2, gl_VertexIndex / 2, 0, 1); }";
const WHITE: &str = "layout(location = 0) out vec4 pixel; void main() { pixel = vec4(1.0); }";
const SAMPLE: &str = "layout(binding = 0) uniform sampler2D source;
    layout(location = 0) out vec4 pixel; void main() { pixel = texture(source, vec2(0.5)); }";

/// Runs `test` on a device, and fails on any validation message.
pub fn validated(test: impl FnOnce(&Device) -> Result<()>) {
    let device = Device::builder().validation(true).build().unwrap();
    test(&device).unwrap();
    device.wait_idle().unwrap();
    assert_eq!(device.validation_log().messages(), [""; 0]);
}

pub fn pipeline(device: &Device, label: &str, fragment: &str) -> Result<GraphicsPipelineBuilder> {
    let shader = |stage, code| Shader::from_glsl(device, stage, &format!("#version 450\n{code}"));
    Ok(GraphicsPipeline::builder(label)
        .shader(&shader(ShaderStage::Vertex, COVER)?)
        .shader(&shader(ShaderStage::Fragment, fragment)?))
}

pub fn canvas(label: &str) -> ImageBuilder {
    let usage = ImageUsage::COLOR_ATTACHMENT | ImageUsage::SAMPLED;
    Image::builder(Format::R8G8B8A8_UNORM, [8, 8]).usage(usage).label(label)
}

pub fn clearing(label: &str, image: &Image) -> RenderPassInfo {
    RenderPassInfo::new(label).color(Attachment::clear(image, [0.25, 0.5, 1.0, 1.0]))
}

/// The `reads` lines of the step with this title.
fn reads(account: &str, title: &str) -> Vec<String> {
    let has_title = |step: &&str| step.lines().next().unwrap().contains(title);
    let step =
        account.split("\n\n").find(has_title).unwrap_or_else(|| panic!("{title}: {account}"));
    step.lines().filter_map(|line| line.trim().strip_prefix("reads: ")).map(String::from).collect()
}

#[test]
fn a_read_is_traced_to_the_writes_that_it_sees() {
    validated(|device| {
        let [first, other, target] = ["first", "other", "target"].map(|l| canvas(l).build(device));
        let (first, other, target) = (first?, other?, target?);
        let levels = canvas("levels").mip_levels(2).build(device)?;
        let sample = pipeline(device, "sample", SAMPLE)?.build(device)?;
        let sampler = Sampler::builder().build(device)?;
        CommandBuffer::new(device).submit()?;
        let uploaded = canvas("uploaded").build_with(device, &[0_u32; 64])?;

        let mut commands = CommandBuffer::new(device);
        let (large, small) = (levels.level(0)?, levels.level(1)?);
        for (label, image) in [
            ("stale", &first),
            ("fresh", &first),
            ("aside", &other),
            ("large", &large),
            ("small", &small),
        ] {
            commands.begin_render_pass(clearing(label, image))?.end();
        }
        for (label, source) in
            [("one", &first), ("both", &levels), ("part", &small), ("new", &uploaded)]
        {
            let mut pass = commands.begin_render_pass(clearing(label, &target))?;
            pass.bind_pipeline(&sample)?;
            pass.bind("source", (source, &sampler))?;
            pass.draw(0..3, 0..1)?;
        }
        commands
            .begin_render_pass(RenderPassInfo::new("load").color(Attachment::load(&other)))?
            .end();
        let account = commands.explain()?.to_string();

        let of = |label| reads(&account, &format!("Render pass \"{label}\""));
        let small = "image \"levels\" level 1, from step 11 (Subpass 0 of \"small\")";
        assert_eq!(of("fresh"), [""; 0]);
        assert_eq!(of("one"), ["image \"first\", from step 5 (Subpass 0 of \"fresh\")"]);
        assert_eq!(
            of("both"),
            ["image \"levels\" level 0, from step 9 (Subpass 0 of \"large\")", small]
        );
        assert_eq!(of("part"), [small]);
        assert_eq!(of("new"), ["image \"uploaded\", from step 1 (Uploads)"]);
        assert_eq!(of("load"), ["image \"other\", from step 7 (Subpass 0 of \"aside\")"]);
        Ok(())
    });
}

#[test]
fn it_tells_what_was_recorded_and_nothing_that_was_refused() {
    validated(|device| {
        let image = canvas("canvas").build(device)?;
        let unused = pipeline(device, "unused", SAMPLE)?.build(device)?;
        let ink = pipeline(device, "ink", WHITE)?
            .topology(PrimitiveTopology::TriangleStrip)
            .cull_mode(CullMode::Front)
            .blend(Blend::MULTIPLY)
            .write_mask(ColorComponents::R | ColorComponents::B)
            .build(device)?;
        let mut commands = CommandBuffer::new(device);
        let mut pass = commands.begin_render_pass(clearing("paint", &image))?;
        pass.bind_pipeline(&unused)?;
        assert!(pass.draw(0..77, 0..1).is_err());
        pass.bind_pipeline(&ink)?;
        pass.draw(2..6, 3..5)?;
        pass.set_scissor([1, 2, 3, 4])?;
        (0..1000).try_for_each(|_| pass.draw(0..3, 0..1))?;
        pass.end();
        let explanation = commands.explain()?;
        let account = explanation.to_string();

        assert_in_order(
            &account,
            &[
                "size: 8x8",
                "load: CLEAR to (0.25, 0.5, 1, 1)",
                "store: STORE",
                "Bind pipeline \"ink\"",
                "topology: TriangleStrip",
                "culling: Front",
                "depth test: off",
                "blending: Add(source x DstColor, destination x Zero); writes only RB",
                "Draw 4 vertices from 2, 2 instances from 3",
                "(1, 2, 3, 4)",
                "and 942 more commands, with 942 draws",
            ],
        );
        assert_eq!(account.matches("Draw 3 vertices, 1 instance\n").count(), 1000 - 942);
        assert!(explanation.to_html().contains("1001 draws: ink"));
        for absent in ["unused", "77 vertices", "Acquire", "Present", "semaphore"] {
            assert!(!account.contains(absent), "{absent} is in {account}");
        }
        assert!(account.split("\n\n").all(|step| step.contains("\n    # ")), "{account}");
        Ok(())
    });
}

#[test]
fn labels_cannot_become_markup_or_lines() {
    validated(|device| {
        let label =
            "<img src=x>&amp;\"\n9. Fake\u{1b}[2J\u{202e}ééééééééééééééééééééééééé<<<<<<<<<<";
        let [source, target] = [canvas(label).build(device)?, canvas(label).build(device)?];
        let indices = IndexBuffer::new(device, &[0_u16, 1, 2])?.with_label(label);
        let sample = pipeline(device, label, SAMPLE)?.build(device)?;
        let bundle = Bundle::deferred(device, label, |draws| {
            draws.bind_pipeline(&sample)?;
            draws.bind("source", (&source, &Sampler::builder().build(device)?))?;
            draws.bind_index_buffer(&indices)?;
            draws.draw_indexed(0..3, 0, 0..1)
        })?;
        let mut commands = CommandBuffer::new(device);
        commands.begin_render_pass(clearing(label, &source))?.end();
        commands.begin_render_pass(clearing(label, &target))?.execute(&bundle)?;
        let explanation = commands.explain()?;

        let (text, page) = (explanation.to_string(), explanation.to_html());
        assert!(text.contains("Bind pipeline \"<img src=x>&amp;\" 9. Fake [2J é"), "{text}");
        assert!(
            page.contains("Bind pipeline &quot;&lt;img src=x&gt;&amp;amp;&quot; 9. Fake [2J é")
        );
        for output in [&text, &page] {
            assert!(!output.contains("\n9. Fake") && !output.contains(['\u{1b}', '\u{202e}']));
        }
        // No other tag, so also no script and nothing to fetch.
        let known = "!doctype html head meta title style body h1 h2 p figure svg marker path rect text \
                     a section span dl dt dd ul li b details summary code h3 div img figcaption";
        for tag in page.split('<').skip(1) {
            let name = tag.trim_start_matches('/').split([' ', '>']).next().unwrap();
            assert!(known.split(' ').any(|known| known == name), "{tag}");
        }
        assert_eq!(page.matches("<img ").count(), page.matches(" src=\"data:image/png;").count());
        for entity in page.split('&').skip(1) {
            assert!(["amp;", "lt;", "gt;", "quot;"].iter().any(|known| entity.starts_with(known)));
        }
        for link in page.split("href=\"").skip(1).chain(page.split("url(").skip(1)) {
            let id = link.strip_prefix('#').unwrap().split(['"', ')']).next().unwrap();
            assert!(page.contains(&format!("id=\"{id}\"")), "{id}");
        }
        Ok(())
    });
}

#[test]
fn an_engine_frame_is_explained_only_when_asked() {
    validated(|device| {
        let mut engine = Engine::new(Renderer::builder().shared_device(device).offscreen(32, 32)?);
        let cube = engine.add_model(Mesh::cube())?;
        let mut run = |explain: bool| {
            engine.device().wait_idle().unwrap();
            let mut frame = engine.frame().unwrap();
            frame.add_light(&Light::directional(Vec3::NEG_Y, 1.0));
            frame.draw(&cube, Mat4::IDENTITY);
            let mut explanation = None;
            let allocated = allocation_counter::measure(|| match explain {
                true => explanation = Some(frame.explain().unwrap()),
                false => drop(frame.finish().unwrap()),
            });
            (allocated.count_total, explanation)
        };
        let before = (0..8).map(|_| run(false).0).min().unwrap();
        let (during, explanation) = run(true);
        let after = (0..8).map(|_| run(false).0).min().unwrap();
        assert!(after <= before && during > before + 100, "{before}, {during}, {after}");

        let explanation = explanation.unwrap();
        let text = explanation.to_string();
        assert_in_order(
            &text,
            &["Take frame slot", "Render pass", "reads: image \"shadow", "Submit"],
        );
        let folder = tempfile::tempdir().unwrap();
        for (name, content) in [("frame.txt", text), ("frame.HTML", explanation.to_html())] {
            explanation.save(folder.path().join(name))?;
            assert_eq!(std::fs::read_to_string(folder.path().join(name)).unwrap(), content);
        }
        let error = explanation.save(folder.path().join("absent/frame.txt")).unwrap_err();
        assert!(error.to_string().contains("absent/frame.txt"), "{error}");
        Ok(())
    });
}
