//! End-to-end and property tests, in one binary so that they link once.

mod cases;
mod clauses;
mod command;
mod differential;
mod docs;
#[cfg(feature = "explore")]
mod explore;
mod forms;
mod generate;
mod growth;
mod guards;
mod help;
mod infer;
mod jobs;
mod kinds;
mod laws;
mod loss;
mod parts;
mod programs;
mod query;
mod rules;
mod runtime;
mod safety;
mod signatures;
mod slicing;
mod store;
mod support;
mod tables;
mod text;
mod time;
mod timeline;
mod twins;
mod verify;
mod view;
mod worlds;
mod xml;
