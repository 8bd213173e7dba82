//! Bytes to checked UTF-8: byte-order marks and declared encodings.

use std::io::{self, Read, Write};

use encoding_rs::{Decoder, DecoderResult, Encoding};

use super::encode::Stored;
use super::text::{Bytes, Text};
use super::{labels, unpack};
use crate::error::{Error, ErrorKind, Location, Result};
use crate::source::ReadOptions;
use crate::support::parallel;
use crate::xml::chars::check_chars;

#[derive(Clone, Copy)]
pub(super) enum Charset {
    Utf8,
    Ascii,
    /// The web reads this label as windows-1252, but XML does not.
    Latin1,
    Utf32 {
        big_endian: bool,
    },
    Other(&'static Encoding),
}

impl Charset {
    fn named(label: &str) -> Option<Self> {
        let label = labels::standard(label);
        Some(match Encoding::for_label_no_replacement(label.as_bytes())? {
            encoding if encoding == encoding_rs::UTF_8 => Self::Utf8,
            _ if label.contains("ascii") || label == "ansi_x3.4-1968" => Self::Ascii,
            encoding if encoding == encoding_rs::WINDOWS_1252 && !label.contains("1252") => {
                Self::Latin1
            }
            encoding => Self::Other(encoding),
        })
    }

    /// The encoding that the first bytes prove, and the length of the byte-order mark.
    fn marked(bytes: &[u8]) -> Option<(Self, usize)> {
        Some(match bytes {
            [0xff, 0xfe, 0, 0, ..] => (Self::Utf32 { big_endian: false }, 4),
            [0, 0, 0xfe, 0xff, ..] => (Self::Utf32 { big_endian: true }, 4),
            [0xef, 0xbb, 0xbf, ..] => (Self::Utf8, 3),
            [0xff, 0xfe, ..] => (Self::Other(encoding_rs::UTF_16LE), 2),
            [0xfe, 0xff, ..] => (Self::Other(encoding_rs::UTF_16BE), 2),
            [b'<', 0, 1..=0xff, ..] => (Self::Other(encoding_rs::UTF_16LE), 0),
            [0, b'<', ..] => (Self::Other(encoding_rs::UTF_16BE), 0),
            _ => return None,
        })
    }

    fn name(self) -> &'static str {
        match self {
            Self::Utf8 => "UTF-8",
            Self::Ascii => "ASCII",
            Self::Latin1 => "ISO-8859-1",
            Self::Utf32 { .. } => "UTF-32",
            Self::Other(encoding) => encoding.name(),
        }
    }

    /// On failure, returns the text before the first bytes that do not fit.
    fn decode(self, bytes: Bytes, skip: usize, threads: usize) -> Result<Text, String> {
        let data = &bytes[skip..];
        match self {
            Self::Ascii if !data.is_ascii() => Err(data
                .iter()
                .take_while(|byte| byte.is_ascii())
                .map(|&b| char::from(b))
                .collect()),
            Self::Latin1 if !data.is_ascii() => {
                Ok(encoding_rs::mem::decode_latin1(data).into_owned().into())
            }
            Self::Utf8 | Self::Ascii | Self::Latin1 => Text::checked(bytes, skip, threads),
            Self::Utf32 { big_endian } => {
                let number = if big_endian { u32::from_be_bytes } else { u32::from_le_bytes };
                let char_of = |unit: &[u8]| char::from_u32(number(unit.try_into().ok()?));
                let text: String = data.chunks(4).map_while(char_of).collect();
                if text.chars().count() * 4 == data.len() { Ok(text.into()) } else { Err(text) }
            }
            Self::Other(encoding) => {
                transcode(&mut encoding.new_decoder_without_bom_handling(), data, true)
                    .map(Text::from)
            }
        }
    }
}

fn transcode(decoder: &mut Decoder, mut rest: &[u8], is_last: bool) -> Result<String, String> {
    let mut text = String::new();
    loop {
        text.reserve(rest.len() + 16);
        match decoder.decode_to_string_without_replacement(rest, &mut text, is_last) {
            (DecoderResult::InputEmpty, _) => return Ok(text),
            (DecoderResult::OutputFull, read) => rest = &rest[read..],
            (DecoderResult::Malformed(..), _) => return Err(text),
        }
    }
}

/// The label in an XML declaration that can be read as ASCII.
fn declared_label(bytes: &[u8]) -> Option<String> {
    let rest = bytes
        .strip_prefix(b"<?xml")
        .filter(|rest| rest.first().is_some_and(u8::is_ascii_whitespace))?;
    let declaration = String::from_utf8_lossy(&rest[..memchr::memchr(b'>', rest)?]);
    let value = declaration.split_once("encoding")?.1.trim_start().strip_prefix('=')?.trim_start();
    Some(value.strip_prefix(['"', '\''])?.split(['"', '\'']).next()?.to_owned())
}

fn choose(name: &str, bytes: &[u8], asked: Option<&str>) -> Result<(Charset, usize)> {
    let unknown = |label: &str| {
        format!("the encoding `{}` is not known", crate::support::words::excerpt(label, 30))
    };
    let remedy = "name one such as windows-1252, ISO-8859-15 or Shift_JIS with option `encoding`";
    let asked = asked
        .map(|label| Charset::named(label).ok_or_else(|| Error::usage(unknown(label), remedy)));
    if let Some(known) = Charset::marked(bytes).or(asked.transpose()?.map(|charset| (charset, 0))) {
        return Ok(known);
    }
    let Some(label) = declared_label(bytes) else { return Ok((Charset::Utf8, 0)) };
    match Charset::named(&label) {
        // The declaration could be read as ASCII, so the file is not UTF-16. Programs that save a
        // UTF-16 string as UTF-8 leave this label.
        Some(charset) if charset.name().starts_with("UTF-16") => Ok((Charset::Utf8, 0)),
        Some(charset) => Ok((charset, 0)),
        None => {
            Err(Error::new(ErrorKind::Input, unknown(&label), remedy)
                .at(Location::new(name, "", 0)))
        }
    }
}

pub(super) fn misencoded(encoding: &str) -> Error {
    let cause = format!("the bytes here are not {encoding}");
    let remedy = "name the file's real encoding, as in option `encoding windows-1252`";
    Error::new(ErrorKind::Input, cause, remedy)
}

/// Whether a file can be cut as it is.
pub(crate) enum Plainness {
    /// It is UTF-8, after a byte-order mark of this length.
    Plain(usize),
    Packed,
    Encoded,
}

/// Goes by the first bytes of a file.
pub(crate) fn plainness(name: &str, start: &[u8], options: &ReadOptions) -> Result<Plainness> {
    if unpack::is_packed(start) {
        return Ok(Plainness::Packed);
    }
    unpack::refuse_tar(name, start)?;
    Ok(match choose(name, start, options.encoding.as_deref())? {
        (Charset::Utf8, mark) => Plainness::Plain(mark),
        _ => Plainness::Encoded,
    })
}

/// Writes a file as UTF-8, and returns the name of the encoding that it had. Bytes that do not fit
/// that encoding end the text with a byte that is no UTF-8, for the reader to come upon in its turn.
pub(crate) fn transcode_stream(
    (name, file): (&str, &mut dyn Read),
    out: &mut dyn Write,
    options: &ReadOptions,
) -> io::Result<&'static str> {
    // A multiple of four, so that no unit of UTF-32 is cut.
    const CHUNK: u64 = 1 << 20;
    let mut next = || {
        let mut chunk = Vec::with_capacity(CHUNK as usize);
        file.take(CHUNK).read_to_end(&mut chunk).map(|_| chunk)
    };
    let mut chunk = next()?;
    let (charset, mut skip) =
        choose(name, &chunk, options.encoding.as_deref()).map_err(io::Error::other)?;
    let mut decoder = match charset {
        Charset::Other(encoding) => Some(encoding.new_decoder_without_bom_handling()),
        _ => None,
    };
    loop {
        let is_last = chunk.is_empty();
        let decoded = match &mut decoder {
            Some(decoder) => transcode(decoder, &chunk[skip..], is_last).map(Text::from),
            None => charset.decode(Bytes::Owned(chunk), skip, 1),
        };
        match &decoded {
            Ok(text) => out.write_all(text.as_bytes())?,
            Err(before) => out.write_all(&[before.as_bytes(), &[0xff]].concat())?,
        }
        if is_last || decoded.is_err() {
            return Ok(charset.name());
        }
        (chunk, skip) = (next()?, 0);
    }
}

/// The text of the file `name`. A byte-order mark overrules the options, and that the declaration.
pub(super) fn decode(name: &str, bytes: Bytes, options: &ReadOptions) -> Result<(Text, Stored)> {
    let threads = options.thread_count();
    let bytes = unpack::unpack(name, bytes)?;
    let (charset, skip) = choose(name, &bytes, options.encoding.as_deref())?;
    let text = charset.decode(bytes, skip, threads).map_err(|before| {
        misencoded(charset.name()).at(Location::new(name, &before, before.len()))
    })?;
    let check = |range: std::ops::Range<usize>| {
        let [start, end] = [range.start, range.end].map(|at| text.floor_char_boundary(at));
        Some(check_chars(&text[start..end]).err()?.shifted(start))
    };
    match parallel::find_first((text.len(), threads), check) {
        Some(fault) => Err(fault.error.at(Location::new(name, &text, fault.at))),
        None => Ok((text, Stored { charset, has_mark: skip > 0 })),
    }
}
