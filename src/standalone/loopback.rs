//! Where the MIDI that Notetap sends comes out again.

use super::backend::NAME;

/// Parts of the names of ports that give back what they are sent: Windows' loopbacks, macOS's and ALSA's.
const LOOPBACKS: [&str; 3] = ["loop", "iac", "midi through"];

/// The MIDI input on which other programs get what is sent to `output`. A synth's port has none.
pub fn far_end(output: &str) -> Option<String> {
    let lower_case = output.to_lowercase();
    if !output.starts_with(NAME) && !LOOPBACKS.iter().any(|part| lower_case.contains(part)) {
        return None;
    }
    // Windows 11's loopbacks are crossed pairs.
    Some(match (output.strip_suffix("(A)"), output.strip_suffix("(B)")) {
        (Some(pair), _) => format!("{pair}(B)"),
        (_, Some(pair)) => format!("{pair}(A)"),
        _ => output.into(),
    })
}

/// Whether the MIDI port `input` carries Notetap's own messages, while it sends to `output`.
pub fn is_own_output(input: &str, output: Option<&str>) -> bool {
    let is_virtual_port = input == NAME || input.starts_with(&format!("{NAME}:"));
    is_virtual_port || output.and_then(far_end).is_some_and(|end| end == input)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_port_that_gives_the_output_back_is_refused_as_an_input() {
        for (input, output, is_own) in [
            ("Notetap", "Synth", true),
            ("Notetap:Notetap", "Notetap", true),
            ("loopMIDI Port", "loopMIDI Port", true),
            ("IAC Driver Bus 1", "IAC Driver Bus 1", true),
            ("Default App Loopback (B)", "Default App Loopback (A)", true),
            ("Default App Loopback (A)", "Default App Loopback (A)", false),
            ("loopMIDI Port 2", "loopMIDI Port", false),
            ("USB MIDI Interface", "USB MIDI Interface", false),
        ] {
            assert_eq!(is_own_output(input, Some(output)), is_own, "{input} and {output}");
        }
    }
}
