//! For tests: a loader that lets a hook stand in for any Vulkan function.

use crate::gpu::{Device, interop};
use ash::vk;
use std::ffi::{CStr, c_char};
use std::marker::PhantomData;
use std::mem::transmute;
use std::sync::{Arc, OnceLock};
use vulkano::device::physical::PhysicalDevice;
use vulkano::device::{DeviceCreateInfo, DeviceFeatures, QueueCreateInfo};
use vulkano::instance::{Instance, InstanceCreateFlags, InstanceCreateInfo};
use vulkano::{VulkanLibrary, library::Loader};

pub(super) type AnyFunction = unsafe extern "system" fn();

static SYSTEM: OnceLock<vk::PFN_vkGetDeviceProcAddr> = OnceLock::new();

/// # Safety
///
/// What `stand_in` returns can be called as `real` can.
pub(super) unsafe trait Hook: Send + Sync + 'static {
    fn stand_in(name: &CStr, real: AnyFunction) -> AnyFunction;
}

struct Listener<H>(Arc<VulkanLibrary>, PhantomData<H>);

// SAFETY: It returns the system's functions, or what the hook answers for.
unsafe impl<H: Hook> Loader for Listener<H> {
    unsafe fn get_instance_proc_addr(
        &self,
        instance: vk::Instance,
        name: *const c_char,
    ) -> vk::PFN_vkVoidFunction {
        // SAFETY: `name` is a C string, and a function is cast only to the type of its name.
        unsafe {
            let (real, name) =
                (self.0.get_instance_proc_addr(instance, name)?, CStr::from_ptr(name));
            if name != c"vkGetDeviceProcAddr" {
                return Some(H::stand_in(name, real));
            }
            SYSTEM.get_or_init(|| transmute::<AnyFunction, vk::PFN_vkGetDeviceProcAddr>(real));
            Some(transmute::<*const (), AnyFunction>(device_function::<H> as _))
        }
    }
}

unsafe extern "system" fn device_function<H: Hook>(
    device: vk::Device,
    name: *const c_char,
) -> vk::PFN_vkVoidFunction {
    // SAFETY: The caller's arguments are passed on, and `name` is a C string.
    unsafe { Some(H::stand_in(CStr::from_ptr(name), SYSTEM.get()?(device, name)?)) }
}

pub(super) fn hooked_device<H: Hook>(
    info: InstanceCreateInfo,
    features: impl FnOnce(&PhysicalDevice) -> DeviceFeatures,
) -> Device {
    let listener = Listener::<H>(VulkanLibrary::new().unwrap(), PhantomData);
    let info = InstanceCreateInfo { flags: InstanceCreateFlags::ENUMERATE_PORTABILITY, ..info };
    let instance = Instance::new(VulkanLibrary::with_loader(listener).unwrap(), info).unwrap();
    let gpu = instance.enumerate_physical_devices().unwrap().next().unwrap();
    let info = DeviceCreateInfo {
        queue_create_infos: vec![QueueCreateInfo::default()],
        enabled_features: features(&gpu),
        ..Default::default()
    };
    let (_, mut queues) = vulkano::device::Device::new(gpu, info).unwrap();
    interop::borrow_device(queues.next().unwrap()).unwrap()
}
