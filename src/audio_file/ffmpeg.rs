//! Decodes other formats with ffmpeg, if it is installed.

use std::ffi::OsString;
use std::fs::File;
use std::io::{self, BufRead, BufReader, Read, Seek};
use std::path::Path;
use std::process::{Child, ChildStdout, Command, Stdio};

use super::source::{Block, BlockSource, Integrity};

/// The formats that hold their own audio. Playlists and the like are left out, since they would have
/// ffmpeg open other files.
const SELF_CONTAINED: &str = "aac,ac3,aiff,amr,ape,asf,au,avi,caf,dsf,dts,eac3,flac,flv,loas,matroska,mov,mp3,\
    mpc,mpc8,mpeg,mpegts,ogg,rm,tta,w64,wav,wv";
/// Where Homebrew and MacPorts put ffmpeg. A program that the Finder starts has neither on its PATH.
const MAC_PATHS: [&str; 3] = ["/opt/homebrew/bin/ffmpeg", "/usr/local/bin/ffmpeg", "/opt/local/bin/ffmpeg"];
const BLOCK_FRAMES: usize = 4_096;

pub struct Ffmpeg {
    child: Child,
    output: ChildStdout,
    stderr: File,
    channels: usize,
    rate: f64,
}

impl Ffmpeg {
    /// Starts ffmpeg on `path`. An error of the kind `NotFound` means that there is no ffmpeg.
    pub fn open(path: &Path) -> io::Result<Self> {
        let installed =
            MAC_PATHS.into_iter().find(|program| cfg!(target_os = "macos") && Path::new(program).exists());
        match (Self::start("ffmpeg", path), installed) {
            (Err(cause), Some(program)) if cause.kind() == io::ErrorKind::NotFound => {
                Self::start(program, path)
            }
            (outcome, _) => outcome,
        }
    }

    fn start(program: &str, path: &Path) -> io::Result<Self> {
        let mut input = OsString::from("file:");
        input.push(path);
        let stderr = tempfile::tempfile().map_err(io::Error::other)?;
        let mut command = Command::new(program);
        command
            .args([
                "-nostdin",
                "-v",
                "error",
                "-protocol_whitelist",
                "file",
                "-format_whitelist",
                SELF_CONTAINED,
                "-i",
            ])
            .arg(input)
            .args(["-map", "0:a:0", "-map_metadata", "-1", "-c:a", "pcm_f32be", "-f", "au", "-"]);
        // CREATE_NO_WINDOW, or a console would appear over the DAW.
        #[cfg(windows)]
        std::os::windows::process::CommandExt::creation_flags(&mut command, 0x0800_0000);
        let mut child =
            command.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(stderr.try_clone()?).spawn()?;
        let output = child.stdout.take().ok_or(io::ErrorKind::BrokenPipe)?;
        let mut ffmpeg = Self { child, output, stderr, channels: 0, rate: 0.0 };

        // The Sun AU header: magic number, data offset, data size, encoding, rate and channels.
        let mut header = [[0; 4]; 6];
        if ffmpeg.output.read_exact(header.as_flattened_mut()).is_err() {
            return Err(io::Error::other(ffmpeg.error_message().unwrap_or("it found no audio".into())));
        }
        let [_, start, _, _, rate, channels] = header.map(u32::from_be_bytes);
        io::copy(&mut (&mut ffmpeg.output).take(start.saturating_sub(24).into()), &mut io::sink())?;
        (ffmpeg.rate, ffmpeg.channels) = (rate.into(), channels.max(1) as usize);
        Ok(ffmpeg)
    }

    /// Waits for ffmpeg to exit, and returns its first error, if any. Call it only after its output has
    /// ended.
    fn error_message(&mut self) -> Option<String> {
        let succeeded = self.child.wait().is_ok_and(|status| status.success());
        let first_line =
            self.stderr.rewind().ok().and_then(|()| BufReader::new(&self.stderr).lines().next()?.ok());
        if first_line.is_none() && !succeeded { Some("ffmpeg failed".into()) } else { first_line }
    }
}

impl BlockSource for Ffmpeg {
    fn next(&mut self, block: &mut Block, integrity: &mut Integrity) -> Option<()> {
        let mut bytes = Vec::new();
        let _ = (&mut self.output).take((4 * self.channels * BLOCK_FRAMES) as u64).read_to_end(&mut bytes);
        if bytes.is_empty() {
            integrity.damage = self.error_message();
            return None;
        }
        let samples = bytes.as_chunks().0.iter().map(|&sample| f32::from_be_bytes(sample)).collect();
        *block = Block { samples, channels: self.channels, rate: self.rate };
        Some(())
    }

    fn progress(&self) -> Option<f32> {
        None
    }
}

impl Drop for Ffmpeg {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}
