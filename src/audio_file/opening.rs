//! Finds the decoder that reads a file: the program's own, or else ffmpeg.

use std::fs::{self, File};
use std::io::{self, IsTerminal, Read};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;

use tempfile::NamedTempFile;

use super::bytes::Bytes;
use super::containers::{OpenError, inspect};
use super::ffmpeg::Ffmpeg;
use super::layer2::Layer2;
use super::native::Native;
use super::source::{Block, Integrity, Source};

/// The most that is read from a pipe. It is copied to a file, because many formats must be read out of order.
const MAX_PIPED_BYTES: u64 = 8 << 30;

/// A source that has given its first audio.
pub struct Opened {
    pub source: Box<dyn Source>,
    pub block: Block,
    pub integrity: Integrity,
    /// Dropped after the source, which may be reading it.
    _copy: Option<NamedTempFile>,
}

/// Opens `path` and decodes its first audio. `-` is standard input.
pub fn open(path: &Path) -> Result<Opened, Box<dyn std::error::Error>> {
    let copy = if path.as_os_str() == "-" {
        if io::stdin().is_terminal() {
            return Err("standard input is the terminal; pipe audio into it".into());
        }
        Some(copy_of(io::stdin())?)
    } else {
        match fs::metadata(path)? {
            about if about.is_dir() => return Err("it is a folder, not an audio file".into()),
            about if about.is_file() => None,
            #[cfg(unix)]
            about if std::os::unix::fs::FileTypeExt::is_char_device(&about.file_type()) => {
                return Err("it is a device, not an audio file".into());
            }
            _ => Some(copy_of(File::open(path)?)?),
        }
    };
    let path = copy.as_ref().map_or(path, NamedTempFile::path);
    let bytes = Bytes::new(File::open(path)?)?;
    if bytes.length == 0 {
        return Err("it is empty".into());
    }
    // A third-party decoder may panic on a damaged file, which must not end a batch or a DAW.
    let native = catch_unwind(AssertUnwindSafe(|| {
        let (part, mut integrity) = (inspect(&bytes, 0)?, Integrity::default());
        if Layer2::is_in(&bytes, &part.view) {
            return begin(Box::new(Layer2::new(bytes, part.view)), integrity);
        }
        begin(Box::new(Native::open(bytes, part, &mut integrity)?), integrity)
    }));
    let native_error =
        match native.unwrap_or_else(|_| Err(OpenError::Damaged("its header is damaged".into()))) {
            Ok(opened) => return Ok(Opened { _copy: copy, ..opened }),
            Err(native_error) => native_error,
        };
    let failure = match Ffmpeg::open(path).map(|ffmpeg| begin(Box::new(ffmpeg), Integrity::default())) {
        Ok(Ok(opened)) => return Ok(Opened { _copy: copy, ..opened }),
        Ok(Err(_)) => io::Error::other("it found no audio"),
        Err(failure) => failure,
    };
    Err(match native_error {
        OpenError::Damaged(cause) => cause,
        OpenError::Unsupported(kind) if failure.kind() == io::ErrorKind::NotFound => {
            format!("its audio is {kind}, which needs ffmpeg: install it, so that it is on the PATH, or convert the file to FLAC or WAV")
        }
        OpenError::Unsupported(kind) => format!("its audio is {kind}, and ffmpeg cannot read it either ({failure})"),
    }
    .into())
}

fn begin(mut source: Box<dyn Source>, mut integrity: Integrity) -> Result<Opened, OpenError> {
    let mut block = Block::default();
    while block.samples.is_empty() {
        if source.next(&mut block, &mut integrity).is_none() {
            let cause = integrity.damage.map(|cause| format!("its audio cannot be decoded ({cause})"));
            return Err(OpenError::Damaged(cause.unwrap_or("it holds no audio".into())));
        }
    }
    Ok(Opened { source, block, integrity, _copy: None })
}

fn copy_of(pipe: impl Read) -> io::Result<NamedTempFile> {
    let mut copy = NamedTempFile::new()?;
    if io::copy(&mut pipe.take(MAX_PIPED_BYTES + 1), &mut copy)? > MAX_PIPED_BYTES {
        return Err(io::Error::other(format!(
            "it is over the limit of {} GB for a pipe",
            MAX_PIPED_BYTES >> 30
        )));
    }
    Ok(copy)
}
