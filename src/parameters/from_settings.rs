//! Sets the parameters to an engine's settings: the inverse of [`Parameters::controls`].

use nice_plug::prelude::{Param, ParamSetter};

use super::players::Player;
use super::{NO_SPLIT, Parameters, UNLIMITED_NOTES};
use crate::Settings;

fn set<P: Param>(setter: &ParamSetter, parameter: &P, value: P::Plain) {
    let value = parameter.preview_normalized(value);
    if value != parameter.unmodulated_normalized_value() {
        setter.begin_set_parameter(parameter);
        setter.set_parameter_normalized(parameter, value);
        setter.end_set_parameter(parameter);
    }
}

impl Parameters {
    /// Sets every parameter that a take has. The mode, Hold and the input gain are left alone.
    pub fn set_settings(&self, settings: &Settings, setter: &ParamSetter) {
        set(setter, &self.instrument, settings.instrument);
        for (index, slot) in self.player_slots.iter().enumerate() {
            set(setter, &slot.player, Player(settings.players.instruments().get(index).copied()));
        }
        set(setter, &self.mono, settings.mono);
        set(setter, &self.sensitivity, settings.sensitivity);
        set(setter, &self.gate, settings.gate_db);
        set(setter, &self.repeats, settings.repeats);
        set(setter, &self.shortest_note, settings.shortest_note_ms);
        set(setter, &self.lowest_note, settings.lowest_note.into());
        set(setter, &self.highest_note, settings.highest_note.into());
        set(setter, &self.most_notes, i32::from(settings.most_notes).min(UNLIMITED_NOTES));
        set(setter, &self.tuning, settings.tuning_hz);
        set(setter, &self.iterations, settings.iterations.into());
        set(setter, &self.transpose, settings.transpose.into());
        set(setter, &self.root, settings.root.into());
        set(setter, &self.scale, settings.scale);
        set(setter, &self.drop_outside_scale, settings.drop_outside_scale);
        set(setter, &self.softest, settings.softest.into());
        set(setter, &self.loudest, settings.loudest.into());
        set(setter, &self.velocity_curve, settings.velocity_curve);
        set(setter, &self.channel, settings.channel.into());
        set(setter, &self.expression, settings.expression);
        set(setter, &self.bend_range, settings.bend_range.map_or(0, i32::from));
        set(setter, &self.split, settings.split.map_or(NO_SPLIT, i32::from));
        set(setter, &self.split_transpose, settings.split_transpose.into());
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use nice_plug::prelude::{GuiContextInner, Params};

    use super::super::local_host::LocalHost;
    use super::*;
    use crate::takes::TakeSettings;

    #[test]
    #[allow(unsafe_code, reason = "the framework hands parameters over as raw pointers")]
    fn every_parameter_of_a_take_survives_its_settings() {
        let mut random = fastrand::Rng::with_seed(5);
        for _ in 0..50 {
            let [original, copy] = [(); 2].map(|()| Arc::<Parameters>::default());
            let host = LocalHost::new(Arc::clone(&original));
            for (_, parameter, _) in original.param_map() {
                // SAFETY: the pointer is into the parameters that the host keeps alive.
                unsafe { host.raw_set_parameter_normalized(parameter, f32::from(random.u8(..=8)) / 8.0) };
            }
            let of = |parameters: &Parameters| TakeSettings::new(&parameters.controls().settings, true);
            copy.set_settings(&of(&original).settings, &ParamSetter::new(&LocalHost::new(Arc::clone(&copy))));
            assert_eq!(of(&copy), of(&original));
        }
    }
}
