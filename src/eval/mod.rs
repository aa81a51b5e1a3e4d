//! Pure functions, primitives and semantics: the half of the machine that computes values.
//!
//! The evaluator's stack is data, so a run can stop between any two calls. An expression that
//! calls no closure cannot take long, so it is computed in one go, off the stack (`direct`).
//! Shallow calls need not touch the stack either (`nested`).

mod cache;
mod call;
mod direct;
mod evaluate;
mod guard;
mod nested;
pub(crate) mod primitives;
mod semantics;
pub(crate) mod smt;

pub use cache::CallCache;
pub use call::Native;
pub use direct::{Direct, link_expressions};
pub use evaluate::{Continuation, Evaluator};
pub use guard::{Failure, Guard, Limit};
