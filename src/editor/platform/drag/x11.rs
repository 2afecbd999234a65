//! Dragging out on X11. The editor's window has grabbed the pointer, so this polls it.

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use nice_plug_egui::baseview::WindowContext;
use x11rb::connection::Connection;
use x11rb::protocol::Event;
use x11rb::protocol::xproto::{
    Atom, AtomEnum, ConnectionExt, EventMask, KeyButMask, PropMode, SELECTION_NOTIFY_EVENT,
    SelectionNotifyEvent, SelectionRequestEvent, Window,
};
use x11rb::wrapper::ConnectionExt as _;
use x11rb::{CURRENT_TIME, NONE};

use super::xdnd::{Peer, VERSION, id_of, uri_list};
use crate::editor::jobs::{Fallible, Job, Progress};

const POLL: Duration = Duration::from_millis(10);
/// How long a target may take to answer, and to fetch the file's name, which it may do after a dialog.
const TIMEOUT: Duration = Duration::from_secs(2);
const FETCH_TIMEOUT: Duration = Duration::from_secs(30);
const REFUSED: &str = "That window did not take the MIDI file. Save it, and import it there";

/// Follows the pointer until its button is let go.
pub fn start(window: &WindowContext, path: PathBuf) -> Fallible<Job<()>> {
    Ok(drag_from(id_of(window)?, path))
}

pub(super) fn drag_from(editor: Window, path: PathBuf) -> Job<()> {
    Job::start(move |progress| {
        let (peer, target) = (Peer::connect()?, None);
        Source { peer, path: &path, progress, target, accepted: None, finished: false }.run(editor)
    })
}

#[derive(Clone, Copy, PartialEq)]
struct Target {
    window: Window,
    proxy: Window,
    version: u32,
}

struct Source<'a> {
    peer: Peer,
    path: &'a Path,
    progress: &'a Progress,
    target: Option<Target>,
    /// The target's answer to the last position, once it has come.
    accepted: Option<bool>,
    finished: bool,
}

impl Source<'_> {
    fn run(&mut self, editor: Window) -> Fallible<()> {
        let atoms = self.peer.atoms;
        self.peer.connection.set_selection_owner(self.peer.window, atoms.XdndSelection, CURRENT_TIME)?;
        loop {
            let pointer = self.peer.connection.query_pointer(self.peer.root)?.reply()?;
            let under = self.windows_under_the_pointer();
            let is_cancelled = under.contains(&editor) || !self.progress.report(0.0);
            let target =
                if is_cancelled { None } else { under.into_iter().find_map(|window| self.as_target(window)) };
            if target != self.target {
                self.send_to_target(atoms.XdndLeave, [0; 4])?;
                self.target = target;
                let version = target.map_or(0, |target| target.version);
                self.send_to_target(atoms.XdndEnter, [version << 24, atoms.uri_list, NONE, NONE])?;
            }
            let place = u32::from(pointer.root_x as u16) << 16 | u32::from(pointer.root_y as u16);
            self.accepted = target.is_none().then_some(false);
            self.send_to_target(atoms.XdndPosition, [0, place, CURRENT_TIME, atoms.XdndActionCopy])?;
            self.answer_requests(TIMEOUT, |source| source.accepted.is_some())?;
            if pointer.mask.contains(KeyButMask::BUTTON1) && self.progress.report(0.0) {
                continue;
            }
            if self.accepted == Some(true) {
                self.send_to_target(atoms.XdndDrop, [0, CURRENT_TIME, 0, 0])?;
                return self.answer_requests(FETCH_TIMEOUT, |source| source.finished);
            }
            self.send_to_target(atoms.XdndLeave, [0; 4])?;
            return if is_cancelled { Ok(()) } else { Err(REFUSED.into()) };
        }
    }

    /// The windows under the pointer, outermost first, or else the root, on which a desktop accepts drops.
    fn windows_under_the_pointer(&self) -> Vec<Window> {
        let child = |&window: &Window| {
            let pointer = self.peer.connection.query_pointer(window).ok()?.reply().ok()?;
            Some(pointer.child).filter(|&child| child != NONE)
        };
        let windows = Vec::from_iter(std::iter::successors(child(&self.peer.root), child));
        if windows.is_empty() { vec![self.peer.root] } else { windows }
    }

    fn as_target(&self, window: Window) -> Option<Target> {
        let proxy = self.peer.numbers(window, self.peer.atoms.XdndProxy).first().copied().unwrap_or(window);
        let version = VERSION.min(*self.peer.numbers(proxy, self.peer.atoms.XdndAware).first()?);
        Some(Target { window, proxy, version })
    }

    fn send_to_target(&self, kind: Atom, [a, b, c, d]: [u32; 4]) -> Fallible<()> {
        let send = |target: Target| {
            self.peer.send(target.proxy, target.window, kind, [self.peer.window, a, b, c, d])
        };
        self.target.map_or(Ok(()), send)
    }

    /// Answers the target until `is_done`. It may ask for the file's name before the drop too.
    fn answer_requests(&mut self, timeout: Duration, is_done: impl Fn(&Self) -> bool) -> Fallible<()> {
        let started = Instant::now();
        loop {
            std::thread::sleep(POLL);
            while let Some(event) = self.peer.connection.poll_for_event()? {
                match event {
                    Event::SelectionRequest(request) => self.send_selection(&request)?,
                    Event::ClientMessage(message) if message.type_ == self.peer.atoms.XdndStatus => {
                        self.accepted = Some(message.data.as_data32()[1] & 1 == 1);
                    }
                    Event::ClientMessage(message) => {
                        self.finished |= message.type_ == self.peer.atoms.XdndFinished
                    }
                    _ => {}
                }
            }
            if is_done(self) || started.elapsed() > timeout || !self.progress.report(0.0) {
                return Ok(());
            }
        }
    }

    fn send_selection(&self, request: &SelectionRequestEvent) -> Fallible<()> {
        let &SelectionRequestEvent { requestor, selection, target, mut property, time, .. } = request;
        let Peer { connection, atoms, .. } = &self.peer;
        if target == atoms.uri_list {
            let list = uri_list(self.path);
            connection.change_property8(PropMode::REPLACE, requestor, property, target, list.as_bytes())?;
        } else if target == atoms.TARGETS {
            connection.change_property32(
                PropMode::REPLACE,
                requestor,
                property,
                AtomEnum::ATOM,
                &[atoms.uri_list],
            )?;
        } else {
            property = NONE;
        }
        let response_type = SELECTION_NOTIFY_EVENT;
        let notice =
            SelectionNotifyEvent { response_type, sequence: 0, time, requestor, selection, target, property };
        connection.send_event(false, requestor, EventMask::NO_EVENT, notice)?;
        Ok(connection.flush()?)
    }
}
