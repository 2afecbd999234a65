//! The strip that gives a take its tempo and bars. The notes keep their times.

use egui::{RichText, Ui};

use crate::editor::jobs::Job;
use crate::editor::state::EditContext;
use crate::editor::widgets;
use crate::midi::Meter;
use crate::rhythm::{FoundBars, TempoChoice};
use crate::takes::{PartOptions, Take};

const SIGNATURES: [(u8, u8); 9] = [(2, 4), (3, 4), (4, 4), (5, 4), (2, 2), (6, 8), (7, 8), (9, 8), (12, 8)];
const BPM: std::ops::RangeInclusive<f64> = 20.0..=400.0;
/// Bars at a steady tempo have at most this many tempos, with those of their lead-in.
const MAX_STEADY_TEMPOS: usize = 3;
/// A longer pause ends a run of taps.
const TAP_PAUSE_SECONDS: f64 = 2.0;

#[derive(Default)]
pub struct TempoStrip {
    /// What is in the field while it has the focus.
    typed: Option<String>,
    /// The times of the taps so far, on the editor's clock.
    taps: Vec<f64>,
    /// The job that finds the bars. It returns the take's ID and its new bars.
    job: Job<(u64, FoundBars)>,
    /// The ID of the take whose bars were last fitted, and its next likeliest tempos.
    others: (u64, Vec<f64>),
}

/// Formats a tempo with at most one decimal.
pub fn text(bpm: f64) -> String {
    ((10.0 * bpm).round() / 10.0).to_string()
}

impl TempoStrip {
    pub fn is_busy(&self) -> bool {
        self.job.is_busy() || !self.taps.is_empty()
    }

    pub fn update(&mut self, cx: &mut EditContext, time: f64) {
        if self.taps.last().is_some_and(|last| time - last > TAP_PAUSE_SECONDS) {
            if let Some((bpm, take)) = cx.edited().and_then(|take| Some((self.tapped(take)?, take))) {
                self.place_bars(cx, take.timeline.meters[0], TempoChoice::Exact(bpm));
            }
            self.taps.clear();
        }
        match self.job.outcome() {
            Some(Ok((id, FoundBars { timeline, other_tempos }))) if cx.state.view.take == Some(id) => {
                self.others = (id, other_tempos);
                cx.change("tempo", |take| (take.timeline, take.has_bars) = (timeline, true));
            }
            Some(Err(cause)) => cx.shared.notices.post(format!("{cause}.")),
            _ => {}
        }
    }

    pub fn show(&mut self, ui: &mut Ui, cx: &mut EditContext) {
        let Some(take) = cx.edited() else { return };
        let (bpm, meter, has_bars) = (take.timeline.tempos[0].bpm, take.timeline.meters[0], take.has_bars);
        // Bars that follow the playing go on following it.
        let near_or_exact = if take.timeline.tempos.len() > MAX_STEADY_TEMPOS {
            TempoChoice::Near
        } else {
            TempoChoice::Exact
        };
        ui.label(RichText::new("Tempo").weak());
        let shown = self.tapped(take).or(has_bars.then_some(bpm)).map(text).unwrap_or_default();
        let mut typed = self.typed.take().unwrap_or(shown.clone());
        let field =
            widgets::text_field(ui, "BPM", &mut typed, 48.0, false).on_hover_text("Quarter notes a minute.");
        if widgets::was_entered(&field) && typed != shown {
            // Text that is not a number becomes 0, which is refused as out of range.
            self.place_bars(
                cx,
                meter,
                TempoChoice::Exact(typed.trim().replace(',', ".").parse().unwrap_or(0.0)),
            );
        }
        self.typed = field.has_focus().then_some(typed);

        if ui.button("Find").on_hover_text("Finds the tempo and the beats from the notes.").clicked() {
            self.place_bars(cx, meter, TempoChoice::Auto);
        }
        let tap = ui.button("Tap").on_hover_text("Click along with the beat, a few times.");
        if tap.clicked() {
            self.taps.push(ui.input(|input| input.time));
        }
        for (label, factor) in [("Half", 0.5), ("Double", 2.0)] {
            let button = ui.add_enabled(has_bars, egui::Button::new(label));
            if button
                .on_hover_text("For a beat that was counted twice as fast or slow as you feel it.")
                .clicked()
            {
                self.place_bars(cx, meter, near_or_exact(factor * bpm));
            }
        }

        ui.add_space(6.0);
        let name = |(above, below): (u8, u8)| format!("{above}/{below}");
        let current = (meter.numerator, meter.denominator);
        let menu = widgets::menu("signature", &name(current), 60.0).wrap_mode(egui::TextWrapMode::Extend);
        let menu = menu.show_ui(ui, |ui| {
            ui.spacing_mut().item_spacing.y = 0.0;
            for signature @ (numerator, denominator) in SIGNATURES {
                if ui.selectable_label(signature == current, name(signature)).clicked() {
                    self.place_bars(
                        cx,
                        Meter { beat: 0.0, numerator, denominator },
                        if has_bars { near_or_exact(bpm) } else { TempoChoice::Auto },
                    );
                }
            }
        });
        widgets::accessible_name(&menu.response, "Time signature");

        let cursor = if has_bars { cx.state.cursor } else { None };
        let tip = "Click in the ruler near a beat, and this makes it the first of a bar.";
        let button = ui.add_enabled(cursor.is_some(), egui::Button::new("Bar starts at the cursor"));
        if button.on_hover_text(tip).on_disabled_hover_text(tip).clicked()
            && let Some(cursor) = cursor
        {
            cx.change("bar line", |Take { timeline, .. }| {
                let downbeat = timeline.quantise(timeline.beat(cursor), meter.pulse_beats());
                timeline.meters = vec![Meter { beat: downbeat.rem_euclid(meter.bar_beats()), ..meter }];
            });
        }
    }

    /// The next likeliest tempos of the edited take.
    fn other_tempos(&self, cx: &EditContext) -> &[f64] {
        if cx.state.view.take == Some(self.others.0) { &self.others.1 } else { &[] }
    }

    pub fn has_second_row(&self, cx: &EditContext) -> bool {
        !self.other_tempos(cx).is_empty() || cx.edited().is_some_and(|take| take.timeline.tempos.len() > 1)
    }

    /// Offers the next likeliest tempos, and one steady tempo for a take that has several.
    pub fn show_second_row(&mut self, ui: &mut Ui, cx: &mut EditContext) {
        let Some(take) = cx.edited() else { return };
        let (meter, has_changes, others) =
            (take.timeline.meters[0], take.timeline.tempos.len() > 1, self.other_tempos(cx).to_vec());
        if !others.is_empty() {
            ui.label(RichText::new("Or try").weak());
        }
        for bpm in others.into_iter().filter(|bpm| BPM.contains(bpm)) {
            if ui
                .button(format!("{bpm:.0} BPM"))
                .on_hover_text("Another tempo that fits the notes.")
                .clicked()
            {
                self.place_bars(cx, meter, TempoChoice::Near(bpm));
            }
        }
        if has_changes {
            let part = cx.part();
            ui.add_space(10.0);
            let tip =
                "Plays and writes the same bars at one tempo, and not with every change that you played.";
            if widgets::switch(ui, "Steady tempo", part.steady_tempo).on_hover_text(tip).clicked() {
                cx.shared.playback.stop();
                cx.set_part("steady tempo", PartOptions { steady_tempo: !part.steady_tempo, ..part });
            }
        }
    }

    fn tapped(&self, take: &Take) -> Option<f64> {
        let [first, .., last] = self.taps[..] else { return None };
        let pulses = (self.taps.len() - 1) as f64;
        Some((60.0 * pulses * take.timeline.meters[0].pulse_beats() / (last - first)).round())
    }

    /// Starts a job that fits bars to the edited take.
    fn place_bars(&mut self, cx: &EditContext, meter: Meter, tempo: TempoChoice) {
        let Some(take) = cx.edited() else { return };
        if matches!(tempo, TempoChoice::Exact(bpm) | TempoChoice::Near(bpm) if !BPM.contains(&bpm)) {
            return cx.shared.notices.post(format!(
                "A tempo is a number from {} to {}.",
                BPM.start(),
                BPM.end()
            ));
        }
        let (take, now) = (take.clone(), cx.now);
        self.job = Job::start(move |_| {
            let found = take.fit_bars(meter, tempo, now);
            Ok((take.id, found.ok_or("There are too few notes to tell a tempo from. Type it, or tap it")?))
        });
    }
}
