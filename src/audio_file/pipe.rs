//! Copies a pipe to a temporary file, because many formats must be read out of order.

use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};
use std::sync::OnceLock;
use std::sync::mpsc::{RecvTimeoutError, SyncSender, sync_channel};
use std::time::{Duration, Instant};

const MAX_BYTES: u64 = 8 << 30;
const CHUNK_BYTES: usize = 64 << 10;
/// After [`end_pipes`], reading goes on until the pipe has been idle for `IDLE`, or for `MAX_DRAIN` in
/// all. A recorder that got the same Ctrl-C still writes its last buffer.
const IDLE: Duration = Duration::from_millis(250);
const MAX_DRAIN: Duration = Duration::from_secs(1);

/// When [`end_pipes`] was first called.
static ENDED: OnceLock<Instant> = OnceLock::new();

/// Whether `path` is `-`, for standard input, or a named pipe.
pub fn is_pipe(path: &Path) -> bool {
    path.as_os_str() == "-" || fs::metadata(path).is_ok_and(|about| !about.is_file() && !about.is_dir())
}

/// Makes every pipe end with the audio that has come so far. Returns the time since the first call.
pub fn end_pipes() -> Duration {
    ENDED.get_or_init(Instant::now).elapsed()
}

/// Reads the pipe at `path` to its end. The copy has no name, so it vanishes however the program ends.
pub fn copy(path: &Path) -> io::Result<File> {
    // Opening and reading a pipe can block for ever, so they have a thread that can be abandoned.
    let (sender, chunks) = sync_channel(4);
    let path = path.to_owned();
    std::thread::Builder::new().name("pipe".into()).spawn(move || {
        if let Err(cause) = read_chunks(path, &sender) {
            let _ = sender.send(Err(cause));
        }
    })?;

    let (mut copy, mut length) = (tempfile::tempfile()?, 0);
    while ENDED.get().is_none_or(|ended| ended.elapsed() < MAX_DRAIN) {
        let was_ended = ENDED.get().is_some();
        let chunk = match chunks.recv_timeout(IDLE) {
            Ok(chunk) => chunk?,
            Err(RecvTimeoutError::Timeout) if !was_ended => continue,
            Err(_) => break,
        };
        length += chunk.len() as u64;
        if length > MAX_BYTES {
            return Err(io::Error::other(format!(
                "it is over the limit of {} GB for a pipe",
                MAX_BYTES >> 30
            )));
        }
        copy.write_all(&chunk)?;
    }
    Ok(copy)
}

/// Sends the pipe's bytes until it ends or nobody receives them.
fn read_chunks(path: PathBuf, sender: &SyncSender<io::Result<Vec<u8>>>) -> io::Result<()> {
    let mut pipe: Box<dyn Read> =
        if path.as_os_str() == "-" { Box::new(io::stdin()) } else { Box::new(File::open(path)?) };
    let mut buffer = vec![0; CHUNK_BYTES];
    loop {
        let count = match pipe.read(&mut buffer) {
            Err(cause) if cause.kind() == io::ErrorKind::Interrupted => continue,
            result => result?,
        };
        if count == 0 || sender.send(Ok(buffer[..count].to_vec())).is_err() {
            return Ok(());
        }
    }
}
