//! Bounds-checked reading of the project's little-endian binary formats.

/// The data ended before a value did.
#[derive(Debug, PartialEq, Eq)]
pub struct CutShort;

impl From<CutShort> for String {
    fn from(_: CutShort) -> Self {
        "it is cut short".into()
    }
}

/// A cursor over bytes, whose every read is checked.
pub struct Reader<'a>(pub &'a [u8]);

impl<'a> Reader<'a> {
    /// The next `count` bytes.
    pub fn take(&mut self, count: usize) -> Result<&'a [u8], CutShort> {
        self.0.split_off(..count).ok_or(CutShort)
    }

    /// The next `N` bytes, for a `from_le_bytes`.
    pub fn array<const N: usize>(&mut self) -> Result<[u8; N], CutShort> {
        self.take(N)?.try_into().map_err(|_| CutShort)
    }

    /// Reads one byte.
    pub fn u8(&mut self) -> Result<u8, CutShort> {
        self.array().map(u8::from_le_bytes)
    }

    /// Reads a little-endian `u16`.
    pub fn u16(&mut self) -> Result<u16, CutShort> {
        self.array().map(u16::from_le_bytes)
    }

    /// Reads `count` little-endian `f32`s.
    pub fn f32s(&mut self, count: usize) -> Result<Vec<f32>, CutShort> {
        let bytes = self.take(count.checked_mul(4).ok_or(CutShort)?)?;
        Ok(bytes.as_chunks().0.iter().copied().map(f32::from_le_bytes).collect())
    }

    /// Reads a length byte, then that many bytes of UTF-8.
    pub fn text(&mut self) -> Result<String, CutShort> {
        let length = self.u8()?;
        Ok(String::from_utf8_lossy(self.take(length.into())?).into_owned())
    }
}

/// Writes what [`Reader::text`] reads, cut to 255 bytes.
pub fn write_text(bytes: &mut Vec<u8>, text: &str) {
    let text = &text[..text.floor_char_boundary(255)];
    bytes.push(text.len() as u8);
    bytes.extend(text.as_bytes());
}

/// Seeded corruptions of a `valid` file, for fuzzing a parser. `NOTETAP_FUZZ` multiplies the `count`.
#[cfg(test)]
pub fn mutations(valid: &[u8], count: usize) -> impl Iterator<Item = Vec<u8>> {
    let multiplier = std::env::var("NOTETAP_FUZZ").map_or(1, |times| times.parse().unwrap());
    let mut random = fastrand::Rng::with_seed(11);
    (0..count * multiplier).map(move |_| {
        let mut bytes = valid.to_vec();
        for _ in 0..random.usize(1..5) {
            // Headers hold most of the structure, so the front is hit as often as all the rest.
            let reach = if random.bool() { bytes.len().min(64) } else { bytes.len() };
            let place = random.usize(..=reach);
            let end = (place + random.usize(1..9)).min(bytes.len());
            match random.u8(..6) {
                0 => bytes.truncate(place),
                1 => drop(bytes.drain(place..end)),
                2 => bytes.insert(place, valid[random.usize(..valid.len())]),
                3 => bytes[place..end].fill([0, 0x7F, 0xFF][random.usize(..3)]),
                _ if place < end => bytes[place] = random.u8(..),
                _ => {}
            }
        }
        bytes
    })
}
