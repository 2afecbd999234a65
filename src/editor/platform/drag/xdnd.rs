//! What both ends of X11's drag-and-drop protocol need. Each has a connection and a thread of its own.

use std::ffi::OsString;
use std::os::unix::ffi::{OsStrExt, OsStringExt};
use std::path::{Path, PathBuf};

use nice_plug_egui::baseview::WindowContext;
use raw_window_handle::{HasWindowHandle, RawWindowHandle};
use x11rb::connection::Connection;
use x11rb::protocol::xproto::{
    Atom, AtomEnum, ClientMessageEvent, ConnectionExt, EventMask, Window, WindowClass,
};
use x11rb::rust_connection::RustConnection;

use crate::editor::jobs::Fallible;

pub const VERSION: u32 = 5;

x11rb::atom_manager! {
    pub Atoms: AtomsCookie {
        XdndAware, XdndProxy, XdndSelection, XdndTypeList, XdndActionCopy,
        XdndEnter, XdndPosition, XdndStatus, XdndLeave, XdndDrop, XdndFinished,
        TARGETS, WM_STATE, uri_list: b"text/uri-list",
    }
}

pub struct Peer {
    pub connection: RustConnection,
    pub atoms: Atoms,
    pub root: Window,
    /// An invisible window, which is destroyed with the connection.
    pub window: Window,
}

impl Peer {
    pub fn connect() -> Fallible<Self> {
        let (connection, screen) = RustConnection::connect(None)?;
        let (root, window) = (connection.setup().roots[screen].root, connection.generate_id()?);
        connection.create_window(
            0,
            window,
            root,
            0,
            0,
            1,
            1,
            0,
            WindowClass::INPUT_ONLY,
            0,
            &Default::default(),
        )?;
        let atoms = Atoms::new(&connection)?.reply()?;
        Ok(Self { connection, atoms, root, window })
    }

    /// Sends a message that is `about` one window `to` the same, or to its proxy.
    pub fn send(&self, to: Window, about: Window, kind: Atom, data: [u32; 5]) -> Fallible<()> {
        self.connection.send_event(
            false,
            to,
            EventMask::NO_EVENT,
            ClientMessageEvent::new(32, about, kind, data),
        )?;
        Ok(self.connection.flush()?)
    }

    /// The top-level window that holds `window`, which may be `window` itself.
    pub fn top_level(&self, window: Window) -> Option<Window> {
        let parent = |&window: &Window| {
            let parent = self.connection.query_tree(window).ok()?.reply().ok()?.parent;
            // Beyond the window that has a state are the window manager's decorations.
            (parent != self.root && self.numbers(window, self.atoms.WM_STATE).is_empty()).then_some(parent)
        };
        std::iter::successors(Some(window), parent).last()
    }

    /// Reads a property's 32-bit values. It is empty if the property or the window does not exist.
    pub fn numbers(&self, window: Window, property: Atom) -> Vec<u32> {
        let cookie = self.connection.get_property(false, window, property, AtomEnum::ANY, 0, 256);
        let reply = cookie.ok().and_then(|cookie| cookie.reply().ok());
        reply.and_then(|reply| Some(reply.value32()?.collect())).unwrap_or_default()
    }
}

pub fn id_of(window: &WindowContext) -> Fallible<Window> {
    match window.window_handle().map(|handle| handle.as_raw()) {
        Ok(RawWindowHandle::Xlib(handle)) => Ok(handle.window as Window),
        Ok(RawWindowHandle::Xcb(handle)) => Ok(handle.window.get()),
        _ => Err("Dragging needs an X11 window".into()),
    }
}

pub fn uri_list(path: &Path) -> String {
    let escaped = |&byte: &u8| match byte {
        b'/' | b'-' | b'.' | b'_' | b'0'..=b'9' | b'A'..=b'Z' | b'a'..=b'z' => char::from(byte).to_string(),
        _ => format!("%{byte:02X}"),
    };
    format!("file://{}\r\n", String::from_iter(path.as_os_str().as_bytes().iter().map(escaped)))
}

/// The first file in a list of URIs.
pub fn first_path(list: &[u8]) -> Option<PathBuf> {
    let uri = list.split(|byte| b"\r\n\0".contains(byte)).find_map(|line| line.strip_prefix(b"file:"))?;
    let after_host = |rest: &'_ [u8]| rest.iter().position(|&byte| byte == b'/').map(|slash| slash + 2);
    let mut rest = &uri[uri.strip_prefix(b"//").map_or(Some(0), after_host)?..];
    let mut bytes = Vec::new();
    while let Some(&byte) = rest.split_off_first() {
        let digits = rest.get(..2).and_then(|digits| str::from_utf8(digits).ok());
        match digits.and_then(|digits| u8::from_str_radix(digits, 16).ok()) {
            Some(escaped) if byte == b'%' => {
                bytes.push(escaped);
                rest = &rest[2..];
            }
            _ => bytes.push(byte),
        }
    }
    Some(OsString::from_vec(bytes).into())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn paths_survive_as_uris() {
        let path = Path::new("/music/Étude #2 100%.mid");
        assert_eq!(uri_list(path), "file:///music/%C3%89tude%20%232%20100%25.mid\r\n");
        assert_eq!(first_path(uri_list(path).as_bytes()).unwrap(), path);
        for list in ["# two\nfile://studio/a%20b%\nfile:///c", "file:/a b%"] {
            assert_eq!(first_path(list.as_bytes()).unwrap(), Path::new("/a b%"));
        }
        assert_eq!([&b"http://a/b"[..], b"file://", b""].map(first_path), [None, None, None]);
    }
}
