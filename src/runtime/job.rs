//! Work that runs on a thread of its own, with its progress and a way to cancel it.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::thread::{self, JoinHandle};

use atomic_float::AtomicF32;

use super::library;

pub type Fallible<T> = Result<T, Box<dyn std::error::Error + Send + Sync>>;

/// Carries a job's progress to the editor, and a cancellation back.
#[derive(Default)]
pub struct Progress {
    share: AtomicF32,
    /// Whether the job has ever checked for cancellation.
    is_cancellable: AtomicBool,
    cancelled: AtomicBool,
}

impl Progress {
    /// Reports the fraction that is done, and returns false if the job has been cancelled.
    pub fn report(&self, share: f32) -> bool {
        self.share.store(share, Relaxed);
        self.is_cancellable.store(true, Relaxed);
        !self.cancelled.load(Relaxed)
    }

    /// The fraction that is done.
    pub fn share(&self) -> f32 {
        self.share.load(Relaxed)
    }

    pub fn cancel(&self) {
        self.cancelled.store(true, Relaxed);
    }
}

/// A running or finished job. Dropping it cancels the work.
pub struct Job<T> {
    progress: Arc<Progress>,
    thread: Option<std::io::Result<JoinHandle<Fallible<T>>>>,
}

impl<T> Default for Job<T> {
    fn default() -> Self {
        Self { progress: Arc::default(), thread: None }
    }
}

impl<T: Send + 'static> Job<T> {
    pub fn start(work: impl FnOnce(&Progress) -> Fallible<T> + Send + 'static) -> Self {
        let progress = Arc::<Progress>::default();
        let own = Arc::clone(&progress);
        let thread = thread::Builder::new().name("notetap-job".into()).spawn(move || work(&own));
        Self { progress, thread: Some(thread) }
    }

    /// Starts work that uses rayon, in a thread pool that ends with the job. The threads of rayon's
    /// global pool never end, and would outlive the plugin's code when a host unloads it.
    pub fn start_parallel(work: impl FnOnce(&Progress) -> Fallible<T> + Send + 'static) -> Self {
        Self::start(|progress| {
            let pool = rayon::ThreadPoolBuilder::new().thread_name(|_| "notetap-job".into());
            pool.build_scoped(rayon::ThreadBuilder::run, |pool| pool.install(|| work(progress)))?
        })
    }

    /// Whether the job has started, and its outcome has not been taken.
    pub fn is_busy(&self) -> bool {
        self.thread.is_some()
    }

    pub fn progress(&self) -> Option<f32> {
        self.is_busy().then(|| self.progress.share())
    }

    /// Lets another thread see its progress, and cancel it.
    pub fn handle(&self) -> Arc<Progress> {
        Arc::clone(&self.progress)
    }

    /// Asks the work to stop, and does not wait for it.
    pub fn cancel(&self) {
        self.progress.cancel();
    }

    /// Returns the job's result once, after it has ended.
    pub fn outcome(&mut self) -> Option<Fallible<T>> {
        let has_ended = self.thread.as_ref()?.as_ref().map_or(true, JoinHandle::is_finished);
        if has_ended { self.wait() } else { None }
    }

    /// Waits for the job to end, and returns its result, unless that has been taken.
    pub fn wait(&mut self) -> Option<Fallible<T>> {
        let join = |thread: JoinHandle<_>| thread.join().unwrap_or(Err("That could not be done".into()));
        Some(self.thread.take()?.map_err(Into::into).and_then(join))
    }
}

/// The host may unload the plugin next. So a cancellable job is joined, and for any other, such as a
/// file dialog, the library is pinned in memory.
impl<T> Drop for Job<T> {
    fn drop(&mut self) {
        self.progress.cancel();
        match self.thread.take() {
            Some(Ok(thread)) if thread.is_finished() || self.progress.is_cancellable.load(Relaxed) => {
                drop(thread.join())
            }
            Some(Ok(_)) => library::pin(),
            _ => {}
        }
    }
}

#[cfg(test)]
mod tests {
    use rayon::prelude::*;

    use super::*;

    #[test]
    fn parallel_work_runs_in_the_jobs_own_pool() {
        let name = |_| thread::current().name().map(String::from);
        let mut job = Job::start_parallel(move |_| Ok((0..64).into_par_iter().map(name).collect::<Vec<_>>()));
        let outcome =
            std::iter::repeat_with(|| job.outcome()).inspect(|_| thread::yield_now()).flatten().next();
        assert_eq!(outcome.unwrap().unwrap(), vec![Some("notetap-job".to_owned()); 64]);
    }
}
