//! The takes and the user's bank, as they are stored in the host's project. `docs/formats.md`
//! describes the format.
//!
//! What cannot be read, such as a newer version's takes, is never dropped. It is written back in its own
//! field until there is something new for that, and in the field `unread` until a version can read it.

use std::sync::{Arc, Mutex};

use base64::Engine;
use base64::engine::general_purpose::STANDARD as BASE64;
use nice_plug::params::persist::PersistentField;

use crate::plca::Bank;
use crate::runtime::{Shared, lock};
use crate::takes::format::{load_takes, write_takes};

/// The longest field that is read. It is several times what takes at all their limits come to.
const MAX_BYTES: usize = 256 << 20;

#[derive(Clone, Copy)]
enum Kind {
    Takes,
    Bank,
}

/// The field of the takes, or that of the bank.
pub struct StoredField {
    kind: Kind,
    unread: UnreadFields,
    /// The text that was last loaded into this field, if it could not be read.
    last_unread: Mutex<String>,
}

/// The text of every field that could not be read.
#[derive(Clone)]
pub struct UnreadFields {
    shared: Arc<Shared>,
    texts: Arc<Mutex<Vec<String>>>,
}

/// Makes the fields of the takes, of the bank, and of what could not be read.
pub fn fields(shared: &Arc<Shared>) -> (StoredField, StoredField, UnreadFields) {
    let unread = UnreadFields { shared: Arc::clone(shared), texts: Arc::default() };
    let field = |kind| StoredField { kind, unread: unread.clone(), last_unread: Mutex::default() };
    (field(Kind::Takes), field(Kind::Bank), unread)
}

/// Loads a field's text. An error changes nothing.
fn load(kind: Kind, text: &str, shared: &Shared) -> Result<(), String> {
    if text.len() > MAX_BYTES {
        return Err(format!("it is over the limit of {} MB", MAX_BYTES >> 20));
    }
    let bytes = BASE64.decode(text).map_err(|_| "it is damaged")?;
    match kind {
        Kind::Takes => {
            if load_takes(&bytes, &mut shared.project.takes(), shared.meters.now())? {
                shared
                    .notices
                    .post("Your DAW loaded another version of a take. Undo brings yours back.".into());
            }
        }
        Kind::Bank if bytes.is_empty() => shared.set_bank(None),
        Kind::Bank => shared.set_bank(Some(Bank::parse(&bytes)?)),
    }
    Ok(())
}

impl StoredField {
    fn save(&self) -> Option<Vec<u8>> {
        let Shared { project, meters, .. } = &*self.unread.shared;
        match self.kind {
            Kind::Takes => {
                let takes = project.takes();
                takes.stored().next().map(|_| write_takes(&takes, meters.now()))
            }
            Kind::Bank => project.bank().map(|bank| bank.to_bytes()),
        }
    }
}

impl PersistentField<'_, String> for StoredField {
    fn set(&self, text: String) {
        let shared = &self.unread.shared;
        let Err(cause) = load(self.kind, &text, shared) else { return lock(&self.last_unread).clear() };
        let what = match self.kind {
            Kind::Takes => "record of takes",
            Kind::Bank => {
                shared.set_bank(None);
                "template bank"
            }
        };
        shared
            .notices
            .post(format!("This project's {what} could not be read: {cause}. It stays in the project."));
        self.unread.add(text.clone());
        *lock(&self.last_unread) = text;
    }

    fn map<F: Fn(&String) -> R, R>(&self, read: F) -> R {
        match self.save() {
            Some(bytes) => read(&BASE64.encode(bytes)),
            None => read(&lock(&self.last_unread)),
        }
    }
}

impl UnreadFields {
    fn add(&self, text: String) {
        let mut texts = lock(&self.texts);
        if !texts.contains(&text) {
            texts.push(text);
        }
    }
}

/// The framework sets the fields in alphabetical order, so this comes after the takes and the bank.
impl PersistentField<'_, Vec<String>> for UnreadFields {
    /// Loads what this version can read. A bank waits until the project has no other.
    fn set(&self, texts: Vec<String>) {
        for text in texts {
            let is_loaded = load(Kind::Takes, &text, &self.shared).is_ok()
                || (self.shared.project.bank().is_none() && load(Kind::Bank, &text, &self.shared).is_ok());
            if !is_loaded {
                self.add(text);
            }
        }
    }

    fn map<F: Fn(&Vec<String>) -> R, R>(&self, read: F) -> R {
        read(&lock(&self.texts))
    }
}
