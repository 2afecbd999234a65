//! Dragging out on Windows and macOS, by the `drag` crate.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::PathBuf;

use nice_plug_egui::baseview::WindowContext;
use raw_window_handle::HasWindowHandle;

use crate::editor::jobs::{Fallible, Job};
use crate::editor::widgets::theme;
use crate::runtime::library;

/// The system runs the drag, so the job has nothing to do.
pub fn start(window: &WindowContext, path: PathBuf) -> Fallible<Job<()>> {
    // The system calls back into this library, whatever becomes of the plugin meanwhile.
    library::pin();
    #[cfg(windows)]
    deferred::begin(window.platform_handle(), path);
    #[cfg(not(windows))]
    begin(window, path)?;
    Ok(Job::default())
}

fn begin(window: &impl HasWindowHandle, path: PathBuf) -> Fallible<()> {
    let (item, image) = (drag::DragItem::Files(vec![path]), drag::Image::Raw(picture()?));
    let start = || drag::start_drag(window, item, image, |_, _| {}, drag::Options::default());
    // On macOS the crate panics if another copy of it in the host has registered its class.
    let outcome = catch_unwind(AssertUnwindSafe(start))
        .map_err(|_| "Dragging does not work here. Save the MIDI file, and import it")?;
    Ok(outcome.map_err(|cause| cause.to_string())?)
}

/// A PNG of three notes, which follows the pointer.
fn picture() -> Fallible<Vec<u8>> {
    let (width, height, mut bytes) = (48, 30, Vec::new());
    let pixel = |x: u32, y: u32| {
        let is_note = (3..45).contains(&x) && (y + 8 * ((x - 3) / 14)).abs_diff(23) < 3;
        if is_note { theme::ACCENT } else { theme::PANEL }.to_array()
    };
    let pixels = Vec::from_iter((0..width * height).flat_map(|index| pixel(index % width, index / width)));
    let mut encoder = png::Encoder::new(&mut bytes, width, height);
    encoder.set_color(png::ColorType::Rgba);
    encoder.write_header()?.write_image_data(&pixels)?;
    Ok(bytes)
}

/// Windows runs a message loop of its own until the drop, which must not happen inside a frame: the
/// window library cannot be entered twice. So the drag begins from a timer.
#[cfg(windows)]
#[allow(unsafe_code, reason = "host glue: it asks the system's message loop")]
mod deferred {
    use std::cell::RefCell;
    use std::path::PathBuf;

    use nice_plug_egui::baseview::PlatformHandle;
    use raw_window_handle::{HasWindowHandle, RawWindowHandle};
    use windows_sys::Win32::Foundation::HWND;
    use windows_sys::Win32::UI::WindowsAndMessaging::{KillTimer, PostMessageW, SetTimer, WM_LBUTTONUP};

    thread_local!(static WAITING: RefCell<Option<(PlatformHandle, PathBuf)>> = const { RefCell::new(None) });

    pub fn begin(window: PlatformHandle, path: PathBuf) {
        WAITING.set(Some((window, path)));
        // SAFETY: the timer belongs to this thread, and its function stays loaded.
        unsafe { SetTimer(std::ptr::null_mut(), 0, 0, Some(run)) };
    }

    extern "system" fn run(_: HWND, _: u32, timer: usize, _: u32) {
        // SAFETY: it is the timer that `begin` made.
        unsafe { KillTimer(std::ptr::null_mut(), timer) };
        let Some((window, path)) = WAITING.take() else { return };
        let _ = super::begin(&window, path);
        if let Ok(RawWindowHandle::Win32(handle)) = window.window_handle().map(|handle| handle.as_raw()) {
            // SAFETY: posting to a window that has gone only fails. The drag swallowed the button's release.
            unsafe { PostMessageW(handle.hwnd.get() as HWND, WM_LBUTTONUP, 0, 0) };
        }
    }
}
