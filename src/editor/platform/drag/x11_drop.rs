//! Accepts files that are dropped on the editor on X11. The window library receives drops but does not
//! pass them on, so the window names an XDND proxy, which gets the messages in its place.

use std::path::PathBuf;
use std::time::Duration;

use nice_plug_egui::baseview::WindowContext;
use x11rb::NONE;
use x11rb::connection::Connection;
use x11rb::protocol::Event;
use x11rb::protocol::xproto::{AtomEnum, ClientMessageEvent, ConnectionExt, PropMode, Window};
use x11rb::wrapper::ConnectionExt as _;

use super::xdnd::{Peer, VERSION, first_path, id_of};
use crate::editor::jobs::{Fallible, Job};

const POLL: Duration = Duration::from_millis(40);
/// The host may put the editor in its frame at any time, so that is looked for once in so many polls.
const POLLS_PER_FRAME_SEARCH: usize = 25;

/// Calls `dropped` with each file, for as long as the job lives.
pub fn accept(window: &WindowContext, dropped: impl Fn(PathBuf) + Send + 'static) -> Fallible<Job<()>> {
    Ok(accept_on(id_of(window)?, dropped))
}

pub(super) fn accept_on(editor: Window, dropped: impl Fn(PathBuf) + Send + 'static) -> Job<()> {
    Job::start(move |progress| {
        let mut proxy =
            Proxy { peer: Peer::connect()?, frame: None, source: NONE, target: NONE, is_a_file: false };
        let Peer { ref connection, atoms, window, .. } = proxy.peer;
        connection.change_property32(
            PropMode::REPLACE,
            window,
            atoms.XdndAware,
            AtomEnum::ATOM,
            &[VERSION],
        )?;
        proxy.act_as_proxy_for(window)?;
        proxy.act_as_proxy_for(editor)?;
        for poll in (0..).take_while(|_| progress.report(0.0)) {
            if poll % POLLS_PER_FRAME_SEARCH == 0 && proxy.frame.is_none() {
                proxy.frame = proxy.bare_frame(editor);
                if let Some(frame) = proxy.frame {
                    proxy.act_as_proxy_for(frame)?;
                }
            }
            while let Some(event) = proxy.peer.connection.poll_for_event()? {
                match event {
                    Event::ClientMessage(message) => proxy.answer(&message)?,
                    Event::SelectionNotify(_) => proxy.fetch()?.into_iter().for_each(&dropped),
                    _ => {}
                }
            }
            std::thread::sleep(POLL);
        }
        if let Some(frame) = proxy.frame {
            proxy.peer.connection.delete_property(frame, atoms.XdndProxy)?.check()?;
        }
        Ok(())
    })
}

struct Proxy {
    peer: Peer,
    /// The host's window around the editor, if this is its proxy too.
    frame: Option<Window>,
    /// The source window of the latest drag.
    source: Window,
    target: Window,
    is_a_file: bool,
}

impl Proxy {
    fn act_as_proxy_for(&self, window: Window) -> Fallible<()> {
        let Peer { connection, atoms, window: own, .. } = &self.peer;
        connection.change_property32(
            PropMode::REPLACE,
            window,
            atoms.XdndProxy,
            AtomEnum::WINDOW,
            &[*own],
        )?;
        Ok(connection.flush()?)
    }

    /// The top-level window around `editor`, which is all that GTK looks at, if it takes no drops itself.
    fn bare_frame(&self, editor: Window) -> Option<Window> {
        let (atoms, top) = (&self.peer.atoms, self.peer.top_level(editor)?);
        let has = |window, property| !self.peer.numbers(window, property).is_empty();
        (!has(top, atoms.XdndAware) && !has(top, atoms.XdndProxy)).then_some(top)
    }

    fn answer(&mut self, message: &ClientMessageEvent) -> Fallible<()> {
        let Peer { ref connection, atoms, window, .. } = self.peer;
        match (message.type_, message.data.as_data32()) {
            (kind, [source, _, types @ ..]) if kind == atoms.XdndEnter => {
                let more = self.peer.numbers(source, atoms.XdndTypeList);
                self.is_a_file = types.iter().chain(&more).any(|&offered| offered == atoms.uri_list);
                (self.source, self.target) = (source, message.window);
            }
            (kind, _) if kind == atoms.XdndPosition => {
                let action = if self.is_a_file { atoms.XdndActionCopy } else { NONE };
                let status = [self.target, self.is_a_file.into(), 0, 0, action];
                self.peer.send(self.source, self.source, atoms.XdndStatus, status)?;
            }
            (kind, [_, _, time, ..]) if kind == atoms.XdndDrop => {
                connection.convert_selection(
                    window,
                    atoms.XdndSelection,
                    atoms.uri_list,
                    atoms.uri_list,
                    time,
                )?;
                connection.flush()?;
            }
            _ => {}
        }
        Ok(())
    }

    fn fetch(&self) -> Fallible<Option<PathBuf>> {
        let Peer { ref connection, atoms, window, .. } = self.peer;
        let list =
            connection.get_property(true, window, atoms.uri_list, AtomEnum::ANY, 0, 1 << 14)?.reply()?;
        let path = first_path(&list.value);
        let finished = [self.target, path.is_some().into(), atoms.XdndActionCopy, 0, 0];
        self.peer.send(self.source, self.source, atoms.XdndFinished, finished)?;
        Ok(path)
    }
}
