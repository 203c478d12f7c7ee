//! The resources and pipelines that random calls choose from.

use super::*;
use Format::*;
use ShaderStage::*;

const FRAGMENTS: [(&str, &str); 11] = [
    ("", "vec4(1)"),
    ("layout(binding = 0) uniform B { vec4 data[4]; };", "data[1]"),
    ("layout(binding = 0) readonly buffer B { vec4 data[]; };", "data[1]"),
    ("layout(binding = 0) buffer B { uint data[]; };", "vec4(atomicAdd(data[0], 1))"),
    ("layout(binding = 1) uniform sampler2D image;", "texture(image, vec2(0))"),
    ("layout(binding = 1) uniform sampler2DShadow image;", "vec4(texture(image, vec3(0)))"),
    ("layout(binding = 1) uniform samplerCube image;", "texture(image, vec3(1))"),
    ("layout(binding = 1) uniform sampler2DMS image;", "texelFetch(image, ivec2(0), 0)"),
    ("layout(binding = 1, rgba8) readonly uniform image2D image;", "imageLoad(image, ivec2(0))"),
    ("layout(binding = 2, input_attachment_index = 0) uniform subpassInput a;", "subpassLoad(a)"),
    ("layout(push_constant) uniform P { vec4 pushed; };", "pushed"),
];
const COMPUTES: [&str; 3] = [
    "layout(binding = 0) buffer B { uint data[]; }; void main() { data[0]++; }",
    "layout(binding = 0) uniform B { vec4 data[4]; };
    layout(binding = 1, rgba8) uniform image2D image;
    void main() { imageStore(image, ivec2(0), data[0]); }",
    "layout(binding = 0) buffer B { vec4 data[]; };
    layout(binding = 1) uniform sampler2D image;
    layout(push_constant) uniform P { vec4 pushed; };
    void main() { data[0] = textureLod(image, pushed.xy, 0); }",
];

pub struct Shaders {
    vertex: [Shader; 2],
    geometry: Result<Shader>,
    fragment: [Shader; FRAGMENTS.len()],
    pub compute: [ComputePipeline; COMPUTES.len()],
}

impl Shaders {
    pub fn new(gpu: &Gpu) -> Self {
        let geometry = "
            layout(triangles) in;
            layout(triangle_strip, max_vertices = 3) out;
            void main() { gl_Position = gl_in[0].gl_Position; EmitVertex(); }";
        let fragment = FRAGMENTS.map(|(declaration, color)| {
            let source = FILL_WHITE.replace("vec4(1)", color);
            gpu.shader(Fragment, &[declaration, &source].concat())
        });
        Self {
            vertex: [COVER, PLACE].map(|source| gpu.shader(Vertex, source)),
            geometry: gpu.try_shader(Geometry, geometry),
            fragment,
            compute: COMPUTES.map(|source| gpu.compute(source).unwrap()),
        }
    }

    pub fn pipeline(&self, gpu: &Gpu, dice: &Dice) -> Result<GraphicsPipeline> {
        let mut builder = (GraphicsPipeline::builder("random").shader(&dice.pick(&self.vertex)))
            .topology(dice.mostly(PrimitiveTopology::TriangleList, PrimitiveTopology::ALL))
            .polygon_mode(dice.mostly(PolygonMode::Fill, PolygonMode::ALL))
            .cull_mode(dice.pick(CullMode::ALL))
            .depth_write(dice.one_in(2))
            .blend(dice.mostly(Blend::REPLACE, &[Blend::ALPHA]));
        if !dice.one_in(8) {
            builder = builder.shader(&dice.pick(&self.fragment));
        }
        if dice.one_in(3) {
            builder = builder.dynamic(dice.pick(DynamicState::ALL));
        }
        let odd = [0.5, 3.0, -1.0, f32::NAN, f32::INFINITY];
        let factor = || dice.pick(BlendFactor::ALL);
        match dice.below(24) {
            0 => builder.shader(&self.geometry.clone()?),
            1 => builder.stencil(Stencil::write(1)),
            2 => builder.primitive_restart(true),
            3 => builder.rasterizer_discard(true),
            4 => builder.alpha_to_coverage(true),
            5 => builder.line_width(dice.pick(&odd)),
            6 => builder.sample_shading(dice.pick(&odd)),
            7 => builder.depth_bias(dice.pick(&odd), dice.pick(&odd)),
            8 => builder.logic_op(dice.pick(LogicOp::ALL)),
            9 => builder.blend(Blend::new(factor(), dice.pick(BlendOp::ALL), factor())),
            10 => builder.attachment_blend(dice.below(3), Blend::ADDITIVE, ColorComponents::R),
            11 => builder.vertex_buffer::<[f32; 4]>(&[dice.pick(Format::ALL)]),
            12 => builder.instance_buffer::<[f32; 2]>(&[R32G32_SFLOAT]),
            _ => builder,
        }
        .build(gpu)
    }
}

/// It has something of each kind, and replaces a random one with each new one.
pub struct World {
    pub colors: Vec<Image>,
    pub depths: Vec<Image>,
    pub buffers: Vec<Buffer<f32>>,
    pub indices: Vec<IndexBuffer<u16>>,
    pub samplers: Vec<Sampler>,
    pub pipelines: Vec<GraphicsPipeline>,
    pub bundles: Vec<Bundle>,
    /// Bottom and top levels, if the GPU has them.
    pub structures: Vec<AccelerationStructure>,
    pub scenes: Vec<AccelerationStructure>,
}

pub fn keep<T>(dice: &Dice, all: &mut Vec<T>, new: T) {
    if all.len() >= 6 {
        all.swap_remove(dice.index(all.len()));
    }
    all.push(new);
}

impl World {
    pub fn new(gpu: &Gpu) -> Result<Self> {
        Ok(Self {
            colors: vec![gpu.target(), gpu.target(), gpu.target()],
            depths: vec![gpu.attachment("depth", gpu.depth_stencil_format(), 1)],
            buffers: vec![Buffer::zeroed(gpu, BufferUsage::all(), 16)?],
            indices: vec![IndexBuffer::new(gpu, &[0, 1, 2])?],
            samplers: vec![Sampler::builder().build(gpu)?],
            pipelines: vec![gpu.covering("", "vec4(1)")?],
            bundles: vec![Bundle::deferred(gpu, "empty", |_| Ok(()))?],
            structures: Vec::new(),
            scenes: Vec::new(),
        })
    }

    pub fn add_image(&mut self, gpu: &Gpu, dice: &Dice) -> Result<()> {
        let common = [RGBA8, RGBA8, RGBA8, D16_UNORM, gpu.depth_stencil_format()];
        let format = dice
            .mostly(dice.pick(&common), &[dice.pick(Format::ALL), dice.pick(Format::COMPRESSED)]);
        let usual = match format.has_depth() {
            false if format.is_compressed() => ImageUsage::SAMPLED,
            true => ImageUsage::all() - ImageUsage::COLOR_ATTACHMENT - ImageUsage::STORAGE,
            false if dice.one_in(2) => ImageUsage::all() - ImageUsage::DEPTH_STENCIL_ATTACHMENT,
            false => {
                ImageUsage::COLOR_ATTACHMENT | ImageUsage::SAMPLED | ImageUsage::INPUT_ATTACHMENT
            }
        };
        let mut builder =
            Image::builder(format, dice.mostly([SIZE; 2], &[[32; 2], [5, 3], [0, 1], [16, 1]]))
                .usage(dice.mostly(usual, &[ImageUsage::from_bits_retain(dice.below(64))]));
        for _ in 0..2 {
            builder = match dice.below(16) {
                0 | 1 => builder.samples(4),
                2 | 3 => builder.mipmaps(),
                4 => builder.layers(dice.below(3)),
                5 => builder.cube(),
                6 => builder.slices(2).usage(ImageUsage::SAMPLED),
                7 => builder.one_dimensional().usage(ImageUsage::SAMPLED),
                8 => {
                    builder.usage((usual - ImageUsage::SAMPLED) | ImageUsage::TRANSIENT_ATTACHMENT)
                }
                9 | 10 => builder.mutable_format(),
                _ => builder,
            };
        }
        let all = if format.has_depth() { &mut self.depths } else { &mut self.colors };
        builder.build(gpu).map(|image| keep(dice, all, image))
    }

    pub fn add_buffer(&mut self, gpu: &Gpu, dice: &Dice) -> Result<()> {
        let data = vec![8.0; dice.mostly(16, &[0, 1, 3, 80])];
        let usage =
            dice.mostly(BufferUsage::all(), &[BufferUsage::from_bits_retain(dice.below(u32::MAX))]);
        let buffer = if dice.one_in(4) {
            Buffer::transient(gpu, &data)
        } else {
            Buffer::new(gpu, usage, &data)
        };
        buffer.map(|buffer| keep(dice, &mut self.buffers, buffer))
    }

    pub fn add_sampler(&mut self, gpu: &Gpu, dice: &Dice) -> Result<()> {
        let builder = (Sampler::builder().filter(dice.pick(Filter::ALL)))
            .address_mode(dice.pick(AddressMode::ALL))
            .anisotropy(dice.mostly(1.0, &[4.0, f32::NAN]))
            .lod_bias(dice.mostly(0.0, &[1.0, 1e9]));
        let builder = dice.mostly(builder, &[builder.compare(CompareOp::Less)]);
        builder.build(gpu).map(|sampler| keep(dice, &mut self.samplers, sampler))
    }

    /// An image of either kind, or a part of one.
    pub fn image(&self, dice: &Dice) -> Result<Image> {
        part_of(dice, dice.pick(if dice.one_in(4) { &self.depths } else { &self.colors }))
    }

    pub fn buffer(&self, dice: &Dice) -> Result<Buffer<f32>> {
        let buffer = dice.pick(&self.buffers);
        buffer.slice(dice.mostly(0..buffer.len(), &[0..4, 4..8, 1..17, 64..80, 16..16]))
    }
}

pub fn part_of(dice: &Dice, mut image: Image) -> Result<Image> {
    if image.mip_levels() > 1 && !dice.one_in(3) {
        image = image.level(dice.below(2))?;
    }
    if image.layers() > 1 && dice.one_in(2) {
        image = image.layer(dice.below(3))?;
    }
    if dice.one_in(6) {
        let format = dice.mostly(R8G8B8A8_SRGB, &[R32_UINT, dice.pick(Format::ALL)]);
        image = image.with_format(format).unwrap_or(image);
    }
    Ok(image)
}
