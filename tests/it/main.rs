//! The integration tests, as one binary.

mod command;
mod docs;
mod input;
mod library;
mod repl;
mod shell;
