//! The driver's compiled pipelines, kept on disk from one run to the next.

use crate::Result;
use crate::error::error;
use crate::gpu::Device;
use crate::gpu::failure::OrCannot;
use parking_lot::Mutex;
use std::fs;
use std::io::{self, Write};
use std::path::Path;
use std::sync::Arc;
use vulkano::pipeline::cache::{self, PipelineCacheCreateInfo};

const MAGIC: &[u8] = b"andesite pipeline cache 1\n";

/// Empty until the program asks for a cache.
#[derive(Clone, Default)]
pub(crate) struct PipelineCache(Arc<Mutex<Option<Arc<cache::PipelineCache>>>>);

impl PipelineCache {
    pub(super) fn get(&self) -> Option<Arc<cache::PipelineCache>> {
        self.0.lock().clone()
    }
}

impl Device {
    /// Starts a `VkPipelineCache` for the pipelines that are compiled from now on, and fills it
    /// from a file that [`save_pipeline_cache`](Self::save_pipeline_cache) wrote.
    ///
    /// It returns whether the file was used. One that is missing, damaged, or from another GPU or
    /// driver is passed over, and the cache starts empty. The check finds accidents, not forgery:
    /// keep the file where you keep the program's other trusted data.
    ///
    /// # Errors
    ///
    /// `Io` if the file is there but cannot be read.
    pub fn load_pipeline_cache(&self, path: impl AsRef<Path>) -> Result<bool> {
        let path = path.as_ref();
        let file = if path.exists() { crate::gpu::shader::read(path)? } else { Vec::new() };
        let data = file.strip_prefix(&*self.cache_header()).and_then(|rest| {
            let (hash, data) = rest.split_first_chunk()?;
            (*hash == fnv1a(data)).then_some(data)
        });
        if data.is_none() && !file.is_empty() {
            log::info!("{} is damaged, or from another GPU or driver", path.display());
        }
        let initial_data = data.unwrap_or_default().to_vec();
        let info = PipelineCacheCreateInfo { initial_data, ..Default::default() };
        // SAFETY: The data is empty or, by its header and hash, what this driver gave for this GPU.
        let cache = unsafe { cache::PipelineCache::new(self.vulkano().clone(), info) };
        *self.0.pipelines.0.lock() = Some(cache.or_cannot("create a pipeline cache")?);
        Ok(data.is_some())
    }

    /// Writes the cache to a file, which is replaced whole or not at all.
    ///
    /// # Errors
    ///
    /// `Misuse` if [`load_pipeline_cache`](Self::load_pipeline_cache) has not started a cache. `Io`
    /// if the file cannot be written.
    pub fn save_pipeline_cache(&self, path: impl AsRef<Path>) -> Result<()> {
        let cache = self.0.pipelines.get().ok_or_else(|| {
            error!(Misuse, "there is no pipeline cache to save. Call `load_pipeline_cache` first")
        })?;
        let (path, data) = (path.as_ref(), cache.get_data().or_cannot("read the pipeline cache")?);
        let write = || -> io::Result<()> {
            let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty());
            let folder = folder.unwrap_or(Path::new("."));
            fs::create_dir_all(folder)?;
            let mut file = tempfile::NamedTempFile::new_in(folder)?;
            file.write_all(&[&self.cache_header(), &fnv1a(&data)[..], &data].concat())?;
            Ok(file.persist(path).map(drop)?)
        };
        write().map_err(|cause| error!(Io, "cannot write {}: {cause}", path.display()))
    }

    /// Drivers have been known to keep their UUID across versions and pointer sizes.
    fn cache_header(&self) -> Vec<u8> {
        let gpu = self.properties();
        let numbers = [gpu.vendor_id, gpu.device_id, gpu.driver_version, usize::BITS];
        [MAGIC, numbers.map(u32::to_le_bytes).as_flattened(), &gpu.pipeline_cache_uuid].concat()
    }
}

/// A hash that, unlike the standard library's, is the same in every build.
fn fnv1a(bytes: &[u8]) -> [u8; 8] {
    let step = |hash: u64, &byte: &u8| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01B3);
    bytes.iter().fold(0xCBF2_9CE4_8422_2325, step).to_le_bytes()
}
