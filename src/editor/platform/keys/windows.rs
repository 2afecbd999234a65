//! On Windows, the window library takes the editor's keys out of the message queue with a hook. A later hook
//! is called first, so this one sees them, and posts a copy to the host's window.
#![allow(unsafe_code, reason = "host glue: it hooks the host's message loop")]

use std::ptr::null_mut;
use std::sync::{Arc, Mutex};

use egui::Key;
use nice_plug_egui::baseview::WindowContext;
use raw_window_handle::{HasWindowHandle, RawWindowHandle};
use windows_sys::Win32::Foundation::{LPARAM, LRESULT, WPARAM};
use windows_sys::Win32::System::Threading::GetCurrentThreadId;
use windows_sys::Win32::UI::Input::KeyboardAndMouse::*;
use windows_sys::Win32::UI::WindowsAndMessaging::*;

use super::KeptKeys;
use crate::runtime::lock;

/// One hook serves every open editor, as the window library's does.
static HOOK: Mutex<Hook> = Mutex::new(Hook { handle: 0, editors: Vec::new() });

struct Hook {
    handle: usize,
    editors: Vec<Editor>,
}

struct Editor {
    window: usize,
    kept: Arc<Mutex<KeptKeys>>,
    /// The keys whose presses went to the host, so that their releases do too.
    held: Vec<VIRTUAL_KEY>,
}

/// Stops forwarding a window's keys when it is dropped.
pub struct Registration(usize);

pub fn forward(window: &WindowContext, kept: Arc<Mutex<KeptKeys>>) -> Option<Registration> {
    let RawWindowHandle::Win32(handle) = window.window_handle().ok()?.as_raw() else { return None };
    let (window, mut hook) = (handle.hwnd.get() as usize, lock(&HOOK));
    if hook.editors.is_empty() {
        // SAFETY: the hook is for this thread, and is removed with the last editor.
        let handle =
            unsafe { SetWindowsHookExW(WH_GETMESSAGE, Some(inspect), null_mut(), GetCurrentThreadId()) };
        hook.handle = handle as usize;
    }
    hook.editors.push(Editor { window, kept, held: Vec::new() });
    Some(Registration(window))
}

impl Drop for Registration {
    fn drop(&mut self) {
        let mut hook = lock(&HOOK);
        hook.editors.retain(|editor| editor.window != self.0);
        if hook.editors.is_empty() {
            // SAFETY: it is the hook that `forward` set.
            unsafe { UnhookWindowsHookEx(hook.handle as HHOOK) };
        }
    }
}

unsafe extern "system" fn inspect(code: i32, removal: WPARAM, message: LPARAM) -> LRESULT {
    // SAFETY: with `HC_ACTION`, the last argument points to the message. The other calls take no pointer.
    unsafe {
        if code == HC_ACTION as i32 && removal & PM_REMOVE as usize != 0 {
            let message = *(message as *const MSG);
            // The standalone's window has no parent.
            if is_for_the_host(&message) && !GetParent(message.hwnd).is_null() {
                PostMessageW(GetParent(message.hwnd), message.message, message.wParam, message.lParam);
            }
        }
        CallNextHookEx(null_mut(), code, removal, message)
    }
}

fn is_for_the_host(message: &MSG) -> bool {
    let is_press = match message.message {
        WM_KEYDOWN | WM_SYSKEYDOWN => true,
        WM_KEYUP | WM_SYSKEYUP => false,
        _ => return false,
    };
    let (code, mut hook) = (message.wParam as VIRTUAL_KEY, lock(&HOOK));
    let Some(editor) = hook.editors.iter_mut().find(|editor| editor.window == message.hwnd as usize) else {
        return false;
    };
    let was_held = editor.held.contains(&code);
    editor.held.retain(|&held| held != code);
    if !is_press {
        return was_held;
    }
    // SAFETY: it takes no pointer.
    let with_control = unsafe { GetKeyState(VK_CONTROL.into()) } < 0;
    // Alt changes a drag in the editor, and alone it would open the host's menu.
    if code == VK_MENU || lock(&editor.kept).contains(key_of(code), with_control) {
        return false;
    }
    editor.held.push(code);
    true
}

fn key_of(code: VIRTUAL_KEY) -> Option<Key> {
    Some(match code {
        VK_SPACE | VK_0..=VK_9 | VK_A..=VK_Z => return Key::from_name(&char::from(code as u8).to_string()),
        VK_BACK => Key::Backspace,
        VK_TAB => Key::Tab,
        VK_RETURN => Key::Enter,
        VK_ESCAPE => Key::Escape,
        VK_HOME => Key::Home,
        VK_LEFT => Key::ArrowLeft,
        VK_UP => Key::ArrowUp,
        VK_RIGHT => Key::ArrowRight,
        VK_DOWN => Key::ArrowDown,
        VK_PRIOR => Key::PageUp,
        VK_NEXT => Key::PageDown,
        VK_END => Key::End,
        VK_DELETE => Key::Delete,
        _ => return None,
    })
}
