//! Lists the sound cards' input channels.

use cpal::traits::{DeviceTrait, HostTrait};
use cpal::{Device, SupportedStreamConfig, SupportedStreamConfigRange};

use super::backend::{Fallible, silence_alsa_errors};

/// A device that takes every count of channels up to this is one of ALSA's converters, and not a card.
const CONVERTER_CHANNELS: u16 = 32;

pub struct InputChannel {
    pub name: String,
    pub device: Device,
    /// The channel's index in its device, from 0.
    pub index: u16,
}

impl InputChannel {
    /// The device's default configuration, or else the narrowest that has this channel.
    pub fn config(&self) -> Fallible<SupportedStreamConfig> {
        let default = self.device.default_input_config()?;
        if self.index < default.channels() {
            return Ok(default);
        }
        let wide_enough =
            self.device.supported_input_configs()?.filter(|range| self.index < range.channels());
        let best = wide_enough.max_by(|one, other| {
            other.channels().cmp(&one.channels()).then(one.cmp_default_heuristics(other))
        });
        Ok(best.map(SupportedStreamConfigRange::with_standard_sample_rate).ok_or("it is not there")?)
    }
}

/// Each channel of each device, with the system's default first.
pub fn channels() -> Vec<InputChannel> {
    let (mut channels, mut names) = (Vec::new(), Vec::new());
    for device in devices() {
        let Ok(default) = device.default_input_config() else { continue };
        let Some(name) = name_of(&device) else { continue };
        // ALSA's default is stereo, however many inputs a card has. Elsewhere it has them all.
        let supported = if cfg!(target_os = "linux") { device.supported_input_configs().ok() } else { None };
        let counts = Vec::from_iter(supported.into_iter().flatten().map(|range| range.channels()));
        let title = numbered(&name, &names);
        names.push(name);
        channels.extend((0..channel_count(default.channels(), &counts)).map(|index| InputChannel {
            name: format!("{title}, input {}", index + 1),
            device: device.clone(),
            index,
        }));
    }
    channels
}

/// A device's name. Its `Display` would panic for one that has just been unplugged.
fn name_of(device: &Device) -> Option<String> {
    Some(device.description().ok()?.name().into())
}

fn devices() -> Vec<Device> {
    silence_alsa_errors();
    let host = cpal::default_host();
    let mut devices = Vec::from_iter(host.input_devices().into_iter().flatten());
    // ALSA's null device has no clock: it gives silence as fast as a core can take it.
    devices.retain(|device| !device.id().is_ok_and(|id| id.id() == "null"));
    if let Some(default) = host.default_input_device() {
        let listed = devices.iter().position(|device| device.id().ok() == default.id().ok());
        // WASAPI's default has the listed device's name, but would move to a microphone when that is unplugged.
        let listed = listed.map(|index| devices.remove(index));
        devices.insert(0, listed.filter(|listed| name_of(listed) == name_of(&default)).unwrap_or(default));
    }
    devices
}

/// How many inputs a device has, from the channel counts of its default configuration and of all others.
fn channel_count(default: u16, supported: &[u16]) -> u16 {
    if (1..=CONVERTER_CHANNELS).all(|count| supported.contains(&count)) {
        default
    } else {
        supported.iter().copied().fold(default, u16::max)
    }
}

/// Adds a number to a name that an earlier device has too.
fn numbered(name: &str, earlier: &[String]) -> String {
    match earlier.iter().filter(|other| *other == name).count() {
        0 => name.into(),
        count => format!("{name} ({})", count + 1),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_card_shows_all_its_inputs_and_a_converter_its_default() {
        assert_eq!(channel_count(2, &[2, 4, 18]), 18);
        assert_eq!(channel_count(64, &[64]), 64);
        assert_eq!(channel_count(2, &Vec::from_iter(1..=64)), 2);
        assert_eq!(channel_count(6, &[]), 6);
    }

    #[test]
    fn two_devices_of_one_name_can_both_be_chosen() {
        let earlier = ["USB".into(), "Built-in".into()];
        assert_eq!(["USB", "Other"].map(|name| numbered(name, &earlier)), ["USB (2)", "Other"]);
    }
}
