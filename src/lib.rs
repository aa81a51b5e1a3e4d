//! A miniKanren engine that can search bottom-up.

#![warn(missing_docs)]

mod syntax;

mod eval;
mod levels;

mod term;
