//! What a pass can hold besides plain draws.

mod attachments;
mod dynamic;
mod multiview;
mod queries;

use crate::support::*;

#[track_caller]
fn misuse<T>(result: Result<T>, message: &str) {
    assert_error(result, ErrorKind::Misuse, message);
}

/// Submits one pass, whose account must hold each of `lines`.
#[track_caller]
fn explained(
    gpu: &Gpu,
    info: RenderPassInfo,
    lines: &[&str],
    draw: impl FnOnce(&mut RenderPass) -> Result<()>,
) -> Result<()> {
    let mut commands = CommandBuffer::new(gpu);
    draw(&mut commands.begin_render_pass(info)?)?;
    let account = commands.explain()?.to_string();
    for line in lines {
        assert!(account.contains(line), "{line:?} is not in:\n{account}");
    }
    Ok(())
}
