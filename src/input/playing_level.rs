//! The level of the playing, as an order statistic of the latest attacks.

/// In dBFS. Until several notes were heard, the playing is taken to be no louder than this.
pub const DEFAULT_DB: f32 = -28.0;
/// The level is that of the `RANK`th loudest of the last `MAX_ATTACKS`, so two accidents cannot raise it.
const RANK: usize = 3;
const MAX_ATTACKS: usize = 9;
/// Notes this close together count as one attack, at the level of the loudest.
const ATTACK_SECONDS: f64 = 0.25;
/// A new attack discards those that are both this much louder and this much older.
const CONTRADICTION_DB: f32 = 15.0;
const CONTRADICTION_SECONDS: f64 = 2.0;

#[derive(Clone, Copy)]
struct Attack {
    /// In seconds.
    time: f64,
    level_db: f32,
}

/// The latest attacks, oldest first, and the level that they give.
#[derive(Clone)]
pub struct PlayingLevel {
    attacks: Vec<Attack>,
    level_db: f32,
}

impl Default for PlayingLevel {
    fn default() -> Self {
        Self { attacks: Vec::with_capacity(MAX_ATTACKS + 1), level_db: DEFAULT_DB }
    }
}

impl PlayingLevel {
    /// Adds a note that was confirmed at `time`, in seconds.
    pub fn add(&mut self, time: f64, level_db: f32) {
        match self.attacks.last_mut() {
            Some(last) if time - last.time < ATTACK_SECONDS => last.level_db = last.level_db.max(level_db),
            _ => {
                self.attacks.retain(|old| {
                    old.level_db < level_db + CONTRADICTION_DB || time - old.time < CONTRADICTION_SECONDS
                });
                self.attacks.push(Attack { time, level_db });
                if self.attacks.len() > MAX_ATTACKS {
                    self.attacks.remove(0);
                }
            }
        }
        let mut levels: Vec<f32> = self.attacks.iter().map(|attack| attack.level_db).collect();
        levels.sort_by(|a, b| b.total_cmp(a));
        self.level_db = match levels.get(RANK - 1) {
            Some(&level_db) => level_db,
            None => levels.into_iter().fold(DEFAULT_DB, f32::min),
        };
    }

    /// Whether enough notes were heard for the level to be their own.
    pub fn is_established(&self) -> bool {
        self.attacks.len() >= RANK
    }

    /// In dBFS.
    pub fn level_db(&self) -> f32 {
        self.level_db
    }
}
