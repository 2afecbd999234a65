//! Where the bundles are, and how to attach a debug build's test hooks.

use std::env::consts::{ARCH, DLL_PREFIX, DLL_SUFFIX};
use std::path::PathBuf;
use std::sync::LazyLock;
use std::{env, fs};

use super::Format;
use super::hook_state::HookState;

/// Set for a test that has a process, and a data folder, to itself.
pub const OWN_DATA: &str = "NOTETAP_TEST_DATA";

/// The folder of both bundles: `NOTETAP_BUNDLES`, or else this build's library laid out as they are.
pub static BUNDLES: LazyLock<PathBuf> = LazyLock::new(|| {
    let profile = env::current_exe().unwrap().ancestors().nth(2).unwrap().to_owned();
    let data = env::var_os(OWN_DATA).map(PathBuf::from).unwrap_or_else(|| {
        fs::create_dir_all(profile.join("test-data/notetap")).unwrap();
        fs::write(profile.join("test-data/notetap/takes-off"), "").unwrap();
        profile.join("test-data")
    });
    // SAFETY: no plugin has been loaded yet, and the tests read the environment only under Rust's lock.
    unsafe { env::set_var("XDG_DATA_HOME", data) };

    env::var_os("NOTETAP_BUNDLES").map(PathBuf::from).unwrap_or_else(|| {
        let (folder, built) =
            (profile.join("test-bundles"), profile.join(format!("deps/{DLL_PREFIX}notetap{DLL_SUFFIX}")));
        for library in super::FORMATS.map(|format| folder.join(library(format))) {
            fs::create_dir_all(library.parent().unwrap()).unwrap();
            // It is replaced by renaming, because another test program may have the old one loaded.
            let fresh = folder.join(format!("{}.new", std::process::id()));
            fs::copy(&built, &fresh).unwrap();
            fs::rename(fresh, library).unwrap();
        }
        folder
    })
});

/// The path of a format's library, within the folder of the bundles.
pub fn library(format: Format) -> String {
    match format {
        Format::Clap if cfg!(target_os = "macos") => "Notetap.clap/Contents/MacOS/Notetap".into(),
        Format::Vst3 if cfg!(target_os = "macos") => "Notetap.vst3/Contents/MacOS/Notetap".into(),
        Format::Clap => "Notetap.clap".into(),
        Format::Vst3 if cfg!(windows) => format!("Notetap.vst3/Contents/{ARCH}-win/Notetap.vst3"),
        Format::Vst3 => format!("Notetap.vst3/Contents/{ARCH}-linux/Notetap.so"),
    }
}

/// Loads a format's library beside any host, for the calls that no host makes.
pub fn open_library(format: Format) -> libloading::Library {
    // SAFETY: the library is this project's own.
    unsafe { libloading::Library::new(BUNDLES.join(library(format))) }.unwrap()
}

/// Attaches test hooks to the instance that `make` makes, unless the bundles are a release's.
pub fn with_hooks<T>(format: Format, make: impl FnOnce() -> T) -> (Option<&'static HookState>, T) {
    // The library stays loaded here until the host has loaded it too.
    let library = open_library(format);
    // SAFETY: that is the function's type.
    unsafe {
        let hooks = library.get::<extern "C" fn(&'static HookState)>(b"notetap_hook_next_instance").ok().map(
            |attach| {
                let hooks: &'static HookState = Box::leak(Box::default());
                attach(hooks);
                hooks
            },
        );
        (hooks, make())
    }
}
