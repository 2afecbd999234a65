//! Reading the project's little-endian binary formats without trusting them.

/// The data ended before a value did.
#[derive(Debug, PartialEq, Eq)]
pub struct CutShort;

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

    /// One byte.
    pub fn u8(&mut self) -> Result<u8, CutShort> {
        self.array().map(u8::from_le_bytes)
    }

    /// Two bytes.
    pub fn u16(&mut self) -> Result<u16, CutShort> {
        self.array().map(u16::from_le_bytes)
    }

    /// `count` floats.
    pub fn f32s(&mut self, count: usize) -> Result<Vec<f32>, CutShort> {
        let bytes = self.take(count.checked_mul(4).ok_or(CutShort)?)?;
        Ok(bytes.as_chunks().0.iter().copied().map(f32::from_le_bytes).collect())
    }

    /// Text after its length in one byte.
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
