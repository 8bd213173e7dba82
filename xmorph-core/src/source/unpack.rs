//! Compressed input, which is known by its first bytes and never by its name.

use std::io::{self, BufRead, Cursor, Read, Seek, Write};

use super::text::Bytes;
use crate::error::{Error, ErrorKind, Location, Result};

#[derive(Clone, Copy, PartialEq)]
enum Format {
    Gzip,
    Bzip2,
    Xz,
    Zstd,
    Zip,
}

impl Format {
    fn of(bytes: &[u8]) -> Option<Self> {
        Some(match bytes {
            [0x1f, 0x8b, ..] => Self::Gzip,
            [b'B', b'Z', b'h', b'1'..=b'9', ..] => Self::Bzip2,
            [0xfd, b'7', b'z', b'X', b'Z', 0, ..] => Self::Xz,
            // The second is a frame to be skipped, which parallel compressors write first.
            [0x28, 0xb5, 0x2f, 0xfd, ..] | [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..] => Self::Zstd,
            [b'P', b'K', 3, 4, ..] | [b'P', b'K', 5, 6, ..] => Self::Zip,
            _ => return None,
        })
    }

    fn name(self) -> &'static str {
        match self {
            Self::Gzip => "gzip",
            Self::Bzip2 => "bzip2",
            Self::Xz => "xz",
            Self::Zstd => "zstd",
            Self::Zip => "zip",
        }
    }
}

pub(crate) fn is_packed(start: &[u8]) -> bool {
    Format::of(start).is_some()
}

/// The bytes that the file `name` holds, which are its own unless it is compressed.
pub(super) fn unpack(name: &str, mut bytes: Bytes) -> Result<Bytes> {
    if is_packed(&bytes) {
        let mut plain = Vec::new();
        unpack_stream(name, &mut Cursor::new(&*bytes), &mut plain).map_err(|damage| {
            let text = String::from_utf8_lossy(&plain);
            damage.into_error(|| Location::new(name, &text, text.len()))
        })?;
        bytes = Bytes::Owned(plain);
    }
    refuse_tar(name, &bytes).map(|()| bytes)
}

pub(super) fn refuse_tar(name: &str, start: &[u8]) -> Result<()> {
    if start.get(257..263) == Some(b"ustar\0") || start.get(257..265) == Some(b"ustar  \0") {
        let cause = format!("{name} is a tar archive");
        return Err(Error::new(ErrorKind::Input, cause, "unpack it, and name the XML files"));
    }
    Ok(())
}

/// Why a file could not be unpacked.
pub(crate) enum Damage {
    /// The fault is at the end of what has been unpacked.
    AtEnd(Error),
    Elsewhere(Error),
}

impl Damage {
    pub fn into_error(self, end: impl FnOnce() -> Location) -> Error {
        match self {
            Self::AtEnd(error) => error.at(end()),
            Self::Elsewhere(error) => error,
        }
    }
}

/// Writes what a compressed file holds. Streams may follow each other, with or without zeros as
/// padding after each. `out` says why it fails with an [`Error`] of ours.
pub(crate) fn unpack_stream(
    name: &str,
    packed: &mut (impl BufRead + Seek),
    out: &mut dyn Write,
) -> Result<(), Damage> {
    let unreadable = |error| Damage::Elsewhere(Error::io(format!("read {name}"), &error));
    let Some(format) = next_format(packed).map_err(unreadable)? else { return Ok(()) };
    #[cfg(feature = "archives")]
    if format == Format::Zip {
        return super::archive::document(name, packed, out).map_err(Damage::Elsewhere);
    }
    #[cfg(not(feature = "archives"))]
    if format != Format::Gzip {
        return Err(Damage::Elsewhere(Error::new(
            ErrorKind::Input,
            format!("{name} is packed with {}, and this build reads only gzip", format.name()),
            "unpack it first, or build xmorph with the feature `archives`",
        )));
    }
    copy_streams(format, packed, out).map_err(|error| match error.downcast() {
        Ok(of_output) => Damage::Elsewhere(of_output),
        Err(error) => {
            let cause = format!("the {} data is damaged or cut short: {error}", format.name());
            Damage::AtEnd(Error::new(ErrorKind::Input, cause, "fetch the file again"))
        }
    })
}

fn next_format(packed: &mut (impl BufRead + Seek)) -> io::Result<Option<Format>> {
    let mut start = Vec::new();
    packed.by_ref().take(6).read_to_end(&mut start)?;
    packed.seek_relative(-(start.len() as i64))?;
    Ok(Format::of(&start))
}

fn copy_streams(
    format: Format,
    packed: &mut (impl BufRead + Seek),
    out: &mut dyn Write,
) -> io::Result<()> {
    let mut buffer = vec![0; 128 << 10];
    while !packed.fill_buf()?.is_empty() {
        if next_format(packed)? != Some(format) {
            return Err(io::Error::other("other bytes follow its end"));
        }
        let mut stream = decoder(format, packed)?;
        while let count @ 1.. = stream.read(&mut buffer)? {
            out.write_all(&buffer[..count])?;
        }
        drop(stream);
        while let zeros @ 1.. = packed.fill_buf()?.iter().take_while(|&&byte| byte == 0).count() {
            packed.consume(zeros);
        }
    }
    Ok(())
}

/// Reads one stream, and leaves `packed` just after it.
fn decoder<'a>(format: Format, packed: &'a mut dyn BufRead) -> io::Result<Box<dyn Read + 'a>> {
    Ok(match format {
        #[cfg(feature = "archives")]
        Format::Bzip2 => Box::new(bzip2::bufread::BzDecoder::new(packed)),
        #[cfg(feature = "archives")]
        Format::Xz => Box::new(lzma_rust2::XzReader::new(packed, false)),
        #[cfg(feature = "archives")]
        Format::Zstd => {
            let mut decoder = zstd::Decoder::with_buffer(packed)?.single_frame();
            // `zstd --long` writes windows past the decoder's default.
            decoder.window_log_max(if usize::BITS < 64 { 30 } else { 31 })?;
            Box::new(decoder)
        }
        _ => Box::new(flate2::bufread::GzDecoder::new(packed)),
    })
}
