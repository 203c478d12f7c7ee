//! Vulkan's small enumerations. They are our own, so that a new vulkano does not change the API.

use vulkano::image::sampler;
use vulkano::pipeline::graphics::{color_blend, depth_stencil, input_assembly, rasterization};

macro_rules! vulkan_enums {
    ($($(#[$doc:meta])* $name:ident = $theirs:ty { $($(#[$note:meta])* $variant:ident,)* })*) => {$(
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        #[non_exhaustive]
        pub enum $name {
            $($(#[$note])* $variant,)*
        }

        impl $name {
            /// Every value.
            pub const ALL: &[Self] = &[$(Self::$variant),*];

            pub(crate) fn vulkano(self) -> $theirs {
                match self {
                    $(Self::$variant => <$theirs>::$variant,)*
                }
            }
        }
    )*};
}

vulkan_enums! {
    /// A programmable step of a pipeline.
    ShaderStage = vulkano::shader::ShaderStage {
        /// Runs for each vertex.
        Vertex,
        /// Decides how finely a patch is divided.
        TessellationControl,
        /// Places each vertex that the tessellator made.
        TessellationEvaluation,
        /// Turns one primitive into any number of others.
        Geometry,
        /// Colours each covered pixel.
        Fragment,
        /// General work, outside any render pass.
        Compute,
        /// Decides how many workgroups of the mesh stage run.
        Task,
        /// Makes a small mesh, in place of the vertex, tessellation and geometry stages.
        Mesh,
        /// Starts rays, once for each point of a launch.
        Raygen,
        /// Accepts or ignores a hit on geometry that is not opaque.
        AnyHit,
        /// Runs for a ray's nearest hit.
        ClosestHit,
        /// Runs for a ray that hits nothing.
        Miss,
        /// Finds where a ray meets the shape inside a bounding box.
        Intersection,
        /// A function that other ray tracing stages call by its index.
        Callable,
    }

    /// State that commands set between draws, in place of a value that is fixed in the pipeline.
    DynamicState = vulkano::pipeline::DynamicState {
        /// The width of lines.
        LineWidth,
        /// The constant and slope of the depth bias.
        DepthBias,
        /// The colour of the `Constant…` blend factors.
        BlendConstants,
        /// The stencil test's reference.
        StencilReference,
        /// The side that is dropped. This and those below need `Feature::ExtendedDynamicState`.
        CullMode,
        /// The winding of the front.
        FrontFace,
        /// Whether depth is tested.
        DepthTestEnable,
        /// Whether depth is written.
        DepthWriteEnable,
        /// The depth test's comparison.
        DepthCompareOp,
    }

    /// How a run of vertices is joined into primitives.
    PrimitiveTopology = input_assembly::PrimitiveTopology {
        /// Each vertex is a point. The shader must write `gl_PointSize`.
        PointList,
        /// Each two vertices are a line.
        LineList,
        /// Each vertex continues the line.
        LineStrip,
        /// Each three vertices are a triangle.
        TriangleList,
        /// Each vertex makes a triangle with the two before it.
        TriangleStrip,
        /// Each vertex makes a triangle with the one before it and the first. Not on MoltenVK.
        TriangleFan,
        /// Lines of four vertices; only a geometry shader sees the outer two.
        LineListWithAdjacency,
        /// A line strip with one more vertex at each end.
        LineStripWithAdjacency,
        /// Triangles of six vertices; only a geometry shader sees the odd ones.
        TriangleListWithAdjacency,
        /// A triangle strip with a neighbour after each vertex.
        TriangleStripWithAdjacency,
        /// Groups of control points for the tessellation stages.
        PatchList,
    }

    /// Which side of triangles is thrown away.
    CullMode = rasterization::CullMode {
        /// Both sides are drawn.
        None,
        /// Front faces are dropped.
        Front,
        /// Back faces are dropped.
        Back,
        /// All triangles are dropped.
        FrontAndBack,
    }

    /// The order, on screen, of the corners of a triangle that faces the viewer.
    FrontFace = rasterization::FrontFace {
        /// As in glTF.
        CounterClockwise,
        /// As in a mirror image.
        Clockwise,
    }

    /// What part of a triangle is drawn.
    PolygonMode = rasterization::PolygonMode {
        /// The inside.
        Fill,
        /// The edges.
        Line,
        /// The corners.
        Point,
    }

    /// A test of a new value against a stored one.
    CompareOp = depth_stencil::CompareOp {
        /// Never passes.
        Never,
        /// `new < stored`
        Less,
        /// `new == stored`
        Equal,
        /// `new <= stored`
        LessOrEqual,
        /// `new > stored`
        Greater,
        /// `new != stored`
        NotEqual,
        /// `new >= stored`
        GreaterOrEqual,
        /// Always passes.
        Always,
    }

    /// A change to a stored stencil value.
    StencilOp = depth_stencil::StencilOp {
        /// Leaves it.
        Keep,
        /// Sets it to 0.
        Zero,
        /// Sets it to the reference.
        Replace,
        /// Adds 1, up to 255.
        IncrementAndClamp,
        /// Takes 1, down to 0.
        DecrementAndClamp,
        /// Flips its bits.
        Invert,
        /// Adds 1; 255 becomes 0.
        IncrementAndWrap,
        /// Takes 1; 0 becomes 255.
        DecrementAndWrap,
    }

    /// A weight in the blend equation. The source is the shader's output, and the destination
    /// is what the attachment holds.
    BlendFactor = color_blend::BlendFactor {
        /// 0
        Zero,
        /// 1
        One,
        /// The source colour.
        SrcColor,
        /// 1 minus the source colour.
        OneMinusSrcColor,
        /// The destination colour.
        DstColor,
        /// 1 minus the destination colour.
        OneMinusDstColor,
        /// The source alpha.
        SrcAlpha,
        /// 1 minus the source alpha.
        OneMinusSrcAlpha,
        /// The destination alpha.
        DstAlpha,
        /// 1 minus the destination alpha.
        OneMinusDstAlpha,
        /// The pipeline's blend constants.
        ConstantColor,
        /// 1 minus the pipeline's blend constants.
        OneMinusConstantColor,
        /// The last blend constant.
        ConstantAlpha,
        /// 1 minus the last blend constant.
        OneMinusConstantAlpha,
        /// The lesser of the source alpha and 1 minus the destination alpha.
        SrcAlphaSaturate,
    }

    /// How the weighted source and destination are combined.
    BlendOp = color_blend::BlendOp {
        /// Source plus destination.
        Add,
        /// Source minus destination.
        Subtract,
        /// Destination minus source.
        ReverseSubtract,
        /// The lesser, unweighted.
        Min,
        /// The greater, unweighted.
        Max,
    }

    /// A bitwise operation on the shader's output `s` and the attachment's value `d`.
    LogicOp = color_blend::LogicOp {
        /// `0`
        Clear,
        /// `s & d`
        And,
        /// `s & !d`
        AndReverse,
        /// `s`
        Copy,
        /// `!s & d`
        AndInverted,
        /// `d`
        Noop,
        /// `s ^ d`
        Xor,
        /// `s | d`
        Or,
        /// `!(s | d)`
        Nor,
        /// `!(s ^ d)`
        Equivalent,
        /// `!d`
        Invert,
        /// `s | !d`
        OrReverse,
        /// `!s`
        CopyInverted,
        /// `!s | d`
        OrInverted,
        /// `!(s & d)`
        Nand,
        /// `!0`
        Set,
    }

    /// How an image is read between its texels.
    Filter = sampler::Filter {
        /// The closest texel.
        Nearest,
        /// A mix of the closest texels.
        Linear,
    }

    /// How an image is read between its mip levels.
    MipmapMode = sampler::SamplerMipmapMode {
        /// The closest level.
        Nearest,
        /// A mix of the two closest levels.
        Linear,
    }

    /// What lies outside the coordinates 0 to 1.
    AddressMode = sampler::SamplerAddressMode {
        /// The image again.
        Repeat,
        /// The image again, flipped each time.
        MirroredRepeat,
        /// The outermost texel.
        ClampToEdge,
        /// The border colour.
        ClampToBorder,
    }

    /// The colour of [`AddressMode::ClampToBorder`].
    BorderColor = sampler::BorderColor {
        /// 0, 0, 0, 0
        FloatTransparentBlack,
        /// 0, 0, 0, 1
        FloatOpaqueBlack,
        /// 1, 1, 1, 1
        FloatOpaqueWhite,
    }

    /// When a presented image reaches the screen.
    PresentMode = vulkano::swapchain::PresentMode {
        /// In turn, one for each refresh. Every driver has it.
        Fifo,
        /// As `Fifo`, but a late image is shown at once and may tear.
        FifoRelaxed,
        /// At the next refresh; a newer image replaces one that waits.
        Mailbox,
        /// At once, which may tear.
        Immediate,
    }
}

impl ShaderStage {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Vertex => "vertex",
            Self::TessellationControl => "tessellation control",
            Self::TessellationEvaluation => "tessellation evaluation",
            Self::Geometry => "geometry",
            Self::Fragment => "fragment",
            Self::Compute => "compute",
            Self::Task => "task",
            Self::Mesh => "mesh",
            Self::Raygen => "ray generation",
            Self::AnyHit => "any-hit",
            Self::ClosestHit => "closest-hit",
            Self::Miss => "miss",
            Self::Intersection => "intersection",
            Self::Callable => "callable",
        }
    }
}
