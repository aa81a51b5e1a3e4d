//! Frames: what a stream's answers pass through, as a persistent list in the heap.
//!
//! `bind` and `prune` leave a suspension a suspension and an empty stream empty. So they need no
//! node of their own: they are frames beside a suspension, and only an answer ever visits them.

use super::{Context, Machine, Stream};
use crate::term::{Kind, Value};
use sentei_ir::{GoalId, Merge};

/// How a bind frame merges the streams of its goal, and in which context it runs the goal.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Mode {
    Standard,
    Micro,
    Fair,
    Weighted,
    /// A weighted conjunction in [`Context::Agenda`], where only fairness is left to the streams.
    Agenda,
}

impl Mode {
    #[inline(always)]
    pub fn of(rule: Merge, context: Context) -> Self {
        match rule {
            Merge::Standard => Self::Standard,
            Merge::Micro => Self::Micro,
            Merge::Fair => Self::Fair,
            Merge::Weighted if context == Context::Agenda => Self::Agenda,
            Merge::Weighted => Self::Weighted,
        }
    }

    #[inline(always)]
    pub fn rule(self) -> Merge {
        match self {
            Self::Standard | Self::Agenda => Merge::Standard,
            Self::Micro => Merge::Micro,
            Self::Fair => Merge::Fair,
            Self::Weighted => Merge::Weighted,
        }
    }

    #[inline(always)]
    pub fn context(self) -> Context {
        match self {
            Self::Weighted => Context::Weighted,
            Self::Agenda => Context::Agenda,
            _ => Context::Plain,
        }
    }

    /// The second field of a bind frame.
    #[inline(always)]
    pub fn pack(self, goal: GoalId) -> Value {
        Value::from_id(goal.0 << 3 | self as u32)
    }

    #[inline(always)]
    pub fn unpack(field: Value) -> (Self, GoalId) {
        let mode = match field.id() & 7 {
            0 => Self::Standard,
            1 => Self::Micro,
            2 => Self::Fair,
            3 => Self::Weighted,
            _ => Self::Agenda,
        };
        (mode, GoalId(field.id() >> 3))
    }
}

impl Machine {
    #[inline(always)]
    pub(super) fn push_bind(&mut self, mode: Mode, goal: GoalId, env: Value) {
        self.frames = self.store.heap.fixed(Kind::Bind, [self.frames, mode.pack(goal), env]);
    }

    /// The frames of `inner`, and then those of `outer`.
    #[inline(always)]
    pub(super) fn join(&mut self, inner: Value, outer: Value) -> Value {
        match (inner, outer) {
            (Value::NULL, frames) | (frames, Value::NULL) => frames,
            _ => self.store.heap.fixed(Kind::Join, [inner, outer]),
        }
    }

    /// Makes the answers of a suspension pass through `frames` too.
    #[inline(always)]
    pub(super) fn attach(&mut self, stream: Stream, frames: Value) {
        if frames != Value::NULL && !stream.is_barren() {
            let own = *self.streams.frames_mut(stream);
            *self.streams.frames_mut(stream) = self.join(own, frames);
        }
    }

    /// The first of the current frames, which must not be empty. Its `next` field is the others.
    #[inline(always)]
    pub(super) fn first_frame(&mut self) -> Value {
        if self.store.heap.is(self.frames, Kind::Join) {
            self.unjoin();
        }
        self.frames
    }

    fn unjoin(&mut self) {
        let (mut inner, mut outer) = (self.frames, Value::NULL);
        while self.store.heap.is(inner, Kind::Join) {
            let [first, second] = self.store.heap.first(inner);
            (inner, outer) = (first, self.join(second, outer));
        }
        let next = self.join(self.store.heap.field(inner, 0), outer);
        self.frames = self.relink(inner, next);
    }

    /// The same frame, followed by `next`.
    #[inline(always)]
    pub(super) fn relink(&mut self, frame: Value, next: Value) -> Value {
        let heap = &mut self.store.heap;
        let [old, first, second] = heap.first(frame);
        if old == next {
            return frame;
        }
        heap.fixed(
            if heap.is(frame, Kind::Bind) { Kind::Bind } else { Kind::Prune },
            [next, first, second],
        )
    }

    /// Every frame between here and the waiter at `depth`: all that an answer would pass through.
    pub(super) fn frames_down_to(&mut self, depth: usize) -> Value {
        let (mut frames, mut floor, mut top) = (self.frames, self.floor, self.path.len());
        for waiting in (depth..self.waiters.len()).rev() {
            for fork in (floor..top).rev() {
                frames = self.join(frames, self.streams.forks[self.path[fork].index()].frames);
            }
            if waiting > depth {
                frames = self.join(frames, self.waiters[waiting].frames);
                (top, floor) = (floor, self.waiters[waiting].floor as usize);
            }
        }
        frames
    }
}
