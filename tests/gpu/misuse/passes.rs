use super::*;

const INPUT: &str = "layout(input_attachment_index = 0, binding = 0) uniform subpassInput scene;";

fn begin(gpu: &Gpu, info: RenderPassInfo) -> Result<()> {
    gpu.pass(info, |_| Ok(()))
}

fn sample(gpu: &Gpu, draws: &mut DrawCommands, image: &Image) -> Result<()> {
    let declaration = "layout(binding = 0) uniform sampler2D image;";
    draws.bind_pipeline(&gpu.covering(declaration, "texture(image, uv)")?)?;
    draws.bind("image", image)?;
    draws.draw(0..3, 0..1)
}

#[test]
fn an_image_read_while_it_is_drawn_to() {
    misuse("image \"target\" is read while it is being written", |gpu, _| {
        let target = gpu.target();
        gpu.pass(clearing(&target), |pass| sample(gpu, pass, &target.layer(0)?))
    });
}

#[test]
fn an_image_read_by_a_bundle_while_it_is_drawn_to() {
    misuse("image \"target\" is read while it is being written", |gpu, _| {
        let target = gpu.target();
        let bundle = Bundle::deferred(gpu, "reader", |draws| sample(gpu, draws, &target))?;
        gpu.pass(clearing(&target), |pass| pass.execute(&bundle))
    });
}

#[test]
fn a_buffer_read_and_written_by_one_dispatch() {
    misuse("buffer \"both\" is read while it is being written", |gpu, _| {
        let copy = gpu.compute(
            "layout(binding = 0) readonly buffer A { int a; };
            layout(binding = 1) buffer B { int b; };
            void main() { b = a; }",
        )?;
        let both = gpu.storage(&[0]).with_label("both");
        gpu.run(&copy, [1; 3], |pass| pass.bind("a", &both).and(pass.bind("b", &both)))
    });
}

#[test]
fn a_buffer_written_by_one_draw_of_a_pass_and_read_by_another() {
    misuse("buffer \"count\" is read while it is being written", |gpu, pass| {
        let count = "layout(binding = 0) buffer Count { uint count; };";
        pass.bind_pipeline(&gpu.covering(count, "vec4(count++)")?)?;
        pass.bind("count", &gpu.storage(&[0u32]).with_label("count"))?;
        pass.draw(0..3, 0..1).unwrap();
        pass.bind_pipeline(
            &gpu.covering(&count.replace("buffer", "readonly buffer"), "vec4(count)")?,
        )?;
        pass.draw(0..3, 0..1)
    });
}

#[test]
fn a_subpass_that_reads_its_own_output() {
    misuse("a subpass uses image \"target\" twice", |gpu, _| {
        let target = gpu.target();
        begin(gpu, clearing(&target).subpass(Subpass::new().color(&target).input(&target)))
    });
}

#[test]
fn no_attachment() {
    misuse("render pass \"bare\": a render pass needs at least one attachment", |gpu, _| {
        begin(gpu, RenderPassInfo::new("bare"))
    });
}

#[test]
fn an_image_attached_twice() {
    misuse("image \"target\" is attached twice", |gpu, _| {
        let target = gpu.target();
        let first = clearing(&target).subpass(Subpass::new().color(&target));
        begin(gpu, first.color(Attachment::load(&target)))
    });
}

#[test]
fn an_attachment_without_the_usage() {
    misuse("was not created with `ImageUsage::COLOR_ATTACHMENT`", |gpu, _| {
        begin(gpu, clearing(&Image::builder(RGBA8, [1, 1]).build(gpu)?))
    });
}

#[test]
fn attachments_of_two_sizes() {
    misuse("its attachments must have one size", |gpu, _| {
        let small = Image::builder(RGBA8, [1, 1]).usage(ImageUsage::COLOR_ATTACHMENT).build(gpu)?;
        begin(gpu, clearing(&gpu.target()).color(Attachment::load(&small)))
    });
}

#[test]
fn attachments_of_two_sample_counts() {
    misuse("subpass 0 must have one sample count, not [1, 4]", |gpu, _| {
        let depth = gpu.attachment("depth", gpu.depth_format(), 4);
        begin(gpu, clearing(&gpu.target()).depth(Attachment::load(&depth)))
    });
}

#[test]
fn a_depth_image_cleared_to_a_colour() {
    misuse("holds depth. Use `clear_depth`", |gpu, _| {
        let depth = gpu.attachment("depth", gpu.depth_format(), 1);
        begin(gpu, clearing(&gpu.target()).depth(Attachment::clear(&depth, [0.0; 4])))
    });
}

#[test]
fn a_resolve_of_a_single_sample() {
    misuse("That takes a multisampled colour attachment", |gpu, _| {
        let attachment = Attachment::load(&gpu.target()).resolve(&gpu.target());
        begin(gpu, RenderPassInfo::new("main").color(attachment))
    });
}

#[test]
fn a_subpass_with_a_stranger_s_image() {
    misuse("image \"stranger\", which is not among the pass's attachments", |gpu, _| {
        let stranger = gpu.attachment("stranger", RGBA8, 1);
        begin(gpu, clearing(&gpu.target()).subpass(Subpass::new().color(&stranger)))
    });
}

#[test]
fn an_input_attachment_that_holds_nothing_yet() {
    misuse("image \"scene\" is read before any subpass draws to it", |gpu, _| {
        let (scene, target) = (gpu.attachment("scene", RGBA8, 1), gpu.target());
        let info = clearing(&target).color(Attachment::dont_care(&scene));
        begin(gpu, info.subpass(Subpass::new().input(&scene).color(&target)))
    });
}

#[test]
fn a_missing_input_attachment() {
    misuse("reads input attachment 0, but the subpass has 0", |gpu, pass| {
        pass.bind_pipeline(&gpu.covering(INPUT, "subpassLoad(scene)")?)
    });
}

#[test]
fn one_subpass_too_many() {
    misuse("this is the last subpass", |_, pass| pass.next_subpass());
}
