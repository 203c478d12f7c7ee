//! The pipeline cache on disk.

use super::*;
use std::fs;

fn works(gpu: &Gpu) -> Result<()> {
    assert_eq!(computed(gpu, "void main() { o[0] = 6 * 7; }", |_| Ok(()))?, [42]);
    assert_eq!(covered(gpu, &gpu.graphics(COVER, FILL_WHITE))?, Pixels::all(WHITE));
    Ok(())
}

#[test]
fn a_saved_cache_serves_the_next_device_unless_a_byte_of_it_has_changed() -> Result<()> {
    let (first, folder) = (Gpu::new(), tempfile::tempdir()?);
    let path = folder.path().join("new/pipelines");
    assert!(!first.load_pipeline_cache(&path)?);
    works(&first)?;
    first.save_pipeline_cache(&path)?;
    let (second, saved) = (Gpu::new(), fs::read(&path)?);
    assert!(second.load_pipeline_cache(&path)?);
    works(&second)?;

    // The first bytes name the GPU and its driver.
    for at in (0..saved.len().min(100)).chain([saved.len() - 1]) {
        let mut changed = saved.clone();
        changed[at] ^= 1;
        for damaged in [&changed[..], &saved[..at]] {
            fs::write(&path, damaged)?;
            assert!(!second.load_pipeline_cache(&path)?, "at byte {at}");
        }
    }
    works(&second)
}

#[test]
fn a_cache_that_was_never_started_or_has_no_place() -> Result<()> {
    let (gpu, folder) = (Gpu::new(), tempfile::tempdir()?);
    let path = folder.path().join("pipelines");
    assert_error(
        gpu.save_pipeline_cache(&path),
        ErrorKind::Misuse,
        "Call `load_pipeline_cache` first",
    );
    assert_error(gpu.load_pipeline_cache(folder.path()), ErrorKind::Io, "it is not a regular file");
    gpu.load_pipeline_cache(&path)?;
    fs::create_dir(&path)?;
    assert_error(gpu.save_pipeline_cache(&path), ErrorKind::Io, "cannot write");
    assert_eq!(fs::read_dir(folder.path())?.count(), 1, "it left a file behind");
    Ok(())
}
