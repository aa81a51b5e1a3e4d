//! Streams as data.
//!
//! A stream is empty, an answer and the rest, or a suspension. Each has one owner, so forcing
//! updates it in place. Two things that are closures elsewhere take no node here: idle steps are
//! a count in the handle, and the goals that wait for a suspension's answers are a list of frames
//! beside it, which a step does not have to walk through.

use super::arena::Arena;
use super::fast::Clauses;
use super::weighted::{Cell, HeapId};
use crate::term::{State, Trace, Value};
use sentei_ir::{GoalId, Merge};

/// Whether the consumer of a goal's stream looks at weights.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Context {
    /// No: every answer must have weight 1.
    Plain,
    /// Yes, as the paper's weighted streams do.
    Weighted,
    /// Yes, but it is a best-first bank, whose agenda keeps the weights in place of the streams.
    Agenda,
}

/// A handle on a stream.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Stream(
    /// From the lowest bit: two bits of kind, thirty of index, and the count of idle steps.
    u64,
);

impl Stream {
    pub const EMPTY: Self = Self(0);
    const FORK: u64 = 1;
    const SUSPENDED: u64 = 2;
    const ANSWER: u64 = 3;
    const IDLE: u64 = 1 << 32;
    /// Idle steps are not gathered past this, which leaves room to add to them.
    pub(super) const MOST_IDLE: u32 = 1 << 30;
    const INDEX_LIMIT: usize = 1 << 30;

    #[inline(always)]
    fn new(kind: u64, index: usize) -> Self {
        Self((index as u64) << 2 | kind)
    }

    #[inline(always)]
    pub fn index(self) -> usize {
        (self.0 as u32 >> 2) as usize
    }

    /// How many times forcing it does nothing, before it is the stream that it points to.
    #[inline(always)]
    pub fn idle_steps(self) -> u32 {
        (self.0 >> 32) as u32
    }

    /// Those idle steps of a suspension that leave it a suspension.
    #[inline(always)]
    pub(super) fn spare_steps(self) -> u32 {
        self.idle_steps() - u32::from(self.is_barren())
    }

    /// What forcing it this many times gives, if it has that many idle steps.
    #[inline(always)]
    pub(super) fn sooner(self, steps: u32) -> Self {
        Self(self.0 - u64::from(steps) * Self::IDLE)
    }

    /// The suspension that gives this stream after that many steps. This must not be an answer.
    #[inline(always)]
    pub fn later(self, steps: u32) -> Self {
        Self(self.0 + u64::from(steps) * Self::IDLE)
    }

    #[inline(always)]
    pub fn is_answer(self) -> bool {
        self.0 & 3 == Self::ANSWER
    }

    #[inline(always)]
    pub fn is_fork(self) -> bool {
        self.0 & 3 == Self::FORK
    }

    #[inline(always)]
    pub(super) fn is_ready_fork(self) -> bool {
        self.is_fork() && self.idle_steps() == 0
    }

    #[inline(always)]
    pub fn is_ready_node(self) -> bool {
        self.0 & 3 == Self::SUSPENDED && self.idle_steps() == 0
    }

    /// Whether it is empty, at once or after some idle steps.
    #[inline(always)]
    pub fn is_barren(self) -> bool {
        self.0 & 3 == 0
    }
}

/// The suspended merge of two streams. Forcing it forces `next`, and then the two change places.
#[derive(Clone, Copy, Debug)]
pub struct Fork {
    /// A suspension.
    pub next: Stream,
    /// A suspension or, unless the rule is the standard one, an answer.
    pub other: Stream,
    pub frames: Value,
    pub rule: Merge,
}

/// An answer, or any suspension but a fork. Each comment says what forcing it does.
#[derive(Clone, Copy, Debug)]
pub enum Node {
    Vacant,
    Answer {
        state: State,
        weight: f64,
        rest: Stream,
    },
    /// Solves the goal.
    Goal {
        goal: GoalId,
        env: Value,
        state: State,
        context: Context,
    },
    /// Solves a standard disjunction, some of whose clauses are known to fail.
    Clauses {
        goal: GoalId,
        env: Value,
        state: State,
        dead: Clauses,
    },
    /// Gives one answer.
    Succeed(State),
    /// Gives the stream.
    Ready(Stream),
    /// Merges the two streams by the fair rule.
    Fair(Stream, Stream),
    /// Tries `item` against the elements of `list`, up to the first that unifies.
    Member {
        item: Value,
        list: Value,
        state: State,
    },
    /// Forces the test of an `IfThenElse`.
    Test {
        inner: Stream,
        goal: GoalId,
        env: Value,
        state: State,
    },
    /// Forces a stream whose first answer is all that is wanted.
    Once(Stream),
    /// Forces a stream, within which `prune/shared` uses the table of this frame.
    Shared {
        inner: Stream,
        frame: Value,
    },
    /// Forces a weighted stream for a consumer that ignores weights.
    Unweigh(Stream),
    /// Forces a stream whose weights are multiplied by `factor`.
    Scale {
        inner: Stream,
        factor: f64,
        ceiling: f64,
    },
    /// Forces the stream with the highest ceiling.
    Heap(HeapId),
    /// Unifies `arguments` with a bank's answer at `position`, once there is one.
    Replay {
        bank: u32,
        arguments: Value,
        state: State,
        position: u32,
        context: Context,
    },
    /// Passes one step of the paper's weighted bank: the one at `offset` in the entry at `position`.
    Retrace {
        bank: u32,
        arguments: Value,
        state: State,
        position: u32,
        offset: u32,
    },
}

/// A node, and the frames that its answers pass through.
#[derive(Clone, Copy, Debug)]
pub struct Framed {
    pub node: Node,
    pub frames: Value,
}

const _: () = assert!(size_of::<Fork>() == 24 && size_of::<Framed>() <= 40);

impl Default for Fork {
    fn default() -> Self {
        Self {
            next: Stream::EMPTY,
            other: Stream::EMPTY,
            frames: Value::NULL,
            rule: Merge::Standard,
        }
    }
}

impl Default for Framed {
    fn default() -> Self {
        Self { node: Node::Vacant, frames: Value::NULL }
    }
}

impl Trace for Fork {
    fn trace(&mut self, visit: &mut impl FnMut(&mut Value)) {
        visit(&mut self.frames);
    }
}

impl Trace for Framed {
    #[inline(always)]
    fn trace(&mut self, visit: &mut impl FnMut(&mut Value)) {
        visit(&mut self.frames);
        match &mut self.node {
            Node::Answer { state, .. } | Node::Succeed(state) => state.trace(visit),
            Node::Goal { env: value, state, .. }
            | Node::Clauses { env: value, state, .. }
            | Node::Test { env: value, state, .. }
            | Node::Replay { arguments: value, state, .. }
            | Node::Retrace { arguments: value, state, .. } => {
                visit(value);
                state.trace(visit);
            }
            Node::Member { item, list, state } => {
                visit(item);
                visit(list);
                state.trace(visit);
            }
            Node::Shared { frame, .. } => visit(frame),
            Node::Vacant
            | Node::Ready(_)
            | Node::Fair(..)
            | Node::Once(_)
            | Node::Unweigh(_)
            | Node::Scale { .. }
            | Node::Heap(_) => {}
        }
    }
}

#[derive(Clone, Default)]
pub struct Streams {
    pub forks: Arena<Fork>,
    pub nodes: Arena<Framed>,
    /// The cells of every weighted heap.
    pub cells: Arena<Cell>,
    /// Counts insertions into heaps, to break ties under the standard schedule.
    pub clock: u32,
}

impl Streams {
    #[inline(always)]
    pub fn answer(&mut self, state: State, weight: f64, rest: Stream) -> Stream {
        let node = Node::Answer { state, weight, rest };
        Stream::new(Stream::ANSWER, self.suspend(node).index())
    }

    /// The parts of a stream that is known to be an answer. The state may only be read.
    #[inline(always)]
    pub fn parts(&mut self, answer: Stream) -> (&State, &mut f64, &mut Stream) {
        match &mut self.nodes[answer.index()].node {
            Node::Answer { state, weight, rest } => (state, weight, rest),
            _ => unreachable!("the stream is not an answer"),
        }
    }

    #[inline(always)]
    pub fn rest(&mut self, answer: Stream) -> &mut Stream {
        self.parts(answer).2
    }

    /// Frees an answer, and gives its parts.
    #[inline(always)]
    pub fn take_answer(&mut self, answer: Stream) -> (State, f64, Stream) {
        let (&state, &mut weight, &mut rest) = self.parts(answer);
        self.nodes.remove(answer.index());
        (state, weight, rest)
    }

    #[inline(always)]
    pub fn suspend(&mut self, node: Node) -> Stream {
        self.suspend_framed(node, Value::NULL)
    }

    #[inline(always)]
    pub fn suspend_framed(&mut self, node: Node, frames: Value) -> Stream {
        let index = self.nodes.insert(Framed { node, frames });
        self.nodes.touch(index);
        Stream::new(Stream::SUSPENDED, index)
    }

    #[inline(always)]
    pub fn fork(&mut self, rule: Merge, next: Stream, other: Stream) -> Stream {
        Stream::new(
            Stream::FORK,
            self.forks.insert(Fork { next, other, frames: Value::NULL, rule }),
        )
    }

    /// The frames of a suspension that is not barren, to be changed.
    #[inline(always)]
    pub fn frames_mut(&mut self, stream: Stream) -> &mut Value {
        if stream.is_fork() {
            self.forks.touch(stream.index());
            &mut self.forks[stream.index()].frames
        } else {
            self.nodes.touch(stream.index());
            &mut self.nodes[stream.index()].frames
        }
    }

    /// Frees a stream that nobody will read.
    pub fn release(&mut self, stream: Stream) {
        let mut pending = vec![stream];
        while let Some(stream) = pending.pop() {
            if stream.is_fork() {
                let fork = self.forks.remove(stream.index());
                pending.extend([fork.next, fork.other]);
            } else if !stream.is_barren() {
                match self.nodes.remove(stream.index()).node {
                    Node::Answer { rest: inner, .. }
                    | Node::Ready(inner)
                    | Node::Test { inner, .. }
                    | Node::Once(inner)
                    | Node::Shared { inner, .. }
                    | Node::Unweigh(inner)
                    | Node::Scale { inner, .. } => pending.push(inner),
                    Node::Fair(first, second) => pending.extend([first, second]),
                    Node::Heap(heap) => self.dismantle(heap, &mut pending),
                    _ => {}
                }
            }
        }
    }

    pub fn trace_since_last(&mut self, all: bool, visit: &mut impl FnMut(&mut Value)) {
        self.nodes.trace_since_last(all, visit);
        self.forks.trace_since_last(all, visit);
    }

    /// Whether a handle is close to running out of bits.
    pub fn is_full(&self) -> bool {
        self.forks.places().max(self.nodes.places()) > Stream::INDEX_LIMIT / 8 * 7
    }

    pub fn memory_usage(&self) -> usize {
        self.forks.memory_usage() + self.nodes.memory_usage() + self.cells.memory_usage()
    }
}
