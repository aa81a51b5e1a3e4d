//! Pure functions, primitives and semantics.

mod guard;
pub(crate) mod primitives;
pub(crate) mod smt;

pub use guard::{Failure, Guard, Limit};
