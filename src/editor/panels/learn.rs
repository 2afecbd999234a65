//! The guided view in which Notetap learns an instrument. Nothing changes until Done.

use std::sync::Arc;

use egui::{Align, Align2, Button, FontId, Layout, Panel, Rect, RichText, Sense, Ui, WidgetInfo, pos2, vec2};

use crate::editor::jobs::{Fallible, Job};
use crate::editor::roll::keyboard::is_black;
use crate::editor::widgets::{self, theme};
use crate::learning::{Coverage, Heard, Learner};
use crate::midi::key_name;
use crate::plca::Bank;
use crate::runtime::Shared;
use crate::spectrum::{HIGHEST_KEY, LOWEST_KEY, SAMPLE_RATE};

const KEYS: std::ops::RangeInclusive<u8> = LOWEST_KEY..=HIGHEST_KEY;
const WHITE_KEYS: f32 = 52.0;
const LEGEND: [(Coverage, &str); 3] = [
    (Coverage::Played, "Learned"),
    (Coverage::Near, "Covered by a neighbour"),
    (Coverage::Far, "Worth playing too"),
];

pub enum LearnResult {
    Cancelled,
    Learned(Bank),
}

/// A Learn in progress. While it listens, the input is tapped and no take is recorded.
pub struct LearnView {
    shared: Arc<Shared>,
    /// `None` while the job is making the bank. The job returns the learner with its result.
    learner: Option<Learner>,
    job: Job<(Learner, Fallible<Bank>)>,
    name: String,
    /// The latest sound that the learner heard.
    last: Option<Heard>,
    coverage: Vec<(u8, Coverage)>,
    /// Why Done failed, until another sound is heard.
    error: Option<String>,
}

impl LearnView {
    pub fn begin(shared: Arc<Shared>) -> Fallible<Self> {
        let learner = Some(Learner::new(SAMPLE_RATE)?);
        let name = "My instrument".into();
        let view = Self {
            shared,
            learner,
            job: Job::default(),
            name,
            last: None,
            coverage: Vec::new(),
            error: None,
        };
        view.set_listening(true);
        Ok(view)
    }

    /// Stops or resumes listening. What has been learned so far stays.
    pub fn set_listening(&self, listens: bool) {
        if listens {
            self.shared.playback.stop();
        }
        self.shared.input_tap.set_open(listens);
        self.shared.project.takes().paused = listens;
    }

    /// Makes a bank of the notes so far, and waits for it. It is for when the view itself cannot go on.
    pub fn salvage(mut self) -> Option<Bank> {
        self.start_learning();
        loop {
            match self.job.outcome() {
                Some(outcome) => return outcome.ok()?.1.ok(),
                None if self.is_busy() => std::thread::sleep(std::time::Duration::from_millis(5)),
                None => return None,
            }
        }
    }

    /// Starts the job that makes the bank, unless it is running.
    fn start_learning(&mut self) {
        let Some(mut learner) = self.learner.take() else { return };
        let name = self.name.clone();
        self.job = Job::start_parallel(move |_| {
            learner.finish();
            let bank = learner.lesson(&name).map(|lesson| Arc::unwrap_or_clone(lesson.templates.0));
            Ok((learner, bank.map_err(Into::into)))
        });
    }

    pub fn is_busy(&self) -> bool {
        self.job.is_busy()
    }

    pub fn show(&mut self, ui: &mut Ui) -> Option<LearnResult> {
        let heard = self.shared.input_tap.drain();
        if let Some(learner) = &mut self.learner {
            learner.push(&heard);
            if self.last != learner.last() {
                self.error = None;
            }
            self.last = learner.last();
            self.coverage = KEYS.map(|key| (key, learner.coverage(key))).collect();
        }
        let cancelled = Panel::bottom("lesson").frame(theme::bar(8, 6)).show(ui, |ui| self.buttons(ui)).inner;
        egui::CentralPanel::default().frame(theme::bar(0, 0).fill(theme::ROLL)).show(ui, |ui| self.guide(ui));
        match self.job.outcome() {
            Some(Ok((_, Ok(bank)))) => Some(LearnResult::Learned(bank)),
            Some(Ok((learner, Err(cause)))) => {
                (self.last, self.error) = (learner.last(), Some(format!("{cause}.")));
                self.learner = Some(learner);
                None
            }
            Some(Err(cause)) => {
                self.shared.notices.post(format!("{cause}."));
                Some(LearnResult::Cancelled)
            }
            None => cancelled.then_some(LearnResult::Cancelled),
        }
    }

    /// Returns whether Cancel was pressed.
    fn buttons(&mut self, ui: &mut Ui) -> bool {
        let row = ui.horizontal(|ui| {
            ui.label(RichText::new("Name").weak());
            widgets::text_field(ui, "Name", &mut self.name, 200.0, false);
            ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
                let done = ui
                    .add_enabled(!self.is_busy(), widgets::primary_button("Done").min_size(vec2(84.0, 0.0)));
                if done.clicked() {
                    self.start_learning();
                }
                ui.add(Button::new("Cancel").min_size(vec2(84.0, 0.0))).clicked()
            })
        });
        row.inner.inner
    }

    fn guide(&mut self, ui: &mut Ui) {
        let keyboard =
            vec2(ui.available_width(), (ui.available_width() / 8.0).min(0.3 * ui.available_height()));
        ui.add_space(((ui.available_height() - keyboard.y - 210.0) / 2.0).max(4.0));
        ui.vertical_centered(|ui| {
            ui.label(RichText::new("Play single notes, from low to high").size(19.0));
            let advice = "Any that you like, each for about a second. Every third or fourth key is enough.";
            ui.label(RichText::new(advice).weak());
            ui.add_space(10.0);
            let (headline, colour, advice) = match (&self.error, self.last) {
                _ if self.is_busy() => ("Learning…".into(), theme::ACCENT, String::new()),
                (Some(error), _) => ("Not yet".into(), theme::WARNING, error.clone()),
                (None, Some(Heard { pitch: Err(fault), .. })) => (
                    "Once more".into(),
                    theme::WARNING,
                    format!("{}.", fault.to_string().trim_end_matches('.')),
                ),
                (None, heard) => match heard.and_then(|heard| heard.key()) {
                    Some(key) => {
                        let advice = "Not that note? Click the right key. Not cleanly played? Play it again.";
                        (key_name(key), theme::ACCENT, advice.into())
                    }
                    None => ("Listening…".into(), theme::DIM_TEXT, String::new()),
                },
            };
            ui.label(RichText::new(headline).size(32.0).color(colour));
            ui.label(advice);
        });
        ui.add_space(14.0);
        self.keyboard(ui, keyboard);
        ui.add_space(6.0);
        ui.horizontal(|ui| {
            for (coverage, meaning) in LEGEND {
                let swatch = ui.allocate_space(vec2(12.0, 12.0)).1;
                ui.painter().rect_filled(swatch, 2, key_colour(coverage, false));
                ui.label(RichText::new(meaning).small().weak());
                ui.add_space(8.0);
            }
            let played = self.coverage.iter().filter(|(_, coverage)| *coverage == Coverage::Played).count();
            let tally = match played {
                0 => String::new(),
                _ => format!("{} learned. A right click forgets one.", widgets::note_count(played)),
            };
            ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
                ui.label(RichText::new(tally).small().weak())
            });
        });
    }

    fn keyboard(&mut self, ui: &mut Ui, size: egui::Vec2) {
        let rect = ui.allocate_space(size).1;
        let width = size.x / WHITE_KEYS;
        // The black keys come last, so that they are on top.
        let (black, white): (Vec<_>, Vec<_>) = self.coverage.iter().partition(|(key, _)| is_black(*key));
        for (key, coverage) in white.into_iter().chain(black) {
            let left =
                rect.left() + width * (LOWEST_KEY..key).filter(|&below| !is_black(below)).count() as f32;
            let place = if is_black(key) {
                Rect::from_min_size(
                    pos2(left - 0.5 - 0.32 * width, rect.top()),
                    vec2(0.64 * width, 0.6 * size.y),
                )
            } else {
                Rect::from_min_size(pos2(left, rect.top()), vec2(width - 1.0, size.y))
            };
            let response =
                ui.interact(place, ui.scope_id().with(key), Sense::click()).on_hover_text(key_name(key));
            let is_played = coverage == Coverage::Played;
            response.widget_info(|| WidgetInfo::selected(egui::Role::Button, true, is_played, key_name(key)));
            let colour = key_colour(coverage, is_black(key));
            let colour = if response.hovered() { colour.lerp_to_gamma(theme::DIM_TEXT, 0.4) } else { colour };
            let (painter, outline) = (ui.painter(), egui::Stroke::new(f32::from(is_black(key)), theme::ROLL));
            painter.rect(place, 2, colour, outline, egui::StrokeKind::Outside);
            if key % 12 == 0 {
                let font = FontId::proportional((0.68 * width).min(11.0));
                painter.text(
                    place.center_bottom() - vec2(0.0, 3.0),
                    Align2::CENTER_BOTTOM,
                    key_name(key),
                    font,
                    theme::BLACK_KEY,
                );
            }
            if self.last.and_then(|heard| heard.key()) == Some(key) {
                painter.circle_filled(pos2(place.center().x, rect.top() - 8.0), 4.0, theme::ACCENT);
            }
            match &mut self.learner {
                Some(learner) if response.clicked() => learner.correct(key),
                Some(learner) if response.secondary_clicked() => learner.forget(key),
                _ => {}
            }
        }
    }
}

fn key_colour(coverage: Coverage, is_black: bool) -> egui::Color32 {
    let unlit = if is_black { theme::BLACK_KEY } else { theme::WHITE_KEY };
    match coverage {
        Coverage::Played => theme::LEARNED,
        Coverage::Near => unlit.lerp_to_gamma(theme::ACCENT, if is_black { 0.25 } else { 0.4 }),
        Coverage::Far => unlit.lerp_to_gamma(theme::WARNING, if is_black { 0.3 } else { 0.55 }),
        Coverage::Outside => unlit,
    }
}

impl Drop for LearnView {
    fn drop(&mut self) {
        self.set_listening(false);
    }
}
