//! Tells recordings from other files without decoding them, so that none is ever overwritten.

use std::fs::File;
use std::path::Path;

use super::bytes::Bytes;
use super::containers::has_known_signature;

/// A file with one of these may be a recording even if its header is damaged or it has none.
const EXTENSIONS: &str = "3gp aac ac3 aif aifc aiff amr ape asf au avi bwf caf dsf dts flac flv m2ts m4a m4b m4v mka \
    mkv mov mp2 mp3 mp4 mpc mpeg mpg mts oga ogg opus pcm raw rf64 snd tta w64 wav wave webm wma wmv wv";

/// Whether `path` is a file that holds audio or video, by its first bytes or its extension.
pub fn is_recording(path: &Path) -> bool {
    if !path.metadata().is_ok_and(|about| about.is_file() && about.len() > 0) {
        return false;
    }
    let extension = path.extension().unwrap_or_default();
    EXTENSIONS.split(' ').any(|known| extension.eq_ignore_ascii_case(known))
        || File::open(path).and_then(Bytes::new).is_ok_and(|bytes| has_known_signature(&bytes))
}
