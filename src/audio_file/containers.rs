//! What the decoder crate leaves to us: RF64, unfinished CAF files, and AAC's priming.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::path::Path;

use symphonia::core::formats::FormatReader;
use symphonia::core::io::{MediaSource, ReadOnlySource};

/// Real files have a handful before their audio.
const MOST_CHUNKS: usize = 1_000;

/// The file as the decoder should see it, and its length in frames if only we can know that.
///
/// RF64 is WAV with another first word and its sizes in a `ds64` chunk. Shown as WAV, it reads as
/// one of unknown length, so it is ended here where its audio ends.
pub fn source(mut file: File, may_seek: bool) -> io::Result<(Box<dyn MediaSource>, Option<u64>)> {
    // A pipe cannot be looked into and then read again.
    if !may_seek || !file.metadata()?.is_file() {
        return Ok((Box::new(ReadOnlySource::new(file)), None));
    }
    if let Ok(Some((at, size, frames))) = unfinished_caf(&mut file) {
        file.rewind()?;
        return Ok((Box::new(Mended { file, at, bytes: size.to_be_bytes() }), frames));
    }
    file.rewind()?;
    let layout = rf64_layout(&mut file).ok();
    file.seek(SeekFrom::Start(if layout.is_some() { 4 } else { 0 }))?;
    Ok(match layout {
        Some((end, frames)) => (Box::new(ReadOnlySource::new(b"RIFF".chain(file).take(end))), frames),
        None => (Box::new(file), None),
    })
}

/// Where an RF64 file's audio ends, and how many frames it has.
fn rf64_layout(file: &mut File) -> io::Result<(u64, Option<u64>)> {
    let mut header = [0; 12];
    file.read_exact(&mut header)?;
    if !header.starts_with(b"RF64") && !header.starts_with(b"BW64") {
        return Err(io::ErrorKind::InvalidData.into());
    }
    let (mut data_bytes, mut frame_bytes) = (0, 0);
    for _ in 0..MOST_CHUNKS {
        let (start, mut chunk) = (file.stream_position()? + 8, [0; 24]);
        file.read_exact(&mut chunk)?;
        let number = |bytes: &[u8]| bytes.iter().rev().fold(0, |number, &byte| number << 8 | u64::from(byte));
        match &chunk[..4] {
            b"ds64" => data_bytes = number(&chunk[16..24]),
            b"fmt " => frame_bytes = number(&chunk[20..22]),
            // A recorder that crashed leaves the size at zero.
            b"data" if data_bytes == 0 => return Ok((u64::MAX, None)),
            b"data" => return Ok((start.saturating_add(data_bytes), data_bytes.checked_div(frame_bytes))),
            _ => {}
        }
        file.seek(SeekFrom::Start(start + number(&chunk[4..8]).next_multiple_of(2)))?;
    }
    Err(io::ErrorKind::InvalidData.into())
}

/// For a CAF file whose audio is cut off or has no size: where the size stands, what it should be, and
/// the frames that were promised.
fn unfinished_caf(file: &mut File) -> io::Result<Option<(u64, u64, Option<u64>)>> {
    let (length, mut header) = (file.metadata()?.len(), [0; 52]);
    file.read_exact(&mut header)?;
    if !header.starts_with(b"caff") {
        return Ok(None);
    }
    let (packet_bytes, packet_frames) = (big_endian(&header[36..40]), big_endian(&header[40..44]));
    for _ in 0..MOST_CHUNKS {
        let (start, mut chunk) = (file.stream_position()? + 12, [0; 12]);
        file.read_exact(&mut chunk)?;
        let (size, left) = (big_endian(&chunk[4..]), length.saturating_sub(start));
        if chunk.starts_with(b"data") {
            let packets = size.checked_div(packet_bytes).filter(|_| size != u64::MAX);
            let frames = packets.and_then(|packets| packets.checked_mul(packet_frames));
            return Ok((size > left).then_some((start - 8, left, frames)));
        }
        file.seek(SeekFrom::Start(start + size.min(left)))?;
    }
    Ok(None)
}

/// A file that reads as if it had `bytes` at a place.
struct Mended {
    file: File,
    at: u64,
    bytes: [u8; 8],
}

impl Read for Mended {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let (start, count) = (self.file.stream_position()?, self.file.read(buffer)?);
        for (place, byte) in (self.at..).zip(self.bytes) {
            if (start..start + count as u64).contains(&place) {
                buffer[(place - start) as usize] = byte;
            }
        }
        Ok(count)
    }
}

impl Seek for Mended {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.file.seek(to)
    }
}

impl MediaSource for Mended {
    fn is_seekable(&self) -> bool {
        true
    }

    fn byte_len(&self) -> Option<u64> {
        self.file.byte_len()
    }
}

fn big_endian(bytes: &[u8]) -> u64 {
    bytes.iter().fold(0, |number, &byte| number << 8 | u64::from(byte))
}

/// The frames that an AAC encoder put before the audio, by the MP4 edit list or else iTunes's tag.
pub fn aac_priming(path: &Path, format: &mut dyn FormatReader, rate: f64) -> Option<u64> {
    let from_edit_list = || {
        let movie = mp4parse::read_mp4(&mut &movie_box(path.is_file().then_some(path)?).ok()?[..]).ok()?;
        let track = movie.tracks.iter().find(|track| track.track_type == mp4parse::TrackType::Audio)?;
        Some((track.media_time?.0 as f64 * rate / track.timescale?.0 as f64).round() as u64)
            .filter(|&frames| frames > 0)
    };
    from_edit_list().or_else(|| {
        let metadata = format.metadata();
        let tag = metadata.current()?.media.tags.iter().find(|tag| tag.raw.key.ends_with("iTunSMPB"))?;
        u64::from_str_radix(tag.raw.value.to_string().split_whitespace().nth(1)?, 16).ok()
    })
}

/// An MP4 file's `moov` box alone, so that audio that is cut off does not spoil the reading of it.
fn movie_box(path: &Path) -> io::Result<Vec<u8>> {
    let mut file = File::open(path)?;
    loop {
        let (start, mut header) = (file.stream_position()?, [0; 16]);
        file.read_exact(&mut header)?;
        let size = big_endian(if big_endian(&header[..4]) == 1 { &header[8..] } else { &header[..4] });
        if &header[4..8] == b"moov" {
            let mut movie = header.to_vec();
            file.take(size.saturating_sub(16)).read_to_end(&mut movie)?;
            return Ok(movie);
        }
        file.seek(SeekFrom::Start(start.saturating_add(size.max(8))))?;
    }
}
