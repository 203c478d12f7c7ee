//! A view's depth, normals, ids and HDR colour, as arrays.

use super::Frame;
use crate::Result;
use crate::engine::passes::{normals, picking};
use crate::engine::post::{PassPoint, UserPass, ViewContext};
use crate::engine::visibility::Purpose;
use crate::error::{ensure, error};
use crate::gpu::{Image, Readback};
use crate::picture::write_atomically;
use bytemuck::Pod;
use glam::{Vec3, Vec4};
use half::f16;
use parking_lot::Mutex;
use std::pin::Pin;
use std::task::{Context, Poll};
use std::{fmt, path::Path, sync::Arc};

/// One value for each pixel of a view, row by row from the top left.
#[derive(Clone, PartialEq)]
pub struct Array<T> {
    size: [u32; 2],
    values: Vec<T>,
    /// numpy's name for a value's numbers.
    kind: &'static str,
}

impl<T: Pod> Array<T> {
    /// The width and height in pixels.
    pub fn size(&self) -> [u32; 2] {
        self.size
    }

    /// All the values.
    pub fn values(&self) -> &[T] {
        &self.values
    }

    /// The value of one pixel, if there is such a pixel.
    pub fn get(&self, x: u32, y: u32) -> Option<T> {
        let [width, height] = self.size;
        (x < width && y < height).then(|| self.values[y as usize * width as usize + x as usize])
    }

    /// Saves a `.npy` file, which `numpy.load` gives the shape (height, width), or (height, width,
    /// channels). The file appears whole or not at all.
    ///
    /// # Errors
    ///
    /// `Unsupported` if the name does not end in `.npy`. `Io` if the file cannot be written.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        let (path, [width, height]) = (path.as_ref(), self.size);
        ensure!(
            path.extension().is_some_and(|it| it.eq_ignore_ascii_case("npy")),
            Unsupported,
            "cannot write {}: arrays are saved for numpy. End the name with .npy",
            path.display()
        );
        let channels =
            if size_of::<T>() > 4 { format!(", {}", size_of::<T>() / 4) } else { String::new() };
        let order = if cfg!(target_endian = "little") { '<' } else { '>' };
        let header = format!(
            "{{'descr': '{order}{}', 'fortran_order': False, 'shape': ({height}, {width}{channels})}}",
            self.kind
        );
        // Version 1.0, with a header that ends at byte 128.
        let start = format!("\u{1}\0\u{76}\0{header:<117}\n");
        write_atomically(
            path,
            &[b"\x93NUMPY", start.as_bytes(), bytemuck::cast_slice(&self.values)].concat(),
        )
    }
}

impl<T> fmt::Debug for Array<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Array({}x{})", self.size[0], self.size[1])
    }
}

type Decode<T> = Box<dyn Fn(&[u32]) -> Vec<T> + Send + Sync>;
type Draw<T> = fn(&mut ViewContext) -> Result<(Image, Decode<T>)>;

struct Recorded<T> {
    words: Readback<u32>,
    size: [u32; 2],
    decode: Decode<T>,
}

/// An [`Array`] that arrives once its frame is finished and the GPU has drawn it. It is also a
/// [`Future`].
///
/// ```
/// use andesite::prelude::*;
///
/// let mut engine = Engine::headless(64, 64)?;
/// let cube = engine.add_model(Mesh::cube())?;
/// let mut frame = engine.frame()?;
/// frame.set_camera(&Camera::look_at(Vec3::Z * 3.0, Vec3::ZERO));
/// frame.draw(&cube, Mat4::IDENTITY);
/// let depth = frame.read_depth();
/// frame.finish()?;
/// assert!((depth.wait()?.get(32, 32).unwrap() - 2.5).abs() < 1e-4);
/// # Ok::<(), andesite::Error>(())
/// ```
#[must_use]
pub struct PendingArray<T> {
    recorded: Arc<Mutex<Option<Recorded<T>>>>,
    kind: &'static str,
}

impl<T> PendingArray<T> {
    /// Whether [`wait`](Self::wait) would return its values at once.
    pub fn is_ready(&self) -> bool {
        self.recorded.lock().as_ref().is_some_and(|it| it.words.is_ready())
    }

    /// Waits for the GPU.
    ///
    /// # Errors
    ///
    /// `Misuse` if its frame has not been finished, or failed, or if its viewport was empty.
    pub fn wait(self) -> Result<Array<T>> {
        let Recorded { words, size, decode } =
            self.recorded.lock().take().ok_or_else(unrecorded)?;
        Ok(Array { size, values: decode(&words.wait()?), kind: self.kind })
    }
}

fn unrecorded() -> crate::Error {
    error!(Misuse, "the array's view has not been drawn. Finish its frame before you wait")
}

impl<T> Future for PendingArray<T> {
    type Output = Result<Array<T>>;

    fn poll(self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Self::Output> {
        let mut recorded = self.recorded.lock();
        let Some(Recorded { words, size, decode }) = &mut *recorded else {
            return Poll::Ready(Err(unrecorded()));
        };
        Pin::new(words)
            .poll(context)
            .map(|words| Ok(Array { size: *size, values: decode(&words?), kind: self.kind }))
    }
}

impl<T> fmt::Debug for PendingArray<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("PendingArray").field("ready", &self.is_ready()).finish()
    }
}

fn halves(words: &[u32]) -> impl Iterator<Item = Vec4> {
    bytemuck::cast_slice::<_, [f16; 4]>(words).iter().map(|texel| texel.map(f16::to_f32).into())
}

impl Frame<'_> {
    /// Reads this view's depth: for the middle of each pixel, the metres along the camera's axis to
    /// the nearest model, or infinity.
    ///
    /// Like [`read_normals`](Self::read_normals) and [`read_ids`](Self::read_ids), it draws the
    /// view's models once more, without MSAA and as [`pick`](Self::pick) sees them: masks cut, and
    /// all else is opaque.
    pub fn read_depth(&mut self) -> PendingArray<f32> {
        self.read("f4", PassPoint::AfterToneMapping, |view| {
            let (forward, (image, _)) = (
                view.camera().forward(),
                picking::draw(&mut view.recorder, view.state.scene, None)?,
            );
            let depth = move |&[x, y, z, instance]: &[u32; 4]| match instance {
                0 => f32::INFINITY,
                _ => Vec3::from([x, y, z].map(f32::from_bits)).dot(forward),
            };
            Ok((image, Box::new(move |words| words.as_chunks().0.iter().map(depth).collect())))
        })
    }

    /// Reads this view's shading normals in world space, to three digits. They are zero where
    /// there is no model.
    pub fn read_normals(&mut self) -> PendingArray<Vec3> {
        self.read("f4", PassPoint::AfterToneMapping, |view| {
            let (scene, block) = (view.state.scene, view.state.block);
            let image = view.image(view.size())?;
            view.recorder.with_batches(
                scene,
                &scene.frustum,
                Purpose::Pick,
                |recorder, batches, buffers| {
                    normals::draw(recorder, &image, &scene.view, block, batches, buffers)
                },
            )?;
            Ok((image, Box::new(|words| halves(words).map(Vec4::truncate).collect())))
        })
    }

    /// Reads which draw each pixel shows: 0 for none, else [`Hit::object`](crate::engine::Hit) plus 1.
    pub fn read_ids(&mut self) -> PendingArray<u32> {
        self.read("u4", PassPoint::AfterToneMapping, |view| {
            let (image, owners) = picking::draw(&mut view.recorder, view.state.scene, None)?;
            let id = move |texel: &[u32; 4]| {
                texel[3].checked_sub(1).and_then(|tag| owners.draw(tag)).map_or(0, |it| it + 1)
            };
            Ok((image, Box::new(move |words| words.as_chunks().0.iter().map(&id).collect())))
        })
    }

    /// Reads this view's light just before tone mapping, after the effects that have been applied
    /// so far. It is linear, with the exposure, and premultiplied by its alpha. The background
    /// and what is not tone mapped are not in it.
    pub fn read_hdr(&mut self) -> PendingArray<Vec4> {
        self.read("f4", PassPoint::BeforeToneMapping, |view| {
            Ok((
                view.state.copy_color(&mut view.recorder)?,
                Box::new(|words| halves(words).collect()),
            ))
        })
    }

    fn read<T: 'static>(
        &mut self,
        kind: &'static str,
        point: PassPoint,
        draw: Draw<T>,
    ) -> PendingArray<T> {
        let pending = PendingArray { recorded: Arc::default(), kind };
        let recorded = pending.recorded.clone();
        let record = move |view: &mut ViewContext| {
            let (image, decode) = draw(view)?;
            *recorded.lock() = Some(Recorded {
                words: view.commands().read_image(&image)?,
                size: image.extent(),
                decode,
            });
            Ok(())
        };
        self.state.0.passes.push(UserPass { point, uses_depth: false, record: Box::new(record) });
        pending
    }
}
