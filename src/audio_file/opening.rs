//! Finds the decoder that reads a file: the program's own, or else ffmpeg.

use std::fs::{self, File};
use std::io::{self, IsTerminal, Read};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;

use tempfile::NamedTempFile;

use super::bytes::Bytes;
use super::containers::{Refusal, inspect};
use super::ffmpeg::Ffmpeg;
use super::layer2::Layer2;
use super::native::Native;
use super::source::{Block, Health, Source};

/// Of a pipe, which is copied to a file because many formats must be read out of order.
const MOST_PIPED_BYTES: u64 = 8 << 30;

/// A source that has given its first audio.
pub struct Opened {
    pub source: Box<dyn Source>,
    pub block: Block,
    pub health: Health,
    /// Dropped after the source, which may be reading it.
    _copy: Option<NamedTempFile>,
}

/// `-` is standard input.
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
    // The decoders are another's, and a damaged file must not end a batch or a DAW.
    let native = catch_unwind(AssertUnwindSafe(|| {
        let (part, mut health) = (inspect(&bytes, 0)?, Health::default());
        if Layer2::is_in(&bytes, &part.view) {
            return begin(Box::new(Layer2::new(bytes, part.view)), health);
        }
        begin(Box::new(Native::open(bytes, part, &mut health)?), health)
    }));
    let refusal = match native.unwrap_or_else(|_| Err(Refusal::Broken("its header is damaged".into()))) {
        Ok(opened) => return Ok(Opened { _copy: copy, ..opened }),
        Err(refusal) => refusal,
    };
    let failure = match Ffmpeg::open(path).map(|ffmpeg| begin(Box::new(ffmpeg), Health::default())) {
        Ok(Ok(opened)) => return Ok(Opened { _copy: copy, ..opened }),
        Ok(Err(_)) => io::Error::other("it found no audio"),
        Err(failure) => failure,
    };
    Err(match refusal {
        Refusal::Broken(cause) => cause,
        Refusal::Foreign(kind) if failure.kind() == io::ErrorKind::NotFound => {
            format!("its audio is {kind}, which needs ffmpeg: install it, so that it is on the PATH, or convert the file to FLAC or WAV")
        }
        Refusal::Foreign(kind) => format!("its audio is {kind}, and ffmpeg cannot read it either ({failure})"),
    }
    .into())
}

fn begin(mut source: Box<dyn Source>, mut health: Health) -> Result<Opened, Refusal> {
    let mut block = Block::default();
    while block.samples.is_empty() {
        if source.next(&mut block, &mut health).is_none() {
            let cause = health.damage.map(|cause| format!("its audio cannot be decoded ({cause})"));
            return Err(Refusal::Broken(cause.unwrap_or("it holds no audio".into())));
        }
    }
    Ok(Opened { source, block, health, _copy: None })
}

fn copy_of(pipe: impl Read) -> io::Result<NamedTempFile> {
    let mut copy = NamedTempFile::new()?;
    if io::copy(&mut pipe.take(MOST_PIPED_BYTES + 1), &mut copy)? > MOST_PIPED_BYTES {
        return Err(io::Error::other(format!(
            "it is over the limit of {} GB for a pipe",
            MOST_PIPED_BYTES >> 30
        )));
    }
    Ok(copy)
}
