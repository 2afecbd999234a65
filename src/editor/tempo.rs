//! The strip that gives a take its tempo and bars. The notes keep their times.

use egui::{ComboBox, RichText, Ui};

use super::bench::Work;
use super::job::Job;
use super::widgets;
use crate::midi::{Meter, Tempo, Timeline};
use crate::rhythm::find_bars;
use crate::takes::{Edit, Take};

const SIGNATURES: [(u8, u8); 9] = [(2, 4), (3, 4), (4, 4), (5, 4), (2, 2), (6, 8), (7, 8), (9, 8), (12, 8)];
const BPM: std::ops::RangeInclusive<f64> = 20.0..=400.0;
/// A longer pause ends a run of taps.
const TAP_PAUSE_SECONDS: f64 = 2.0;
/// A take that was played gets this much silence before its first note, as a count-in.
const COUNT_IN_SECONDS: f64 = 1.0;

#[derive(Default)]
pub struct TempoStrip {
    /// What is in the field while it has the focus.
    typed: Option<String>,
    /// On the editor's clock.
    taps: Vec<f64>,
    /// Gives a take's ID and its bars.
    job: Job<(u64, Timeline)>,
}

/// With no more decimals than it needs.
pub fn text(bpm: f64) -> String {
    ((10.0 * bpm).round() / 10.0).to_string()
}

impl TempoStrip {
    pub fn is_busy(&self) -> bool {
        self.job.is_busy() || !self.taps.is_empty()
    }

    pub fn update(&mut self, work: &mut Work, time: f64) {
        if self.taps.last().is_some_and(|last| time - last > TAP_PAUSE_SECONDS) {
            if let Some((bpm, take)) = work.edited().and_then(|take| Some((self.tapped(take)?, take))) {
                self.place_bars(work, take.timeline.meters[0], Some(bpm));
            }
            self.taps.clear();
        }
        match self.job.outcome() {
            Some(Ok((id, timeline))) if work.bench.view.take == Some(id) => {
                work.change("tempo", |take| (take.timeline, take.has_bars) = (timeline, true));
            }
            Some(Err(cause)) => work.shared.notify(format!("{cause}.")),
            _ => {}
        }
    }

    pub fn show(&mut self, ui: &mut Ui, work: &mut Work) {
        let Some(take) = work.edited() else { return };
        let (bpm, meter, has_bars) = (take.timeline.tempos[0].bpm, take.timeline.meters[0], take.has_bars);
        ui.label(RichText::new("Tempo").weak());
        let shown = self.tapped(take).or(has_bars.then_some(bpm)).map(text).unwrap_or_default();
        let mut typed = self.typed.take().unwrap_or(shown.clone());
        let field =
            widgets::field(ui, "BPM", &mut typed, 48.0, false).on_hover_text("Quarter notes a minute.");
        if widgets::was_entered(&field) && typed != shown {
            // What is not a number is refused as one out of range is.
            self.place_bars(work, meter, Some(typed.trim().replace(',', ".").parse().unwrap_or(0.0)));
        }
        self.typed = field.has_focus().then_some(typed);

        if ui.button("Find").on_hover_text("Finds the tempo and the beats from the notes.").clicked() {
            self.place_bars(work, meter, None);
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
                self.place_bars(work, meter, Some(factor * bpm));
            }
        }

        ui.add_space(6.0);
        let name = |(above, below): (u8, u8)| format!("{above}/{below}");
        let current = (meter.numerator, meter.denominator);
        let menu = ComboBox::from_id_salt("signature").width(60.0).selected_text(name(current));
        let menu = menu.show_ui(ui, |ui| {
            ui.spacing_mut().item_spacing.y = 0.0;
            for signature @ (numerator, denominator) in SIGNATURES {
                if ui.selectable_label(signature == current, name(signature)).clicked() {
                    self.place_bars(
                        work,
                        Meter { beat: 0.0, numerator, denominator },
                        has_bars.then_some(bpm),
                    );
                }
            }
        });
        widgets::name(&menu.response, "Time signature");

        let cursor = work.bench.cursor.filter(|_| has_bars);
        let tip = "Click in the ruler near a beat, and this makes it the first of a bar.";
        let button = ui.add_enabled(cursor.is_some(), egui::Button::new("Bar starts at the cursor"));
        if let Some(cursor) =
            cursor.filter(|_| button.on_hover_text(tip).on_disabled_hover_text(tip).clicked())
        {
            work.change("bar line", |Take { timeline, .. }| {
                let downbeat = timeline.quantise(timeline.beat(cursor), meter.pulse_beats());
                timeline.meters = vec![Meter { beat: downbeat.rem_euclid(meter.bar_beats()), ..meter }];
            });
        }
    }

    fn tapped(&self, take: &Take) -> Option<f64> {
        let [first, .., last] = self.taps[..] else { return None };
        let pulses = (self.taps.len() - 1) as f64;
        Some((60.0 * pulses * take.timeline.meters[0].pulse_beats() / (last - first)).round())
    }

    /// At `bpm`, or at the tempo that is found.
    fn place_bars(&mut self, work: &Work, meter: Meter, bpm: Option<f64>) {
        let Some(take) = work.edited() else { return };
        if bpm.is_some_and(|bpm| !BPM.contains(&bpm)) {
            return work.shared.notify(format!("A tempo is a number from {} to {}.", BPM.start(), BPM.end()));
        }
        let (id, meter, start) = (take.id, Meter { beat: 0.0, ..meter }, take.extent(work.now).start);
        let origin = if take.source.is_some() { start } else { start - COUNT_IN_SECONDS };
        let notes =
            Edit::Move { seconds: -origin, semitones: 0 }.apply(take.finished_notes(work.now).collect());
        self.job = Job::start(move |_| {
            let from_the_start = |bpm| Timeline {
                tempos: vec![Tempo { seconds: start - origin, beat: 0.0, bpm }],
                meters: vec![meter],
            };
            let mut timeline = find_bars(&notes, meter, bpm)
                .or(bpm.map(from_the_start))
                .ok_or("There are too few notes to tell a tempo from. Type it, or tap it")?;
            timeline.tempos.iter_mut().for_each(|tempo| tempo.seconds += origin);
            Ok((id, timeline))
        });
    }
}
