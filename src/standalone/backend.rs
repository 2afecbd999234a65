//! The interface to an audio and MIDI system.

/// The name of the virtual port, and of the JACK client.
pub const NAME: &str = "Notetap";

pub type Fallible<T = ()> = Result<T, Box<dyn std::error::Error>>;

pub trait Backend: Send {
    /// Whether this is a client of a sound server.
    fn is_server(&self) -> bool {
        false
    }
    /// Whether that server has stopped.
    fn is_gone(&self) -> bool {
        false
    }

    /// The names of the audio inputs, with the system's default first.
    fn inputs(&self) -> Vec<String>;
    fn listen_to(&mut self, input: &str) -> Fallible;
    /// Fails once the input has gone.
    fn check_input(&mut self) -> Fallible;
    /// Whether the input has given nothing but zeros, as it does when the system refuses the microphone.
    fn input_is_muted(&self) -> bool {
        false
    }
    /// The seconds that a sample may take from the input to Notetap, as far as the system reports them.
    fn input_delay(&self) -> f32;

    /// Connects the built-in synth to the audio output, if it is not connected.
    fn connect_speakers(&mut self) -> Fallible;

    /// The MIDI ports that notes can go to.
    fn outputs(&self) -> Vec<String>;
    /// The MIDI port to use unless the user chooses one. The error says what to install.
    fn default_output(&self) -> Fallible<String>;
    fn send_to(&mut self, output: &str) -> Fallible;
    /// Fails once the port has gone.
    fn check_output(&mut self) -> Fallible;

    /// The MIDI ports that a footswitch's messages can come from.
    fn midi_inputs(&self) -> Vec<String>;
    /// Leaves the last port, even if the new one fails.
    fn receive_from(&mut self, port: Option<&str>) -> Fallible;
    /// Fails once the port has gone.
    fn check_midi_input(&mut self) -> Fallible;

    /// The buffer size, in samples.
    fn buffer_size(&self) -> u32;
    /// Sets the buffer size, which takes effect by the next `listen_to`.
    fn set_buffer_size(&mut self, samples: u32) -> Fallible;

    /// Ends every note, and returns when the ends have gone out.
    fn end_notes(&mut self);
}

/// The name that is `part`, or else the first that contains it in any case.
pub fn find<'a>(names: &'a [String], part: &str) -> Option<&'a String> {
    names
        .iter()
        .find(|name| *name == part)
        .or_else(|| names.iter().find(|name| name.to_lowercase().contains(&part.to_lowercase())))
}

/// Keeps ALSA from complaining on the console each time that this thread looks for a missing device.
pub fn silence_alsa_errors() {
    #[cfg(target_os = "linux")]
    drop(alsa::Output::local_error_handler());
}
