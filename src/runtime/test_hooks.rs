//! Lets a test control an instance's clock, and make its worker slow or panic. A release build leaves
//! out the entry point, and the hooks compile to nothing.

use std::cell::Cell;
use std::sync::atomic::Ordering::SeqCst;
use std::thread::sleep;
use std::time::{Duration, Instant};

use super::hook_state::HookState;

/// How long the audio thread sleeps between polls of the worker, during a render.
const RENDER_POLL: Duration = Duration::from_micros(20);

thread_local! {
    static NEXT: Cell<Option<&'static HookState>> = const { Cell::new(None) };
}

/// Attaches `state` to the next instance that this thread makes.
#[cfg(debug_assertions)]
#[allow(unsafe_code, reason = "the tests find it in the bundle by its name")]
#[unsafe(no_mangle)]
extern "C" fn notetap_hook_next_instance(state: &'static HookState) {
    NEXT.set(Some(state));
}

/// A test's state, if one is attached, with the instant at which its clock read zero.
#[derive(Clone, Copy)]
pub struct TestHooks(Option<(&'static HookState, Instant)>);

impl TestHooks {
    pub fn for_new_instance() -> Self {
        Self(NEXT.take().map(|state| (state, Instant::now())))
    }

    fn attached(self) -> Option<(&'static HookState, Instant)> {
        if cfg!(debug_assertions) { self.0 } else { None }
    }

    /// The audio thread's wall clock.
    pub fn now(self) -> Instant {
        match self.attached() {
            Some((state, zero)) => zero + Duration::from_nanos(state.clock.load(SeqCst)),
            None => Instant::now(),
        }
    }

    /// Puts the audio thread to sleep for a moment. Not for real time.
    pub fn wait_for_worker(self) {
        if let Some((state, _)) = self.attached() {
            state.waits.fetch_add(1, SeqCst);
            // The test's clock advances only if the wait would otherwise never end.
            if state.stalled.load(SeqCst) {
                state.clock.fetch_add(RENDER_POLL.as_nanos() as u64, SeqCst);
            }
        }
        sleep(RENDER_POLL);
    }

    pub fn on_worker_idle(self) {
        if let Some((state, _)) = self.attached() {
            state.idle_polls.fetch_add(1, SeqCst);
        }
    }

    pub fn before_hop(self) {
        let Some((state, _)) = self.attached() else { return };
        sleep(Duration::from_millis(state.worker_delay_ms.load(SeqCst)));
        while state.stalled.load(SeqCst) {
            sleep(Duration::from_millis(1));
        }
        if state.fails.swap(false, SeqCst) {
            // Unwinds as a panic does, without printing a message.
            std::panic::resume_unwind(Box::new(()));
        }
    }
}
