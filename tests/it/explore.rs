//! Who the explorer's server answers. `tests/browser` drives its page.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::process::{Child, Stdio};

use crate::support::{assert_says, command, run};

struct Explorer {
    process: Child,
    host: String,
    token: String,
}

impl Explorer {
    fn start() -> Self {
        Self::start_with(&[])
    }

    fn start_with(args: &[&str]) -> Self {
        let mut process =
            command().args(["explore", "-q"]).args(args).stdout(Stdio::piped()).spawn().unwrap();
        let mut address = String::new();
        BufReader::new(process.stdout.take().unwrap()).read_line(&mut address).unwrap();
        let parts: Vec<_> = address.split('/').collect();
        Self { process, host: parts[2].to_owned(), token: parts[3].to_owned() }
    }

    /// `HOST` and `TOKEN` in the request stand for the server's own.
    fn ask(&self, request: &str) -> String {
        let request = request.replace("HOST", &self.host).replace("TOKEN", &self.token);
        let (mut stream, mut response) = (TcpStream::connect(&self.host).unwrap(), String::new());
        stream.write_all(request.replace('\n', "\r\n").as_bytes()).unwrap();
        stream.read_to_string(&mut response).unwrap();
        response
    }
}

impl Drop for Explorer {
    fn drop(&mut self) {
        self.process.kill().and_then(|()| self.process.wait()).unwrap();
    }
}

#[test]
fn only_its_own_page_is_answered() {
    let explorer = Explorer::start();
    assert!(explorer.host.starts_with("127.0.0.1:"));
    assert_ne!(explorer.token, Explorer::start().token);
    let _idle = TcpStream::connect(&explorer.host).unwrap();
    let long = format!("GET /TOKEN/ HTTP/1.1\nHost: HOST\nX: {}\n\n", "x".repeat(100_000));
    for (request, status) in [
        ("GET /TOKEN/ HTTP/1.1\nHost: HOST\n\n", 200),
        ("GET /TOKEN/documents HTTP/1.1\nHost: HOST\nOrigin: http://HOST\n\n", 200),
        ("GET / HTTP/1.1\nHost: HOST\n\n", 403),
        ("GET //documents HTTP/1.1\nHost: HOST\n\n", 403),
        ("GET /00000000000000000000000000000000/ HTTP/1.1\nHost: HOST\n\n", 403),
        ("GET /TOKEN/ HTTP/1.1\n\n", 403),
        ("GET /TOKEN/ HTTP/1.1\nHost: other.example\n\n", 403),
        ("GET /TOKEN/ HTTP/1.1\nHost: HOST\nOrigin: http://other.example\n\n", 403),
        ("GET /TOKEN/ HTTP/1.1\nHost: HOST\nOrigin: null\n\n", 403),
        ("GET /TOKEN/../Cargo.toml HTTP/1.1\nHost: HOST\n\n", 404),
        ("POST /TOKEN/rows HTTP/1.1\nHost: HOST\nContent-Length: 14\n\n{\"document\":9}", 404),
        ("POST /TOKEN/rows HTTP/1.1\nHost: HOST\nContent-Length: 1\n\n{", 400),
        ("POST /TOKEN/rows HTTP/1.1\nHost: HOST\nContent-Length: 9999999\n\n", 413),
        ("GET /TOKEN/download?{\"guard\":\"nobody\"} HTTP/1.1\nHost: HOST\n\n", 422),
        (&long, 431),
    ] {
        let response = explorer.ask(request);
        assert!(response.starts_with(&format!("HTTP/1.1 {status}")), "{request:.90}{response:.90}");
        assert_says(&response, &["default-src 'none'"]);
    }
}

#[test]
fn a_slice_shows_nothing_of_the_rest() {
    let explorer = Explorer::start_with(&["--at", "2000", "examples/staff.xml"]);
    let body = r#"{"guard":"MUTATE **","selected":"1.1"}"#;
    let rows =
        format!("POST /TOKEN/rows HTTP/1.1\nHost: HOST\nContent-Length: {}\n\n{body}", body.len());
    for request in ["GET /TOKEN/documents HTTP/1.1\nHost: HOST\n\n", &rows] {
        let response = explorer.ask(request);
        assert!(response.contains("Ada") && !response.contains("Research"), "{response}");
    }
}

#[test]
fn a_port_in_use_is_an_error() {
    let explorer = Explorer::start();
    let (_, port) = explorer.host.split_once(':').unwrap();
    run(&["explore", "--port", port], "").assert_fails(1, &["cannot listen", "--port"]);
}
