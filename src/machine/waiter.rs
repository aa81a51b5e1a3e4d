//! Waiters: the operations that are part-way through, each waiting for a stream.

use super::compiled::Turn;
use super::weighted::HeapId;
use super::{Context, Machine, Stream};
use crate::term::{State, Trace, Value};
use sentei_ir::{GoalId, Merge};

/// Each comment says what the awaited stream is.
#[derive(Clone, Copy, Debug)]
pub enum Waiter {
    /// The stream of the innermost query.
    Query,
    /// The first branch of a disjunction. The second is yet to be solved.
    Branch { rule: Merge, goal: GoalId, env: Value, state: State, context: Context },
    /// A goal's stream on one answer. The answers in `rest` are yet to pass through `frame`.
    Bind { rule: Merge, frame: Value, rest: Stream },
    /// The first operand of a merge.
    Before { rule: Merge, second: Stream },
    /// The second operand of a merge.
    After { rule: Merge, first: Stream },
    /// The rest of this answer.
    Rest(Stream),
    /// The test of this `IfThenElse`.
    Test { goal: GoalId, env: Value, state: State },
    /// A stream whose first answer is all that is wanted.
    Once,
    /// A stream within which `prune/shared` uses the table of this frame.
    Shared { frame: Value },
    /// A weighted stream for a consumer that ignores weights.
    Unweigh,
    /// A stream whose weights are to be multiplied.
    Scale(f64),
    /// What became of the top of a heap. These are the others.
    Heap(HeapId),
    /// What became of a task of a bank, which runs for `reader`'s sake and has `fuel` steps left.
    Task { bank: u32, reader: Stream, fuel: u32 },
    /// The next step of the paper's weighted bank, which `reader` wants.
    Step { bank: u32, reader: Stream },
    /// What the side conditions and the key leave of a compiled bank's candidate.
    Trial { turn: Turn, nonterminal: u32 },
}

/// A waiter, and the consumer of its own result.
#[derive(Clone, Copy, Debug)]
pub struct Waiting {
    pub waiter: Waiter,
    pub frames: Value,
    pub floor: u32,
}

impl Trace for Waiting {
    fn trace(&mut self, visit: &mut impl FnMut(&mut Value)) {
        visit(&mut self.frames);
        match &mut self.waiter {
            Waiter::Branch { env, state, .. } | Waiter::Test { env, state, .. } => {
                visit(env);
                state.trace(visit);
            }
            Waiter::Bind { frame, .. } | Waiter::Shared { frame } => visit(frame),
            _ => {}
        }
    }
}

impl Machine {
    /// Makes `waiter` the consumer of the next stream.
    #[inline(always)]
    pub(super) fn wait(&mut self, waiter: Waiter) {
        let frames = std::mem::replace(&mut self.frames, Value::NULL);
        self.waiters.push(Waiting { waiter, frames, floor: self.floor as u32 });
        self.floor = self.path.len();
    }

    /// The innermost waiter, whose own consumer becomes the current one.
    #[inline(always)]
    pub(super) fn pop_waiter(&mut self) -> Waiter {
        let waiting = self.waiters.pop().expect("a query is at the bottom of the waiters");
        (self.frames, self.floor) = (waiting.frames, waiting.floor as usize);
        waiting.waiter
    }

    /// The waiters of the innermost query or bank task, innermost first, and then its own.
    pub(super) fn enclosing(&self) -> impl Iterator<Item = (usize, &Waiter)> {
        let mut inside = true;
        let waiters = self.waiters.iter().map(|waiting| &waiting.waiter).enumerate().rev();
        waiters.take_while(move |(_, waiter)| {
            let is_last =
                matches!(waiter, Waiter::Query | Waiter::Task { .. } | Waiter::Step { .. });
            std::mem::replace(&mut inside, !is_last)
        })
    }
}
