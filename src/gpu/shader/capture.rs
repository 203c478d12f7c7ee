//! Gets the SPIR-V out of vulkano's `shader!`.
//!
//! The macro gives only a function that makes a module, and the module keeps its code private.
//! Our checks need the names and block sizes in that code. So our instances load Vulkan through a
//! thin loader that can copy the code on its way to `vkCreateShaderModule`.

use ash::vk;
use std::cell::RefCell;
use std::ffi::{CStr, c_char};
use std::mem::transmute;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::{Arc, OnceLock};
use vulkano::VulkanLibrary;
use vulkano::library::Loader;

type AnyFunction = unsafe extern "system" fn();

/// The system loader's `vkGetDeviceProcAddr`, which is the same for every instance, and the
/// library that keeps its code loaded. A C function has nowhere else to keep them.
static SYSTEM: OnceLock<(vk::PFN_vkGetDeviceProcAddr, Arc<VulkanLibrary>)> = OnceLock::new();

/// A module and its code.
type Created = (vk::ShaderModule, Vec<u32>);

thread_local! {
    /// `Some` while this thread is inside [`capture`].
    static CAPTURED: RefCell<Option<Vec<Created>>> = const { RefCell::new(None) };
}

/// Runs `load`, and also returns each module that it created with its code.
pub(crate) fn capture<T>(load: impl FnOnce() -> T) -> (T, Vec<(vk::ShaderModule, Vec<u32>)>) {
    let outer = CAPTURED.replace(Some(Vec::new()));
    let result = catch_unwind(AssertUnwindSafe(load));
    let modules = CAPTURED.replace(outer).unwrap_or_default();
    (result.unwrap_or_else(|panic| resume_unwind(panic)), modules)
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
        let result = real(device, info, allocator, module);
        // This fails only while the thread is ending, when nothing captures.
        let _ = CAPTURED.try_with(|captured| {
            if let (vk::Result::SUCCESS, Some(modules)) = (result, &mut *captured.borrow_mut()) {
                let words = std::slice::from_raw_parts((*info).p_code, (*info).code_size / 4);
                modules.push((*module, words.to_vec()));
            }
        });
        result
    }
}
