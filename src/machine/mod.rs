//! The stepping machine: it runs a program's forms, and can stop after any step.
//!
//! To drive it: append code through [`Machine::program_mut`], then call [`Machine::run`] until it
//! returns [`Event::Idle`]. After [`Event::Stopped`], another call goes on where it left off.
//!
//! To read it: `stream` has the data. `solve` turns a goal into a stream, `force` makes a
//! suspension take its step, and `deliver` has the merge rules by which a stream reaches its
//! consumer. `control` is the loop around them. `fast` holds shortcuts that change no answer.

mod arena;
pub(crate) mod bank;
mod code;
pub(crate) mod compiled;
mod control;
mod deliver;
mod fast;
mod force;
pub(crate) mod frames;
mod leave;
mod memory;
pub(crate) mod prune;
pub(crate) mod query;
mod solve;
pub(crate) mod stream;
pub(crate) mod waiter;
pub(crate) mod weighted;

pub(crate) use code::{Code, Site};
pub(crate) use control::{Control, Halt, Outcome};
pub(crate) use stream::{Context, Stream};

use crate::eval::{CallCache, Evaluator, Guard, Limit, Native};
use crate::inspect::Profile;
use crate::term::{Kind, Store, Value};
use sentei_ir::{GlobalId, Id, Program};
use std::sync::Arc;

use std::time::Instant;

/// Switches that change how a search runs, but not what it finds.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Options {
    /// Whether grammar-shaped banks are compiled.
    pub compile: bool,
    /// How many threads a compiled bank may use.
    pub threads: usize,
    /// Whether the banks of top-level queries outlive them.
    pub keep_banks: bool,
    /// Whether the machine takes its shortcuts. They change step counts.
    pub shortcuts: bool,
    /// Whether to collect garbage after every step, to show up lost roots.
    pub collect_always: bool,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            compile: true,
            threads: 1,
            keep_banks: false,
            shortcuts: true,
            collect_always: false,
        }
    }
}

/// When [`Machine::run`] must stop.
#[derive(Clone, Copy, Debug, Default)]
pub struct Bounds {
    /// A value of [`Machine::steps`].
    pub steps: Option<u64>,
    pub deadline: Option<Instant>,
    /// A value of [`Machine::memory_usage`].
    pub memory: Option<usize>,
}

/// Why [`Machine::run`] returned.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Event {
    /// The current form is a query, and [`Machine::answers`] has a new one. This is reported only
    /// if [`Machine::report_answers`] is set.
    Answer {
        /// Whether it is a list of a term and its constraints.
        constrained: bool,
    },
    /// The form at this index ended. `value` is valid until the next run.
    Finished {
        form: usize,
        value: Value,
        /// Whether the form is a query that ended because it had as many answers as it asked for.
        enough: bool,
    },
    Stopped(Limit),
    /// Every form has run.
    Idle,
}

/// Decides, at a merge of two suspensions, whether to pass over the one whose turn it is.
pub type Scheduler = Box<dyn FnMut() -> bool + Send>;

pub struct Machine {
    pub store: Store,
    pub options: Options,
    pub report_answers: bool,
    pub scheduler: Option<Scheduler>,
    /// Units of work done so far. The count does not depend on where a run was stopped.
    pub steps: u64,
    /// The index of the form that is running, or that runs next.
    pub form: usize,

    pub(crate) code: Arc<Code>,
    pub(crate) globals: Vec<Value>,
    /// The host's functions, each with its global. A snapshot brings none of their code.
    pub(crate) natives: Vec<(GlobalId, Option<Native>)>,
    pub(crate) skip_prune: Value,

    /// What happens next.
    pub(crate) control: Control,
    pub(crate) evaluator: Evaluator,
    pub(crate) streams: stream::Streams,
    /// The consumer of the stream being computed, from the inside out: these frames, then each
    /// merge on the `path` from its end down to `floor`, then the last of the `waiters`.
    pub(crate) frames: Value,
    pub(crate) path: Vec<Stream>,
    pub(crate) floor: usize,
    pub(crate) waiters: Vec<waiter::Waiting>,
    pub(crate) queries: Vec<query::Query>,
    pub(crate) tables: prune::Tables,
    pub(crate) banks: bank::Banks,

    fast: Option<Box<(fast::Shortcuts, fast::Registers)>>,
    pub(crate) calls: CallCache,
    pub(crate) guard: Guard,
    /// Counters for statistics, if they are wanted. No `watch` method does anything without them.
    pub(crate) profile: Option<Box<Profile>>,
    was_loaded: bool,
    pacing: memory::Pacing,
    alarm: Option<control::Alarm>,
}

impl Machine {
    pub fn new(program: Program) -> Self {
        let mut store = Store::default();
        Self {
            skip_prune: store.interner.symbol("skip-prune"),
            store,
            options: Options::default(),
            report_answers: false,
            scheduler: None,
            steps: 0,
            form: 0,
            code: Arc::new(Code::new(program)),
            globals: Vec::new(),
            natives: Vec::new(),
            control: Control::Idle,
            evaluator: Evaluator::default(),
            streams: stream::Streams::default(),
            frames: Value::NULL,
            path: Vec::new(),
            floor: 0,
            waiters: Vec::new(),
            queries: Vec::new(),
            tables: prune::Tables::default(),
            banks: bank::Banks::default(),
            fast: None,
            calls: CallCache::default(),
            guard: Guard::default(),
            profile: None,
            was_loaded: false,
            pacing: memory::Pacing::default(),
            alarm: None,
        }
    }

    pub fn program(&self) -> &Program {
        &self.code.program
    }

    /// The program, which may only be appended to.
    pub fn program_mut(&mut self) -> &mut Program {
        &mut Arc::make_mut(&mut self.code).program
    }

    /// Prepares whatever was appended to the program since the last run.
    pub(crate) fn link(&mut self) {
        if !self.code.is_linked() {
            Arc::make_mut(&mut self.code).link(&mut self.store);
        }
        if !self.is_busy() && !self.code.is_surveyed() {
            Arc::make_mut(&mut self.code).survey();
        }
        self.globals.resize(self.code.program.globals.len(), Value::NONE);
    }

    /// Makes a function of the host's the value of a global.
    pub fn define_native(&mut self, global: GlobalId, native: Native) {
        self.link();
        if self.natives.iter().any(|(known, code)| *known == global && code.is_none()) {
            // This is the function that a snapshot was saved with, so nothing is out of date.
            let saved = self.natives.iter_mut().filter(|(known, _)| *known == global);
            return saved.for_each(|(_, code)| *code = Some(Arc::clone(&native)));
        }
        let index = Value::from_id(self.natives.len() as u32);
        self.natives.push((global, Some(native)));
        let value = self.store.heap.object(Kind::Native, &[index]);
        self.define(global, value);
    }

    fn define(&mut self, global: GlobalId, value: Value) {
        if std::mem::replace(&mut self.globals[global.index()], value) != Value::NONE {
            // Whatever was computed from the old value is out of date.
            self.calls.clear();
            self.store.interner.forget_notes();
            // The host can define a function in mid-search, and that query keeps its banks.
            if self.queries.is_empty() {
                self.watch_closing(0);
                self.banks = bank::Banks::default();
            }
        }
    }

    /// Whether a form has started and not ended.
    pub fn is_busy(&self) -> bool {
        !matches!(self.control, Control::Idle)
    }

    /// Drops the form that is running, if any, and every later one. Definitions stay.
    pub fn abandon(&mut self) {
        if self.is_busy() {
            self.watch_closing(0);
            self.banks = bank::Banks::default();
        }
        self.form = self.code.program.forms.len();
        self.control = Control::Idle;
        self.evaluator = Evaluator { serial: self.evaluator.serial, ..Evaluator::default() };
        (self.frames, self.floor) = (Value::NULL, 0);
        (self.path, self.waiters, self.queries) = Default::default();
        if self.banks.is_empty() {
            self.streams = stream::Streams::default();
        }
    }
}
