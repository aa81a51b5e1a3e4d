//! Calls: of closures, primitives, keys, semantics and the host's functions.

use super::Continuation;
use super::cache::CallKey;
use crate::machine::{Code, Control, Halt, Machine, Outcome, Site};
use crate::term::{FIELD_LIMIT, Kind, State, Store, Value};
use sentei_ir::{Function, FunctionId, Primitive};
use std::sync::Arc;

/// A pure function that the host provides. An error inside a semantics means *undefined*.
pub type Native = Arc<dyn Fn(&mut Store, &[Value]) -> Result<Value, String> + Send + Sync>;

impl Machine {
    /// Calls `function` in a later step, and gives the result to `then`.
    pub(crate) fn call_then(
        &mut self,
        site: Site,
        function: Value,
        arguments: &[Value],
        then: Continuation,
    ) -> Control {
        self.evaluator.stack.push(then);
        self.push_call(site, function, arguments)
    }

    pub(crate) fn push_call(
        &mut self,
        site: Site,
        function: Value,
        arguments: &[Value],
    ) -> Control {
        let base = self.evaluator.values.len() as u32;
        self.evaluator.values.push(function);
        self.evaluator.values.extend_from_slice(arguments);
        Control::Call { site, base }
    }

    /// Calls the value at `base` of the value stack on those above it.
    #[inline(always)]
    pub(crate) fn call(&mut self, code: &Code, site: Site, base: usize) -> Outcome {
        let function = self.evaluator.values[base];
        if self.store.heap.is(function, Kind::Closure) {
            self.call_closure(code, site, base)
        } else {
            self.call_other(code, site, base)
        }
    }

    #[inline(always)]
    fn call_closure(&mut self, code: &Code, site: Site, base: usize) -> Outcome {
        let (closure, arguments) =
            (self.evaluator.values[base], &self.evaluator.values[base + 1..]);
        let id = FunctionId(self.store.heap.field(closure, 0).id());
        let function = &code.program.functions[id];
        let required = function.parameters as usize;
        if arguments.len() != required && (arguments.len() < required || !function.variadic) {
            let most = (!function.variadic).then_some(required);
            return Err(wrong_count(site, &function.name, (required, most), arguments.len()));
        }
        let key = function.captures.is_empty().then(|| CallKey::of_call(id, arguments)).flatten();
        if let Some(known) = key.and_then(|key| self.recall(key)) {
            self.evaluator.values.truncate(base);
            return Ok(Control::Return(known));
        }
        if function.variadic {
            let further = self.store.list(&self.evaluator.values[base + 1 + required..]);
            self.evaluator.values.truncate(base + 1 + required);
            self.evaluator.values.push(further);
        }
        if code.enters_library(site, id) {
            self.mark_caller(site);
        } else if let Some(key) = key {
            self.remember(key, self.steps);
        }
        Ok(Control::Evaluate { expr: function.body, env: self.enter(function, base) })
    }

    /// Takes a closure and its arguments off the value stack, and makes its body's environment.
    #[inline(always)]
    pub(super) fn enter(&mut self, function: &Function, base: usize) -> Value {
        let (closure, arguments) =
            (self.evaluator.values[base], &self.evaluator.values[base + 1..]);
        let env = self.store.heap.environment(arguments.len() + function.captures.len());
        for (slot, &argument) in arguments.iter().enumerate() {
            self.store.heap.fill(env, slot, argument);
        }
        self.copy_captures(closure, env, arguments.len(), function.captures.len());
        self.evaluator.values.truncate(base);
        self.steps += 1;
        env
    }

    /// One marker replaces another, so that tail calls stay in constant space.
    pub(super) fn mark_caller(&mut self, site: Site) {
        self.evaluator.stack.pop_if(|top| matches!(top, Continuation::Caller(_)));
        self.evaluator.stack.push(Continuation::Caller(site));
    }

    #[inline(always)]
    pub(crate) fn copy_captures(&mut self, closure: Value, env: Value, first: usize, count: usize) {
        for capture in 0..count {
            let value = self.store.heap.field(closure, 1 + capture);
            self.store.heap.fill(env, first + capture, value);
        }
    }

    fn call_other(&mut self, code: &Code, site: Site, base: usize) -> Outcome {
        let (function, arguments) =
            (self.evaluator.values[base], &self.evaluator.values[base + 1..]);
        if let Some(primitive) = function.as_primitive() {
            if !primitive.accepts(arguments.len()) {
                return Err(wrong_count(
                    site,
                    primitive.name(),
                    primitive.arity(),
                    arguments.len(),
                ));
            }
            return match primitive {
                Primitive::Apply => self.spread(site, base + 1, base),
                _ => self.call_primitive(site, primitive, base + 1, base).map(Control::Return),
            };
        }
        let control = match (self.store.heap.kind(function), arguments) {
            (Some(Kind::Native), _) => {
                let Some((_, Some(native))) =
                    self.natives.get(self.store.heap.field(function, 0).id() as usize)
                else {
                    return Err(Halt::error(site, "the host has not registered this function"));
                };
                let result = native(&mut self.store, arguments);
                Control::Return(result.map_err(|message| Box::new(Halt::Failed(site, message)))?)
            }
            (Some(Kind::Semantics), &[term]) => {
                if !term.is_ground() {
                    let term = self.store.brief(term);
                    return Err(Halt::error(
                        site,
                        format!("a semantics needs a ground term, found {term}"),
                    ));
                }
                let term = self.store.identity(term);
                if code.has_direct_rules(&self.store, function) {
                    let row = self.behaviour(code, site, function, term)?;
                    Control::Return(self.outputs(row))
                } else {
                    self.evaluator.values.truncate(base);
                    self.evaluator.stack.push(Continuation::Outputs);
                    return self.start_behaviour(code, site, function, term);
                }
            }
            (Some(Kind::Key), &[state]) => {
                let state = self.state_argument(site, state)?;
                let [term, function] = self.store.heap.first(function);
                let Some(term) = self.ground_term(&state, term) else {
                    self.evaluator.values.truncate(base);
                    return Ok(Control::Return(self.skip_prune));
                };
                self.evaluator.values.truncate(base);
                return Ok(self.push_call(site, function, &[term]));
            }
            (Some(Kind::Semantics | Kind::Key), _) => {
                return Err(wrong_count(
                    site,
                    &self.store.brief(function),
                    (1, Some(1)),
                    arguments.len(),
                ));
            }
            _ => {
                let found = self.store.brief(function);
                return Err(Halt::error(
                    site,
                    format!("expected a procedure to call, found {found}"),
                ));
            }
        };
        self.evaluator.values.truncate(base);
        self.steps += 1;
        Ok(control)
    }

    fn state_argument(&self, site: Site, value: Value) -> Outcome<State> {
        let state = self.store.pair(value).and_then(|(car, _)| self.store.as_substitution(car));
        state.ok_or_else(|| {
            Halt::error(site, format!("a key takes a state, found {}", self.store.brief(value)))
        })
    }

    /// The term's value under `state`, hash-consed where it can be, unless it is not ground.
    pub(crate) fn ground_term(&mut self, state: &State, term: Value) -> Option<Value> {
        let interned = self.store.intern(state, term);
        interned.or_else(|| Some(self.store.walk_all(state, term)).filter(|term| term.is_ground()))
    }

    /// Applies a primitive to the values from `first` up, and drops those from `base` up.
    #[inline]
    pub(super) fn call_primitive(
        &mut self,
        site: Site,
        primitive: Primitive,
        first: usize,
        base: usize,
    ) -> Outcome<Value> {
        let result = match self.evaluator.values[first..] {
            [a, b] => self.primitive(site, primitive, &[a, b]),
            _ => {
                let values = std::mem::take(&mut self.evaluator.values);
                let result = self.primitive(site, primitive, &values[first..]);
                self.evaluator.values = values;
                result
            }
        }?;
        self.evaluator.values.truncate(base);
        self.steps += 1;
        Ok(result)
    }

    /// `apply`: turns its operands, from `first` up, into a call that starts at `base`.
    pub(super) fn spread(&mut self, site: Site, first: usize, base: usize) -> Outcome {
        let values = &mut self.evaluator.values;
        let list = values[values.len() - 1];
        if self.store.length(list).is_none_or(|length| length > FIELD_LIMIT) {
            let found = self.store.brief(list);
            let message =
                format!("apply: expected a list of at most {FIELD_LIMIT} arguments, found {found}");
            return Err(Box::new(Halt::Failed(site, message)));
        }
        values.pop();
        values.drain(base..first);
        values.extend(self.store.items(list));
        let given = values.len() - base - 1;
        if let Some(primitive) = values[base].as_primitive().filter(|p| !p.accepts(given)) {
            // The count depends on data, so in a rule this is a failure, as `(apply max '())` is.
            let message = count_message(primitive.name(), primitive.arity(), given);
            return Err(Box::new(Halt::Failed(site, message)));
        }
        self.steps += 1;
        Ok(Control::Call { site, base: base as u32 })
    }
}

#[cold]
fn wrong_count(site: Site, name: &str, arity: (usize, Option<usize>), given: usize) -> Box<Halt> {
    Halt::error(site, count_message(name, arity, given))
}

fn count_message(name: &str, arity: (usize, Option<usize>), given: usize) -> String {
    let (expected, last) = match arity {
        (fewest, Some(most)) if fewest == most => (fewest.to_string(), most),
        (fewest, Some(most)) => (format!("{fewest} to {most}"), most),
        (fewest, None) => (format!("at least {fewest}"), fewest),
    };
    let plural = if last == 1 { "" } else { "s" };
    format!("`{name}` takes {expected} argument{plural}, but was given {given}")
}
