//! Constraints, kept as attributes of unbound variables and checked again when one is bound.
//!
//! A disequality is the list of bindings that would violate it. All of them must hold for that, so
//! it is enough to watch the first. An `absento` is pushed down to the variables of its term.

use super::heap::{FREE, Kind};
use super::interner::Atom;
use super::value::Value;
use super::{State, Store};
use sentei_ir::TypeTag;

/// The constraints on one variable.
#[derive(Clone, Copy)]
pub(super) struct Attributes {
    pub type_tag: Option<TypeTag>,
    pub disequalities: Value,
    /// An atom in this list also stands for the disequality between it and the variable.
    pub absent: Value,
}

pub(super) const TYPES: [TypeTag; 3] = [TypeTag::Number, TypeTag::String, TypeTag::Symbol];

impl Store {
    #[inline(always)]
    pub(super) fn attributes(&self, object: Value) -> Attributes {
        if object == FREE {
            return Attributes { type_tag: None, disequalities: Value::NULL, absent: Value::NULL };
        }
        let [type_tag, disequalities, absent] = self.heap.first(object);
        Attributes { type_tag: TYPES.get(type_tag.id() as usize).copied(), disequalities, absent }
    }

    #[inline(always)]
    fn set_attributes(&mut self, state: &mut State, variable: Value, attributes: Attributes) {
        let Attributes { type_tag, disequalities, absent } = attributes;
        let object = self.new_attributes(type_tag, disequalities, absent);
        self.assign(state, variable, object);
    }

    #[inline(always)]
    pub fn new_attributes(
        &mut self,
        type_tag: Option<TypeTag>,
        disequalities: Value,
        absent: Value,
    ) -> Value {
        let type_tag = Value::from_id(type_tag.map_or(TYPES.len() as u32, |t| t as u32));
        self.heap.object(Kind::Attributes, &[type_tag, disequalities, absent])
    }

    /// The type constraint that a term other than a variable meets, if any.
    #[inline(always)]
    pub fn type_of(&self, term: Value) -> Option<TypeTag> {
        if term.is_symbol() {
            return Some(TypeTag::Symbol);
        }
        match self.interner.atom(term) {
            Some(Atom::Text { .. }) => Some(TypeTag::String),
            Some(_) => Some(TypeTag::Number),
            None => term.as_small().map(|_| TypeTag::Number),
        }
    }

    /// The type that a variable with these attributes must take, if any.
    #[inline(always)]
    pub fn required_type(&self, attributes: Value) -> Option<TypeTag> {
        self.attributes(attributes).type_tag
    }

    /// Ends a unification: if it went well, checks the constraints of the variables that it bound.
    #[inline(always)]
    pub fn settle(&mut self, state: &mut State, unified: bool) -> bool {
        if self.woken.is_empty() { unified } else { self.recheck_woken(state, unified) }
    }

    fn recheck_woken(&mut self, state: &mut State, mut holds: bool) -> bool {
        for i in 0..self.woken.len() {
            let (attributes, term) = self.woken[i];
            holds = holds && self.recheck(state, self.attributes(attributes), term);
        }
        self.woken.clear();
        holds
    }

    fn recheck(&mut self, state: &mut State, attributes: Attributes, term: Value) -> bool {
        let Attributes { type_tag, mut disequalities, mut absent } = attributes;
        if type_tag.is_some_and(|type_tag| !self.require_type(state, type_tag, term)) {
            return false;
        }
        while let Some((needle, rest)) = self.pair(absent) {
            if !self.absent(state, needle, term) {
                return false;
            }
            absent = rest;
        }
        while let Some((bindings, rest)) = self.pair(disequalities) {
            let holds = match self.halves(bindings) {
                (only, Value::NULL) => {
                    let (a, b) = self.halves(only);
                    self.differ(state, a, b)
                }
                _ => {
                    let possible = self.try_bindings(state, bindings);
                    self.forbid_trial(state, possible)
                }
            };
            if !holds {
                return false;
            }
            disequalities = rest;
        }
        true
    }

    /// `numbero`, `stringo` and `symbolo`.
    #[inline]
    pub fn require_type(&mut self, state: &mut State, type_tag: TypeTag, term: Value) -> bool {
        let (term, attributes) = self.resolve(state, term);
        if !term.is_variable() {
            return self.type_of(term) == Some(type_tag);
        }
        let attributes = self.attributes(attributes);
        if attributes.type_tag.is_none() {
            self.set_attributes(state, term, Attributes { type_tag: Some(type_tag), ..attributes });
        }
        attributes.type_tag.is_none_or(|known| known == type_tag)
    }

    /// `=/=`
    #[inline]
    pub fn differ(&mut self, state: &mut State, a: Value, b: Value) -> bool {
        let (a, b) = (self.walk(state, a), self.walk(state, b));
        if a == b {
            return false;
        }
        if !(a.is_variable() || b.is_variable() || a.is_pair() && b.is_pair()) {
            return true;
        }
        let possible = self.equate_terms::<true>(state, a, b);
        self.forbid_trial(state, possible)
    }

    /// Starts or extends a trial with a list of `(term . term)`.
    pub(super) fn try_bindings(&mut self, state: &mut State, mut bindings: Value) -> bool {
        while let Some((binding, rest)) = self.pair(bindings) {
            let (a, b) = self.halves(binding);
            if !self.equate_terms::<true>(state, a, b) {
                return false;
            }
            bindings = rest;
        }
        true
    }

    /// Ends a trial, and forbids its bindings from ever holding together.
    fn forbid_trial(&mut self, state: &mut State, possible: bool) -> bool {
        let bindings = self.undo_trial(possible);
        let Some((first, _)) = self.pair(bindings) else { return !possible };
        let (variable, term) = self.halves(first);
        for watched in [variable, term] {
            if watched.is_variable() {
                let mut attributes = self.attributes(self.resolve(state, watched).1);
                let required = attributes.type_tag;
                if !term.is_variable() && required.is_some() && required != self.type_of(term) {
                    break;
                }
                attributes.disequalities = self.cons(bindings, attributes.disequalities);
                self.set_attributes(state, watched, attributes);
            }
        }
        true
    }

    /// `absento`
    pub fn absent(&mut self, state: &mut State, needle: Value, mut term: Value) -> bool {
        let needle = self.walk(state, needle);
        let atomic = !needle.is_pair() && !needle.is_variable();
        let base = self.pending.len();
        let mut visited = self.visited();
        let holds = loop {
            term = self.walk(state, term);
            if term == needle || !atomic && !self.differ(state, needle, term) {
                break false;
            }
            if term.is_variable() {
                let mut attributes = self.attributes(self.resolve(state, term).1);
                if !self.items(attributes.absent).any(|known| known == needle) {
                    attributes.absent = self.cons(needle, attributes.absent);
                    self.set_attributes(state, term, attributes);
                }
            } else if term.is_pair() && visited.enter(term) {
                let (car, cdr) = self.halves(term);
                self.pending.push((cdr, cdr));
                term = car;
                continue;
            }
            match self.pending[base..].last() {
                Some(&(next, _)) => term = next,
                None => break true,
            }
            self.pending.pop();
        };
        self.pending.truncate(base);
        holds
    }
}
