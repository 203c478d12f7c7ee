//! Draws that are recorded once and replayed.

use super::render_pass::swapped;
use super::{DrawCommands, DrawList, PassLayout, SubpassShape, Use, Window};
use crate::Result;
use crate::gpu::Device;
use crate::gpu::internal::Prelude;
use crate::gpu::submit::{Pools, encode_bundle};
use parking_lot::Mutex;
use std::sync::Arc;
use std::{fmt, mem};

/// Enough for one bundle in several passes or viewports of a frame.
const KEPT_ENCODINGS: usize = 8;

/// Draws in a secondary command buffer, to be replayed with
/// [`RenderPass::execute`](super::RenderPass::execute).
///
/// Replaying costs next to nothing however many draws it holds, and several threads can each
/// record one at once. It holds on to its buffers and images, whose content can still change.
/// In a pass of another size or format it is encoded again by itself.
///
/// ```
/// # if cfg!(not(feature = "glsl")) { return Ok(()); }
/// # use andesite::{gpu::*, renderer::Renderer};
/// # let mut renderer = Renderer::offscreen(16, 16)?;
/// # let device = renderer.device().clone();
/// # let vertex = Shader::from_glsl(&device, ShaderStage::Vertex, "#version 450
/// #     void main() { gl_Position = vec4(gl_VertexIndex / 2 * 4 - 1, gl_VertexIndex % 2 * 4 - 1, 0, 1); }")?;
/// # let fragment = Shader::from_glsl(&device, ShaderStage::Fragment, "#version 450
/// #     layout(location = 0) out vec4 color; void main() { color = vec4(1); }")?;
/// # let white = GraphicsPipeline::builder("white").shader(&vertex).shader(&fragment).build(&device)?;
/// let bundle = Bundle::record(&renderer.pass_layout()?, "backdrop", |draws| {
///     draws.bind_pipeline(&white)?;
///     draws.draw(0..3, 0..1)
/// })?;
/// for _ in 0..2 {
///     let mut frame = renderer.frame()?;
///     frame.render_pass([0.0; 4])?.execute(&bundle)?;
///     assert_eq!(frame.capture()?.pixel(8, 8), [255; 4]);
/// }
/// # Ok::<(), andesite::Error>(())
/// ```
#[derive(Clone)]
pub struct Bundle {
    device: Device,
    data: Arc<BundleData>,
    encodings: Arc<Mutex<Vec<Arc<EncodedBundle>>>>,
}

pub(crate) struct BundleData {
    pub label: String,
    pub list: DrawList,
    pub uses: Vec<Use>,
    pub(super) preludes: Vec<Prelude>,
}

pub(crate) struct EncodedBundle {
    /// It keeps its pools, and so its descriptor sets.
    pub vulkano: vulkano::command_buffer::CommandBuffer,
    pub data: Arc<BundleData>,
    place: (SubpassShape, [u32; 2], Window),
}

impl EncodedBundle {
    /// The viewport and scissor that it starts with.
    pub fn window(&self) -> Window {
        self.place.2
    }
}

impl Bundle {
    /// Records `draw` and encodes it, on this thread, for passes like `layout`.
    ///
    /// # Errors
    ///
    /// Whatever `draw` returns.
    pub fn record(
        layout: &PassLayout,
        label: impl Into<String>,
        draw: impl FnOnce(&mut DrawCommands) -> Result<()>,
    ) -> Result<Self> {
        let PassLayout { device, subpass, extent } = layout;
        let bundle = Self::gather(device, Some(subpass.clone()), label.into(), draw)?;
        bundle.encoded(device, subpass, *extent, Window::whole(*extent))?;
        Ok(bundle)
    }

    /// Records `draw` for a pass that is not known yet. It is encoded when it is first executed.
    ///
    /// # Errors
    ///
    /// Whatever `draw` returns.
    pub fn deferred(
        device: &Device,
        label: impl Into<String>,
        draw: impl FnOnce(&mut DrawCommands) -> Result<()>,
    ) -> Result<Self> {
        Self::gather(device, None, label.into(), draw)
    }

    fn gather(
        device: &Device,
        subpass: Option<SubpassShape>,
        label: String,
        draw: impl FnOnce(&mut DrawCommands) -> Result<()>,
    ) -> Result<Self> {
        let mut draws = DrawCommands::new(device, subpass);
        draw(&mut draws)?;
        if draws.pass.is_some() || draws.device != *device {
            return Err(swapped());
        }
        let uses = mem::take(&mut draws.uses).into_list();
        let (list, preludes) = (draws.take_list(), draws.preludes);
        let data = Arc::new(BundleData { label, list, uses, preludes });
        Ok(Self { device: device.clone(), data, encodings: Arc::default() })
    }

    pub(super) fn encoded(
        &self,
        device: &Device,
        subpass: &SubpassShape,
        extent: [u32; 2],
        window: Window,
    ) -> Result<Arc<EncodedBundle>> {
        let name = format_args!("bundle \"{}\"", self.data.label);
        device.check_owns(&self.device, name)?;
        let place = (subpass.clone(), extent, window);
        let mut encodings = self.encodings.lock();
        if let Some(known) = encodings.iter().find(|known| known.place == place) {
            return Ok(known.clone());
        }
        let pools = Pools::new(&device.0.queue.graphics)?;
        let BundleData { label, list, .. } = &*self.data;
        let vulkano = encode_bundle(&pools, label, list, subpass, extent, window)
            .map_err(|error| error.context(name))?;
        let encoded = Arc::new(EncodedBundle { vulkano, data: self.data.clone(), place });
        encodings.truncate(KEPT_ENCODINGS - 1);
        encodings.insert(0, encoded.clone());
        Ok(encoded)
    }
}

impl fmt::Debug for Bundle {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Bundle").field(&self.data.label).finish()
    }
}
