//! Turns the errors of vulkano and the driver into ours.

use crate::error::error;
use crate::{Error, ErrorKind, Result};
use std::fmt::Display;
use vulkano::buffer::AllocateBufferError;
use vulkano::image::AllocateImageError;
use vulkano::memory::allocator::MemoryAllocatorError;
use vulkano::{Validated, ValidationError, VulkanError};

/// A private twin of `Into<Error>`, which would put vulkano's types into the public API.
pub(crate) trait Failure {
    fn into_error(self) -> Error;
}

impl Failure for VulkanError {
    fn into_error(self) -> Error {
        match self {
            Self::DeviceLost => device_lost(),
            Self::OutOfHostMemory => error!(OutOfMemory, "the host is out of memory"),
            Self::OutOfDeviceMemory | Self::TooManyObjects => error!(
                OutOfMemory,
                "the GPU is out of memory. Drop models or images, or use a smaller size"
            ),
            Self::SurfaceLost | Self::NativeWindowInUse => Error::new(ErrorKind::Window, self),
            Self::FormatNotSupported | Self::FeatureNotPresent | Self::ExtensionNotPresent => {
                Error::new(ErrorKind::Unsupported, self)
            }
            _ => Error::new(ErrorKind::Other, self),
        }
    }
}

impl Failure for ash::vk::Result {
    fn into_error(self) -> Error {
        VulkanError::from(self).into_error()
    }
}

impl Failure for Box<ValidationError> {
    fn into_error(self) -> Error {
        let needs_support = !self.requires_one_of.is_empty()
            || self.problem.contains("` limit")
            || self.problem.contains("device limit");
        Error::new(if needs_support { ErrorKind::Unsupported } else { ErrorKind::Misuse }, self)
    }
}

impl<E: Failure> Failure for Validated<E> {
    fn into_error(self) -> Error {
        match self {
            Self::Error(error) => error.into_error(),
            Self::ValidationError(error) => error.into_error(),
        }
    }
}

impl Failure for MemoryAllocatorError {
    fn into_error(self) -> Error {
        match self {
            Self::AllocateDeviceMemory(Validated::Error(error)) => error.into_error(),
            // vulkano refuses an allocation that is larger than its heap.
            _ => VulkanError::OutOfDeviceMemory.into_error(),
        }
    }
}

impl Failure for AllocateBufferError {
    fn into_error(self) -> Error {
        match self {
            Self::CreateBuffer(error) | Self::BindMemory(error) => error.into_error(),
            Self::AllocateMemory(error) => error.into_error(),
        }
    }
}

impl Failure for AllocateImageError {
    fn into_error(self) -> Error {
        match self {
            Self::CreateImage(error) | Self::BindMemory(error) => error.into_error(),
            Self::AllocateMemory(error) => error.into_error(),
        }
    }
}

pub(crate) trait OrCannot<T> {
    /// On failure, an error that reads "cannot `action`: cause".
    fn or_cannot(self, action: impl Display) -> Result<T>;
}

impl<T, E: Failure> OrCannot<T> for Result<T, E> {
    fn or_cannot(self, action: impl Display) -> Result<T> {
        self.map_err(|failure| failure.into_error().context(format_args!("cannot {action}")))
    }
}

pub(crate) fn device_lost() -> Error {
    error!(
        DeviceLost,
        "the Vulkan device was lost (the driver reset, or the GPU hung or was removed). \
         Create a new device or engine to go on"
    )
}
