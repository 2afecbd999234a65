//! The thread that writes the takes to disk, which may be too slow for the worker to wait for.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::Ordering::Relaxed;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Arc, Mutex};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use super::shared::{Shared, lock};
use crate::Settings;
use crate::takes::archive::{Archive, Folder, data_folder};

const TICK: Duration = Duration::from_millis(250);

pub struct Keeper {
    ledger: Arc<Ledger>,
    /// Dropping the sender stops it.
    thread: Option<(mpsc::Sender<()>, JoinHandle<()>)>,
}

/// What outlives the thread, so that a take that goes on after a restart keeps its file.
struct Ledger {
    shared: Arc<Shared>,
    settings: Box<dyn Fn() -> Settings + Send + Sync>,
    archive: Mutex<Archive>,
    began: Instant,
}

impl Keeper {
    /// `settings` gives the channel and expression for the files.
    pub fn new(shared: Arc<Shared>, settings: impl Fn() -> Settings + Send + Sync + 'static) -> Self {
        if let Some(data) = data_folder() {
            shared.takes_folder.get_or_init(|| Folder::inside(&data));
        }
        let ledger =
            Ledger { shared, settings: Box::new(settings), archive: Mutex::default(), began: Instant::now() };
        Self { ledger: Arc::new(ledger), thread: None }
    }

    /// `on_change` is called from the thread whenever there is something new to store.
    pub fn start(&mut self, on_change: impl Fn() + Send + 'static) {
        self.stop();
        let (ledger, (running, stopped)) = (Arc::clone(&self.ledger), mpsc::channel());
        let run = move || {
            while stopped.recv_timeout(TICK) == Err(RecvTimeoutError::Timeout) {
                ledger.work(false);
                if ledger.shared.changed.swap(false, Relaxed) {
                    on_change();
                }
            }
        };
        // Without the thread, the takes are still written when the plugin stops.
        self.thread = thread::Builder::new()
            .name("notetap-takes".into())
            .spawn(run)
            .ok()
            .map(|thread| (running, thread));
    }

    /// Writes all that is left, the open take included.
    pub fn stop(&mut self) {
        if let Some((running, thread)) = self.thread.take() {
            drop(running);
            let _ = thread.join();
        }
        self.ledger.work(true);
    }
}

impl Drop for Keeper {
    fn drop(&mut self) {
        self.stop();
    }
}

impl Ledger {
    fn work(&self, everything: bool) {
        if catch_unwind(AssertUnwindSafe(|| self.write(everything))).is_err() {
            self.shared.notify("A take could not be written to the takes folder.".into());
        }
    }

    fn write(&self, everything: bool) {
        let (shared, mut archive, time) =
            (&self.shared, lock(&self.archive), self.began.elapsed().as_secs_f64());
        let has_begun = archive.record(shared.take_journal(), time);
        if everything {
            archive.hurry();
        }
        let report = &mut |cause| shared.notify(format!("A take is not in the takes folder: {cause}."));
        if archive.write(time, shared.now(), &(self.settings)(), shared.takes_folder.get(), report)
            || has_begun
        {
            shared.mark_changed();
        }
    }
}
