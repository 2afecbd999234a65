//! The bars, panels and views around Play and the piano roll.

pub mod banks;
pub mod clean_up;
mod folder_menu;
pub mod header;
pub mod instrument;
pub mod learn;
pub mod players;
pub mod presets;
pub mod quantise;
pub mod side_panel;
pub mod status;
pub mod strips;
pub mod take_bar;
pub mod take_menu;
pub mod take_settings;
pub mod tempo;
pub mod tool_bar;
