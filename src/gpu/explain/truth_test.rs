//! Listens to every call that goes to the loader, and compares that with the account.

use super::Account;
use super::listener::{AnyFunction, Hook, hooked_device};
use crate::Result;
use crate::gpu::*;
use parking_lot::Mutex;
use std::collections::BTreeSet;
use std::ffi::CStr;
use std::mem::transmute;
use std::path::Path;
use std::sync::atomic::{AtomicU32, AtomicUsize, Ordering::SeqCst};
use vulkano::{Version, instance::InstanceCreateInfo};

const STUBS: usize = 1024;
const MOST_CALLS: usize = 1 << 14;
static NAMES: Mutex<Vec<String>> = Mutex::new(Vec::new());
static REAL: [AtomicUsize; STUBS] = [const { AtomicUsize::new(0) }; STUBS];
static HEARD: [AtomicU32; MOST_CALLS] = [const { AtomicU32::new(0) }; MOST_CALLS];
static COUNT: AtomicU32 = AtomicU32::new(0);

// Stub `n` adds `n` to `HEARD`, and jumps to `REAL[n]`. It leaves the arguments' registers and the
// stack alone, so it can stand for a function of any type. Rust cannot say that.
std::arch::global_asm!(
    ".balign 16",
    ".globl andesite_stubs",
    "andesite_stubs:",
    ".set andesite_stub, 0",
    ".rept {stubs}",
    ".balign 16",
    ".byte 0xB8", // mov eax, andesite_stub
    ".long andesite_stub",
    "jmp 2f",
    ".set andesite_stub, andesite_stub + 1",
    ".endr",
    "2: mov r11d, 1",
    "lock xadd dword ptr [rip + {count}], r11d",
    "and r11d, {mask}",
    "lea r10, [rip + {heard}]",
    "mov dword ptr [r10 + 4 * r11], eax",
    "lea r10, [rip + {real}]",
    "jmp qword ptr [r10 + 8 * rax]",
    stubs = const STUBS,
    mask = const MOST_CALLS - 1,
    count = sym COUNT,
    heard = sym HEARD,
    real = sym REAL,
);

unsafe extern "system" {
    fn andesite_stubs();
}

struct Calls;

// SAFETY: Each stub ends in `real`, as only one instance and one device use them at a time.
unsafe impl Hook for Calls {
    fn stand_in(name: &CStr, real: AnyFunction) -> AnyFunction {
        let (name, mut names) = (name.to_string_lossy(), NAMES.lock());
        let place = names.iter().position(|known| *known == name).unwrap_or(names.len());
        if place == names.len() {
            names.push(name.into());
        }
        REAL[place].store(real as usize, SeqCst);
        let stub = (andesite_stubs as *const u8).wrapping_add(16 * place);
        // SAFETY: `REAL` has one entry for each stub, and they are 16 bytes apart.
        unsafe { transmute::<*const u8, AnyFunction>(stub) }
    }
}

fn take_heard() -> Vec<String> {
    let names = NAMES.lock();
    let heard = &HEARD[..COUNT.swap(0, SeqCst) as usize];
    heard.iter().map(|stub| names[stub.load(SeqCst) as usize].clone()).collect()
}

fn overheard_device(version: Version) -> Device {
    let info = InstanceCreateInfo { max_api_version: Some(version), ..Default::default() };
    hooked_device::<Calls>(info, |gpu| match version {
        Version::V1_1 => interop::required_features(),
        _ => interop::recommended_features(gpu),
    })
}

/// A little of everything that any GPU can do.
fn record(device: &Device) -> Result<CommandBuffer> {
    let shader = |stage, code| Shader::from_glsl(device, stage, &format!("#version 450\n{code}"));
    let vertex = "layout(location = 0) in vec4 at; void main() { gl_Position = at; }";
    let fragment =
        "layout(binding = 0) uniform sampler2D tiles; layout(location = 0) out vec4 pixel;
        layout(push_constant) uniform Push { float shade; };
        void main() { pixel = shade * texture(tiles, vec2(0.5)); }";
    let compute = "layout(binding = 0) buffer B { vec4 at[]; }; void main() { at[0].x++; }";
    let graphics = GraphicsPipeline::builder("brush")
        .shader(&shader(ShaderStage::Vertex, vertex)?)
        .shader(&shader(ShaderStage::Fragment, fragment)?)
        .dynamic(DynamicState::DepthBias)
        .build(device)?;
    let compute = ComputePipeline::builder("adder", &shader(ShaderStage::Compute, compute)?);
    let vertices =
        Buffer::new(device, BufferUsage::VERTEX | BufferUsage::STORAGE, &[[1f32; 4]; 3])?;
    let indices = IndexBuffer::new(device, &[0_u16, 1, 2])?;
    let draws =
        Buffer::new(device, BufferUsage::INDIRECT, &[DrawIndirectCommand::new(0..3, 0..1)])?;
    let count = Buffer::new(device, BufferUsage::INDIRECT, &[1])?;
    let image = Image::builder(Format::R8G8B8A8_UNORM, [4, 4]);
    let tiles = image.clone().mipmaps().build_with(device, &[0_u32; 16])?;
    let canvas = image.usage(ImageUsage::COLOR_ATTACHMENT).build(device)?;
    let depth = Image::builder(device.depth_format(), [4, 4]);
    let depth = depth.usage(ImageUsage::DEPTH_STENCIL_ATTACHMENT).build(device)?;
    let samples = QueryPool::new(device, QueryType::Occlusion, 1)?;

    let mut commands = CommandBuffer::new(device);
    commands.timed = true;
    let mut pass = commands.begin_compute("sums");
    pass.bind_pipeline(&compute.build(device)?)?;
    pass.bind("at", &vertices)?;
    pass.dispatch([1; 3])?;
    pass.dispatch([1; 3])?;
    let both = || Subpass::new().color(&canvas).depth(&depth);
    let info = RenderPassInfo::new("paint")
        .color(Attachment::load(&canvas))
        .depth(Attachment::clear_depth(&depth, 1.0));
    let mut pass = commands.begin_render_pass(info.subpass(both()).subpass(both()))?;
    let draw = |draws: &mut DrawCommands| {
        draws.bind_pipeline(&graphics)?;
        draws.set_depth_bias(1.0, 1.0)?;
        draws.bind("tiles", &tiles)?;
        draws.push_constants(&1_f32)?;
        draws.bind_vertex_buffer(0, &vertices)?;
        draws.draw(0..3, 0..1)
    };
    pass.begin_query(&samples, 0)?;
    draw(&mut pass)?;
    pass.set_scissor([1, 1, 2, 2])?;
    pass.bind_index_buffer(&indices)?;
    pass.draw_indexed(0..3, 0, 0..1)?;
    pass.draw_indirect_count(&draws, &count)?;
    pass.clear_depth([0, 0, 1, 1], 0.5)?;
    pass.next_subpass()?;
    draw(&mut pass)?;
    pass.execute(&Bundle::deferred(device, "strokes", draw)?)?;
    pass.end();
    commands.copy_image(&canvas, &tiles)?;
    drop(commands.read_image::<u32>(&canvas)?);
    Ok(commands)
}

#[test]
fn the_calls_that_it_names_are_those_that_are_made() -> Result<()> {
    let is_command = |name: &&String| name.starts_with("vkCmd");
    for (version, path) in
        [(Version::V1_1, "a.txt"), (Version::V1_3, "a.txt"), (Version::V1_3, "a.html")]
    {
        let device = overheard_device(version);
        let commands = record(&device)?;
        let before = take_heard();
        let mut account = Account::new(Some(Path::new(path)));
        let submission = commands.send(None, Some(&mut account))?;
        let text = account.finish(&submission).to_string();
        submission.wait()?;
        drop((submission, device));
        let during = take_heard();

        let calls = text.lines().filter_map(|line| line.trim().strip_prefix("> ")?.split_once('('));
        let mut named = Vec::from_iter(calls.map(|call| call.0.to_owned()));
        // The listener itself stands for this one.
        named.retain(|name| name != "vkGetInstanceProcAddr");
        let made = BTreeSet::from_iter(before.iter().chain(&during));
        let untrue = Vec::from_iter(named.iter().filter(|name| !made.contains(name)));
        assert!(untrue.is_empty() && named.len() > 150, "{untrue:?} are never called:\n{text}");

        // The bundle was encoded beforehand, and is listed where it is executed.
        let mut expected = Vec::from_iter(during.iter().filter(is_command));
        let execute = expected.iter().rposition(|name| *name == "vkCmdExecuteCommands").unwrap();
        expected.splice(execute..execute, before.iter().filter(is_command));
        let named = Vec::from_iter(named.iter().filter(is_command));
        if path == "a.txt" {
            assert_eq!(named, expected, "{text}");
        } else {
            let mut rest = expected.iter();
            assert!(named.len() < expected.len(), "pictures take commands");
            assert!(named.iter().all(|name| rest.any(|made| made == name)), "{text}");
        }
    }
    Ok(())
}
