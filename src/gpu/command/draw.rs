//! Binding and drawing, inside a render pass or a bundle.

use super::bindings::Bindings;
use super::uses::Uses;
use super::{
    Bindable, BindingName, Command, DrawIndexedIndirectCommand, DrawList, Pass, Setting,
    SubpassShape, Target, Use, Window,
};
use crate::error::{bail, ensure, error};
use crate::gpu::internal::Prelude;
use crate::gpu::pipeline::GraphicsData;
use crate::gpu::resource::{BufferRange, Element, IndexData, ViewData};
use crate::gpu::{Buffer, BufferUsage, Device, DynamicState, GraphicsPipeline, Index, IndexBuffer};
use crate::{Error, Result};
use ash::vk;
use bytemuck::Pod;
use std::ops::Range;
use std::sync::Arc;
use std::{fmt, mem};

bitflags::bitflags! {
    /// State that Vulkan has not been told of. It is checked and sent with the next draw.
    #[derive(Clone, Copy)]
    pub(super) struct Changed: u8 {
        const PIPELINE = 1;
        const VERTEX_BUFFERS = 2;
        const INDEX_BUFFER = 4;
        const PUSH_CONSTANTS = 8;
        const SETTINGS = 16;
    }
}

#[derive(Clone)]
struct VertexSlot {
    range: BufferRange,
    element: Element,
    is_sent: bool,
}

/// The commands of a [`RenderPass`](super::RenderPass) or a [`Bundle`](super::Bundle).
///
/// Bind a pipeline, then what its shaders need, then draw. What is bound stays bound, also when
/// the pipeline changes. A call that returns an error has recorded nothing.
///
/// [`GraphicsPipeline`] has an example.
pub struct DrawCommands {
    pub(super) device: Device,
    /// `None` in a bundle. It is kept in here because users can swap two `DrawCommands`.
    pub(super) pass: Option<Box<Pass>>,
    /// `None` in a bundle that does not know its pass yet.
    pub(super) subpass: Option<SubpassShape>,
    pub(super) input_attachments: Vec<Arc<ViewData>>,
    pub(super) window: Window,
    pub(super) list: DrawList,
    pub(super) uses: Uses,
    pub(super) pipeline: Option<Arc<GraphicsData>>,
    bindings: Bindings,
    vertex_buffers: Vec<Option<VertexSlot>>,
    index_buffer: Option<Arc<IndexData>>,
    pub(super) settings: Vec<(DynamicState, Setting)>,
    /// The dispatches that must check its indirect draws before the pass.
    pub(super) preludes: Vec<Prelude>,
    pub(super) changed: Changed,
    /// How many vertices and instances the bound buffers hold.
    supply: [u64; 2],
}

impl DrawCommands {
    pub(super) fn new(device: &Device, subpass: Option<SubpassShape>) -> Self {
        Self {
            device: device.clone(),
            pass: None,
            subpass,
            input_attachments: Vec::new(),
            window: Window::whole([1, 1]),
            list: DrawList::default(),
            uses: Uses::default(),
            pipeline: None,
            bindings: Bindings::default(),
            vertex_buffers: Vec::new(),
            index_buffer: None,
            settings: Vec::new(),
            preludes: Vec::new(),
            changed: Changed::all(),
            supply: [0; 2],
        }
    }

    /// The device that it records for.
    pub fn device(&self) -> &Device {
        &self.device
    }

    /// Chooses the pipeline for the draws that follow.
    ///
    /// # Errors
    ///
    /// `Misuse` if its outputs, input attachments or stencil test do not suit the subpass.
    /// `Unsupported` if the GPU cannot blend into an attachment's format, or lacks multiview for
    /// one of its stages.
    pub fn bind_pipeline(&mut self, pipeline: &GraphicsPipeline) -> Result<()> {
        let data = pipeline.data_for(&self.device)?;
        if self.pipeline.as_ref().is_some_and(|bound| Arc::ptr_eq(bound, &data)) {
            return Ok(());
        }
        if let Some(subpass) = &self.subpass {
            data.variant(subpass)?;
        }
        self.pipeline = Some(data);
        self.forget_sent_state();
        Ok(())
    }

    /// Points one of the pipeline's descriptors at a buffer, an image, a sampler, or an image
    /// with a sampler.
    ///
    /// # Errors
    ///
    /// - `Misuse` if no pipeline is bound, or if it has no such binding. The message lists those
    ///   that it has.
    /// - `Misuse` if the resource has the wrong kind, usage, size, alignment, shape or format.
    /// - `Unsupported` if a buffer is larger than the GPU can bind, or if the GPU cannot filter or
    ///   store an image's format as the shader asks.
    pub fn bind<'a>(
        &mut self,
        name: impl Into<BindingName<'a>>,
        resource: impl Into<Bindable<'a>>,
    ) -> Result<()> {
        let Some(pipeline) = &self.pipeline else { return Err(no_pipeline()) };
        (self.bindings.bind(&self.device, &pipeline.interface, name.into(), resource.into()))
            .map_err(|error| pipeline.interface.blame(error))
    }

    /// Gives a uniform block this value for the draws that follow. Each call takes fresh memory,
    /// so it may differ for each draw and each frame.
    ///
    /// `T` must have the block's layout, in which a `vec3` and each element of an array start at a
    /// multiple of 16 bytes. [`Buffer`] shows how to declare such a struct.
    ///
    /// # Errors
    ///
    /// As for [`bind`](Self::bind). If the size is wrong, the message lists the block's offsets.
    pub fn uniform<'a, T: Pod>(
        &mut self,
        name: impl Into<BindingName<'a>>,
        value: &T,
    ) -> Result<()> {
        let buffer = Buffer::transient(&self.device, std::slice::from_ref(value))?;
        self.bind(name.into(), &buffer)
    }

    /// Sets the pipeline's push constants: a few bytes that travel inside the command buffer.
    ///
    /// # Errors
    ///
    /// `Misuse` if no pipeline is bound, if its shaders declare none or another size, or if `T` is
    /// made of `f64` and they take no doubles.
    #[inline]
    pub fn push_constants<T: Pod>(&mut self, value: &T) -> Result<()> {
        let Some(pipeline) = &self.pipeline else { return Err(no_pipeline()) };
        let interface = &pipeline.interface;
        self.bindings.push(interface, value).map_err(|error| interface.blame(error))?;
        self.changed |= Changed::PUSH_CONSTANTS;
        Ok(())
    }

    /// Feeds one of the pipeline's vertex buffer slots.
    ///
    /// # Errors
    ///
    /// `Misuse` if the buffer lacks `BufferUsage::VERTEX`, is made of `f64` or does not start at a
    /// multiple of four bytes, or if the GPU has no such slot.
    pub fn bind_vertex_buffer<T: Pod>(&mut self, slot: u32, buffer: &Buffer<T>) -> Result<()> {
        let range = &buffer.range;
        self.device.check_owns(&buffer.device, range)?;
        Element::of::<T>().check_not_doubles()?;
        let usage = BufferUsage::VERTEX;
        ensure!(range.data.usage.contains(usage), Misuse, "{range} was not created with `{usage}`");
        ensure!(
            range.offset.is_multiple_of(4),
            Misuse,
            "a vertex buffer must start at a multiple of 4 bytes, not at {}",
            range.offset
        );
        let most = self.device.properties().max_vertex_input_bindings;
        ensure!(slot < most, Misuse, "there is no vertex buffer slot {slot}: this GPU has {most}");
        let slot = slot as usize;
        self.vertex_buffers.resize(self.vertex_buffers.len().max(slot + 1), None);
        self.vertex_buffers[slot] =
            Some(VertexSlot { range: range.clone(), element: Element::of::<T>(), is_sent: false });
        self.changed |= Changed::VERTEX_BUFFERS;
        Ok(())
    }

    /// Chooses the indices for [`draw_indexed`](Self::draw_indexed).
    ///
    /// # Errors
    ///
    /// `Misuse` if it belongs to another device.
    pub fn bind_index_buffer<I: Index>(&mut self, indices: &IndexBuffer<I>) -> Result<()> {
        self.device.check_owns(&indices.buffer.device, "the index buffer")?;
        self.index_buffer = Some(indices.data.clone());
        self.changed |= Changed::INDEX_BUFFER;
        Ok(())
    }

    /// Draws these vertices, once for each of these instances; `0..1` is a single one.
    ///
    /// # Errors
    ///
    /// `Misuse` if:
    ///
    /// - the pipeline, a binding, a vertex buffer, the push constants or a dynamic state is missing
    ///   or does not fit;
    /// - a range runs backwards, or past the end of a vertex buffer;
    /// - the draw reads what this pass writes, or writes what it reads.
    #[inline]
    pub fn draw(&mut self, vertices: Range<u32>, instances: Range<u32>) -> Result<()> {
        self.drawing(false, |_, _, [vertex_supply, instance_supply]| {
            check_range("vertices", &vertices, vertex_supply)?;
            check_range("instances", &instances, instance_supply)
        })?;
        self.list.commands.push(Command::Draw { vertices, instances });
        Ok(())
    }

    /// Draws the vertices that these entries of the index buffer name, after `vertex_offset` is
    /// added to each.
    ///
    /// # Errors
    ///
    /// As for [`draw`](Self::draw), and `Misuse` if there is no index buffer, if `indices` reach
    /// past its end, or if one of them names a vertex that is not there. With [indices that shaders
    /// write](IndexBuffer::from_buffer), `Unsupported` for a first instance above 0 without
    /// `Feature::DrawIndirectFirstInstance`.
    #[inline]
    pub fn draw_indexed(
        &mut self,
        indices: Range<u32>,
        vertex_offset: i32,
        instances: Range<u32>,
    ) -> Result<()> {
        let draw =
            DrawIndexedIndirectCommand::new(indices.clone(), vertex_offset, instances.clone());
        if self.has_unknown_indices() {
            check_range("indices", &indices, u64::MAX)?;
            check_range("instances", &instances, u64::MAX)?;
            return self.draw_unknown_indices(&[draw]);
        }
        self.drawing(true, |this, pipeline, [vertex_supply, instance_supply]| {
            check_range("instances", &instances, instance_supply)?;
            let restart = pipeline.state.primitive_restart;
            this.indices()?.check(indices, vertex_offset, vertex_supply, restart)
        })?;
        self.list.commands.push(Command::DrawIndexed(draw));
        Ok(())
    }

    pub(super) fn indices(&self) -> Result<&IndexData> {
        let missing = || error!(Misuse, "no index buffer is bound. Call `bind_index_buffer` first");
        self.index_buffer.as_deref().ok_or_else(missing)
    }

    #[inline]
    pub(super) fn has_unknown_indices(&self) -> bool {
        self.index_buffer.as_deref().is_some_and(IndexData::is_unknown)
    }

    /// Vulkan forgets its state after a bundle, and may do so when the pipeline changes.
    pub(super) fn forget_sent_state(&mut self) {
        self.changed = Changed::all();
        self.vertex_buffers.iter_mut().flatten().for_each(|slot| slot.is_sent = false);
        self.bindings.changed_sets = u32::MAX;
    }

    /// Checks the state and, with `check`, a draw's own arguments. Then it sends what has changed.
    #[inline]
    pub(super) fn drawing(
        &mut self,
        indexed: bool,
        check: impl FnOnce(&Self, &GraphicsData, [u64; 2]) -> Result<()>,
    ) -> Result<()> {
        let Some(pipeline) = &self.pipeline else { return Err(no_pipeline()) };
        let interface = &pipeline.interface;
        let blame = |error| interface.blame(error);
        let supply = match self.changed.contains(Changed::VERTEX_BUFFERS) {
            true => self.measure_vertex_buffers(pipeline).map_err(blame)?,
            false => self.supply,
        };
        check(self, pipeline, supply).map_err(blame)?;
        self.bindings.pushed(interface).map_err(blame)?;

        let mut resources = Changed::PIPELINE | Changed::VERTEX_BUFFERS | Changed::SETTINGS;
        resources.set(Changed::INDEX_BUFFER, indexed);
        if self.changed.intersects(resources) || self.bindings.changed_sets != 0 {
            let pipeline = pipeline.clone();
            (self.send_resources(&pipeline, self.changed & resources, Vec::new()))
                .map_err(|error| pipeline.interface.blame(error))?;
            self.supply = supply;
        }
        self.send_push_constants()
    }

    /// As `drawing`, for the rarer draws, which may also have `uses` of their own.
    pub(super) fn send_state(
        &mut self,
        pipeline: &Arc<GraphicsData>,
        indexed: bool,
        uses: Vec<Use>,
    ) -> Result<()> {
        self.bindings.pushed(&pipeline.interface)?;
        let mut resources = Changed::PIPELINE | Changed::SETTINGS;
        resources.set(Changed::INDEX_BUFFER, indexed);
        // With a mesh pipeline that flag stays up, so that a draw of vertices is found out.
        if pipeline.mesh_limits.is_none() {
            resources |= Changed::VERTEX_BUFFERS;
            self.supply = self.measure_vertex_buffers(pipeline)?;
        }
        self.send_resources(pipeline, self.changed & resources, uses)?;
        self.send_push_constants()
    }

    #[inline]
    fn send_push_constants(&mut self) -> Result<()> {
        if let Some(pipeline) = &self.pipeline
            && self.changed.contains(Changed::PUSH_CONSTANTS)
        {
            let bytes = self.bindings.pushed(&pipeline.interface)?;
            if !bytes.is_empty() {
                self.list.commands.push(Command::Push(self.list.push_constants.len()));
                self.list.push_constants.extend_from_slice(bytes);
            }
            self.changed -= Changed::PUSH_CONSTANTS;
        }
        Ok(())
    }

    pub(super) fn measure_vertex_buffers(&self, pipeline: &GraphicsData) -> Result<[u64; 2]> {
        ensure!(
            pipeline.mesh_limits.is_none(),
            Misuse,
            "it has a mesh shader, so it draws no vertices. Use `draw_mesh_tasks`"
        );
        let mut supply = [u64::MAX; 2];
        // A bundle that does not know its pass may end up in a multiview one.
        if self.subpass.as_ref().is_none_or(|subpass| subpass.views() > 0)
            && let Some(highest) = self.device.properties().max_multiview_instance_index
        {
            supply[1] = u64::from(highest) + 1;
        }
        for (slot, layout) in pipeline.vertex_layouts.iter().enumerate() {
            let Some(Some(VertexSlot { range, element, .. })) = self.vertex_buffers.get(slot)
            else {
                bail!(Misuse, "no vertex buffer is bound to slot {slot}, which holds {layout}");
            };
            let stride = layout.stride;

            ensure!(
                element.size == stride || element.is_scalar() && range.size.is_multiple_of(stride),
                Misuse,
                "vertex buffer slot {slot} holds {layout}, with {stride} bytes each, but it was \
                 given {element}, with {}. Make the fields match, or describe them with \
                 `vertex_buffer`",
                element.size
            );
            let supply = &mut supply[usize::from(layout.per_instance)];
            *supply = (range.size / stride).min(*supply);
        }
        Ok(supply)
    }

    fn send_resources(
        &mut self,
        pipeline: &Arc<GraphicsData>,
        changed: Changed,
        mut uses: Vec<Use>,
    ) -> Result<()> {
        let settings = match changed.contains(Changed::SETTINGS) {
            true => self.settings_for(pipeline)?,
            false => Vec::new(),
        };
        let interface = &pipeline.interface;
        let sets =
            self.bindings.changed(&self.device, interface, &self.input_attachments, &mut uses)?;
        let mut fetch = |range: &BufferRange, access| {
            let stages = vk::PipelineStageFlags::VERTEX_INPUT;
            uses.push(Use { target: Target::Buffer(range.clone()), stages, access });
        };
        let slots = if changed.contains(Changed::VERTEX_BUFFERS) {
            pipeline.vertex_layouts.len()
        } else {
            0
        };
        let unsent = self.vertex_buffers[..slots].iter().flatten().filter(|slot| !slot.is_sent);
        unsent.for_each(|slot| fetch(&slot.range, vk::AccessFlags::VERTEX_ATTRIBUTE_READ));
        let indices =
            self.index_buffer.as_ref().filter(|_| changed.contains(Changed::INDEX_BUFFER));
        indices.inspect(|indices| fetch(&indices.range, vk::AccessFlags::INDEX_READ));
        self.uses.add(&uses)?;

        let commands = &mut self.list.commands;
        commands.extend(
            changed.contains(Changed::PIPELINE).then(|| Command::Pipeline(pipeline.clone())),
        );
        commands.extend(settings.into_iter().map(Command::Setting));
        commands.extend(sets.into_iter().map(Command::Set));
        for (index, slot) in (0..).zip(self.vertex_buffers[..slots].iter_mut().flatten()) {
            if !mem::replace(&mut slot.is_sent, true) {
                commands.push(Command::VertexBuffer(index, slot.range.clone()));
            }
        }
        commands.extend(indices.cloned().map(Command::IndexBuffer));
        self.changed -= changed;
        self.bindings.changed_sets = 0;
        Ok(())
    }

    pub(super) fn take_list(&mut self) -> DrawList {
        mem::take(&mut self.list)
    }
}

#[inline]
pub(super) fn check_range(things: &str, range: &Range<u32>, supply: u64) -> Result<()> {
    ensure!(range.start <= range.end, Misuse, "the range of {things} {range:?} runs backwards");
    ensure!(
        u64::from(range.end) <= supply,
        Misuse,
        "{things} {range:?} are out of range: the vertex buffers hold {supply}"
    );
    Ok(())
}

pub(super) fn no_pipeline() -> Error {
    error!(Misuse, "no pipeline is bound. Call `bind_pipeline` first")
}

impl fmt::Debug for DrawCommands {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "DrawCommands({} commands)", self.list.commands.len())
    }
}
