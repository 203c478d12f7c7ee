//! Describes the steps that are not render passes.

use super::Note;
use super::draws::describe_set;
use super::pipeline::numbers;
use crate::gpu::command::{Action, Build, Dispatch, Kernel, Launch, Transfer};
use crate::gpu::resource::Primitive;
use vulkano::acceleration_structure::BuildAccelerationStructureMode as Mode;

/// With the line for its box.
pub(super) fn describe_dispatch(dispatch: &Dispatch) -> (Note, String) {
    let Dispatch { label, kernel, launch, check, .. } = dispatch;
    let (kind, command, unit, purpose) = match kernel {
        Kernel::Compute(_) => (
            "Compute",
            "vkCmdDispatch",
            "workgroups",
            "A dispatch runs a compute shader over a grid of workgroups, outside any render pass.",
        ),
        Kernel::Rays(_) => (
            "Ray tracing",
            "vkCmdTraceRaysKHR",
            "invocations",
            "A launch runs the ray generation shader over a grid. The binding table tells each of \
             its rays which shaders to run for a hit or a miss.",
        ),
    };
    let purpose = check.map_or(purpose, |check| check.purpose());
    let (size, summary) = match launch {
        Launch::Direct([x, y, z]) => {
            (format!("{x} x {y} x {z}"), format!("{command}, {x} x {y} x {z} {unit}"))
        }
        Launch::Indirect(indirect) => {
            let source = indirect.source.as_ref().unwrap_or(&indirect.arguments);
            (format!("as {source} says"), "vkCmdDispatchIndirect".into())
        }
    };
    let interface = kernel.interface();
    let mut note = Note::new(format_args!("{kind} pass \"{label}\""), purpose)
        .fact("pipeline", format_args!("\"{}\"", interface.label))
        .fact(unit, size)
        .fact("push constants", format_args!("{} bytes", dispatch.push_constants.len()))
        .fact_if("measured by", dispatch.query.as_ref());
    note.children.extend(dispatch.sets.iter().map(|set| describe_set(set, interface)));
    (note, summary)
}

pub(super) fn describe_build(Build { info, structure }: &Build) -> Note {
    let (verb, purpose) = match info.mode {
        Mode::Build => (
            "Build",
            "A build sorts geometry or instances into a tree of boxes, which rays can search quickly.",
        ),
        Mode::Update(_) => {
            ("Update", "An update keeps an earlier tree, and fits its boxes to what has moved.")
        }
    };
    let is_top = structure.outline.kind == Primitive::Instance;
    Note::new(format_args!("{verb} {structure}"), purpose)
        .fact("level", if is_top { "top" } else { "bottom" })
        .fact("holds", &structure.outline)
        .fact("size", format_args!("{} bytes", structure.range.size))
}

pub(super) fn transfer(action: &Action) -> Option<String> {
    let transfer = match action {
        Action::Transfer(transfer) => transfer,
        Action::CopyQueries(all) => return Some(format!("Copy {all} to {}", all.results())),
        _ => return None,
    };
    Some(match transfer {
        Transfer::ClearColor(part, color) => format!("Clear {part} to {}", numbers(color)),
        Transfer::ZeroDepth(part) => format!("Clear {part} to depth 0"),
        Transfer::Fill(range, 0) => format!("Fill {range} with zeros"),
        Transfer::Fill(range, word) => format!("Fill {range} with {word:#x}"),
        Transfer::CopyBuffer { from, to } => format!("Copy {from} to {to}"),
        Transfer::WriteImage { from, to } => format!("Copy {from} to {to}"),
        Transfer::ReadImage { from, to } => format!("Copy {from} to {to}"),
        Transfer::CopyImage { from, to } => format!("Copy {from} to {to}"),
        Transfer::Blit { from, to, .. } => format!("Blit {from} to {to}"),
    })
}
