//! The built program, as a user runs it.

mod bars;
mod batches;
mod files;
mod learning;
mod levels;
mod methods;
mod outputs;
mod released;
mod streams;
#[path = "../support/mod.rs"]
mod support;

use std::env;
use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::process::Command;

use support::{Row, Written, parse_csv};

const RATE: f64 = 16_000.0;
/// What `tests/fixtures/audio` holds.
const TONES: [Written; 3] = [(0.1, 0.25, 60), (0.4, 0.25, 64), (0.7, 0.25, 67)];

struct Run {
    succeeded: bool,
    out: String,
    err: String,
}

/// A folder to work in.
struct Workspace(tempfile::TempDir);

impl Workspace {
    fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        let path = self.0.path().join(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        path
    }

    fn put(&self, name: impl AsRef<Path>, bytes: impl AsRef<[u8]>) {
        std::fs::write(self.path(name), bytes).unwrap();
    }

    fn record(&self, name: &str, samples: &[f32]) {
        support::write_wav(&self.path(name), samples, RATE);
    }

    fn read(&self, name: &str) -> Vec<u8> {
        std::fs::read(self.path(name)).unwrap()
    }

    fn text(&self, name: &str) -> String {
        String::from_utf8(self.read(name)).unwrap()
    }

    /// With no ffmpeg on the PATH, so that no result is owed to it. Windows finds libraries in the rest.
    fn command(&self) -> Command {
        let (path, ffmpeg) = (env::var_os("PATH").unwrap(), format!("ffmpeg{}", env::consts::EXE_SUFFIX));
        let rest = env::split_paths(&path).filter(|folder| !folder.join(&ffmpeg).exists());
        let mut command = Command::new(env!("CARGO_BIN_EXE_notetap"));
        command.current_dir(self.0.path()).env("PATH", env::join_paths(rest).unwrap());
        command
    }

    fn run_with(&self, arguments: impl IntoIterator<Item = impl AsRef<OsStr>>) -> Run {
        Self::outcome(self.command().args(arguments))
    }

    fn outcome(command: &mut Command) -> Run {
        let output = command.output().unwrap();
        let [out, err] =
            [output.stdout, output.stderr].map(|bytes| String::from_utf8_lossy(&bytes).into_owned());
        assert!(matches!(output.status.code(), Some(0..=2)), "{err}");
        Run { succeeded: output.status.success(), out, err }
    }

    fn run(&self, line: &str) -> Run {
        self.run_with(line.split(' '))
    }

    /// Runs a command that must succeed, and returns its standard output.
    #[track_caller]
    fn ok(&self, line: &str) -> String {
        let run = self.run(line);
        assert!(run.succeeded, "{line}: {}", run.err);
        run.out
    }

    /// Runs a command that must fail, and returns its standard error.
    #[track_caller]
    fn refused(&self, line: &str) -> String {
        let run = self.run(line);
        assert!(!run.succeeded && run.out.is_empty(), "{line} succeeded");
        run.err
    }

    #[track_caller]
    fn notes(&self, input_and_flags: &str) -> Vec<Row> {
        parse_csv(&self.ok(&format!("transcribe {input_and_flags} -o -")))
    }
}

fn fixture(name: &str) -> Vec<u8> {
    std::fs::read(Path::new("tests/fixtures").join(name)).unwrap()
}

fn onsets(rows: &[Row]) -> Vec<(f64, u8)> {
    rows.iter().map(|row| (row.onset, row.key)).collect()
}

#[test]
fn the_demo_shows_and_writes_its_whole_phrase() {
    let workspace = Workspace::new();
    assert!(workspace.ok("demo").contains("played 14 notes. The live engine sent these 14"));
    assert!(workspace.read("notetap-demo.mid").starts_with(b"MThd"));
}

#[test]
fn every_command_has_help_with_an_example() {
    for command in ["", "transcribe ", "learn ", "relative-pitch ", "evaluate "] {
        assert!(
            Workspace::new().ok(&format!("{command}--help")).contains(&format!("\n  notetap {command}")),
            "{command}"
        );
    }
}
