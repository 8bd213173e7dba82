//! As much HTTP as one page needs: a bounded request, one response, and the connection closes.

use std::io::{self, Read, Write};

const MOST_HEAD_BYTES: usize = 64 << 10;
const MOST_BODY_BYTES: usize = 256 << 10;

const COMMON_HEADERS: &str = "Connection: close\r\n\
    Cache-Control: no-store\r\n\
    Referrer-Policy: same-origin\r\n\
    X-Content-Type-Options: nosniff\r\n\
    Cross-Origin-Resource-Policy: same-origin\r\n\
    Content-Security-Policy: default-src 'none'; script-src 'self'; style-src 'self'; \
    connect-src 'self'; img-src 'self'; form-action 'self'; base-uri 'none'; \
    frame-ancestors 'none'\r\n";

/// A status line and a reason for people.
pub struct Refusal(pub &'static str, pub &'static str);

pub const MALFORMED: Refusal = Refusal("400 Bad Request", "The request is malformed.");
pub const NOT_FOUND: Refusal = Refusal("404 Not Found", "There is no such page.");

impl Refusal {
    pub fn send(&self, out: &mut impl Write) -> io::Result<()> {
        respond(out, self.0, "text/plain", self.1.as_bytes())
    }
}

pub struct Request {
    pub method: String,
    pub target: String,
    headers: Vec<(String, String)>,
    pub body: Vec<u8>,
}

impl Request {
    /// Reads up to the end of the headers. The body may have begun.
    pub fn read_head(stream: &mut impl Read) -> Result<Self, Refusal> {
        let (mut bytes, mut piece) = (Vec::new(), [0; 8192]);
        while bytes.len() <= MOST_HEAD_BYTES {
            let length = stream.read(&mut piece).ok().filter(|&length| length > 0);
            bytes.extend(&piece[..length.ok_or(MALFORMED)?]);
            let mut headers = [httparse::EMPTY_HEADER; 64];
            let mut head = httparse::Request::new(&mut headers);
            if let httparse::Status::Complete(end) = head.parse(&bytes).or(Err(MALFORMED))? {
                let own = |header: &httparse::Header<'_>| {
                    (header.name.to_lowercase(), String::from_utf8_lossy(header.value).into_owned())
                };
                return Ok(Self {
                    method: head.method.unwrap_or_default().to_owned(),
                    target: head.path.unwrap_or_default().to_owned(),
                    headers: head.headers.iter().map(own).collect(),
                    body: bytes[end..].to_vec(),
                });
            }
        }
        Err(Refusal("431 Request Header Fields Too Large", "The headers are past 64 KiB."))
    }

    pub fn read_body(&mut self, stream: &mut impl Read) -> Result<(), Refusal> {
        if self.header("transfer-encoding").next().is_some() {
            return Err(Refusal("411 Length Required", "Send a Content-Length."));
        }
        let length = self.header("content-length").next().map_or(Ok(0), str::parse);
        let length = length.or(Err(MALFORMED))?;
        if length > MOST_BODY_BYTES {
            return Err(Refusal("413 Content Too Large", "The request is past 256 KiB."));
        }
        let begun = self.body.len().min(length);
        self.body.resize(length, 0);
        stream.read_exact(&mut self.body[begun..]).or(Err(MALFORMED))
    }

    /// Each value of the header with this name in lower case.
    pub fn header(&self, name: &str) -> impl Iterator<Item = &str> {
        self.headers.iter().filter(move |header| header.0 == name).map(|header| header.1.as_str())
    }
}

pub fn respond(out: &mut impl Write, status: &str, media: &str, body: &[u8]) -> io::Result<()> {
    let head = format!(
        "HTTP/1.1 {status}\r\n{COMMON_HEADERS}Content-Type: {media}; charset=utf-8\r\n\
         Content-Length: {}\r\n\r\n",
        body.len()
    );
    out.write_all(&[head.as_bytes(), body].concat())
}

/// A file to save. It goes in chunks, so that the browser can tell if it was cut short.
pub struct Download<W> {
    out: W,
    has_begun: bool,
}

impl<W: Write> Download<W> {
    pub fn new(out: W) -> Self {
        Self { out, has_begun: false }
    }

    pub fn has_begun(&self) -> bool {
        self.has_begun
    }

    pub fn finish(mut self) -> io::Result<()> {
        self.chunk(&[])
    }

    fn chunk(&mut self, bytes: &[u8]) -> io::Result<()> {
        if !std::mem::replace(&mut self.has_begun, true) {
            write!(
                self.out,
                "HTTP/1.1 200 OK\r\n{COMMON_HEADERS}Content-Type: application/octet-stream\r\n\
                 Content-Disposition: attachment; filename=\"result.xml\"\r\n\
                 Transfer-Encoding: chunked\r\n\r\n"
            )?;
        }
        self.out.write_all(&[format!("{:x}\r\n", bytes.len()).as_bytes(), bytes, b"\r\n"].concat())
    }
}

impl<W: Write> Write for Download<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if !bytes.is_empty() {
            self.chunk(bytes)?;
        }
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.out.flush()
    }
}
