//! Puts the editor in the host's window.

use std::error::Error;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use atomic_float::AtomicF64;
use nice_plug::context::gui::GuiContext;
use nice_plug::editor::dpi::{LogicalSize, NativeSize};
use nice_plug::editor::{HostMethods, ParentWindowHandle, ResizeHint, SpawnedEditor};
use nice_plug_egui::baseview::{HandlerError, WindowSize};
use nice_plug_egui::resizable_window::ResizableWindow;
use nice_plug_egui::{
    EguiEditorHandle, EguiEditorState, EguiNiceSettings, Frame, KeyCapture, NiceEguiApp, RepaintNotifier,
};

use super::controls::{read, write};
use super::files::SystemDialogs;
use super::{Editor, theme};
use crate::parameters::Parameters;

const LEAST_SIZE: LogicalSize<f32> = LogicalSize::new(740.0, 460.0);
const MOST_POINTS: f32 = 4_000.0;

/// Opens each window at the size that was stored, which the framework's adapter alone cannot.
pub struct Window {
    parameters: Arc<Parameters>,
    /// The screen's scale when the window was last open.
    scale: Arc<AtomicF64>,
}

impl Window {
    pub fn new(parameters: Arc<Parameters>) -> Self {
        Self { parameters, scale: Arc::new(AtomicF64::new(1.0)) }
    }

    /// The size in points and the zoom, made sane.
    fn stored(&self) -> (LogicalSize<f32>, f32) {
        let (width, height) = read(&self.parameters.editor_size);
        let size = LogicalSize::new(
            width.clamp(LEAST_SIZE.width, MOST_POINTS),
            height.clamp(LEAST_SIZE.height, MOST_POINTS),
        );
        (size, read(&self.parameters.editor_zoom).clamp(1.0, 2.0))
    }

    /// A window that shows `app`.
    pub fn open(
        &self,
        app: impl NiceEguiApp,
        parent: Option<ParentWindowHandle>,
        wait_for_parent: bool,
        scale: Option<f64>,
        context: GuiContext,
        host: Option<HostMethods>,
    ) -> Result<SpawnedEditor<EguiEditorHandle>, Box<dyn Error>> {
        use nice_plug::editor::Editor as _;
        let (size, zoom) = self.stored();
        let settings = EguiNiceSettings::new().with_tile("Notetap").with_resize_hint(self.resize_hint());
        let adapter = nice_plug_egui::create_egui_editor(
            EguiEditorState::from_size(size, zoom),
            RepaintNotifier::new(),
            settings,
            app,
        );
        adapter.ok_or("the editor could not be made")?.spawn(parent, wait_for_parent, scale, context, host)
    }

    pub fn app(&self) -> App {
        App { parameters: Arc::clone(&self.parameters), scale: Arc::clone(&self.scale), open: None }
    }
}

impl nice_plug::editor::Editor for Window {
    type Handle = EguiEditorHandle;

    fn spawn(
        &self,
        parent: Option<ParentWindowHandle>,
        wait_for_parent: bool,
        scale: Option<f64>,
        context: GuiContext,
        host: Option<HostMethods>,
    ) -> Result<SpawnedEditor<Self::Handle>, Box<dyn Error>> {
        self.open(self.app(), parent, wait_for_parent, scale, context, host)
    }

    fn size(&self) -> NativeSize<u32> {
        let (size, zoom) = self.stored();
        NativeSize::from_size(
            LogicalSize::new(size.width * zoom, size.height * zoom).into(),
            self.scale.load(Relaxed),
        )
    }

    fn resize_hint(&self) -> ResizeHint {
        ResizeHint::resizable().with_min_logical_size(LEAST_SIZE)
    }
}

/// One opening of the editor.
pub struct App {
    parameters: Arc<Parameters>,
    scale: Arc<AtomicF64>,
    open: Option<(Editor, GuiContext)>,
}

impl NiceEguiApp for App {
    fn build(&mut self, egui: egui::Context, context: GuiContext, _: &mut Frame) -> Result<(), HandlerError> {
        theme::apply(&egui);
        self.open = Some((Editor::new(Arc::clone(&self.parameters), Arc::new(SystemDialogs)), context));
        self.parameters.shared.editor_open.store(true, Relaxed);
        Ok(())
    }

    fn ui(&mut self, ui: &mut egui::Ui, frame: &mut Frame) {
        let Some((editor, context)) = &mut self.open else { return };
        // The space bar and every other key stay the DAW's, unless a slider has been clicked.
        let arrows = ["ArrowLeft", "ArrowRight"].into_iter().filter_map(|name| name.parse().ok());
        frame.set_key_capture(if ui.memory(|memory| memory.focused().is_some()) {
            KeyCapture::CaptureKeys(arrows.collect())
        } else {
            KeyCapture::IgnoreAll
        });
        let window = ResizableWindow::new("window").min_size(egui::vec2(LEAST_SIZE.width, LEAST_SIZE.height));
        let free = egui::UiBuilder::new().max_rect(ui.available_rect_before_wrap());
        let show = |ui: &mut egui::Ui| ui.scope_builder(free, |ui| editor.show(ui, &context.param_setter()));
        let drawn = catch_unwind(AssertUnwindSafe(|| window.show(ui, show)));
        if drawn.is_err() {
            *editor = Editor::new(Arc::clone(&self.parameters), Arc::new(SystemDialogs));
        }
        write(&self.parameters.editor_size, ui.ctx().content_rect().size().into());
        write(&self.parameters.editor_zoom, ui.ctx().zoom_factor());
    }

    fn resized(&mut self, size: WindowSize) {
        self.scale.store(size.scale_factor, Relaxed);
    }
}

impl Drop for App {
    fn drop(&mut self) {
        self.parameters.shared.editor_open.store(false, Relaxed);
    }
}
