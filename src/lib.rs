//! A miniKanren engine that can search bottom-up.

#![warn(missing_docs)]

mod compile;
mod error;
mod syntax;

mod eval;
mod levels;
mod machine;

mod term;

pub use error::{Error, Location};
pub mod sygus;
