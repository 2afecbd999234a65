//! Finds the decoder that reads a file: the program's own, or else ffmpeg.

use std::fs::{self, File};
use std::io::{self, IsTerminal, Seek};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;

use tempfile::NamedTempFile;

use super::bytes::Bytes;
use super::containers::{OpenError, inspect};
use super::ffmpeg::Ffmpeg;
use super::layer2::Layer2;
use super::native::Native;
use super::pipe;
use super::source::{Block, BlockSource, Integrity};

/// A source that has given its first audio.
pub struct Opened {
    pub source: Box<dyn BlockSource>,
    pub block: Block,
    pub integrity: Integrity,
    /// Dropped after the source, which may be reading it.
    _copy: Option<NamedTempFile>,
}

/// Opens `path` and decodes its first audio. `-` is standard input.
pub fn open(path: &Path) -> Result<Opened, Box<dyn std::error::Error>> {
    if path.as_os_str() != "-" {
        let about = fs::metadata(path)?;
        if about.is_dir() {
            return Err("it is a folder, not an audio file".into());
        }
        #[cfg(unix)]
        if std::os::unix::fs::FileTypeExt::is_char_device(&about.file_type()) {
            return Err("it is a device, not an audio file".into());
        }
    } else if io::stdin().is_terminal() {
        return Err("standard input is the terminal; pipe audio into it".into());
    }
    let piped = if pipe::is_pipe(path) { Some(pipe::copy(path)?) } else { None };
    let bytes = Bytes::new(piped.as_ref().map_or_else(|| File::open(path), File::try_clone)?)?;
    if bytes.length == 0 {
        return Err("it is empty".into());
    }
    // A third-party decoder may panic on a damaged file, which must not end a batch or a DAW.
    let native = catch_unwind(AssertUnwindSafe(|| {
        let (info, mut integrity) = (inspect(&bytes, 0)?, Integrity::default());
        if Layer2::is_in(&bytes, &info.view) {
            return begin(Box::new(Layer2::new(bytes, info.view)), integrity);
        }
        begin(Box::new(Native::open(bytes, info, &mut integrity)?), integrity)
    }));
    let native_error =
        match native.unwrap_or_else(|_| Err(OpenError::Damaged("its header is damaged".into()))) {
            Ok(opened) => return Ok(opened),
            Err(native_error) => native_error,
        };
    let copy = piped.map(named_copy).transpose()?;
    let ffmpeg = Ffmpeg::open(copy.as_ref().map_or(path, NamedTempFile::path));
    // Unix can remove a file that ffmpeg has open, and then nothing is left if the program is killed.
    let copy = if cfg!(unix) {
        drop(copy);
        None
    } else {
        copy
    };
    let failure = match ffmpeg.map(|ffmpeg| begin(Box::new(ffmpeg), Integrity::default())) {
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

fn begin(mut source: Box<dyn BlockSource>, mut integrity: Integrity) -> Result<Opened, OpenError> {
    let mut block = Block::default();
    while block.samples.is_empty() {
        if source.next(&mut block, &mut integrity).is_none() {
            let cause = integrity.damage.map(|cause| format!("its audio cannot be decoded ({cause})"));
            return Err(OpenError::Damaged(cause.unwrap_or("it holds no audio".into())));
        }
    }
    Ok(Opened { source, block, integrity, _copy: None })
}

/// Copies a pipe's nameless file to one that ffmpeg can open.
fn named_copy(mut piped: File) -> io::Result<NamedTempFile> {
    let mut copy = NamedTempFile::new()?;
    piped.rewind()?;
    io::copy(&mut piped, &mut copy)?;
    Ok(copy)
}
