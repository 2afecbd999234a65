//! However a host delivers the audio, the notes are those of `notetap transcribe`.

use std::process::Command;
use std::sync::atomic::Ordering::SeqCst;

use crate::host::{FORMATS, Format};
use crate::session::{CATCH_UP_SECONDS, Session};
use crate::support::{PHRASE, Row, assert_notes, parse_csv, phrase, write_wav};

const RATES: [f64; 3] = [44_100.0, 48_000.0, 96_000.0];
/// Zero stands for random sizes.
const BLOCKS: [usize; 5] = [1, 63, 512, 8192, 0];

fn clip(rate: f64) -> Vec<f32> {
    [phrase(rate), vec![0.0; (0.6 * rate) as usize]].concat()
}

/// The command line's notes for `samples`.
pub fn command_line_notes(samples: &[f32], rate: f64, flags: &[&str]) -> Vec<Row> {
    let file = tempfile::NamedTempFile::new().unwrap();
    write_wav(file.path(), samples, rate);
    let output = Command::new(env!("CARGO_BIN_EXE_notetap"))
        .arg("transcribe")
        .arg(file.path())
        .args(["-o", "-"])
        .args(flags)
        .output();
    parse_csv(&String::from_utf8(output.unwrap().stdout).unwrap())
}

/// The command line's notes for a recording of the phrase, which must all be right.
fn transcribe(samples: &[f32], rate: f64, flags: &[&str]) -> Vec<Row> {
    let rows = command_line_notes(samples, rate, flags);
    assert_notes(rows.iter().map(|row| (row.onset, row.key)), &PHRASE, 0.15, "the command line");
    rows
}

/// How much later than in `expected` each note began and ended, in seconds.
pub fn delays(session: &Session, expected: &[Row], context: &str) -> Vec<f64> {
    let (mut got, mut expected) = (session.notes.clone(), expected.to_vec());
    got.sort_by_key(|note| note.key);
    expected.sort_by_key(|row| row.key);
    let played: Vec<_> = got.iter().map(|note| (note.channel, note.key, note.velocity)).collect();
    assert_eq!(
        played,
        expected.iter().map(|row| (0, row.key, row.velocity)).collect::<Vec<_>>(),
        "{context}"
    );
    let seconds = |sample: usize| sample as f64 / session.rate;
    got.iter()
        .zip(expected)
        .flat_map(|(note, row)| [seconds(note.on) - row.onset, seconds(note.off.unwrap()) - row.offset])
        .collect()
}

fn live(format: Format, rate: f64, block: usize, (paced, offline): (bool, bool), expected: &[Row]) {
    let context = format!("{format:?} at {rate} Hz in blocks of {block}");
    let (mut session, mut random) = (Session::start(format, rate, offline), fastrand::Rng::with_seed(5));
    let samples = clip(rate);
    let mut random_sizes = std::iter::once(2000).chain(std::iter::repeat_with(|| random.usize(1..=2000)));
    session.play_in(&samples, paced, || if block == 0 { random_sizes.next().unwrap() } else { block });
    assert_eq!(session.output, samples, "{context}: the audio changed");
    assert_eq!(session.host.latency(), 0);

    let longest = if block == 0 { 2000.0 } else { block as f64 } / rate;
    let slack = match (paced, offline) {
        (_, true) => 0.0,
        (true, _) if block > 0 && longest >= CATCH_UP_SECONDS => 0.0,
        (true, _) => CATCH_UP_SECONDS + longest,
        // A render that is not flagged shows itself only once it is more than a period ahead.
        (false, false) => 0.2 + longest,
    };
    assert_steady(&delays(&session, expected, &context), longest.max(0.002), slack, &context);
}

#[track_caller]
pub fn assert_steady(delays: &[f64], steady: f64, slack: f64, context: &str) {
    let is_on_time = |delay: &f64| (-0.0003..slack + 0.0003).contains(&(delay - steady));
    assert!(delays.iter().all(is_on_time), "{context}: {delays:?} s late, not {steady}");
}

fn every_rate_and_block(pace: (bool, bool)) {
    for rate in RATES {
        let expected = &transcribe(&clip(rate), rate, &["--live"]);
        std::thread::scope(|scope| {
            for (format, block) in FORMATS.into_iter().flat_map(|format| BLOCKS.map(|block| (format, block)))
            {
                scope.spawn(move || live(format, rate, block, pace, expected));
            }
        });
    }
}

#[test]
fn paced_in_real_time() {
    every_rate_and_block((true, false));
}

#[test]
fn flagged_offline() {
    every_rate_and_block((false, true));
}

#[test]
fn unflagged_at_full_speed() {
    every_rate_and_block((false, false));
}

#[test]
#[cfg(debug_assertions)]
fn a_render_that_is_slower_than_real_time_with_a_slow_worker() {
    let (rate, samples) = (48_000.0, clip(48_000.0));
    let expected = transcribe(&samples, rate, &["--live"]);
    for format in FORMATS {
        let mut session = Session::start(format, rate, true);
        session.hooks().worker_delay_ms.store(2, SeqCst);
        for block in samples.chunks(512) {
            session.play(block);
            session.skip(3.0 * 512.0 / rate);
        }
        let context = format!("{format:?}");
        assert_steady(&delays(&session, &expected, &context), 512.0 / rate, 0.0, &context);
    }
}

#[test]
fn studio_reports_its_lag_and_delays_audio_and_notes_by_it() {
    let (rate, samples) = (48_000.0, clip(48_000.0));
    let expected = transcribe(&samples, rate, &["--studio"]);
    for (format, block) in [(Format::Clap, 64), (Format::Clap, 8192), (Format::Vst3, 512)] {
        let mut session = Session::start(format, rate, true);
        session.choose_studio(true);
        session.play_in(&samples, false, || block);
        assert_eq!(session.output, [&[0.0; 9600], &samples[..samples.len() - 9600]].concat());
        let delays = delays(&session, &expected, &format!("{format:?}"));
        let on_time = delays.iter().filter(|delay| (*delay - 0.2).abs() < 0.0003).count();
        // A note that becomes clear only after the lag has passed goes out as soon as it can.
        assert!(on_time >= delays.len() - 2 && delays.iter().all(|&delay| delay < 0.26), "{delays:?}");
        assert!(delays.iter().all(|&delay| delay > 0.1997), "{delays:?}");
        assert_eq!(session.host.latency(), 9600);
    }
}

#[test]
fn audio_passes_bit_for_bit_whatever_it_holds() {
    let mut random = fastrand::Rng::with_seed(9);
    for (format, channels) in FORMATS.into_iter().flat_map(|format| [(format, 1), (format, 2)]) {
        let mut session = Session::start(format, 48_000.0, true);
        session.reactivate(48_000.0, channels, true);
        for _ in 0..40 {
            let bits: Vec<Vec<u32>> =
                (0..channels).map(|_| (0..700).map(|_| random.u32(..)).collect()).collect();
            let output = session.process(
                bits.iter().map(|channel| channel.iter().copied().map(f32::from_bits).collect()).collect(),
            );
            assert_eq!(
                output
                    .iter()
                    .map(|channel| channel.iter().map(|x| x.to_bits()).collect())
                    .collect::<Vec<Vec<_>>>(),
                bits
            );
        }
    }
}

#[test]
fn the_built_in_synth_sounds_the_notes_in_place_of_the_input() {
    let mut session = Session::start(Format::Clap, 48_000.0, true);
    session.host.set("Synth mix", 1.0);
    session.host.set("Transpose", (36.0 + 7.0) / 72.0);
    session.play(&crate::support::plucked(&[(0.1, 0.6, 57)], 1.5, 48_000.0));
    let heard = transcribe_samples(&session.output);
    assert_eq!(heard, [64]);
    assert!(session.output[68_000..].iter().all(|sample| sample.abs() < 1e-4));
}

fn transcribe_samples(samples: &[f32]) -> Vec<u8> {
    let mut transcriber = notetap::Transcriber::new(48_000.0, &notetap::Settings::default()).unwrap();
    transcriber.push(samples);
    transcriber.finish().iter().map(|note| note.key).collect()
}
