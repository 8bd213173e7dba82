//! Compresses output.

use std::io::{self, Write};
use std::path::Path;

#[derive(Clone, Copy)]
pub enum Compression {
    Gzip,
    Bzip2,
    Xz,
    Zstd,
}

/// A writer whose output is whole only after `finish`.
pub trait Encoder: Write {
    fn finish(self: Box<Self>) -> io::Result<()>;
}

macro_rules! encoders {
    ($($encoder:ty),*) => {$(
        impl<W: Write> Encoder for $encoder {
            fn finish(self: Box<Self>) -> io::Result<()> {
                <$encoder>::finish(*self)?.flush()
            }
        }
    )*};
}

encoders!(
    flate2::write::GzEncoder<W>,
    bzip2::write::BzEncoder<W>,
    lzma_rust2::XzWriter<W>,
    zstd::Encoder<'_, W>
);

impl Compression {
    /// That which the ending of a file's name asks for.
    pub fn of_name(path: &Path) -> Option<Self> {
        Some(match path.extension()?.to_ascii_lowercase().to_str()? {
            "gz" | "svgz" => Self::Gzip,
            "bz2" => Self::Bzip2,
            "xz" => Self::Xz,
            "zst" | "zstd" => Self::Zstd,
            _ => return None,
        })
    }

    /// That of a file which starts with these bytes.
    pub fn of_start(start: &[u8]) -> Option<Self> {
        Some(match start {
            [0x1f, 0x8b, ..] => Self::Gzip,
            [b'B', b'Z', b'h', b'1'..=b'9', ..] => Self::Bzip2,
            [0xfd, b'7', b'z', b'X', b'Z', 0, ..] => Self::Xz,
            [0x28, 0xb5, 0x2f, 0xfd, ..] => Self::Zstd,
            _ => return None,
        })
    }

    /// Compresses at the level, and with the checksum, that the format's own tool has by default.
    pub fn encoder<'a>(self, out: impl Write + 'a) -> io::Result<Box<dyn Encoder + 'a>> {
        Ok(match self {
            Self::Gzip => Box::new(flate2::write::GzEncoder::new(out, Default::default())),
            Self::Bzip2 => Box::new(bzip2::write::BzEncoder::new(out, bzip2::Compression::best())),
            Self::Xz => {
                Box::new(lzma_rust2::XzWriter::new(out, lzma_rust2::XzOptions::with_preset(6))?)
            }
            Self::Zstd => {
                let mut encoder = zstd::Encoder::new(out, zstd::DEFAULT_COMPRESSION_LEVEL)?;
                encoder.include_checksum(true)?;
                Box::new(encoder)
            }
        })
    }
}
