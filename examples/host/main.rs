//! A small host for measuring and looking at the built bundles, on Linux:
//!
//! ```text
//! cargo xtask bundle notetap --release
//! NOTETAP_BUNDLES=target/bundled cargo run --example host -- bench|soak|show RECORDING.wav
//! ```

#[cfg(target_os = "linux")]
#[path = "../../tests/hosts/host.rs"]
mod host;
#[cfg(target_os = "linux")]
#[path = "../../tests/hosts/session.rs"]
mod session;
#[cfg(target_os = "linux")]
mod tasks;

fn main() {
    #[cfg(target_os = "linux")]
    tasks::run();
}
