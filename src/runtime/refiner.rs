//! Gives played takes their audio, refines them in the background, and writes the audio of protected takes.
//! The housekeeping thread runs it.

use std::sync::Arc;

use super::job::Job;
use super::{Shared, lock, priority};
use crate::refine::Request;
use crate::takes::{Refinement, Takes};
use crate::{Note, Settings};

/// The host has stopped processing if the plugin's clock stands still for this long.
const STALL_SECONDS: f64 = 1.0;
/// The switch is a file, which is looked for at this interval.
const SWITCH_SECONDS: f64 = 1.0;
/// A file that could not be written is tried again after this long.
const RETRY_SECONDS: f64 = 30.0;

/// The background work on takes' audio. Times are in seconds on the caller's steady clock.
#[derive(Default)]
pub struct Refiner {
    /// The plugin's clock, and when it last moved.
    clock: (f64, f64),
    is_off: bool,
    next_switch_check: f64,
    /// The take that is being refined.
    refinement: Option<Refinement>,
    /// The job that refines a take. It gives `None` if the user cancels.
    refining: Job<Option<Vec<Note>>>,
    /// The job that writes a take's audio. It gives the file's name.
    writing: Job<String>,
    next_write: f64,
}

impl Refiner {
    pub fn update(&mut self, shared: &Arc<Shared>, time: f64) {
        let (project, now) = (&shared.project, shared.meters.now());
        if now != self.clock.0 {
            self.clock = (now, time);
        }
        if time >= self.next_switch_check {
            self.next_switch_check = time + SWITCH_SECONDS;
            self.is_off = project.audio_folder.get().is_some_and(|folder| !folder.switch.is_on());
        }
        let (hops, takes) = (project.drain_captured(), &mut project.takes());
        if takes.capture(hops, now, time - self.clock.1 >= STALL_SECONDS) && !self.is_off {
            project.mark_changed();
        }
        if self.is_off {
            takes.forget_audio();
        }
        self.refine(shared, takes);
        self.write(shared, takes, time);
    }

    /// Whether it is refining a take or writing a file.
    #[cfg(test)]
    pub fn is_busy(&self) -> bool {
        self.refining.is_busy() || self.writing.is_busy()
    }

    /// Writes all the audio that the project refers to, before it returns.
    pub fn flush(&mut self, shared: &Arc<Shared>) {
        let project = &shared.project;
        let Some(folder) = project.audio_folder.get().filter(|folder| folder.switch.is_on()) else { return };
        if let Some(Ok(name)) = self.writing.wait() {
            project.takes().mark_written(&name);
        }
        let hops = project.drain_captured();
        project.takes().capture(hops, shared.meters.now(), false);
        let unwritten = Vec::from_iter(project.takes().unwritten_audio());
        for (name, clip) in unwritten {
            if folder.write(&name, &clip).is_ok() {
                project.takes().mark_written(&name);
            }
        }
    }

    fn refine(&mut self, shared: &Shared, takes: &mut Takes) {
        if let Some(refinement) = &self.refinement {
            if !takes.wants(refinement) {
                self.refining.cancel();
            }
            if takes.is_dragging {
                return;
            }
            match self.refining.outcome() {
                None => return,
                Some(Ok(None)) => {}
                Some(Ok(Some(notes))) => {
                    if takes.finish_refinement(refinement, notes) {
                        shared.project.mark_changed();
                    }
                }
                Some(Err(_)) => {
                    shared.notices.post("A take could not be refined, and stays as it was sent.".into())
                }
            }
            *lock(&shared.project.refining) = None;
        }
        self.refinement = takes.next_refinement();
        let Some(Refinement { clip, gain_db, made_with, .. }) = self.refinement.clone() else { return };
        // The gain's lower limit leaves a very quiet take raised, which finds more of its notes.
        let request = Request {
            settings: Settings { input_gain_db: Some(gain_db), ..made_with.settings },
            bank: if made_with.uses_bank { shared.project.bank() } else { None },
            threads: 1,
        };
        // The thread takes no lock, so that no other ever waits for one of low priority.
        self.refining = Job::start(move |progress| {
            priority::lower();
            Ok(request
                .samples(&clip.samples, &mut |share| progress.report(share))
                .map(|refined| refined.notes))
        });
        *lock(&shared.project.refining) = Some(self.refining.handle());
    }

    fn write(&mut self, shared: &Arc<Shared>, takes: &mut Takes, time: f64) {
        match self.writing.outcome() {
            Some(Ok(name)) => takes.mark_written(&name),
            Some(Err(cause)) => {
                self.next_write = time + RETRY_SECONDS;
                shared.notices.post(format!("A take's audio is only in memory: {cause}."));
            }
            None => {}
        }
        if self.writing.is_busy() || time < self.next_write {
            return;
        }
        let Some((name, clip)) = takes.unwritten_audio().next() else { return };
        if shared.project.audio_folder.get().is_some_and(|folder| folder.switch.is_on()) {
            let shared = Arc::clone(shared);
            self.writing = Job::start(move |_| {
                shared.project.audio_folder.get().ok_or("there is no folder")?.write(&name, &clip)?;
                Ok(name)
            });
        }
    }
}

/// The host may unload the plugin next, so no thread is left running.
impl Drop for Refiner {
    fn drop(&mut self) {
        self.refining.cancel();
        self.refining.wait();
        self.writing.wait();
    }
}
