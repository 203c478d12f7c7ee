//! Writes render passes and bundles into command buffers.

use super::Pools;
use super::barriers::Tracker;
use super::encode_draws::{draw_indirect, set};
use super::encode_state::{bind_set, labelled, push_constants};
use super::queue::Recorder;
use crate::Result;
use crate::gpu::command::{Attached, Command, DrawList, Load, Pass, SubpassShape, Window};
use crate::gpu::failure::OrCannot;
use crate::gpu::pipeline::Interface;
use crate::gpu::resource::Queries;
use std::slice;
use std::sync::Arc;
use vulkano::buffer::{IndexBuffer, Subbuffer};
use vulkano::command_buffer::{
    CommandBuffer, CommandBufferUsage, RecordingCommandBuffer, RenderPassBeginInfo,
    SubpassBeginInfo, SubpassContents,
};
use vulkano::format::{ClearColorValue, ClearValue};
use vulkano::pipeline::PipelineBindPoint;
use vulkano::pipeline::graphics::viewport::{Scissor, Viewport};
use vulkano::render_pass::{Framebuffer, FramebufferCreateInfo};

/// # Safety
///
/// `buffer` is a primary one, outside any render pass, and the barrier for the pass has just been
/// recorded.
pub(super) unsafe fn encode_pass(
    recorder: &mut Recorder,
    buffer: &mut RecordingCommandBuffer,
    pass: &Pass,
    tracker: &Tracker,
) -> Result<()> {
    let attachments = Vec::from_iter(pass.attachments.iter().map(|Attached { view, .. }| {
        tracker.stand_in_for(&view.part.image).unwrap_or(&view.attachment_view).clone()
    }));
    let Pass { extent, layers, .. } = *pass;
    let info = FramebufferCreateInfo { attachments, extent, layers, ..Default::default() };
    let vulkano = pass.pictures.as_deref().map_or(&pass.vulkano, |(storing, _)| storing);
    let framebuffer = Framebuffer::new(vulkano.clone(), info).or_cannot("create a framebuffer")?;
    recorder.framebuffers.push(framebuffer.clone());
    let begin = RenderPassBeginInfo {
        clear_values: pass.attachments.iter().map(clear_value).collect(),
        ..RenderPassBeginInfo::framebuffer(framebuffer)
    };
    let mut window = Window::whole(extent);
    // SAFETY: There is one list for each subpass, checked for that subpass. One with bundles
    // holds nothing but secondary command buffers, as Vulkan demands.
    unsafe {
        for Queries { pool, indices } in &pass.queries.runs {
            buffer.reset_query_pool_unchecked(&pool.vulkano, indices.clone());
        }
        for (index, list) in pass.lists.iter().enumerate() {
            let contents = match list.has_bundles {
                true => SubpassContents::SecondaryCommandBuffers,
                false => SubpassContents::Inline,
            };
            let inside = SubpassBeginInfo { contents, ..Default::default() };
            match index {
                0 => buffer.begin_render_pass_unchecked(&begin, &inside),
                _ => buffer.next_subpass_unchecked(&Default::default(), &inside),
            };
            let subpass = &SubpassShape { pass: pass.shape.clone(), index };
            let mut writer = Writer { pools: &recorder.pools, list, subpass, extent, window };
            if list.has_bundles {
                writer.execute(buffer, &mut recorder.secondaries)?;
            } else {
                writer.write(buffer, &list.commands)?;
            }
            window = writer.window;
        }
        buffer.end_render_pass_unchecked(&Default::default());
    }
    Ok(())
}

/// A secondary command buffer that any number of frames may replay at once.
pub(crate) fn encode_bundle(
    pools: &Arc<Pools>,
    label: &str,
    list: &DrawList,
    subpass: &SubpassShape,
    extent: [u32; 2],
    window: Window,
) -> Result<CommandBuffer> {
    let mut writer = Writer { pools, list, subpass, extent, window };
    writer.secondary(Some(label), &list.commands, CommandBufferUsage::SimultaneousUse)
}

fn clear_value(attached: &Attached) -> Option<ClearValue> {
    Some(match attached.load {
        Load::Color(rgba) => match attached.view.part.format.clear_value(rgba) {
            ClearColorValue::Float(value) => ClearValue::Float(value),
            ClearColorValue::Int(value) => ClearValue::Int(value),
            ClearColorValue::Uint(value) => ClearValue::Uint(value),
        },
        Load::DepthStencil(depth, stencil) => ClearValue::DepthStencil((depth, stencil.into())),
        Load::Keep | Load::DontCare => return None,
    })
}

struct Writer<'a> {
    pools: &'a Arc<Pools>,
    list: &'a DrawList,
    subpass: &'a SubpassShape,
    extent: [u32; 2],
    window: Window,
}

impl Writer<'_> {
    /// Executes the list's bundles. Each run of commands between them becomes a buffer of its
    /// own, which goes to `kept`.
    ///
    /// # Safety
    ///
    /// `buffer` is inside the subpass, which takes secondary command buffers.
    unsafe fn execute(
        &mut self,
        buffer: &mut RecordingCommandBuffer,
        kept: &mut Vec<CommandBuffer>,
    ) -> Result<()> {
        let is_inline = |command: &Command| !matches!(command, Command::Execute(_));
        for run in self.list.commands.chunk_by(|a, b| is_inline(a) && is_inline(b)) {
            let secondary = match run {
                [Command::Execute(bundle)] => &bundle.vulkano,
                _ => kept.push_mut(self.secondary(None, run, CommandBufferUsage::OneTimeSubmit)?),
            };
            // SAFETY: It was encoded for this subpass, and the list or `kept` keeps it.
            unsafe { buffer.execute_commands_unchecked(&[secondary]) };
        }
        Ok(())
    }

    fn secondary(
        &mut self,
        label: Option<&str>,
        commands: &[Command],
        usage: CommandBufferUsage,
    ) -> Result<CommandBuffer> {
        let mut buffer = self.pools.begin(Some(self.subpass), usage)?;
        // SAFETY: The buffer has just been begun inside the subpass, and the label is closed.
        unsafe {
            labelled(&mut buffer, label, |buffer| self.write(buffer, commands))?;
            buffer.end().or_cannot("end a command buffer")
        }
    }

    /// # Safety
    ///
    /// `buffer` is inside the subpass. `commands` is a run of the list that starts at its
    /// beginning or after a bundle.
    unsafe fn write(
        &mut self,
        buffer: &mut RecordingCommandBuffer,
        commands: &[Command],
    ) -> Result<()> {
        let mut bound: Option<&Interface> = None;
        // SAFETY: `DrawCommands` put each draw after the pipeline and all the state that it needs,
        // checked against each other, and does so afresh after each bundle. `variant` makes the
        // pipeline for this very subpass.
        unsafe {
            self.set_window(buffer);
            for command in commands {
                match (command, bound) {
                    (Command::Pipeline(pipeline), _) => {
                        buffer.bind_pipeline_graphics_unchecked(&*pipeline.variant(self.subpass)?);
                        bound = Some(&pipeline.interface);
                    }
                    (Command::Set(set), Some(interface)) => {
                        bind_set(buffer, self.pools, PipelineBindPoint::Graphics, interface, set)?;
                    }
                    (&Command::Push(start), Some(interface)) => {
                        let bytes = &self.list.push_constants[start..];
                        push_constants(buffer, interface, &bytes[..interface.push_size as usize]);
                    }
                    (Command::VertexBuffer(slot, range), _) => {
                        buffer.bind_vertex_buffers_unchecked(*slot, &[range.subbuffer()]);
                    }
                    (Command::IndexBuffer(indices), _) => {
                        let bytes = Subbuffer::new(indices.range.data.vulkano.clone());
                        buffer.bind_index_buffer_unchecked(&match indices.wide {
                            true => IndexBuffer::U32(bytes.reinterpret_unchecked()),
                            false => IndexBuffer::U16(bytes.reinterpret_unchecked()),
                        });
                    }
                    (&Command::Viewport(viewport), _) => {
                        self.window.viewport = viewport;
                        self.set_window(buffer);
                    }
                    (&Command::DepthRange(range), _) => {
                        self.window.depth_range = range;
                        self.set_window(buffer);
                    }
                    (&Command::Scissor(scissor), _) => {
                        self.window.scissor = scissor;
                        self.set_window(buffer);
                    }
                    (Command::Draw { vertices, instances }, _) => {
                        let (count, copies) = (vertices.len() as u32, instances.len() as u32);
                        buffer.draw_unchecked(count, copies, vertices.start, instances.start);
                    }
                    (Command::DrawIndexed(draw), _) => {
                        buffer.draw_indexed_unchecked(
                            draw.index_count,
                            draw.instance_count,
                            draw.first_index,
                            draw.vertex_offset,
                            draw.first_instance,
                        );
                    }
                    (Command::Indirect(indirect), _) => draw_indirect(buffer, indirect),
                    (&Command::DrawMeshTasks(groups), _) => {
                        buffer.draw_mesh_tasks_unchecked(groups);
                    }
                    (&Command::Setting(value), _) => {
                        set(buffer, value, self.subpass.is_depth_read_only())
                    }
                    (Command::Clear(clear), _) => {
                        buffer.clear_attachments_unchecked(&[clear.0], slice::from_ref(&clear.1));
                    }
                    (Command::BeginQuery(Queries { pool, indices }), _) => {
                        buffer.begin_query_unchecked(&pool.vulkano, indices.start, pool.flags);
                    }
                    (Command::EndQuery(Queries { pool, indices }), _) => {
                        buffer.end_query_unchecked(&pool.vulkano, indices.start);
                    }
                    (Command::Set(_) | Command::Push(_) | Command::Execute(_), _) => {
                        unreachable!("a run starts with its pipeline, and holds no bundle")
                    }
                }
            }
        }
        Ok(())
    }

    fn set_window(&self, buffer: &mut RecordingCommandBuffer) {
        let Window { viewport: [x, y, width, height], depth_range: [near, far], .. } = self.window;
        let viewport =
            Viewport { offset: [x, y], extent: [width, height], depth_range: near..=far };
        let [x, y, width, height] = Window::cut(self.window.scissor, self.extent);
        let scissor = Scissor { offset: [x, y], extent: [width, height] };
        // SAFETY: The viewport was checked when it was set, and the scissor is inside the pass.
        unsafe {
            buffer.set_viewport_unchecked(0, &[viewport]).set_scissor_unchecked(0, &[scissor])
        };
    }
}
