//! Compiled banks: grammar-shaped bodies, run by the enumerator of [`crate::levels`].
//!
//! When a bank opens, `unfold` turns its body into branches, with constants from `fold`. `shape`
//! checks that they, and those of the banks that they call, make a grammar, and `kernel` translates
//! its semantics. The result is a `group` of banks that share an enumerator.
//!
//! To the rest of the machine each is an ordinary bank whose only task is a `turn` of that
//! enumerator, and whose `terms` are built when they are read. `skim` has shortcuts for readers.

mod explain;
mod fold;
mod group;
mod kernel;
mod shape;
mod skim;
mod terms;
mod turn;
mod unfold;

pub(crate) use group::{Group, Membership, Recipe, Trial};
pub(crate) use terms::{Part, Pattern};
pub(crate) use turn::Turn;
pub(crate) use unfold::Residue;
