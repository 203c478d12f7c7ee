//! Pipeline state that commands set between draws.

use super::draw::{Changed, no_pipeline};
use super::{Command, DrawCommands};
use crate::Result;
use crate::error::{ensure, error};
use crate::gpu::pipeline::GraphicsData;
use crate::gpu::{CompareOp, CullMode, DynamicState, Feature, FrontFace};

/// A value for one `DynamicState`.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Setting {
    LineWidth(f32),
    DepthBias(f32, f32),
    BlendConstants([f32; 4]),
    StencilReference(u8),
    CullMode(CullMode),
    FrontFace(FrontFace),
    DepthTestEnable(bool),
    DepthWriteEnable(bool),
    DepthCompareOp(CompareOp),
}

impl DrawCommands {
    /// Maps clip space onto this rectangle of pixels: x, y, width and height, from the top left.
    /// It starts as the whole attachment. A negative height flips Y.
    ///
    /// # Errors
    ///
    /// `Misuse` if the width is not above 0, or the rectangle is past the GPU's limits.
    pub fn set_viewport(&mut self, viewport: [f32; 4]) -> Result<()> {
        let [x, y, width, height] = viewport;
        let limits = self.device.properties();
        let [low, high] = limits.viewport_bounds_range;
        let [widest, tallest] = limits.max_viewport_dimensions.map(|side| side as f32);
        ensure!(
            width > 0.0
                && width <= widest
                && height.abs() <= tallest
                && [x, y, x + width, y + height].iter().all(|edge| (low..=high).contains(edge)),
            Misuse,
            "the viewport {viewport:?} must have a width over 0, be at most {widest}x{tallest}, \
             and lie between {low} and {high}"
        );
        self.window.viewport = viewport;
        self.list.commands.push(Command::Viewport(viewport));
        Ok(())
    }

    /// Maps clip space's depth, 0 to 1, onto `near` to `far`, which are each from 0 to 1.
    ///
    /// # Errors
    ///
    /// `Misuse` if either is not from 0 to 1.
    pub fn set_depth_range(&mut self, near: f32, far: f32) -> Result<()> {
        ensure!(
            [near, far].iter().all(|depth| (0.0..=1.0).contains(depth)),
            Misuse,
            "the ends of the depth range must be 0 to 1, not {near} and {far}"
        );
        self.window.depth_range = [near, far];
        self.list.commands.push(Command::DepthRange([near, far]));
        Ok(())
    }

    /// Keeps drawing inside this rectangle of pixels: x, y, width and height, from the top left.
    /// It starts as the whole attachment, and is cut to it.
    ///
    /// # Errors
    ///
    /// None: every rectangle is taken.
    pub fn set_scissor(&mut self, scissor: [u32; 4]) -> Result<()> {
        self.window.scissor = scissor;
        self.list.commands.push(Command::Scissor(scissor));
        Ok(())
    }
}

/// Each of these calls is `Misuse` unless the bound pipeline was built with that state
/// [`dynamic`](crate::gpu::GraphicsPipelineBuilder::dynamic). A value stays when the pipeline
/// changes, and a draw is refused until each dynamic state has one.
impl DrawCommands {
    /// Sets [`DynamicState::LineWidth`], in pixels. Any but 1 needs [`Feature::WideLines`].
    ///
    /// # Errors
    ///
    /// `Misuse` unless the bound pipeline has this state dynamic, and `width` is finite and above
    /// 0. `Unsupported` if it needs that feature and the GPU lacks it.
    pub fn set_line_width(&mut self, width: f32) -> Result<()> {
        ensure!(width > 0.0 && width.is_finite(), Misuse, "a line cannot be {width} pixels wide");
        if width != 1.0 {
            self.device.require(Feature::WideLines, "a line width other than 1")?;
        }
        self.set(DynamicState::LineWidth, Setting::LineWidth(width))
    }

    /// Sets [`DynamicState::DepthBias`].
    ///
    /// # Errors
    ///
    /// `Misuse` unless the bound pipeline has this state dynamic.
    pub fn set_depth_bias(&mut self, constant: f32, slope: f32) -> Result<()> {
        self.set(DynamicState::DepthBias, Setting::DepthBias(constant, slope))
    }

    /// Sets [`DynamicState::BlendConstants`].
    ///
    /// # Errors
    ///
    /// `Misuse` unless the bound pipeline has this state dynamic.
    pub fn set_blend_constants(&mut self, color: impl Into<[f32; 4]>) -> Result<()> {
        self.set(DynamicState::BlendConstants, Setting::BlendConstants(color.into()))
    }

    /// Sets [`DynamicState::StencilReference`], for both faces.
    ///
    /// # Errors
    ///
    /// `Misuse` unless the bound pipeline has this state dynamic.
    pub fn set_stencil_reference(&mut self, reference: u8) -> Result<()> {
        self.set(DynamicState::StencilReference, Setting::StencilReference(reference))
    }

    /// Sets [`DynamicState::CullMode`].
    ///
    /// # Errors
    ///
    /// `Misuse` unless the bound pipeline has this state dynamic.
    pub fn set_cull_mode(&mut self, mode: CullMode) -> Result<()> {
        self.set(DynamicState::CullMode, Setting::CullMode(mode))
    }

    /// Sets [`DynamicState::FrontFace`].
    ///
    /// # Errors
    ///
    /// `Misuse` unless the bound pipeline has this state dynamic.
    pub fn set_front_face(&mut self, face: FrontFace) -> Result<()> {
        self.set(DynamicState::FrontFace, Setting::FrontFace(face))
    }

    /// Sets [`DynamicState::DepthTestEnable`].
    ///
    /// # Errors
    ///
    /// `Misuse` unless the bound pipeline has this state dynamic.
    pub fn set_depth_test(&mut self, on: bool) -> Result<()> {
        self.set(DynamicState::DepthTestEnable, Setting::DepthTestEnable(on))
    }

    /// Sets [`DynamicState::DepthWriteEnable`]. A read-only attachment is never written.
    ///
    /// # Errors
    ///
    /// `Misuse` unless the bound pipeline has this state dynamic.
    pub fn set_depth_write(&mut self, on: bool) -> Result<()> {
        self.set(DynamicState::DepthWriteEnable, Setting::DepthWriteEnable(on))
    }

    /// Sets [`DynamicState::DepthCompareOp`].
    ///
    /// # Errors
    ///
    /// `Misuse` unless the bound pipeline has this state dynamic.
    pub fn set_depth_compare(&mut self, op: CompareOp) -> Result<()> {
        self.set(DynamicState::DepthCompareOp, Setting::DepthCompareOp(op))
    }

    fn set(&mut self, state: DynamicState, value: Setting) -> Result<()> {
        let pipeline = self.pipeline.as_ref().ok_or_else(no_pipeline)?;
        if !pipeline.state.dynamic.contains(&state) {
            let fix = format_args!("Build it with `.dynamic(DynamicState::{state:?})`");
            return Err(pipeline.interface.blame(error!(Misuse, "its {state:?} is fixed. {fix}")));
        }
        self.settings.retain(|known| known.0 != state);
        self.settings.push((state, value));
        self.changed |= Changed::SETTINGS;
        Ok(())
    }

    pub(super) fn settings_for(&self, pipeline: &GraphicsData) -> Result<Vec<Setting>> {
        use DynamicState::{CullMode, DepthBias, FrontFace, LineWidth};
        // A pipeline that makes no fragments has none of their state, so that may not be set.
        let applies = |state: &&DynamicState| {
            !pipeline.state.rasterizer_discard
                || matches!(state, LineWidth | DepthBias | CullMode | FrontFace)
        };
        Result::from_iter(pipeline.state.dynamic.iter().filter(applies).map(|state| {
            let known = self.settings.iter().find(|known| known.0 == *state);
            known.map(|known| known.1).ok_or_else(|| {
                error!(Misuse, "its {state:?} is dynamic, but has no value. Set one before drawing")
            })
        }))
    }
}
