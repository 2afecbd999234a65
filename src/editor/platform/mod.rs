//! The editor's dealings with the host's window and the operating system.

pub mod desktop;
pub mod drag;
mod keys;
mod owner;
pub mod sizing;
pub mod window;
