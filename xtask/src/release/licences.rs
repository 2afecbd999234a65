//! The notices that an archive must carry.

use std::fs;
use std::process::Command;

use anyhow::{Context, Result, ensure};

use super::files;

/// The licence files of every crate that is built into the programs.
pub fn of_dependencies() -> Result<String> {
    let tree = Command::new("cargo")
        .args(["tree", "--features", "standalone", "--edges", "normal,no-proc-macro", "--prefix", "none"])
        .args(["--target", "all"])
        .output()?;
    ensure!(tree.status.success(), "cargo tree failed");
    let used = String::from_utf8(tree.stdout)?;
    let mut text = String::from(
        "Notetap is built with these crates, on one system or another. Each one's source is published under its name and version.\n",
    );
    let everything =
        cargo_metadata::MetadataCommand::new().features(cargo_metadata::CargoOpt::AllFeatures).exec()?;
    for package in everything.packages.iter().filter(|package| package.source.is_some()) {
        let title = format!("{} v{}", package.name, package.version);
        if used.lines().any(|line| line.split(" (").next() == Some(&title)) {
            text += &format!(
                "\n======== {title}: {} ========\n",
                package.license.as_deref().unwrap_or("see below")
            );
            for file in files(package.manifest_path.as_std_path().parent().context("no folder")?)? {
                let name = file.file_name().unwrap_or_default().to_string_lossy().to_uppercase();
                let is_for_a_font =
                    file.parent().is_some_and(|folder| folder.ends_with("fonts")) && name.ends_with(".TXT");
                if is_for_a_font
                    || ["LICEN", "COPYING", "NOTICE", "UNLICENSE"].iter().any(|start| name.starts_with(start))
                {
                    text += &format!("\n{}", String::from_utf8_lossy(&fs::read(file)?));
                }
            }
        }
    }
    Ok(text)
}
