//! Reads the notes of a standard MIDI file.
//!
//! Many writers keep running status across meta events, which the standard forbids and the crate
//! that writes our files takes for the end of a track. So tracks are read here, whole or not at all.

use std::collections::{BTreeMap, HashMap};

use super::{Note, Tempo, Timeline};
use crate::bytes::Reader;

enum FileEvent {
    Tempo {
        bpm: f64,
    },
    /// A note on, or with a velocity of 0 a note off.
    Key {
        channel: u8,
        key: u8,
        velocity: u8,
    },
    Other,
}

/// The notes of each track and channel of a file, in order of onset. The pedal is ignored.
pub fn read_midi(bytes: &[u8]) -> Result<Vec<Vec<Note>>, String> {
    let mut file = Reader(bytes);
    let (name, header) = chunk(&mut file)?;
    let (b"MThd", &[_, _, count_high, count_low, high, low, ..]) = (&name, header) else {
        return Err("it is not a MIDI file".into());
    };
    // SMPTE time counts ticks in a second, so it is read as a fixed 120 BPM with half that many in a beat.
    let (is_metrical, ticks_per_beat) = match high as i8 {
        -29 => (false, 29.97 * f64::from(low) / 2.0),
        frames @ ..0 => (false, -f64::from(frames) * f64::from(low) / 2.0),
        _ => (true, u16::from_be_bytes([high, low]).into()),
    };
    let (mut events, mut track) = (Vec::new(), 0);
    while track < u16::from_be_bytes([count_high, count_low]) {
        let in_track = |cause: String| format!("track {}: {cause}", track + 1);
        if let (name, content) = chunk(&mut file).map_err(in_track)?
            && name == *b"MTrk"
        {
            let read = read_track(Reader(content)).map_err(in_track)?;
            events.extend(read.into_iter().map(|(ticks, event)| (ticks, track, event)));
            track += 1;
        }
    }
    events.sort_by_key(|event| event.0);

    let (mut timeline, mut seconds) = (Timeline::steady(120.0), 0.0);
    let mut parts = BTreeMap::<_, Vec<Note>>::new();
    // For each track, channel and key: the index of its latest note, and how many note ons are unmatched.
    let mut sounding = HashMap::<_, (usize, usize)>::new();
    for (ticks, track, event) in events {
        let beat = ticks as f64 / ticks_per_beat.max(1.0);
        seconds = timeline.seconds(beat);
        match event {
            FileEvent::Tempo { bpm } if is_metrical => timeline.tempos.push(Tempo { seconds, beat, bpm }),
            FileEvent::Key { channel, key, velocity } => {
                let part = parts.entry((track, channel)).or_default();
                let (latest, open) = sounding.entry((track, channel, key)).or_default();
                if *open > 0 && (velocity == 0 || part[*latest].offset.is_infinite()) {
                    part[*latest].offset = seconds;
                }
                if velocity > 0 {
                    (*latest, *open) = (part.len(), *open + 1);
                    part.push(Note::new(seconds, f64::INFINITY, key, velocity));
                } else {
                    *open = open.saturating_sub(1);
                }
            }
            _ => {}
        }
    }
    parts.values_mut().flatten().for_each(|note| note.end_by(seconds));
    Ok(parts.into_values().collect())
}

fn chunk<'a>(file: &mut Reader<'a>) -> Result<([u8; 4], &'a [u8]), String> {
    let (name, length) = (file.array()?, u32::from_be_bytes(file.array()?));
    Ok((name, file.take(length as usize)?))
}

fn read_track(mut track: Reader) -> Result<Vec<(u64, FileEvent)>, String> {
    let (mut events, mut ticks, mut running_status) = (Vec::new(), 0, None);
    while !track.0.is_empty() {
        ticks += variable_length(&mut track)?;
        let status = if track.0.first() >= Some(&0x80) {
            track.u8()?
        } else {
            running_status.ok_or("an event has no status")?
        };
        if status < 0xF0 {
            running_status = Some(status);
        }
        let kind = if status == 0xFF { track.u8()? } else { 0 };
        let length = match status {
            0xC0..0xE0 => 1,
            ..0xF0 => 2,
            0xF0 | 0xF7 | 0xFF => variable_length(&mut track)? as usize,
            _ => return Err(format!("the event {status:#X} does not belong in a file")),
        };
        let channel = status & 0x0F;
        events.push((
            ticks,
            match (status, kind, track.take(length)?) {
                (0x80..0x90, _, &[key @ ..128, _]) => FileEvent::Key { channel, key, velocity: 0 },
                (0x90..0xA0, _, &[key @ ..128, velocity @ ..128]) => {
                    FileEvent::Key { channel, key, velocity }
                }
                (0x80..0xA0, ..) => return Err("a note is damaged".into()),
                (0xFF, 0x51, &[a, b, c]) => {
                    FileEvent::Tempo { bpm: 60e6 / f64::from(u32::from_be_bytes([0, a, b, c]).max(1)) }
                }
                _ => FileEvent::Other,
            },
        ));
        if (status, kind) == (0xFF, 0x2F) {
            break;
        }
    }
    Ok(events)
}

/// Reads a variable-length quantity: up to four bytes, with seven bits in each.
fn variable_length(track: &mut Reader) -> Result<u64, String> {
    let mut number = 0;
    for _ in 0..4 {
        let byte = track.u8()?;
        number = number << 7 | u64::from(byte & 0x7F);
        if byte < 0x80 {
            return Ok(number);
        }
    }
    Err("a time is damaged".into())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(division: [u8; 2], track: &[u8]) -> Result<Vec<(f64, f64, u8)>, String> {
        let bytes = [&b"MThd\0\0\0\x06\0\0\0\x01"[..], &division, b"MTrk\0\0\0", &[track.len() as u8], track]
            .concat();
        Ok(read_midi(&bytes)?.concat().iter().map(|note| (note.onset, note.offset, note.key)).collect())
    }

    #[test]
    fn running_status_outlives_markers_and_system_messages() {
        let track =
            b"\0\x90\x3C\x50\x01\x3C\0\0\xFF\x06\x01B\x01\x40\x50\0\xF0\x01\xF7\x02\x40\0\0\xFF\x2F\0";
        assert_eq!(read([0, 1], track), Ok(vec![(0.0, 0.5, 60), (1.0, 2.0, 64)]));
        assert_eq!(read([-25_i8 as u8, 4], track), Ok(vec![(0.0, 0.01, 60), (0.02, 0.04, 64)]));
        assert_eq!(read([0, 1], &track[..13]), Err("track 1: it is cut short".into()));
    }

    #[test]
    fn a_key_struck_twice_sounds_until_its_last_end() {
        let track = b"\0\x90\x3C\x50\x01\x3C\x50\x01\x3C\0\x01\x3C\0\0\x40\x50\x01\xFF\x2F\0";
        assert_eq!(read([0, 1], track), Ok(vec![(0.0, 0.5, 60), (0.5, 1.5, 60), (1.5, 2.0, 64)]));
    }
}
