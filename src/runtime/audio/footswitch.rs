//! Combines the MIDI input's pedal and All Notes Off with the Hold and Panic controls.

/// All Notes Off is ignored for this long after a panic, which sends it on every channel. A MIDI output
/// that is routed back to the input would otherwise panic for ever.
const ECHO_SECONDS: f64 = 0.5;
const SUSTAIN: u8 = 64;
const ALL_NOTES_OFF: u8 = 123;

#[derive(Default)]
pub struct Footswitch {
    pedal_is_down: bool,
    /// Whether the pedal has come up since the last block, even if it is down again.
    pedal_was_lifted: bool,
    wants_panic: bool,
    /// The plugin's clock at the last panic.
    last_panic: Option<f64>,
    /// Whether a panic has released the Hold control, which has not been turned off since.
    control_is_released: bool,
}

impl Footswitch {
    /// Takes a control change of any channel. `now` is the plugin's clock.
    pub fn control_change(&mut self, number: u8, value: u8, now: f64) {
        match number {
            SUSTAIN if value >= 64 => self.pedal_is_down = true,
            SUSTAIN => self.lift_pedal(),
            ALL_NOTES_OFF => self.wants_panic |= self.last_panic.is_none_or(|last| now - last > ECHO_SECONDS),
            _ => {}
        }
    }

    pub fn lift_pedal(&mut self) {
        self.pedal_was_lifted |= self.pedal_is_down;
        self.pedal_is_down = false;
    }

    /// Returns whether All Notes Off has come since the last call.
    pub fn take_panic(&mut self) -> bool {
        std::mem::take(&mut self.wants_panic)
    }

    /// Releases the pedal and the Hold control, until each is used again.
    pub fn on_panic(&mut self, now: f64) {
        self.lift_pedal();
        self.control_is_released = true;
        self.last_panic = Some(now);
    }

    /// Whether notes are held in the next block, given the Hold control's value.
    pub fn next_hold(&mut self, control_is_on: bool) -> bool {
        self.control_is_released &= control_is_on;
        // A pedal that came up and went down again releases its chord, and holds from the block after.
        let was_lifted = std::mem::take(&mut self.pedal_was_lifted);
        (self.pedal_is_down && !was_lifted) || (control_is_on && !self.control_is_released)
    }
}
