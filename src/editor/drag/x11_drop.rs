//! Takes files that are dropped on the editor on X11. The window library hears of drops but passes none
//! on, so the window names a proxy, which gets the messages in its place.

use std::path::PathBuf;
use std::time::Duration;

use nice_plug_egui::baseview::WindowContext;
use x11rb::NONE;
use x11rb::connection::Connection;
use x11rb::protocol::Event;
use x11rb::protocol::xproto::{AtomEnum, ConnectionExt, PropMode};
use x11rb::wrapper::ConnectionExt as _;

use super::xdnd::{Peer, VERSION, first_path, id_of};
use crate::editor::job::{Job, Outcome};

const POLL: Duration = Duration::from_millis(30);

/// Calls `dropped` with each file, for as long as the job lives.
pub fn accept(window: &WindowContext, dropped: impl Fn(PathBuf) + Send + 'static) -> Outcome<Job<()>> {
    let editor = id_of(window)?;
    Ok(Job::start(move |progress| {
        let peer = Peer::connect()?;
        let Peer { ref connection, atoms, window: proxy, .. } = peer;
        connection.change_property32(
            PropMode::REPLACE,
            proxy,
            atoms.XdndAware,
            AtomEnum::ATOM,
            &[VERSION],
        )?;
        for window in [proxy, editor] {
            connection.change_property32(
                PropMode::REPLACE,
                window,
                atoms.XdndProxy,
                AtomEnum::WINDOW,
                &[proxy],
            )?;
        }
        let (mut source, mut is_a_file) = (NONE, false);
        while progress.report(0.0) {
            connection.flush()?;
            let action = |accepts: bool| if accepts { atoms.XdndActionCopy } else { NONE };
            match connection.poll_for_event()? {
                Some(Event::ClientMessage(message)) => match (message.type_, message.data.as_data32()) {
                    (kind, [from, _, types @ ..]) if kind == atoms.XdndEnter => {
                        let more = peer.numbers(from, atoms.XdndTypeList);
                        (source, is_a_file) =
                            (from, types.iter().chain(&more).any(|&own| own == atoms.uri_list));
                    }
                    (kind, _) if kind == atoms.XdndPosition => {
                        let status = [editor, is_a_file.into(), 0, 0, action(is_a_file)];
                        peer.send(source, source, atoms.XdndStatus, status)?;
                    }
                    (kind, [_, _, time, ..]) if kind == atoms.XdndDrop => {
                        connection.convert_selection(
                            proxy,
                            atoms.XdndSelection,
                            atoms.uri_list,
                            atoms.uri_list,
                            time,
                        )?;
                    }
                    _ => {}
                },
                Some(Event::SelectionNotify(_)) => {
                    let list =
                        connection.get_property(true, proxy, atoms.uri_list, AtomEnum::ANY, 0, 1 << 14)?;
                    let taken = first_path(&list.reply()?.value).map(&dropped).is_some();
                    peer.send(
                        source,
                        source,
                        atoms.XdndFinished,
                        [editor, taken.into(), action(taken), 0, 0],
                    )?;
                }
                Some(_) => {}
                None => std::thread::sleep(POLL),
            }
        }
        Ok(())
    }))
}
