//! Keys that are pressed in the editor, and that it has no use for, reach the host's window.

use crate::host::vst3::Vst3;
use crate::support::eventually;
use system::HostWindow;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Edge {
    Press,
    Release,
}

#[test]
#[ignore = "needs a display; .ci/run gives it one"]
fn space_reaches_the_host_from_each_opening_of_the_editor() {
    let mut plugin = Vst3::load().0;
    for _ in 0..2 {
        let window = HostWindow::open();
        plugin.open_editor(window.handle()).unwrap();
        let mut edges = Vec::new();
        // The editor forwards keys from its first frame on.
        eventually("a key in the host's window", || {
            plugin.service_run_loop();
            window.press_space_in_the_editor();
            edges.extend(window.spaces());
            edges.contains(&Edge::Release)
        });
        assert_eq!(edges[..2], [Edge::Press, Edge::Release]);
        plugin.close_editor().unwrap();
    }
}

#[cfg(target_os = "linux")]
mod system {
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
            display
                .create_window(0, id, root, 0, 0, 900, 600, 0, WindowClass::INPUT_OUTPUT, 0, &keys)
                .unwrap();
            display.map_window(id).unwrap().check().unwrap();
            Self(display, id)
        }

        pub fn handle(&self) -> vst3_host::WindowHandle {
            vst3_host::WindowHandle::from_x11(self.1)
        }

        /// Clicks in the editor's corner, and presses the key if that gave the editor the focus.
        pub fn press_space_in_the_editor(&self) {
            let xdotool = |words: &str| {
                assert!(Command::new("xdotool").args(words.split(' ')).status().unwrap().success())
            };
            xdotool("mousemove 2 2 click 1");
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
}

#[cfg(windows)]
#[allow(unsafe_code, reason = "it is the host's window and message loop")]
mod system {
    use std::ptr::{null, null_mut};

    use windows_sys::Win32::Foundation::HWND;
    use windows_sys::Win32::UI::Input::KeyboardAndMouse::VK_SPACE;
    use windows_sys::Win32::UI::WindowsAndMessaging::*;

    use super::Edge;

    pub struct HostWindow(HWND);

    impl HostWindow {
        pub fn open() -> Self {
            let (class, style, none) = (windows_sys::w!("STATIC"), WS_POPUP | WS_VISIBLE, null_mut());
            // SAFETY: the class is the system's, and the other pointers may be null.
            Self(unsafe {
                CreateWindowExW(0, class, null(), style, 0, 0, 900, 600, none, none, none, null())
            })
        }

        pub fn handle(&self) -> vst3_host::WindowHandle {
            // SAFETY: the window is never destroyed.
            unsafe { vst3_host::WindowHandle::from_hwnd(self.0) }
        }

        /// Queues what the system does for the window that has the focus.
        pub fn press_space_in_the_editor(&self) {
            // SAFETY: these take no pointer.
            unsafe {
                let editor = GetWindow(self.0, GW_CHILD);
                assert!(!editor.is_null());
                PostMessageW(editor, WM_KEYDOWN, VK_SPACE.into(), 0x0039_0001);
                PostMessageW(editor, WM_KEYUP, VK_SPACE.into(), 0xc039_0001);
            }
        }

        /// Runs the message loop for a few messages, because an editor that draws may never let it empty.
        pub fn spaces(&self) -> Vec<Edge> {
            let (mut message, mut edges) = (MSG::default(), Vec::new());
            for _ in 0..20 {
                // SAFETY: it fills in the message.
                if unsafe { PeekMessageW(&mut message, null_mut(), 0, 0, PM_REMOVE) } == 0 {
                    break;
                }
                match (message.hwnd == self.0 && message.wParam == usize::from(VK_SPACE), message.message) {
                    (true, WM_KEYDOWN) => edges.push(Edge::Press),
                    (true, WM_KEYUP) => edges.push(Edge::Release),
                    _ => {}
                }
                // SAFETY: it is the message that was just taken.
                unsafe { DispatchMessageW(&message) };
            }
            edges
        }
    }
}
