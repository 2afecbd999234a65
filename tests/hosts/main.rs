//! The built bundles in real hosts. In a debug build, any allocation on the audio thread aborts.
#![cfg(all(feature = "plugin", any(target_os = "linux", windows)))]

mod conformance;
mod expression;
#[cfg(target_os = "linux")]
mod first_minute;
mod host;
mod keys;
mod latency;
mod notes_always_end;
mod real_time;
mod refining;
mod rehearsal;
mod same_notes;
mod session;
mod stage;
mod state;
mod stored;
#[path = "../support/mod.rs"]
mod support;
mod takes;
mod unusual_hosts;
mod window;

#[test]
#[cfg(debug_assertions)]
fn the_allocation_trap_is_in_the_bundle() {
    let (library, allocator) =
        (std::fs::read(host::bundles::BUNDLES.join("Notetap.clap")).unwrap(), b"AllocDisabler");
    assert!(library.windows(allocator.len()).any(|bytes| bytes == allocator));
}
