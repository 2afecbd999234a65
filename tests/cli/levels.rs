//! The whole-take pass levels a recording, the streaming modes do not, and all say when there is no usable sound.

use hound::{SampleFormat, WavSpec, WavWriter};
use notetap::{Settings, Transcriber};

use crate::support::{assert_notes, plucked};
use crate::{RATE, TONES, Workspace, onsets, parse_csv};

/// `TONES`, with this peak.
fn tones(peak: f32) -> Vec<f32> {
    let samples = plucked(&TONES, 1.2, RATE);
    let gain = peak / samples.iter().fold(0.0_f32, |peak, sample| peak.max(sample.abs()));
    samples.iter().map(|sample| gain * sample).collect()
}

/// Writes floats as they are, with a channel for each of `gains`.
fn record_floats(workspace: &Workspace, name: &str, samples: &[f32], gains: &[f32]) {
    let (channels, sample_rate) = (gains.len() as u16, RATE as u32);
    let format = WavSpec { channels, sample_rate, bits_per_sample: 32, sample_format: SampleFormat::Float };
    let mut writer = WavWriter::create(workspace.path(name), format).unwrap();
    for sample in samples {
        gains.iter().for_each(|gain| writer.write_sample(gain * sample).unwrap());
    }
    writer.finalize().unwrap();
}

#[test]
fn any_level_gives_the_notes_at_playable_velocities_even_in_channels_that_cancel() {
    let workspace = Workspace::new();
    for peak in [0.001, 0.3, 20.0, 10_000.0, 6e8] {
        for gains in [&[1.0][..], &[1.0, -1.0]] {
            record_floats(&workspace, "take.wav", &tones(peak), gains);
            let (run, context) = (workspace.run("transcribe take.wav -o -"), format!("{peak} {gains:?}"));
            assert!(run.succeeded && !run.err.contains("warning"), "{context}: {}", run.err);
            let notes = parse_csv(&run.out);
            assert_notes(onsets(&notes), &TONES, 0.02, &context);
            assert!(notes.iter().all(|note| (60..127).contains(&note.velocity)), "{context}: {notes:?}");
        }
    }
}

#[test]
fn studio_is_the_streaming_engine_and_neither_it_nor_a_given_gain_is_levelled() {
    let (workspace, samples) = (Workspace::new(), tones(0.01));
    record_floats(&workspace, "soft.wav", &samples, &[1.0]);
    let mut transcriber = Transcriber::new(RATE, &Settings::default()).unwrap();
    transcriber.push(&samples);
    let streamed: Vec<_> = transcriber.finish().iter().map(|note| (note.key, note.velocity)).collect();
    let notes = |flags: &str| -> Vec<_> {
        workspace.notes(&format!("soft.wav{flags}")).iter().map(|row| (row.key, row.velocity)).collect()
    };
    assert_eq!(notes(" --studio"), streamed);
    let loudest = |flags: &str| notes(flags).iter().map(|note| note.1).max().unwrap();
    assert!(loudest(" --studio") < 50 && loudest(" --input-gain 0") < 50 && loudest("") > 80);
    assert!(workspace.refused("transcribe soft.wav --studio --live").contains("cannot be used with"));
    assert!(
        workspace.refused("transcribe soft.wav --studio --method gmm").contains("only the notetap method")
    );
}

#[test]
fn a_file_without_usable_sound_gets_a_warning_that_names_the_cause() {
    let (workspace, mut random) = (Workspace::new(), fastrand::Rng::with_seed(2));
    let hiss: Vec<f32> = (0..32_000).map(|_| 1e-3 * (random.f32() - 0.5)).collect();
    for (samples, flags, cause) in [
        (vec![0.0; 16_000], "", "only digital silence"),
        (vec![0.0; 16_000], " --live", "only digital silence"),
        (vec![f32::NAN; 16_000], "", "100.0% of its samples are not numbers"),
        (vec![f32::INFINITY; 16_000], " --method siplca", "not numbers"),
        (vec![1e20; 16_000], "", "far over full scale"),
        (vec![1e4; 16_000], " --studio", "far over full scale"),
        (hiss, "", "too quiet"),
        (tones(0.3), " --gate 0", "under the gate"),
        (tones(1e-5), " --input-gain 0", "under the gate"),
    ] {
        record_floats(&workspace, "take.wav", &samples, &[1.0]);
        let run = workspace.run(&format!("transcribe take.wav -o -{flags}"));
        assert!(run.succeeded && parse_csv(&run.out).is_empty(), "{cause}: {}", run.out);
        assert!(
            run.err.starts_with("warning: take.wav: ") && run.err.contains(cause),
            "{cause}: {}",
            run.err
        );
    }
}

#[cfg(unix)]
#[test]
fn a_long_recording_goes_through_a_temporary_file_that_is_not_left_behind() {
    let workspace = Workspace::new();
    workspace.record("long.wav", &[vec![0.0; 280 * RATE as usize], tones(0.3)].concat());
    let with_temporary_folder = |name: &str| {
        let arguments = ["transcribe", "long.wav", "-o", "-"];
        Workspace::outcome(workspace.command().env("TMPDIR", workspace.path(name)).args(arguments))
    };
    let late = TONES.map(|(onset, length, key)| (onset + 280.0, length, key));
    assert_notes(onsets(&parse_csv(&with_temporary_folder(".").out)), &late, 0.02, "long");
    assert_eq!(workspace.path(".").read_dir().unwrap().count(), 1);

    let run = with_temporary_folder("missing");
    assert!(!run.succeeded && run.err.contains("cannot be kept in the temporary folder"), "{}", run.err);
}
