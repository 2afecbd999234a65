//! Presents AIFF and CAF with their true sizes, and as mono if they are uncompressed.

use super::{Bytes, MAX_CHUNKS, SectionInfo, end_of_audio};

pub fn repair_aiff(bytes: &Bytes, info: &mut SectionInfo) {
    let first = info.view.range.start;
    let mut position = first + 12;
    for _ in 0..MAX_CHUNKS {
        let (start, size) = (position + 8, bytes.big_endian(position + 4, 4));
        match &bytes.at(position, 4)[..] {
            b"" => break,
            b"COMM" if !bytes.has(start + 18, b"ima4") => {
                // The rate is an 80-bit float.
                let exponent = bytes.big_endian(start + 8, 2) as f64 - 16_383.0 - 63.0;
                let rate = bytes.big_endian(start + 10, 8) as f64 * exponent.exp2();
                info.declared_seconds = Some(bytes.big_endian(start + 2, 4) as f64 / rate);
                info.channels = Some(bytes.big_endian(start, 2).max(1) as usize);
                info.view.patch(start, 1, 2);
            }
            b"SSND" if start <= bytes.length => {
                let (end, is_size_valid) = end_of_audio(bytes, start, size, Bytes::big_endian);
                info.view.patch(position + 4, end - start, 4);
                if end == bytes.length {
                    if !is_size_valid {
                        info.declared_seconds = None;
                    }
                    break;
                }
            }
            _ => {}
        }
        position = start + size.next_multiple_of(2);
    }
    info.view.patch(first + 4, bytes.length - first - 8, 4);
    info.view.is_seekable = true;
}

pub fn repair_caf(bytes: &Bytes, info: &mut SectionInfo) {
    let description = info.view.range.start + 20;
    let rate = f64::from_bits(bytes.big_endian(description, 8));
    let (frame, channels) =
        (bytes.big_endian(description + 16, 4), bytes.big_endian(description + 24, 4).max(1));
    let is_plain = bytes.has(description + 8, b"lpcm");
    if is_plain {
        info.channels = Some(channels as usize);
        info.view.patch(description + 16, frame / channels, 4);
        info.view.patch(description + 24, 1, 4);
    }
    let mut position = description - 12;
    for _ in 0..MAX_CHUNKS {
        let (start, size) = (position + 12, bytes.big_endian(position + 4, 8));
        let left = bytes.length.saturating_sub(start);
        match &bytes.at(position, 4)[..] {
            b"" => break,
            b"chan" if is_plain => info.view.patches.push((position, b"free".to_vec())),
            b"pakt" if bytes.has(description + 8, b"aac ") => {
                info.priming = Some(bytes.big_endian(start + 16, 4) as f64 / rate)
            }
            // Four bytes come before the audio, and a recorder that has not finished gives no size.
            b"data" if size > left || size <= 4 => {
                info.is_cut_off = size > left && size != u64::MAX;
                info.declared_seconds =
                    (info.is_cut_off && is_plain).then(|| size as f64 / frame as f64 / rate);
                info.view.patch(position + 4, left, 8);
                break;
            }
            _ => {}
        }
        position = start + size.min(left);
    }
    info.view.is_seekable = true;
}
