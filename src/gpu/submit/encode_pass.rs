//! Writes render passes and bundles into command buffers.

use super::Pools;
use super::barriers::Tracker;
use super::queue::Recorder;
use crate::Result;
use crate::gpu::DrawIndexedIndirectCommand;
use crate::gpu::command::{Attached, Command, DrawList, Load, Pass, SubpassShape, Window};
use crate::gpu::failure::OrCannot;
use crate::gpu::pipeline::Interface;
use ash::vk;
use vulkano::VulkanObject;
use vulkano::format::NumericType;

/// # Safety
///
/// `buffer` is a primary one that is being recorded, outside any render pass, and the barrier for
/// the pass has just been recorded.
pub(super) unsafe fn encode_pass(
    recorder: &mut Recorder,
    buffer: vk::CommandBuffer,
    pass: &Pass,
    tracker: &Tracker,
) -> Result<()> {
    let raw = recorder.pools.raw.clone();
    let device = &raw.ash;
    let [width, height] = pass.extent;
    let views = Vec::from_iter(pass.attachments.iter().map(|Attached { view, .. }| {
        tracker.stand_in_for(&view.part.image).map_or(view.attachment_view.handle(), |s| s.view)
    }));
    let info =
        vk::FramebufferCreateInfo { width, height, layers: pass.layers, ..Default::default() }
            .render_pass(pass.vulkano.handle())
            .attachments(&views);
    // SAFETY: The render pass was made from these views' formats and samples. They have one size
    // within the limits, one level each, and the usages for their roles.
    let framebuffer = unsafe { device.create_framebuffer(&info, None) };
    let framebuffer = framebuffer.or_cannot("create a framebuffer")?;
    recorder.framebuffers.push(framebuffer);

    let clear_values = Vec::from_iter(pass.attachments.iter().map(clear_value));
    let begin = vk::RenderPassBeginInfo::default()
        .render_pass(pass.vulkano.handle())
        .framebuffer(framebuffer)
        .render_area(vk::Extent2D { width, height }.into())
        .clear_values(&clear_values);
    let mut window = Window::whole(pass.extent);
    // SAFETY: There is one list for each subpass, checked for that subpass. One with bundles
    // holds nothing but secondary command buffers, as Vulkan demands.
    unsafe {
        for (index, list) in pass.lists.iter().enumerate() {
            let contents = match list.has_bundles {
                true => vk::SubpassContents::SECONDARY_COMMAND_BUFFERS,
                false => vk::SubpassContents::INLINE,
            };
            match index {
                0 => device.cmd_begin_render_pass(buffer, &begin, contents),
                _ => device.cmd_next_subpass(buffer, contents),
            }
            let subpass = &SubpassShape { pass: pass.shape.clone(), index };
            let pools = &mut recorder.pools;
            let mut writer = Writer { pools, list, subpass, extent: pass.extent, window };
            if list.has_bundles {
                device.cmd_execute_commands(buffer, &writer.secondaries()?);
            } else {
                writer.write(buffer, &list.commands)?;
            }
            window = writer.window;
        }
        device.cmd_end_render_pass(buffer);
    }
    Ok(())
}

/// A secondary command buffer that any number of frames may replay at once.
pub(crate) fn encode_bundle(
    pools: &mut Pools,
    label: &str,
    list: &DrawList,
    subpass: &SubpassShape,
    extent: [u32; 2],
    window: Window,
) -> Result<vk::CommandBuffer> {
    let mut writer = Writer { pools, list, subpass, extent, window };
    writer.secondary(Some(label), &list.commands, vk::CommandBufferUsageFlags::SIMULTANEOUS_USE)
}

fn clear_value(attached: &Attached) -> vk::ClearValue {
    match attached.load {
        Load::Color(rgba) => vk::ClearValue {
            color: match attached.view.part.image.format.numeric_type() {
                NumericType::Float => vk::ClearColorValue { float32: rgba },
                NumericType::Int => vk::ClearColorValue { int32: rgba.map(|value| value as i32) },
                NumericType::Uint => vk::ClearColorValue { uint32: rgba.map(|value| value as u32) },
            },
        },
        Load::DepthStencil(depth, stencil) => vk::ClearValue {
            depth_stencil: vk::ClearDepthStencilValue { depth, stencil: stencil.into() },
        },
        Load::Keep | Load::DontCare => vk::ClearValue::default(),
    }
}

struct Writer<'a> {
    pools: &'a mut Pools,
    list: &'a DrawList,
    subpass: &'a SubpassShape,
    extent: [u32; 2],
    window: Window,
}

impl Writer<'_> {
    /// The list's bundles, with each run of commands between them as a buffer of its own.
    fn secondaries(&mut self) -> Result<Vec<vk::CommandBuffer>> {
        let is_inline = |command: &Command| !matches!(command, Command::Execute(_));
        let runs = self.list.commands.chunk_by(|a, b| is_inline(a) && is_inline(b));
        Result::from_iter(runs.map(|run| match run {
            [Command::Execute(bundle)] => Ok(bundle.handle),
            _ => self.secondary(None, run, vk::CommandBufferUsageFlags::ONE_TIME_SUBMIT),
        }))
    }

    fn secondary(
        &mut self,
        label: Option<&str>,
        commands: &[Command],
        flags: vk::CommandBufferUsageFlags,
    ) -> Result<vk::CommandBuffer> {
        let inside = vk::CommandBufferInheritanceInfo::default()
            .render_pass(self.subpass.pass.compatible.handle())
            .subpass(self.subpass.index as u32);
        let buffer = self.pools.begin(Some(&inside), flags)?;
        // SAFETY: The buffer has just been begun inside the subpass, and the label is closed.
        unsafe {
            label.inspect(|_| self.pools.label(buffer, label));
            self.write(buffer, commands)?;
            label.inspect(|_| self.pools.label(buffer, None));
            self.pools.end(buffer)?;
        }
        Ok(buffer)
    }

    /// # Safety
    ///
    /// `buffer` is being recorded inside the subpass. `commands` is a run of the list that starts
    /// at its beginning or after a bundle.
    unsafe fn write(&mut self, buffer: vk::CommandBuffer, commands: &[Command]) -> Result<()> {
        let raw = self.pools.raw.clone();
        let (device, point) = (&raw.ash, vk::PipelineBindPoint::GRAPHICS);
        let mut bound: Option<&Interface> = None;
        // SAFETY: `DrawCommands` put each draw after the pipeline and all the state that it needs,
        // checked against each other, and does so afresh after each bundle. `variant` makes the
        // pipeline for this very subpass.
        unsafe {
            self.set_window(buffer);
            for command in commands {
                match (command, bound) {
                    (Command::Pipeline(pipeline), _) => {
                        device.cmd_bind_pipeline(
                            buffer,
                            point,
                            pipeline.variant(self.subpass)?.handle(),
                        );
                        bound = Some(&pipeline.interface);
                    }
                    (Command::Set(set), Some(interface)) => {
                        self.pools.bind_set(buffer, point, &interface.layout, set)?;
                    }
                    (&Command::Push(start), Some(interface)) => {
                        let bytes =
                            &self.list.push_constants[start..][..interface.push_size as usize];
                        let layout = interface.layout.handle();
                        device.cmd_push_constants(buffer, layout, interface.push_stages, 0, bytes);
                    }
                    (Command::VertexBuffer(slot, range), _) => {
                        // An empty slice may start at the buffer's end, which Vulkan forbids.
                        let offset = if range.size == 0 { 0 } else { range.offset };
                        device.cmd_bind_vertex_buffers(buffer, *slot, &[range.handle()], &[offset]);
                    }
                    (Command::IndexBuffer(indices), _) => {
                        let kind = if indices.wide {
                            vk::IndexType::UINT32
                        } else {
                            vk::IndexType::UINT16
                        };
                        device.cmd_bind_index_buffer(buffer, indices.range.handle(), 0, kind);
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
                        device.cmd_draw(buffer, count, copies, vertices.start, instances.start);
                    }
                    (Command::DrawIndexed(draw), _) => device.cmd_draw_indexed(
                        buffer,
                        draw.index_count,
                        draw.instance_count,
                        draw.first_index,
                        draw.vertex_offset,
                        draw.first_instance,
                    ),
                    (Command::DrawIndirect { arguments, count }, _) => {
                        let stride = size_of::<DrawIndexedIndirectCommand>() as u32;
                        let (handle, offset) = (arguments.handle(), arguments.offset);
                        device.cmd_draw_indexed_indirect(buffer, handle, offset, *count, stride);
                    }
                    (Command::Set(_) | Command::Push(_) | Command::Execute(_), _) => {
                        unreachable!("a run starts with its pipeline, and holds no bundle")
                    }
                }
            }
        }
        Ok(())
    }

    /// # Safety
    ///
    /// `buffer` is being recorded.
    unsafe fn set_window(&self, buffer: vk::CommandBuffer) {
        let [x, y, width, height] = self.window.viewport;
        let [min_depth, max_depth] = self.window.depth_range;
        let viewport = vk::Viewport { x, y, width, height, min_depth, max_depth };
        let [x, y, width, height] = self.window.scissor;
        let (x, y) = (x.min(self.extent[0]), y.min(self.extent[1]));
        let (width, height) = (width.min(self.extent[0] - x), height.min(self.extent[1] - y));
        let offset = vk::Offset2D { x: x as i32, y: y as i32 };
        let scissor = vk::Rect2D { offset, extent: vk::Extent2D { width, height } };
        // SAFETY: The viewport was checked when it was set, and the scissor is inside the pass.
        unsafe {
            self.pools.raw.ash.cmd_set_viewport(buffer, 0, &[viewport]);
            self.pools.raw.ash.cmd_set_scissor(buffer, 0, &[scissor]);
        }
    }
}
