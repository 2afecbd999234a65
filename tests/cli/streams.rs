//! The stream is trusted over its header: after a crash, through a pipe, and where files are joined.

use std::fs::File;

use crate::support::{Written, assert_notes, plucked};
use crate::{RATE, Run, TONES, Workspace, fixture, onsets, parse_csv};

/// The notes are `written`, and nothing is said to be lost. Not every format records its encoder's delay.
#[track_caller]
fn assert_whole(run: Run, written: &[Written], context: &str) {
    assert!(run.succeeded && !run.err.contains("warning"), "{context}: {}", run.err);
    assert_notes(onsets(&parse_csv(&run.out)), written, 0.07, context);
}

fn transcribed(bytes: impl AsRef<[u8]>) -> Run {
    let workspace = Workspace::new();
    workspace.put("take", bytes);
    workspace.run("transcribe take -o -")
}

fn place_of(name: &[u8], bytes: &[u8]) -> usize {
    bytes.windows(name.len()).position(|word| word == name).unwrap()
}

/// A mono WAV with the shortest header that there is.
fn wav(codec: u16, bits: u16, [whole, data]: [u32; 2], encode: impl Fn(f32) -> Vec<u8>) -> Vec<u8> {
    let (rate, width) = (RATE as u32, bits.div_ceil(8));
    let words =
        [u32::from(codec) | 1 << 16, rate, rate * u32::from(width), u32::from(width) | u32::from(bits) << 16];
    let audio: Vec<u8> =
        plucked(&TONES, 1.1, RATE).into_iter().flat_map(|sample| encode(3.0 * sample)).collect();
    let format = words.map(u32::to_le_bytes).concat();
    [&b"RIFF"[..], &whole.to_le_bytes(), b"WAVEfmt \x10\0\0\0", &format, b"data", &data.to_le_bytes(), &audio]
        .concat()
}

#[test]
fn a_wav_gives_all_its_audio_whatever_its_sizes_say() {
    let sizes = [
        [0, 0],
        [36, 0],
        [8_036, 8_000],
        [100, 35_200],
        [0x8000_0024, 0x8000_0000],
        [0x7FFF_F024, 0x7FFF_F000],
        [u32::MAX; 2],
    ];
    for sizes in sizes {
        let bytes = wav(1, 16, sizes, |sample| ((sample * 32_767.0) as i16).to_le_bytes().into());
        assert_whole(transcribed(bytes), &TONES, &format!("{sizes:?}"));
    }
}

#[test]
fn twenty_bits_and_mu_law_with_a_short_header() {
    let twenty = |sample: f32| (((sample * 524_287.0) as i32) << 4).to_le_bytes()[..3].into();
    assert_whole(transcribed(wav(1, 20, [52_836, 52_800], twenty)), &TONES, "20 bits");
    let mu_law = |sample: f32| {
        let biased = (sample.abs() * 32_000.0) as u16 + 132;
        let exponent = biased.ilog2() as u8 - 7;
        vec![!(u8::from(sample < 0.0) << 7 | exponent << 4 | (biased >> (exponent + 3)) as u8 & 15)]
    };
    assert_whole(transcribed(wav(7, 8, [17_636, 17_600], mu_law)), &TONES, "mu-law");
}

#[test]
fn an_aiff_from_a_pipe_is_read_whole() {
    let mut bytes = fixture("audio/tones.aiff");
    for size in [4, place_of(b"COMM", &bytes) + 10, place_of(b"SSND", &bytes) + 4] {
        bytes[size..size + 4].fill(0);
    }
    assert_whole(transcribed(bytes), &TONES, "");
}

#[test]
fn joined_files_are_read_through_even_at_another_rate() {
    let twice = [TONES, TONES.map(|(onset, length, key)| (onset + 1.1, length, key))].concat();
    let pairs = [
        ["vbr.mp3"; 2],
        ["vbr.mp3", "cover.mp3"],
        ["tones.ogg", "opus.ogg"],
        ["tones.flac"; 2],
        ["broadcast.wav"; 2],
    ];
    for names in pairs {
        let bytes = names.map(|name| fixture(&format!("audio/{name}"))).concat();
        assert_whole(transcribed(bytes), &twice, &format!("{names:?}"));
    }
}

#[test]
fn mpeg_audio_without_a_header_is_read_to_its_end() {
    // After a large first frame, a length that is guessed from the bit rate is too short.
    let mut loud = vec![0; 522];
    loud[..4].copy_from_slice(b"\xFF\xF3\xE0\xC4");
    let bytes = fixture("audio/headerless.mp3");
    let late = TONES.map(|(onset, length, key)| (onset + 20.0 * 576.0 / 22_050.0, length, key));
    assert_whole(
        transcribed([&loud.repeat(20), &bytes[place_of(b"\xFF\xF3", &bytes)..]].concat()),
        &late,
        "VBR",
    );
    assert_whole(transcribed(fixture("audio/mono.mp2")), &TONES, "MP2");
}

#[test]
fn a_tag_at_the_end_is_no_damage() {
    for name in ["tones.flac", "vbr.mp3", "mono.mp2", "broadcast.wav"] {
        let bytes = [fixture(&format!("audio/{name}")), b"TAG".into(), vec![b' '; 125]].concat();
        assert_whole(transcribed(bytes), &TONES, name);
    }
}

#[test]
fn high_efficiency_aac_is_at_its_pitch_or_is_refused_by_name() {
    // Its core runs at half the rate that the container gives.
    let mut bytes = fixture("audio/low-rate.m4a");
    let rate = place_of(b"mp4a", &bytes) + 28;
    bytes[rate..rate + 2].copy_from_slice(&32_000_u16.to_be_bytes());
    assert_whole(transcribed(&bytes), &TONES, "");

    let configuration = place_of(b"\x14\x08\x56\xE5", &bytes);
    bytes[configuration..configuration + 4].copy_from_slice(b"\x2C\x0A\x88\0");
    let run = transcribed(bytes);
    assert!(!run.succeeded && run.err.contains("HE-AAC, which needs ffmpeg"), "{}", run.err);
}

#[test]
fn audio_that_cannot_be_decoded_is_no_success() {
    let mut bytes = fixture("audio/low-rate.m4a");
    let audio = place_of(b"mdat", &bytes) + 4;
    bytes[audio..].fill(0x55);
    let run = transcribed(bytes);
    assert!(!run.succeeded && run.err.contains("cannot be decoded"), "{}", run.err);
}

#[test]
fn standard_input_takes_any_format() {
    let workspace = Workspace::new();
    for name in ["broadcast.wav", "aac.m4a", "browser.webm"] {
        let input = File::open(format!("tests/fixtures/audio/{name}")).unwrap();
        assert_whole(
            Workspace::outcome(workspace.command().args(["transcribe", "-", "-o", "-"]).stdin(input)),
            &TONES,
            name,
        );
    }
    assert!(workspace.refused("transcribe -").contains("-: it is empty"));
}

#[cfg(unix)]
#[test]
fn ctrl_c_on_a_pipe_writes_the_notes_so_far_and_leaves_nothing_behind() {
    use std::io::Write;
    use std::process::{Command, Stdio};

    for (signal, recorder_stops_too) in [("-INT", true), ("-INT", false), ("-KILL", false)] {
        let workspace = Workspace::new();
        let mut command = workspace.command();
        command.args(["transcribe", "-", "-o", "idea.csv"]).env("TMPDIR", workspace.path("."));
        let mut child = command.stdin(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
        let mut pipe = child.stdin.take().unwrap();
        pipe.write_all(&wav(1, 16, [0x8000_0024, 0x8000_0000], |sample| {
            ((sample * 32_767.0) as i16).to_le_bytes().into()
        }))
        .unwrap();
        // More silence than a pipe holds, so the program is reading by the time it is written.
        pipe.write_all(&vec![0; 2 << 20]).unwrap();
        let kill = format!("kill {signal} {}", child.id());
        assert!(Command::new("sh").args(["-c", &kill]).status().unwrap().success());
        if recorder_stops_too {
            drop(pipe);
        }
        let succeeded = child.wait().unwrap().success();

        let left: Vec<_> =
            workspace.path(".").read_dir().unwrap().map(|entry| entry.unwrap().file_name()).collect();
        if signal == "-KILL" {
            assert!(left.is_empty(), "{left:?}");
        } else {
            assert!(succeeded && left == ["idea.csv"], "{left:?}");
            assert_notes(onsets(&parse_csv(&workspace.text("idea.csv"))), &TONES, 0.02, signal);
        }
    }
}

#[test]
#[ignore = "needs ffmpeg"]
fn ffmpeg_reads_the_rest_but_only_the_file_itself() {
    let workspace = Workspace::new();
    let with_ffmpeg = |name: &str| {
        Workspace::outcome(workspace.command().env("PATH", std::env::var_os("PATH").unwrap()).args([
            "transcribe",
            "-o",
            "-",
            "--",
            name,
        ]))
    };
    for (name, awkward) in [("tones.wma", "-tones.wma"), ("surround.m4a", "surround.m4a")] {
        workspace.put(awkward, fixture(&format!("audio/{name}")));
        assert_whole(with_ffmpeg(awkward), &TONES, name);
    }
    let mut piped = workspace.command();
    piped.env("PATH", std::env::var_os("PATH").unwrap()).args(["transcribe", "-", "-o", "-"]);
    assert_whole(
        Workspace::outcome(piped.stdin(File::open(workspace.path("surround.m4a")).unwrap())),
        &TONES,
        "a pipe",
    );
    workspace.put("list.ffconcat", "ffconcat version 1.0\nfile surround.m4a\n");
    assert!(with_ffmpeg("list.ffconcat").err.contains("not an audio file"));
}
