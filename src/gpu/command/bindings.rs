//! The descriptors and push constants that are bound at some point of a recording.

use super::bindable::Place;
use super::{Bindable, BindingName, Bound, Use, binding_rules as rules};
use crate::Result;
use crate::error::{bail, ensure, error};
use crate::gpu::Device;
use crate::gpu::pipeline::{Binding, Interface, Sampling};
use crate::gpu::resource::{Element, ViewData};
use crate::gpu::shader::Resource;
use bytemuck::Pod;
use foldhash::HashMap;
use smallvec::SmallVec;
use std::sync::Arc;
use vulkano::descriptor_set::layout::DescriptorType as Kind;

pub(crate) struct Descriptor {
    pub binding: u32,
    pub element: u32,
    /// If not 0, `bound` is a dummy that fills this many elements.
    pub unbound: u32,
    pub kind: Kind,
    pub bound: Bound,
}

impl Descriptor {
    pub fn kind_name(&self) -> &'static str {
        rules::name(self.kind)
    }
}

/// The checked content of one `VkDescriptorSet`.
pub(crate) struct DescriptorSet {
    pub index: u32,
    pub descriptors: Vec<Descriptor>,
}

/// Set, binding and element.
type Slot = (u32, u32, u32);
/// A string that needs no allocation.
type Name = SmallVec<[u8; 24]>;

/// As in Vulkan, a slot keeps its resource when the pipeline changes.
#[derive(Default)]
pub(super) struct Bindings {
    /// Element 0 of each binding, with the name that it was last bound by, if any.
    slots: Vec<(Slot, Bound, Name)>,
    /// The other elements, of which there may be thousands.
    elements: HashMap<Slot, Bound>,
    /// One bit for each set that must be written again before the next draw.
    pub changed_sets: u32,
    pub push_constants: SmallVec<[u8; 128]>,
}

impl Bindings {
    pub fn bind(
        &mut self,
        device: &Device,
        interface: &Interface,
        name: BindingName<'_>,
        Bindable { owners, bound }: Bindable<'_>,
    ) -> Result<()> {
        owners.into_iter().try_for_each(|owner| device.check_owns(owner, &bound))?;
        let (set, number) = locate(interface, name.place)?;
        if let Some(binding) = interface.binding(set, number) {
            let Binding { declared, count, .. } = binding;
            let element = name.element;
            ensure!(element < *count, Misuse, "{declared} has {count} elements, so no {element}");
            ensure!(
                binding.kind != Kind::InputAttachment,
                Misuse,
                "{declared} is an input attachment, which `Subpass::input` binds"
            );
            rules::check(device, binding, &bound)?;
        }
        let slot = (set, number, name.element);
        let text = match name.place {
            Place::Name(text) => text.as_bytes(),
            Place::Slot(..) => &[],
        };
        match self.slots.iter_mut().find(|known| known.0 == slot) {
            Some(known) => {
                if *known.2 != *text {
                    known.2 = text.into();
                }
                if known.1 == bound {
                    return Ok(());
                }
                known.1 = bound;
            }
            None if name.element == 0 => self.slots.push((slot, bound, text.into())),
            None if self.elements.get(&slot) == Some(&bound) => return Ok(()),
            None => _ = self.elements.insert(slot, bound),
        }
        self.changed_sets |= 1u32.checked_shl(set).unwrap_or(0);
        Ok(())
    }

    #[inline]
    pub fn push<T: Pod>(&mut self, interface: &Interface, value: &T) -> Result<()> {
        let (given, size) = (size_of::<T>(), interface.push_size as usize);
        // The first test is a constant, so other types pay nothing.
        if align_of::<T>() == align_of::<f64>() && !interface.push_members.has_doubles {
            Element::of::<T>().check_not_doubles()?;
        }
        ensure!(size > 0, Misuse, "its shaders declare no push constants");
        ensure!(
            rules::fits(given as u64, size as u64),
            Misuse,
            "its shaders declare {size} bytes of push constants, but {} has {given}. Match the \
             fields to {}",
            Element::of::<T>(),
            interface.push_members.listing
        );
        self.push_constants.clear();
        self.push_constants.extend_from_slice(&bytemuck::bytes_of(value)[..size]);
        Ok(())
    }

    /// The bytes to push for `interface`. Those of an earlier pipeline serve if the size is equal.
    #[inline]
    pub fn pushed(&self, interface: &Interface) -> Result<&[u8]> {
        if self.push_constants.len() == interface.push_size as usize {
            return Ok(&self.push_constants);
        }
        ensure!(
            !interface.uses_push_constants,
            Misuse,
            "its shaders read push constants, but none are set. Call `push_constants` first"
        );
        Ok(&[])
    }

    /// The changed sets, checked. What they read and write goes to `uses`.
    pub fn changed(
        &self,
        device: &Device,
        interface: &Interface,
        input_attachments: &[Arc<ViewData>],
        uses: &mut Vec<Use>,
    ) -> Result<Vec<DescriptorSet>> {
        let mut sets = Vec::new();
        for members in interface.bindings.chunk_by(|a, b| a.declared.set == b.declared.set) {
            let index = members[0].declared.set;
            if self.changed_sets & 1 << index == 0 {
                continue;
            }
            let mut descriptors = Vec::with_capacity(members.len());
            for binding in members {
                self.warn_if_renamed(device, interface, binding);
                self.describe(device, binding, input_attachments, &mut descriptors, uses)?;
            }
            sets.push(DescriptorSet { index, descriptors });
        }
        self.check_separate_samplers(device, interface)?;
        Ok(sets)
    }

    fn describe(
        &self,
        device: &Device,
        binding: &Binding,
        input_attachments: &[Arc<ViewData>],
        descriptors: &mut Vec<Descriptor>,
        uses: &mut Vec<Use>,
    ) -> Result<()> {
        let Binding { kind, declared: Resource { set, binding: number, .. }, .. } = *binding;
        let is_unbound =
            |element: &u32| binding.runtime && self.get((set, number, *element)).is_none();
        let (mut element, mut has_dummy) = (0, false);
        while element < binding.count {
            let unbound = (element..binding.count).take_while(is_unbound).count() as u32;
            let bound = if unbound == 0 {
                let bound = self.resolve(binding, element, input_attachments)?;
                rules::check(device, binding, &bound)?;
                bound
            } else {
                device.0.dummies.get(device, binding)?
            };
            uses.extend(rules::use_of(binding, &bound).filter(|_| unbound == 0 || !has_dummy));
            has_dummy |= unbound > 0;
            let bound = rules::completed(device, binding, bound)?;
            descriptors.push(Descriptor { binding: number, element, unbound, kind, bound });
            element += unbound.max(1);
        }
        Ok(())
    }

    /// A slot keeps its resource, so a forgotten `bind` can go unnoticed after a new pipeline.
    fn warn_if_renamed(&self, device: &Device, interface: &Interface, binding: &Binding) {
        let declared = &binding.declared;
        let slot = (declared.set, declared.binding, 0);
        let Some((_, _, name)) = self.slots.iter().find(|known| known.0 == slot) else { return };
        let has_name = |one: &Resource| {
            (one.set, one.binding, 0) == slot && one.names.iter().any(|n| n.as_bytes() == &name[..])
        };
        // An input attachment comes from the subpass, whatever its slot holds.
        if !(name.is_empty()
            || binding.kind == Kind::InputAttachment
            || declared.names.is_empty()
            || has_name(declared)
            || interface.declared.iter().any(has_name))
        {
            let (label, name) = (&interface.label, String::from_utf8_lossy(name));
            device.warn_once(format!(
                "pipeline \"{label}\": {declared} gets what was bound as `{name}` for an earlier \
                 pipeline. If that is meant, bind it again, or by its set and binding"
            ));
        }
    }

    fn get(&self, slot: Slot) -> Option<&Bound> {
        match slot.2 {
            0 => self.slots.iter().find(|known| known.0 == slot).map(|known| &known.1),
            _ => self.elements.get(&slot),
        }
    }

    fn resolve(&self, binding: &Binding, element: u32, inputs: &[Arc<ViewData>]) -> Result<Bound> {
        let declared = &binding.declared;
        if let Some(first) = declared.input_attachment {
            let index = first as usize + element as usize;
            let Some(view) = inputs.get(index) else {
                bail!(
                    Misuse,
                    "{declared} reads input attachment {index}, but the subpass has {}. Add it \
                     with `Subpass::input`, and draw outside any bundle",
                    inputs.len()
                );
            };
            return Ok(Bound::Image(view.clone(), None));
        }
        self.get((declared.set, declared.binding, element)).cloned().ok_or_else(|| {
            let part = if binding.count > 1 { format!("element {element} of ") } else { "".into() };
            let kind = rules::name(binding.kind);
            error!(Misuse, "nothing is bound to {part}{declared}. Bind {kind} to it first")
        })
    }

    fn check_separate_samplers(&self, device: &Device, interface: &Interface) -> Result<()> {
        for Sampling { image, sampler, compares } in &interface.samplings {
            let Some(binding) = interface.binding(sampler.set, sampler.binding) else { continue };
            let mut checked = SmallVec::<[_; 4]>::new();
            for bound in sampler.slots().filter_map(|slot| self.get(slot)) {
                let bound = rules::completed(device, binding, bound.clone())?;
                let is_new = |sampler: &&Arc<_>| !checked.contains(&Arc::as_ptr(sampler));
                let Some(sampler) = bound.sampler().filter(is_new) else { continue };
                checked.push(Arc::as_ptr(sampler));
                rules::check_comparison(binding, *compares, sampler)?;
                for bound in image.slots().filter_map(|slot| self.get(slot)) {
                    if let Bound::Image(view, _) = bound {
                        rules::check_sampling(view, sampler)?;
                    }
                }
            }
        }
        Ok(())
    }
}

fn locate(interface: &Interface, place: Place<'_>) -> Result<(u32, u32)> {
    let declared = &interface.declared;
    let found = match place {
        Place::Slot(set, binding) => declared.iter().find(|r| (r.set, r.binding) == (set, binding)),
        Place::Name(name) => {
            // A variable's own name beats another block's member of that name.
            let ranked = declared.iter().filter_map(|resource| {
                Some((resource.names.iter().position(|known| known == name)?, resource))
            });
            ranked.min_by_key(|pair| pair.0).map(|pair| pair.1)
        }
    };
    if let Some(resource) = found {
        return Ok((resource.set, resource.binding));
    }
    let wanted = match place {
        Place::Slot(set, binding) => format!("set {set}, binding {binding}"),
        Place::Name(name) => format!("binding `{name}`"),
    };
    let mut known = Vec::from_iter(declared.iter().map(ToString::to_string));
    known.sort();
    known.dedup();
    let known = if known.is_empty() { "none".into() } else { known.join(", ") };
    bail!(Misuse, "its shaders have no {wanted}. They have: {known}")
}

#[cfg(all(test, feature = "glsl"))]
mod tests {
    use crate::gpu::*;

    #[test]
    fn a_slot_that_changes_its_name_is_warned_of_once() -> crate::Result<()> {
        let device = Device::new()?;
        let pipeline = |name: &str| {
            let source = format!(
                "#version 450\nlayout(binding = 0) buffer B {{ int {name}; }}; void main() {{ {name}++; }}"
            );
            let shader = Shader::from_glsl(&device, ShaderStage::Compute, &source)?;
            ComputePipeline::builder(name, &shader).build(&device)
        };
        let (apples, pears) = (pipeline("apples")?, pipeline("pears")?);
        let number = Buffer::new(&device, BufferUsage::STORAGE, &[0])?;
        let mut commands = CommandBuffer::new(&device);
        let names: [BindingName; 4] = [(0, 0).into(), "B".into(), "apples".into(), "apples".into()];
        for (name, warnings) in names.into_iter().zip([0, 0, 1, 1]) {
            let mut pass = commands.begin_compute("count");
            pass.bind_pipeline(&apples)?;
            pass.bind(name, &number)?;
            pass.dispatch([1; 3])?;
            pass.bind_pipeline(&pears)?;
            pass.dispatch([1; 3])?;
            assert_eq!(device.0.warned.lock().len(), warnings);
        }
        let warned = device.0.warned.lock();
        assert!(
            warned.iter().all(|one| one.contains("\"pears\"") && one.contains("bound as `apples`"))
        );
        Ok(())
    }
}
