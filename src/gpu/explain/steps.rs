//! Describes the steps that are not render passes.

use super::Note;
use super::calls::spelled_out;
use super::draws::{begin_query, describe_set, end_query};
use super::objects::Objects;
use super::pipeline::numbers;
use super::push::describe_push;
use crate::gpu::command::{Action, Build, Dispatch, Kernel, Launch, Region, Transfer};
use crate::gpu::resource::{BufferRange, Primitive, Queries};
use vulkano::acceleration_structure::BuildAccelerationStructureMode as Mode;

/// With the line for its box.
pub(super) fn describe_dispatch(dispatch: &Dispatch, objects: &Objects) -> (Note, String) {
    let Dispatch { label, kernel, launch, check, query, push_constants, sets } = dispatch;
    let (kind, point, command, unit, purpose) = match kernel {
        Kernel::Compute(_) => (
            "Compute",
            "COMPUTE",
            "vkCmdDispatch",
            "workgroups",
            "A dispatch runs a compute shader over a grid of workgroups, outside any render pass.",
        ),
        Kernel::Rays(_) => (
            "Ray tracing",
            "RAY_TRACING_KHR",
            "vkCmdTraceRaysKHR",
            "invocations",
            "A launch runs the ray generation shader over a grid. The binding table tells each of \
             its rays which shaders to run for a hit or a miss.",
        ),
    };
    let purpose = check.map_or(purpose, |check| check.purpose());
    let run = Note::new("Run it", "");
    let (size, summary, run) = match launch {
        Launch::Direct([x, y, z]) => (
            format!("{x} x {y} x {z}"),
            format!("{command}, {x} x {y} x {z} {unit}"),
            run.call(command, format_args!("{x}, {y}, {z}")),
        ),
        Launch::Indirect(indirect) => {
            let source = indirect.source.as_ref().unwrap_or(&indirect.arguments);
            let run = run.call("vkCmdDispatchIndirect", objects.place(&indirect.arguments));
            (format!("as {source} says"), "vkCmdDispatchIndirect".into(), run)
        }
    };
    let interface = kernel.interface();
    let pipeline = format!("\"{}\"", interface.label);
    let bind = Note::new(format_args!("Bind pipeline {pipeline}"), "");
    let begin = query.as_ref().map(|query| {
        let mut begin = begin_query(query);
        begin.calls.insert(0, super::Call::new("vkCmdResetQueryPool", query));
        begin
    });
    let note = Note::new(format_args!("{kind} pass \"{label}\""), purpose)
        .fact(unit, size)
        .fact_if(
            "each workgroup",
            interface.workgroup_size.map(|[x, y, z]| format!("{x} x {y} x {z}")),
        )
        .fact_if("measured by", query.as_ref())
        .with([bind.call("vkCmdBindPipeline", format_args!("{point}, {pipeline}"))])
        .with(sets.iter().map(|set| describe_set(set, interface, point, objects)))
        .with((!push_constants.is_empty()).then(|| describe_push(interface, push_constants)))
        .with(begin)
        .with([run])
        .with(query.as_ref().map(end_query));
    (note, summary)
}

pub(super) fn describe_build(Build { info, structure }: &Build) -> Note {
    let (verb, mode, purpose) = match info.mode {
        Mode::Build => (
            "Build",
            "BUILD",
            "A build sorts geometry or instances into a tree of boxes, for rays to search.",
        ),
        Mode::Update(_) => (
            "Update",
            "UPDATE",
            "An update keeps an earlier tree, and fits its boxes to what has moved.",
        ),
    };
    let is_top = structure.outline.kind == Primitive::Instance;
    let arguments =
        format_args!("mode = {mode}, geometryCount = {}", structure.outline.parts.len());
    Note::new(format_args!("{verb} {structure}"), purpose)
        .fact("level", if is_top { "top" } else { "bottom" })
        .fact("holds", &structure.outline)
        .fact("size", format_args!("{} bytes", structure.range.size))
        .with([Note::new("Run it", "").call("vkCmdBuildAccelerationStructuresKHR", arguments)])
}

pub(super) fn describe_timestamp(query: &Queries) -> Note {
    let write = Note::new("Reset the query, and write it", "")
        .call("vkCmdResetQueryPool", query)
        .call("vkCmdWriteTimestamp", format_args!("BOTTOM_OF_PIPE, {query}"));
    let purpose = "A timestamp notes the GPU's clock once earlier work has finished.";
    Note::new(format_args!("Write {query}"), purpose).with([write])
}

pub(super) fn describe_transfer(action: &Action, objects: &Objects) -> Option<Note> {
    let bytes = |range: &BufferRange| objects.place(range);
    let texels = |Region { part, offset: [x, y, _], extent: [width, height, depth] }: &Region| {
        let depth = if *depth > 1 { format!("x{depth}") } else { String::new() };
        let corner = if (*x, *y) == (0, 0) { String::new() } else { format!(" at ({x}, {y})") };
        format!("{width}x{height}{depth}{corner} of {}", spelled_out(part))
    };
    let (title, name, arguments) = match action {
        Action::CopyQueries(all) => (
            format!("Copy {all} to {}", all.results()),
            "vkCmdCopyQueryPoolResults",
            format!("{all}, {}, flags = 64_BIT | WAIT", bytes(&all.results())),
        ),
        Action::Transfer(Transfer::ClearColor(part, color)) => (
            format!("Clear {part} to {}", numbers(color)),
            "vkCmdClearColorImage",
            format!("{}, color = {}", spelled_out(part), numbers(color)),
        ),
        Action::Transfer(Transfer::ZeroDepth(part)) => (
            format!("Clear {part} to depth 0"),
            "vkCmdClearDepthStencilImage",
            format!("{}, depth = 0, stencil = 0", spelled_out(part)),
        ),
        Action::Transfer(Transfer::Fill(range, word)) => (
            match word {
                0 => format!("Fill {range} with zeros"),
                _ => format!("Fill {range} with {word:#x}"),
            },
            "vkCmdFillBuffer",
            format!("{}, size = {}, data = {word:#x}", bytes(range), range.size),
        ),
        Action::Transfer(Transfer::CopyBuffer { from, to }) => (
            format!("Copy {from} to {to}"),
            "vkCmdCopyBuffer",
            format!("from {}, to {}, size = {}", bytes(from), bytes(to), from.size),
        ),
        Action::Transfer(Transfer::WriteImage { from, to }) => (
            format!("Copy {from} to {to}"),
            "vkCmdCopyBufferToImage",
            format!("from {}, to {}", bytes(from), texels(to)),
        ),
        Action::Transfer(Transfer::ReadImage { from, to } | Transfer::ReadStencil { from, to }) => {
            (
                format!("Copy {from} to {to}"),
                "vkCmdCopyImageToBuffer",
                format!("from {}, to {}", texels(from), bytes(to)),
            )
        }
        Action::Transfer(Transfer::CopyImage { from, to }) => (
            format!("Copy {from} to {to}"),
            "vkCmdCopyImage",
            format!("from {}, to {}", texels(from), texels(to)),
        ),
        Action::Transfer(Transfer::Blit { from, to, filter }) => (
            format!("Blit {from} to {to}"),
            "vkCmdBlitImage",
            format!("from {}, to {}, filter = {filter:?}", texels(from), texels(to)),
        ),
        _ => return None,
    };
    Some(Note::new(title, "").call(name, arguments))
}
