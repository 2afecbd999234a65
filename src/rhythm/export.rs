//! Turns played notes into a part: bars, quantising, tempo and key. The command line and the editor both
//! go through [`Export::new`], so the same notes and options give the same file.

use super::bars::{BarSearch, FoundBars, TempoChoice};
use crate::midi::{
    KeySignature, Layout, Quantise, Timeline, are_within_limits, estimate_key, hold_limits, to_midi,
};
use crate::{Note, Settings};

/// The tempo of notes that have no other, in quarter notes a minute.
pub const DEFAULT_BPM: f64 = 120.0;
/// Tables round each time to 0.1 ms, which can shorten a note by twice that.
const TABLE_ROUNDING_SECONDS: f64 = 2e-4;

/// Where a part's bars come from.
#[derive(Clone, Debug, PartialEq)]
pub enum Bars {
    /// The bars of a host, of the user, or of an earlier search.
    Given(Timeline),
    /// The bars are found from the notes.
    Search(BarSearch),
}

/// Where a part's key signature comes from. None of these moves a note.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum KeyChoice {
    /// The scale of the settings, if they have one.
    FromScale,
    /// The signature that the user named.
    Given(KeySignature),
    /// The signature is estimated from the notes.
    Auto,
}

/// How played notes become a part.
#[derive(Clone, Debug, PartialEq)]
pub struct ExportOptions {
    /// The tempo and the bar lines.
    pub bars: Bars,
    /// Whether to keep each note's place in its bar but write only the first tempo, which changes the notes' seconds.
    pub steady_tempo: bool,
    /// The grid, if any.
    pub quantise: Option<Quantise>,
    /// The key signature.
    pub key: KeyChoice,
}

/// A part that is ready to be written.
#[derive(Clone, Debug)]
pub struct Export {
    /// The notes at the times that will be written, in order of onset, in the seconds of `layout`'s timeline.
    pub notes: Vec<Note>,
    /// The bars, the key signature and the tracks.
    pub layout: Layout,
    /// The result of the search for bars. `None` if they were given, or there were too few notes.
    pub found: Option<FoundBars>,
    /// How many notes the grid dropped, because they landed on another's step or then broke a limit.
    pub dropped: usize,
    settings: Settings,
}

impl Export {
    /// Applies `options` to `played`. `settings` gives the channel, the expression and the limits on notes.
    ///
    /// The limits hold in the result only if `played` is within them, so that a take which was edited, or
    /// recorded under other settings, is not thinned.
    pub fn new(played: &[Note], settings: &Settings, options: &ExportOptions) -> Self {
        let mut notes = played.to_vec();
        sort(&mut notes);
        let has_limits = are_within_limits(&notes, settings);
        let (mut timeline, found) = match &options.bars {
            Bars::Given(timeline) => (timeline.clone(), None),
            Bars::Search(search) => {
                let found = search.run(&notes);
                (found.as_ref().map_or_else(|| fallback(search), |found| found.timeline.clone()), found)
            }
        };
        let plain = Layout::steady(DEFAULT_BPM, settings);
        let key = match options.key {
            KeyChoice::FromScale => plain.key,
            KeyChoice::Given(key) => Some(key),
            KeyChoice::Auto => estimate_key(&with_sent_keys(&notes, settings)),
        };
        if let Some(quantise) = options.quantise {
            notes = quantise.apply(&notes, &timeline).into_iter().flatten().collect();
            sort(&mut notes);
        }
        if options.steady_tempo {
            let steady =
                Timeline { meters: timeline.meters.clone(), ..Timeline::steady(timeline.tempos[0].bpm) };
            notes.iter_mut().for_each(|note| retime(note, &timeline, &steady));
            timeline = steady;
        }
        let layout = Layout { timeline, key, ..plain };
        if has_limits {
            enforce_limits(&mut notes, settings, &layout);
        }
        let dropped = if options.quantise.is_some() { played.len() - notes.len() } else { 0 };
        Self { notes, layout, found, dropped, settings: *settings }
    }

    /// The notes with the keys that the split gives them in a file.
    pub fn sent_notes(&self) -> Vec<Note> {
        with_sent_keys(&self.notes, &self.settings)
    }

    /// The bytes of a standard MIDI file.
    pub fn to_midi(&self) -> Vec<u8> {
        to_midi(&self.notes, &self.settings, &self.layout)
    }
}

fn with_sent_keys(notes: &[Note], settings: &Settings) -> Vec<Note> {
    notes.iter().filter_map(|note| Some(Note { key: settings.sent_key(note.key)?, ..note.clone() })).collect()
}

fn sort(notes: &mut [Note]) {
    notes.sort_by(|a, b| a.onset.total_cmp(&b.onset).then(a.key.cmp(&b.key)));
}

/// Bars from zero seconds, for a search that had too few notes.
fn fallback(search: &BarSearch) -> Timeline {
    let bpm = match search.tempo {
        TempoChoice::Auto => DEFAULT_BPM,
        TempoChoice::Near(bpm) | TempoChoice::Exact(bpm) => bpm,
    };
    Timeline { meters: vec![search.meter], ..Timeline::steady(bpm) }
}

/// Gives `note` and its bends the seconds that their beats in `from` have in `to`.
pub fn retime(note: &mut Note, from: &Timeline, to: &Timeline) {
    let retimed = |seconds: f64| to.seconds(from.beat(seconds));
    let onset = retimed(note.onset);
    for motion in &mut note.motion {
        motion.after = (retimed(note.onset + f64::from(motion.after)) - onset) as f32;
    }
    (note.onset, note.offset) = (onset, retimed(note.offset));
}

/// Enforces the limits on notes again, since the grid moves notes together and a file rounds their times.
fn enforce_limits(notes: &mut Vec<Note>, settings: &Settings, layout: &Layout) {
    let mut settings = *settings;
    if settings.shortest_note_ms > 0.0 {
        settings.shortest_note_ms += 1e3 * layout.longest_tick_seconds().max(TABLE_ROUNDING_SECONDS) as f32;
    }
    hold_limits(notes, &settings);
}
