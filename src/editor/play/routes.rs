//! How to reach one's own synth, in the host that is running. `docs/daws.md` has the same routes.

use nice_plug::prelude::PluginApi;

/// Each host's name, a word that it has in the name that it gives, and its route.
const ROUTES: [(&str, &str, &str); 9] = [
    (
        "Ardour",
        "ardour",
        "turn off this track's Strict I/O, then connect its MIDI output to the synth's track.",
    ),
    ("REAPER", "reaper", "put it after Notetap on this track."),
    ("Bitwig", "bitwig", "put it after Notetap, or choose this track as another's note input."),
    ("Live", "ableton", "on its track, set MIDI From to this track and then Notetap, with Monitor on In."),
    ("FL Studio", "fl studio", "give Notetap's wrapper an output port, and the synth the same input port."),
    ("Cubase", "cubase", "choose Notetap as the MIDI input of its track."),
    ("Nuendo", "nuendo", "choose Notetap as the MIDI input of its track."),
    ("Studio One", "studio one", "choose Notetap as the input of its track, and arm both tracks."),
    (
        "Mixbus",
        "mixbus",
        "turn off this track's Strict I/O, then connect its MIDI output to the synth's track.",
    ),
];

pub fn to_a_synth(host_name: Option<&String>, api: PluginApi) -> String {
    let given = host_name.map_or(String::new(), |name| name.to_lowercase());
    match ROUTES.iter().find(|(_, word, _)| given.contains(word)) {
        Some((host, _, route)) => format!("To play your own synth in {host}: {route}"),
        None if api == PluginApi::Standalone => {
            "To play your own synth: choose Notetap's MIDI output as the MIDI input of the synth, or of its track.".into()
        }
        None => "To play your own synth: choose this track, or Notetap, as the MIDI input of the synth's track.".into(),
    }
}
