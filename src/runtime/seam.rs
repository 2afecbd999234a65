//! Where a test gives an instance its clock, and makes its worker slow or fail. In a release the
//! way in is left out, and the rest compiles to nothing.

use std::cell::Cell;
use std::sync::atomic::Ordering::SeqCst;
use std::thread::sleep;
use std::time::{Duration, Instant};

use super::rig::Rig;

/// How long the audio thread sleeps at a time, when it may wait.
const PAUSE: Duration = Duration::from_micros(20);

thread_local! {
    static NEXT: Cell<Option<&'static Rig>> = const { Cell::new(None) };
}

/// Ties the next instance that this thread makes to `rig`.
#[cfg(debug_assertions)]
#[allow(unsafe_code, reason = "the tests find it in the bundle by its name")]
#[unsafe(no_mangle)]
extern "C" fn notetap_rig_next_instance(rig: &'static Rig) {
    NEXT.set(Some(rig));
}

#[derive(Clone, Copy)]
pub struct Seam(Option<(&'static Rig, Instant)>);

impl Seam {
    pub fn for_new_instance() -> Self {
        Self(NEXT.take().map(|rig| (rig, Instant::now())))
    }

    fn rig(self) -> Option<(&'static Rig, Instant)> {
        self.0.filter(|_| cfg!(debug_assertions))
    }

    /// The audio thread's wall clock.
    pub fn now(self) -> Instant {
        self.rig()
            .map_or_else(Instant::now, |(rig, zero)| zero + Duration::from_nanos(rig.clock.load(SeqCst)))
    }

    /// The audio thread waits a moment.
    pub fn pause(self) {
        if let Some((rig, _)) = self.rig() {
            rig.waits.fetch_add(1, SeqCst);
            // Only a wait that would never end takes any of the test's time.
            rig.clock.fetch_add(u64::from(rig.stalled.load(SeqCst)) * PAUSE.as_nanos() as u64, SeqCst);
        }
        sleep(PAUSE);
    }

    pub fn worker_is_idle(self) {
        if let Some((rig, _)) = self.rig() {
            rig.idle_looks.fetch_add(1, SeqCst);
        }
    }

    pub fn before_a_hop(self) {
        let Some((rig, _)) = self.rig() else { return };
        sleep(Duration::from_millis(rig.slowness.load(SeqCst)));
        while rig.stalled.load(SeqCst) {
            sleep(Duration::from_millis(1));
        }
        if rig.fails.swap(false, SeqCst) {
            // A panic, but for its message.
            std::panic::resume_unwind(Box::new(()));
        }
    }
}
