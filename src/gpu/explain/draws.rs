//! Describes the commands of a subpass.

use super::Note;
use crate::gpu::command::{Command, DescriptorSet, DrawList};
use crate::gpu::pipeline::Interface;

/// Longer lists end with a count, so that the account of a large scene stays readable.
pub(super) const MOST_LINES: usize = 60;

/// One note for each pipeline or bundle, with the commands under it as children.
pub(super) fn describe_list(list: &DrawList, has_depth: bool) -> Vec<Note> {
    let starts_group =
        |command: &Command| matches!(command, Command::Pipeline(_) | Command::Execute(_));
    let groups = list.commands.chunk_by(|_, next| !starts_group(next));
    let mut notes = Vec::new();
    for group in groups.clone().take(MOST_LINES) {
        match group {
            [Command::Pipeline(pipeline), rest @ ..] => notes.push(Note {
                facts: pipeline.facts(has_depth),
                children: describe_commands(rest, Some(&pipeline.interface)),
                ..Note::new(
                    format_args!("Bind pipeline \"{}\"", pipeline.interface.label),
                    "A pipeline holds the shaders and all the fixed state of the draws that follow.",
                )
            }),
            [Command::Execute(bundle), rest @ ..] => {
                let note = Note::new(
                    format_args!("Execute bundle \"{}\"", bundle.data.label),
                    "A secondary command buffer replays commands that were recorded earlier.",
                );
                notes.push(Note { children: describe_list(&bundle.data.list, has_depth), ..note });
                notes.extend(describe_commands(rest, None));
            }
            _ => notes.extend(describe_commands(group, None)),
        }
    }
    notes.extend(remainder(groups.skip(MOST_LINES).flatten()));
    notes
}

fn describe_commands(commands: &[Command], interface: Option<&Interface>) -> Vec<Note> {
    let listed =
        commands.iter().take(MOST_LINES).filter_map(|command| describe(command, interface));
    listed.chain(remainder(commands.iter().skip(MOST_LINES))).collect()
}

fn remainder<'a>(rest: impl Iterator<Item = &'a Command>) -> Option<Note> {
    let (commands, draws) = rest.fold((0, 0), |(commands, draws), command| {
        let is_draw = matches!(
            command,
            Command::Draw { .. } | Command::DrawIndexed(_) | Command::DrawIndirect { .. }
        );
        (commands + 1, draws + usize::from(is_draw))
    });
    (commands > 0)
        .then(|| Note::new(format_args!("and {commands} more commands, with {draws} draws"), ""))
}

fn describe(command: &Command, interface: Option<&Interface>) -> Option<Note> {
    Some(match command {
        Command::Set(set) => describe_set(set, interface?),
        Command::Push(_) => Note::new(
            format_args!("Push {} bytes of constants", interface?.push_size),
            "Push constants travel inside the command buffer, so they need no buffer.",
        ),
        Command::VertexBuffer(slot, range) => Note::new(
            format_args!("Bind {range} to vertex slot {slot}"),
            "The vertex shader's inputs are fetched from vertex buffers.",
        ),
        Command::IndexBuffer(indices) => Note::new(
            format_args!(
                "Bind {} indices of {} bits",
                indices.len,
                if indices.wide { 32 } else { 16 }
            ),
            "Indices let primitives share vertices.",
        ),
        Command::Viewport(viewport) => Note::new(
            format_args!("Set the viewport to {viewport:?}"),
            "The viewport maps clip space onto pixels.",
        ),
        Command::DepthRange([near, far]) => Note::new(
            format_args!("Set the depth range to {near} to {far}"),
            "The viewport maps clip space's depth onto this range.",
        ),
        Command::Scissor(scissor) => Note::new(
            format_args!("Set the scissor to {scissor:?}"),
            "The scissor drops fragments outside a rectangle.",
        ),
        Command::Draw { vertices, instances } => Note::new(
            format_args!("Draw {} vertices, instances: {}", vertices.len(), instances.len()),
            "vkCmdDraw runs the pipeline on vertices in their order.",
        ),
        Command::DrawIndexed(draw) => Note::new(
            format_args!("Draw {} indices, instances: {}", draw.index_count, draw.instance_count),
            "vkCmdDrawIndexed runs the pipeline on the vertices that the indices name.",
        ),
        Command::DrawIndirect { count, .. } => Note::new(
            format_args!("Make {count} indexed draws from a buffer"),
            "vkCmdDrawIndexedIndirect reads the arguments of many draws from memory.",
        ),
        Command::Pipeline(_) | Command::Execute(_) => return None,
    })
}

pub(super) fn describe_set(set: &DescriptorSet, interface: &Interface) -> Note {
    let note = Note::new(
        format_args!("Bind descriptor set {}", set.index),
        "A descriptor set tells the shaders which buffers and images their bindings stand for.",
    );
    set.descriptors.iter().fold(note, |note, descriptor| {
        let binding = interface.binding(set.index, descriptor.binding);
        let name = binding.map(|binding| binding.declared.to_string()).unwrap_or_default();
        note.fact(name, format_args!("{}: {}", descriptor.kind_name(), descriptor.bound))
    })
}
