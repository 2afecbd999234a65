//! Bundling, installing and packaging.

use std::env::consts::{ARCH, EXE_SUFFIX, OS};
use std::fs::{self, File};
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};
use zip::write::SimpleFileOptions;

use crate::mac;

const BUNDLES: [&str; 2] = ["Notetap.clap", "Notetap.vst3"];
const PAPERS: [&str; 5] = ["README.md", "LICENSE-MIT", "LICENSE-APACHE", "plugin-assets/CREDITS.md", "docs"];
const STANDALONE: &str = "notetap-standalone";
const NOTICES: &str = "THIRD-PARTY-LICENCES.txt";

fn metadata() -> Result<cargo_metadata::Metadata> {
    Ok(cargo_metadata::MetadataCommand::new().no_deps().exec()?)
}

/// Builds `package` with `cargo build`'s `arguments`, and returns the folder of its bundles.
pub fn bundle(package: &str, arguments: &[String]) -> Result<PathBuf> {
    let metadata = metadata()?;
    std::env::set_current_dir(&metadata.workspace_root)?;
    nice_plug_xtask::build(&[package.into()], arguments)?;
    nice_plug_xtask::bundle(metadata.target_directory.as_std_path(), package, arguments, false)?;
    Ok(metadata.target_directory.join("bundled").into())
}

/// Where hosts look for the user's own CLAP and VST3 plugins.
fn plugin_folders() -> Result<[PathBuf; 2]> {
    let home = || std::env::home_dir().context("there is no home folder");
    Ok(match OS {
        "windows" => {
            let common = Path::new(&std::env::var_os("LOCALAPPDATA").context("LOCALAPPDATA is not set")?)
                .join(r"Programs\Common");
            ["CLAP", "VST3"].map(|format| common.join(format))
        }
        "macos" => [home()?.join("Library/Audio/Plug-Ins/CLAP"), home()?.join("Library/Audio/Plug-Ins/VST3")],
        _ => [home()?.join(".clap"), home()?.join(".vst3")],
    })
}

/// Every file at or under `path`.
fn files(path: &Path) -> Result<Vec<PathBuf>> {
    if !path.is_dir() {
        return Ok(vec![path.into()]);
    }
    let mut all =
        fs::read_dir(path)?.map(|entry| files(&entry?.path())).collect::<Result<Vec<_>>>()?.concat();
    all.sort();
    Ok(all)
}

pub fn install() -> Result<()> {
    let bundled = bundle("notetap", &["--release".into()])?;
    for (name, folder) in BUNDLES.into_iter().zip(plugin_folders()?) {
        for file in files(&bundled.join(name))? {
            let target = folder.join(file.strip_prefix(&bundled)?);
            // By renaming, so that a DAW that has the old one loaded does not crash.
            let fresh = target.with_added_extension("new");
            fs::create_dir_all(target.parent().unwrap_or(&folder))?;
            let copied = fs::copy(&file, &fresh).and_then(|_| fs::rename(&fresh, &target));
            copied.with_context(|| format!("cannot write {}; is a DAW using it?", target.display()))?;
        }
        println!("Installed {}", folder.join(name).display());
    }
    Ok(())
}

/// Builds the plugin and the command line, or with `arguments` something else, for release.
fn build(arguments: &[&str]) -> Result<()> {
    let mut cargo = Command::new("cargo");
    cargo.args(["build", "--release"]).args(arguments);
    if OS == "macos" {
        cargo
            .args(mac::TARGETS.map(|target| format!("--target={target}")))
            .env("MACOSX_DEPLOYMENT_TARGET", mac::OLDEST);
    }
    let needs = match OS {
        "macos" => format!("; it needs `rustup target add {}`", mac::TARGETS.join(" ")),
        "linux" => "; the standalone needs the ALSA and JACK development packages".into(),
        _ => String::new(),
    };
    ensure!(cargo.status()?.success(), "the build failed{needs}");
    Ok(())
}

/// Leaves the bundles and programs in `folder`, and returns their names.
fn gather(target: &Path, folder: &Path, version: &str, with_standalone: bool) -> Result<Vec<String>> {
    let copy = |built: &str| -> Result<String> {
        let name = format!("{built}{EXE_SUFFIX}");
        fs::copy(target.join("release").join(&name), folder.join(&name))?;
        Ok(name)
    };
    let mut names = Vec::from(BUNDLES.map(String::from));
    if OS == "macos" {
        build(&[])?;
        BUNDLES
            .iter()
            .try_for_each(|name| mac::bundle(target, "libnotetap.dylib", &folder.join(name), version))?;
        mac::program(target, "notetap", &folder.join("notetap"))?;
        names.push("notetap".into());
    } else {
        bundle("notetap", &["--release".into()])?;
        names.push(copy("notetap")?);
    }
    // Built after the rest, so that only it needs the system's audio libraries.
    if with_standalone {
        build(&["--features", "standalone", "--bin", STANDALONE])?;
        names.push(if OS == "macos" {
            mac::bundle(target, STANDALONE, &folder.join(mac::APP), version).map(|()| mac::APP.into())?
        } else {
            copy(STANDALONE)?
        });
    }
    Ok(names)
}

pub fn package(with_standalone: bool) -> Result<()> {
    let metadata = metadata()?;
    std::env::set_current_dir(&metadata.workspace_root)?;
    let version =
        &metadata.packages.iter().find(|package| *package.name == "notetap").context("no package")?.version;
    let name = format!("notetap-{version}-{OS}-{}", if OS == "macos" { "universal" } else { ARCH });
    let target = metadata.target_directory.as_std_path();
    let (bundled, path) = (target.join("bundled"), target.join(format!("{name}.zip")));
    let built = gather(target, &bundled, &version.to_string(), with_standalone)?;

    let mut archive = zip::ZipWriter::new(File::create(&path)?);
    let mut add = |folder: &Path, source: &str, mode: u32| -> Result<()> {
        for file in files(&folder.join(source))? {
            let inner = Path::new(&name).join(file.strip_prefix(folder)?);
            archive.start_file_from_path(inner, SimpleFileOptions::default().unix_permissions(mode))?;
            archive
                .write_all(&fs::read(&file).with_context(|| format!("cannot read {}", file.display()))?)?;
        }
        Ok(())
    };
    built.iter().try_for_each(|name| add(&bundled, name, 0o755))?;
    PAPERS.iter().try_for_each(|paper| add(metadata.workspace_root.as_ref(), paper, 0o644))?;
    fs::write(bundled.join(NOTICES), third_party_licences()?)?;
    add(&bundled, NOTICES, 0o644)?;
    archive.finish()?;
    println!("Wrote {}", path.display());
    Ok(())
}

/// The licence files of every crate that is built into the programs.
fn third_party_licences() -> Result<String> {
    let tree = Command::new("cargo")
        .args(["tree", "--features", "standalone", "--edges", "normal,no-proc-macro", "--prefix", "none"])
        .output()?;
    ensure!(tree.status.success(), "cargo tree failed");
    let used = String::from_utf8(tree.stdout)?;
    let mut text = String::from(
        "Notetap is built with these crates. Each one's source is published under its name and version.\n",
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
