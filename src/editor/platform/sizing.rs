//! The window's size, which is stored in points and told to the host in the system's units.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use atomic_float::AtomicF64;
use egui::{Vec2, ViewportCommand, vec2};
use nice_plug::editor::dpi::{LogicalSize, NativeSize};

use crate::editor::widgets::parameters::{read_preference, write_preference};
use crate::parameters::Parameters;

pub const MIN_SIZE: LogicalSize<f32> = LogicalSize::new(740.0, 480.0);
const MAX_POINTS: f32 = 4_000.0;

#[derive(Clone)]
pub struct Sizing {
    parameters: Arc<Parameters>,
    /// The screen's scale when the window was last open.
    scale: Arc<AtomicF64>,
    /// The sizes to request in the next frames, in reverse order.
    requests: Vec<Vec2>,
}

impl Sizing {
    pub fn new(parameters: Arc<Parameters>) -> Self {
        Self { parameters, scale: Arc::new(AtomicF64::new(1.0)), requests: Vec::new() }
    }

    /// The stored size in points and the zoom, both clamped to their limits.
    pub fn stored(&self) -> (LogicalSize<f32>, f32) {
        let (width, height) = read_preference(&self.parameters.editor_size);
        let size = LogicalSize::new(
            width.clamp(MIN_SIZE.width, MAX_POINTS),
            height.clamp(MIN_SIZE.height, MAX_POINTS),
        );
        (size, read_preference(&self.parameters.editor_zoom).clamp(1.0, 2.0))
    }

    /// The size that is reported to the host.
    pub fn native(&self) -> NativeSize<u32> {
        let (size, zoom) = self.stored();
        NativeSize::from_size(
            LogicalSize::new(size.width * zoom, size.height * zoom).into(),
            self.scale.load(Relaxed),
        )
    }

    /// Sets the scale of the screen on which the window has opened, and resizes the host's frame to match.
    ///
    /// Under VST3 on Windows, nice-plug 0.4.2 drops the resize that is requested while the window is first
    /// shown. Only a change of size is requested again, so the next two frames add a point and remove it.
    pub fn open(&mut self, scale: f64) {
        let (told, size) = (self.native(), self.stored().0);
        self.scale.store(scale, Relaxed);
        if self.native() != told {
            self.requests = vec![vec2(size.width, size.height), vec2(size.width, size.height + 1.0)];
        }
    }

    /// Stores the window's size and zoom. It is called in every frame, with the screen's `scale`.
    pub fn update(&mut self, context: &egui::Context, scale: f64) {
        self.scale.store(scale, Relaxed);
        if let Some(size) = self.requests.pop() {
            context.send_viewport_cmd(ViewportCommand::InnerSize(size));
            context.request_repaint();
        } else {
            write_preference(&self.parameters.editor_size, context.content_rect().size().into());
        }
        write_preference(&self.parameters.editor_zoom, context.zoom_factor());
    }
}

/// The system's scale, for when the host gives none. Under VST3 the framework drops a scale that is given
/// before the window opens, and in some Windows hosts the window would then be drawn at 100%.
#[allow(unsafe_code, reason = "host glue: it asks the system")]
pub fn system_scale() -> Option<f64> {
    // SAFETY: it takes no arguments.
    #[cfg(windows)]
    return Some(f64::from(unsafe { windows_sys::Win32::UI::HiDpi::GetDpiForSystem() }) / 96.0);
    #[cfg(not(windows))]
    return None;
}
