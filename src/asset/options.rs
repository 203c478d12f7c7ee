//! What a program may choose about a load.

use std::path::{Path, PathBuf};
use std::{fmt, sync::Arc};

/// Ceilings on what one load may take, so that a broken or hostile file fails early with
/// [`ErrorKind::LimitExceeded`](crate::ErrorKind::LimitExceeded).
///
/// ```
/// use andesite::asset::{Limits, LoadOptions};
///
/// let options = LoadOptions::new().limits(Limits::new().file_bytes(50 << 20).vertices(2_000_000));
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Limits {
    pub(crate) file_bytes: u64,
    pub(crate) vertices: u64,
    pub(crate) pixels: u64,
    pub(crate) nodes: u64,
    pub(crate) expansion: u64,
}

impl Limits {
    /// The defaults, which lie well above real use.
    pub fn new() -> Self {
        Self {
            file_bytes: 4 << 30,
            vertices: 250_000_000,
            pixels: 1 << 28,
            nodes: 4_000_000,
            expansion: 200,
        }
    }

    /// The size of any one file. The default is 4 GiB.
    #[must_use]
    pub fn file_bytes(self, file_bytes: u64) -> Self {
        Self { file_bytes, ..self }
    }

    /// The vertices of all meshes of a model together. The default is 250 million.
    #[must_use]
    pub fn vertices(self, vertices: u64) -> Self {
        Self { vertices: vertices.min(u32::MAX.into()), ..self }
    }

    /// The pixels of any one image. The default is those of 16384 x 16384.
    #[must_use]
    pub fn pixels(self, pixels: u64) -> Self {
        Self { pixels, ..self }
    }

    /// The nodes of a model, and also the pieces that they draw, counting each instance of each
    /// primitive. The default is 4 million.
    #[must_use]
    pub fn nodes(self, nodes: u64) -> Self {
        Self { nodes, ..self }
    }

    /// How many times larger than its files a model may grow by decompression and by reuse of
    /// data. The default is 200. Small files count as 0.5 MiB larger than they are for geometry,
    /// and as 1.75 MiB larger for images, so they always get 100 MiB and 350 MiB.
    #[must_use]
    pub fn expansion(self, expansion: u64) -> Self {
        Self { expansion, ..self }
    }
}

impl Default for Limits {
    fn default() -> Self {
        Self::new()
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum SceneChoice {
    Default,
    Index(usize),
    Name(String),
}

/// The axis that points up in a file. The world's is +Y.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum UpAxis {
    /// (x, y, z) is turned to (-y, x, z).
    X,
    /// Nothing is turned.
    #[default]
    Y,
    /// (x, y, z) is turned to (x, z, -y), as suits most CAD, survey and 3D printing files.
    Z,
}

pub(super) type FileReport = Arc<dyn Fn(&Path) + Send + Sync>;

/// How to load a model.
///
/// ```
/// use andesite::asset::{self, LoadOptions, UpAxis};
///
/// let obj = b"v 0 0 0\nv 1 0 0\nv 0 0 2\nf 1 2 3";
/// let model = asset::load_bytes("sail.obj", obj, &asset::no_files, &LoadOptions::new().up(UpAxis::Z))?;
/// assert_eq!(model.bounds().size().y, 2.0);
/// # Ok::<(), andesite::Error>(())
/// ```
#[derive(Clone)]
pub struct LoadOptions {
    pub(crate) limits: Limits,
    pub(crate) root: Option<PathBuf>,
    pub(crate) max_texture_size: u32,
    pub(crate) scene: SceneChoice,
    pub(super) up: UpAxis,
    pub(super) from_origin: bool,
    pub(super) simplifies: bool,
    pub(super) files: Option<FileReport>,
    pub(crate) progress: Option<Arc<dyn Fn(f32) + Send + Sync>>,
}

impl LoadOptions {
    /// The default limits and the file's own choice of scene.
    pub fn new() -> Self {
        Self {
            limits: Limits::new(),
            root: None,
            max_texture_size: 16384,
            scene: SceneChoice::Default,
            up: UpAxis::Y,
            from_origin: false,
            simplifies: false,
            files: None,
            progress: None,
        }
    }

    /// Sets the ceilings on what the load may take.
    #[must_use]
    pub fn limits(self, limits: Limits) -> Self {
        Self { limits, ..self }
    }

    /// Opens no file outside this folder, not even through a symbolic link.
    #[must_use]
    pub fn root(self, folder: impl Into<PathBuf>) -> Self {
        Self { root: Some(folder.into()), ..self }
    }

    /// Scales down, with a warning, each texture that is wider or higher than this. The default
    /// is 16384.
    #[must_use]
    pub fn max_texture_size(self, pixels: u32) -> Self {
        Self { max_texture_size: pixels.max(1), ..self }
    }

    /// Loads this scene of a glTF file, counting from 0.
    #[must_use]
    pub fn scene(self, index: usize) -> Self {
        Self { scene: SceneChoice::Index(index), ..self }
    }

    /// Loads the scene of this name from a glTF file.
    #[must_use]
    pub fn scene_named(self, name: impl Into<String>) -> Self {
        Self { scene: SceneChoice::Name(name.into()), ..self }
    }

    /// Turns the model so that this axis of the file points to +Y. Its nodes, meshes and
    /// animations keep the file's numbers: the turn comes above its top nodes.
    #[must_use]
    pub fn up(self, axis: UpAxis) -> Self {
        Self { up: axis, ..self }
    }

    /// Counts from the model's [`origin`](super::ModelData::origin), not from the file's. A model
    /// at coordinates in the millions then lies around zero, where a camera can move smoothly.
    #[must_use]
    pub fn relative_to_origin(self) -> Self {
        Self { from_origin: true, ..self }
    }

    /// Loads the model [`with_levels_of_detail`](super::ModelData::with_levels_of_detail).
    #[cfg(feature = "meshopt")]
    #[must_use]
    pub fn levels_of_detail(self) -> Self {
        Self { simplifies: true, ..self }
    }

    /// Reports each file that the model refers to, just before it is read, and also where a
    /// missing one was looked for. A [`FileWatch`](crate::FileWatch) on these tells when to load
    /// again. Calls come from any thread; a load from bytes makes none.
    #[must_use]
    pub fn on_file(self, report: impl Fn(&Path) + Send + Sync + 'static) -> Self {
        Self { files: Some(Arc::new(report)), ..self }
    }

    /// Reports how far the load is, rising from 0 to 1. Calls come from any thread, one at a time.
    #[must_use]
    pub fn on_progress(self, report: impl Fn(f32) + Send + Sync + 'static) -> Self {
        Self { progress: Some(Arc::new(report)), ..self }
    }
}

impl Default for LoadOptions {
    fn default() -> Self {
        Self::new()
    }
}

impl fmt::Debug for LoadOptions {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("LoadOptions")
            .field("limits", &self.limits)
            .field("root", &self.root)
            .field("max_texture_size", &self.max_texture_size)
            .field("scene", &self.scene)
            .field("up", &self.up)
            .field("relative_to_origin", &self.from_origin)
            .finish_non_exhaustive()
    }
}
