//! Text back to bytes, in the encoding that its file had.

use std::borrow::Cow;

use super::decode::Charset;

/// How a file's characters were bytes.
#[derive(Clone, Copy)]
pub(super) struct Stored {
    pub charset: Charset,
    pub has_mark: bool,
}

impl Stored {
    pub const UTF_8: Self = Self { charset: Charset::Utf8, has_mark: false };

    /// The bytes, and whether some character that the encoding lacks became a reference.
    pub fn encode(self, mut text: String) -> (Vec<u8>, bool) {
        if self.has_mark {
            text.insert(0, '\u{feff}');
        }
        let utf16 = |bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect();
        match self.charset {
            Charset::Utf8 => (text.into_bytes(), false),
            Charset::Ascii => one_byte_each(&text, 0x7f),
            Charset::Latin1 => one_byte_each(&text, 0xff),
            Charset::Utf32 { big_endian } => {
                let bytes = if big_endian { u32::to_be_bytes } else { u32::to_le_bytes };
                (text.chars().map(u32::from).flat_map(bytes).collect(), false)
            }
            // encoding_rs reads UTF-16, but does not write it.
            Charset::Other(encoding) if encoding == encoding_rs::UTF_16LE => {
                (utf16(u16::to_le_bytes), false)
            }
            Charset::Other(encoding) if encoding == encoding_rs::UTF_16BE => {
                (utf16(u16::to_be_bytes), false)
            }
            Charset::Other(encoding) => {
                let (bytes, _, has_references) = encoding.encode(&text);
                (Cow::into_owned(bytes), has_references)
            }
        }
    }
}

fn one_byte_each(text: &str, greatest: u8) -> (Vec<u8>, bool) {
    let (mut bytes, mut has_references) = (Vec::with_capacity(text.len()), false);
    for code in text.chars().map(u32::from) {
        match u8::try_from(code) {
            Ok(byte) if byte <= greatest => bytes.push(byte),
            _ => {
                bytes.extend(format!("&#{code};").bytes());
                has_references = true;
            }
        }
    }
    (bytes, has_references)
}
