//! Gets the SPIR-V out of vulkano's `shader!`.
//!
//! The macro gives only a function that makes a module, and the module keeps its code private.
//! The guard needs that code. So our instances load Vulkan through a thin loader that can take the
//! code on its way to `vkCreateShaderModule`, and stop it there if the device cannot run it.

use super::Shader;
use crate::Result;
use crate::error::{ensure, error};
use crate::gpu::Device;
use crate::gpu::failure::OrCannot;
use ash::vk;
use std::cell::RefCell;
use std::ffi::{CStr, c_char};
use std::mem::transmute;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::{Arc, OnceLock};
use vulkano::device::DeviceOwned;
use vulkano::library::Loader;
use vulkano::shader::ShaderModule;
use vulkano::{Validated, VulkanError, VulkanLibrary, VulkanObject};

type AnyFunction = unsafe extern "system" fn();

/// The system loader's `vkGetDeviceProcAddr`, which is the same for every instance, and the
/// library that keeps its code loaded. A C function has nowhere else to keep them.
static SYSTEM: OnceLock<(vk::PFN_vkGetDeviceProcAddr, Arc<VulkanLibrary>)> = OnceLock::new();

struct Capture {
    device: Device,
    /// What each call loaded, with its module. That is null if the driver was not asked.
    shaders: Vec<(vk::ShaderModule, Result<Shader>)>,
}

thread_local! {
    /// `Some` while this thread is inside [`Shader::captured`].
    static CAPTURE: RefCell<Option<Capture>> = const { RefCell::new(None) };
}

impl Shader {
    /// The shader whose module `load` creates.
    pub(in crate::gpu) fn captured(
        device: &Device,
        load: impl FnOnce(
            Arc<vulkano::device::Device>,
        ) -> Result<Arc<ShaderModule>, Validated<VulkanError>>,
    ) -> Result<Self> {
        let outer = CAPTURE.replace(Some(Capture { device: device.clone(), shaders: Vec::new() }));
        let result = catch_unwind(AssertUnwindSafe(|| load(device.vulkano().clone())));
        let shaders = CAPTURE.replace(outer).map(|capture| capture.shaders).unwrap_or_default();
        let result = result.unwrap_or_else(|panic| resume_unwind(panic));
        let handle = result.as_ref().map(|module| module.handle()).unwrap_or_default();
        if let Some((_, shader)) = shaders.into_iter().rfind(|one| one.0 == handle) {
            return shader;
        }
        let is_ours = result.or_cannot("load the shader")?.device() == device.vulkano();
        ensure!(is_ours, Misuse, "the shader belongs to another device");
        Err(error!(
            Unsupported,
            "the code of a `shader!` module can be seen only while `load` creates it, on a device \
             that andesite made. Use `Shader::from_spirv` or `Shader::from_glsl`"
        ))
    }
}

impl Capture {
    /// Loads `words`, and calls `create` unless they break a rule with their default constants.
    fn take(
        &mut self,
        words: &[u32],
        create: impl FnOnce() -> Result<vk::ShaderModule, vk::Result>,
    ) -> vk::Result {
        let shader = Shader::from_words(&self.device, words);
        let is_valid = shader.as_ref().is_ok_and(|it| it.specialised(&Default::default()).is_ok());
        let module = if is_valid { create() } else { Err(vk::Result::ERROR_INITIALIZATION_FAILED) };
        self.shaders.push((module.unwrap_or_default(), shader));
        module.err().unwrap_or(vk::Result::SUCCESS)
    }
}

pub(crate) struct CapturingLoader(pub Arc<VulkanLibrary>);

// SAFETY: Each function that it returns is the system's, which `self.0` keeps loaded, or one of
// the two below, which forward to the system's.
unsafe impl Loader for CapturingLoader {
    unsafe fn get_instance_proc_addr(
        &self,
        instance: vk::Instance,
        name: *const c_char,
    ) -> vk::PFN_vkVoidFunction {
        // SAFETY: The caller passes a valid instance or none, and a C string. Vulkan returns
        // functions as `AnyFunction`, to be cast to the type that goes with their name.
        unsafe {
            let real = self.0.get_instance_proc_addr(instance, name)?;
            if CStr::from_ptr(name) != c"vkGetDeviceProcAddr" {
                return Some(real);
            }
            let real = transmute::<AnyFunction, vk::PFN_vkGetDeviceProcAddr>(real);
            SYSTEM.get_or_init(|| (real, self.0.clone()));
            Some(transmute::<vk::PFN_vkGetDeviceProcAddr, AnyFunction>(get_device_proc_addr))
        }
    }
}

unsafe extern "system" fn get_device_proc_addr(
    device: vk::Device,
    name: *const c_char,
) -> vk::PFN_vkVoidFunction {
    // SAFETY: The caller keeps the contract of `vkGetDeviceProcAddr`, and casts back by name.
    unsafe {
        if CStr::from_ptr(name) == c"vkCreateShaderModule" {
            return Some(transmute::<vk::PFN_vkCreateShaderModule, AnyFunction>(create_module));
        }
        SYSTEM.get()?.0(device, name)
    }
}

unsafe extern "system" fn create_module(
    device: vk::Device,
    info: *const vk::ShaderModuleCreateInfo<'_>,
    allocator: *const vk::AllocationCallbacks<'_>,
    module: *mut vk::ShaderModule,
) -> vk::Result {
    // SAFETY: The caller keeps the contract of `vkCreateShaderModule`: `info` points to
    // `code_size` bytes of code, and `module` is written on success.
    unsafe {
        let real =
            SYSTEM.get().and_then(|system| system.0(device, c"vkCreateShaderModule".as_ptr()));
        let Some(real) = real else { return vk::Result::ERROR_INITIALIZATION_FAILED };
        let real = transmute::<AnyFunction, vk::PFN_vkCreateShaderModule>(real);
        let create = || real(device, info, allocator, module);
        let words = std::slice::from_raw_parts((*info).p_code, (*info).code_size / 4);
        // Taken out, since a logger that the driver calls could load a shader too. This fails only
        // while the thread is ending, when nothing captures.
        let mut capture = CAPTURE.try_with(RefCell::take).ok().flatten();
        let result = match capture.as_mut().filter(|it| it.device.vulkano().handle() == device) {
            Some(capture) => capture.take(words, || create().result().map(|()| *module)),
            None => create(),
        };
        let _ = CAPTURE.try_with(|slot| slot.replace(capture));
        result
    }
}
