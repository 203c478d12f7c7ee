//! The one error type of the crate.

use std::fmt;

/// A result whose error is an andesite [`Error`].
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// What sort of thing went wrong, for programs that react to it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ErrorKind {
    /// There is no Vulkan library, driver or usable GPU.
    NoDriver,
    /// There is no display, or the window cannot be drawn to.
    Window,
    /// The device is gone for good. Make a new one, and load everything again.
    DeviceLost,
    /// The host or the GPU has no memory left. What exists stays usable.
    OutOfMemory,
    /// The GPU or this build lacks a feature, or a file needs one that is unknown.
    Unsupported,
    /// A call broke a rule of the API. It had no effect.
    Misuse,
    /// A shader does not compile, or its SPIR-V is broken.
    Shader,
    /// A file's content is malformed.
    InvalidData,
    /// A file is larger than the limits allow.
    LimitExceeded,
    /// A file cannot be read or written.
    Io,
    /// Anything else, such as an unexpected answer from the driver.
    Other,
}

/// An error whose message names the thing, the cause and, where there is one, the fix. `Debug`
/// prints the message too, so that it reads well when `main` returns it.
///
/// The `# Errors` section of each call names its [`ErrorKind`]s. These hold everywhere, and are not
/// repeated:
///
/// | Kind | From any call that |
/// |---|---|
/// | `OutOfMemory` | makes something on the GPU, or records or submits work |
/// | `DeviceLost` | uploads, submits or waits |
/// | `Misuse` | is given a handle of another device |
/// | `Other` | gets an unexpected answer from the driver |
///
/// ```
/// use andesite::{ErrorKind, gpu::*};
///
/// let device = Device::new()?;
/// let numbers = Buffer::<u32>::zeroed(&device, BufferUsage::STORAGE, 4)?.with_label("numbers");
/// let error = numbers.write(3, &[1, 2]).unwrap_err();
/// assert_eq!(error.kind(), ErrorKind::Misuse);
/// assert_eq!(error.to_string(), r#"elements 3..5 are out of range for buffer "numbers", which has 4"#);
/// # Ok::<(), andesite::Error>(())
/// ```
#[derive(Clone, PartialEq, Eq)]
pub struct Error {
    kind: ErrorKind,
    message: Box<str>,
}

impl Error {
    /// An error of your own, to return from a callback.
    #[cold]
    pub fn new(kind: ErrorKind, message: impl fmt::Display) -> Self {
        Self { kind, message: message.to_string().into() }
    }

    /// What sort of thing went wrong.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// Puts `subject: ` before the message.
    #[cold]
    #[must_use]
    pub fn context(self, subject: impl fmt::Display) -> Self {
        Self::new(self.kind, format_args!("{subject}: {}", self.message))
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

impl std::error::Error for Error {}

impl From<std::io::Error> for Error {
    fn from(error: std::io::Error) -> Self {
        Self::new(ErrorKind::Io, error)
    }
}

/// Logs a message that must be seen: in a program with no logger it goes to standard error.
pub(crate) fn report(level: log::Level, message: impl fmt::Display) {
    if log::max_level() == log::LevelFilter::Off {
        let word = if level == log::Level::Error { "error" } else { "warning" };
        eprintln!("{word}: {message}");
    } else {
        log::log!(target: "andesite", level, "{message}");
    }
}

/// `error!(Kind, "format", ...)` makes an [`Error`].
macro_rules! error {
    ($kind:ident, $($message:tt)*) => {
        $crate::Error::new($crate::ErrorKind::$kind, format_args!($($message)*))
    };
}

/// `bail!(Kind, "format", ...)` returns an [`Error`].
macro_rules! bail {
    ($($error:tt)*) => {
        return Err($crate::error::error!($($error)*))
    };
}

/// `ensure!(condition, Kind, "format", ...)` returns an [`Error`] unless the condition holds.
macro_rules! ensure {
    ($condition:expr, $($error:tt)*) => {{
        let holds: bool = $condition;
        if !holds {
            $crate::error::bail!($($error)*);
        }
    }};
}

pub(crate) use {bail, ensure, error};
