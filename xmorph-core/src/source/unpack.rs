//! Compressed input, which is known by its first bytes and never by its name.

use std::io::{self, Read};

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

/// The bytes that the file `name` holds, which are its own unless it is compressed.
pub(super) fn unpack(name: &str, bytes: Bytes) -> Result<Bytes> {
    let plain = match Format::of(&bytes) {
        None => bytes,
        Some(format) => Bytes::Owned(decompress(name, format, &bytes)?),
    };
    if plain.get(257..263) == Some(b"ustar\0") || plain.get(257..265) == Some(b"ustar  \0") {
        let cause = format!("{name} is a tar archive");
        return Err(Error::new(ErrorKind::Input, cause, "unpack it, and name the XML files"));
    }
    Ok(plain)
}

fn decompress(name: &str, format: Format, bytes: &[u8]) -> Result<Vec<u8>> {
    let streams = |read_one| read_streams(name, format, bytes, read_one);
    match format {
        Format::Gzip => {
            streams(|rest, plain| flate2::bufread::GzDecoder::new(rest).read_to_end(plain))
        }
        #[cfg(feature = "archives")]
        Format::Bzip2 => {
            streams(|rest, plain| bzip2::bufread::BzDecoder::new(rest).read_to_end(plain))
        }
        #[cfg(feature = "archives")]
        Format::Xz => {
            streams(|rest, plain| lzma_rust2::XzReader::new(rest, false).read_to_end(plain))
        }
        #[cfg(feature = "archives")]
        Format::Zstd => streams(|rest, plain| {
            let mut decoder = zstd::Decoder::with_buffer(rest)?.single_frame();
            // `zstd --long` writes windows past the decoder's default.
            decoder.window_log_max(if usize::BITS < 64 { 30 } else { 31 })?;
            decoder.read_to_end(plain)
        }),
        #[cfg(feature = "archives")]
        Format::Zip => super::archive::document(name, bytes),
        #[cfg(not(feature = "archives"))]
        _ => Err(Error::new(
            ErrorKind::Input,
            format!("{name} is packed with {}, and this build reads only gzip", format.name()),
            "unpack it first, or build xmorph with the feature `archives`",
        )),
    }
}

/// Appends the first stream of some bytes to a vector, and moves them past it.
type ReadOne = fn(&mut &[u8], &mut Vec<u8>) -> io::Result<usize>;

/// Reads streams that follow each other, with or without zeros as padding after each.
fn read_streams(name: &str, format: Format, mut rest: &[u8], read_one: ReadOne) -> Result<Vec<u8>> {
    let mut plain = Vec::new();
    while !rest.is_empty() {
        let outcome = match Format::of(rest) == Some(format) {
            true => read_one(&mut rest, &mut plain),
            false => Err(io::Error::other("other bytes follow its end")),
        };
        if let Err(error) = outcome {
            let text = String::from_utf8_lossy(&plain);
            let cause = format!("the {} data is damaged or cut short: {error}", format.name());
            let error = Error::new(ErrorKind::Input, cause, "fetch the file again");
            return Err(error.at(Location::new(name, &text, text.len())));
        }
        rest = &rest[rest.iter().take_while(|&&byte| byte == 0).count()..];
    }
    Ok(plain)
}
