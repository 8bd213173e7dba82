//! The explorer: a page, and the loopback server that answers it.

mod examples;
mod http;
mod panes;
mod routes;
mod rows;
mod server;
mod session;

pub use examples::examples;
pub use server::Server;
pub use session::{Opening, Session};
