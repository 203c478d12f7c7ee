//! Listens in on the calls of `VK_EXT_debug_utils`, as RenderDoc does.

use crate::gpu::*;
use ash::vk;
use parking_lot::Mutex;
use std::ffi::{CStr, c_char};
use std::mem::transmute;
use std::sync::{Arc, OnceLock};
use vulkano::device::{DeviceCreateInfo, QueueCreateInfo};
use vulkano::instance::{Instance, InstanceCreateFlags, InstanceCreateInfo, InstanceExtensions};
use vulkano::{VulkanLibrary, library::Loader};

type AnyFunction = unsafe extern "system" fn();

static SYSTEM: OnceLock<vk::PFN_vkGetDeviceProcAddr> = OnceLock::new();
static HEARD: Mutex<Vec<String>> = Mutex::new(Vec::new());

struct Listener(Arc<VulkanLibrary>);

// SAFETY: It returns the system's functions, or those below, which have the same types.
unsafe impl Loader for Listener {
    unsafe fn get_instance_proc_addr(
        &self,
        instance: vk::Instance,
        name: *const c_char,
    ) -> vk::PFN_vkVoidFunction {
        // SAFETY: `name` is a C string, and a function is cast only to the type of its name.
        unsafe {
            let real = self.0.get_instance_proc_addr(instance, name)?;
            if CStr::from_ptr(name) != c"vkGetDeviceProcAddr" {
                return Some(real);
            }
            SYSTEM.get_or_init(|| transmute::<AnyFunction, vk::PFN_vkGetDeviceProcAddr>(real));
            Some(transmute::<*const (), AnyFunction>(device_function as _))
        }
    }
}

unsafe extern "system" fn device_function(
    device: vk::Device,
    name: *const c_char,
) -> vk::PFN_vkVoidFunction {
    // SAFETY: As above.
    unsafe {
        let ours: *const () = match CStr::from_ptr(name).to_bytes() {
            b"vkSetDebugUtilsObjectNameEXT" => set_name as _,
            b"vkCmdBeginDebugUtilsLabelEXT" => begin_label as _,
            b"vkCmdEndDebugUtilsLabelEXT" => end_label as _,
            _ => return SYSTEM.get()?(device, name),
        };
        Some(transmute::<*const (), AnyFunction>(ours))
    }
}

extern "system" fn set_name(_: vk::Device, info: &vk::DebugUtilsObjectNameInfoEXT) -> vk::Result {
    // SAFETY: Vulkan demands a C string or null.
    let name = unsafe { info.object_name_as_c_str() }.unwrap_or_default();
    HEARD.lock().push(format!("{:?} {name:?}", info.object_type));
    vk::Result::SUCCESS
}

extern "system" fn begin_label(_: vk::CommandBuffer, info: &vk::DebugUtilsLabelEXT) {
    // SAFETY: Vulkan demands a C string.
    let name = unsafe { info.label_name_as_c_str() }.unwrap_or_default();
    HEARD.lock().push(format!("begin {name:?}"));
}

extern "system" fn end_label(_: vk::CommandBuffer) {
    HEARD.lock().push("end".into());
}

fn overheard_device() -> Device {
    let library = VulkanLibrary::with_loader(Listener(VulkanLibrary::new().unwrap())).unwrap();
    let info = InstanceCreateInfo {
        flags: InstanceCreateFlags::ENUMERATE_PORTABILITY,
        enabled_extensions: InstanceExtensions { ext_debug_utils: true, ..Default::default() },
        ..Default::default()
    };
    let instance = Instance::new(library, info).unwrap();
    let gpu = instance.enumerate_physical_devices().unwrap().next().unwrap();
    let info = DeviceCreateInfo {
        queue_create_infos: vec![QueueCreateInfo::default()],
        enabled_features: interop::required_features(),
        ..Default::default()
    };
    let (_, mut queues) = vulkano::device::Device::new(gpu, info).unwrap();
    interop::borrow_device(queues.next().unwrap()).unwrap()
}

#[test]
fn labels_reach_debug_utils() -> crate::Result<()> {
    let own = interop::queue(&Device::new()?);
    assert!(own.device().instance().enabled_extensions().ext_debug_utils);

    let device = overheard_device();
    let shader = |stage, main| Shader::from_glsl(&device, stage, &format!("#version 450\n{main}"));
    let vertex = shader(ShaderStage::Vertex, "void main() { gl_Position = vec4(0.0); }")?;
    let compute = shader(ShaderStage::Compute, "layout(local_size_x = 1) in; void main() {}")?;
    let graphics = GraphicsPipeline::builder("brush").shader(&vertex).build(&device)?;
    let compute = ComputePipeline::builder("adder", &compute).build(&device)?;
    let _buffer = Buffer::new(&device, BufferUsage::STORAGE, &[1_u32])?.with_label("numbers");
    let image = Image::builder(Format::R8G8B8A8_UNORM, [4, 4]).label("canvas");
    let image = image.usage(ImageUsage::COLOR_ATTACHMENT).build(&device)?;
    let info = RenderPassInfo::new("zero\0byte").color(Attachment::clear(&image, [0.0; 4]));
    let bundle = Bundle::record(&info.layout(0)?, "strokes", |draws| {
        draws.bind_pipeline(&graphics)?;
        draws.draw(0..3, 0..1)
    })?;

    let mut commands = CommandBuffer::new(&device);
    let mut pass = commands.begin_compute("sums");
    pass.bind_pipeline(&compute)?;
    pass.dispatch([1; 3])?;
    commands.begin_render_pass(info)?.execute(&bundle)?;
    commands.submit()?.wait()?;

    let heard = HEARD.lock().join(", ");
    for call in
        ["PIPELINE \"brush\"", "PIPELINE \"adder\"", "BUFFER \"numbers\"", "IMAGE \"canvas\""]
    {
        assert!(heard.contains(call), "{call} is not in {heard}");
    }
    let labels = "begin \"strokes\", end, begin \"sums\", end, begin \"zero byte\", end";
    assert!(heard.ends_with(labels), "{heard}");
    Ok(())
}
