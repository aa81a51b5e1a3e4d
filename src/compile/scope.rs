//! Lexical scopes that can be kept for later, with lookups in amortized constant time.

use super::tree::{Var, id};
use rustc_hash::FxHashMap;
use sentei_ir::Table;

id! {
    /// Names a [`Binding`].
    BindingId
}

/// A set of local names: its innermost binding, which leads to the others.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) struct Scope(Option<BindingId>);

struct Binding<'a> {
    name: &'a str,
    var: Var,
    outer: Scope,
    depth: usize,
}

/// All scopes, as a tree. One of them is indexed by name, and a lookup first moves the index to
/// its own scope. Code is expanded in order, so each move is short.
#[derive(Default)]
pub(super) struct Scopes<'a> {
    bindings: Table<BindingId, Binding<'a>>,
    indexed: Scope,
    visible: FxHashMap<&'a str, Vec<Var>>,
}

impl<'a> Scopes<'a> {
    pub fn extend(&mut self, outer: Scope, name: &'a str, var: Var) -> Scope {
        let depth = self.depth(outer) + 1;
        Scope(Some(self.bindings.push(Binding { name, var, outer, depth })))
    }

    pub fn lookup(&mut self, name: &str, scope: Scope) -> Option<Var> {
        self.move_index(scope);
        self.visible.get(name)?.last().copied()
    }

    /// Every name in `scope`.
    pub fn names(&self, scope: Scope) -> impl Iterator<Item = &'a str> {
        std::iter::successors(scope.0, |&id| self.bindings[id].outer.0)
            .map(|id| self.bindings[id].name)
    }

    fn depth(&self, scope: Scope) -> usize {
        scope.0.map_or(0, |id| self.bindings[id].depth)
    }

    fn move_index(&mut self, scope: Scope) {
        let (mut from, mut to) = (self.indexed, scope);
        let mut entered = Vec::new();
        while from != to {
            let leaving = self.depth(from) >= self.depth(to);
            let deeper = if leaving { &mut from } else { &mut to };
            let binding =
                &self.bindings[deeper.0.expect("of two different scopes, the deeper is not empty")];
            *deeper = binding.outer;
            if leaving {
                self.visible.entry(binding.name).or_default().pop();
            } else {
                entered.push(binding);
            }
        }
        for binding in entered.into_iter().rev() {
            self.visible.entry(binding.name).or_default().push(binding.var);
        }
        self.indexed = scope;
    }
}
