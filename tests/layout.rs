//! Imports run one way, as the block diagram in `docs/architecture.md` does.

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};

/// A part of `src/` may import only those after it.
const ORDER: &str = "plugin standalone cli editor parameters runtime takes recipe refine learning methods evaluation \
    engine notes network hmm input plca rhythm midi audio_file spectrum simd settings instrument assets atomic_file \
    bytes error";

fn sources(path: &Path) -> Vec<PathBuf> {
    match fs::read_dir(path) {
        Ok(entries) => entries.flat_map(|entry| sources(&entry.unwrap().path())).collect(),
        Err(_) => Vec::from_iter((!path.ends_with("tests.rs")).then(|| path.to_owned())),
    }
}

fn stem(path: &Path) -> String {
    path.file_stem().unwrap().to_string_lossy().into_owned()
}

/// The first name of each path that follows `prefix`, outside comments and tests.
fn imported(path: &Path, prefix: &str) -> BTreeSet<String> {
    let text = fs::read_to_string(path).unwrap().replace('\r', "");
    let shipped = text.split("#[cfg(test)]\nmod tests {").next().unwrap();
    let code: String = shipped.lines().filter(|line| !line.trim_start().starts_with("//")).collect();
    let name = |path: &str| path.trim().chars().take_while(|&c| c.is_alphanumeric() || c == '_').collect();
    let names = |rest: &str| -> Vec<String> {
        let list = rest.strip_prefix('{').and_then(|list| list.split('}').next());
        list.map_or(vec![name(rest)], |list| list.split(',').map(name).collect())
    };
    code.split(prefix).skip(1).flat_map(names).collect()
}

#[test]
fn folders_import_in_one_direction() {
    let src = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    let root = fs::read_to_string(src.join("lib.rs")).unwrap();
    let rank = |part: &str| ORDER.split_whitespace().position(|name| name == part);
    // A name that `lib.rs` passes on counts as the part that it comes from.
    let home = |name: &str| {
        let lines = root.split(';').filter_map(|statement| statement.rsplit_once("use ")?.1.split_once("::"));
        let mut homes = lines.filter(|(_, names)| names.split([' ', ',', '{', '}']).any(|n| n == name));
        rank(name).or_else(|| homes.find_map(|(part, _)| rank(part)))
    };
    for entry in fs::read_dir(&src).unwrap().map(|entry| entry.unwrap().path()) {
        let part = stem(&entry);
        if ["lib", "main", "bin"].contains(&part.as_str()) {
            continue;
        }
        let own = rank(&part).unwrap_or_else(|| panic!("{part} has no place in the order"));
        for file in sources(&entry) {
            for name in imported(&file, "crate::").iter().filter(|name| !name.is_empty()) {
                assert!(home(name) >= Some(own), "{} imports {name}, which is above it", file.display());
            }
        }
    }
}

#[test]
fn no_two_files_of_a_folder_import_each_other() {
    let files = sources(&Path::new(env!("CARGO_MANIFEST_DIR")).join("src"));
    assert!(files.len() > 50);
    for file in &files {
        for sibling in imported(file, "super::").iter().map(|name| file.with_file_name(format!("{name}.rs")))
        {
            let mutual = files.contains(&sibling) && imported(&sibling, "super::").contains(&stem(file));
            assert!(!mutual, "{} and {} import each other", file.display(), sibling.display());
        }
    }
}

#[test]
fn the_audio_threads_code_names_nothing_that_holds_a_lock() {
    let src = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    let paths =
        "runtime/audio runtime/playback/player.rs runtime/meters.rs runtime/commands.rs plugin/callback.rs";
    for file in paths.split(' ').flat_map(|path| sources(&src.join(path))) {
        let text = fs::read_to_string(&file).unwrap().replace('\r', "");
        let shipped = text.split("#[cfg(test)]\nmod tests {").next().unwrap();
        let words = BTreeSet::from_iter(shipped.split(|c: char| !c.is_alphanumeric() && c != '_'));
        for name in "Mutex RwLock Condvar mpsc crossbeam_channel Shared Project Parameters Host".split(' ') {
            assert!(!words.contains(name), "{} names {name}", file.display());
        }
    }
}
