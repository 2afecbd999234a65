//! Work on a thread of its own, so that the host's window goes on drawing.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::thread::{self, JoinHandle};

use atomic_float::AtomicF32;

pub type Outcome<T> = Result<T, Box<dyn std::error::Error + Send + Sync>>;

/// How the work and the editor keep in touch.
#[derive(Default)]
pub struct Progress {
    share: AtomicF32,
    /// Whether the work ever asks if it should go on.
    listens: AtomicBool,
    cancelled: AtomicBool,
}

impl Progress {
    /// Tells the share that is done. Returns whether to go on.
    pub fn report(&self, share: f32) -> bool {
        self.share.store(share, Relaxed);
        self.listens.store(true, Relaxed);
        !self.cancelled.load(Relaxed)
    }
}

/// Dropping it cancels it.
pub struct Job<T> {
    progress: Arc<Progress>,
    thread: Option<std::io::Result<JoinHandle<Outcome<T>>>>,
}

impl<T> Default for Job<T> {
    fn default() -> Self {
        Self { progress: Arc::default(), thread: None }
    }
}

impl<T: Send + 'static> Job<T> {
    pub fn start(work: impl FnOnce(&Progress) -> Outcome<T> + Send + 'static) -> Self {
        let progress = Arc::<Progress>::default();
        let own = Arc::clone(&progress);
        let thread = thread::Builder::new().name("notetap-editor".into()).spawn(move || work(&own));
        Self { progress, thread: Some(thread) }
    }

    /// Until its outcome has been taken.
    pub fn is_busy(&self) -> bool {
        self.thread.is_some()
    }

    pub fn progress(&self) -> Option<f32> {
        self.is_busy().then(|| self.progress.share.load(Relaxed))
    }

    /// Once, when it has ended.
    pub fn outcome(&mut self) -> Option<Outcome<T>> {
        let ended = self.thread.take_if(|thread| thread.as_ref().map_or(true, JoinHandle::is_finished))?;
        let join = |thread: JoinHandle<_>| thread.join().unwrap_or(Err("That could not be done".into()));
        Some(ended.map_err(Into::into).and_then(join))
    }
}

/// The host may unload the plugin next. Work that listens is stopped, but a dialog cannot be.
impl<T> Drop for Job<T> {
    fn drop(&mut self) {
        self.progress.cancelled.store(true, Relaxed);
        match self.thread.take() {
            Some(Ok(thread)) if thread.is_finished() || self.progress.listens.load(Relaxed) => {
                drop(thread.join())
            }
            Some(Ok(_)) => super::residence::stay_loaded(),
            _ => {}
        }
    }
}
