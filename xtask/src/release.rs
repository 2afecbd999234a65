//! Bundling, installing and packaging.

mod licences;

use std::env::consts::{ARCH, OS};
use std::fs::{self, File};
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use anyhow::{Context, Result, ensure};
use cargo_metadata::Message;
use zip::write::SimpleFileOptions;

use crate::mac;

const PAPERS: [&str; 5] = ["README.md", "LICENSE-MIT", "LICENSE-APACHE", "plugin-assets/CREDITS.md", "docs"];
const STANDALONE: &str = "notetap-standalone";
const NOTICES: &str = "THIRD-PARTY-LICENCES.txt";
/// Each system, and the file name of its plugin library.
const LIBRARIES: [(&str, &str); 3] =
    [("linux", "libnotetap.so"), ("windows", "notetap.dll"), ("macos", "libnotetap.dylib")];

#[derive(clap::Args)]
pub struct PackageOptions {
    /// Leave out the standalone, which on Linux needs system packages to build
    #[arg(long)]
    no_standalone: bool,
    /// Build nothing, and pack what Cargo has left in this folder, which may be for another system
    #[arg(long, value_name = "FOLDER")]
    from: Option<PathBuf>,
}

struct Project {
    target: PathBuf,
    version: String,
}

impl Project {
    /// Finds the project, and makes its root the current folder.
    fn enter() -> Result<Self> {
        let metadata = cargo_metadata::MetadataCommand::new().no_deps().exec()?;
        std::env::set_current_dir(&metadata.workspace_root)?;
        let package = metadata.packages.iter().find(|package| *package.name == "notetap");
        let version = package.context("no package")?.version.to_string();
        Ok(Self { target: metadata.target_directory.into(), version })
    }

    /// Makes an empty folder in which to put together what is installed.
    fn staging_folder(&self) -> Result<PathBuf> {
        let folder = self.target.join("staged");
        if folder.exists() {
            fs::remove_dir_all(&folder)?;
        }
        fs::create_dir_all(&folder)?;
        Ok(folder)
    }
}

/// What Cargo has built for one system.
struct Build {
    /// One folder for each processor. Only macOS has more than one.
    folders: Vec<PathBuf>,
    system: &'static str,
    library: &'static str,
}

impl Build {
    /// Runs `cargo build` with `arguments`.
    fn run(arguments: &[impl AsRef<std::ffi::OsStr>]) -> Result<Self> {
        let mut cargo = Command::new("cargo");
        cargo.args(["build", "--message-format=json-render-diagnostics"]).args(arguments);
        let output = cargo.env("MACOSX_DEPLOYMENT_TARGET", mac::OLDEST).stderr(Stdio::inherit()).output()?;
        ensure!(output.status.success(), "the build failed");
        let mut folders = Vec::new();
        for message in Message::parse_stream(&output.stdout[..]) {
            if let Message::CompilerArtifact(artifact) = message?
                && artifact.target.name.starts_with("notetap")
            {
                let parents = artifact.filenames.iter().filter_map(|file| file.parent());
                folders.extend(parents.filter(|folder| !folder.ends_with("deps")).map(PathBuf::from));
            }
        }
        folders.sort();
        folders.dedup();
        Self::found_in(folders)
    }

    fn found_in(folders: Vec<PathBuf>) -> Result<Self> {
        let first = folders.first().context("nothing was built")?;
        let found = LIBRARIES.into_iter().find(|(_, library)| first.join(library).exists());
        let (system, library) =
            found.with_context(|| format!("{} has no plugin library", first.display()))?;
        Ok(Self { folders, system, library })
    }

    /// The processor, from the name of the target's folder. A build for this machine has no such folder.
    fn processor(&self) -> &str {
        if self.folders.len() > 1 {
            return "universal";
        }
        let target = self.folders[0].parent().and_then(|folder| folder.file_name()?.to_str());
        let named =
            ["x86_64", "aarch64"].into_iter().find(|name| target.is_some_and(|t| t.starts_with(name)));
        named.unwrap_or(ARCH)
    }

    fn paths_of(&self, name: &str) -> Vec<PathBuf> {
        self.folders.iter().map(|folder| folder.join(name)).collect()
    }

    /// Lays out Notetap.clap and Notetap.vst3 in `folder`.
    fn add_plugins(&self, folder: &Path, version: &str) -> Result<()> {
        let (built, bundles) = (self.paths_of(self.library), ["Notetap.clap", "Notetap.vst3"]);
        let [clap, vst3] = bundles.map(|name| folder.join(name));
        let inner = match (self.system, self.processor()) {
            ("macos", _) => {
                return [clap, vst3].iter().try_for_each(|path| mac::bundle(&built, path, version));
            }
            ("windows", "aarch64") => "arm64-win/Notetap.vst3".into(),
            ("windows", processor) => format!("{processor}-win/Notetap.vst3"),
            (_, processor) => format!("{processor}-linux/Notetap.so"),
        };
        copy(&built[0], &clap)?;
        copy(&built[0], &vst3.join("Contents").join(inner))
    }

    fn add_program(&self, name: &str, folder: &Path, version: &str) -> Result<()> {
        let file = if self.system == "windows" { format!("{name}.exe") } else { name.into() };
        match (self.system, self.paths_of(&file)) {
            ("macos", built) if name == STANDALONE => mac::bundle(&built, &folder.join(mac::APP), version),
            ("macos", built) => mac::program(&built, &folder.join(file)),
            (_, built) => copy(&built[0], &folder.join(file)),
        }
    }

    /// Adds the plugins, the command line and the installer to `folder`, and returns the installer's path.
    fn stage(&self, folder: &Path, version: &str) -> Result<PathBuf> {
        self.add_plugins(folder, version)?;
        self.add_program("notetap", folder, version)?;
        let (source, name) = match self.system {
            "windows" => ("install.cmd", "install.cmd"),
            // The Finder runs a script with this extension.
            "macos" => ("install.sh", "install.command"),
            _ => ("install.sh", "install.sh"),
        };
        copy(&Path::new("installers").join(source), &folder.join(name))?;
        Ok(folder.join(name))
    }
}

/// Copies to a new file, so that a host that has the old one loaded does not crash.
fn copy(from: &Path, to: &Path) -> Result<()> {
    let fresh = to.with_added_extension("new");
    fs::create_dir_all(to.parent().context("no folder")?)?;
    let copied = fs::copy(from, &fresh).and_then(|_| fs::rename(&fresh, to));
    copied.with_context(|| format!("cannot copy {} to {}", from.display(), to.display()))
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

/// Builds `package` with `cargo build`'s `arguments`, and returns the folder of its bundles.
pub fn bundle(package: &str, arguments: &[String]) -> Result<PathBuf> {
    let project = Project::enter()?;
    let folder = project.target.join("bundled");
    let build = Build::run(&[&["--package".into(), package.into()], arguments].concat())?;
    build.add_plugins(&folder, &project.version)?;
    println!("Wrote Notetap.clap and Notetap.vst3 in {}", folder.display());
    Ok(folder)
}

/// Builds the standalone. It comes after the rest, so that only it needs the system's audio libraries.
fn build_standalone(arguments: &[String]) -> Result<Build> {
    Build::run(&[arguments, &["--features", "standalone", "--bin", STANDALONE].map(String::from)].concat())
}

/// Whether the packages that the standalone is built with are installed.
fn can_build_standalone() -> bool {
    let has_packages = || Command::new("pkg-config").args(["--exists", "alsa", "jack"]).status();
    OS != "linux" || has_packages().is_ok_and(|status| status.success())
}

const NEEDS_PACKAGES: &str = "the standalone needs pkg-config and the ALSA and JACK development packages (libasound2-dev, libjack-jackd2-dev)";

/// Builds for this machine, and runs the installer that an archive has.
pub fn install() -> Result<()> {
    let project = Project::enter()?;
    let (folder, arguments) = (project.staging_folder()?, ["--release".to_owned()]);
    let installer = Build::run(&arguments)?.stage(&folder, &project.version)?;
    let standalone = if can_build_standalone() {
        build_standalone(&arguments)
            .and_then(|build| build.add_program(STANDALONE, &folder, &project.version))
    } else {
        Err(anyhow::anyhow!(NEEDS_PACKAGES))
    };
    let status = match OS {
        "windows" => Command::new(installer).arg("--no-pause").status()?,
        _ => Command::new("sh").arg(installer).status()?,
    };
    ensure!(status.success(), "the installer failed");
    if let Err(cause) = standalone {
        println!("The standalone was left out: {cause}.");
    }
    Ok(())
}

pub fn package(options: &PackageOptions) -> Result<()> {
    let from = options.from.as_ref().map(std::path::absolute).transpose()?;
    ensure!(from.is_some() || options.no_standalone || can_build_standalone(), NEEDS_PACKAGES);
    let project = Project::enter()?;
    let (folder, mut arguments) =
        (project.staging_folder()?, vec!["--release".to_owned(), "--locked".into()]);
    if OS == "macos" {
        arguments.extend(mac::TARGETS.map(|target| format!("--target={target}")));
    }
    let build = from.clone().map_or_else(|| Build::run(&arguments), |from| Build::found_in(vec![from]))?;
    build.stage(&folder, &project.version)?;
    if !options.no_standalone {
        if from.is_none() {
            build_standalone(&arguments)?;
        }
        build.add_program(STANDALONE, &folder, &project.version)?;
    }
    let programs = files(&folder)?;
    for paper in PAPERS {
        files(paper.as_ref())?.iter().try_for_each(|file| copy(file, &folder.join(file)))?;
    }
    fs::write(folder.join(NOTICES), licences::of_dependencies()?)?;

    let name = format!("notetap-{}-{}-{}", project.version, build.system, build.processor());
    let path = project.target.join(format!("{name}.zip"));
    let mut archive = zip::ZipWriter::new(File::create(&path)?);
    for file in files(&folder)? {
        let options = SimpleFileOptions::default().unix_permissions(if programs.contains(&file) {
            0o755
        } else {
            0o644
        });
        archive.start_file_from_path(Path::new(&name).join(file.strip_prefix(&folder)?), options)?;
        archive.write_all(&fs::read(file)?)?;
    }
    archive.finish()?;
    println!("Wrote {}", path.display());
    Ok(())
}
