//! A file's bytes, and views of them with parts replaced.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use symphonia::core::io::MediaSource;

/// An open file that can be read anywhere.
#[derive(Clone)]
pub struct Bytes {
    file: Arc<File>,
    pub length: u64,
    /// Where the last read through a view ended.
    reached: Arc<AtomicU64>,
}

impl Bytes {
    pub fn new(file: File) -> io::Result<Self> {
        Ok(Self { length: file.metadata()?.len(), file: Arc::new(file), reached: Arc::default() })
    }

    /// Up to `count` bytes: fewer at the end, or where the disk fails.
    pub fn at(&self, position: u64, count: u64) -> Vec<u8> {
        let (mut file, mut bytes) = (&*self.file, Vec::new());
        let _ = file.seek(SeekFrom::Start(position)).and_then(|_| file.take(count).read_to_end(&mut bytes));
        bytes
    }

    /// Whether the file has `text` at `position`.
    pub fn has(&self, position: u64, text: &[u8]) -> bool {
        self.at(position, text.len() as u64) == text
    }

    /// The big-endian number at `position`.
    pub fn big_endian(&self, position: u64, width: u64) -> u64 {
        self.at(position, width).iter().fold(0, |number, &byte| number << 8 | u64::from(byte))
    }

    /// The little-endian number at `position`.
    pub fn little_endian(&self, position: u64, width: u64) -> u64 {
        self.at(position, width).iter().rev().fold(0, |number, &byte| number << 8 | u64::from(byte))
    }

    /// The share of the file that has been decoded.
    pub fn progress(&self) -> f32 {
        self.reached.load(Relaxed) as f32 / self.length.max(1) as f32
    }
}

/// What a demuxer reads: a header, then a range of the file with some bytes patched.
pub struct View {
    bytes: Bytes,
    pub header: Vec<u8>,
    pub range: Range<u64>,
    /// Each patch is an offset in the file, and the bytes to read there.
    pub patches: Vec<(u64, Vec<u8>)>,
    /// Set only for formats that need it: a demuxer that can seek guesses at lengths, and rejects a truncated
    /// file.
    pub is_seekable: bool,
    position: u64,
}

impl View {
    /// An unpatched view of the file from `start` on.
    pub fn new(bytes: &Bytes, start: u64) -> Self {
        let (range, bytes) = (start..bytes.length, bytes.clone());
        Self { bytes, header: Vec::new(), range, patches: Vec::new(), is_seekable: false, position: 0 }
    }

    /// Makes the view read `number` at `position`, big-endian in `width` bytes.
    pub fn patch(&mut self, position: u64, number: u64, width: usize) {
        self.patches.push((position, number.to_be_bytes()[8 - width..].to_vec()));
    }

    fn length(&self) -> u64 {
        self.header.len() as u64 + self.range.end.saturating_sub(self.range.start)
    }
}

impl Read for View {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = match self.position.checked_sub(self.header.len() as u64) {
            None => (&self.header[self.position as usize..]).read(buffer)?,
            Some(offset) => {
                let (mut file, start) = (&*self.bytes.file, self.range.start.saturating_add(offset));
                file.seek(SeekFrom::Start(start))?;
                let count = file.take(self.range.end.saturating_sub(start)).read(buffer)?;
                let read = start..start + count as u64;
                let patched = self.patches.iter().flat_map(|(position, bytes)| (*position..).zip(bytes));
                for (position, &byte) in patched.filter(|(position, _)| read.contains(position)) {
                    buffer[(position - start) as usize] = byte;
                }
                self.bytes.reached.store(read.end, Relaxed);
                count
            }
        };
        self.position += count as u64;
        Ok(count)
    }
}

impl Seek for View {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let position = match to {
            SeekFrom::Start(position) => Some(position),
            SeekFrom::Current(step) => self.position.checked_add_signed(step),
            SeekFrom::End(step) => self.length().checked_add_signed(step),
        };
        self.position = position.ok_or(io::ErrorKind::InvalidInput)?;
        Ok(self.position)
    }
}

impl MediaSource for View {
    fn is_seekable(&self) -> bool {
        self.is_seekable
    }

    fn byte_len(&self) -> Option<u64> {
        self.is_seekable.then(|| self.length())
    }
}
