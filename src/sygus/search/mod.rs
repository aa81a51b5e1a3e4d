//! What the strategies share: a bank, goals to look up in it, and a count of the work done.

mod bank;
mod factor;
mod goal;
mod meter;
mod partial;
mod table;
pub mod text;
mod words;

pub use bank::Growth;
pub use factor::{Factored, Shape};
pub use goal::{Goal, Integers, OPAQUE, Want, Word, transform};
pub use meter::Meter;
pub use partial::{Partial, Partials, Set};
pub use table::{Table, mix};
pub use words::Words;
