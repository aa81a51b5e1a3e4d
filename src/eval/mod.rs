//! Pure functions, primitives and semantics.

pub(crate) mod smt;
