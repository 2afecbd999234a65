//! A way to the sound card and to other programs.

/// The name of the virtual port, and of the JACK client.
pub const NAME: &str = "Notetap";

pub type Outcome<T = ()> = Result<T, Box<dyn std::error::Error>>;

pub trait Backend: Send {
    /// Whether it is a sound server's client, and whether that server has gone.
    fn is_server(&self) -> bool {
        false
    }
    fn is_gone(&self) -> bool {
        false
    }

    /// The system's own choice comes first.
    fn inputs(&self) -> Vec<String>;
    fn listen_to(&mut self, input: &str) -> Outcome;
    /// Fails once the input has gone.
    fn check_input(&mut self) -> Outcome;

    /// The MIDI ports that notes can go to.
    fn outputs(&self) -> Vec<String>;
    /// Where they go unless the user chooses. The error says what to install.
    fn default_output(&self) -> Outcome<String>;
    fn send_to(&mut self, output: &str) -> Outcome;
    /// Fails once the port has gone.
    fn check_output(&mut self) -> Outcome;

    /// In samples.
    fn buffer_size(&self) -> u32;
    /// It takes effect by the next `listen_to`.
    fn set_buffer_size(&mut self, samples: u32) -> Outcome;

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
pub fn hush() {
    #[cfg(target_os = "linux")]
    drop(alsa::Output::local_error_handler());
}
