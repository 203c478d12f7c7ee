//! Indices, with a copy in main memory so that every draw's range can be checked.

use super::{Buffer, BufferRange, BufferUsage};
use crate::Result;
use crate::error::ensure;
use crate::gpu::Device;
use bytemuck::Pod;
use parking_lot::RwLock;
use std::fmt;
use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

const BLOCK: usize = 256;
/// How both index types' restart value is kept in the copy.
const RESTART: u32 = u32::MAX;

mod sealed {
    pub trait Sealed {}
    impl Sealed for u16 {}
    impl Sealed for u32 {}
}

/// `u16` or `u32`.
pub trait Index: Pod + Into<u32> + PartialEq + sealed::Sealed {
    /// The value that ends a strip, in a pipeline with primitive restart.
    const RESTART: Self;
}

impl Index for u16 {
    const RESTART: Self = Self::MAX;
}

impl Index for u32 {
    const RESTART: Self = Self::MAX;
}

/// The bounds of some indices. Restart values are left out of `min` and `max`.
#[derive(Clone, Copy, Debug, PartialEq)]
struct Span {
    min: u32,
    max: u32,
    restarts: bool,
}

impl Span {
    const ZEROS: Self = Self { min: 0, max: 0, restarts: false };

    fn of(indices: &[u32]) -> Self {
        // No branches, so that it vectorises. The restart value wraps round to 0.
        let (min, max, end) = indices.iter().fold((RESTART, 0, 0), |(min, max, end), &index| {
            (index.min(min), index.max(max), index.wrapping_add(1).max(end))
        });
        Self { min, max: u32::saturating_sub(end, 1), restarts: max == RESTART }
    }

    fn join(self, other: Self) -> Self {
        let restarts = self.restarts || other.restarts;
        Self { min: self.min.min(other.min), max: self.max.max(other.max), restarts }
    }
}

struct Mirror {
    indices: Vec<u32>,
    blocks: Vec<Span>,
    /// Covers all that was ever written, which settles most draws at once.
    ever: Span,
}

impl Mirror {
    fn zeroed(len: usize) -> Self {
        let blocks = vec![Span::ZEROS; len.div_ceil(BLOCK)];
        Self { indices: vec![0; len], blocks, ever: Span::ZEROS }
    }

    fn write(&mut self, first: usize, indices: &[u32]) {
        let end = first + indices.len();
        self.indices[first..end].copy_from_slice(indices);
        for block in first / BLOCK..end.div_ceil(BLOCK) {
            let end = self.indices.len().min((block + 1) * BLOCK);
            self.blocks[block] = Span::of(&self.indices[block * BLOCK..end]);
            self.ever = self.ever.join(self.blocks[block]);
        }
    }

    fn span(&self, range: Range<usize>) -> Span {
        let (first, last) = (range.start.div_ceil(BLOCK), range.end / BLOCK);
        if first >= last {
            return Span::of(&self.indices[range]);
        }
        let ends = Span::of(&self.indices[range.start..first * BLOCK])
            .join(Span::of(&self.indices[last * BLOCK..range.end]));
        self.blocks[first..last].iter().fold(ends, |all, &block| all.join(block))
    }
}

pub(crate) struct IndexData {
    pub range: BufferRange,
    pub len: u32,
    pub wide: bool,
    /// `None` if shaders or copies can write the indices.
    mirror: Option<RwLock<Mirror>>,
    /// The mirror's `ever`, where a draw can read it with no lock: `max`, and above it `restarts`.
    ever: AtomicU64,
}

impl IndexData {
    /// Whether only the GPU can check the indices.
    #[inline]
    pub fn is_unknown(&self) -> bool {
        self.mirror.is_none()
    }

    /// Where a slice starts in its buffer. Draws add it to their first index, since old versions
    /// of lavapipe ignore a binding's offset in indirect draws.
    pub fn start(&self) -> u32 {
        (self.range.offset / if self.wide { 4 } else { 2 }) as u32
    }

    /// No index is above this, leaving out those that `restart` a primitive.
    pub fn highest(&self, restart: bool) -> u32 {
        let ever = self.ever();
        if self.is_unknown() || ever.restarts && !restart { self.restart_value() } else { ever.max }
    }

    fn restart_value(&self) -> u32 {
        if self.wide { u32::MAX } else { u16::MAX.into() }
    }

    #[inline]
    fn ever(&self) -> Span {
        let bits = self.ever.load(Relaxed);
        Span { min: 0, max: bits as u32, restarts: bits >> 32 != 0 }
    }

    /// Checks that `indices` exist, and if they are known, that each plus `offset` names one of
    /// `vertices`.
    #[inline]
    pub fn check(
        &self,
        indices: Range<u32>,
        offset: i32,
        vertices: u64,
        restart: bool,
    ) -> Result<()> {
        let (start, end, len) = (indices.start, indices.end, self.len);
        ensure!(
            start <= end && end <= len,
            Misuse,
            "indices {start}..{end} are out of range: the index buffer has {len}"
        );
        let stray = |span: Span| {
            let as_index = (span.restarts && !restart).then(|| self.restart_value());
            let bounds = (span.min <= span.max).then_some([span.max, span.min]);
            let mut extremes = as_index.into_iter().chain(bounds.into_iter().flatten());
            extremes.find(|&index| {
                !u64::try_from(i64::from(index) + i64::from(offset)).is_ok_and(|v| v < vertices)
            })
        };
        let Some(mirror) = self.mirror.as_ref().filter(|_| stray(self.ever()).is_some()) else {
            return Ok(());
        };
        let stray = stray(mirror.read().span(start as usize..end as usize));
        ensure!(
            stray.is_none(),
            Misuse,
            "the index {} (with vertex offset {offset}) is out of range: the vertex buffers hold \
             {vertices} vertices",
            stray.unwrap_or_default()
        );
        Ok(())
    }
}

/// A list of vertex numbers, so that primitives can share vertices.
///
/// The CPU keeps a copy, and checks every draw against its vertex buffers. For indices that
/// shaders write, see [`from_buffer`](Self::from_buffer).
///
/// ```
/// # use andesite::gpu::*;
/// # let device = Device::new()?;
/// let square = IndexBuffer::new(&device, &[0u16, 1, 2, 0, 2, 3])?;
/// // In a pass: `bind_index_buffer(&square)`, then `draw_indexed(0..square.len(), 0, 0..1)`.
/// assert_eq!(square.len(), 6);
/// # Ok::<(), andesite::Error>(())
/// ```
#[derive(Clone)]
pub struct IndexBuffer<I> {
    pub(in crate::gpu) buffer: Buffer<I>,
    pub(in crate::gpu) data: Arc<IndexData>,
}

impl<I: Index> IndexBuffer<I> {
    /// A buffer that holds `indices`.
    ///
    /// # Errors
    ///
    /// `Unsupported` if an index is past the GPU's limit. `OutOfMemory` if it does not fit.
    pub fn new(device: &Device, indices: &[I]) -> Result<Self> {
        let buffer =
            Self::around(Buffer::allocate(device, BufferUsage::INDEX, indices.len())?, true)?;
        buffer.write(0, indices)?;
        Ok(buffer)
    }

    /// A buffer of `len` zeros.
    ///
    /// # Errors
    ///
    /// `OutOfMemory` if it does not fit. `Misuse` if `len` has over 32 bits.
    pub fn zeroed(device: &Device, len: usize) -> Result<Self> {
        Self::around(Buffer::allocate(device, BufferUsage::INDEX, len)?.zero()?, true)
    }

    /// The indices in `buffer`, which shaders and copies may change at any time.
    ///
    /// So each draw is checked on the GPU, as an [indirect](crate::gpu::DrawCommands::draw_indirect)
    /// one is: it is skipped if one of its indices names a vertex that is not there.
    ///
    /// # Errors
    ///
    /// `Misuse` if it lacks `BufferUsage::INDEX`.
    pub fn from_buffer(buffer: &Buffer<I>) -> Result<Self> {
        let (range, usage) = (&buffer.range, BufferUsage::INDEX);
        ensure!(range.data.usage.contains(usage), Misuse, "{range} was not created with `{usage}`");
        Self::around(buffer.clone(), false)
    }

    fn around(buffer: Buffer<I>, is_mirrored: bool) -> Result<Self> {
        let len = buffer.len();
        let end = len + buffer.range.offset as usize / size_of::<I>();
        ensure!(u32::try_from(end).is_ok(), Misuse, "{end} indices are more than a draw can use");
        let data = IndexData {
            range: buffer.range.clone(),
            len: len as u32,
            wide: size_of::<I>() == 4,
            mirror: is_mirrored.then(|| RwLock::new(Mirror::zeroed(len))),
            ever: AtomicU64::new(0),
        };
        Ok(Self { buffer, data: Arc::new(data) })
    }

    /// Names the buffer in errors, explanations and RenderDoc. The first name stays.
    #[must_use]
    pub fn with_label(self, label: &str) -> Self {
        Self { buffer: self.buffer.with_label(label), ..self }
    }

    /// The number of indices, as [`draw_indexed`](crate::gpu::DrawCommands::draw_indexed)
    /// counts them.
    pub fn len(&self) -> u32 {
        self.data.len
    }

    /// Whether it has no indices.
    pub fn is_empty(&self) -> bool {
        self.data.len == 0
    }

    /// Replaces the indices from `first` on, with the timing of [`Buffer::write`].
    ///
    /// # Errors
    ///
    /// As there, and `Unsupported` if an index is past the GPU's limit.
    pub fn write(&self, first: usize, indices: &[I]) -> Result<()> {
        let Some(mirror) = &self.data.mirror else { return self.buffer.write(first, indices) };
        let widen = |&index: &I| if index == I::RESTART { RESTART } else { index.into() };
        let widened: Vec<u32>;
        let wide = if self.data.wide {
            bytemuck::cast_slice(indices)
        } else {
            widened = indices.iter().map(widen).collect();
            &widened
        };
        let most = self.buffer.device.properties().max_draw_indexed_index_value;
        let max = Span::of(wide).max;
        ensure!(max <= most, Unsupported, "the index {max} is past this GPU's limit of {most}");
        let mut mirror = mirror.write();
        self.buffer.write(first, indices)?;
        mirror.write(first, wide);
        let Span { max, restarts, .. } = mirror.ever;
        self.data.ever.store(u64::from(restarts) << 32 | u64::from(max), Relaxed);
        Ok(())
    }

    /// Waits for the GPU and returns the indices.
    ///
    /// # Errors
    ///
    /// As for [`Buffer::read`].
    pub fn read(&self) -> Result<Vec<I>> {
        self.buffer.read()
    }
}

impl<I> fmt::Debug for IndexBuffer<I> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "IndexBuffer({} indices)", self.data.len)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn block_summaries_agree_with_a_plain_scan() {
        let value =
            |i: u32| if i % 701 == 700 { RESTART } else { i.wrapping_mul(2654435761) % 9973 };
        let indices: Vec<u32> = (0..1500).map(value).collect();
        let mut mirror = Mirror::zeroed(1500);
        mirror.write(300, &indices[300..]);
        mirror.write(0, &indices[..300]);
        for start in (0..1500).step_by(64) {
            for end in (start + 1..=1500).step_by(51) {
                let plain = || indices[start..end].iter().copied().filter(|&i| i != RESTART);
                let expected = Span {
                    min: plain().min().unwrap(),
                    max: plain().max().unwrap(),
                    restarts: indices[start..end].contains(&RESTART),
                };
                assert_eq!(mirror.span(start..end), expected);
            }
        }
    }
}
