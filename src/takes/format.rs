//! Takes as bytes. `docs/formats.md` describes the format.

use super::{MAX_TAKES, Source, Take, Takes};
use crate::bytes::{CutShort, Reader, write_text};
use crate::midi::{Meter, Tempo, Timeline};
use crate::{Instrument, Motion, Note, Players};

const MAGIC: &[u8; 8] = b"NTAPTAKE";
const VERSION: u16 = 1;
const DAMAGED: &str = "it is damaged";
/// The kinds of extra.
const FILE: u8 = 0;
const PLAYERS: u8 = 1;
/// Bounds every time and beat: about three years.
const MAX_SECONDS: f64 = 1e8;

pub fn write_takes(takes: &Takes, now: f64) -> Vec<u8> {
    let mut bytes = [&MAGIC[..], &VERSION.to_le_bytes()].concat();
    let count = |bytes: &mut Vec<u8>, count: usize| bytes.extend((count as u32).to_le_bytes());
    count(&mut bytes, takes.iter().count());
    for take in takes.iter() {
        write_text(&mut bytes, &take.name);
        bytes.push(take.has_bars.into());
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
    // Extras follow all the takes, where a release that knows nothing of them does not look.
    for (index, take) in takes.iter().enumerate() {
        for (kind, content) in extras(take) {
            count(&mut bytes, index);
            bytes.push(kind);
            count(&mut bytes, content.len());
            bytes.extend(content);
        }
    }
    bytes
}

fn extras(take: &Take) -> impl Iterator<Item = (u8, Vec<u8>)> {
    let file = take.source.as_ref().map(|Source { path, transpose, corrected }| {
        (FILE, [&[*transpose as u8, u8::from(*corrected)], path.to_string_lossy().as_bytes()].concat())
    });
    let players = Vec::from_iter(take.notes().iter().map(|note| note.player.map_or(0, |player| player + 1)));
    file.into_iter().chain(players.iter().any(|&player| player > 0).then_some((PLAYERS, players)))
}

/// Gives `takes` a project's stored takes, of which empty `bytes` hold none. An error changes nothing.
pub fn load_takes(bytes: &[u8], takes: &mut Takes) -> Result<(), String> {
    takes.load(if bytes.is_empty() { Vec::new() } else { read_takes(&mut Reader(bytes))? });
    Ok(())
}

fn read_takes(reader: &mut Reader) -> Result<Vec<Take>, String> {
    if reader.array() != Ok(*MAGIC) {
        return Err(DAMAGED.into());
    }
    let version = reader.u16()?;
    if version != VERSION {
        return Err(format!("its format, version {version}, needs a newer Notetap"));
    }
    let mut takes = list(reader, |reader| {
        let (name, has_bars) = (reader.text()?, reader.u8()? != 0);
        let timeline = Timeline { tempos: list(reader, read_tempo)?, meters: list(reader, read_meter)? };
        Ok(Take { has_bars, ..Take::new(name, timeline, list(reader, read_note)?) })
    })?;
    while !reader.0.is_empty() {
        let (index, kind) = (u32::from_le_bytes(reader.array()?), reader.u8()?);
        let take = takes.get_mut(index as usize).ok_or(DAMAGED)?;
        match (kind, &list(reader, |reader| reader.u8())?[..]) {
            (FILE, [transpose, corrected, path @ ..]) => {
                let path = String::from_utf8_lossy(path).into_owned().into();
                take.source = Some(Source { path, transpose: *transpose as i8, corrected: *corrected != 0 });
            }
            (PLAYERS, players) => {
                let slot =
                    |stored: u8| stored.checked_sub(1).filter(|&slot| usize::from(slot) < Players::MOST);
                take.list
                    .notes
                    .iter_mut()
                    .zip(players)
                    .for_each(|(note, &stored)| note.player = slot(stored));
            }
            _ => {}
        }
    }
    let is_sound = |take: &Take| take.timeline.is_valid(MAX_SECONDS) && take.notes().iter().all(is_valid);
    if takes.len() > 2 * MAX_TAKES || !takes.iter().all(is_sound) {
        return Err(DAMAGED.into());
    }
    Ok(takes)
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
    Ok(Note { onset, offset, key, velocity, instrument, player: None, motion })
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
