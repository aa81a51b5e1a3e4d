//! What a suspension does when it is forced.

use super::stream::Node;
use super::waiter::Waiter;
use super::{Context, Control, Machine, Stream};
use crate::term::Value;
use sentei_ir::Merge;

impl Machine {
    /// Goes down to the suspension whose turn it is, and takes its step.
    #[inline(always)]
    pub(super) fn force(&mut self, mut stream: Stream) -> Control {
        self.steps += 1;
        if stream.is_ready_fork() {
            let frames = std::mem::replace(&mut self.frames, Value::NULL);
            self.attach(stream, frames);
            self.link_to_parent(stream);
            stream = match self.scheduler {
                None => self.descend(stream, |_| false),
                Some(_) => self.descend_as_told(stream),
            };
            if stream.is_ready_fork() {
                // mplus($2, $1()), where $2 has answers: they follow once $1 has taken its step.
                let fork = self.streams.forks.remove(stream.index());
                self.frames = fork.frames;
                self.wait(Waiter::After { rule: fork.rule, first: fork.other });
                return Control::Force(fork.next);
            }
        }
        if stream.idle_steps() > 0 {
            return Control::Deliver(stream.sooner(1));
        }
        let frames = std::mem::replace(&mut self.streams.nodes[stream.index()].frames, Value::NULL);
        self.frames = self.join(frames, self.frames);
        let next = match self.streams.nodes[stream.index()].node {
            Node::Goal { goal, env, state, context } => Control::solve(goal, env, state, context),
            Node::Clauses { goal, env, state, dead } => {
                Control::Solve { goal, env, state, context: Context::Plain, dead }
            }
            Node::Succeed(state) => self.answer_if(true, state),
            // A reader keeps its node, and only moves on.
            Node::Retrace { .. } => return self.retrace(stream),
            _ => return self.force_node(stream),
        };
        self.streams.nodes.remove(stream.index());
        next
    }

    /// Follows forks, swapping each, until it meets one that holds answers or something else.
    ///
    /// Each fork's `other` is then the stream below it on the path. A suspension that changes in
    /// place therefore leaves all of them right, and the way back up can be skipped.
    #[inline(always)]
    fn descend(&mut self, mut stream: Stream, mut pass_over: impl FnMut(Stream) -> bool) -> Stream {
        loop {
            let fork = &mut self.streams.forks[stream.index()];
            if fork.other.is_answer() {
                return stream;
            }
            if !pass_over(stream) {
                std::mem::swap(&mut fork.next, &mut fork.other);
            }
            self.path.push(stream);
            stream = fork.other;
            if !stream.is_ready_fork() {
                return stream;
            }
        }
    }

    #[cold]
    fn descend_as_told(&mut self, stream: Stream) -> Stream {
        let mut scheduler = self.scheduler.take();
        let reached = self.descend(stream, |_| scheduler.as_mut().is_some_and(|choose| choose()));
        self.scheduler = scheduler;
        reached
    }

    #[inline(always)]
    fn link_to_parent(&mut self, fork: Stream) {
        if self.path.len() > self.floor {
            let parent = self.path[self.path.len() - 1];
            self.streams.forks[parent.index()].other = fork;
        }
    }

    /// Makes the next stream the first operand of a standard merge with the suspension `rest`.
    #[inline(always)]
    pub(super) fn open_fork(&mut self, rest: Stream) {
        let fork = self.streams.fork(Merge::Standard, rest, Stream::EMPTY);
        if self.frames != Value::NULL {
            *self.streams.frames_mut(fork) = std::mem::replace(&mut self.frames, Value::NULL);
        }
        self.link_to_parent(fork);
        self.path.push(fork);
    }

    #[inline(never)]
    fn force_node(&mut self, stream: Stream) -> Control {
        let node = self.streams.nodes.remove(stream.index()).node;
        let (waiter, inner) = match node {
            Node::Ready(stream) => return Control::Deliver(stream),
            Node::Fair(first, second) => {
                return Control::Deliver(self.merge(Merge::Fair, first, second));
            }
            Node::Member { item, list, state } => {
                return Control::Deliver(self.member(item, list, state));
            }
            Node::Replay { .. } => return self.replay(node),
            Node::Test { inner, goal, env, state } => (Waiter::Test { goal, env, state }, inner),
            Node::Once(inner) => (Waiter::Once, inner),
            Node::Shared { inner, frame } => (Waiter::Shared { frame }, inner),
            Node::Unweigh(inner) => (Waiter::Unweigh, inner),
            Node::Scale { inner, factor, .. } => (Waiter::Scale(factor), inner),
            Node::Heap(heap) => {
                let (top, others) = self.streams.pop_top(heap);
                (Waiter::Heap(others), top)
            }
            Node::Goal { .. }
            | Node::Clauses { .. }
            | Node::Succeed(_)
            | Node::Retrace { .. }
            | Node::Answer { .. }
            | Node::Vacant => {
                unreachable!("not such a suspension")
            }
        };
        self.wait(waiter);
        Control::Force(inner)
    }
}
