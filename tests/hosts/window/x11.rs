//! The window on X11.

use std::process::Command;

use x11rb::connection::Connection;
use x11rb::protocol::Event;
use x11rb::protocol::xproto::{ConnectionExt, CreateWindowAux, EventMask, Window, WindowClass};
use x11rb::rust_connection::RustConnection;

use super::Edge;

pub struct HostWindow(RustConnection, Window);

impl HostWindow {
    pub fn open() -> Self {
        let (display, screen) = RustConnection::connect(None).unwrap();
        let (root, id) = (display.setup().roots[screen].root, display.generate_id().unwrap());
        let keys = CreateWindowAux::new().event_mask(EventMask::KEY_PRESS | EventMask::KEY_RELEASE);
        display.create_window(0, id, root, 0, 0, 1_000, 700, 0, WindowClass::INPUT_OUTPUT, 0, &keys).unwrap();
        display.map_window(id).unwrap().check().unwrap();
        Self(display, id)
    }

    pub fn handle(&self) -> vst3_host::WindowHandle {
        vst3_host::WindowHandle::from_x11(self.1)
    }

    pub fn click(&self, [x, y]: [u32; 2]) {
        xdotool(&format!("mousemove {x} {y} click 1"));
    }

    /// Clicks in the editor's corner, and presses the key if that gave the editor the focus.
    pub fn press_space_in_the_editor(&self) {
        self.click([2, 2]);
        let focus = self.0.get_input_focus().unwrap().reply().unwrap().focus;
        if self.0.query_tree(self.1).unwrap().reply().unwrap().children.contains(&focus) {
            xdotool("key space");
        }
    }

    pub fn spaces(&self) -> Vec<Edge> {
        let is_space = |code| {
            self.0.get_keyboard_mapping(code, 1).unwrap().reply().unwrap().keysyms[0] == u32::from(b' ')
        };
        let edge = |event| match event {
            Event::KeyPress(key) if is_space(key.detail) => Some(Edge::Press),
            Event::KeyRelease(key) if is_space(key.detail) => Some(Edge::Release),
            _ => None,
        };
        std::iter::from_fn(|| self.0.poll_for_event().unwrap()).filter_map(edge).collect()
    }
}

fn xdotool(words: &str) {
    assert!(Command::new("xdotool").args(words.split(' ')).status().unwrap().success());
}
