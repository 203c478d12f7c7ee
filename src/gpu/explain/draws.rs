//! Describes the commands of a subpass.

use super::pipeline::{describe_pipeline, numbers};
use super::{Note, counted};
use crate::gpu::command::{Command, DescriptorSet, DrawList, Indirect, IndirectKind};
use crate::gpu::pipeline::Interface;
use std::ops::Range;
use vulkano::command_buffer::ClearAttachment;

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
                children: describe_commands(rest, Some(&pipeline.interface)),
                ..describe_pipeline(pipeline, has_depth)
            }),
            [Command::Execute(bundle), rest @ ..] => {
                let note = Note::new(
                    format_args!("Execute bundle \"{}\"", bundle.data.label),
                    "A secondary command buffer replays commands that were recorded earlier.",
                )
                .fact("holds", summarise(&bundle.data.list));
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

fn remainder<'a>(rest: impl Iterator<Item = &'a Command> + Clone) -> Option<Note> {
    let (commands, draws) = (rest.clone().count(), rest.map(draws_in).sum());
    let title = format!(
        "and {}, with {}",
        counted(commands, "more command", "more commands"),
        counted(draws, "draw", "draws")
    );
    (commands > 0).then(|| Note::new(title, ""))
}

fn draws_in(command: &Command) -> usize {
    match command {
        Command::Draw { .. } | Command::DrawIndexed(_) | Command::DrawMeshTasks(_) => 1,
        Command::Indirect(indirect) => indirect.count() as usize,
        Command::Execute(bundle) => bundle.data.list.commands.iter().map(draws_in).sum(),
        _ => 0,
    }
}

/// The number of draws, and the first few pipelines and bundles that they use.
pub(super) fn summarise(list: &DrawList) -> String {
    const MOST_NAMES: usize = 4;
    let mut names = Vec::new();
    for command in &list.commands {
        let name = match command {
            Command::Pipeline(pipeline) => &*pipeline.interface.label,
            Command::Execute(bundle) => &bundle.data.label,
            _ => continue,
        };
        if names.len() <= MOST_NAMES && !names.contains(&name) {
            names.push(if names.len() < MOST_NAMES { name } else { "…" });
        }
    }
    let draws = counted(list.commands.iter().map(draws_in).sum(), "draw", "draws");
    if names.is_empty() { draws } else { format!("{draws}: {}", names.join(", ")) }
}

/// "3 vertices", or "3 vertices from 6".
fn run(range: &Range<u32>, one: &str, many: &str) -> String {
    let count = counted(range.len(), one, many);
    if range.start == 0 { count } else { format!("{count} from {}", range.start) }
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
                "Bind {} as {} indices of {} bits",
                indices.range,
                indices.len,
                if indices.wide { 32 } else { 16 }
            ),
            "Indices let primitives share vertices.",
        ),
        Command::Viewport(viewport) => Note::new(
            format_args!("Set the viewport's x, y, width and height to {}", numbers(viewport)),
            "The viewport maps clip space onto pixels.",
        ),
        Command::DepthRange([near, far]) => Note::new(
            format_args!("Set the depth range to {near} to {far}"),
            "The viewport maps clip space's depth onto this range.",
        ),
        Command::Scissor([x, y, width, height]) => Note::new(
            format_args!(
                "Set the scissor's x, y, width and height to ({x}, {y}, {width}, {height})"
            ),
            "The scissor drops fragments outside a rectangle.",
        ),
        Command::Draw { vertices, instances } => Note::new(
            format_args!(
                "Draw {}, {}",
                run(vertices, "vertex", "vertices"),
                run(instances, "instance", "instances")
            ),
            "vkCmdDraw runs the pipeline on vertices in their order.",
        ),
        Command::DrawIndexed(draw) => {
            let from = |first: u32, count: u32| first..first.saturating_add(count);
            let indices = run(&from(draw.first_index, draw.index_count), "index", "indices");
            let instances = from(draw.first_instance, draw.instance_count);
            Note::new(
                format_args!("Draw {indices}, {}", run(&instances, "instance", "instances")),
                "vkCmdDrawIndexed runs the pipeline on the vertices that the indices name.",
            )
            .fact_if("vertex offset", (draw.vertex_offset != 0).then_some(draw.vertex_offset))
        }
        Command::Indirect(indirect) => describe_indirect(indirect),
        Command::DrawMeshTasks([x, y, z]) => Note::new(
            format_args!("Draw {x} x {y} x {z} mesh workgroups"),
            "vkCmdDrawMeshTasksEXT runs workgroups that make their own vertices and primitives.",
        ),
        Command::Setting(setting) => Note::new(
            format_args!("Set {setting:?}"),
            "Dynamic state is set by a command, so one pipeline serves for all its values.",
        ),
        Command::Clear(clear) => {
            let ([x, y], [width, height]) = (clear.1.offset, clear.1.extent);
            let what = match clear.0 {
                ClearAttachment::Color { color_attachment: at, .. } => format!("colour {at}"),
                ClearAttachment::Stencil(_) => "the stencil".into(),
                _ => "the depth".into(),
            };
            Note::new(
                format_args!("Clear {width}x{height} at ({x}, {y}) of {what}"),
                "vkCmdClearAttachments fills a rectangle with no pipeline.",
            )
        }
        Command::BeginQuery(query) => Note::new(
            format_args!("Begin {query}"),
            "A query counts what the GPU does until it ends.",
        ),
        Command::EndQuery(query) => Note::new(format_args!("End {query}"), ""),
        Command::Pipeline(_) | Command::Execute(_) => return None,
    })
}

pub(super) fn describe_set(set: &DescriptorSet, interface: &Interface) -> Note {
    let note = Note::new(
        format_args!("Bind descriptor set {}", set.index),
        "A descriptor set tells the shaders which buffers and images their bindings stand for.",
    );
    let arrays = set.descriptors.chunk_by(|a, b| a.binding == b.binding);
    arrays.fold(note, |note, elements| {
        let binding = interface.binding(set.index, elements[0].binding);
        let name = binding.map(|binding| binding.declared.to_string()).unwrap_or_default();
        let name = name.replace('`', "");
        let bound = elements.iter().filter(|element| element.unbound == 0);
        let unbound: u32 = elements.iter().map(|element| element.unbound).sum();
        let unlisted = bound.clone().count().saturating_sub(MOST_LINES);
        let note = bound.take(MOST_LINES).fold(note, |note, one| {
            let place =
                if elements.len() > 1 { format!(" element {}", one.element) } else { "".into() };
            note.fact(
                format_args!("{name}{place}"),
                format_args!("{}: {}", one.kind_name(), one.bound),
            )
        });
        note.fact_if(format_args!("{name}, more elements"), (unlisted > 0).then_some(unlisted))
            .fact_if(
                format_args!("{name}, unbound elements with a dummy"),
                (unbound > 0).then_some(unbound),
            )
    })
}

fn describe_indirect(indirect: &Indirect) -> Note {
    let (kind, purpose) = match indirect.kind {
        IndirectKind::Draw => {
            ("", "vkCmdDrawIndirect reads the arguments of many draws from memory.")
        }
        IndirectKind::Indexed => {
            ("indexed ", "vkCmdDrawIndexedIndirect reads the arguments of many draws from memory.")
        }
        IndirectKind::Workgroups => (
            "mesh ",
            "vkCmdDrawMeshTasksIndirectEXT reads the workgroups of many draws from memory.",
        ),
    };
    let most = if indirect.counter.is_some() { "up to " } else { "" };
    Note::new(format_args!("Make {most}{} {kind}draws from a buffer", indirect.count()), purpose)
        .fact_if("bounded on the GPU, from", indirect.source.as_ref())
}
