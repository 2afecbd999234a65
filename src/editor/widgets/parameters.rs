//! Widgets that edit one parameter each, and tell the host when a gesture begins and ends.

use std::sync::{PoisonError, RwLock};

use egui::{CursorIcon, Key, Response, Sense, Ui, WidgetInfo, vec2};
use nice_plug::prelude::{Param, ParamSetter};

use super::sliders::{self, KNOB_SIZE, KNOB_TRAVEL, Reading, SLIDER_HEIGHT};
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
    /// to its default by a double click. This frame's drag has moved it by `share` of its range.
    fn drag(&self, ui: &Ui, response: &Response, parameter: &impl Param, label: &str, share: f32) {
        let value = parameter.unmodulated_normalized_value();
        let text = parameter.normalized_value_to_string(value, true);
        response.widget_info(|| WidgetInfo {
            current_text_value: Some(text.clone()),
            ..WidgetInfo::slider(true, value.into(), label)
        });
        // The host rounds to steps, so the unrounded value is kept here for as long as the drag lasts.
        if response.drag_started() {
            self.setter.begin_set_parameter(parameter);
            ui.data_mut(|data| data.insert_temp(response.id, value));
        }
        if response.dragged() && share != 0.0 {
            let before = ui.data(|data| data.get_temp(response.id)).unwrap_or(value);
            let dragged = (before + share).clamp(0.0, 1.0);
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

    pub fn slider(&self, ui: &mut Ui, parameter: &impl Param, label: &str) -> Response {
        let size = vec2(ui.available_width(), SLIDER_HEIGHT);
        let (_, response) = ui.allocate_exact_size(size, Sense::click_and_drag());
        self.drag(ui, &response, parameter, label, sliders::drag_share(ui, response.drag_delta().x, size.x));
        with_reading(parameter, label, |reading| sliders::paint_slider(ui, &response, reading));
        response.on_hover_cursor(CursorIcon::ResizeHorizontal)
    }

    /// A knob, which a drag upwards or to the right turns up.
    pub fn knob(&self, ui: &mut Ui, parameter: &impl Param, label: &str) -> Response {
        let (_, response) = ui.allocate_exact_size(KNOB_SIZE, Sense::click_and_drag());
        let points = response.drag_delta().x - response.drag_delta().y;
        self.drag(ui, &response, parameter, label, sliders::drag_share(ui, points, KNOB_TRAVEL));
        with_reading(parameter, label, |reading| sliders::paint_knob(ui, &response, reading));
        response.on_hover_cursor(CursorIcon::ResizeVertical)
    }

    /// A menu of a stepped parameter's values.
    pub fn menu(&self, ui: &mut Ui, parameter: &impl Param, width: f32) -> Response {
        let text = |value: f32| parameter.normalized_value_to_string(value, true);
        let (steps, current) =
            (parameter.step_count().unwrap_or(1), text(parameter.unmodulated_normalized_value()));
        let value = |step: usize| step as f32 / steps as f32;
        let menu = ui.allocate_ui(vec2(width, super::theme::ROW), |ui| {
            widgets::menu(parameter.name(), &current, width).show_ui(ui, |ui| {
                let labels = Vec::from_iter((0..=steps).map(value).map(text));
                widgets::menu_items(ui, &labels, labels.iter().position(|label| *label == current))
            })
        });
        if let Some(step) = menu.inner.inner.flatten() {
            self.set(parameter, value(step));
        }
        widgets::accessible_name(&menu.inner.response, parameter.name());
        menu.inner.response
    }

    /// A parameter with two values, as a switch: each side is a label and its tooltip.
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
}

fn with_reading(parameter: &impl Param, label: &str, paint: impl FnOnce(&Reading)) {
    let (rest, value) = (parameter.default_normalized_value(), parameter.unmodulated_normalized_value());
    paint(&Reading { label, text: &parameter.normalized_value_to_string(value, true), rest, value });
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
    let response = ui.add(widgets::quiet_button(label, read_preference(preference)));
    if response.clicked() {
        write_preference(preference, !read_preference(preference));
    }
    response
}
