//! Listens on loopback, and lets through only the page that has the token.
//!
//! Each connection is read on a thread of its own, so an idle one holds nothing up. One thread
//! answers them all, because a view cannot be shared.

use std::io::{self, Read};
use std::net::{Ipv4Addr, Shutdown, TcpListener, TcpStream};
use std::sync::{Arc, mpsc};
use std::thread;
use std::time::Duration;

use super::http::{Refusal, Request};
use super::routes;
use super::session::Session;
use crate::{Error, ErrorKind, Result};

const PATIENCE: Duration = Duration::from_secs(10);
const MOST_CONNECTIONS: usize = 64;
const MOST_DRAINED_BYTES: u64 = 1 << 20;

pub struct Server {
    listener: TcpListener,
    gate: Arc<Gate>,
}

struct Gate {
    port: u16,
    token: String,
}

impl Server {
    pub fn bind(port: u16) -> Result<Self> {
        let busy = |error| {
            let cause = format!("cannot listen on port {port}: {error}");
            Error::new(ErrorKind::Io, cause, "choose another --port, or leave it out")
        };
        let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, port)).map_err(busy)?;
        let port = listener.local_addr().map_err(busy)?.port();
        let mut secret = [0; 16];
        getrandom::fill(&mut secret)
            .map_err(|error| Error::io("make a token", &io::Error::other(error.to_string())))?;
        let token = format!("{:032x}", u128::from_le_bytes(secret));
        Ok(Self { listener, gate: Arc::new(Gate { port, token }) })
    }

    pub fn address(&self) -> String {
        format!("http://127.0.0.1:{}/{}/", self.gate.port, self.gate.token)
    }

    /// Runs until the process is stopped.
    pub fn serve(self, mut sessions: Vec<Session>) {
        let (sender, admitted) = mpsc::sync_channel(0);
        thread::spawn(move || {
            for stream in self.listener.incoming().flatten() {
                if Arc::strong_count(&self.gate) <= MOST_CONNECTIONS {
                    let (gate, sender) = (Arc::clone(&self.gate), sender.clone());
                    thread::spawn(move || gate.receive(stream, &sender));
                }
            }
        });
        for (request, mut stream) in admitted {
            // A browser that has gone away needs no answer.
            let _ = routes::answer(&request, &mut sessions, &mut stream);
        }
    }
}

impl Gate {
    fn receive(
        &self,
        mut stream: TcpStream,
        admitted: &mpsc::SyncSender<(Request, TcpStream)>,
    ) -> io::Result<()> {
        stream.set_read_timeout(Some(PATIENCE))?;
        stream.set_write_timeout(Some(PATIENCE))?;
        match self.admit(&mut stream) {
            Ok(request) => admitted.send((request, stream)).map_err(io::Error::other),
            Err(refusal) => {
                refusal.send(&mut stream)?;
                // Closing with unread input would reset the connection, and lose the refusal.
                stream.shutdown(Shutdown::Write)?;
                io::copy(&mut stream.take(MOST_DRAINED_BYTES), &mut io::sink()).map(drop)
            }
        }
    }

    /// The request, with the token taken off its target.
    fn admit(&self, stream: &mut TcpStream) -> Result<Request, Refusal> {
        const FORBIDDEN: &str = "403 Forbidden";
        let mut request = Request::read_head(stream)?;
        if !matches!(request.header("host").collect::<Vec<_>>()[..], [host] if self.is_ours(host)) {
            return Err(Refusal(FORBIDDEN, "The Host is not this server."));
        }
        let is_ours =
            |origin: &str| origin.strip_prefix("http://").is_some_and(|host| self.is_ours(host));
        if !request.header("origin").all(is_ours) {
            return Err(Refusal(FORBIDDEN, "The Origin is another site."));
        }
        let parts = request.target.strip_prefix('/').and_then(|path| path.split_once('/'));
        let Some((_, route)) = parts.filter(|(token, _)| self.is_token(token)) else {
            return Err(Refusal(FORBIDDEN, "Open the whole address that xmorph explore printed."));
        };
        request.target = route.to_owned();
        request.read_body(stream)?;
        Ok(request)
    }

    fn is_ours(&self, host: &str) -> bool {
        let (name, port) = host.split_once(':').unwrap_or((host, "80"));
        matches!(name, "127.0.0.1" | "localhost") && port == self.port.to_string()
    }

    /// Takes the same time wherever the difference is.
    fn is_token(&self, given: &str) -> bool {
        let pairs = given.bytes().zip(self.token.bytes());
        given.len() == self.token.len() && pairs.fold(0, |all, (a, b)| all | (a ^ b)) == 0
    }
}
