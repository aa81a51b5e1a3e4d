//! Checkpoints: where garbage is collected, memory is measured and limits are enforced.

use super::{Bounds, Machine};
use crate::eval::Limit;
use crate::term::{Trace, Value};
use std::time::Instant;

/// Steps between checkpoints. Memory outside the heap can grow unseen for this long.
const INTERVAL: u64 = 1 << 13;
/// Words allocated between young collections: few enough to stay in a core's own cache.
const NURSERY: usize = 1 << 17;
/// No full collection happens below this many bytes.
const SMALL: usize = 8 << 20;
/// The heap stops well short of what a value can address, as a step may allocate a lot.
const HEAP_LIMIT: usize = Value::INDEX_LIMIT / 2;

#[derive(Default)]
pub(super) struct Pacing {
    /// The step count, and the heap size in words, at which the next checkpoint is due.
    steps: u64,
    words: usize,
    /// The step count at which the run must stop.
    last_step: u64,
    /// Collectable bytes that survived the last full collection.
    survived: usize,
    /// The most that compiled banks have held in terms since then. A collection would copy them all.
    terms: usize,
    /// Whether the last full collection freed little, so that the next can wait longer.
    mostly_live: bool,
    /// How long the last full collection took for each byte that survived it.
    seconds_per_byte: f64,
    peak: usize,
}

impl Machine {
    #[inline(always)]
    pub(crate) fn needs_checkpoint(&self) -> bool {
        (self.steps >= self.pacing.steps)
            | (self.store.heap.words() >= self.pacing.words)
            | self.guard.is_signalled()
    }

    /// For work that takes many steps at once.
    pub(super) fn steps_left(&self) -> u64 {
        self.pacing.last_step.saturating_sub(self.steps)
    }

    /// Collects if that is due, and says which limit has been reached, if any.
    pub(super) fn checkpoint(&mut self, bounds: Bounds) -> Option<Limit> {
        if let Some(limit) = self.guard.signal() {
            return Some(limit);
        }
        if bounds.deadline.is_some_and(|deadline| Instant::now() >= deadline) {
            return Some(Limit::Time);
        }
        if bounds.steps.is_some_and(|limit| self.steps >= limit) {
            return Some(Limit::Steps);
        }
        let limit = bounds.memory.unwrap_or(usize::MAX);
        let wanted = std::mem::take(&mut self.guard.refused);
        self.pacing.peak = self.peak_memory();
        if self.options.collect_always {
            self.collect(self.steps.is_multiple_of(3));
        } else if self.store.heap.young_words() >= self.nursery() {
            self.collect(false);
        }
        let terms = self.banks.groups.iter().map(|group| group.promoted_bytes()).sum();
        self.pacing.terms = self.pacing.terms.max(terms);
        let growth = if self.pacing.mostly_live { 3 } else { 2 };
        let is_tight = |machine: &Self, limit: usize| {
            machine.memory_usage().saturating_add(wanted) > limit || machine.is_out_of_handles()
        };
        if is_tight(self, limit) {
            // Close to the limit, going on would mean collecting after every few steps.
            if self.collectable() > self.pacing.survived + self.pacing.survived / 16 || wanted > 0 {
                self.collect(true);
            }
            if is_tight(self, limit - limit / 16) {
                return Some(Limit::Memory);
            }
        } else if self.collectable()
            > SMALL.max(growth * self.pacing.survived.max(self.pacing.terms))
            && self.has_time_to_collect(bounds.deadline)
        {
            self.collect(true);
        }
        self.guard.room = limit.saturating_sub(self.memory_usage());
        let interval = if self.options.collect_always { 0 } else { INTERVAL };
        self.pacing.last_step = bounds.steps.unwrap_or(u64::MAX);
        self.pacing.steps = (self.steps + interval).min(self.pacing.last_step);
        self.pacing.words =
            self.store.heap.words() - self.store.heap.young_words() + self.nursery();
        None
    }

    /// A collection cannot be stopped, so one that may run past the deadline is left out.
    fn has_time_to_collect(&self, deadline: Option<Instant>) -> bool {
        const MARGIN: f64 = 1.5;
        let longest = MARGIN * self.pacing.seconds_per_byte * self.collectable() as f64;
        deadline.is_none_or(|deadline| {
            deadline.saturating_duration_since(Instant::now()).as_secs_f64() > longest
        })
    }

    /// Every young collection reads all the stacks, so deep ones make collections rarer.
    fn nursery(&self) -> usize {
        let roots = self.evaluator.stack.len() + self.evaluator.values.len() + self.waiters.len();
        NURSERY.max(4 * (roots + self.globals.len() + self.store.pin_count()))
    }

    pub(crate) fn is_out_of_handles(&self) -> bool {
        self.store.heap.words() > HEAP_LIMIT
            || self.store.interner.is_full()
            || self.streams.is_full()
    }

    /// Bytes in the structures that only a full collection can shrink.
    fn collectable(&self) -> usize {
        self.store.heap.words() * size_of::<Value>()
            + self.store.interner.memory_usage()
            + self.tables.memory_usage()
    }

    /// Bytes in use, with an allowance for the copy that a full collection makes of the heap.
    pub fn memory_usage(&self) -> usize {
        self.collectable()
            + self.store.heap.words() * size_of::<Value>()
            + self.streams.memory_usage()
            + self.banks.memory_usage()
            + size_of_val(&*self.evaluator.stack)
            + size_of_val(&*self.evaluator.values)
            + size_of_val(&*self.waiters)
            + self.queries.len() * size_of::<super::query::Query>()
            + self.queries.last().map_or(0, |query| size_of_val(&*query.answers))
    }

    /// The most that [`Machine::memory_usage`] has been since [`Machine::reset_peak_memory`].
    pub fn peak_memory(&self) -> usize {
        self.pacing.peak.max(self.memory_usage())
    }

    pub fn reset_peak_memory(&mut self) {
        self.pacing.peak = 0;
    }

    /// Ends the loading of a snapshot. It had no garbage, so no collection is due.
    pub(crate) fn finish_loading(&mut self, peak: usize) {
        self.store.heap.promote();
        self.pacing = Pacing { peak, survived: self.collectable(), ..Pacing::default() };
        self.was_loaded = true;
    }

    /// A young collection skips the roots that cannot have changed since the last one.
    pub(crate) fn collect(&mut self, full: bool) {
        let (before, started) = (self.collectable(), full.then(Instant::now));
        let mut collector = self.store.collector(full);
        let visit = &mut |value: &mut Value| collector.root(value);
        self.control.trace(visit);
        self.evaluator.trace(visit);
        visit(&mut self.frames);
        self.globals.iter_mut().for_each(&mut *visit);
        self.waiters.iter_mut().for_each(|waiting| waiting.trace(visit));
        self.queries.iter_mut().for_each(|query| query.trace_since_last(full, visit));
        self.streams.trace_since_last(full, visit);
        self.banks.trace_since_last(full, visit);
        if full {
            self.code.constants.iter().for_each(|&(mut constant)| visit(&mut constant));
            // Keys are traced before it is known which tables are dead, so they outlive them once.
            self.tables.for_each_key(|mut key| visit(&mut key));
        }
        if let Some(mut live_tables) = collector.finish() {
            live_tables.extend(self.banks.banks.values().filter_map(|bank| bank.table));
            self.tables.retain(&live_tables);
            self.calls.clear();
            (self.pacing.survived, self.pacing.terms) = (self.collectable(), 0);
            let seconds = started.map_or(0.0, |started| started.elapsed().as_secs_f64());
            self.pacing.seconds_per_byte = seconds / self.pacing.survived.max(SMALL) as f64;
            self.pacing.mostly_live = self.pacing.survived > before / 3 * 2;
        }
    }
}
