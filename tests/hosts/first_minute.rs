//! A new user's first minute, with a real mouse on the VST3's editor at its default size.

use std::time::Instant;

use crate::host::vst3::Vst3;
use crate::host::{Host, Message, wait_until};
use crate::support::{eventually, phrase};
use crate::window::HostWindow;

const RATE: f64 = 16_000.0;
const BLOCK: usize = 320;

/// In pixels.
const NOTHING: [u32; 2] = [330, 25];
const INSTRUMENT_MENU: [u32; 2] = [125, 119];
const GUITAR: [u32; 2] = [60, 204];
const SET_LEVEL: [u32; 2] = [455, 155];
const BUILT_IN_SYNTH: [u32; 2] = [694, 119];
const NEXT_PRESET: [u32; 2] = [743, 25];

struct User {
    host: Vst3,
    window: HostWindow,
}

impl User {
    /// Plays in real time. Returns the velocities that were sent, and the output's peak.
    fn play(&mut self, samples: &[f32]) -> (Vec<f32>, f32) {
        let (started, mut velocities, mut peak) = (Instant::now(), Vec::new(), 0.0_f32);
        for (index, block) in samples.chunks(BLOCK).enumerate() {
            wait_until(started, (index * BLOCK) as f64 / RATE);
            let mut audio = [block.to_vec(), block.to_vec()];
            for (_, message) in self.host.process(&mut audio, None) {
                if let Message::On { velocity, .. } = message {
                    velocities.push(127.0 * velocity);
                }
            }
            peak = audio[0].iter().copied().fold(peak, f32::max);
            self.host.0.service_run_loop();
            self.host.run_main_thread();
        }
        (velocities, peak)
    }

    fn click(&mut self, place: [u32; 2]) {
        self.window.click(place);
        self.play(&[0.0; 15 * BLOCK]);
    }

    fn shown(&mut self, name: &str) -> String {
        let (id, _, value) =
            self.host.parameters().into_iter().find(|parameter| parameter.1 == name).unwrap();
        self.host.0.format_parameter(id, value).unwrap()
    }
}

#[test]
#[ignore = "needs a display; .ci/run gives it one"]
fn three_cards_take_a_quiet_guitar_to_a_synth_and_a_preset_keeps_the_level() {
    let mut user = User { host: Vst3::load(), window: HostWindow::open() };
    user.host.activate(RATE, 2, true);
    user.host.0.open_editor(user.window.handle()).unwrap();
    let loud = phrase(RATE);
    let gain = 10.0_f32.powf(-35.0 / 20.0) / loud.iter().copied().fold(0.0, f32::max);
    let quiet = Vec::from_iter(loud.iter().map(|sample| gain * sample));

    // Clicks before the editor's first frame are lost, so these are repeated.
    eventually("the choice of Guitar", || {
        [NOTHING, INSTRUMENT_MENU, GUITAR].into_iter().for_each(|place| user.click(place));
        user.shown("Instrument") == "Guitar"
    });
    let (before, peak) = user.play(&quiet);
    assert!(before.len() == 7 && peak < 0.02, "{before:?}, {peak}");

    let first_gain = user.shown("Input gain");
    user.click(SET_LEVEL);
    eventually("a new gain", || {
        user.play(&quiet);
        user.shown("Input gain") != first_gain
    });
    user.click(BUILT_IN_SYNTH);
    eventually("the synth's sound", || user.play(&quiet).1 > 0.1);
    let (after, _) = user.play(&quiet);
    let has_risen = |(after, before): (&f32, &f32)| (before + 40.0..127.0).contains(after);
    assert!(after.len() == 7 && after.iter().zip(&before).all(has_risen), "{before:?}, then {after:?}");

    let set_gain = user.shown("Input gain");
    user.click(NEXT_PRESET);
    eventually("the first preset", || {
        user.click(NOTHING);
        String::from_utf8_lossy(&user.host.save()).contains("Guitar chords")
    });
    assert_eq!(user.shown("Input gain"), set_gain);
    user.host.0.close_editor().unwrap();
}
