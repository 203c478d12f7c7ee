//! Barriers and layouts that carry over from one submission to the next.

use super::*;

#[test]
fn a_barrier_names_the_stages_of_an_earlier_submission_and_is_not_repeated() -> Result<()> {
    let gpu = Gpu::new();
    let (texture, target) = (gpu.attachment("texture", RGBA8, 1), gpu.target());
    let pipeline = gpu.covering("layout(binding = 0) uniform sampler2D t;", "texture(t, uv)")?;
    let draw = || {
        let mut commands = CommandBuffer::new(&gpu);
        let mut pass = commands.begin_render_pass(clearing(&target))?;
        pass.bind_pipeline(&pipeline)?;
        pass.bind("t", &texture)?;
        pass.draw(0..3, 0..1)?;
        pass.end();
        Ok::<_, andesite::Error>(commands)
    };
    for image in [&texture, &target] {
        let red = RenderPassInfo::new("red").color(Attachment::clear(image, floats(RED)));
        gpu.pass(red, |_| Ok(()))?;
    }
    // What is never submitted leaves no trace.
    drop(draw()?);
    let [first, second] = [draw()?.explain()?, draw()?.explain()?].map(|one| one.to_string());
    for line in [
        "earlier stages: COLOR_ATTACHMENT_OUTPUT\n",
        "later stages: FRAGMENT_SHADER | COLOR_ATTACHMENT_OUTPUT\n",
        "\"texture\": COLOR_ATTACHMENT_OPTIMAL to SHADER_READ_ONLY_OPTIMAL\n",
    ] {
        assert!(first.contains(line), "{line}{first}");
    }
    assert!(second.contains("later stages: COLOR_ATTACHMENT_OUTPUT\n"), "{second}");
    for needless in ["_OPTIMAL", "ALL_COMMANDS", "Closing barrier"] {
        assert!(!second.contains(needless), "{needless}\n{second}");
    }

    let mut commands = CommandBuffer::new(&gpu);
    let pixels = commands.read_image(&target)?;
    assert!(commands.explain()?.to_string().contains("later stages: HOST\n"));
    assert_eq!(Pixels(pixels.wait()?), Pixels::all(RED));
    Ok(())
}
