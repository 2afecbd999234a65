//! Presents MP4 and QuickTime files without their video sample descriptions, which the demuxer may reject.

use std::ops::Range;

use super::{Bytes, MAX_CHUNKS, SectionInfo};

/// A box's name, and its content.
type Atom = (Vec<u8>, Range<u64>);

pub fn repair(bytes: &Bytes, info: &mut SectionInfo) {
    info.view.is_seekable = true;
    let whole = info.view.range.clone();
    // Shrinks a last box that extends past the end of the file, so that a truncated file is read up to there.
    let mut position = whole.start;
    for (_, content) in atoms(bytes, whole.clone()) {
        if content.end > bytes.length {
            info.is_cut_off = true;
            let (at, width) = if content.start - position == 16 { (position + 8, 8) } else { (position, 4) };
            info.view.patch(at, bytes.length - position, width);
        }
        position = content.end;
    }
    let Some(movie) = find(bytes, whole, &[b"moov"]) else { return };
    let mut has_sound = false;
    for (_, track) in atoms(bytes, movie).take(MAX_CHUNKS).filter(|(name, _)| name == b"trak") {
        let within = |path: &[&[u8]]| find(bytes, track.clone(), path);
        let Some(entries) = within(&[b"mdia", b"minf", b"stbl", b"stsd"]) else { continue };
        let is_sound =
            within(&[b"mdia", b"hdlr"]).is_some_and(|handler| bytes.has(handler.start + 8, b"soun"));
        if is_sound && !has_sound {
            has_sound = true;
            info.priming = within(&[b"edts", b"elst"])
                .zip(within(&[b"mdia", b"mdhd"]))
                .and_then(|(edits, header)| priming(bytes, edits.start, header.start));
            repair_pcm_entry(bytes, entries.start + 8, info);
        } else {
            info.view.patch(entries.start + 4, 1, 4);
            info.view.patches.push((entries.start + 12, b"free".to_vec()));
        }
    }
}

/// The encoder delay in seconds: the media time of the first edit that is not empty.
fn priming(bytes: &Bytes, edits: u64, header: u64) -> Option<f64> {
    let width = |atom: u64| if bytes.big_endian(atom, 1) == 1 { 8 } else { 4 };
    let (timescale, width) = (bytes.big_endian(header + 4 + 2 * width(header), 4), width(edits));
    let start = |edit: u64| bytes.big_endian(edits + 8 + edit * (2 * width + 4) + width, width);
    let first =
        (0..bytes.big_endian(edits + 4, 4).min(4)).map(start).find(|time| time >> (8 * width - 1) == 0)?;
    (first > 0 && timescale > 0).then(|| first as f64 / timescale as f64)
}

/// Repairs the byte order and channel count of uncompressed sound, whose sample entry is at `entry`.
fn repair_pcm_entry(bytes: &Bytes, entry: u64, info: &mut SectionInfo) {
    let (description, name) =
        (bytes.at(entry, bytes.big_endian(entry, 4).min(1_000)), bytes.at(entry + 4, 4));
    // Wide samples are big-endian unless a flag says otherwise.
    let is_wide = matches!(&name[..], b"in24" | b"in32" | b"fl32" | b"fl64");
    info.is_big_endian = is_wide && !description.windows(6).any(|flag| flag == b"enda\0\x01");
    let channels = bytes.big_endian(entry + 24, 2);
    if (is_wide || matches!(&name[..], b"sowt" | b"twos")) && channels > 2 {
        info.channels = Some(channels as usize);
        info.view.patch(entry + 24, 1, 2);
    }
}

fn find(bytes: &Bytes, within: Range<u64>, path: &[&[u8]]) -> Option<Range<u64>> {
    let child = |parent, name: &&[u8]| atoms(bytes, parent).find(|atom| atom.0 == *name).map(|atom| atom.1);
    path.iter().try_fold(within, child)
}

fn atoms(bytes: &Bytes, mut within: Range<u64>) -> impl Iterator<Item = Atom> {
    within.end = within.end.min(bytes.length);
    std::iter::from_fn(move || {
        let position = within.start;
        if position.saturating_add(8) > within.end {
            return None;
        }
        let (header, size) = match bytes.big_endian(position, 4) {
            0 => (8, within.end - position),
            1 => (16, bytes.big_endian(position + 8, 8)),
            size => (8, size),
        };
        within.start = position.saturating_add(size);
        (size >= header).then(|| (bytes.at(position + 4, 4), position + header..within.start))
    })
}
