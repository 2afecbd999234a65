//! Any audio file gives the same notes at the same times, and any other file a clear refusal.

use hound::SampleFormat::{Float, Int};

use crate::support::{assert_notes, plucked};
use crate::{RATE, TONES, Workspace, fixture, onsets};

const FORMATS: [&str; 20] = [
    "tones.flac",
    "tones.aiff",
    "tones.caf",
    "alac.caf",
    "rf64.wav",
    "broadcast.wav",
    "vbr.mp3",
    "low-rate.mp3",
    "cover.mp3",
    "headerless.mp3",
    "tones.ogg",
    "aac.m4a",
    "low-rate.m4a",
    "alac.m4a",
    "opus.ogg",
    "browser.webm",
    "flac.mka",
    "high-rate.m4a",
    "hevc.mov",
    "24-bit.mov",
];

#[test]
fn every_format_whatever_its_extension() {
    let workspace = Workspace::new();
    for name in FORMATS {
        workspace.put("misnamed.wav", fixture(&format!("audio/{name}")));
        let run = workspace.run("transcribe misnamed.wav -o -");
        assert_notes(onsets(&crate::parse_csv(&run.out)), &TONES, 0.01, name);
        assert!(!run.err.contains("warning"), "{name}: {}", run.err);
    }
}

#[test]
fn every_kind_of_wav() {
    let (workspace, samples) = (Workspace::new(), plucked(&TONES, 1.1, RATE));
    for (bits, sample_format, channels) in
        [(8, Int, 1), (16, Int, 2), (24, Int, 3), (32, Int, 6), (32, Float, 8), (16, Int, 64)]
    {
        let spec =
            hound::WavSpec { channels, sample_rate: RATE as u32, bits_per_sample: bits, sample_format };
        let mut writer = hound::WavWriter::create(workspace.path("take.wav"), spec).unwrap();
        // The instrument is on the last channel alone.
        for sample in samples.iter().flat_map(|&sample| {
            (1..=channels).map(move |channel| if channel == channels { 3.0 * sample } else { 0.0 })
        }) {
            match sample_format {
                Int => writer
                    .write_sample((f64::from(sample) * f64::from(bits - 1).exp2()).round() as i32)
                    .unwrap(),
                Float => writer.write_sample(sample).unwrap(),
            }
        }
        writer.finalize().unwrap();
        assert_notes(onsets(&workspace.notes("take.wav")), &TONES, 0.01, &format!("{spec:?}"));
    }
}

#[test]
fn a_chunk_after_an_rf64_files_audio_is_not_played() {
    let workspace = Workspace::new();
    let loud = (0..16_000).flat_map(|n: i16| (n % 18 * 1_500).to_le_bytes());
    workspace
        .put("take.wav", [fixture("audio/rf64.wav"), b"JUNK\x00\x7d\0\0".to_vec(), loud.collect()].concat());
    assert_notes(onsets(&workspace.notes("take.wav")), &TONES, 0.01, "");
}

#[test]
fn a_cut_off_file_gives_the_notes_so_far_and_a_warning() {
    let workspace = Workspace::new();
    for (name, kept) in [
        ("broadcast.wav", 0.6),
        ("rf64.wav", 0.6),
        ("tones.aiff", 0.6),
        ("tones.caf", 0.6),
        ("tones.flac", 0.8),
        ("vbr.mp3", 0.55),
        ("low-rate.m4a", 0.7),
        ("flac.mka", 0.8),
        ("opus.ogg", 0.97),
    ] {
        let whole = fixture(&format!("audio/{name}"));
        workspace.put(name, &whole[..(kept * whole.len() as f64) as usize]);
        let run = workspace.run(&format!("transcribe {name} -o -"));
        assert!(
            run.succeeded && run.err.starts_with(&format!("warning: {name}: cut off after")),
            "{name}: {}",
            run.err
        );
        assert_notes(onsets(&crate::parse_csv(&run.out)[..2]), &TONES[..2], 0.01, name);
    }
}

#[test]
fn a_caf_file_whose_recorder_never_wrote_its_size_is_read_whole() {
    let (workspace, mut bytes) = (Workspace::new(), fixture("audio/tones.caf"));
    let size = bytes.windows(4).position(|word| word == b"data").unwrap() + 4;
    bytes[size..size + 8].fill(0xFF);
    workspace.put("open.caf", bytes);
    assert_notes(onsets(&workspace.notes("open.caf")), &TONES, 0.01, "open.caf");
}

#[test]
fn what_is_not_audio_gets_one_line_with_its_name_and_the_cause() {
    let workspace = Workspace::new();
    workspace.put("empty.wav", "");
    workspace.put("words.mp3", "These are the lyrics.\n".repeat(50));
    workspace.put("tones.wma", fixture("audio/tones.wma"));
    workspace.put("surround.m4a", fixture("audio/surround.m4a"));
    workspace.put("header.wav", &fixture("audio/broadcast.wav")[..30]);
    workspace.put("folder.wav/x", "");
    workspace.record("hollow.wav", &[]);
    crate::support::write_wav(&workspace.path("slow.wav"), &[0.0; 100], 100.0);
    let causes = [
        ("empty.wav", "it is empty"),
        ("words.mp3", "not an audio file"),
        ("tones.wma", "WMA, which needs ffmpeg: install it"),
        ("surround.m4a", "AAC with 6 channels, which needs ffmpeg"),
        ("header.wav", "header is damaged"),
        ("folder.wav", "it is a folder"),
        ("hollow.wav", "holds no audio"),
        ("slow.wav", "the sample rate is 100 Hz"),
        ("absent.wav", "(os error 2)"),
    ];
    for ((name, cause), method) in causes.into_iter().flat_map(|case| [(case, "notetap"), (case, "gmm")]) {
        let message = workspace.refused(&format!("transcribe {name} -o out.mid --method {method}"));
        assert!(
            message.starts_with(&format!("error: {name}: "))
                && message.contains(cause)
                && message.lines().count() == 1,
            "{message}"
        );
        assert!(!workspace.path("out.mid").exists());
    }
}

#[test]
fn a_recording_too_long_for_an_offline_method_is_refused_by_its_header() {
    let (workspace, mut wav) = (Workspace::new(), fixture("audio/broadcast.wav"));
    let data = wav.windows(4).position(|bytes| bytes == b"data").unwrap();
    wav[4..8].copy_from_slice(&(200_000_u32 * 1_000).to_le_bytes());
    wav[data + 4..data + 8].copy_from_slice(&(100_000_u32 * 1_000).to_le_bytes());
    workspace.put("long.wav", wav);
    assert!(workspace.refused("transcribe long.wav --method siplca").contains("limit of 60 minutes"));
}

#[test]
fn no_damage_to_a_file_ends_the_batch() {
    let (workspace, mut random) = (Workspace::new(), fastrand::Rng::with_seed(12));
    let names: Vec<String> = (0..130).map(|index| format!("{index}.bin")).collect();
    for (name, format) in names.iter().zip(FORMATS.iter().cycle()) {
        let mut bytes = fixture(&format!("audio/{format}"));
        for reach in [100, 1_000, bytes.len()] {
            bytes[random.usize(..reach)] = random.u8(..);
        }
        workspace.put(name, bytes);
    }
    let run = workspace.run(&format!("transcribe {} -o out", names.join(" ")));
    assert!(names.iter().all(|name| run.err.contains(&format!("{name}: "))), "{}", run.err);
}
