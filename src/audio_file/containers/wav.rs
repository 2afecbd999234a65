//! Presents WAV, RF64 and BW64 as a plain WAV of unknown length that ends where the audio does.

use std::ops::Range;

use super::{Bytes, MAX_CHUNKS, OpenError, SectionInfo, end_of_audio};

const PCM: u64 = 1;
const FLOAT: u64 = 3;
const A_LAW: u64 = 6;
const MU_LAW: u64 = 7;
const EXTENSIBLE: u64 = 0xFFFE;
const UNKNOWN_SIZE: [u8; 4] = [0xFF; 4];

pub fn repair(bytes: &Bytes, info: &mut SectionInfo) -> Result<(), OpenError> {
    let (mut position, mut format, mut audio, mut long_size) = (info.view.range.start + 12, None, None, None);
    for _ in 0..MAX_CHUNKS {
        let (start, size) = (position + 8, bytes.little_endian(position + 4, 4));
        let mut end = start + size;
        match &bytes.at(position, 4)[..] {
            b"" => break,
            b"RIFF" | b"RF64" => {
                info.next = Some(position);
                break;
            }
            b"ds64" => long_size = Some(bytes.little_endian(start + 8, 8)),
            b"fmt " if size >= 16 && end <= bytes.length => format = Some(start..end),
            b"data" if audio.is_none() && start <= bytes.length => {
                let (size, is_size_valid);
                size = long_size.unwrap_or(end - start);
                (end, is_size_valid) = end_of_audio(bytes, start, size, Bytes::little_endian);
                audio = Some((start..end, is_size_valid.then_some(size)));
            }
            _ => {}
        }
        // Not every writer pads a chunk of odd size.
        let is_padded = (end - start) % 2 == 1 && !bytes.at(end, 1).iter().any(u8::is_ascii_alphabetic);
        position = if is_padded { end + 1 } else { end };
    }
    let (Some(format), Some((audio, declared_bytes))) = (format, audio) else {
        return Err(OpenError::Damaged("its header is damaged or cut off".into()));
    };
    let (plain, bytes_a_second) = plain_format(bytes, format, info)?;
    if bytes_a_second > 0 {
        info.declared_seconds = declared_bytes.map(|size| size as f64 / bytes_a_second as f64);
    }
    info.view.range = audio;
    if let Some(plain) = plain {
        let size = (plain.len() as u32).to_le_bytes();
        info.view.header =
            [&b"RIFF"[..], &UNKNOWN_SIZE, b"WAVEfmt ", &size, &plain, b"data", &UNKNOWN_SIZE].concat();
    }
    Ok(())
}

/// The format chunk for the view, if the audio needs one, and the audio's bytes a second (0 if unknown).
fn plain_format(
    bytes: &Bytes,
    chunk: Range<u64>,
    info: &mut SectionInfo,
) -> Result<(Option<Vec<u8>>, u64), OpenError> {
    let field = |offset: u64, width: u64| bytes.little_endian(chunk.start + offset, width);
    let (channels, rate, frame) = (field(2, 2).max(1), field(4, 4), field(12, 2));
    match if field(0, 2) == EXTENSIBLE { field(24, 2) } else { field(0, 2) } {
        codec @ (PCM | FLOAT | A_LAW | MU_LAW) => {
            // Samples of 12 or 20 bits lie at the top of whole bytes.
            let needed = field(14, 2).div_ceil(8);
            let width = if frame % channels == 0 && (needed..=4).contains(&(frame / channels)) {
                frame / channels
            } else {
                needed
            };
            info.channels = Some(channels as usize);
            let fields =
                [(codec, 2), (1, 2), (rate, 4), (rate * width, 4), (width, 2), (8 * width, 2), (0, 2)];
            let plain = fields.iter().flat_map(|&(value, width)| value.to_le_bytes().into_iter().take(width));
            Ok((Some(plain.collect()), rate * width * channels))
        }
        0x02 | 0x11 => Ok((Some(bytes.at(chunk.start, (chunk.end - chunk.start).min(1_000))), 0)),
        0x50 | 0x55 => Ok((None, 0)),
        0x31 => Err(OpenError::Unsupported("GSM".into())),
        0x160..=0x163 => Err(OpenError::Unsupported("WMA".into())),
        codec => Err(OpenError::Unsupported(format!("WAV codec {codec:#06x}"))),
    }
}
