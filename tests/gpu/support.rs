//! A device whose validation messages fail the test, and small pictures to draw on it.

pub use crate::branches::{needs, needs_support, offers};
pub use andesite::gpu::*;
pub use andesite::renderer::Renderer;
pub use andesite::{ErrorKind, Result};
pub use bytemuck::{Pod, Zeroable};

use std::fmt;
use std::ops::Deref;

pub const SIZE: u32 = 16;
pub const AREA: usize = (SIZE * SIZE) as usize;
pub const WHOLE: [u32; 4] = [0, 0, SIZE, SIZE];
pub const LEFT: [u32; 4] = [0, 0, SIZE / 2, SIZE];
pub const RIGHT: [u32; 4] = [SIZE / 2, 0, SIZE / 2, SIZE];
pub const RGBA8: Format = Format::R8G8B8A8_UNORM;

pub type Rgba = [u8; 4];
pub const CLEAR: Rgba = [0; 4];
pub const RED: Rgba = [255, 0, 0, 255];
pub const GREEN: Rgba = [0, 255, 0, 255];
pub const BLUE: Rgba = [0, 0, 255, 255];
pub const WHITE: Rgba = [255; 4];

/// Covers the picture with three vertices.
pub const COVER: &str = "
    layout(location = 0) out vec2 uv;
    void main() {
        uv = vec2(gl_VertexIndex & 2, gl_VertexIndex << 1 & 2);
        gl_Position = vec4(uv * 2 - 1, 0.5, 1);
    }";
/// Takes positions in pixels.
pub const PLACE: &str = "
    layout(location = 0) in vec2 position;
    void main() {
        gl_Position = vec4(position / 8 - 1, 0.5, 1);
        gl_PointSize = 1;
    }";
/// Draws a [`Rect`], counter-clockwise.
pub const RECT: &str = "
    layout(push_constant) uniform Rect { vec4 place; vec4 color; float depth; } rect;
    layout(location = 0) out vec4 tint;
    void main() {
        vec2 corner = vec2(0x2C >> gl_VertexIndex & 1, 0x32 >> gl_VertexIndex & 1);
        gl_Position = vec4((rect.place.xy + corner * rect.place.zw) / 8 - 1, rect.depth, 1);
        tint = rect.color;
    }";
pub const TINT: &str = "
    layout(location = 0) in vec4 tint;
    layout(location = 0) out vec4 color;
    void main() { color = tint; }";
pub const FILL_WHITE: &str = "
    layout(location = 0) out vec4 color;
    void main() { color = vec4(1); }";

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Rect {
    place: [f32; 4],
    color: [f32; 4],
    depth: f32,
}

pub fn floats(color: Rgba) -> [f32; 4] {
    color.map(|channel| f32::from(channel) / 255.0)
}

/// Draws x, y, width and height in pixels, with a bound pipeline whose vertex shader is [`RECT`].
pub fn rect(draws: &mut DrawCommands, place: [u32; 4], color: Rgba, depth: f32) -> Result<()> {
    draws.push_constants(&Rect { place: place.map(|n| n as f32), color: floats(color), depth })?;
    draws.draw(0..6, 0..1)
}

pub struct Gpu {
    device: Device,
    // Dropped after the device, so that it sees complaints about the teardown too.
    _judge: Judge,
}

struct Judge(ValidationLog);

impl Drop for Judge {
    fn drop(&mut self) {
        assert!(std::thread::panicking() || self.0.count() == 0, "{:#?}", self.0.messages());
    }
}

impl Deref for Gpu {
    type Target = Device;

    fn deref(&self) -> &Device {
        &self.device
    }
}

impl Gpu {
    pub fn new() -> Self {
        Self::without(&[])
    }

    pub fn without(features: &[Feature]) -> Self {
        let builder = Device::builder().validation(true);
        let device =
            features.iter().copied().fold(builder, DeviceBuilder::disable).build().unwrap();
        assert!(device.is_validating(), "the tests need the Vulkan validation layer");
        Self { _judge: Judge(device.validation_log()), device }
    }

    pub fn renderer(&self) -> Renderer {
        Renderer::builder().shared_device(self).offscreen(SIZE, SIZE).unwrap()
    }

    pub fn try_shader(&self, stage: ShaderStage, body: &str) -> Result<Shader> {
        Shader::from_glsl(self, stage, &format!("#version 450\n{body}"))
    }

    pub fn shader(&self, stage: ShaderStage, body: &str) -> Shader {
        self.try_shader(stage, body).unwrap()
    }

    pub fn graphics(&self, vertex: &str, fragment: &str) -> GraphicsPipelineBuilder {
        GraphicsPipeline::builder("test")
            .shader(&self.shader(ShaderStage::Vertex, vertex))
            .shader(&self.shader(ShaderStage::Fragment, fragment))
    }

    pub fn rects(&self) -> GraphicsPipelineBuilder {
        self.graphics(RECT, TINT)
    }

    /// A pipeline whose three vertices give every pixel the value of a GLSL expression.
    pub fn covering(&self, declarations: &str, color: &str) -> Result<GraphicsPipeline> {
        let fragment = format!(
            "{declarations}
            layout(location = 0) in vec2 uv;
            layout(location = 0) out vec4 color;
            void main() {{ color = {color}; }}"
        );
        GraphicsPipeline::builder("test")
            .shader(&self.shader(ShaderStage::Vertex, COVER))
            .shader(&self.try_shader(ShaderStage::Fragment, &fragment)?)
            .build(self)
    }

    pub fn compute(&self, body: &str) -> Result<ComputePipeline> {
        ComputePipeline::builder("test", &self.try_shader(ShaderStage::Compute, body)?).build(self)
    }

    /// An image of the picture's size that can be drawn to and read in every way.
    pub fn attachment(&self, label: &str, format: Format, samples: u32) -> Image {
        let drawn = match format.has_depth() {
            true => ImageUsage::DEPTH_STENCIL_ATTACHMENT,
            false => ImageUsage::COLOR_ATTACHMENT,
        };
        let usage = drawn | ImageUsage::SAMPLED | ImageUsage::INPUT_ATTACHMENT;
        let builder = Image::builder(format, [SIZE; 2]).usage(usage).samples(samples);
        builder.label(label).build(self).unwrap()
    }

    pub fn target(&self) -> Image {
        self.attachment("target", RGBA8, 1)
    }

    pub fn storage<T: Pod>(&self, data: &[T]) -> Buffer<T> {
        Buffer::new(self, BufferUsage::STORAGE, data).unwrap()
    }

    pub fn vertices<T: Pod>(&self, data: &[T]) -> Buffer<T> {
        Buffer::new(self, BufferUsage::VERTEX, data).unwrap()
    }

    /// Submits one pass.
    pub fn pass(
        &self,
        info: RenderPassInfo,
        draw: impl FnOnce(&mut RenderPass) -> Result<()>,
    ) -> Result<()> {
        let mut commands = CommandBuffer::new(self);
        draw(&mut commands.begin_render_pass(info)?)?;
        commands.submit().map(drop)
    }

    /// The picture of one pass, with a cleared depth and stencil attachment.
    pub fn paint(&self, draw: impl FnOnce(&mut RenderPass) -> Result<()>) -> Result<Pixels> {
        let (target, depth) =
            (self.target(), self.attachment("depth", self.depth_stencil_format(), 1));
        self.pass(clearing(&target).depth(Attachment::clear_depth(&depth, 1.0)), draw)?;
        Pixels::of(&target)
    }

    /// The picture of a [`covering`](Self::covering) pipeline.
    pub fn cover(
        &self,
        declarations: &str,
        color: &str,
        bind: impl FnOnce(&mut RenderPass) -> Result<()>,
    ) -> Result<Pixels> {
        self.paint(|pass| {
            pass.bind_pipeline(&self.covering(declarations, color)?)?;
            bind(pass)?;
            pass.draw(0..3, 0..1)
        })
    }

    /// Submits one dispatch.
    pub fn run(
        &self,
        pipeline: &ComputePipeline,
        groups: [u32; 3],
        bind: impl FnOnce(&mut ComputePass) -> Result<()>,
    ) -> Result<()> {
        let mut commands = CommandBuffer::new(self);
        let mut pass = commands.begin_compute("work");
        pass.bind_pipeline(pipeline)?;
        bind(&mut pass)?;
        pass.dispatch(groups)?;
        commands.submit().map(drop)
    }
}

pub fn clearing(target: &Image) -> RenderPassInfo {
    RenderPassInfo::new("main").color(Attachment::clear(target, [0.0; 4]))
}

#[derive(Clone, PartialEq)]
pub struct Pixels(pub Vec<Rgba>);

impl Pixels {
    pub fn of(image: &Image) -> Result<Self> {
        image.read().map(Self)
    }

    pub fn from_fn(color: impl Fn(u32, u32) -> Rgba) -> Self {
        Self((0..SIZE * SIZE).map(|index| color(index % SIZE, index / SIZE)).collect())
    }

    /// These rectangles, each over those before it, on a clear picture.
    pub fn rects(rects: &[([u32; 4], Rgba)]) -> Self {
        Self::from_fn(|x, y| {
            let holds = |[left, top, width, height]: [u32; 4]| {
                (left..left + width).contains(&x) && (top..top + height).contains(&y)
            };
            rects.iter().rfind(|rect| holds(rect.0)).map_or(CLEAR, |rect| rect.1)
        })
    }

    pub fn all(color: Rgba) -> Self {
        Self(vec![color; AREA])
    }

    pub fn at(&self, x: u32, y: u32) -> Rgba {
        self.0[(y * SIZE + x) as usize]
    }

    pub fn count(&self, color: Rgba) -> usize {
        self.0.iter().filter(|&&pixel| pixel == color).count()
    }
}

impl From<andesite::Picture> for Pixels {
    fn from(picture: andesite::Picture) -> Self {
        Self(picture.pixels().to_vec())
    }
}

impl fmt::Debug for Pixels {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let letter = |pixel: &Rgba| match *pixel {
            CLEAR => '.',
            RED => 'r',
            GREEN => 'g',
            BLUE => 'b',
            WHITE => '#',
            _ => '?',
        };
        for row in self.0.chunks(SIZE as usize) {
            write!(f, "\n{}", String::from_iter(row.iter().map(letter)))?;
        }
        let other = self.0.iter().find(|pixel| letter(pixel) == '?');
        other.map_or(Ok(()), |pixel| write!(f, " the first ? is {pixel:?}"))
    }
}

/// GPUs may round either way.
#[track_caller]
pub fn assert_near(found: Rgba, wanted: Rgba) {
    let is_near = found.iter().zip(wanted).all(|(a, b)| a.abs_diff(b) <= 1);
    assert!(is_near, "{found:?} is not near {wanted:?}");
}

#[track_caller]
pub fn assert_error<T>(result: Result<T>, kind: ErrorKind, message: &str) {
    let Err(error) = result else { panic!("it succeeded, but should fail with: {message}") };
    assert!(error.to_string().contains(message), "\n   found: {error}\n  wanted: {message}");
    assert_eq!(error.kind(), kind, "{error}");
}
