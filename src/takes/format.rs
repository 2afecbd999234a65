//! Takes as bytes. `docs/formats.md` describes the format.

use std::hash::{DefaultHasher, Hasher};
use std::path::Path;

use super::audio::PlayedAudio;
use super::take::Versions;
use super::{Identity, PartOptions, Source, Take, TakeSettings, Takes};
use crate::bytes::{CutShort, Reader, write_text};
use crate::midi::{Grid, KeySignature, Meter, Tempo, Timeline};
use crate::{Instrument, Motion, Note, Players};

const MAGIC: &[u8; 8] = b"NTAPTAKE";
const VERSION: u16 = 1;
const DAMAGED: &str = "it is damaged";

/// The extra for an opened file: the transposition (i8), whether notes were corrected (u8), and the path in UTF-8.
const FILE: u8 = 0;
/// The extra for players: a byte for each note, its player from 1, or 0.
const PLAYERS: u8 = 1;
/// The extra for the identity: random numbers for the project and the take (2 u32), the number of records
/// that were played into it (u64), and whether it is protected (u8). A take without it is protected.
const IDENTITY: u8 = 2;
/// The extra for the part options, in seven bytes: the index in [`GRIDS`], ends, strength and swing in percent,
/// steady tempo, the key's mode (0 for no key, 1 major, 2 minor) and its sharps (i8).
const PART: u8 = 3;
/// The extra for the settings that made the take, as [`TakeSettings::to_bytes`] writes them.
const SETTINGS: u8 = 4;
/// The extra for the version that is not shown: whether the sent notes are shown and whether the refined ones
/// were corrected (2 u8), a list of notes, and their players as in [`PLAYERS`].
const HIDDEN_VERSION: u8 = 5;
/// The extra for played audio: the times of its first sample and of the take's first and last possible onset
/// (3 f64), the gain that restores its level in decibels (f32), and its name in the audio folder (text).
const AUDIO: u8 = 6;

/// The grids, by their stored numbers.
const GRIDS: [Option<Grid>; 7] = [
    None,
    Some(Grid::Quarters),
    Some(Grid::Eighths),
    Some(Grid::EighthTriplets),
    Some(Grid::Sixteenths),
    Some(Grid::SixteenthTriplets),
    Some(Grid::ThirtySeconds),
];
/// Bounds every time and beat: about three years.
const MAX_SECONDS: f64 = 1e8;
/// Bounds the memory that reading takes. Protected takes can exceed a project's limit, but not by this much.
const MAX_STORED_TAKES: u32 = 100_000;

/// Writes the stored takes. Notes that still sound end at `now`, on the plugin's clock.
pub fn write_takes(takes: &Takes, now: f64) -> Vec<u8> {
    let (mut bytes, mut tail) = ([&MAGIC[..], &VERSION.to_le_bytes()].concat(), Vec::new());
    write_count(&mut bytes, takes.stored().count());
    for (index, take) in takes.stored().enumerate() {
        let start = bytes.len();
        write_take(&mut bytes, take, now);
        for (kind, content) in extras(take, &bytes[start..]) {
            write_count(&mut tail, index);
            tail.push(kind);
            write_count(&mut tail, content.len());
            tail.extend(content);
        }
    }
    // Extras follow all the takes, where a release that knows nothing of them does not look.
    bytes.extend(tail);
    bytes
}

fn write_count(bytes: &mut Vec<u8>, count: usize) {
    bytes.extend((count as u32).to_le_bytes());
}

fn write_take(bytes: &mut Vec<u8>, take: &Take, now: f64) {
    write_text(bytes, &take.name);
    bytes.push(take.has_bars.into());
    write_count(bytes, take.timeline.tempos.len());
    for tempo in &take.timeline.tempos {
        bytes.extend([tempo.seconds, tempo.beat, tempo.bpm].into_iter().flat_map(f64::to_le_bytes));
    }
    write_count(bytes, take.timeline.meters.len());
    for meter in &take.timeline.meters {
        bytes.extend(meter.beat.to_le_bytes());
        bytes.extend([meter.numerator, meter.denominator]);
    }
    write_count(bytes, take.notes().len());
    take.finished_notes(now).for_each(|note| write_note(bytes, &note));
}

fn write_note(bytes: &mut Vec<u8>, note: &Note) {
    bytes.extend([note.onset, note.offset].into_iter().flat_map(f64::to_le_bytes));
    bytes.extend([note.key, note.velocity, note.instrument as u8]);
    write_count(bytes, note.motion.len());
    for motion in &note.motion {
        bytes.extend([motion.after, motion.bend].into_iter().flat_map(f32::to_le_bytes));
        bytes.push(motion.pressure);
    }
}

/// A byte for each note: its player from 1, or 0.
fn players(notes: &[Note]) -> Vec<u8> {
    notes.iter().map(|note| note.player.map_or(0, |player| player + 1)).collect()
}

/// Each extra of a take, as a kind and its bytes. `written` is the take without them.
fn extras(take: &Take, written: &[u8]) -> Vec<(u8, Vec<u8>)> {
    let mut extras = Vec::new();
    if let Some(Source { path, transpose, corrected }) = &take.source {
        let flags = [*transpose as u8, u8::from(*corrected)];
        extras.push((FILE, [&flags, path.to_string_lossy().as_bytes()].concat()));
    }
    if take.notes().iter().any(|note| note.player.is_some()) {
        extras.push((PLAYERS, players(take.notes())));
    }
    let is_implied =
        take.is_protected && take.record_count == 0 && take.identity == implied_identity(written);
    if !is_implied {
        let mut content = [take.identity.project.to_le_bytes(), take.identity.take.to_le_bytes()].concat();
        content.extend(take.record_count.to_le_bytes());
        content.push(take.is_protected.into());
        extras.push((IDENTITY, content));
    }
    if take.part != PartOptions::default() {
        let PartOptions { grid, ends, strength, swing, steady_tempo, key } = take.part;
        let grid = GRIDS.iter().position(|&own| own == grid).unwrap_or(0) as u8;
        let [mode, sharps] = key.map_or([0, 0], |key| [1 + u8::from(key.is_minor), key.sharps as u8]);
        extras.push((PART, vec![grid, ends.into(), strength, swing, steady_tempo.into(), mode, sharps]));
    }
    if let Some(made_with) = take.made_with {
        extras.push((SETTINGS, made_with.to_bytes()));
    }
    if let Some(Versions { shows_sent, is_corrected, hidden }) = &take.versions {
        let mut content = vec![u8::from(*shows_sent), u8::from(*is_corrected)];
        write_count(&mut content, hidden.len());
        hidden.iter().for_each(|note| write_note(&mut content, note));
        content.extend(players(hidden));
        extras.push((HIDDEN_VERSION, content));
    }
    if let Some(PlayedAudio { file_name, start, onsets, gain_db, .. }) = take.stored_audio() {
        let mut content =
            Vec::from_iter([*start, onsets.start, onsets.end].into_iter().flat_map(f64::to_le_bytes));
        content.extend(gain_db.to_le_bytes());
        write_text(&mut content, file_name);
        extras.push((AUDIO, content));
    }
    extras.extend(take.unknown_extras.iter().cloned());
    extras
}

/// The identity of a take that was stored without one, from the bytes that it was `written` as.
fn implied_identity(written: &[u8]) -> Identity {
    let mut hasher = DefaultHasher::new();
    hasher.write(written);
    let hash = hasher.finish();
    Identity { project: (hash >> 32) as u32, take: hash as u32 }
}

/// Merges stored takes into `takes`, and returns whether that replaced any of the user's edits. Empty
/// `bytes` hold no takes. An error changes nothing.
pub fn load_takes(bytes: &[u8], takes: &mut Takes, now: f64) -> Result<bool, String> {
    if bytes.is_empty() {
        return Ok(false);
    }
    Ok(takes.load(read_takes(&mut Reader(bytes))?, now))
}

fn read_takes(reader: &mut Reader) -> Result<Vec<Take>, String> {
    if reader.array() != Ok(*MAGIC) {
        return Err(DAMAGED.into());
    }
    let version = reader.u16()?;
    if version != VERSION {
        return Err(format!("its format, version {version}, needs a newer Notetap"));
    }
    let count = read_u32(reader)?;
    if count > MAX_STORED_TAKES {
        return Err(DAMAGED.into());
    }
    let mut takes = (0..count).map(|_| read_take(reader)).collect::<Result<Vec<_>, _>>()?;
    while !reader.0.is_empty() {
        let (index, kind, length) = (read_u32(reader)?, reader.u8()?, read_u32(reader)?);
        read_extra(takes.get_mut(index as usize).ok_or(DAMAGED)?, kind, reader.take(length as usize)?)?;
    }
    if takes.iter().all(is_valid_take) { Ok(takes) } else { Err(DAMAGED.into()) }
}

fn read_take(reader: &mut Reader) -> Result<Take, CutShort> {
    let start = reader.0;
    let (name, has_bars) = (reader.text()?, reader.u8()? != 0);
    let timeline = Timeline { tempos: list(reader, read_tempo)?, meters: list(reader, read_meter)? };
    let take = Take::new(name, timeline, list(reader, read_note)?);
    let identity = implied_identity(&start[..start.len() - reader.0.len()]);
    // Unless an extra says otherwise, the take may have been edited.
    Ok(Take { has_bars, identity, is_protected: true, ..take })
}

fn read_extra(take: &mut Take, kind: u8, content: &[u8]) -> Result<(), CutShort> {
    let reader = &mut Reader(content);
    match kind {
        FILE => {
            let [transpose, corrected] = reader.array()?;
            let path = String::from_utf8_lossy(reader.0).into_owned().into();
            take.source = Some(Source { path, transpose: transpose as i8, corrected: corrected != 0 });
        }
        PLAYERS => read_players(&mut take.list.notes, content),
        IDENTITY => {
            take.identity = Identity { project: read_u32(reader)?, take: read_u32(reader)? };
            take.record_count = u64::from_le_bytes(reader.array()?);
            take.is_protected = reader.u8()? != 0;
        }
        PART => {
            let [grid, ends, strength, swing, steady_tempo, mode, sharps] = reader.array()?;
            let key = KeySignature { sharps: (sharps as i8).clamp(-7, 7), is_minor: mode == 2 };
            take.part = PartOptions {
                grid: GRIDS.get(usize::from(grid)).copied().flatten(),
                ends: ends != 0,
                strength: strength.min(100),
                swing: swing.min(100),
                steady_tempo: steady_tempo != 0,
                key: (mode != 0).then_some(key),
            };
        }
        SETTINGS => take.made_with = Some(TakeSettings::read(reader)?),
        HIDDEN_VERSION => {
            let [shows_sent, is_corrected] = reader.array()?.map(|flag: u8| flag != 0);
            let mut hidden = list(reader, read_note)?;
            read_players(&mut hidden, reader.0);
            take.versions = Some(Versions { shows_sent, is_corrected, hidden: hidden.into() });
        }
        AUDIO => {
            take.audio = Some(PlayedAudio {
                start: double(reader)?,
                onsets: double(reader)?..double(reader)?,
                gain_db: f32::from_le_bytes(reader.array()?),
                file_name: reader.text()?,
                clip: None,
                needs_refining: false,
            });
        }
        _ => take.unknown_extras.push((kind, content.to_vec())),
    }
    Ok(())
}

fn read_players(notes: &mut [Note], numbers: &[u8]) {
    for (note, number) in notes.iter_mut().zip(numbers) {
        note.player = number.checked_sub(1).filter(|&slot| usize::from(slot) < Players::MOST);
    }
}

fn read_u32(reader: &mut Reader) -> Result<u32, CutShort> {
    reader.array().map(u32::from_le_bytes)
}

/// Reads a count and that many items. Nothing is reserved ahead, so a false count costs no memory.
fn list<T>(
    reader: &mut Reader,
    read: impl Fn(&mut Reader) -> Result<T, CutShort>,
) -> Result<Vec<T>, CutShort> {
    let mut items = (0..read_u32(reader)?).map(|_| read(reader)).collect::<Result<Vec<_>, _>>()?;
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
    Ok(Note { onset, offset, key, velocity, instrument, player: None, motion })
}

fn is_valid_take(take: &Take) -> bool {
    let hidden = take.versions.iter().flat_map(|versions| versions.hidden.iter());
    let is_valid_audio = |audio: &PlayedAudio| {
        let is_plain_name = Path::new(&audio.file_name).file_name() == Some(audio.file_name.as_ref());
        is_plain_name && audio.start.abs() < MAX_SECONDS / 2.0 && audio.gain_db.abs() <= 60.0
    };
    take.timeline.is_valid(MAX_SECONDS)
        && take.notes().iter().chain(hidden).all(is_valid)
        && take.audio.iter().all(is_valid_audio)
}

fn is_valid(note: &Note) -> bool {
    let is_sane = |motion: &Motion| {
        (0.0..MAX_SECONDS as f32).contains(&motion.after)
            && motion.bend.abs() < 128.0
            && motion.pressure < 128
    };
    (0.0..=note.offset).contains(&note.onset)
        && note.offset < MAX_SECONDS
        && note.key < 128
        && (1..128).contains(&note.velocity)
        && note.motion.iter().all(is_sane)
}
