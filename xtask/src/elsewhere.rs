//! Runs the tests for other systems on this one: Windows under Wine, and ARM under QEMU.

use std::path::PathBuf;
use std::process::Command;

use anyhow::{Context, Result, ensure};

#[derive(clap::Args)]
pub struct Options {
    #[arg(default_values = ["windows", "arm", "mac"])]
    systems: Vec<System>,
    /// A script that takes a system and a Cargo command, and builds and runs for that system
    #[arg(long, default_value = "../shared/elsewhere.sh")]
    script: PathBuf,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum System {
    /// The unit, engine, command-line and host tests, under Wine
    Windows,
    /// The kernels' and the engine's tests with NEON, under QEMU
    Arm,
    /// A type check only
    Mac,
}

impl System {
    /// For the script.
    fn commands(self) -> &'static [&'static str] {
        match self {
            Self::Windows => &[
                "windows test --features standalone --tests --no-fail-fast",
                "windows test --features standalone --test hosts -- --ignored keys::",
            ],
            Self::Arm => &[
                "arm test --no-default-features --lib -- simd:: spectrum:: plca:: network::",
                "arm test --no-default-features --test engine",
            ],
            Self::Mac => &["mac check --features standalone --lib --bins --examples"],
        }
    }
}

pub fn run(options: &Options) -> Result<()> {
    ensure!(options.script.is_file(), "{} is not there; name it with --script", options.script.display());
    for command in options.systems.iter().flat_map(|system| system.commands()) {
        println!("== {command}");
        // A plugin under Wine opens a window for its messages.
        let mut script = Command::new("xvfb-run");
        script.arg("-a").arg(&options.script).args(command.split(' '));
        ensure!(script.status().context("xvfb-run is needed: install xvfb")?.success(), "`{command}` failed");
    }
    Ok(())
}
