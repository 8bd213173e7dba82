//! What each route answers. No route names a file: all that can be served is in memory.

use std::io::{self, Write};

use serde_json::{Value, json};

use super::http::{Download, MALFORMED, NOT_FOUND, Request, respond};
use super::session::{Question, Session};
use crate::cli::report;

macro_rules! asset {
    ($name:literal, $media:literal) => {
        ($name, $media, include_str!(concat!("page/", $name)))
    };
}

const ASSETS: [(&str, &str, &str); 9] = [
    ("", "text/html", include_str!("page/index.html")),
    asset!("icon.svg", "image/svg+xml"),
    asset!("style.css", "text/css"),
    asset!("app.js", "text/javascript"),
    asset!("api.js", "text/javascript"),
    asset!("dom.js", "text/javascript"),
    asset!("editor.js", "text/javascript"),
    asset!("elements.js", "text/javascript"),
    asset!("shapes.js", "text/javascript"),
];

pub fn answer(request: &Request, sessions: &mut [Session], out: &mut impl Write) -> io::Result<()> {
    let (route, query) = request.target.split_once('?').unwrap_or((&request.target, ""));
    let question = match (request.method.as_str(), route) {
        ("GET", "documents") => {
            return send(Ok(sessions.iter().map(|session| session.describe()).collect()), out);
        }
        ("GET", "download") => percent_encoding::percent_decode_str(query).collect(),
        ("POST", "explain" | "rows") => request.body.clone(),
        (method, _) => {
            return match ASSETS.iter().find(|asset| method == "GET" && asset.0 == route) {
                Some((_, media, text)) => respond(out, "200 OK", media, text.as_bytes()),
                None => NOT_FOUND.send(out),
            };
        }
    };
    let Ok(question) = serde_json::from_slice::<Question>(&question) else {
        return MALFORMED.send(out);
    };
    let Some(session) = sessions.get_mut(question.document) else { return NOT_FOUND.send(out) };
    match route {
        "explain" => send(session.explain(&question), out),
        "rows" => send(Ok(session.rows(&question)), out),
        _ => {
            let mut download = Download::new(&mut *out);
            match session.write(&question, &mut download) {
                Ok(()) => download.finish(),
                Err(error) if download.has_begun() => Err(io::Error::other(error)),
                Err(error) => {
                    let reason = report::with_flags(error).to_string();
                    respond(out, "422 Unprocessable Content", "text/plain", reason.as_bytes())
                }
            }
        }
    }
}

/// A bad guard is an ordinary answer, since most guards are bad while they are typed.
fn send(answer: crate::Result<Value>, out: &mut impl Write) -> io::Result<()> {
    let answer = answer.unwrap_or_else(|error| json!({ "error": report::with_flags(error) }));
    respond(out, "200 OK", "application/json", answer.to_string().as_bytes())
}
