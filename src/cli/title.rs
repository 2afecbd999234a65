//! A file's name as a picture's title, in a font that has its letters.

use std::collections::BTreeSet;
use std::sync::{LazyLock, Mutex, PoisonError};

use ab_glyph::{Font, FontRef};
use plotters::style::{FontStyle, register_font};

/// The font that is built in.
pub const FONT: &str = "sans-serif";
pub const FONT_BYTES: &[u8] = epaint_default_fonts::UBUNTU_LIGHT;

/// Returns `title` as it can be drawn, and the name of the font to draw it in. If no font on the system has
/// its letters, those that the built-in font lacks are written as their code points.
pub fn drawable(title: &str) -> (String, String) {
    let draws = |font: &[u8], text: &str| {
        let has = |font: &FontRef, letter: char| {
            letter == ' ' || font.outline(font.glyph_id(letter)).is_some() && font.glyph_id(letter).0 != 0
        };
        FontRef::try_from_slice(font).is_ok_and(|font| text.chars().all(|letter| has(&font, letter)))
    };
    if !draws(FONT_BYTES, title)
        && let Some(font) = system_font(|font| draws(font, title))
    {
        return (title.into(), font);
    }
    let spelled = |letter: char| {
        if draws(FONT_BYTES, &letter.to_string()) {
            letter.to_string()
        } else {
            letter.escape_unicode().to_string()
        }
    };
    (title.chars().map(spelled).collect(), FONT.into())
}

/// Registers a plain font that `suits`, and returns its name.
fn system_font(suits: impl Fn(&[u8]) -> bool) -> Option<String> {
    static FONTS: LazyLock<fontdb::Database> = LazyLock::new(|| {
        let mut fonts = fontdb::Database::new();
        fonts.load_system_fonts();
        fonts
    });
    static REGISTERED: Mutex<BTreeSet<String>> = Mutex::new(BTreeSet::new());

    // The plotting crate reads a collection's first face only. Last-resort fonts are boxes by design.
    let usable =
        FONTS.faces().filter(|face| face.index == 0 && !face.post_script_name.contains("LastResort"));
    let mut faces: Vec<_> = usable.collect();
    faces.sort_by_key(|face| {
        (face.style != fontdb::Style::Normal, face.weight.0.abs_diff(400), face.monospaced)
    });
    let face = faces
        .into_iter()
        .find(|face| FONTS.with_face_data(face.id, |bytes, _| suits(bytes)) == Some(true))?;
    let (name, mut registered) =
        (&face.post_script_name, REGISTERED.lock().unwrap_or_else(PoisonError::into_inner));
    if registered.insert(name.clone()) {
        register_font(
            name,
            FontStyle::Normal,
            FONTS.with_face_data(face.id, |bytes, _| bytes.to_vec())?.leak(),
        )
        .ok()?;
    }
    Some(name.clone())
}
