//! Universal bundles and programs for macOS, signed ad hoc.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};

pub const TARGETS: [&str; 2] = ["aarch64-apple-darwin", "x86_64-apple-darwin"];
/// The window library needs 14.0, and the audio library 14.2.
pub const OLDEST: &str = "14.2";
pub const APP: &str = "Notetap.app";

/// Joins each processor's build into one program or library at `path`.
fn join(built: &[PathBuf], path: &Path) -> Result<()> {
    fs::create_dir_all(path.parent().context("no folder")?)?;
    run(Command::new("lipo").arg("-create").args(built).arg("-output").arg(path))
}

pub fn program(built: &[PathBuf], path: &Path) -> Result<()> {
    join(built, path)?;
    sign(path)
}

/// Makes `built` the bundle at `path`, whose extension says what kind it is.
pub fn bundle(built: &[PathBuf], path: &Path, version: &str) -> Result<()> {
    if path.exists() {
        fs::remove_dir_all(path)?;
    }
    join(built, &path.join("Contents/MacOS/Notetap"))?;
    let kind = path.extension().and_then(|kind| kind.to_str()).context("no extension")?;
    fs::write(path.join("Contents/Info.plist"), property_list(kind, version))?;
    sign(path)
}

fn property_list(kind: &str, version: &str) -> String {
    let (identifier, is_app) = (format!("org.notetap.notetap.{kind}"), kind == "app");
    let entries = [
        ("CFBundleExecutable", "Notetap"),
        ("CFBundleIdentifier", &identifier),
        ("CFBundleInfoDictionaryVersion", "6.0"),
        ("CFBundleName", "Notetap"),
        ("CFBundlePackageType", if is_app { "APPL" } else { "BNDL" }),
        ("CFBundleShortVersionString", version),
        ("CFBundleVersion", version),
        ("LSMinimumSystemVersion", OLDEST),
    ];
    // Without this, macOS ends an app that opens an input.
    let microphone =
        ("NSMicrophoneUsageDescription", "Notetap listens to your instrument to turn it into MIDI.");
    let entry = |(key, value): (&str, &str)| format!("  <key>{key}</key><string>{value}</string>\n");
    let entries: String = entries.into_iter().chain(is_app.then_some(microphone)).map(entry).collect();
    format!(
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<plist version=\"1.0\">\n<dict>\n\
         {entries}  <key>NSHighResolutionCapable</key><true/>\n</dict>\n</plist>\n"
    )
}

fn sign(path: &Path) -> Result<()> {
    run(Command::new("codesign").args(["--force", "--sign", "-"]).arg(path))?;
    run(Command::new("codesign").args(["--verify", "--strict"]).arg(path))
}

fn run(command: &mut Command) -> Result<()> {
    let status = command.status().with_context(|| format!("{command:?} needs Xcode's command-line tools"))?;
    ensure!(status.success(), "{command:?} failed");
    Ok(())
}
