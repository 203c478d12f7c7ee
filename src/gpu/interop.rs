//! For programs that already use vulkano. This is the only module with vulkano's types in its
//! signatures, so it alone follows vulkano's major version.
//!
//! The contract: the host lends its queue with [`borrow_device`], andesite draws into images of
//! its own on that queue, and [`copy_to_host`] puts the result into the host's image as part of
//! the host's chain of futures. See `examples/vulkano_host.rs`.

pub use vulkano;

use super::command::{Action, Region, Step};
use super::device::{Instance, useful_core_features};
use super::failure::OrCannot;
use super::resource::{BufferRange, Residence};
use super::{BufferUsage, CommandBuffer, Device, Filter, Format, Image, Shader};
use crate::Result;
use crate::error::{bail, ensure, error};
use std::sync::Arc;
use vulkano::buffer::Subbuffer;
use vulkano::command_buffer::allocator::CommandBufferAllocator;
use vulkano::command_buffer::{
    AutoCommandBufferBuilder, CommandBufferExecFuture, CommandBufferUsage, CopyBufferToImageInfo,
};
use vulkano::device::physical::PhysicalDevice;
use vulkano::device::{DeviceFeatures, DeviceOwned, Queue, QueueFlags};
use vulkano::shader::ShaderModule;
use vulkano::sync::GpuFuture;
use vulkano::{Validated, Version, VulkanError};

/// The features that a host's device must have enabled: robust buffer access, which keeps
/// shaders inside their buffers.
pub fn required_features() -> DeviceFeatures {
    DeviceFeatures { robust_buffer_access: true, ..DeviceFeatures::empty() }
}

/// The required features, and all others of `gpu` that andesite can use with no extension.
pub fn recommended_features(gpu: &PhysicalDevice) -> DeviceFeatures {
    useful_core_features(gpu).union(&required_features())
}

/// A [`Device`] that works on the host's queue and its vulkano device.
///
/// The device needs Vulkan 1.1 and [`required_features`], and the queue both graphics and
/// compute. Validation messages go to the host's messenger.
///
/// # Errors
///
/// `Unsupported` if one of those is missing. The message names it.
pub fn borrow_device(queue: Arc<Queue>) -> Result<Device> {
    let device = queue.device();
    let missing = required_features().difference(device.enabled_features());
    ensure!(
        missing == DeviceFeatures::empty(),
        Unsupported,
        "the host's device lacks the features {missing:?}. Create it with \
         `interop::recommended_features`"
    );
    let version = device.api_version();
    ensure!(
        version >= Version::V1_1,
        Unsupported,
        "the host's device has Vulkan {version}, not 1.1"
    );
    let families = device.physical_device().queue_family_properties();
    let flags = families[queue.queue_family_index() as usize].queue_flags;
    ensure!(
        flags.contains(QueueFlags::GRAPHICS | QueueFlags::COMPUTE),
        Unsupported,
        "the host's queue must do both graphics and compute, but it has {flags:?}"
    );
    Ok(Device::assemble(Instance::borrowed(device.instance().clone()), queue.clone(), queue, &[]))
}

/// The queue that `device` submits to. Its vulkano device and instance can be had from that.
pub fn queue(device: &Device) -> Arc<Queue> {
    device.0.queue.graphics.clone()
}

/// Puts `image`, as all work submitted so far leaves it, into the host's `target`, after the
/// host's own `before`. Chain more work to the future, or flush it and wait.
///
/// `target` needs the usage `TRANSFER_DST`, and may have another size or format. It is written
/// with a command buffer from `allocator`, so vulkano keeps track of its layout and its locks.
///
/// # Errors
///
/// - `Misuse` if `target`, `allocator` or `before` is of another device or queue, if `target` lacks
///   `TRANSFER_DST`, or if vulkano finds it in use.
/// - `Unsupported` unless `target` is 2D with one layer, in a colour [`Format`].
/// - As for [`CommandBuffer::blit_image`], if the size or the format differs.
pub fn copy_to_host<F: GpuFuture>(
    image: &Image,
    target: &Arc<vulkano::image::Image>,
    allocator: Arc<dyn CommandBufferAllocator>,
    before: F,
) -> Result<CommandBufferExecFuture<F>> {
    let (device, queue) = (image.device(), queue(image.device()));
    ensure!(
        [target.device(), allocator.device(), before.device()].iter().all(|d| *d == queue.device())
            && (before.queue_change_allowed() || before.queue().as_ref() == Some(&queue)),
        Misuse,
        "the host's image, allocator and future must be of the device and queue that were lent"
    );
    let format = Format::from_vulkano(target.format()).filter(|format| !format.has_depth());
    let (Some(format), [width, height, 1], 1) = (format, target.extent(), target.array_layers())
    else {
        bail!(Unsupported, "the host's image must be 2D with one layer, in a colour `Format`");
    };

    let mut commands = CommandBuffer::new(device);
    let mut source = image.layer(0)?;
    // A UNORM target is taken to hold sRGB-encoded values, as a UNORM swapchain does.
    let format = [Format::R8G8B8A8_SRGB, Format::B8G8R8A8_SRGB]
        .into_iter()
        .find(|srgb| {
            srgb.without_srgb() == format && image.format() != image.format().without_srgb()
        })
        .unwrap_or(format);
    if (source.format(), source.extent()) != (format, [width, height]) {
        let converted =
            Image::builder(format, [width, height]).label("for the host").build(device)?;
        commands.blit_image(&source, &converted, Filter::Linear)?;
        source = converted;
    }
    // Through a buffer, which has no layout for the two libraries to disagree on.
    let part = commands.first_level(&source)?;
    part.check_single_sampled("copy")?;
    let whole = Region::whole(part);
    let bytes =
        BufferRange::allocate(device, whole.bytes(), BufferUsage::empty(), Residence::DeviceLocal)?;
    commands.steps.push(Step::read_image(whole, bytes.clone()));
    commands.steps.push(Step { uses: Vec::new(), action: Action::HandOver });

    let action = "copy into the host's image";
    let once = CommandBufferUsage::OneTimeSubmit;
    let mut copy = AutoCommandBufferBuilder::primary(allocator, queue.queue_family_index(), once)
        .or_cannot(action)?;
    let bytes = Subbuffer::new(bytes.data.vulkano.clone());
    copy.copy_buffer_to_image(CopyBufferToImageInfo::buffer_image(bytes, target.clone()))
        .or_cannot(action)?;
    let copy = copy.build().or_cannot(action)?;
    // vulkano puts no barrier between chained command buffers. The one that ends our submission
    // orders the copy after both the host's work and ours.
    before.flush().or_cannot("flush the host's work")?;
    commands.submit()?;
    before.then_execute(queue, copy).map_err(|cause| error!(Misuse, "cannot {action}: {cause}"))
}

impl Shader {
    /// Takes a shader that vulkano's `shader!` compiled, by the `load` function that it made:
    /// `Shader::from_vulkano(&device, vs::load)`.
    ///
    /// The program then needs the crates vulkano and vulkano-shaders too. It does not work on a
    /// [borrowed](borrow_device) device, where the module's code cannot be seen.
    ///
    /// # Errors
    ///
    /// `Unsupported` on a borrowed device, if `load` returns a module that it made earlier, or if
    /// the shader needs what the device lacks.
    pub fn from_vulkano(
        device: &Device,
        load: impl FnOnce(
            Arc<vulkano::device::Device>,
        ) -> Result<Arc<ShaderModule>, Validated<VulkanError>>,
    ) -> Result<Self> {
        Self::captured(device, load)
    }
}
