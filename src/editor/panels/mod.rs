//! The bars, panels and views around the piano roll.

pub mod banks;
pub mod clean_up;
pub mod header;
pub mod input_meter;
pub mod learn;
pub mod players;
pub mod side_panel;
pub mod status;
pub mod strips;
pub mod take_bar;
pub mod tempo;
pub mod tool_bar;
