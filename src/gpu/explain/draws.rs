//! Describes the commands of a subpass.

use super::calls::flags;
use super::objects::Objects;
use super::pipeline::{describe_pipeline, numbers};
use super::push::describe_push;
use super::{Note, counted};
use crate::gpu::command::{Bound, Command, DescriptorSet, DrawList, EncodedBundle, Indirect};
use crate::gpu::command::{IndirectKind, Setting, SubpassShape, Window};
use crate::gpu::pipeline::Interface;
use crate::gpu::resource::Queries;
use std::ops::Range;
use vulkano::command_buffer::ClearAttachment;

/// Longer lists end with a count, so that the account of a large scene stays readable.
const MOST_LINES: usize = 60;

/// Goes through a list as the encoder's `Writer` does.
pub(super) struct Lister<'a> {
    objects: &'a Objects,
    list: &'a DrawList,
    subpass: &'a SubpassShape,
    extent: [u32; 2],
    pub window: Window,
}

impl<'a> Lister<'a> {
    pub fn new(
        objects: &'a Objects,
        list: &'a DrawList,
        subpass: &'a SubpassShape,
        extent: [u32; 2],
        window: Window,
    ) -> Self {
        Self { objects, list, subpass, extent, window }
    }

    /// One note for each pipeline or bundle, with the commands under it as children.
    pub fn describe(&mut self) -> Vec<Note> {
        let list = self.list;
        if !list.has_bundles {
            return self.inline(&list.commands);
        }
        let is_inline = |command: &Command| !matches!(command, Command::Execute(_));
        let runs = list.commands.chunk_by(|a, b| is_inline(a) && is_inline(b));
        let mut notes = Vec::new();
        for run in runs.clone().take(MOST_LINES) {
            notes.push(match run {
                [Command::Execute(bundle)] => self.bundle(bundle),
                _ => {
                    let purpose = "A subpass that executes secondary command buffers can hold \
                                   nothing else, so the commands between them get one too.";
                    let note = Note::new("Execute the pass's own commands", purpose);
                    secondary(note, "ONE_TIME_SUBMIT", self.inline(run))
                }
            });
        }
        notes.extend(self.skip(runs.skip(MOST_LINES).flatten()));
        notes
    }

    fn bundle(&self, bundle: &EncodedBundle) -> Note {
        let list = &bundle.data.list;
        let note = Note::new(
            format_args!("Execute bundle \"{}\"", bundle.data.label),
            "A secondary command buffer replays commands that were recorded earlier, perhaps on \
             another thread. Only the last of these calls is made for each replay.",
        );
        let commands = Lister { list, window: bundle.window(), ..*self }.describe();
        secondary(note.fact("holds", summarise(list)), "SIMULTANEOUS_USE", commands)
    }

    fn inline(&mut self, commands: &[Command]) -> Vec<Note> {
        let mut notes = vec![self.set_window(Note::new(
            "Set the viewport and the scissor",
            "Both are dynamic state, so that one pipeline serves for any size.",
        ))];
        let groups = commands.chunk_by(|_, next| !matches!(next, Command::Pipeline(_)));
        for group in groups.clone().take(MOST_LINES) {
            match group {
                [Command::Pipeline(pipeline), rest @ ..] => {
                    let note = describe_pipeline(pipeline, self.subpass.depth().is_some());
                    notes.push(note.with(self.commands(rest, Some(&pipeline.interface))));
                }
                _ => notes.extend(self.commands(group, None)),
            }
        }
        notes.extend(self.skip(groups.skip(MOST_LINES).flatten()));
        notes
    }

    fn commands(&mut self, commands: &[Command], interface: Option<&Interface>) -> Vec<Note> {
        let listed = commands.iter().take(MOST_LINES);
        let mut notes = Vec::from_iter(listed.filter_map(|one| self.command(one, interface)));
        notes.extend(self.skip(commands.iter().skip(MOST_LINES)));
        notes
    }

    fn skip<'c>(&mut self, rest: impl Iterator<Item = &'c Command> + Clone) -> Option<Note> {
        rest.clone().for_each(|command| self.follow(command));
        remainder(rest)
    }

    fn follow(&mut self, command: &Command) {
        match *command {
            Command::Viewport(viewport) => self.window.viewport = viewport,
            Command::DepthRange(range) => self.window.depth_range = range,
            Command::Scissor(scissor) => self.window.scissor = scissor,
            _ => {}
        }
    }

    fn set_window(&self, note: Note) -> Note {
        let Window { viewport: [x, y, width, height], depth_range: [near, far], .. } = self.window;
        let viewport = format_args!("{width}x{height} at ({x}, {y}), depth {near} to {far}");
        let [x, y, width, height] = Window::cut(self.window.scissor, self.extent);
        note.call("vkCmdSetViewport", viewport)
            .call("vkCmdSetScissor", format_args!("{width}x{height} at ({x}, {y})"))
    }

    fn command(&mut self, command: &Command, interface: Option<&Interface>) -> Option<Note> {
        self.follow(command);
        let objects = self.objects;
        Some(match command {
            Command::Set(set) => describe_set(set, interface?, "GRAPHICS", objects),
            &Command::Push(start) => {
                let bytes = &self.list.push_constants[start..][..interface?.push_size as usize];
                describe_push(interface?, bytes)
            }
            Command::VertexBuffer(slot, range) => Note::new(
                format_args!("Bind {range} to vertex slot {slot}"),
                "The vertex shader's inputs are fetched from vertex buffers.",
            )
            .call(
                "vkCmdBindVertexBuffers",
                format_args!("firstBinding = {slot}, {}", objects.place(range)),
            ),
            Command::IndexBuffer(indices) => {
                let (range, bits) = (&indices.range, if indices.wide { 32 } else { 16 });
                let arguments =
                    format_args!("{}, indexType = UINT{bits}", objects.name(&range.data));
                Note::new(
                    format_args!("Bind {range} as {} indices of {bits} bits", indices.len),
                    "Indices let primitives share vertices.",
                )
                .call("vkCmdBindIndexBuffer", arguments)
            }
            Command::Viewport(viewport) => self.set_window(Note::new(
                format_args!("Set the viewport's x, y, width and height to {}", numbers(viewport)),
                "The viewport maps clip space onto pixels.",
            )),
            Command::DepthRange([near, far]) => self.set_window(Note::new(
                format_args!("Set the depth range to {near} to {far}"),
                "The viewport maps clip space's depth onto this range.",
            )),
            Command::Scissor([x, y, width, height]) => self.set_window(Note::new(
                format_args!(
                    "Set the scissor's x, y, width and height to ({x}, {y}, {width}, {height})"
                ),
                "The scissor drops fragments outside a rectangle.",
            )),
            Command::Draw { vertices, instances } => Note::new(
                format_args!(
                    "Draw {}, {}",
                    run(vertices, "vertex", "vertices"),
                    run(instances, "instance", "instances")
                ),
                "This runs the pipeline on vertices in their order.",
            )
            .call(
                "vkCmdDraw",
                format_args!(
                    "vertexCount = {}, instanceCount = {}, firstVertex = {}, firstInstance = {}",
                    vertices.len(),
                    instances.len(),
                    vertices.start,
                    instances.start
                ),
            ),
            Command::DrawIndexed(draw) => {
                let from = |first: u32, count: u32| first..first.saturating_add(count);
                let indices = run(&from(draw.first_index, draw.index_count), "index", "indices");
                let instances = from(draw.first_instance, draw.instance_count);
                let arguments = format_args!(
                    "indexCount = {}, instanceCount = {}, firstIndex = {}, vertexOffset = {}, \
                     firstInstance = {}",
                    draw.index_count,
                    draw.instance_count,
                    draw.first_index,
                    draw.vertex_offset,
                    draw.first_instance
                );
                Note::new(
                    format_args!("Draw {indices}, {}", run(&instances, "instance", "instances")),
                    "This runs the pipeline on the vertices that the indices name.",
                )
                .call("vkCmdDrawIndexed", arguments)
            }
            Command::Indirect(indirect) => describe_indirect(indirect, objects),
            Command::DrawMeshTasks([x, y, z]) => Note::new(
                format_args!("Draw {x} x {y} x {z} mesh workgroups"),
                "This runs workgroups that make their own vertices and primitives.",
            )
            .call("vkCmdDrawMeshTasksEXT", format_args!("{x}, {y}, {z}")),
            Command::Setting(setting) => {
                describe_setting(setting, self.subpass.is_depth_read_only())
            }
            Command::Clear(clear) => {
                let ([x, y], [width, height]) = (clear.1.offset, clear.1.extent);
                let what = match clear.0 {
                    ClearAttachment::Color { color_attachment: at, .. } => format!("colour {at}"),
                    ClearAttachment::Stencil(_) => "the stencil".into(),
                    _ => "the depth".into(),
                };
                let place = format!("{width}x{height} at ({x}, {y}) of {what}");
                Note::new(format_args!("Clear {place}"), "This fills a rectangle with no pipeline.")
                    .call("vkCmdClearAttachments", place)
            }
            Command::BeginQuery(query) => begin_query(query),
            Command::EndQuery(query) => end_query(query),
            Command::Pipeline(_) | Command::Execute(_) => return None,
        })
    }
}

fn secondary(note: Note, usage: &str, commands: Vec<Note>) -> Note {
    let end = Note::new("End it, and execute it", "").call("vkEndCommandBuffer", "");
    note.call("vkBeginCommandBuffer", format_args!("flags = {usage} | RENDER_PASS_CONTINUE"))
        .with(commands)
        .with([end.call("vkCmdExecuteCommands", "1 secondary command buffer")])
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

pub(super) fn begin_query(query: &Queries) -> Note {
    Note::new(format_args!("Begin {query}"), "A query counts what the GPU does until it ends.")
        .call("vkCmdBeginQuery", format_args!("{query}, flags = {}", flags(query.pool.flags)))
}

pub(super) fn end_query(query: &Queries) -> Note {
    Note::new(format_args!("End {query}"), "").call("vkCmdEndQuery", query)
}

fn describe_setting(setting: &Setting, is_depth_read_only: bool) -> Note {
    let (name, value) = match *setting {
        Setting::LineWidth(width) => ("vkCmdSetLineWidth", width.to_string()),
        Setting::DepthBias(units, slope) => {
            ("vkCmdSetDepthBias", format!("constant = {units}, clamp = 0, slope = {slope}"))
        }
        Setting::BlendConstants(color) => ("vkCmdSetBlendConstants", numbers(&color)),
        Setting::StencilReference(value) => {
            ("vkCmdSetStencilReference", format!("FRONT_AND_BACK, {value}"))
        }
        Setting::CullMode(mode) => ("vkCmdSetCullMode", format!("{mode:?}")),
        Setting::FrontFace(face) => ("vkCmdSetFrontFace", format!("{face:?}")),
        Setting::DepthTestEnable(on) => ("vkCmdSetDepthTestEnable", on.to_string()),
        Setting::DepthWriteEnable(on) => {
            ("vkCmdSetDepthWriteEnable", (on && !is_depth_read_only).to_string())
        }
        Setting::DepthCompareOp(op) => ("vkCmdSetDepthCompareOp", format!("{op:?}")),
    };
    let purpose = "Dynamic state is set by a command, so one pipeline serves for all its values.";
    Note::new(format_args!("Set {setting:?}"), purpose).call(name, value)
}

pub(super) fn describe_set(
    set: &DescriptorSet,
    interface: &Interface,
    point: &str,
    objects: &Objects,
) -> Note {
    let (index, pipeline) = (set.index, &interface.label);
    let note = Note::new(
        format_args!("Bind descriptor set {index}"),
        "A descriptor set tells the shaders which buffers and images their bindings stand for. \
         One that a command uses must not change, so each new content takes a new set.",
    )
    .call("vkAllocateDescriptorSets", format_args!("the layout of set {index} of \"{pipeline}\""))
    .call("vkUpdateDescriptorSets", counted(set.descriptors.len(), "write", "writes"))
    .call("vkCmdBindDescriptorSets", format_args!("{point}, firstSet = {index}"));
    let arrays = set.descriptors.chunk_by(|a, b| a.binding == b.binding);
    arrays.fold(note, |note, elements| {
        let binding = interface.binding(set.index, elements[0].binding);
        let name = binding.map(|binding| binding.declared.to_string()).unwrap_or_default();
        let name = name.replace('`', "");
        let bound = elements.iter().filter(|element| element.unbound == 0);
        let unbound: u32 = elements.iter().map(|element| element.unbound).sum();
        let unlisted = bound.clone().count().saturating_sub(MOST_LINES);
        let note = bound.take(MOST_LINES).fold(note, |note, one| {
            let element =
                if elements.len() > 1 { format!(" element {}", one.element) } else { "".into() };
            let place = match &one.bound {
                Bound::Buffer(range, _) if range.data.label.get().is_none() => {
                    format!(" ({})", objects.place(range))
                }
                _ => String::new(),
            };
            note.fact(
                format_args!("{name}{element}"),
                format_args!("{}: {}{place}", one.kind_name(), one.bound),
            )
        });
        note.fact_if(format_args!("{name}, more elements"), (unlisted > 0).then_some(unlisted))
            .fact_if(
                format_args!("{name}, unbound elements with a dummy"),
                (unbound > 0).then_some(unbound),
            )
    })
}

fn describe_indirect(indirect: &Indirect, objects: &Objects) -> Note {
    let (kind, names) = match indirect.kind {
        IndirectKind::Draw => ("", ["vkCmdDrawIndirect", "vkCmdDrawIndirectCount"]),
        IndirectKind::Indexed => {
            ("indexed ", ["vkCmdDrawIndexedIndirect", "vkCmdDrawIndexedIndirectCount"])
        }
        IndirectKind::Workgroups => {
            ("mesh ", ["vkCmdDrawMeshTasksIndirectEXT", "vkCmdDrawMeshTasksIndirectCountEXT"])
        }
    };
    let (total, stride) = (indirect.count(), indirect.kind.stride());
    let (buffer, count) = (objects.place(&indirect.arguments), total.min(indirect.batch));
    let (name, arguments) = match indirect.counter.as_ref().filter(|_| count == total) {
        Some(counter) => {
            (names[1], format!("count in {}, maxDrawCount = {count}", objects.place(counter)))
        }
        None => (names[0], format!("drawCount = {count}")),
    };
    let (most, calls) =
        (indirect.counter.as_ref().map_or("", |_| "up to "), total.div_ceil(indirect.batch));
    Note::new(
        format_args!("Make {most}{total} {kind}draws from a buffer"),
        "An indirect call reads the arguments of many draws from memory.",
    )
    .call_if(total > 0, name, format_args!("{buffer}, {arguments}, stride = {stride}"))
    .fact_if("more such calls, as this GPU limits drawCount", (calls > 1).then(|| calls - 1))
    .fact_if("bounded on the GPU, from", indirect.source.as_ref())
}
