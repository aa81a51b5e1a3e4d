//! Folds constants for the analysis, with the machine's own evaluator and a fixed allowance.
//!
//! An analysis is a single step of the machine. It is never saved, nothing is collected during it,
//! and if a limit stops it, it starts again.

use crate::eval::Evaluator;
use crate::machine::{Code, Control, Halt, Machine, Outcome, Site};
use crate::term::Value;
use sentei_ir::{ExprId, Term};

/// The steps that one analysis may take. Past them a bank does not count as grammar-shaped.
const ALLOWANCE: u64 = 1_000_000;

/// Why a bank stays in the general machine.
#[derive(Clone, Debug)]
pub(super) struct Refusal {
    pub site: Site,
    pub reason: String,
}

/// Why an analysis has no result.
pub(super) enum Setback {
    Refused(Refusal),
    /// A limit was reached.
    Stopped(Box<Halt>),
}

pub(super) type Analysed<T> = Result<T, Setback>;

/// Tells a refusal, which is a result, from a limit, which is not.
pub(super) fn verdict<T>(analysed: Analysed<T>) -> Outcome<Result<T, Refusal>> {
    match analysed {
        Ok(result) => Ok(Ok(result)),
        Err(Setback::Refused(refusal)) => Ok(Err(refusal)),
        Err(Setback::Stopped(halt)) => Err(halt),
    }
}

pub(super) struct Analysis<'a> {
    pub machine: &'a mut Machine,
    pub code: &'a Code,
    /// The last place in the user's code that was reached, which a refusal points at.
    pub site: Site,
    allowance: u64,
    /// The bytes that could be allocated at the start, and the heap's size when last charged.
    room: usize,
    heap_words: usize,
}

impl<'a> Analysis<'a> {
    pub fn new(machine: &'a mut Machine, code: &'a Code, site: Site) -> Self {
        let (room, heap_words) = (machine.guard.room, machine.store.heap.words());
        Self { machine, code, site, allowance: ALLOWANCE, room, heap_words }
    }

    /// The same analysis with a full allowance, for work that the verdict does not depend on.
    pub fn renewed(self) -> Self {
        Self { allowance: ALLOWANCE, ..self }
    }

    pub fn refuse<T>(&self, reason: impl Into<String>) -> Analysed<T> {
        Err(Setback::Refused(Refusal { site: self.site, reason: reason.into() }))
    }

    /// Takes steps from the allowance, and checks the machine's limits.
    pub fn spend(&mut self, steps: u64) -> Analysed<()> {
        let Some(left) = self.allowance.checked_sub(steps) else {
            return self.refuse(format!("it takes more than {ALLOWANCE} steps to unfold"));
        };
        self.allowance = left;
        let words = self.machine.store.heap.words();
        let bytes = (words - std::mem::replace(&mut self.heap_words, words)) * size_of::<Value>();
        let guard = &mut self.machine.guard;
        let within = guard.poll().and_then(|()| guard.reserve(bytes));
        self.checked(within.map_err(|failure| Halt::of(self.site, failure)))
    }

    /// An error is left for the general machine to meet, and to report in its turn.
    pub fn checked<T>(&mut self, outcome: Outcome<T>) -> Analysed<T> {
        outcome.or_else(|halt| match *halt {
            Halt::Failed(_, message) | Halt::Error(_, message) => {
                self.refuse(format!("it has an error: {message}"))
            }
            _ => {
                // Starting again needs room for everything so far, not just for the last request.
                let guard = &mut self.machine.guard;
                if guard.refused > 0 {
                    guard.refused = guard.refused.saturating_add(self.room - guard.room);
                }
                Err(Setback::Stopped(halt))
            }
        })
    }

    pub fn term(&mut self, term: &Term, env: Value) -> Analysed<Value> {
        let built = self.machine.term(self.code, self.site, term, env);
        self.checked(built)
    }

    pub fn evaluate(&mut self, expr: ExprId, env: Value) -> Analysed<Value> {
        self.fold(|_| Control::Evaluate { expr, env })
    }

    pub fn call(&mut self, function: Value, arguments: &[Value]) -> Analysed<Value> {
        let site = self.site;
        self.fold(|machine| machine.push_call(site, function, arguments))
    }

    /// Runs a computation on a stack of its own.
    fn fold(&mut self, start: impl FnOnce(&mut Machine) -> Control) -> Analysed<Value> {
        let machine = &mut *self.machine;
        let own = Evaluator { serial: machine.evaluator.serial, ..Evaluator::default() };
        let outer = std::mem::replace(&mut machine.evaluator, own);
        let (steps, waiters) = (machine.steps, machine.waiters.len());
        let control = start(machine);
        let result = self.finish(control);
        let machine = &mut *self.machine;
        machine.abandon_queries(waiters);
        machine.evaluator = Evaluator { serial: machine.evaluator.serial, ..outer };
        machine.steps = steps;
        result
    }

    fn finish(&mut self, mut control: Control) -> Analysed<Value> {
        loop {
            let (machine, code) = (&mut *self.machine, self.code);
            let before = machine.steps;
            let next = match control {
                Control::Return(value) if machine.evaluator.stack.is_empty() => return Ok(value),
                Control::Return(value) => machine.give(code, value),
                Control::Evaluate { expr, env } => machine.evaluate(code, expr, env),
                Control::Operands { expr, env, from } => machine.operands(code, expr, env, from),
                Control::Call { site, base } => machine.call(code, site, base as usize),
                Control::Behaviour { site, semantics, term } => {
                    machine.start_behaviour(code, site, semantics, term)
                }
                _ => return self.refuse("it runs a query; give the query's result a name first"),
            };
            let next = next.or_else(|halt| match *halt {
                Halt::Failed(..) => machine.abandon_rule().ok_or(halt),
                _ => Err(halt),
            });
            let taken = machine.steps - before;
            control = self.checked(next)?;
            self.spend(taken)?;
        }
    }
}
