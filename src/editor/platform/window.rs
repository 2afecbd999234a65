//! Puts the editor in the host's window.

use std::error::Error;
use std::path::PathBuf;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex};

use nice_plug::context::gui::GuiContext;
use nice_plug::editor::dpi::NativeSize;
use nice_plug::editor::{HostMethods, ParentWindowHandle, ResizeHint, SpawnedEditor};
use nice_plug_egui::baseview::HandlerError;
use nice_plug_egui::resizable_window::ResizableWindow;
use nice_plug_egui::{
    EguiEditorHandle, EguiEditorState, EguiNiceSettings, Frame, NiceEguiApp, RepaintNotifier,
};

use super::desktop::SystemDesktop;
use super::drag;
use super::keys::{KeptKeys, KeyForwarder};
use super::owner::Owner;
use super::sizing::{MIN_SIZE, Sizing, system_scale};
use crate::editor::jobs::Job;
use crate::editor::panels::learn::LearnView;
use crate::editor::panels::tool_bar;
use crate::editor::state::{commands, input_level};
use crate::editor::widgets::theme;
use crate::editor::{ACTIVE_REPAINT, Editor};
use crate::parameters::Parameters;
use crate::runtime::lock;

/// Opens each window at the size that was stored, which the framework's adapter alone cannot.
pub struct Window {
    parameters: Arc<Parameters>,
    sizing: Sizing,
    waker: RepaintNotifier,
    /// A Learn that was in progress when the window closed. It goes on when the window next opens.
    suspended: Arc<Mutex<Option<LearnView>>>,
}

impl Window {
    pub fn new(parameters: Arc<Parameters>) -> Self {
        let sizing = Sizing::new(Arc::clone(&parameters));
        Self { parameters, sizing, waker: RepaintNotifier::new(), suspended: Arc::default() }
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
        let ((size, zoom), scale) = (self.sizing.stored(), scale.or_else(system_scale));
        let settings = EguiNiceSettings::new().with_tile("Notetap").with_resize_hint(self.resize_hint());
        let adapter = nice_plug_egui::create_egui_editor(
            EguiEditorState::from_size(size, zoom),
            self.waker.clone(),
            settings,
            app,
        );
        adapter.ok_or("the editor could not be made")?.spawn(parent, wait_for_parent, scale, context, host)
    }

    pub fn app(&self) -> App {
        App {
            parameters: Arc::clone(&self.parameters),
            sizing: self.sizing.clone(),
            waker: self.waker.clone(),
            suspended: Arc::clone(&self.suspended),
            open: None,
            keys: None,
            watchers: Vec::new(),
            dropped: Arc::default(),
            dragging: Job::default(),
        }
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
        self.sizing.native()
    }

    fn resize_hint(&self) -> ResizeHint {
        ResizeHint::resizable().with_min_logical_size(MIN_SIZE)
    }
}

/// One opening of the editor.
pub struct App {
    parameters: Arc<Parameters>,
    sizing: Sizing,
    waker: RepaintNotifier,
    suspended: Arc<Mutex<Option<LearnView>>>,
    open: Option<(Editor, GuiContext)>,
    keys: Option<KeyForwarder>,
    /// The jobs that watch for input and for dropped files while the window is open.
    watchers: Vec<Job<()>>,
    dropped: Arc<Mutex<Option<PathBuf>>>,
    dragging: Job<()>,
}

impl App {
    /// Wakes the window when sound arrives or is refused, audio starts or stops, or a footswitch is pressed, so
    /// that it need not draw to find out.
    fn watch_input(&self) -> Job<()> {
        let (parameters, waker) = (Arc::clone(&self.parameters), self.waker.clone());
        Job::start(move |progress| {
            let (shared, mut was_running) = (&parameters.shared, false);
            let indicators = || {
                let is_holding = shared.meters.is_holding.load(Relaxed);
                (is_holding, parameters.preset_changes.load(Relaxed), input_level::refusal(&parameters))
            };
            while progress.report(0.0) {
                let shown = indicators();
                let clock = shared.meters.now();
                std::thread::sleep(ACTIVE_REPAINT);
                let is_running = shared.meters.now() != clock;
                let is_loud =
                    20.0 * shared.meters.rms.load(Relaxed).log10() > input_level::gate_db(&parameters);
                waker.request_repaint_with(is_running != was_running || is_loud || indicators() != shown);
                was_running = is_running;
            }
            Ok(())
        })
    }
}

/// The keys that are kept from the host: all while typing, the shortcuts while a take is edited, and
/// otherwise the arrows of a slider that has been clicked.
fn kept_keys(context: &egui::Context, editor: &Editor) -> KeptKeys {
    let plain = |key| egui::KeyboardShortcut::new(egui::Modifiers::NONE, key);
    if context.text_edit_focused() {
        KeptKeys::All
    } else if editor.wants_keys() {
        KeptKeys::Only(commands::shortcuts().chain(tool_bar::shortcut_keys().map(plain)).collect())
    } else if context.egui_wants_keyboard_input() {
        KeptKeys::Only([egui::Key::ArrowLeft, egui::Key::ArrowRight].map(plain).into())
    } else {
        KeptKeys::Only(Vec::new())
    }
}

impl NiceEguiApp for App {
    fn build(
        &mut self,
        egui: egui::Context,
        context: GuiContext,
        frame: &mut Frame,
    ) -> Result<(), HandlerError> {
        theme::apply(&egui);
        self.sizing.open(frame.baseview_window().scale_factor());
        let desktop = SystemDesktop { owner: Owner::of(frame.baseview_window()) };
        let mut editor = Editor::new(Arc::clone(&self.parameters), Arc::new(desktop));
        editor.resume_learning(lock(&self.suspended).take());
        self.open = Some((editor, context));
        self.watchers = vec![self.watch_input()];
        #[cfg(target_os = "linux")]
        {
            let (dropped, waker) = (Arc::clone(&self.dropped), self.waker.clone());
            self.watchers.extend(drag::accept(frame.baseview_window(), move |path| {
                *lock(&dropped) = Some(path);
                waker.request_repaint();
            }));
        }
        self.parameters.shared.commands.editor_open.store(true, Relaxed);
        Ok(())
    }

    fn ui(&mut self, ui: &mut egui::Ui, frame: &mut Frame) {
        let Some((editor, context)) = &mut self.open else { return };
        if let Some(path) = lock(&self.dropped).take() {
            editor.file_to_open = Some(path);
        }
        let window = ResizableWindow::new("window").min_size(egui::vec2(MIN_SIZE.width, MIN_SIZE.height));
        let free = egui::UiBuilder::new().max_rect(ui.available_rect_before_wrap());
        editor.run_frame(|editor| {
            window.show(ui, |ui| ui.scope_builder(free, |ui| editor.show(ui, &context.param_setter())));
        });
        let keys = self.keys.get_or_insert_with(|| KeyForwarder::start(frame.baseview_window()));
        keys.keep(kept_keys(ui.ctx(), editor), frame);
        if self.dragging.is_busy() {
            ui.ctx().request_repaint_after(ACTIVE_REPAINT);
        }
        let started = editor.file_to_drag.take().map(|path| {
            // The system may swallow the release of the mouse button.
            ui.ctx().stop_dragging();
            drag::start(frame.baseview_window(), path).map(|job| self.dragging = job)
        });
        if let Some(Err(cause)) = started.or_else(|| self.dragging.outcome()) {
            self.parameters.shared.notices.post(format!("{cause}."));
        }
        self.sizing.update(ui.ctx(), frame.baseview_window().scale_factor());
    }
}

impl Drop for App {
    fn drop(&mut self) {
        self.parameters.shared.commands.editor_open.store(false, Relaxed);
        if let Some((editor, _)) = &mut self.open {
            *lock(&self.suspended) = editor.suspend_learning();
        }
    }
}
