//! Where results go, and what is never overwritten.

use crate::{Workspace, fixture};

fn listing(workspace: &Workspace, folder: &str) -> Vec<String> {
    let mut names: Vec<_> = workspace
        .path(folder)
        .read_dir()
        .unwrap()
        .map(|entry| entry.unwrap().file_name().into_string().unwrap())
        .collect();
    names.sort();
    names
}

#[test]
fn awkward_names_and_twins_each_get_their_own_file_and_a_bad_one_stops_nothing() {
    let workspace = Workspace::new();
    let inputs = ["a/take.flac", "b/take.flac", "b/Take.ogg", "take-2.flac", "C# 100% é 練習.v1.flac"];
    inputs.iter().for_each(|name| workspace.put(name, fixture("audio/tones.flac")));
    workspace.put("bad.wav", "");
    let run =
        workspace.run_with(["transcribe", "bad.wav"].into_iter().chain(inputs).chain(["-o", "new/folder"]));
    assert!(!run.succeeded && run.err.contains("error: bad.wav: it is empty"));
    assert_eq!(
        listing(&workspace, "new/folder"),
        ["C# 100% é 練習.v1.mid", "Take-4.mid", "take-2.mid", "take-3.mid", "take.mid"]
    );
}

#[test]
fn an_input_is_never_overwritten() {
    let workspace = Workspace::new();
    workspace.put("song.mid", fixture("audio/tones.flac"));
    workspace.put("song.csv", fixture("audio/tones.flac"));
    for line in
        ["transcribe song.mid", "transcribe song.mid -o ./song.mid", "relative-pitch song.csv -o song.csv"]
    {
        assert!(workspace.refused(line).contains("is an input"), "{line}");
    }
    assert_eq!(
        [workspace.read("song.mid"), workspace.read("song.csv")],
        [(); 2].map(|()| fixture("audio/tones.flac"))
    );
}

#[test]
fn no_output_replaces_a_recording_whatever_it_is_named() {
    let workspace = Workspace::new();
    workspace.put("a.flac", fixture("audio/tones.flac"));
    let formats = std::fs::read_dir("tests/fixtures/audio").unwrap().map(|entry| entry.unwrap().path());
    for format in formats.filter(|path| !path.ends_with("make.sh")) {
        let audio = std::fs::read(&format).unwrap();
        workspace.put("b.mid", &audio);
        assert!(
            workspace.refused("transcribe a.flac -o b.mid").contains("b.mid: it is an audio file"),
            "{format:?}"
        );
        assert_eq!(workspace.read("b.mid"), audio);
    }

    workspace.put("b.wav", "a recording whose header is lost");
    workspace.put("b.png", fixture("audio/tones.ogg"));
    for line in [
        "learn -o b.wav a.flac",
        "demo -o b.wav",
        "transcribe a.flac -o b.wav --format mid",
        "transcribe a.flac --plot b.png",
        "relative-pitch a.flac -o b.wav",
        "relative-pitch a.flac -o a.csv --timbres b.wav",
        "relative-pitch a.flac -o b.csv --plot",
    ] {
        assert!(workspace.refused(line).contains("it is an audio file"), "{line}");
    }
    assert_eq!(workspace.text("b.wav"), "a recording whose header is lost");
    assert_eq!(listing(&workspace, "."), ["a.flac", "b.mid", "b.png", "b.wav"]);
}

#[test]
fn two_outputs_never_share_a_name() {
    let workspace = Workspace::new();
    workspace.put("a.flac", fixture("audio/tones.flac"));
    workspace.put("old.png", "yesterday's");
    for line in [
        "relative-pitch a.flac -o a.csv --timbres a.csv",
        "relative-pitch a.flac -o new/a.csv --timbres ./new/../new/A.csv",
        "relative-pitch a.flac -o a.png --plot",
        "relative-pitch a.flac -o - --timbres -",
        "transcribe a.flac -o old.png --format mid --plot",
    ] {
        assert!(workspace.refused(line).contains("two outputs would be written to"), "{line}");
    }
    assert_eq!(listing(&workspace, "."), ["a.flac", "old.png"]);
}

#[test]
fn a_failure_leaves_the_old_output_and_no_litter() {
    let workspace = Workspace::new();
    workspace.put("bad.wav", "noise");
    workspace.put("good.flac", fixture("audio/tones.flac"));
    workspace.put("out.mid", "yesterday's");
    workspace.refused("transcribe bad.wav -o out.mid");
    assert_eq!(workspace.text("out.mid"), "yesterday's");
    assert!(workspace.refused("transcribe good.flac -o bad.wav/out.mid").contains("cannot be written"));
    workspace.ok("transcribe good.flac -o out.mid");
    assert!(workspace.read("out.mid").starts_with(b"MThd"));
    assert_eq!(listing(&workspace, "."), ["bad.wav", "good.flac", "out.mid"]);
}

#[test]
fn requests_that_make_no_sense_are_refused_with_the_reason() {
    let workspace = Workspace::new();
    workspace.put("a.flac", fixture("audio/tones.flac"));
    let cases = [
        ("a.flac a.flac -o one.mid", "need a folder"),
        ("a.flac --tempo 0", "from 4 to 1000"),
        ("a.flac --tempo NaN", "from 4 to 1000"),
        ("a.flac -o notes.txt", "notes.txt: notes are written as .mid, .csv, .tsv or .json"),
        ("a.flac --time-signature 4/5", "such as 3/4"),
        ("a.flac --players violin,kazoo", "\"kazoo\" is not a player"),
        ("a.flac --players violin,cello --method gmm", "tells players apart"),
        ("a.flac --key H", "expected a note"),
        ("a.flac --key auto --scale minor", "moves no note"),
        ("a.flac --key Am --scale major", "the other minor"),
        ("a.flac --split-transpose -12", "--split <NOTE>"),
        ("a.flac --swing 50", "--grid <STEP>"),
        ("a.flac --tempo 90 --tempo-hint 100", "goes with --tempo auto"),
        ("a.flac --lowest-note C5 --highest-note C4", "is above"),
        ("a.flac --plot roll.gif", ".png or .svg"),
        ("a.flac --method gmm --live", "works live"),
        ("a.flac --variant bd3", "have variants"),
        ("a.flac --templates a.flac", "a.flac: it is not a Notetap template bank"),
    ];
    for (line, reason) in cases {
        assert!(workspace.refused(&format!("transcribe {line}")).contains(reason), "{line}");
    }
}

#[test]
fn a_name_with_a_dot_is_a_folder_if_it_is_one_or_ends_like_one() {
    let workspace = Workspace::new();
    workspace.put("a.flac", fixture("audio/tones.flac"));
    workspace.refused("transcribe a.flac -o take.2");
    assert_eq!(listing(&workspace, "."), ["a.flac"]);
    workspace.ok("transcribe a.flac -o take.2/");
    workspace.ok("transcribe a.flac -o take.2 --format csv");
    assert_eq!(listing(&workspace, "take.2"), ["a.csv", "a.mid"]);
}

#[test]
fn a_file_is_replaced_aloud_kept_on_request_and_never_if_it_is_read_only() {
    let workspace = Workspace::new();
    workspace.put("a.flac", fixture("audio/tones.flac"));
    workspace.put("b.flac", fixture("audio/tones.flac"));
    workspace.put("a.mid", "yesterday's");
    let run = workspace.run("transcribe a.flac b.flac --keep-existing");
    assert!(run.succeeded && run.err.contains("a.mid exists, and was kept") && run.err.contains("b.mid\n"));
    assert!(workspace.run("transcribe b.flac").err.ends_with("b.mid (replaced)\n"));

    let writable = std::fs::metadata(workspace.path("a.mid")).unwrap().permissions();
    let mut read_only = writable.clone();
    read_only.set_readonly(true);
    std::fs::set_permissions(workspace.path("a.mid"), read_only).unwrap();
    for line in ["transcribe a.flac", "demo -o a.mid"] {
        assert!(workspace.refused(line).contains("a.mid: it is read-only"), "{line}");
    }
    assert_eq!(workspace.text("a.mid"), "yesterday's");
    std::fs::set_permissions(workspace.path("a.mid"), writable).unwrap();
}

#[cfg(windows)]
#[test]
fn wildcards_are_expanded() {
    let workspace = Workspace::new();
    ["a.flac", "b.flac"].iter().for_each(|name| workspace.put(name, fixture("audio/tones.flac")));
    workspace.ok("transcribe *.flac -o out");
    assert_eq!(listing(&workspace, "out"), ["a.mid", "b.mid"]);
}
