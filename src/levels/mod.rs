//! Bottom-up enumeration of a grammar in order of cost, keeping one entry per behaviour.

mod cell;
mod grammar;

pub(crate) use cell::{Cell, Cells, Datum};
pub(crate) use grammar::{Class, Combine, Grammar, Kernel, Node, Op, Production};
