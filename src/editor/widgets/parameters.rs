//! Widgets that edit one parameter each, and tell the host when a gesture begins and ends.

use std::sync::{PoisonError, RwLock};

use egui::{Button, ComboBox, CursorIcon, Key, Response, Sense, Ui, WidgetInfo, vec2};
use nice_plug::prelude::{Param, ParamSetter};

use super::theme;
use crate::editor::widgets;
use crate::parameters::Parameters;

pub struct ParameterWidgets<'a> {
    pub setter: &'a ParamSetter<'a>,
    pub parameters: &'a Parameters,
}

impl ParameterWidgets<'_> {
    /// Sets a parameter in one complete gesture.
    pub fn set(&self, parameter: &impl Param, normalised: f32) {
        self.setter.begin_set_parameter(parameter);
        self.setter.set_parameter_normalized(parameter, normalised.clamp(0.0, 1.0));
        self.setter.end_set_parameter(parameter);
    }

    /// Makes `response` edit `parameter`: by dragging, finely with Shift; by the arrow keys; and back
    /// to its default by a double click.
    pub fn drag(&self, ui: &Ui, response: &Response, parameter: &impl Param) {
        let value = parameter.unmodulated_normalized_value();
        let text = parameter.normalized_value_to_string(value, true);
        response.widget_info(|| WidgetInfo {
            current_text_value: Some(text.clone()),
            ..WidgetInfo::slider(true, value.into(), parameter.name())
        });
        // The host rounds to steps, so the unrounded value is kept here for as long as the drag lasts.
        if response.drag_started() {
            self.setter.begin_set_parameter(parameter);
            ui.data_mut(|data| data.insert_temp(response.id, value));
        }
        if response.dragged() && response.drag_delta().x != 0.0 {
            let speed =
                if ui.input(|input| input.modifiers.shift) { 0.15 } else { 1.0 } / response.rect.width();
            let before = ui.data(|data| data.get_temp(response.id)).unwrap_or(value);
            let dragged = (before + speed * response.drag_delta().x).clamp(0.0, 1.0);
            ui.data_mut(|data| data.insert_temp(response.id, dragged));
            self.setter.set_parameter_normalized(parameter, dragged);
        }
        if response.drag_stopped() {
            self.setter.end_set_parameter(parameter);
        }
        if response.double_clicked() {
            self.set(parameter, parameter.default_normalized_value());
        }
        if response.clicked() {
            response.request_focus();
        }
        if response.has_focus() {
            let arrows = egui::EventFilter { horizontal_arrows: true, ..Default::default() };
            ui.memory_mut(|memory| memory.set_focus_lock_filter(response.id, arrows));
            if ui.input(|input| input.key_pressed(Key::ArrowRight)) {
                self.set(parameter, parameter.next_normalized_step(value, true));
            } else if ui.input(|input| input.key_pressed(Key::ArrowLeft)) {
                self.set(parameter, parameter.previous_normalized_step(value, true));
            }
        }
    }

    /// A slider that shows the parameter's value as text.
    pub fn slider(&self, ui: &mut Ui, parameter: &impl Param, width: f32) -> Response {
        let (_, response) = ui.allocate_exact_size(vec2(width, theme::ROW), Sense::click_and_drag());
        self.drag(ui, &response, parameter);
        let value = parameter.unmodulated_normalized_value();
        let text = parameter.normalized_value_to_string(value, true);
        widgets::paint_bar(ui, &response, parameter.default_normalized_value(), value, text);
        response.on_hover_cursor(CursorIcon::ResizeHorizontal)
    }

    /// A menu of a stepped parameter's values.
    pub fn menu(&self, ui: &mut Ui, parameter: &impl Param, width: f32) -> Response {
        let text = |value: f32| parameter.normalized_value_to_string(value, true);
        let (steps, current) =
            (parameter.step_count().unwrap_or(1), text(parameter.unmodulated_normalized_value()));
        let menu = ComboBox::from_id_salt(parameter.name())
            .width(width)
            .truncate()
            .selected_text(&current)
            .show_ui(ui, |ui| {
                ui.spacing_mut().item_spacing.y = 0.0;
                for value in (0..=steps).map(|step| step as f32 / steps as f32) {
                    if ui.selectable_label(text(value) == current, text(value)).clicked() {
                        self.set(parameter, value);
                    }
                }
            });
        widgets::accessible_name(&menu.response, parameter.name());
        menu.response
    }

    /// A parameter with two values, as two joined buttons: each is a label and its tooltip.
    pub fn two_way_switch(
        &self,
        ui: &mut Ui,
        parameter: &impl Param,
        sides: [(&str, &str); 2],
        width: f32,
    ) -> Response {
        let (response, clicked) =
            widgets::two_way_switch(ui, parameter.unmodulated_normalized_value() > 0.5, sides, width);
        if let Some(second) = clicked {
            self.set(parameter, second.into());
        }
        response
    }

    /// A toggle button for an on-off parameter.
    pub fn toggle(&self, ui: &mut Ui, parameter: &impl Param) -> Response {
        let on = parameter.unmodulated_normalized_value() > 0.5;
        let response = ui.add(Button::new(parameter.name()).selected(on));
        if response.clicked() {
            self.set(parameter, f32::from(!on));
        }
        response
    }
}

/// Reads one of the editor's stored preferences.
pub fn read_preference<T: Copy>(preference: &RwLock<T>) -> T {
    *preference.read().unwrap_or_else(PoisonError::into_inner)
}

pub fn write_preference<T>(preference: &RwLock<T>, value: T) {
    *preference.write().unwrap_or_else(PoisonError::into_inner) = value;
}

/// A toggle button for a preference.
pub fn preference_toggle(ui: &mut Ui, preference: &RwLock<bool>, label: &str) -> Response {
    let response = ui.add(Button::new(label).selected(read_preference(preference)));
    if response.clicked() {
        write_preference(preference, !read_preference(preference));
    }
    response
}
