//! Wakes tasks that await the GPU. Vulkan has no callbacks, so a thread sleeps on the fences. It
//! exists only while some task waits.

use super::submission::Ticket;
use crate::Result;
use crate::error::error;
use parking_lot::Mutex;
use std::collections::VecDeque;
use std::sync::Arc;
use std::task::Waker;
use std::{mem, panic, thread};

#[derive(Default)]
pub(super) struct FenceWatcher(Arc<Shared>);

#[derive(Default)]
struct Shared {
    state: Mutex<State>,
    /// Held while the thread has a fence, but not while it wakes a task.
    in_driver: Mutex<()>,
}

#[derive(Default)]
struct State {
    /// In the order of submission.
    tickets: VecDeque<Arc<Ticket>>,
    is_running: bool,
}

impl FenceWatcher {
    /// Wakes each ticket's tasks when its fence signals. `tickets` are the oldest in flight, so
    /// that none which comes later can end before one that the thread is sleeping on.
    pub fn watch<'a>(&self, tickets: impl Iterator<Item = &'a Arc<Ticket>>) -> Result<()> {
        let mut state = self.0.state.lock();
        if !state.is_running {
            let shared = self.0.clone();
            (thread::Builder::new().name("andesite fences".into()).spawn(move || shared.run()))
                .map_err(|cause| {
                    error!(Other, "cannot start a thread to await the GPU: {cause}")
                })?;
            state.is_running = true;
        }
        for ticket in tickets {
            if !state.tickets.iter().any(|known| Arc::ptr_eq(known, ticket)) {
                state.tickets.push_back(ticket.clone());
            }
        }
        Ok(())
    }
}

impl Shared {
    fn run(&self) {
        while let Some(wakers) = self.wait_for_next() {
            for waker in wakers {
                // One that panics must not leave the other tasks waiting for ever.
                let _ = panic::catch_unwind(|| waker.wake());
            }
        }
    }

    fn wait_for_next(&self) -> Option<Vec<Waker>> {
        let _in_driver = self.in_driver.lock();
        let mut state = self.state.lock();
        state.is_running = !state.tickets.is_empty();
        let ticket = state.tickets.pop_front()?;
        drop(state);
        // The task finds any failure itself when it asks again.
        let _ = ticket.fence.get().map(|fence| fence.wait(None));
        Some(mem::take(&mut *ticket.wakers.lock()))
    }
}

impl Drop for FenceWatcher {
    /// The thread must not be inside the driver when the program exits. Joining it could deadlock
    /// with a waker, and no task is left to wake, since each holds the device.
    fn drop(&mut self) {
        let _unwatched = mem::take(&mut self.0.state.lock().tickets);
        drop(self.0.in_driver.lock());
    }
}
