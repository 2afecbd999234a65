//! The thread for what neither the audio thread nor the worker may wait for: the disk, and calls to the host.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::Ordering::Relaxed;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Arc, Mutex};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use super::refiner::Refiner;
use super::{Shared, lock};
use crate::Settings;
use crate::takes::audio::AudioFolder;
use crate::takes::autosave::{Autosave, Folder, data_folder};

const TICK: Duration = Duration::from_millis(100);

pub struct Housekeeping {
    state: Arc<State>,
    /// The running thread, which stops when the sender is dropped.
    thread: Option<(mpsc::Sender<()>, JoinHandle<()>)>,
}

/// The state that outlives the thread, so that a take that continues after a restart keeps its file.
struct State {
    shared: Arc<Shared>,
    settings: Box<dyn Fn() -> Settings + Send + Sync>,
    apply_requests: Box<dyn Fn() -> bool + Send + Sync>,
    autosave: Mutex<Autosave>,
    refiner: Mutex<Refiner>,
    created: Instant,
}

impl Housekeeping {
    /// `settings` gives the MIDI channel and expression with which takes are written. `apply_requests`
    /// changes the parameters that the audio thread has asked for, and returns whether there were any.
    pub fn new(
        shared: Arc<Shared>,
        settings: impl Fn() -> Settings + Send + Sync + 'static,
        apply_requests: impl Fn() -> bool + Send + Sync + 'static,
    ) -> Self {
        if let Some(data) = data_folder() {
            shared.project.takes_folder.get_or_init(|| Folder::inside(&data));
            shared.project.audio_folder.get_or_init(|| AudioFolder::inside(&data));
        }
        let state = State {
            shared,
            settings: Box::new(settings),
            apply_requests: Box::new(apply_requests),
            autosave: Mutex::default(),
            refiner: Mutex::default(),
            created: Instant::now(),
        };
        Self { state: Arc::new(state), thread: None }
    }

    /// Starts the thread. Ten times a second it applies requests, refines and writes the takes that are due,
    /// and calls `on_tick`.
    pub fn start(&mut self, on_tick: impl Fn() + Send + 'static) {
        self.stop();
        let state = Arc::clone(&self.state);
        let (running, stopped) = mpsc::channel();
        let run = move || {
            while stopped.recv_timeout(TICK) == Err(RecvTimeoutError::Timeout) {
                if (state.apply_requests)() {
                    state.shared.project.parameters_changed.store(true, Relaxed);
                    state.shared.project.mark_changed();
                }
                state.save_takes(false);
                state.with_refiner(|refiner| {
                    refiner.update(&state.shared, state.created.elapsed().as_secs_f64())
                });
                on_tick();
            }
        };
        // Without the thread, the takes are still written when the plugin stops.
        if let Ok(thread) = thread::Builder::new().name("notetap-housekeeping".into()).spawn(run) {
            self.thread = Some((running, thread));
        }
    }

    /// Stops the thread, and writes every take that has changed, even one that is still being played.
    fn stop(&mut self) {
        if let Some((running, thread)) = self.thread.take() {
            drop(running);
            let _ = thread.join();
        }
        self.state.save_takes(true);
    }
}

impl Drop for Housekeeping {
    fn drop(&mut self) {
        self.stop();
        self.state.with_refiner(|refiner| std::mem::take(refiner).flush(&self.state.shared));
    }
}

impl State {
    fn with_refiner(&self, work: impl FnOnce(&mut Refiner)) {
        if catch_unwind(AssertUnwindSafe(|| work(&mut lock(&self.refiner)))).is_err() {
            self.shared.notices.post("A take's audio could not be kept.".into());
        }
    }

    /// Writes the takes that are due, or with `flush` all that have changed.
    fn save_takes(&self, flush: bool) {
        let Shared { project, meters, notices, .. } = &*self.shared;
        let save = || {
            let mut autosave = lock(&self.autosave);
            let time = self.created.elapsed().as_secs_f64();
            let (journal, requests) = project.drain_for_autosave();
            let has_begun = autosave.record(journal, time);
            autosave.request(requests);
            if flush {
                autosave.make_all_due();
            }
            let report = &mut |cause| notices.post(format!("A take is not in the takes folder: {cause}."));
            let folder = project.takes_folder.get();
            if autosave.write(time, meters.now(), &(self.settings)(), folder, report) || has_begun {
                project.mark_changed();
            }
        };
        if catch_unwind(AssertUnwindSafe(save)).is_err() {
            notices.post("A take could not be written to the takes folder.".into());
        }
    }
}
