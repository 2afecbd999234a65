//! Gives the host the keys that the editor does not use, so that Space still starts the DAW after a click.
//!
//! The window library does that on macOS. Elsewhere it takes the focus and keeps every key.

#[cfg(windows)]
mod windows;
#[cfg(target_os = "linux")]
mod x11;

use std::sync::{Arc, Mutex};

use egui::KeyboardShortcut;
use nice_plug_egui::baseview::WindowContext;
use nice_plug_egui::{Frame, KeyCapture};

use crate::runtime::lock;

/// The keys that the editor keeps from the host.
pub enum KeptKeys {
    All,
    Only(Vec<KeyboardShortcut>),
}

impl KeptKeys {
    /// Whether a key is kept. `key` is `None` for one that no shortcut could name.
    #[cfg(not(target_os = "macos"))]
    fn contains(&self, key: Option<egui::Key>, with_control: bool) -> bool {
        let Self::Only(shortcuts) = self else { return true };
        shortcuts.iter().any(|kept| Some(kept.logical_key) == key && kept.modifiers.command == with_control)
    }

    fn as_capture(&self) -> KeyCapture {
        let Self::Only(shortcuts) = self else { return KeyCapture::CaptureAll };
        let name = |shortcut: &KeyboardShortcut| match shortcut.logical_key.name() {
            "Space" => " ".into(),
            arrow @ ("Left" | "Right" | "Up" | "Down") => format!("Arrow{arrow}"),
            letter if letter.len() == 1 => letter.to_lowercase(),
            name => name.to_owned(),
        };
        KeyCapture::CaptureKeys(shortcuts.iter().filter_map(|kept| name(kept).parse().ok()).collect())
    }
}

/// Forwards one window's keys for as long as it lives.
pub struct KeyForwarder {
    kept: Arc<Mutex<KeptKeys>>,
    #[cfg(target_os = "linux")]
    _job: Option<crate::editor::jobs::Job<()>>,
    #[cfg(windows)]
    _registration: Option<windows::Registration>,
}

impl KeyForwarder {
    #[cfg_attr(target_os = "macos", allow(unused_variables))]
    pub fn start(window: &WindowContext) -> Self {
        let kept = Arc::new(Mutex::new(KeptKeys::Only(Vec::new())));
        Self {
            #[cfg(target_os = "linux")]
            _job: x11::forward(window, Arc::clone(&kept)).ok(),
            #[cfg(windows)]
            _registration: windows::forward(window, Arc::clone(&kept)),
            kept,
        }
    }

    /// Sets the keys that are not forwarded from now on.
    pub fn keep(&self, keys: KeptKeys, frame: &mut Frame) {
        frame.set_key_capture(keys.as_capture());
        *lock(&self.kept) = keys;
    }
}
