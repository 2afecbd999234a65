//! On X11, a second connection sees the editor's key events too, and sends the host a copy.

use std::collections::HashSet;
use std::os::fd::AsRawFd;
use std::sync::{Arc, Mutex};

use egui::Key;
use nice_plug_egui::baseview::WindowContext;
use x11rb::NONE;
use x11rb::connection::Connection;
use x11rb::protocol::Event;
use x11rb::protocol::xproto::{
    ChangeWindowAttributesAux, ConnectionExt, EventMask, KeyButMask, KeyPressEvent, Keysym, Window,
};

use super::KeptKeys;
use crate::editor::jobs::{Fallible, Job};
use crate::editor::platform::drag::xdnd::{Peer, id_of};
use crate::runtime::lock;

/// The longest wait between two checks of whether the job has been cancelled.
const WAIT_MILLISECONDS: i32 = 100;

pub fn forward(window: &WindowContext, kept: Arc<Mutex<KeptKeys>>) -> Fallible<Job<()>> {
    let editor = id_of(window)?;
    Ok(Job::start(move |progress| {
        let peer = Peer::connect()?;
        let keys = ChangeWindowAttributesAux::new().event_mask(EventMask::KEY_PRESS | EventMask::KEY_RELEASE);
        peer.connection.change_window_attributes(editor, &keys)?.check()?;
        // A release goes where its press went.
        let mut held = HashSet::new();
        while progress.report(0.0) {
            match peer.connection.poll_for_event()? {
                Some(Event::KeyPress(press)) if !is_kept(&peer, &press, &kept)? => {
                    held.insert(press.detail);
                    send_to_host(&peer, editor, press)?;
                }
                Some(Event::KeyRelease(release)) if held.remove(&release.detail) => {
                    send_to_host(&peer, editor, release)?
                }
                Some(_) => {}
                None => wait_for_events(&peer),
            }
        }
        Ok(())
    }))
}

fn is_kept(peer: &Peer, press: &KeyPressEvent, kept: &Mutex<KeptKeys>) -> Fallible<bool> {
    let mapping = peer.connection.get_keyboard_mapping(press.detail, 1)?.reply()?;
    let key = mapping.keysyms.first().and_then(|&symbol| key_of(symbol));
    Ok(lock(kept).contains(key, press.state.contains(KeyButMask::CONTROL)))
}

fn key_of(symbol: Keysym) -> Option<Key> {
    Some(match symbol {
        0x20..0x7f => return Key::from_name(&char::from(symbol as u8).to_string()),
        0xff08 => Key::Backspace,
        0xff09 => Key::Tab,
        0xff0d => Key::Enter,
        0xff1b => Key::Escape,
        0xff50 => Key::Home,
        0xff51 => Key::ArrowLeft,
        0xff52 => Key::ArrowUp,
        0xff53 => Key::ArrowRight,
        0xff54 => Key::ArrowDown,
        0xff55 => Key::PageUp,
        0xff56 => Key::PageDown,
        0xff57 => Key::End,
        0xffff => Key::Delete,
        _ => return None,
    })
}

fn send_to_host(peer: &Peer, editor: Window, event: KeyPressEvent) -> Fallible<()> {
    // The standalone's window is itself the top-level one.
    if let Some(host) = peer.top_level(editor).filter(|&top| top != editor) {
        // With no mask, an event goes to the program that made the window.
        let copy = KeyPressEvent { event: host, child: NONE, ..event };
        peer.connection.send_event(false, host, EventMask::NO_EVENT, copy)?;
        peer.connection.flush()?;
    }
    Ok(())
}

/// Wakes as soon as a key comes, so that it is judged before the editor has acted on it.
#[allow(unsafe_code, reason = "host glue: it waits on the display's socket")]
fn wait_for_events(peer: &Peer) {
    let mut socket =
        libc::pollfd { fd: peer.connection.stream().as_raw_fd(), events: libc::POLLIN, revents: 0 };
    // SAFETY: it is given one entry, which outlives the call.
    unsafe { libc::poll(&mut socket, 1, WAIT_MILLISECONDS) };
}
