//! The arrays that `render` saves beside a picture.

use andesite::Result;
use andesite::engine::PendingArray;
use andesite::prelude::*;
use std::path::Path;

#[derive(clap::ValueEnum, Clone, Copy)]
pub enum Array {
    /// Metres along the camera's axis, or infinity
    Depth,
    /// World-space shading normals, or zeros
    Normals,
    /// 1 where the model is, else 0
    Ids,
    /// Linear RGBA before tone mapping, without the background
    Hdr,
}

/// Waits for an array, and saves it beside the picture at this path.
pub type Saver = Box<dyn FnOnce(&Path) -> Result<()>>;

impl Array {
    pub fn read(self, frame: &mut Frame) -> Saver {
        fn saver<T: andesite::bytemuck::Pod>(
            ending: &'static str,
            pending: PendingArray<T>,
        ) -> Saver {
            Box::new(move |picture| pending.wait()?.save(picture.with_extension(ending)))
        }
        match self {
            Self::Depth => saver("depth.npy", frame.read_depth()),
            Self::Normals => saver("normals.npy", frame.read_normals()),
            Self::Ids => saver("ids.npy", frame.read_ids()),
            Self::Hdr => saver("hdr.npy", frame.read_hdr()),
        }
    }
}
