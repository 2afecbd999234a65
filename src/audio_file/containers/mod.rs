//! Inspects a file's container, and gives the demuxers a repaired view of it.
//!
//! Headers are written before the audio, and are wrong after a crash, in a pipe, or when files are
//! joined. So the stream is trusted over its header.

mod apple;
mod mp4;
mod wav;

use std::io::{BufReader, Read};

use super::bytes::{Bytes, View};

/// The most chunks that are searched. Real files have a handful before their audio.
const MAX_CHUNKS: usize = 1_000;

/// The magic numbers of formats that need ffmpeg. A demuxer would otherwise search them for MP3 frames.
const UNSUPPORTED: [(&[u8], &str); 14] = [
    (b"\x30\x26\xB2\x75", "WMA"),
    (b"#!AMR", "AMR"),
    (b"\x0B\x77", "AC-3"),
    (b"\x7F\xFE\x80\x01", "DTS"),
    (b"wvpk", "WavPack"),
    (b"MAC ", "Monkey's Audio"),
    (b"TTA1", "TTA"),
    (b"riff", "Wave64"),
    (b"RIFX", "big-endian WAV"),
    (b".snd", "Sun AU"),
    (b"DSD ", "DSD"),
    (b"FLV\x01", "in a Flash video"),
    (b".RMF", "RealAudio"),
    (b"\0\0\x01\xBA", "in an MPEG program stream"),
];

/// Why the program's own decoders do not read a file.
pub enum OpenError {
    /// The format or codec is not built in; this is its name.
    Unsupported(String),
    /// The file is damaged or is not audio; this is the whole message.
    Damaged(String),
}

/// One recording in a file, and what the demuxer cannot tell about it.
pub struct SectionInfo {
    pub view: View,
    /// The true channel count of uncompressed audio. The demuxers know only surround layouts, so the view
    /// presents it as mono.
    pub channels: Option<usize>,
    /// The length that its header declares, if the view hides that.
    pub declared_seconds: Option<f64>,
    /// Whether it ends in the middle of a chunk, page or segment.
    pub is_cut_off: bool,
    /// The seconds of an encoder's delay, which come before the audio.
    pub priming: Option<f64>,
    /// Whether samples that are said to be little-endian are not.
    pub is_big_endian: bool,
    /// Where another recording begins.
    pub next: Option<u64>,
}

/// Inspects the recording that begins at byte `start`.
pub fn inspect(bytes: &Bytes, start: u64) -> Result<SectionInfo, OpenError> {
    let view = View::new(bytes, start);
    let mut info = SectionInfo {
        view,
        channels: None,
        declared_seconds: None,
        is_cut_off: false,
        priming: None,
        is_big_endian: false,
        next: None,
    };
    let start = after_tag(bytes, start);
    info.view.range.start = start;
    let head = bytes.at(start, 12);
    let word = |index: usize| head.get(4 * index..4 * index + 4).unwrap_or_default();
    match (word(0), word(1), word(2)) {
        (b"RIFF" | b"RF64" | b"BW64", _, b"WAVE") => wav::repair(bytes, &mut info)?,
        (b"RIFF", _, b"AVI ") => return Err(OpenError::Unsupported("in an AVI video".into())),
        (b"FORM", _, b"AIFF" | b"AIFC") => apple::repair_aiff(bytes, &mut info),
        (b"caff", ..) => apple::repair_caf(bytes, &mut info),
        (_, b"ftyp", _) => mp4::repair(bytes, &mut info),
        (b"fLaC", ..) => end_flac(bytes, &mut info),
        (b"OggS", ..) if bytes.has(start + 28, b"Speex") => {
            return Err(OpenError::Unsupported("Speex".into()));
        }
        (b"OggS", ..) if bytes.has(start + 28, b"OpusHead") && bytes.big_endian(start + 46, 1) > 1 => {
            return Err(OpenError::Unsupported("Opus with channels that are not a surround layout".into()));
        }
        (b"\x1A\x45\xDF\xA3", ..) => info.is_cut_off = ends_within_a_segment(bytes, start),
        (b"OggS", ..) => info.is_cut_off = ends_within_a_page(bytes),
        _ if is_transport_stream(bytes, start) => {
            return Err(OpenError::Unsupported("in an MPEG transport stream".into()));
        }
        _ => {
            if let Some((_, name)) = UNSUPPORTED.iter().find(|(magic, _)| head.starts_with(magic)) {
                return Err(OpenError::Unsupported((*name).into()));
            }
        }
    }
    Ok(info)
}

/// Whether the file begins as one of the audio or video formats does.
pub fn has_known_signature(bytes: &Bytes) -> bool {
    const BUILT_IN: [&[u8]; 9] =
        [b"ID3", b"RF64", b"BW64", b"FORM", b"caff", b"fLaC", b"OggS", b"\x1A\x45\xDF\xA3", b"ADIF"];
    let mut magic_numbers = BUILT_IN.into_iter().chain(UNSUPPORTED.map(|(magic, _)| magic));
    // MPEG and AAC frames begin with eleven set bits, as does UTF-16's byte-order mark.
    let is_frame = matches!(bytes.big_endian(0, 2), 0xFFE0..=0xFFFD);
    magic_numbers.any(|magic| bytes.has(0, magic))
        || bytes.has(0, b"RIFF") && !bytes.has(8, b"RMID")
        || [b"ftyp", b"moov", b"mdat", b"wide"].iter().any(|name| bytes.has(4, *name))
        || is_frame
        || is_transport_stream(bytes, 0)
}

/// An MPEG transport stream has a sync byte in each packet of 188 bytes, or of 192 with a time code.
fn is_transport_stream(bytes: &Bytes, start: u64) -> bool {
    let has_sync_bytes = |first: u64, step: u64| (0..5).all(|n| bytes.has(start + first + n * step, b"G"));
    has_sync_bytes(0, 188) || has_sync_bytes(4, 192)
}

/// The offset after any ID3 tag at `start`. Taggers put one before any kind of file, and a picture in it may
/// look like audio.
fn after_tag(bytes: &Bytes, start: u64) -> u64 {
    let size = bytes.at(start + 6, 4).iter().fold(0, |size, &byte| size << 7 | u64::from(byte & 0x7F));
    if bytes.has(start, b"ID3") { start + 10 + size } else { start }
}

/// Ends the view at the last FLAC frame, which the demuxer loses if a tag or another file follows it.
fn end_flac(bytes: &Bytes, info: &mut SectionInfo) {
    const STREAM_INFO: u64 = u64::from_be_bytes(*b"fLaC\0\0\0\x22");
    let (first, mut latest) = (info.view.range.start + 4, 0);
    let found = BufReader::new(View::new(bytes, first)).bytes().map_while(Result::ok).position(|byte| {
        latest = latest << 8 | u64::from(byte);
        latest == STREAM_INFO
    });
    info.next = found.map(|last| first + last as u64 - 7);
    let mut end = info.next.unwrap_or(bytes.length);
    if end >= 128 && bytes.has(end - 128, b"TAG") {
        end -= 128;
    }
    if end >= 32 && bytes.has(end - 32, b"APETAGEX") {
        let header = 32 * (bytes.little_endian(end - 12, 4) >> 31);
        end = end.saturating_sub(bytes.little_endian(end - 20, 4) + header);
    }
    info.view.range.end = end;
}

/// Whether an Ogg file's last page is incomplete. Many recorders never set the end-of-stream flag, so that is
/// the only sign of truncation.
fn ends_within_a_page(bytes: &Bytes) -> bool {
    let tail = bytes.at(bytes.length.saturating_sub(1 << 16), 1 << 16);
    let is_whole = |page: &[u8]| {
        let sizes = page.get(27..27 + usize::from(*page.get(26)?))?;
        page.get(26 + sizes.len() + sizes.iter().map(|&size| usize::from(size)).sum::<usize>()).map(drop)
    };
    tail.windows(5)
        .rposition(|word| word == b"OggS\0")
        .is_some_and(|start| is_whole(&tail[start..]).is_none())
}

/// Whether a Matroska segment extends past the end of the file. A browser leaves its size unknown, which is
/// not truncation.
fn ends_within_a_segment(bytes: &Bytes, start: u64) -> bool {
    let end_of_element = |position: u64| {
        let width = u64::from((bytes.big_endian(position + 4, 1) as u8).leading_zeros()).min(7) + 1;
        let unknown = (1 << (7 * width)) - 1;
        let size = bytes.big_endian(position + 4, width) & unknown;
        (size != unknown).then_some(position + 4 + width + size)
    };
    end_of_element(start).and_then(end_of_element).is_some_and(|end| end > bytes.length)
}

/// Where audio that begins at `start` ends, given the `size` in its header, and whether that size is valid.
/// `read_size` reads a chunk's size in the format's byte order.
fn end_of_audio(bytes: &Bytes, start: u64, size: u64, read_size: fn(&Bytes, u64, u64) -> u64) -> (u64, bool) {
    // Programs that write to a pipe put about 2 or 4 GB there.
    let is_placeholder =
        (0x7F00_0000..=0x8000_1000).contains(&size) || (0xFFFF_0000..1 << 32).contains(&size);
    let end = start.saturating_add(size);
    if end > bytes.length {
        return (bytes.length, !is_placeholder && size != u64::MAX);
    }
    let is_chunk = |position: u64| {
        let name = bytes.at(position, 4);
        let is_named = name.iter().all(|&letter| letter.is_ascii_alphanumeric() || b" _".contains(&letter));
        is_named && position + 8 + read_size(bytes, position + 4, 4) <= bytes.length + 1
            || [&b"LIST"[..], b"ID3", b"TAG", b"RIFF"].iter().any(|known| name.starts_with(known))
    };
    if end + 8 > bytes.length || is_chunk(end) || is_chunk(end + 1) {
        (end, true)
    } else {
        (bytes.length, false)
    }
}
