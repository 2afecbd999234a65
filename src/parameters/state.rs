//! The takes and the user's bank, as they are stored in the host's project. `docs/formats.md`
//! describes the format.

use std::sync::{Arc, Mutex};

use base64::Engine;
use base64::engine::general_purpose::STANDARD as BASE64;
use nice_plug::params::persist::PersistentField;

use crate::plca::Bank;
use crate::runtime::{Shared, lock};
use crate::takes::format::{load_takes, write_takes};

/// Several times what the fullest takes or the largest bank come to.
const MAX_BYTES: usize = 64 << 20;
/// One stored field. What cannot be read is kept, and written back until there is something new, so
/// that opening a project in an older Notetap loses nothing.
pub struct Stored<const IS_BANK: bool> {
    shared: Arc<Shared>,
    unread: Mutex<String>,
}

pub type StoredTakes = Stored<false>;
pub type StoredBank = Stored<true>;

impl<const IS_BANK: bool> Stored<IS_BANK> {
    pub fn new(shared: Arc<Shared>) -> Self {
        Self { shared, unread: Mutex::default() }
    }

    fn load(&self, text: &str) -> Result<(), String> {
        if IS_BANK {
            self.shared.set_bank(None);
        }
        if text.len() > MAX_BYTES {
            return Err(format!("it is over the limit of {} MB", MAX_BYTES >> 20));
        }
        match BASE64.decode(text).map_err(|_| "it is damaged")? {
            bytes if !IS_BANK => load_takes(&bytes, &mut self.shared.project.takes())?,
            bytes if bytes.is_empty() => {}
            bytes => self.shared.set_bank(Some(Bank::parse(&bytes)?)),
        }
        Ok(())
    }

    fn save(&self) -> Option<Vec<u8>> {
        if IS_BANK {
            return self.shared.project.bank().map(|bank| bank.to_bytes());
        }
        let takes = self.shared.project.takes();
        takes.iter().next().map(|_| write_takes(&takes, self.shared.meters.now()))
    }
}

impl<const IS_BANK: bool> PersistentField<'_, String> for Stored<IS_BANK> {
    fn set(&self, text: String) {
        *lock(&self.unread) = match self.load(&text) {
            Ok(()) => String::new(),
            Err(cause) => {
                let what = if IS_BANK { "template bank" } else { "record of takes" };
                self.shared.notices.post(format!("This project's {what} could not be read: {cause}."));
                text
            }
        };
    }

    fn map<F: Fn(&String) -> R, R>(&self, read: F) -> R {
        self.save().map_or_else(|| read(&lock(&self.unread)), |bytes| read(&BASE64.encode(bytes)))
    }
}
