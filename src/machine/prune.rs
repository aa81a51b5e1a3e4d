//! Prune tables, and the frame that lets through the first answer with each key.

use super::stream::Node;
use super::waiter::Waiter;
use super::{Code, Control, Machine, Outcome, Site, Stream};
use crate::eval::Continuation;
use crate::term::{Kind, Value};
use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;
use sentei_ir::{GoalId, PruneKind};
use smallvec::SmallVec;

/// A recursive prune makes a table per call, and most never hold more keys than this.
const FEW: usize = 8;
/// What an index set spends on a key: its entry, its hash and its place in the index.
const BYTES_PER_KEY: usize = 36;

/// Interned keys, in the order in which they were first seen.
#[derive(Clone)]
pub enum Keys {
    Few(SmallVec<[Value; FEW]>),
    Many(Box<IndexSet<Value, FxBuildHasher>>),
}

#[derive(Clone)]
pub struct Table {
    /// The `prune` that made it.
    pub goal: GoalId,
    /// One key per miss.
    pub keys: Keys,
    /// How many answers it has dropped.
    pub hits: u64,
}

impl FromIterator<Value> for Keys {
    fn from_iter<I: IntoIterator<Item = Value>>(keys: I) -> Self {
        let keys: IndexSet<_, _> = keys.into_iter().collect();
        if keys.len() <= FEW {
            Self::Few(keys.into_iter().collect())
        } else {
            Self::Many(Box::new(keys))
        }
    }
}

impl Table {
    pub fn keys(&self) -> impl Iterator<Item = &Value> + Clone {
        let (few, many) = match &self.keys {
            Keys::Few(keys) => (&keys[..], None),
            Keys::Many(keys) => (&[][..], Some(&**keys)),
        };
        few.iter().chain(many.into_iter().flatten())
    }

    pub fn misses(&self) -> u64 {
        match &self.keys {
            Keys::Few(keys) => keys.len() as u64,
            Keys::Many(keys) => keys.len() as u64,
        }
    }

    /// The key of the miss at this position.
    pub fn key(&self, position: usize) -> Option<Value> {
        match &self.keys {
            Keys::Few(keys) => keys.get(position).copied(),
            Keys::Many(keys) => keys.get_index(position).copied(),
        }
    }

    fn memory_usage(&self) -> usize {
        size_of::<Self>()
            + if let Keys::Many(keys) = &self.keys { keys.len() * BYTES_PER_KEY } else { 0 }
    }
}

/// A table lives as long as a frame or a bank names it, which only a full collection can tell.
#[derive(Clone, Default)]
pub struct Tables {
    pub tables: Vec<Option<Table>>,
    vacant: Vec<u32>,
    bytes: usize,
}

impl Tables {
    /// Adds a table after all the others.
    pub fn add(&mut self, table: Table) {
        self.bytes += table.memory_usage();
        self.tables.push(Some(table));
    }

    fn open(&mut self, goal: GoalId) -> u32 {
        let id = self.vacant.pop().unwrap_or_else(|| {
            self.tables.push(None);
            self.tables.len() as u32 - 1
        });
        self.tables[id as usize] = Some(Table { goal, keys: Keys::Few(SmallVec::new()), hits: 0 });
        self.bytes += size_of::<Table>();
        id
    }

    #[inline(always)]
    fn table(&mut self, id: Value) -> &mut Table {
        self.tables[id.id() as usize].as_mut().expect("a frame keeps its table alive")
    }

    pub fn get(&self, id: u32) -> Option<&Table> {
        self.tables.get(id as usize)?.as_ref()
    }

    /// Whether `key` is new to the table.
    #[inline(always)]
    fn insert(&mut self, id: Value, key: Value) -> bool {
        let table = self.table(id);
        let added = match &mut table.keys {
            Keys::Many(keys) => usize::from(keys.insert(key)),
            Keys::Few(keys) if keys.contains(&key) => 0,
            Keys::Few(keys) if keys.len() < FEW => {
                keys.push(key);
                return true;
            }
            Keys::Few(keys) => {
                let mut many = IndexSet::with_capacity_and_hasher(3 * FEW, FxBuildHasher);
                many.extend(keys.iter().copied().chain([key]));
                table.keys = Keys::Many(Box::new(many));
                FEW + 1
            }
        };
        table.hits += u64::from(added == 0);
        self.bytes += added * BYTES_PER_KEY;
        added > 0
    }

    /// Frees every table but these.
    pub fn retain(&mut self, live: &[u32]) {
        let mut old = std::mem::take(&mut self.tables);
        self.tables.resize(live.iter().max().map_or(0, |&last| last as usize + 1), None);
        for &id in live {
            if let Some(table) = old[id as usize].take() {
                self.tables[id as usize] = Some(table);
            }
        }
        let ids = (0..self.tables.len() as u32).rev();
        self.vacant = ids.filter(|&id| self.tables[id as usize].is_none()).collect();
        self.bytes = self.tables.iter().flatten().map(Table::memory_usage).sum();
    }

    pub fn memory_usage(&self) -> usize {
        self.bytes
    }

    /// Shows `visit` every key. Keys are interned, so they stay as they are.
    pub fn for_each_key(&self, visit: impl FnMut(Value)) {
        self.tables.iter().flatten().flat_map(Table::keys).copied().for_each(visit);
    }
}

impl Machine {
    pub(super) fn push_prune(&mut self, goal: GoalId, kind: PruneKind, key: Value) {
        let shared = |(_, waiter): (usize, &Waiter)| match *waiter {
            Waiter::Shared { frame } => Some(self.store.heap.field(frame, 1)),
            _ => None,
        };
        let inherited =
            if kind == PruneKind::Shared { self.enclosing().find_map(shared) } else { None };
        let table = inherited.unwrap_or_else(|| Value::from_id(self.tables.open(goal)));
        if kind == PruneKind::Shared && inherited.is_none() {
            let frame = self.store.heap.fixed(Kind::Prune, [Value::NULL, table, key]);
            self.wait(Waiter::Shared { frame });
        }
        self.frames = self.store.heap.fixed(Kind::Prune, [self.frames, table, key]);
        if let Some(&Waiter::Task { bank, .. } | &Waiter::Step { bank, .. }) =
            self.waiters.last().map(|waiting| &waiting.waiter)
        {
            self.banks[bank].table.get_or_insert(table.id());
        }
    }

    /// Computes an answer's key, for the prune frame that is first among the frames.
    pub(super) fn find_key(&mut self, code: &Code, answer: Stream, frame: Value) -> Outcome {
        let [_, table, key] = self.store.heap.first(frame);
        let site = Site::Goal(self.tables.table(table).goal);
        let mut state = *self.streams.parts(answer).0;
        let then = Continuation::Key { answer };
        self.evaluator.horizon = state.next;
        if !self.store.heap.is(key, Kind::Key) {
            let argument = self.store.state_as_value(&mut state);
            return Ok(self.call_then(site, key, &[argument], then));
        }
        let [term, function] = self.store.heap.first(key);
        if code.has_direct_rules(&self.store, function) {
            let observed = self.observe(code, site, function, &state, term)?;
            let (next, survived) = self.pass_prune(
                answer,
                observed.as_ref().map_or(self.skip_prune, |observed| observed.row),
            );
            // A survivor will be an operand of later candidates, which then find its behaviour at once.
            if survived
                && let Some(interned) =
                    observed.and_then(|observed| observed.intern(&mut self.store))
            {
                self.shorten(answer, term, interned);
            }
            return Ok(next);
        }
        let Some(term) = self.ground_term(&state, term) else {
            return Ok(self.pass_prune(answer, self.skip_prune).0);
        };
        if self.store.heap.is(function, Kind::Semantics) {
            self.evaluator.stack.push(then);
            return Ok(Control::Behaviour {
                site,
                semantics: function,
                term: self.store.identity(term),
            });
        }
        Ok(self.call_then(site, function, &[term], then))
    }

    fn shorten(&mut self, answer: Stream, term: Value, interned: Value) {
        self.streams.nodes.touch(answer.index());
        if let Node::Answer { state, .. } = &mut self.streams.nodes[answer.index()].node
            && term.is_variable()
        {
            self.store.shorten(state, term, interned);
        }
    }

    /// prune(a : s) = a : prune(s) if a's key is new, and otherwise prune(s). Also says which.
    #[inline(always)]
    pub(crate) fn pass_prune(&mut self, answer: Stream, key: Value) -> (Control, bool) {
        self.steps += 1;
        let frame = self.frames;
        let [next, table] = self.store.heap.first(frame);
        let is_new = key == self.skip_prune || self.tables.insert(table, key);
        self.watch_prune(answer, is_new);
        if !is_new {
            return (Control::Deliver(self.streams.take_answer(answer).2), false);
        }
        let rest = *self.streams.rest(answer);
        self.frames = next;
        if !rest.is_barren() {
            let frame = self.relink(frame, Value::NULL);
            if rest.is_answer() {
                *self.streams.rest(answer) = Stream::EMPTY;
                self.wait(Waiter::Rest(answer));
                self.frames = frame;
                return (Control::Deliver(rest), true);
            }
            self.attach(rest, frame);
        }
        (Control::Deliver(answer), true)
    }
}
