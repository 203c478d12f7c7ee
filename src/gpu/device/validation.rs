//! The debug messenger: where the validation layer's findings go.

use crate::error::report;
use parking_lot::Mutex;
use std::panic::AssertUnwindSafe;
use std::sync::Arc;
use vulkano::instance::debug::{
    DebugUtilsMessageSeverity as Severity, DebugUtilsMessageType as Type,
    DebugUtilsMessengerCallback, DebugUtilsMessengerCreateInfo,
};

/// A fault that repeats on every frame must not fill the memory.
const KEPT_MESSAGES: usize = 100;

/// The errors and warnings of the validation layer for one device.
///
/// It outlives the device, so a test can also check that the device was destroyed cleanly.
#[derive(Clone, Debug, Default)]
pub struct ValidationLog(Arc<Mutex<(usize, Vec<String>)>>);

impl ValidationLog {
    /// How many there have been.
    pub fn count(&self) -> usize {
        self.0.lock().0
    }

    /// The first hundred.
    pub fn messages(&self) -> Vec<String> {
        self.0.lock().1.clone()
    }

    fn receive(&self, severity: Severity, kind: Type, message: &str) {
        // The rest is the loader's chatter and performance advice.
        if !kind.intersects(Type::VALIDATION) {
            log::debug!(target: "vulkan", "{message}");
            return;
        }
        let is_error = severity.intersects(Severity::ERROR);
        report(if is_error { log::Level::Error } else { log::Level::Warn }, message);
        let (count, messages) = &mut *self.0.lock();
        *count += 1;
        if messages.len() < KEPT_MESSAGES {
            messages.push(message.to_owned());
        }
    }

    pub(super) fn messenger(&self) -> DebugUtilsMessengerCreateInfo {
        let log = AssertUnwindSafe(self.clone());
        // SAFETY: The callback must make no Vulkan call. It stores text and passes it to `log`.
        let callback = unsafe {
            DebugUtilsMessengerCallback::new(move |severity, kind, data| {
                log.receive(severity, kind, data.message);
            })
        };
        DebugUtilsMessengerCreateInfo {
            message_severity: Severity::ERROR | Severity::WARNING,
            message_type: Type::GENERAL | Type::VALIDATION | Type::PERFORMANCE,
            ..DebugUtilsMessengerCreateInfo::user_callback(callback)
        }
    }
}
