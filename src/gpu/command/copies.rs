//! The calls of a command buffer that move data with no shader.

use super::{CommandBuffer, Readback, Region, Step};
use crate::Result;
use crate::error::ensure;
use crate::gpu::resource::{BufferRange, Element, Residence, Subresources};
use crate::gpu::{Buffer, BufferUsage, Filter, Image};
use bytemuck::Pod;
use std::marker::PhantomData;

impl CommandBuffer {
    /// Replaces the elements from `first` on, at this point of the list. Compare
    /// [`Buffer::write`], which comes before the whole list.
    ///
    /// # Errors
    ///
    /// `Misuse` if the elements reach past the buffer's end, or it is transient.
    pub fn write_buffer<T: Pod>(&mut self, to: &Buffer<T>, first: usize, data: &[T]) -> Result<()> {
        let to = self.writable(&to.slice(first..first.saturating_add(data.len()))?)?;
        let from = BufferRange::staged(self.device(), bytemuck::cast_slice(data))?;
        self.steps.extend((to.size > 0).then(|| Step::copy_buffer(&from, &to)));
        Ok(())
    }

    /// Sets every four bytes of the buffer or slice to `word`, as to reset a counter.
    ///
    /// # Errors
    ///
    /// `Misuse` if it is transient, or does not start and end at multiples of four bytes.
    pub fn fill_buffer<T: Pod>(&mut self, buffer: &Buffer<T>, word: u32) -> Result<()> {
        let range @ BufferRange { offset, size, .. } = &self.writable(buffer)?;
        ensure!(
            (offset | size).is_multiple_of(4),
            Misuse,
            "cannot fill {size} bytes from byte {offset} of {range}: both must be multiples of 4"
        );
        self.steps.extend((*size > 0).then(|| Step::fill(range, word)));
        Ok(())
    }

    /// Copies between buffers, or slices of them, of equal length.
    ///
    /// # Errors
    ///
    /// `Misuse` if they differ in length or overlap, or if `to` is transient.
    pub fn copy_buffer<T: Pod>(&mut self, from: &Buffer<T>, to: &Buffer<T>) -> Result<()> {
        self.device().check_owns(&from.device, &from.range)?;
        let step = Step::copy_buffer(&from.range, &self.writable(to)?);
        let (given, room) = (from.len(), to.len());
        ensure!(given == room, Misuse, "cannot copy {given} elements to {room}. Slice the longer");
        step.uses[0].check_beside(&step.uses[1])?;
        self.steps.extend((given > 0).then_some(step));
        Ok(())
    }

    /// Copies the bits of the first level, between images of equal size and texel size.
    ///
    /// # Errors
    ///
    /// `Misuse` if they differ in size, texel size, layers or samples, if they overlap, or if one
    /// is transient. Depth is copied only within one format.
    pub fn copy_image(&mut self, from: &Image, to: &Image) -> Result<()> {
        let [from, to] = [self.first_level(from)?, self.first_level(to)?].map(Region::whole);
        self.steps.push(Step::copy_image(from, to)?);
        Ok(())
    }

    /// As [`copy_image`](Self::copy_image), for one rectangle: x, y, width and height. Its top
    /// left corner goes to `offset`.
    ///
    /// # Errors
    ///
    /// `Misuse` if a rectangle leaves its image or cuts a compressed block, if the texels differ
    /// in size, or if both rectangles are in one level and layer.
    pub fn copy_image_region(
        &mut self,
        from: &Image,
        rectangle: [u32; 4],
        to: &Image,
        [x, y]: [u32; 2],
    ) -> Result<()> {
        let [.., width, height] = rectangle;
        let (from, to) = (self.region(from, rectangle)?, self.region(to, [x, y, width, height])?);
        self.steps.push(Step::copy_image(from, to)?);
        Ok(())
    }

    /// Copies the first level, scaling it and converting its format.
    ///
    /// # Errors
    ///
    /// `Misuse` if the formats do not convert, if the images overlap or differ in layers, or if one
    /// is multisampled, transient or a view in another format. `Unsupported` if the GPU cannot blit
    /// a format with this filter.
    pub fn blit_image(&mut self, from: &Image, to: &Image, filter: Filter) -> Result<()> {
        let [from, to] = [self.first_level(from)?, self.first_level(to)?].map(Region::whole);
        self.steps.push(Step::blit(from, to, filter)?);
        Ok(())
    }

    /// As [`blit_image`](Self::blit_image), between two rectangles: x, y, width and height.
    ///
    /// # Errors
    ///
    /// `Misuse` if a rectangle leaves its image, if the formats do not convert, or if both
    /// rectangles are in one level and layer. `Unsupported` if the GPU cannot blit a format.
    pub fn blit_image_region(
        &mut self,
        from: &Image,
        source: [u32; 4],
        to: &Image,
        destination: [u32; 4],
        filter: Filter,
    ) -> Result<()> {
        let (from, to) = (self.region(from, source)?, self.region(to, destination)?);
        self.steps.push(Step::blit(from, to, filter)?);
        Ok(())
    }

    /// Sets every level and layer of `image` to one linear colour. For a rectangle, see
    /// [`RenderPass::clear_color`](super::RenderPass::clear_color).
    ///
    /// # Errors
    ///
    /// `Misuse` for a depth, compressed or transient image, or a view in another format.
    pub fn clear_image(&mut self, image: &Image, color: impl Into<[f32; 4]>) -> Result<()> {
        self.first_level(image)?;
        self.steps.push(Step::clear_image(&image.view.part, color.into())?);
        Ok(())
    }

    /// Fills a rectangle of the first level (x, y, width and height) with the texels in `from`,
    /// row by row and layer by layer.
    ///
    /// # Errors
    ///
    /// `Misuse` if the rectangle leaves the image, if `from` has another number of bytes or starts
    /// inside a texel, or if the image has depth or several samples.
    pub fn copy_buffer_to_image<T: Pod>(
        &mut self,
        from: &Buffer<T>,
        to: &Image,
        rectangle: [u32; 4],
    ) -> Result<()> {
        self.device().check_owns(&from.device, &from.range)?;
        let to = self.region(to, rectangle)?;
        to.part.check_writable()?;
        check_texels(&to, &from.range, Element::of::<T>())?;
        self.steps.push(Step::write_image(from.range.clone(), to));
        Ok(())
    }

    /// The reverse of [`copy_buffer_to_image`](Self::copy_buffer_to_image). It can read depth.
    ///
    /// # Errors
    ///
    /// `Misuse` as there, and if `to` is transient.
    pub fn copy_image_to_buffer<T: Pod>(
        &mut self,
        from: &Image,
        rectangle: [u32; 4],
        to: &Buffer<T>,
    ) -> Result<()> {
        let (from, to) = (self.region(from, rectangle)?, self.writable(to)?);
        from.part.check_single_sampled("read")?;
        check_texels(&from, &to, Element::of::<T>())?;
        self.steps.push(Step::read_image(from, to));
        Ok(())
    }

    /// Makes each mip level from the one before it.
    ///
    /// # Errors
    ///
    /// `Misuse` if the image is transient, or has several levels and is compressed or a view in
    /// another format. `Unsupported` if the GPU cannot blit its format.
    pub fn generate_mipmaps(&mut self, image: &Image) -> Result<()> {
        self.first_level(image)?;
        self.steps.extend(Step::mipmaps(&image.view.part)?);
        Ok(())
    }

    /// Brings the buffer, as it is at this point of the list, to the CPU.
    ///
    /// # Errors
    ///
    /// `OutOfMemory` if there is no room for the copy.
    pub fn read_buffer<T: Pod>(&mut self, buffer: &Buffer<T>) -> Result<Readback<T>> {
        self.device().check_owns(&buffer.device, &buffer.range)?;
        let readback = self.readback(buffer.range.size)?;
        let copy = Step::copy_buffer(&buffer.range, &readback.range);
        self.steps.extend((!buffer.is_empty()).then_some(copy));
        Ok(readback)
    }

    /// Brings the first level, as it is at this point of the list, to the CPU, row by row and
    /// layer by layer. `T` is a texel, or one of its channels.
    ///
    /// # Errors
    ///
    /// `Misuse` if the image is multisampled or transient, or if its texels are not made of `T`.
    pub fn read_image<T: Pod>(&mut self, image: &Image) -> Result<Readback<T>> {
        self.read_image_region(image, [0, 0], image.extent())
    }

    /// As [`read_image`](Self::read_image), for a rectangle.
    ///
    /// # Errors
    ///
    /// As there, and `Misuse` if the rectangle is empty, leaves the image or cuts a compressed
    /// block.
    pub fn read_image_region<T: Pod>(
        &mut self,
        image: &Image,
        offset: [u32; 2],
        extent: [u32; 2],
    ) -> Result<Readback<T>> {
        let part = self.first_level(image)?;
        part.check_single_sampled("read")?;
        let region = Region::new(part, offset, extent)?;
        let (part, format, element) = (&region.part, image.format(), Element::of::<T>());
        part.check_element(element)?;
        ensure!(
            u64::from(format.size()).is_multiple_of(element.size),
            Misuse,
            "a texel of {part} ({format:?}) has {} bytes, so it cannot be read as {element}",
            format.size()
        );
        let readback = self.readback(region.bytes())?;
        self.steps.push(Step::read_image(region, readback.range.clone()));
        Ok(readback)
    }

    pub(in crate::gpu) fn first_level(&self, image: &Image) -> Result<Subresources> {
        self.device().check_owns(&image.device, &image.view.part)?;
        image.view.part.check_lasting("copy, clear or read")?;
        Ok(image.view.part.level(0))
    }

    fn region(&self, image: &Image, [x, y, width, height]: [u32; 4]) -> Result<Region> {
        Region::new(self.first_level(image)?, [x, y], [width, height])
    }

    fn writable<T: Pod>(&self, buffer: &Buffer<T>) -> Result<BufferRange> {
        self.device().check_owns(&buffer.device, &buffer.range)?;
        buffer.check_writable()?;
        Ok(buffer.range.clone())
    }

    fn readback<T>(&self, size: u64) -> Result<Readback<T>> {
        let range =
            BufferRange::allocate(self.device(), size, BufferUsage::empty(), Residence::Readback)?;
        Ok(Readback { submission: self.submission.clone(), range, element: PhantomData })
    }
}

fn check_texels(region: &Region, range: &BufferRange, element: Element) -> Result<()> {
    region.part.check_element(element)?;
    let (format, needed) = (region.part.format, region.bytes());
    ensure!(
        needed == range.size,
        Misuse,
        "{region} takes {needed} bytes ({format:?}), but the buffer has {}. Slice it",
        range.size
    );
    let alignment = format.size().max(if format.has_depth() { 4 } else { 1 });
    ensure!(
        range.offset.is_multiple_of(alignment.into()),
        Misuse,
        "the texels of {format:?} must start at a multiple of {alignment} bytes, not at {}",
        range.offset
    );
    Ok(())
}
