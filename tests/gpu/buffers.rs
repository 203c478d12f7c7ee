//! Uploads, copies, read-back and the life of memory.

use crate::support::*;

#[test]
fn buffers_start_zeroed_even_in_reused_memory() -> Result<()> {
    let gpu = Gpu::new();
    drop(gpu.storage(&[0xFFu8; 1001]));
    gpu.wait_idle()?;
    assert_eq!(Buffer::<u8>::zeroed(&gpu, BufferUsage::STORAGE, 1001)?.read()?, [0; 1001]);
    assert_eq!(IndexBuffer::<u16>::zeroed(&gpu, 3)?.read()?, [0; 3]);
    Ok(())
}

#[test]
fn writes_and_slices_count_in_elements() -> Result<()> {
    let gpu = Gpu::new();
    let buffer = gpu.storage(&[[1u8; 3], [2; 3], [3; 3], [4; 3]]);
    let tail = buffer.slice(1..)?;
    tail.write(1, &[[9; 3]])?;
    assert_eq!((buffer.len(), tail.len()), (4, 3));
    assert_eq!(buffer.read()?, [[1; 3], [2; 3], [9; 3], [4; 3]]);
    assert_eq!(tail.slice(..=1)?.read()?, [[2; 3], [9; 3]]);
    assert!(gpu.storage::<u32>(&[]).read()?.is_empty());
    Ok(())
}

#[test]
fn a_write_comes_before_the_list_and_a_recorded_write_in_its_place() -> Result<()> {
    let gpu = Gpu::new();
    let buffer = gpu.storage(&[1u32, 1]);
    let mut commands = CommandBuffer::new(&gpu);
    let first = commands.read_buffer(&buffer)?;
    commands.write_buffer(&buffer, 1, &[3])?;
    let second = commands.read_buffer(&buffer)?;
    buffer.write(0, &[2, 2])?;
    let submission = commands.submit()?;
    buffer.write(0, &[4])?;
    submission.wait()?;
    assert!(submission.is_done() && first.is_ready());
    assert_eq!([first.wait()?, second.wait()?, buffer.read()?], [[2, 2], [2, 3], [4, 3]]);
    Ok(())
}

#[test]
fn a_copy_waits_for_an_earlier_copy_out_of_the_same_place() -> Result<()> {
    let gpu = Gpu::new();
    let buffer = gpu.storage(&[1u32, 2]);
    let mut commands = CommandBuffer::new(&gpu);
    commands.copy_buffer(&buffer.slice(..1)?, &buffer.slice(1..)?)?;
    commands.write_buffer(&buffer, 0, &[3])?;
    commands.submit()?;
    assert_eq!(buffer.read()?, [3, 1]);
    Ok(())
}

#[test]
fn resources_outlive_their_handles_until_the_gpu_is_done() -> Result<()> {
    let gpu = Gpu::new();
    let mut commands = CommandBuffer::new(&gpu);
    let readback = commands.read_buffer(&gpu.storage(&vec![5u32; 3 << 20]))?;
    assert!(gpu.memory().used >= 24 << 20);
    commands.submit()?;
    assert!(readback.wait()? == vec![5; 3 << 20]);
    gpu.wait_idle()?;
    assert_eq!(gpu.memory().used, 0);
    Ok(())
}

#[test]
fn a_long_upload_needs_little_staging_memory() -> Result<()> {
    let gpu = Gpu::new();
    let buffer = Buffer::<u8>::zeroed(&gpu, BufferUsage::STORAGE, 4 << 20)?;
    let mut most = 0;
    for value in 1..=64 {
        buffer.write(0, &vec![value; buffer.len()])?;
        most = most.max(gpu.memory().used);
    }
    assert!(most < 128 << 20, "256 MiB of writes took {most} bytes at once");
    assert_eq!(buffer.slice(..2)?.read()?, [64, 64]);
    Ok(())
}

#[test]
fn threads_upload_dispatch_and_read_on_one_device() -> Result<()> {
    let gpu = &Gpu::new();
    let double = &gpu.compute(
        "layout(binding = 0) buffer Number { uint number; };
        void main() { number *= 2; }",
    )?;
    let work = |thread: u32| {
        (0..20).map(|round| thread * 100 + round).try_for_each(|value| {
            let number = gpu.storage(&[value]).with_label("number");
            gpu.run(double, [1; 3], |pass| pass.bind("number", &number))?;
            number.read().map(|doubled| assert_eq!(doubled, [2 * value]))
        })
    };
    std::thread::scope(|scope| {
        let threads = [0, 1, 2, 3].map(|thread| scope.spawn(move || work(thread)));
        threads.into_iter().try_for_each(|thread| thread.join().unwrap())
    })
}
