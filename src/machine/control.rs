//! The step loop, and the limits that stop it.

use super::compiled::Turn;
use super::fast::{Clauses, Registers, Shortcuts};
use super::{Bounds, Code, Context, Event, Machine, Site, Stream};
use crate::eval::Continuation;
use crate::syntax::Diagnostic;
use crate::term::{Heap, State, Trace, Value};
use sentei_ir::{ExprId, Form, GoalId};
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::mpsc;
use std::time::Instant;

/// What the machine does next.
#[derive(Clone, Copy, Debug)]
pub enum Control {
    /// Start the next form.
    Idle,
    /// Compute an expression's value.
    Evaluate { expr: ExprId, env: Value },
    /// Go on with an expression whose first operands are on the value stack.
    Operands { expr: ExprId, env: Value, from: u32 },
    /// Call the value at `base` of the value stack on those above it.
    Call { site: Site, base: u32 },
    /// Compute an interned term's behaviour.
    Behaviour { site: Site, semantics: Value, term: Value },
    /// Hand a value to the evaluator's stack.
    Return(Value),
    /// Compute a goal's stream. `dead` is what `fast` has found out about its clauses, if anything.
    Solve { goal: GoalId, env: Value, state: State, context: Context, dead: Clauses },
    /// The same, for a goal that no shortcut applies to.
    Interpret { goal: GoalId, env: Value, state: State, context: Context },
    /// Make a suspension take its step.
    Force(Stream),
    /// Hand a stream to its consumer.
    Deliver(Stream),
    /// Work on the bank that this replay has caught up with. `again` if it has had a turn already.
    Drive { reader: Stream, again: bool },
    /// Go on with a compiled bank's turn.
    Enumerate(Turn),
    /// Look for a shortcut for this replay of a compiled bank.
    Skim(Stream),
}

impl Control {
    #[inline(always)]
    pub fn solve(goal: GoalId, env: Value, state: State, context: Context) -> Self {
        Self::Solve { goal, env, state, context, dead: 0 }
    }
}

impl Trace for Control {
    fn trace(&mut self, visit: &mut impl FnMut(&mut Value)) {
        match self {
            Self::Idle
            | Self::Call { .. }
            | Self::Force(_)
            | Self::Deliver(_)
            | Self::Drive { .. }
            | Self::Enumerate(_)
            | Self::Skim(_) => {}
            Self::Evaluate { env, .. } | Self::Operands { env, .. } | Self::Return(env) => {
                visit(env)
            }
            Self::Behaviour { semantics, term, .. } => {
                [semantics, term].into_iter().for_each(visit)
            }
            Self::Solve { env, state, .. } | Self::Interpret { env, state, .. } => {
                visit(env);
                state.trace(visit);
            }
        }
    }
}

/// A [`Control`] small enough to stay in the processor's registers. Any other is in the machine.
#[derive(Clone, Copy)]
enum Next {
    Deliver(Stream),
    Force(Stream),
    Other,
}

/// Why the loop is left.
#[derive(Debug)]
pub enum Halt {
    /// There is something to report, and this to do afterwards.
    Event(Event, Control),
    /// A limit was reached inside a step, which has changed nothing and can be taken again.
    Stopped,
    /// A primitive failed. Inside a rule of a semantics, that only makes an output undefined.
    Failed(Site, String),
    Error(Site, String),
}

impl Halt {
    #[cold]
    pub fn error(site: Site, message: impl Into<String>) -> Box<Self> {
        Box::new(Self::Error(site, message.into()))
    }
}

pub type Outcome<T = Control> = Result<T, Box<Halt>>;

/// A thread that raises the guard's alarm at a deadline, so that no loop has to read the clock.
pub(super) struct Alarm {
    deadline: Instant,
    /// Dropping this ends the thread.
    _cancel: mpsc::Sender<()>,
}

impl Machine {
    /// Runs until there is something to report. After an error, call [`Machine::abandon`].
    pub fn run(&mut self, bounds: Bounds) -> Result<Event, Diagnostic> {
        self.link();
        self.set_alarm(bounds.deadline);
        let code = Arc::clone(&self.code);
        loop {
            if matches!(self.control, Control::Idle) && self.form == code.program.forms.len() {
                return Ok(Event::Idle);
            }
            if let Some(limit) = self.checkpoint(bounds) {
                return Ok(Event::Stopped(limit));
            }
            let Err(halt) = self.take_steps(&code) else { continue };
            match *halt {
                Halt::Event(event, next) => {
                    self.control = next;
                    return Ok(event);
                }
                // The next checkpoint finds the limit again, unless a collection makes room.
                Halt::Stopped => {}
                Halt::Failed(site, message) => match self.abandon_rule() {
                    Some(next) => self.control = next,
                    None => return Err(self.diagnostic(site, message)),
                },
                Halt::Error(site, message) => return Err(self.diagnostic(site, message)),
            }
        }
    }

    /// Steps until it is time for a checkpoint.
    fn take_steps(&mut self, code: &Code) -> Outcome<()> {
        let mut fast = self.fast.take().unwrap_or_default();
        if matches!(self.control, Control::Idle) {
            fast.0.clear();
        }
        let outcome = match self.profile {
            None => self.search::<false>(code, &mut fast),
            Some(_) => self.search::<true>(code, &mut fast),
        };
        self.watch_memory();
        self.fast = Some(fast);
        outcome
    }

    /// A search goes round three cases, delivering, forcing and solving, so they stand in that order.
    #[inline(never)]
    fn search<const WATCHED: bool>(
        &mut self,
        code: &Code,
        fast: &mut (Shortcuts, Registers),
    ) -> Outcome<()> {
        let takes_shortcuts = self.options.shortcuts && self.scheduler.is_none();
        let mut next = self.route(self.control);
        loop {
            if let Next::Deliver(stream) = next {
                self.watch::<WATCHED>(Control::Deliver(stream));
                let control = self.deliver(code, stream, takes_shortcuts);
                let control = control.inspect_err(|_| self.control = Control::Deliver(stream))?;
                next = self.route(control);
            }
            if let Next::Force(stream) = next {
                self.watch::<WATCHED>(Control::Force(stream));
                let control = self.force(stream);
                next = self.route(control);
            }
            if let Next::Other = next {
                next = match self.control {
                    Control::Solve { goal, env, state, context, dead } if takes_shortcuts => {
                        let control =
                            self.run_ahead::<WATCHED>(code, fast, goal, env, state, context, dead);
                        self.route(control)
                    }
                    _ => {
                        self.watch::<WATCHED>(self.control);
                        let control = self.step(code)?;
                        self.route(control)
                    }
                };
            }
            if self.needs_checkpoint() {
                match next {
                    Next::Deliver(stream) => self.control = Control::Deliver(stream),
                    Next::Force(stream) => self.control = Control::Force(stream),
                    Next::Other => {}
                }
                return Ok(());
            }
        }
    }

    #[inline(always)]
    fn route(&mut self, control: Control) -> Next {
        match control {
            Control::Deliver(stream) => Next::Deliver(stream),
            Control::Force(stream) => Next::Force(stream),
            _ => {
                self.control = control;
                Next::Other
            }
        }
    }

    #[inline(never)]
    fn step(&mut self, code: &Code) -> Outcome {
        match self.control {
            Control::Idle => Ok(self.start_form(code)),
            // A profile wants to see each call. The steps are the same either way.
            Control::Evaluate { expr, env } if self.options.shortcuts && self.profile.is_none() => {
                self.evaluate_nested(code, expr, env)
            }
            Control::Evaluate { expr, env } => self.evaluate(code, expr, env),
            Control::Operands { expr, env, from } => self.operands(code, expr, env, from),
            Control::Call { site, base } => self.call(code, site, base as usize),
            Control::Behaviour { site, semantics, term } => {
                self.start_behaviour(code, site, semantics, term)
            }
            Control::Return(value) => self.give(code, value),
            Control::Solve { goal, env, state, context, .. }
            | Control::Interpret { goal, env, state, context } => {
                self.interpret(code, goal, env, state, context)
            }
            Control::Drive { reader, again } => Ok(self.drive(reader, again)),
            Control::Enumerate(turn) => self.enumerate(turn),
            Control::Skim(reader) => self.skim(code, reader),
            Control::Force(_) | Control::Deliver(_) => Ok(self.control),
        }
    }

    fn start_form(&mut self, code: &Code) -> Control {
        let (Form::Define(_, expr) | Form::Show(expr) | Form::Test(expr)) =
            code.program.forms[self.form].node;
        self.evaluator.horizon = 0;
        self.evaluator.stack.push(Continuation::Form);
        Control::Evaluate { expr, env: Heap::EMPTY }
    }

    pub(crate) fn finish_form(&mut self, code: &Code, value: Value, enough: bool) -> Box<Halt> {
        if let Form::Define(global, _) = code.program.forms[self.form].node {
            self.define(global, value);
        }
        self.form += 1;
        Box::new(Halt::Event(Event::Finished { form: self.form - 1, value, enough }, Control::Idle))
    }

    fn set_alarm(&mut self, deadline: Option<Instant>) {
        if self.alarm.as_ref().map(|alarm| alarm.deadline) == deadline {
            return;
        }
        // A new flag, since the old thread may be just about to raise the old one.
        self.guard.alarm = Arc::default();
        self.alarm = deadline.map(|deadline| {
            let (cancel, cancelled) = mpsc::channel();
            let flag = Arc::clone(&self.guard.alarm);
            let wait = move || {
                let _ = cancelled.recv_timeout(deadline.saturating_duration_since(Instant::now()));
                flag.store(true, Relaxed);
            };
            // Without the thread, checkpoints still read the clock.
            let _ = std::thread::Builder::new().stack_size(64 << 10).spawn(wait);
            Alarm { deadline, _cancel: cancel }
        });
    }

    /// An error inside the library is the fault of the user's call into it.
    fn diagnostic(&self, site: Site, message: String) -> Diagnostic {
        let callers =
            self.evaluator.stack.iter().rev().filter_map(|continuation| match *continuation {
                Continuation::Caller(site) | Continuation::Solve { site, .. } => Some(site),
                _ => None,
            });
        let site = [site].into_iter().chain(callers).find(|&site| !self.code.is_library(site));
        let form = self.code.program.forms[self.form].span;
        Diagnostic::new(message, site.map_or(form, |site| self.code.span(site)))
    }
}
