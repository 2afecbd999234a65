//! The standalone under a sound server, watched by `jack_midi_dump`.
#![cfg(all(feature = "standalone", target_os = "linux"))]

mod programs;
mod server;
#[path = "../support/mod.rs"]
mod support;

use std::path::Path;

use base64::Engine;
use base64::engine::general_purpose::STANDARD as BASE64;
use programs::{Lines, Running};
use server::{NOTE_OFF, NOTE_ON, RATE, Server, tool};
use support::{PHRASE, eventually, phrase, plucked};

const LISTENING: &str = "Listening to player:out; sending MIDI to midi-monitor:input.";
const HIGH_A: u8 = 81;
const LOW_A: u8 = 57;
const CONTROL_CHANGE: u8 = 0xb0;

fn start_standalone(arguments: &str) -> (Running, Lines) {
    let arguments = format!("--no-window {arguments}");
    let mut standalone = Running::start(env!("CARGO_BIN_EXE_notetap-standalone"), &arguments);
    let console = Lines::of(standalone.0.stderr.take());
    (standalone, console)
}

fn stored(settings: &Path, name: &str) -> String {
    let text = std::fs::read_to_string(settings).unwrap();
    text.lines().find_map(|line| line.strip_prefix(name)?.strip_prefix('\t')).expect(name).into()
}

fn stored_take_count(settings: &Path) -> u8 {
    BASE64.decode(stored(settings, "takes").trim_matches('"')).unwrap()[10]
}

fn a_phrase_comes_out_whole(server: &Server) {
    // PipeWire connects ports in its own time, so a note is repeated until it arrives. Another marks the end of that.
    server.play(plucked(&[(0.5, 0.3, HIGH_A)], 5.0, RATE).into_iter().cycle());
    server.midi.messages_until(|message| message == [NOTE_ON, HIGH_A]);
    server.hold_a_note(LOW_A);
    server.play(std::iter::empty());
    server.midi.messages_until(|message| message == [NOTE_OFF, LOW_A]);
    server.play(phrase(RATE).into_iter());
    let mut ends = 0;
    let messages = server.midi.messages_until(|[status, _]| {
        ends += usize::from(status == NOTE_OFF);
        ends == PHRASE.len()
    });
    let mut keys: Vec<_> =
        messages.iter().filter(|message| message[0] == NOTE_ON).map(|message| message[1]).collect();
    let mut written = PHRASE.map(|note| note.2);
    keys.sort_unstable();
    written.sort_unstable();
    assert_eq!(keys, written);
}

fn the_footswitch_holds_and_panics(server: &Server) {
    server.hold_a_note(HIGH_A);
    server.send(&[CONTROL_CHANGE + 3, 64, 127]);
    let messages = server.hold_a_note(LOW_A);
    assert!(!messages.contains(&[NOTE_OFF, HIGH_A]), "{messages:?}");
    server.send(&[CONTROL_CHANGE + 3, 64, 0]);
    server.midi.messages_until(|message| message == [NOTE_OFF, HIGH_A]);
    server.send(&[CONTROL_CHANGE, 123, 0]);
    assert!(
        server.midi.messages_until(|message| message == [CONTROL_CHANGE, 123]).contains(&[NOTE_OFF, LOW_A])
    );
    server.play(std::iter::empty());
}

fn a_program_change_chooses_a_preset(server: &Server, settings: &Path) {
    let presets = settings.with_file_name("presets");
    std::fs::create_dir_all(&presets).unwrap();
    for (name, range) in [("first", 7), ("second", 11)] {
        let preset = format!("notetap-preset\t1\nbend-range\t{range}\n");
        std::fs::write(presets.join(name).with_extension("preset"), preset).unwrap();
    }
    // PipeWire reports a connection before it carries messages.
    eventually("the second preset", || {
        server.send(&[0xc0, 1]);
        std::thread::sleep(std::time::Duration::from_millis(200));
        stored(settings, "bend-range") == "11"
    });
}

fn the_output_never_comes_back_in() {
    tool("jack_connect", &["Notetap:midi", "Notetap:footswitch"]);
    let is_looped = || tool("jack_lsp", &["--connections", "Notetap:footswitch"]).contains("Notetap:midi");
    eventually("the end of the loop", || !is_looped());
}

#[test]
fn notes_reach_the_port_obey_the_footswitch_outlive_the_server_and_end_on_exit_and_all_outlives_a_kill() {
    // JACK has room for eight names, and frees a killed server's only when that name is used again.
    let (name, home) = (format!("notetap-test-{}", std::process::id() % 4), tempfile::tempdir().unwrap());
    // SAFETY: this is the program's only test, and no other thread reads the environment yet.
    #[allow(unsafe_code)]
    unsafe {
        std::env::set_var("JACK_DEFAULT_SERVER", &name);
        std::env::set_var("JACK_NO_START_SERVER", "1");
        std::env::set_var("DISABLE_RTKIT", "1");
        std::env::set_var("PIPEWIRE_REMOTE", "pipewire-0");
        std::env::set_var("PIPEWIRE_RUNTIME_DIR", home.path());
        std::env::set_var("XDG_CONFIG_HOME", home.path());
        std::env::set_var("XDG_DATA_HOME", home.path());
    }
    jack::set_logger(jack::LoggerType::None);
    let (server, settings) = (Server::start(&name), home.path().join("notetap/standalone.tsv"));
    let (standalone, console) = start_standalone(
        "--input player --midi-output monitor --midi-input pedal --instrument guitar --buffer-size 2048",
    );
    console.expect(LISTENING);
    console.expect("Taking MIDI from player:pedal.");
    server.freewheel(|server| {
        a_phrase_comes_out_whole(server);
        the_footswitch_holds_and_panics(server);
    });
    the_output_never_comes_back_in();

    server.hold_a_note(HIGH_A);
    drop(server);
    console.expect("JACK has stopped");
    let server = Server::start(&name);
    console.expect("Taking MIDI from player:pedal.");
    a_program_change_chooses_a_preset(&server, &settings);
    server.hold_a_note(HIGH_A);

    drop(standalone);
    server.midi.messages_until(|message| message == [NOTE_OFF, HIGH_A]);
    server.play(std::iter::empty());
    let takes_before = stored_take_count(&settings);
    assert!(takes_before > 0);

    // SIGKILL leaves no chance to save, so the new take and setting must be in the file by then.
    let (mut standalone, console) = start_standalone("--instrument piano");
    console.expect(LISTENING);
    server.hold_a_note(HIGH_A);
    eventually("the new take's saving", || stored_take_count(&settings) > takes_before);
    standalone.0.kill().unwrap();
    standalone.0.wait().unwrap();
    assert!(stored_take_count(&settings) > takes_before);
    assert_eq!(
        ["input", "midi-output", "midi-input", "buffer-size", "instrument"]
            .map(|name| stored(&settings, name)),
        ["player:out", "midi-monitor:input", "player:pedal", &server::buffer_size().to_string(), "1"]
    );
    assert!(std::fs::read_dir(home.path().join("notetap/takes")).unwrap().count() > 0);
}
