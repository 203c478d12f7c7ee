//! Describes a render pass and its subpasses.

use super::draws::{Lister, summarise};
use super::objects::Objects;
use super::pipeline::numbers;
use super::{Note, counted, listed};
use crate::gpu::command::{Attached, Load, Pass, SubpassShape, Window};

/// With the line for its box.
pub(super) fn describe_pass(pass: &Pass) -> (Note, String) {
    let ([width, height], layers) = (pass.extent, pass.layers);
    let views = pass.shape.shape.views as usize;
    let images = listed(pass.attachments.iter().map(|one| &one.view.part));
    let framebuffer =
        format_args!("attachments = [{images}], size = {width}x{height}, layers = {layers}");
    let begin = Note::new(
        "Begin the pass",
        "The render pass knows only formats. A framebuffer gives it the image views to draw to.",
    )
    .call("vkCreateFramebuffer", framebuffer);
    let begin =
        (pass.queries.runs.iter()).fold(begin, |all, run| all.call("vkCmdResetQueryPool", run));
    let area = format_args!("renderArea = {width}x{height}, contents = {}", contents(pass, 0));
    let note = Note::new(
        format_args!("Render pass \"{}\"", pass.label),
        "A render pass draws to a fixed set of attachments, and says in advance how each starts \
         and ends.",
    )
    .fact("size", format_args!("{width}x{height}"))
    .fact_if("multiview", (views > 0).then(|| counted(views, "view", "views")))
    .with(pass.attachments.iter().map(describe_attachment))
    .with([begin.call("vkCmdBeginRenderPass", area)]);
    let attachments = counted(pass.attachments.len(), "attachment", "attachments");
    (note, format!("{width}x{height}, {attachments}"))
}

/// `window` is the viewport and scissor, which one subpass leaves to the next.
pub(super) fn describe_subpass(
    pass: &Pass,
    subpass: &SubpassShape,
    window: &mut Window,
    objects: &Objects,
) -> (Note, String) {
    let (index, roles) = (subpass.index, subpass.roles());
    let mut note = Note::new(
        format_args!("Subpass {index} of \"{}\"", pass.label),
        match roles.inputs.is_empty() {
            _ if index >= pass.shape.shape.own_subpasses() => {
                "Vulkan counts storing a read-only attachment as a write, so andesite leaves that \
                 to an empty subpass, after all sampling."
            }
            true => "A subpass is one phase of a render pass, with its own attachments.",
            false => {
                "Each fragment reads its own pixel of an input attachment, so a tiled GPU can keep \
                 that on the chip. A subpass dependency orders the read."
            }
        },
    )
    .call_if(
        index > 0,
        "vkCmdNextSubpass",
        format_args!("contents = {}", contents(pass, index)),
    );
    let depth = if subpass.is_depth_read_only() { "read-only depth in" } else { "depth in" };
    let drawn = roles.colors.iter().map(|&color| ("draws to", color));
    let resolved = roles.resolves.iter().flatten().map(|&into| ("resolves into", into));
    for (role, attachment) in drawn.chain(roles.depth.map(|d| (depth, d))).chain(resolved) {
        note = note.fact(role, &pass.attachments[attachment].view.part);
    }
    let list = &pass.lists[index];
    let mut lister = Lister::new(objects, list, subpass, pass.extent, *window);
    let note = note.with(lister.describe());
    *window = lister.window;
    (note, summarise(list))
}

pub(super) fn end_of_pass() -> Note {
    Note::new("End the pass", "Now the attachments are resolved and stored.")
        .call("vkCmdEndRenderPass", "")
}

fn contents(pass: &Pass, subpass: usize) -> &'static str {
    if pass.lists[subpass].has_bundles { "SECONDARY_COMMAND_BUFFERS" } else { "INLINE" }
}

fn describe_attachment(Attached { view, load, store }: &Attached) -> Note {
    let load = match load {
        Load::Keep => "LOAD (keeps what it held)".into(),
        Load::Color(color) => format!("CLEAR to {}", numbers(color)),
        Load::DepthStencil(depth, stencil) if view.part.image.format.has_stencil() => {
            format!("CLEAR to depth {depth} and stencil {stencil}")
        }
        Load::DepthStencil(depth, _) => format!("CLEAR to depth {depth}"),
        Load::DontCare => "DONT_CARE (starts undefined)".into(),
    };
    Note::new(
        format_args!("Attachment: {}", view.part),
        "The load operation fills an attachment when the pass starts, and the store operation \
         decides whether it is kept afterwards.",
    )
    .fact("format", format_args!("{:?}", view.part.format))
    .fact("samples", view.part.image.samples())
    .fact("load", load)
    .fact("store", if *store { "STORE" } else { "DONT_CARE (thrown away)" })
}
