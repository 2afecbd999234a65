//! The top-level window that owns a file dialog, so that the dialog does not open behind it.

use nice_plug_egui::baseview::WindowContext;
use raw_window_handle::{
    DisplayHandle, HandleError, HasDisplayHandle, HasWindowHandle, RawWindowHandle, WindowHandle,
};

/// A window's ID on X11, or its handle on Windows. On macOS a dialog is always in front, and has no owner.
#[derive(Clone, Copy)]
#[cfg_attr(target_os = "macos", allow(dead_code))]
pub struct Owner(usize);

#[allow(unsafe_code, reason = "host glue: it asks the system")]
impl Owner {
    pub fn of(window: &WindowContext) -> Option<Self> {
        match window.window_handle().ok()?.as_raw() {
            RawWindowHandle::Xlib(handle) => Some(Self(handle.window as usize)),
            RawWindowHandle::Xcb(handle) => Some(Self(handle.window.get() as usize)),
            RawWindowHandle::Win32(handle) => Some(Self(handle.hwnd.get() as usize)),
            _ => None,
        }
    }

    /// The top-level window around this one. A host may move the editor, so it is looked up for each dialog.
    #[cfg(target_os = "linux")]
    fn top_level(self) -> Option<RawWindowHandle> {
        let top = super::drag::xdnd::Peer::connect().ok()?.top_level(self.0 as u32)?;
        Some(raw_window_handle::XlibWindowHandle::new(top.into()).into())
    }

    #[cfg(windows)]
    fn top_level(self) -> Option<RawWindowHandle> {
        use windows_sys::Win32::UI::WindowsAndMessaging::{GA_ROOT, GetAncestor};
        // SAFETY: for a window that has gone, it returns null.
        let top = unsafe { GetAncestor(self.0 as _, GA_ROOT) };
        Some(raw_window_handle::Win32WindowHandle::new((top as isize).try_into().ok()?).into())
    }

    #[cfg(target_os = "macos")]
    fn top_level(self) -> Option<RawWindowHandle> {
        None
    }
}

#[allow(unsafe_code, reason = "host glue: the dialog library takes a borrowed handle")]
impl HasWindowHandle for Owner {
    fn window_handle(&self) -> Result<WindowHandle<'_>, HandleError> {
        // SAFETY: both kinds of handle are numbers that the system checks, and not pointers.
        self.top_level().map(|raw| unsafe { WindowHandle::borrow_raw(raw) }).ok_or(HandleError::Unavailable)
    }
}

impl HasDisplayHandle for Owner {
    fn display_handle(&self) -> Result<DisplayHandle<'_>, HandleError> {
        Err(HandleError::Unavailable)
    }
}
