//! Wakes tasks that await the GPU. Vulkan has no callbacks, so a thread sleeps on the fences. It
//! exists only while some task waits.

use super::submission::Ticket;
use crate::Result;
use crate::error::error;
use parking_lot::Mutex;
use std::collections::VecDeque;
use std::mem;
use std::sync::Arc;
use std::thread::{self, JoinHandle};

#[derive(Default)]
pub(super) struct FenceWatcher(Arc<Mutex<State>>);

#[derive(Default)]
struct State {
    /// In the order of submission.
    tickets: VecDeque<Arc<Ticket>>,
    is_running: bool,
    thread: Option<JoinHandle<()>>,
}

impl FenceWatcher {
    /// Wakes each ticket's tasks when its fence signals. `tickets` are the oldest in flight, so
    /// that none which comes later can end before one that the thread is sleeping on.
    pub fn watch<'a>(&self, tickets: impl Iterator<Item = &'a Arc<Ticket>>) -> Result<()> {
        let mut state = self.0.lock();
        if !state.is_running {
            let shared = self.0.clone();
            let thread = thread::Builder::new().name("andesite fences".into());
            let thread = thread.spawn(move || run(&shared));
            let thread = thread.map_err(|cause| {
                error!(Other, "cannot start a thread to await the GPU: {cause}")
            })?;
            (state.is_running, state.thread) = (true, Some(thread));
        }
        for ticket in tickets {
            if !state.tickets.iter().any(|known| Arc::ptr_eq(known, ticket)) {
                state.tickets.push_back(ticket.clone());
            }
        }
        Ok(())
    }
}

fn run(state: &Mutex<State>) {
    loop {
        let ticket = {
            let mut state = state.lock();
            let Some(ticket) = state.tickets.pop_front() else { return state.is_running = false };
            ticket
        };
        // The task finds any failure itself when it asks again.
        let _ = ticket.fence.get().map(|fence| fence.wait(None));
        let wakers = mem::take(&mut *ticket.wakers.lock());
        drop(ticket);
        // A waker that panics must not leave the other tasks waiting for ever.
        for waker in wakers {
            let _ = std::panic::catch_unwind(|| waker.wake());
        }
    }
}

impl Drop for FenceWatcher {
    /// The thread must not be inside the driver when the program exits.
    fn drop(&mut self) {
        let thread = self.0.lock().thread.take();
        // A task that it wakes may drop the device.
        if let Some(thread) = thread.filter(|one| one.thread().id() != thread::current().id()) {
            let _ = thread.join();
        }
    }
}
