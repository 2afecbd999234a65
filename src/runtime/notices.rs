//! Messages for the editor to show, from any thread but the audio thread.

use std::sync::Mutex;

use super::lock;

#[derive(Default)]
pub struct Notices {
    latest: Mutex<Option<String>>,
    confirmation: Mutex<Option<String>>,
    activation_error: Mutex<Option<String>>,
}

impl Notices {
    /// Posts a warning for the status line, which shows it for a few seconds.
    pub fn post(&self, message: String) {
        *lock(&self.latest) = Some(message);
    }

    /// Removes and returns the latest warning.
    pub fn take(&self) -> Option<String> {
        lock(&self.latest).take()
    }

    /// Posts a message that is no warning, such as that a file was saved.
    pub fn confirm(&self, message: String) {
        *lock(&self.confirmation) = Some(message);
    }

    /// Removes and returns the latest confirmation.
    pub fn take_confirmation(&self) -> Option<String> {
        lock(&self.confirmation).take()
    }

    /// Why the engine could not start at the last activation, if it could not.
    pub fn activation_error(&self) -> Option<String> {
        lock(&self.activation_error).clone()
    }

    pub fn set_activation_error(&self, message: Option<String>) {
        *lock(&self.activation_error) = message;
    }
}
