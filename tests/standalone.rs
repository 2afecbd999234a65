//! The standalone under a JACK server with no sound card, watched by `jack_midi_dump`.
#![cfg(all(feature = "standalone", target_os = "linux"))]

mod support;

use std::io::{BufRead, BufReader, Read};
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{Receiver, Sender, channel};
use std::time::Duration;

use base64::Engine;
use base64::engine::general_purpose::STANDARD as BASE64;
use jack::{AudioOut, Client, ClientOptions, Control, contrib::ClosureProcessHandler};
use support::{PHRASE, eventually, phrase};

const RATE: f64 = 44_100.0;
/// The first two bytes of the held note's messages.
const ON: [u8; 2] = [0x90, 81];
const OFF: [u8; 2] = [0x80, 81];

/// A child process that is stopped when the test ends, however it ends.
struct Running(Child);

impl Running {
    fn start(program: &str, arguments: &str) -> Self {
        let mut command = Command::new(program);
        Self(
            command
                .args(arguments.split(' '))
                .stdout(Stdio::piped())
                .stderr(Stdio::piped())
                .spawn()
                .expect(program),
        )
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        if self.0.try_wait().is_ok_and(|status| status.is_some()) {
            return;
        }
        let _ = Command::new("kill").arg(self.0.id().to_string()).status();
        let has_ended = |_| {
            std::thread::sleep(Duration::from_millis(50));
            self.0.try_wait().is_ok_and(|status| status.is_some())
        };
        if !(0..600).any(has_ended) {
            let _ = self.0.kill().and_then(|()| self.0.wait());
        }
    }
}

struct Lines(Receiver<String>);

impl Lines {
    fn of(stream: Option<impl Read + Send + 'static>) -> Self {
        let ((sender, receiver), lines) = (channel(), BufReader::new(stream.unwrap()).lines());
        std::thread::spawn(move || lines.map_while(Result::ok).try_for_each(|line| sender.send(line)));
        Self(receiver)
    }

    #[track_caller]
    fn next(&self) -> String {
        self.0.recv_timeout(Duration::from_secs(120)).expect("a line")
    }

    fn expect(&self, part: &str) {
        while !self.next().contains(part) {}
    }

    /// Reads `jack_midi_dump` up to `last`, and returns the messages before it.
    fn messages_until(&self, mut last: impl FnMut([u8; 2]) -> bool) -> Vec<[u8; 2]> {
        let byte = |line: &str, index| {
            u8::from_str_radix(line.split_once(": ").unwrap().1.split(' ').nth(index).unwrap(), 16).unwrap()
        };
        let messages =
            std::iter::repeat_with(|| self.next()).map(|line| [0, 1].map(|index| byte(&line, index)));
        messages.take_while(|&message| !last(message)).collect()
    }
}

/// A server, with a monitor and a player on it.
struct JackServer {
    midi: Lines,
    /// The player plays each sound that it is sent, and then silence.
    sounds: Sender<Box<dyn Iterator<Item = f32> + Send>>,
    _programs: [Running; 2],
}

impl JackServer {
    fn start(name: &str) -> Self {
        // Synchronous, so that a busy machine delays a cycle and does not drop it.
        let server = Running::start(
            "jackd",
            &format!("--no-realtime --sync --timeout 5000 --name {name} -d dummy -r {RATE} -p 512"),
        );
        let mut player = None;
        eventually("the server's start", || {
            player = Client::new("player", ClientOptions::NO_START_SERVER).ok();
            player.is_some()
        });
        let ((player, _), mut dump) = (player.unwrap(), Running::start("stdbuf", "-oL jack_midi_dump"));
        eventually("the monitor's start", || player.port_by_name("midi-monitor:input").is_some());

        let (mut output, (sounds, queue)) =
            (player.register_port("out", AudioOut::default()).unwrap(), channel());
        let mut sound: Box<dyn Iterator<Item = f32> + Send> = Box::new(std::iter::empty());
        let play = ClosureProcessHandler::new(move |_, scope| {
            queue.try_iter().for_each(|next| sound = next);
            output.as_mut_slice(scope).fill_with(|| sound.next().unwrap_or(0.0));
            Control::Continue
        });
        // Never closed: JACK can hang a client that leaves while others are leaving.
        std::mem::forget(player.activate_async((), play).unwrap());
        Self { midi: Lines::of(dump.0.stdout.take()), sounds, _programs: [server, dump] }
    }

    /// A note that never ends.
    fn hold_a_note(&self) {
        let mut tone = vec![0.0; 3 * RATE as usize];
        support::add_tone(&mut tone, RATE, (0.0, 3.0), 0.0, |_| ON[1].into(), |_| 1.0);
        // A second of A holds a whole number of its cycles.
        let second = tone[RATE as usize..2 * RATE as usize].to_vec();
        self.sounds.send(Box::new(second.into_iter().cycle())).unwrap();
        self.midi.messages_until(|message| message == ON);
    }
}

fn stored_take_count(path: &std::path::Path) -> u8 {
    let stored = std::fs::read_to_string(path).unwrap();
    let takes = stored.lines().find_map(|line| line.strip_prefix("takes\t")).unwrap();
    BASE64.decode(takes.trim_matches('"')).unwrap()[10]
}

#[test]
fn notes_reach_the_port_outlive_the_server_and_end_on_exit_and_all_outlives_a_kill() {
    let (name, home) = (format!("notetap-test-{}", std::process::id()), tempfile::tempdir().unwrap());
    // SAFETY: this is the program's only test, and no other thread reads the environment yet.
    #[allow(unsafe_code)]
    unsafe {
        std::env::set_var("JACK_DEFAULT_SERVER", &name);
        std::env::set_var("JACK_NO_START_SERVER", "1");
        std::env::set_var("XDG_CONFIG_HOME", home.path());
        std::env::set_var("XDG_DATA_HOME", home.path());
    }
    jack::set_logger(jack::LoggerType::None);
    let server = JackServer::start(&name);
    let arguments = "--no-window --input player --midi-output monitor --instrument guitar --buffer-size 256";
    let mut standalone = Running::start(env!("CARGO_BIN_EXE_notetap-standalone"), arguments);
    let console = Lines::of(standalone.0.stderr.take());
    console.expect("Listening to player:out; sending MIDI to midi-monitor:input.");

    // A freewheeling server is a render, whose notes are the same on any machine.
    let freewheel =
        |answer| assert!(Command::new("jack_freewheel").arg(answer).output().unwrap().status.success());
    freewheel("y");
    server.sounds.send(Box::new(phrase(RATE).into_iter())).unwrap();
    let mut ends = 0;
    let messages = server.midi.messages_until(|[status, _]| {
        ends += usize::from(status == OFF[0]);
        ends == PHRASE.len()
    });
    freewheel("n");
    let mut keys: Vec<_> =
        messages.iter().filter(|message| message[0] == ON[0]).map(|message| message[1]).collect();
    let mut written = PHRASE.map(|note| note.2);
    keys.sort_unstable();
    written.sort_unstable();
    assert_eq!(keys, written);

    server.hold_a_note();
    drop(server);
    console.expect("JACK has stopped");
    let server = JackServer::start(&name);
    console.expect("Listening to player:out; sending MIDI to midi-monitor:input.");
    server.hold_a_note();

    drop(standalone);
    server.midi.messages_until(|message| message == OFF);
    server.sounds.send(Box::new(std::iter::empty())).unwrap();
    let path = home.path().join("notetap/standalone.tsv");
    let takes_before = stored_take_count(&path);
    assert!(takes_before > 0);

    // SIGKILL leaves no chance to save, so the new take and setting must be in the file by then.
    let mut standalone =
        Running::start(env!("CARGO_BIN_EXE_notetap-standalone"), "--no-window --instrument piano");
    let console = Lines::of(standalone.0.stderr.take());
    console.expect("Listening to player:out; sending MIDI to midi-monitor:input.");
    server.hold_a_note();
    eventually("the new take's saving", || stored_take_count(&path) > takes_before);
    standalone.0.kill().unwrap();
    standalone.0.wait().unwrap();
    assert!(stored_take_count(&path) > takes_before);
    let stored = std::fs::read_to_string(path).unwrap();
    for line in ["input\tplayer:out", "midi-output\tmidi-monitor:input", "buffer-size\t512", "instrument\t1"]
    {
        assert!(stored.lines().any(|kept| kept == line), "{line} is not in {stored}");
    }
    assert!(std::fs::read_dir(home.path().join("notetap/takes")).unwrap().count() > 0);
}
