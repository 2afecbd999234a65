//! The takes and the user's bank, as they are stored in the host's project. `docs/formats.md`
//! describes the format.

use std::sync::{Arc, Mutex};

use base64::Engine;
use base64::engine::general_purpose::STANDARD as BASE64;
use nice_plug::params::persist::PersistentField;

use super::shared::{Shared, lock};
use super::takes::{MOST_TAKES, Takes};
use crate::bytes::{CutShort, Reader, write_text};
use crate::midi::{Meter, Tempo, Timeline};
use crate::plca::Bank;
use crate::{Instrument, Motion, Note};

const MAGIC: &[u8; 8] = b"NTAPTAKE";
const VERSION: u16 = 1;
/// Several times what the fullest takes or the largest bank come to.
const MOST_BYTES: usize = 64 << 20;
/// Bounds every time and beat: about three years.
const MOST_SECONDS: f64 = 1e8;

/// One stored field. What cannot be read is kept, and written back until there is something new, so
/// that opening a project in an older Notetap loses nothing.
pub struct Stored<const IS_BANK: bool> {
    shared: Arc<Shared>,
    unread: Mutex<String>,
}

pub type StoredTakes = Stored<false>;
pub type StoredBank = Stored<true>;

impl<const IS_BANK: bool> Stored<IS_BANK> {
    pub fn new(shared: Arc<Shared>) -> Self {
        Self { shared, unread: Mutex::default() }
    }

    fn load(&self, text: &str) -> Result<(), String> {
        if IS_BANK {
            self.shared.set_bank(None)
        } else {
            self.shared.takes().delete(|_| true)
        }
        if text.len() > MOST_BYTES {
            return Err(format!("it is over the limit of {} MB", MOST_BYTES >> 20));
        }
        match BASE64.decode(text).map_err(|_| "it is damaged")? {
            bytes if bytes.is_empty() => {}
            bytes if IS_BANK => self.shared.set_bank(Some(Bank::parse(&bytes)?)),
            bytes => read_takes(&bytes, &mut self.shared.takes())?,
        }
        Ok(())
    }

    fn save(&self) -> Option<Vec<u8>> {
        if IS_BANK {
            return self.shared.bank().map(|bank| bank.to_bytes());
        }
        let takes = self.shared.takes();
        takes.played().next().map(|_| write_takes(&takes, self.shared.now()))
    }
}

impl<const IS_BANK: bool> PersistentField<'_, String> for Stored<IS_BANK> {
    fn set(&self, text: String) {
        *lock(&self.unread) = match self.load(&text) {
            Ok(()) => String::new(),
            Err(cause) => {
                let what = if IS_BANK { "template bank" } else { "record of takes" };
                self.shared.notify(format!("This project's {what} could not be read: {cause}."));
                text
            }
        };
    }

    fn map<F: Fn(&String) -> R, R>(&self, read: F) -> R {
        self.save().map_or_else(|| read(&lock(&self.unread)), |bytes| read(&BASE64.encode(bytes)))
    }
}

pub(super) fn write_takes(takes: &Takes, now: f64) -> Vec<u8> {
    let mut bytes = [&MAGIC[..], &VERSION.to_le_bytes()].concat();
    let count = |bytes: &mut Vec<u8>, count: usize| bytes.extend((count as u32).to_le_bytes());
    count(&mut bytes, takes.played().count());
    for take in takes.played() {
        write_text(&mut bytes, &take.name);
        bytes.push(take.on_host_bars.into());
        count(&mut bytes, take.timeline.tempos.len());
        bytes.extend(
            take.timeline
                .tempos
                .iter()
                .flat_map(|tempo| [tempo.seconds, tempo.beat, tempo.bpm])
                .flat_map(f64::to_le_bytes),
        );
        count(&mut bytes, take.timeline.meters.len());
        for meter in &take.timeline.meters {
            bytes.extend(meter.beat.to_le_bytes().into_iter().chain([meter.numerator, meter.denominator]));
        }
        count(&mut bytes, take.notes().len());
        for note in take.finished_notes(now) {
            bytes.extend([note.onset, note.offset].into_iter().flat_map(f64::to_le_bytes));
            bytes.extend([note.key, note.velocity, note.instrument as u8]);
            count(&mut bytes, note.motion.len());
            for motion in note.motion {
                bytes.extend(
                    [motion.after, motion.bend]
                        .into_iter()
                        .flat_map(f32::to_le_bytes)
                        .chain([motion.pressure]),
                );
            }
        }
    }
    bytes
}

/// Adds the stored takes to `takes`: all of them, or none.
pub(super) fn read_takes(bytes: &[u8], takes: &mut Takes) -> Result<(), String> {
    let reader = &mut Reader(bytes);
    if reader.array() != Ok(*MAGIC) {
        return Err("it is damaged".into());
    }
    let version = reader.u16()?;
    if version != VERSION {
        return Err(format!("its format, version {version}, needs a newer Notetap"));
    }
    let stored = list(reader, |reader| {
        let (name, on_host_bars) = (reader.text()?, reader.u8()? != 0);
        let timeline = Timeline { tempos: list(reader, read_tempo)?, meters: list(reader, read_meter)? };
        Ok((name, on_host_bars, timeline, list(reader, read_note)?))
    })?;
    let is_sound =
        |timeline: &Timeline, notes: &[Note]| timeline.is_valid(MOST_SECONDS) && notes.iter().all(is_valid);
    if stored.len() > 2 * MOST_TAKES
        || !stored.iter().all(|(_, _, timeline, notes)| is_sound(timeline, notes))
    {
        return Err("it is damaged".into());
    }
    for (name, on_host_bars, timeline, notes) in stored {
        takes.add(name, on_host_bars, timeline, notes);
    }
    Ok(())
}

/// Grows with what is really there, so a false count costs nothing.
fn list<T>(
    reader: &mut Reader,
    read: impl Fn(&mut Reader) -> Result<T, CutShort>,
) -> Result<Vec<T>, CutShort> {
    let mut items =
        (0..u32::from_le_bytes(reader.array()?)).map(|_| read(reader)).collect::<Result<Vec<_>, _>>()?;
    items.shrink_to_fit();
    Ok(items)
}

fn double(reader: &mut Reader) -> Result<f64, CutShort> {
    reader.array().map(f64::from_le_bytes)
}

fn read_tempo(reader: &mut Reader) -> Result<Tempo, CutShort> {
    Ok(Tempo { seconds: double(reader)?, beat: double(reader)?, bpm: double(reader)? })
}

fn read_meter(reader: &mut Reader) -> Result<Meter, CutShort> {
    Ok(Meter { beat: double(reader)?, numerator: reader.u8()?, denominator: reader.u8()? })
}

fn read_note(reader: &mut Reader) -> Result<Note, CutShort> {
    let (onset, offset, [key, velocity, instrument]) = (double(reader)?, double(reader)?, reader.array()?);
    let motion = list(reader, |reader| {
        let (after, bend) = (f32::from_le_bytes(reader.array()?), f32::from_le_bytes(reader.array()?));
        Ok(Motion { after, bend, pressure: reader.u8()? })
    })?;
    let instrument = Instrument::all().nth(instrument.into()).unwrap_or_default();
    Ok(Note { onset, offset, key, velocity, instrument, motion })
}

fn is_valid(note: &Note) -> bool {
    let is_sane = |motion: &Motion| {
        (0.0..MOST_SECONDS as f32).contains(&motion.after)
            && motion.bend.abs() < 128.0
            && motion.pressure < 128
    };
    (0.0..=note.offset).contains(&note.onset)
        && note.offset < MOST_SECONDS
        && note.key < 128
        && (1..128).contains(&note.velocity)
        && note.motion.iter().all(is_sane)
}
