//! The integration tests, as one binary.

mod banks;
mod command;
mod docs;
mod goldens;
mod input;
mod inspect;
mod library;
mod limits;
mod repl;
mod shell;
mod snapshots;
mod sygus;
#[path = "../../benches/support/mod.rs"]
pub mod workloads;
