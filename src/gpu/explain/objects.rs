//! The objects that a submission uses, and the calls that made them.

use super::calls::flags;
use super::memory::Allocations;
use super::{Note, counted, listed};
use crate::gpu::Device;
use crate::gpu::command::{Action, Bound, Command, DescriptorSet, DrawList, Kernel, Launch};
use crate::gpu::command::{Pass, Step, Target};
use crate::gpu::pipeline::Interface;
use crate::gpu::resource::{BufferData, BufferRange, ImageData, Queries, SamplerData};
use ash::vk;
use foldhash::{HashMap, HashSet};
use std::sync::Arc;
use vulkano::image::view::ImageView;
use vulkano::render_pass::SubpassDependency;
use vulkano::sync::DependencyFlags;

/// Each kind is in the order of first use.
#[derive(Default)]
pub(super) struct Objects {
    /// The addresses of all but buffers and images.
    seen: HashSet<usize>,
    /// By address, where a buffer or an image is in its list.
    places: HashMap<usize, usize>,
    buffers: Vec<Arc<BufferData>>,
    images: Vec<(Arc<ImageData>, Vec<Arc<ImageView>>)>,
    /// Samplers, buffer views, acceleration structures and query pools.
    others: Vec<Note>,
    passes: Vec<Note>,
    pipelines: Vec<Note>,
    /// The size of each.
    descriptor_pools: Vec<u32>,
    has_timer: bool,
}

impl Objects {
    /// Its label, or else its number.
    pub fn name(&self, buffer: &Arc<BufferData>) -> String {
        match (buffer.label.get(), self.places.get(&Arc::as_ptr(buffer).addr())) {
            (Some(label), _) => format!("buffer \"{label}\""),
            (None, Some(place)) => format!("buffer {}", place + 1),
            (None, None) => "a buffer".into(),
        }
    }

    pub fn place(&self, range: &BufferRange) -> String {
        match range.offset {
            0 => self.name(&range.data),
            offset => format!("{} at byte {offset}", self.name(&range.data)),
        }
    }

    pub fn set_pools(&mut self, descriptor_pools: Vec<u32>, has_timer: bool) {
        (self.descriptor_pools, self.has_timer) = (descriptor_pools, has_timer);
    }

    pub fn gather(&mut self, step: &Step) {
        for used in &step.uses {
            match &used.target {
                Target::Buffer(range) => self.buffer(range),
                Target::Image(part, _) => _ = self.image(&part.image),
            }
        }
        // The uses of a pass or a dispatch leave out what the GPU never writes.
        match &step.action {
            Action::Pass(pass) => self.pass(pass),
            Action::Dispatch(dispatch) => {
                match &dispatch.kernel {
                    Kernel::Compute(pipeline) if self.is_new(pipeline) => {
                        let create = "vkCreateComputePipelines";
                        self.pipelines.push(describe_pipeline(&pipeline.interface, create));
                    }
                    Kernel::Rays(pipeline) if self.is_new(pipeline) => {
                        self.buffer(&pipeline.table.range);
                        let table = format!(
                            "for the binding table in {}",
                            self.name(&pipeline.table.range.data)
                        );
                        let create = "vkCreateRayTracingPipelinesKHR";
                        let note = describe_pipeline(&pipeline.interface, create);
                        self.pipelines
                            .push(note.call("vkGetRayTracingShaderGroupHandlesKHR", table));
                    }
                    _ => {}
                }
                dispatch.sets.iter().for_each(|set| self.set(set));
                if let Launch::Indirect(indirect) = &dispatch.launch {
                    self.buffer(&indirect.arguments);
                }
            }
            Action::Build(build) => self.bound(&Bound::Structure(build.structure.clone())),
            Action::Timestamp(queries) | Action::CopyQueries(queries) => self.queries(queries),
            Action::Transfer(_) | Action::HandOver => {}
        }
    }

    fn is_new<T>(&mut self, object: &Arc<T>) -> bool {
        self.seen.insert(Arc::as_ptr(object).addr())
    }

    fn buffer(&mut self, BufferRange { data, .. }: &BufferRange) {
        self.places.entry(Arc::as_ptr(data).addr()).or_insert_with(|| {
            self.buffers.push(data.clone());
            self.buffers.len() - 1
        });
    }

    fn image(&mut self, image: &Arc<ImageData>) -> usize {
        *self.places.entry(Arc::as_ptr(image).addr()).or_insert_with(|| {
            self.images.push((image.clone(), Vec::new()));
            self.images.len() - 1
        })
    }

    fn view(&mut self, image: &Arc<ImageData>, view: &Arc<ImageView>) {
        if self.is_new(view) {
            let place = self.image(image);
            self.images[place].1.push(view.clone());
        }
    }

    fn pass(&mut self, pass: &Pass) {
        for attached in &pass.attachments {
            self.view(&attached.view.part.image, &attached.view.attachment_view);
        }
        if self.is_new(&pass.vulkano) {
            self.passes.push(describe_render_pass(pass));
        }
        pass.lists.iter().for_each(|list| self.list(list));
    }

    fn list(&mut self, list: &DrawList) {
        for command in &list.commands {
            match command {
                Command::Pipeline(pipeline) if self.is_new(pipeline) => {
                    let create = "vkCreateGraphicsPipelines";
                    self.pipelines.push(describe_pipeline(&pipeline.interface, create));
                }
                Command::Set(set) => self.set(set),
                Command::VertexBuffer(_, range) => self.buffer(range),
                Command::IndexBuffer(indices) => self.buffer(&indices.range),
                Command::Indirect(indirect) => self.buffer(&indirect.arguments),
                Command::Execute(bundle) if self.is_new(&bundle.data) => {
                    self.list(&bundle.data.list)
                }
                _ => {}
            }
        }
    }

    fn set(&mut self, set: &DescriptorSet) {
        set.descriptors.iter().for_each(|descriptor| self.bound(&descriptor.bound));
    }

    fn bound(&mut self, bound: &Bound) {
        match bound {
            Bound::Buffer(range, _) => self.buffer(range),
            Bound::Image(view, _) => self.view(&view.part.image, &view.shader_view),
            Bound::Texels(texels) if self.is_new(texels) => {
                self.buffer(&texels.range);
                let arguments =
                    format!("{}, format = {:?}", self.place(&texels.range), texels.format);
                self.others
                    .push(Note::new("Buffer view", "").call("vkCreateBufferView", arguments));
            }
            Bound::Structure(structure) if self.is_new(structure) => {
                let range = &structure.range;
                self.buffer(range);
                let arguments = format!("in {}, size = {}", self.place(range), range.size);
                let note =
                    Note::new(format_args!("Acceleration structure \"{}\"", structure.label), "");
                self.others.push(note.call("vkCreateAccelerationStructureKHR", arguments));
            }
            _ => {}
        }
        if let Some(sampler) = bound.sampler().filter(|sampler| self.is_new(sampler)) {
            self.others.push(describe_sampler(sampler));
        }
    }

    fn queries(&mut self, Queries { pool, .. }: &Queries) {
        if self.is_new(pool) {
            let arguments = format!("{:?}, queryCount = {}", pool.kind, pool.vulkano.query_count());
            self.others.push(Note::new("Query pool", "").call("vkCreateQueryPool", arguments));
        }
    }

    pub fn describe(self, device: &Device) -> Vec<Note> {
        let mut allocations = Allocations::new(device);
        let buffers = self.buffers.iter().map(|data| allocations.buffer(data, &self.name(data)));
        let mut resources = Vec::from_iter(buffers);
        resources.extend(self.images.iter().map(|(data, views)| allocations.image(data, views)));
        let resources = Note::new(
            "Buffers, images and samplers",
            "These are the ones that this submission uses, in the order in which it does. A buffer \
             or an image is made with no memory. It is asked what it needs, and bound to a part of \
             an allocation.",
        )
        .with(resources)
        .with(self.others);
        let pipelines = Note::new(
            "Render passes and pipelines",
            "Each is made once and kept. A graphics pipeline is compiled for each kind of subpass, \
             when it is first bound there.",
        )
        .with(self.passes)
        .with(self.pipelines);
        let parts = [allocations.describe(), resources, pipelines];
        let mut parts = Vec::from_iter(parts.into_iter().filter(|part| !part.children.is_empty()));
        parts.push(describe_pools(device, &self.descriptor_pools, self.has_timer));
        parts
    }
}

fn describe_pools(device: &Device, descriptor_pools: &[u32], has_timer: bool) -> Note {
    let family = device.0.queue.graphics.queue_family_index();
    let note = Note::new(
        "Pools",
        "Each submission in flight has its own. They are made when first needed, and reset for \
         another submission once this one is done.",
    )
    .call("vkCreateCommandPool", format_args!("queueFamilyIndex = {family}"))
    .call("vkAllocateCommandBuffers", "level = PRIMARY")
    .call_if(has_timer, "vkCreateQueryPool", "TIMESTAMP, for the frame's timers");
    descriptor_pools.iter().fold(note, |note, size| {
        let arguments = format_args!("maxSets = {size}, {size} descriptors of each type");
        note.call("vkCreateDescriptorPool", arguments)
    })
}

fn describe_sampler(SamplerData { vulkano: sampler, .. }: &SamplerData) -> Note {
    let [mag, min] = [sampler.mag_filter(), sampler.min_filter()].map(vk::Filter::from);
    let (mipmaps, lod) = (vk::SamplerMipmapMode::from(sampler.mipmap_mode()), sampler.lod());
    let address = sampler.address_mode().map(vk::SamplerAddressMode::from);
    let mut arguments = format!(
        "magFilter = {mag:?}, minFilter = {min:?}, mipmapMode = {mipmaps:?}, \
         addressMode = {address:?}, lod = {} to {}",
        lod.start(),
        lod.end()
    );
    arguments.extend(sampler.anisotropy().map(|most| format!(", maxAnisotropy = {most}")));
    let compare = sampler.compare().map(vk::CompareOp::from);
    arguments.extend(compare.map(|op| format!(", compareOp = {op:?}")));
    Note::new("Sampler", "A sampler says how to filter, and belongs to no image.")
        .call("vkCreateSampler", arguments)
}

fn describe_render_pass(Pass { label, vulkano: pass, attachments, .. }: &Pass) -> Note {
    let counts = [
        counted(attachments.len(), "attachment", "attachments"),
        counted(pass.subpasses().len(), "subpass", "subpasses"),
        counted(pass.dependencies().len(), "dependency", "dependencies"),
    ];
    let note = Note::new(
        format_args!("The VkRenderPass of \"{label}\""),
        "Passes with the same formats and operations share one. Attachments enter and leave it in \
         the layout for drawing. A subpass dependency is a barrier inside it.",
    )
    .call("vkCreateRenderPass", listed(counts));
    let masks =
        |one: &SubpassDependency| (one.src_stages, one.src_access, one.dst_stages, one.dst_access);
    note.with(pass.dependencies().chunk_by(|a, b| masks(a) == masks(b)).map(|alike| {
        let pairs = alike.iter().map(|one| {
            let [from, to] = [one.src_subpass, one.dst_subpass]
                .map(|index| index.map_or("EXTERNAL".into(), |index| index.to_string()));
            let by_region = one.dependency_flags.intersects(DependencyFlags::BY_REGION);
            format!("{from} to {to}{}", if by_region { " BY_REGION" } else { "" })
        });
        Note::new("Subpass dependencies", "")
            .fact("srcSubpass to dstSubpass", listed(pairs))
            .fact("srcStageMask", flags(alike[0].src_stages))
            .fact("srcAccessMask", flags(alike[0].src_access))
            .fact("dstStageMask", flags(alike[0].dst_stages))
            .fact("dstAccessMask", flags(alike[0].dst_access))
    }))
}

fn describe_pipeline(interface: &Interface, create: &'static str) -> Note {
    let mut note = Note::new(
        format_args!("Pipeline \"{}\"", interface.label),
        "Its layout lists the descriptor sets and push constants that its shaders declare.",
    );
    let sets = interface.layout.set_layouts();
    for (index, set) in sets.iter().enumerate() {
        let bindings = listed(set.bindings().iter().map(|(number, binding)| {
            let kind = vk::DescriptorType::from(binding.descriptor_type);
            let (count, stages) = (binding.descriptor_count, flags(binding.stages));
            format!("binding {number} = {count} {kind:?} for {stages}")
        }));
        let bindings = if bindings.is_empty() { "no bindings" } else { &bindings };
        note = note.call("vkCreateDescriptorSetLayout", format_args!("set {index}: {bindings}"));
    }
    let (sets, push) = (counted(sets.len(), "set layout", "set layouts"), interface.push_size);
    let note =
        note.call("vkCreatePipelineLayout", format_args!("{sets}, {push} bytes of push constants"));
    let modules =
        interface.stages.iter().map(|stage| format!("the {} shader's SPIR-V", stage.name()));
    let note = modules.fold(note, |note, module| note.call("vkCreateShaderModule", module));
    note.call(create, counted(interface.stages.len(), "stage", "stages"))
}
