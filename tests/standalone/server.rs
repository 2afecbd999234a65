//! A sound server with no sound card. It is JACK, or PipeWire if the tests are run by `pw-jack`.

use std::process::Command;
use std::sync::mpsc::{Sender, channel};

use jack::contrib::ClosureProcessHandler;
use jack::{AudioOut, Client, ClientOptions, Control, MidiOut, RawMidi};

use crate::programs::{Lines, Running};
use crate::support::{add_tone, eventually};

pub const RATE: f64 = 44_100.0;
pub const NOTE_ON: u8 = 0x90;
pub const NOTE_OFF: u8 = 0x80;

/// Whether the JACK library that programs load is PipeWire's.
pub fn is_pipewire() -> bool {
    std::env::var("LD_LIBRARY_PATH").is_ok_and(|folders| folders.contains("pipewire"))
}

/// The buffer size that the server starts with. PipeWire drops a cycle that a busy machine has made late.
pub fn buffer_size() -> u32 {
    if is_pipewire() { 4096 } else { 512 }
}

/// What the player does next.
enum Cue {
    /// Plays a sound, and then silence.
    Sound(Box<dyn Iterator<Item = f32> + Send>),
    Midi(Vec<u8>),
}

/// A server, with a monitor and a player on it.
pub struct Server {
    pub midi: Lines,
    player: &'static Client,
    cues: Sender<Cue>,
    _programs: [Running; 2],
}

impl Server {
    pub fn start(name: &str) -> Self {
        let server = if is_pipewire() {
            Running::start("env", "PIPEWIRE_CONFIG_DIR=tests/standalone pipewire -c pipewire.conf")
        } else {
            // Synchronous, so that a busy machine delays a cycle and does not drop it.
            let driver = format!("-d dummy -r {RATE} -p {}", buffer_size());
            Running::start("jackd", &format!("--no-realtime --sync --timeout 5000 --name {name} {driver}"))
        };
        let mut player = None;
        eventually("the server's start", || {
            player = Client::new("player", ClientOptions::NO_START_SERVER).ok();
            player.is_some()
        });
        let ((player, _), mut dump) = (player.unwrap(), Running::start("stdbuf", "-oL jack_midi_dump"));
        eventually("the monitor's start", || player.port_by_name("midi-monitor:input").is_some());

        let mut output = player.register_port("out", AudioOut::default()).unwrap();
        let (mut pedal, (cues, queue)) =
            (player.register_port("pedal", MidiOut::default()).unwrap(), channel());
        let mut sound: Box<dyn Iterator<Item = f32> + Send> = Box::new(std::iter::empty());
        let play = ClosureProcessHandler::new(move |_, scope| {
            let mut pedal = pedal.writer(scope);
            for cue in queue.try_iter() {
                match cue {
                    Cue::Sound(next) => sound = next,
                    Cue::Midi(bytes) => pedal.write(&RawMidi { time: 0, bytes: &bytes }).unwrap(),
                }
            }
            output.as_mut_slice(scope).fill_with(|| sound.next().unwrap_or(0.0));
            Control::Continue
        });
        // Never closed: JACK can hang a client that leaves while others are leaving.
        let player = Box::leak(Box::new(player.activate_async((), play).unwrap())).as_client();
        Self { midi: Lines::of(dump.0.stdout.take()), player, cues, _programs: [server, dump] }
    }

    /// Runs `test` with the server freewheeling. That is a render, whose notes are the same on any machine.
    #[allow(unsafe_code, reason = "the jack crate does not offer this call")]
    pub fn freewheel(&self, test: impl FnOnce(&Self)) {
        // SAFETY: the client is never closed.
        let switch = |on| assert!(unsafe { jack::jack_sys::jack_set_freewheel(self.player.raw(), on) } >= 0);
        switch(1);
        // PipeWire begins to freewheel in its own time. Once it has, this silence passes in a moment.
        let (played, has_played) = channel();
        let report = std::iter::once_with(move || {
            played.send(()).unwrap();
            0.0
        });
        self.play(std::iter::repeat_n(0.0, 20 * RATE as usize).chain(report));
        has_played.recv().unwrap();
        test(self);
        switch(0);
    }

    pub fn play(&self, sound: impl Iterator<Item = f32> + Send + 'static) {
        self.cues.send(Cue::Sound(Box::new(sound))).unwrap();
    }

    /// Sends a message from the port `player:pedal`.
    pub fn send(&self, message: &[u8]) {
        self.cues.send(Cue::Midi(message.into())).unwrap();
    }

    /// After half a second of silence, plays an A that never ends. It returns the messages before that note's.
    pub fn hold_a_note(&self, key: u8) -> Vec<[u8; 2]> {
        let (second, mut tone) = (RATE as usize, vec![0.0; 3 * RATE as usize]);
        add_tone(&mut tone, RATE, (0.0, 3.0), 0.0, |_| key.into(), |_| 1.0);
        // A second of A holds a whole number of its cycles.
        let cycles = tone[second..2 * second].to_vec();
        self.play(std::iter::repeat_n(0.0, second / 2).chain(cycles.into_iter().cycle()));
        self.midi.messages_until(|message| message == [NOTE_ON, key])
    }
}

/// Runs one of JACK's tools, and returns what it prints.
pub fn tool(name: &str, arguments: &[&str]) -> String {
    let output = Command::new(name).args(arguments).output().expect(name);
    assert!(output.status.success(), "{name}: {}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}
