//! Awaiting the GPU with no runtime.

use super::*;
use std::pin::pin;
use std::sync::{Arc, mpsc};
use std::task::{Context, Poll, Wake, Waker};
use std::time::Duration;

struct Bell(mpsc::Sender<()>);

impl Wake for Bell {
    fn wake(self: Arc<Self>) {
        let _ = self.0.send(());
    }
}

/// Polls only when woken, and also returns how often it polled.
fn block_on<F: Future>(future: F) -> (F::Output, u32) {
    let (bell, rung) = mpsc::channel();
    let (waker, mut future) = (Waker::from(Arc::new(Bell(bell))), pin!(future));
    for polls in 1.. {
        if let Poll::Ready(output) = future.as_mut().poll(&mut Context::from_waker(&waker)) {
            return (output, polls);
        }
        rung.recv_timeout(Duration::from_secs(120)).expect("the task was never woken");
    }
    unreachable!()
}

/// Adds 1 to a number in a way that keeps the GPU busy for a while.
fn slow_count(gpu: &Gpu) -> Result<impl Fn() -> Result<(Submission, Readback<u32>)>> {
    let number = gpu.storage(&[0u32, 0]);
    let pipeline = gpu.compute(
        "layout(local_size_x = 64) in;
        layout(binding = 0) buffer B { uint count, noise; };
        void main() {
            for (uint i = 0; i < 100; i++) atomicXor(noise, i);
            if (gl_GlobalInvocationID.x == 0) count++;
        }",
    )?;
    Ok(move || {
        let mut commands = CommandBuffer::new(number.device());
        let mut pass = commands.begin_compute("slow");
        pass.bind_pipeline(&pipeline)?;
        pass.bind("B", &number)?;
        pass.dispatch([256, 1, 1])?;
        let readback = commands.read_buffer(&number.slice(..1)?)?;
        Ok((commands.submit()?, readback))
    })
}

#[test]
fn each_task_is_woken_once_with_its_own_result() -> Result<()> {
    let gpu = Gpu::new();
    let count = slow_count(&gpu)?;
    let work = Result::<Vec<_>>::from_iter((0..6).map(|_| count()))?;
    let polls = std::thread::scope(|scope| {
        let tasks = work.into_iter().zip(1..7).rev().map(|((submission, readback), number)| {
            scope.spawn(move || {
                let (data, polls) = block_on(readback);
                assert_eq!(data, Ok(vec![number]));
                assert_eq!(block_on(submission), (Ok(()), 1));
                polls
            })
        });
        Vec::from_iter(tasks).into_iter().map(|task| task.join().unwrap()).max()
    });
    assert!(polls <= Some(2), "{polls:?}");
    Ok(())
}

#[test]
fn a_future_may_be_dropped_while_it_waits_and_its_device_too() -> Result<()> {
    let gpu = Gpu::new();
    let (bell, rung) = mpsc::channel();
    let waker = Waker::from(Arc::new(Bell(bell)));
    let (submission, _) = slow_count(&gpu)?()?;
    let _ = pin!(submission).poll(&mut Context::from_waker(&waker));
    drop((gpu, waker));
    let after_any_wake = std::iter::repeat_with(|| rung.recv_timeout(Duration::from_secs(120)));
    let end = after_any_wake.take(2).find_map(Result::err);
    assert_eq!(end, Some(mpsc::RecvTimeoutError::Disconnected), "the waker was kept");
    Ok(())
}

#[test]
fn a_wait_that_could_never_end_is_an_error() -> Result<()> {
    let gpu = Gpu::new();
    let unsent = CommandBuffer::new(&gpu).read_buffer(&gpu.storage(&[1]))?;
    misuse(block_on(unsent).0, "have not been submitted");
    let (submission, _) = slow_count(&gpu)?()?;
    gpu.simulate_loss();
    assert_error(block_on(submission).0, ErrorKind::DeviceLost, "was lost");
    Ok(())
}
