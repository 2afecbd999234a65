//! The window's size, which is stored in points and told to the host in the system's units.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use atomic_float::AtomicF64;
use egui::{Vec2, ViewportCommand, vec2};
use nice_plug::editor::dpi::{LogicalSize, NativeSize};

use super::controls::{read, write};
use crate::parameters::Parameters;

pub const LEAST_SIZE: LogicalSize<f32> = LogicalSize::new(740.0, 480.0);
const MOST_POINTS: f32 = 4_000.0;

#[derive(Clone)]
pub struct Sizing {
    parameters: Arc<Parameters>,
    /// The screen's scale when the window was last open.
    scale: Arc<AtomicF64>,
    /// The sizes that the next frames ask for, the last first.
    requests: Vec<Vec2>,
}

impl Sizing {
    pub fn new(parameters: Arc<Parameters>) -> Self {
        Self { parameters, scale: Arc::new(AtomicF64::new(1.0)), requests: Vec::new() }
    }

    /// The size in points and the zoom, made sane.
    pub fn stored(&self) -> (LogicalSize<f32>, f32) {
        let (width, height) = read(&self.parameters.editor_size);
        let size = LogicalSize::new(
            width.clamp(LEAST_SIZE.width, MOST_POINTS),
            height.clamp(LEAST_SIZE.height, MOST_POINTS),
        );
        (size, read(&self.parameters.editor_zoom).clamp(1.0, 2.0))
    }

    /// What the host is told.
    pub fn native(&self) -> NativeSize<u32> {
        let (size, zoom) = self.stored();
        NativeSize::from_size(
            LogicalSize::new(size.width * zoom, size.height * zoom).into(),
            self.scale.load(Relaxed),
        )
    }

    /// Takes the scale of the screen that the window has opened on. The host made room before that was
    /// known, and under VST3 the framework drops a request for more that comes so early. It passes on
    /// only changes, so the size is changed and changed back.
    pub fn open(&mut self, scale: f64) {
        let (told, size) = (self.native(), self.stored().0);
        self.scale.store(scale, Relaxed);
        if self.native() != told {
            self.requests = vec![vec2(size.width, size.height), vec2(size.width, size.height + 1.0)];
        }
    }

    /// Takes a frame, on a screen of this `scale`.
    pub fn follow(&mut self, context: &egui::Context, scale: f64) {
        self.scale.store(scale, Relaxed);
        if let Some(size) = self.requests.pop() {
            context.send_viewport_cmd(ViewportCommand::InnerSize(size));
            context.request_repaint();
        } else {
            write(&self.parameters.editor_size, context.content_rect().size().into());
        }
        write(&self.parameters.editor_zoom, context.zoom_factor());
    }
}

/// For when the host has named no scale, as under VST3, where the framework drops one that is named before
/// the window opens. In some programs on Windows, the window library then draws at 100% on any screen.
#[allow(unsafe_code, reason = "host glue: it asks the system")]
pub fn system_scale() -> Option<f64> {
    // SAFETY: it takes no arguments.
    #[cfg(windows)]
    return Some(f64::from(unsafe { windows_sys::Win32::UI::HiDpi::GetDpiForSystem() }) / 96.0);
    #[cfg(not(windows))]
    return None;
}
