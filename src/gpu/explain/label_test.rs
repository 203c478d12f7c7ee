//! Listens in on the calls of `VK_EXT_debug_utils`, as RenderDoc does.

use super::listener::{AnyFunction, Hook, hooked_device};
use crate::gpu::*;
use ash::vk;
use parking_lot::Mutex;
use std::ffi::CStr;
use std::mem::transmute;
use vulkano::instance::{InstanceCreateInfo, InstanceExtensions};

static HEARD: Mutex<Vec<String>> = Mutex::new(Vec::new());

struct Labels;

// SAFETY: Each function below has the type of the one that it stands for.
unsafe impl Hook for Labels {
    fn stand_in(name: &CStr, real: AnyFunction) -> AnyFunction {
        let ours: *const () = match name.to_bytes() {
            b"vkSetDebugUtilsObjectNameEXT" => set_name as _,
            b"vkCmdBeginDebugUtilsLabelEXT" => begin_label as _,
            b"vkCmdEndDebugUtilsLabelEXT" => end_label as _,
            _ => return real,
        };
        // SAFETY: It is a function.
        unsafe { transmute::<*const (), AnyFunction>(ours) }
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

#[test]
fn labels_reach_debug_utils() -> crate::Result<()> {
    let own = interop::queue(&Device::new()?);
    assert!(own.device().instance().enabled_extensions().ext_debug_utils);

    let enabled_extensions = InstanceExtensions { ext_debug_utils: true, ..Default::default() };
    let info = InstanceCreateInfo { enabled_extensions, ..Default::default() };
    let device = hooked_device::<Labels>(info, |_| interop::required_features());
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
