//! The window on Windows.
#![allow(unsafe_code, reason = "it is the host's window and message loop")]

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
        Self(unsafe { CreateWindowExW(0, class, null(), style, 0, 0, 900, 600, none, none, none, null()) })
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
