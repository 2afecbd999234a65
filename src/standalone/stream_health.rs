//! Notices when a sound card's stream has failed or stopped.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::{Duration, Instant};

use cpal::ErrorKind;

/// A stream that makes no callback for this long has gone. Some drivers report nothing when it is unplugged.
const MAX_CALLBACK_GAP: Duration = Duration::from_secs(2);

/// What a stream's callbacks report.
#[derive(Default)]
pub struct Reports {
    was_called: AtomicBool,
    has_failed: AtomicBool,
}

impl Reports {
    pub fn on_data(&self) {
        self.was_called.store(true, Relaxed);
    }

    pub fn on_error(&self, kind: ErrorKind) {
        if !matches!(kind, ErrorKind::Xrun | ErrorKind::RealtimeDenied | ErrorKind::DeviceChanged) {
            self.has_failed.store(true, Relaxed);
        }
    }
}

pub struct StreamHealth {
    pub reports: Arc<Reports>,
    last_callback: Instant,
}

impl StreamHealth {
    pub fn new() -> Self {
        Self { reports: Arc::default(), last_callback: Instant::now() }
    }

    pub fn is_running(&mut self, now: Instant) -> bool {
        if self.reports.was_called.swap(false, Relaxed) {
            self.last_callback = now;
        }
        !self.reports.has_failed.load(Relaxed) && now - self.last_callback <= MAX_CALLBACK_GAP
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_stream_survives_a_dropout_and_not_an_error_or_a_stall() {
        let (mut health, later) = (StreamHealth::new(), Instant::now() + 2 * MAX_CALLBACK_GAP);
        assert!(!health.is_running(later));
        health.reports.on_data();
        health.reports.on_error(ErrorKind::Xrun);
        assert!(health.is_running(later));
        health.reports.on_error(ErrorKind::DeviceNotAvailable);
        assert!(!health.is_running(later));
    }
}
