//! What can be bound to a descriptor, and the ways to name a binding.

use crate::gpu::resource::{BufferRange, Element, SamplerData, StructureData, TexelData, ViewData};
use crate::gpu::{AccelerationStructure, Buffer, BufferView, Device, Image, Sampler};
use bytemuck::Pod;
use std::fmt;
use std::sync::Arc;

/// Which descriptor a resource goes to. It is made from one of:
///
/// - a name, `"albedo"`: that of the variable, of its block, or of a block's only member;
/// - a name and an index into an array of descriptors, `("layers", 2)`;
/// - a set and a binding, `(0, 1)`, or those and an index, `(0, 1, 2)`.
#[derive(Clone, Copy, Debug)]
pub struct BindingName<'a> {
    pub(super) place: Place<'a>,
    pub(super) element: u32,
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Place<'a> {
    Name(&'a str),
    Slot(u32, u32),
}

impl<'a> From<&'a str> for BindingName<'a> {
    fn from(name: &'a str) -> Self {
        (name, 0).into()
    }
}

impl<'a> From<(&'a str, u32)> for BindingName<'a> {
    fn from((name, element): (&'a str, u32)) -> Self {
        Self { place: Place::Name(name), element }
    }
}

impl From<(u32, u32)> for BindingName<'_> {
    fn from((set, binding): (u32, u32)) -> Self {
        (set, binding, 0).into()
    }
}

impl From<(u32, u32, u32)> for BindingName<'_> {
    fn from((set, binding, element): (u32, u32, u32)) -> Self {
        Self { place: Place::Slot(set, binding), element }
    }
}

/// Something for a descriptor to point at. It is made from `&Buffer`, `&Image`, `&Sampler`,
/// `(&Image, &Sampler)`, `&BufferView` or `&AccelerationStructure`.
pub struct Bindable<'a> {
    pub(super) owners: [&'a Device; 2],
    pub(super) bound: Bound,
}

#[derive(Clone)]
pub(crate) enum Bound {
    Buffer(BufferRange, Element),
    Image(Arc<ViewData>, Option<Arc<SamplerData>>),
    Sampler(Arc<SamplerData>),
    Texels(Arc<TexelData>),
    Structure(Arc<StructureData>),
}

impl Bound {
    pub fn sampler(&self) -> Option<&Arc<SamplerData>> {
        match self {
            Self::Buffer(..) | Self::Texels(_) | Self::Structure(_) => None,
            Self::Image(_, sampler) => sampler.as_ref(),
            Self::Sampler(sampler) => Some(sampler),
        }
    }
}

impl PartialEq for Bound {
    fn eq(&self, other: &Self) -> bool {
        let same_resource = match (self, other) {
            (Self::Buffer(a, a_type), Self::Buffer(b, b_type)) => {
                a == b && a_type.size == b_type.size
            }
            (Self::Image(a, _), Self::Image(b, _)) => Arc::ptr_eq(a, b),
            (Self::Sampler(_), Self::Sampler(_)) => true,
            (Self::Texels(a), Self::Texels(b)) => Arc::ptr_eq(a, b),
            (Self::Structure(a), Self::Structure(b)) => Arc::ptr_eq(a, b),
            _ => false,
        };
        same_resource && self.sampler().map(Arc::as_ptr) == other.sampler().map(Arc::as_ptr)
    }
}

impl fmt::Display for Bound {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Buffer(range, _) => range.fmt(f),
            Self::Texels(texels) => texels.fmt(f),
            Self::Structure(structure) => structure.fmt(f),
            Self::Image(view, None) => view.part.fmt(f),
            Self::Image(view, Some(sampler)) => {
                write!(f, "{} with a sampler ({})", view.part, sampler.settings.summary())
            }
            Self::Sampler(sampler) => write!(f, "a sampler ({})", sampler.settings.summary()),
        }
    }
}

impl<'a, T: Pod> From<&'a Buffer<T>> for Bindable<'a> {
    fn from(buffer: &'a Buffer<T>) -> Self {
        let bound = Bound::Buffer(buffer.range.clone(), Element::of::<T>());
        Self { owners: [&buffer.device; 2], bound }
    }
}

impl<'a> From<&'a Image> for Bindable<'a> {
    fn from(image: &'a Image) -> Self {
        Self { owners: [&image.device; 2], bound: Bound::Image(image.view.clone(), None) }
    }
}

impl<'a> From<&'a Sampler> for Bindable<'a> {
    fn from(sampler: &'a Sampler) -> Self {
        Self { owners: [&sampler.device; 2], bound: Bound::Sampler(sampler.data.clone()) }
    }
}

impl<'a> From<(&'a Image, &'a Sampler)> for Bindable<'a> {
    fn from((image, sampler): (&'a Image, &'a Sampler)) -> Self {
        let bound = Bound::Image(image.view.clone(), Some(sampler.data.clone()));
        Self { owners: [&image.device, &sampler.device], bound }
    }
}

impl<'a> From<&'a BufferView> for Bindable<'a> {
    fn from(view: &'a BufferView) -> Self {
        Self { owners: [&view.device; 2], bound: Bound::Texels(view.data.clone()) }
    }
}

impl<'a> From<&'a AccelerationStructure> for Bindable<'a> {
    fn from(structure: &'a AccelerationStructure) -> Self {
        Self { owners: [&structure.device; 2], bound: Bound::Structure(structure.data.clone()) }
    }
}

impl fmt::Debug for Bindable<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(&self.bound, f)
    }
}
