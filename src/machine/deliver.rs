//! The stream algebra: what each consumer does with an empty stream, an answer or a suspension.
//!
//! The rules are quoted in the paper's notation, with `a : s` for an answer and the rest, and
//! `λ. s` for a suspension.

use super::frames::Mode;
use super::stream::Node;
use super::waiter::Waiter;
use super::{Code, Context, Control, Machine, Outcome, Stream};
use crate::term::{Kind, Value};
use sentei_ir::{Goal, Merge};

impl Machine {
    /// Hands a stream to the nearest frame, fork or waiter.
    #[inline(always)]
    pub(super) fn deliver(
        &mut self,
        code: &Code,
        mut stream: Stream,
        takes_shortcuts: bool,
    ) -> Outcome {
        if self.frames != Value::NULL {
            if stream.is_answer() {
                let frame = self.first_frame();
                return match self.store.heap.is(frame, Kind::Bind) {
                    true => Ok(self.pass_bind(stream, frame)),
                    false => self.find_key(code, stream, frame),
                };
            }
            // bind(λ. s, g) = λ. bind(s, g), and likewise for prune.
            let frames = std::mem::replace(&mut self.frames, Value::NULL);
            self.attach(stream, frames);
        }
        if self.path.len() > self.floor {
            let parent = self.path[self.path.len() - 1];
            let fork = &mut self.streams.forks[parent.index()];
            if stream == Stream::EMPTY || stream.is_answer() && fork.rule == Merge::Standard {
                return Ok(self.leave_fork(parent, stream));
            }
            // The fork is still a suspension, and so is every fork above it.
            fork.other = stream;
            stream = match takes_shortcuts && !stream.is_answer() {
                true => self.streams.gather_idle_steps(&self.path[self.floor..], stream),
                false => self.path[self.floor],
            };
            self.path.truncate(self.floor);
        }
        if stream != Stream::EMPTY && !stream.is_answer() {
            // A query or a task just forces a suspension again.
            match self.waiters.last_mut().map(|waiting| &mut waiting.waiter) {
                Some(Waiter::Query) => {
                    stream = stream.sooner(stream.spare_steps());
                    self.check_weight(stream);
                    if takes_shortcuts && stream.is_ready_node() {
                        return Ok(self.pass_logged_steps(stream));
                    }
                    return Ok(Control::Force(stream));
                }
                Some(Waiter::Task { fuel, .. }) => {
                    let idle = stream.spare_steps().min(*fuel);
                    (stream, *fuel) = (stream.sooner(idle), *fuel - idle);
                    if *fuel > 0 {
                        *fuel -= 1;
                        return Ok(Control::Force(stream));
                    }
                }
                _ => {}
            }
        }
        self.resume_waiter(code, stream)
    }

    #[inline(always)]
    fn leave_fork(&mut self, parent: Stream, stream: Stream) -> Control {
        self.path.pop();
        let fork = self.streams.forks.remove(parent.index());
        self.frames = fork.frames;
        if stream == Stream::EMPTY {
            return match fork.rule {
                // mplus((), f) = f()
                Merge::Standard => Control::Force(fork.next),
                // mplus(λ. s, ()) = λ. s
                _ => Control::Deliver(fork.next),
            };
        }
        // mplus(a : (), f) = a : f, and mplus(a : s, f) = a : λ. mplus(f(), s)
        *self.streams.rest(stream) = match *self.streams.rest(stream) {
            Stream::EMPTY => fork.next,
            rest => {
                let rest = self.suspended(rest);
                self.streams.fork(Merge::Standard, fork.next, rest)
            }
        };
        Control::Deliver(stream)
    }

    /// The standard rules want a suspension after each answer, which the others may not leave.
    #[inline(always)]
    fn suspended(&mut self, rest: Stream) -> Stream {
        if rest.is_answer() { self.streams.suspend(Node::Ready(rest)) } else { rest }
    }

    /// bind(a : s, g) = mplus(g(a), bind(s, g)), by the frame's rule.
    #[inline(always)]
    fn pass_bind(&mut self, answer: Stream, frame: Value) -> Control {
        let [next, label, env] = self.store.heap.first(frame);
        let (mode, goal) = Mode::unpack(label);
        let (state, weight, rest) = self.streams.take_answer(answer);
        let rule = mode.rule();
        self.frames = next;
        // Only the fair rule makes anything of a merge with the empty stream.
        if rest != Stream::EMPTY || rule == Merge::Fair {
            let frame = self.relink(frame, Value::NULL);
            if rule == Merge::Standard {
                let rest = self.suspended(rest);
                self.attach(rest, frame);
                self.open_fork(rest);
            } else if rest.is_answer() {
                self.wait(Waiter::Bind { rule, frame, rest });
            } else {
                self.attach(rest, frame);
                self.wait(Waiter::Before { rule, second: rest });
            }
        }
        if rule == Merge::Weighted {
            self.wait(Waiter::Scale(weight));
        }
        Control::solve(goal, env, state, mode.context())
    }

    /// Merges two streams that both exist already.
    #[inline(always)]
    pub(super) fn merge(&mut self, rule: Merge, first: Stream, second: Stream) -> Stream {
        let suspended = |machine: &mut Self, first| match (first, second) {
            // mplus((), s) = s = mplus(s, ())
            (Stream::EMPTY, only) | (only, Stream::EMPTY) => only,
            // mplus(λ. s, t) = λ. mplus(t, s)
            _ => machine.streams.fork(rule, first, second),
        };
        match rule {
            Merge::Weighted => self.merge_by_weight(first, second),
            // mplus-i(a : s, t) = a : λ. mplus-i(t, s)
            Merge::Fair if first.is_answer() => {
                let rest = *self.streams.rest(first);
                *self.streams.rest(first) = self.streams.suspend(Node::Fair(second, rest));
                first
            }
            // mplus(a : s, t) = a : mplus(s, t)
            _ => self.map_stream(first, |weight| weight, suspended),
        }
    }

    /// Changes the weight of each leading answer, and replaces what follows them.
    #[inline(always)]
    pub(super) fn map_stream(
        &mut self,
        stream: Stream,
        weigh: impl Fn(f64) -> f64,
        end: impl FnOnce(&mut Self, Stream) -> Stream,
    ) -> Stream {
        if !stream.is_answer() {
            return end(self, stream);
        }
        let mut last = stream;
        loop {
            let (_, weight, &mut rest) = self.streams.parts(last);
            *weight = weigh(*weight);
            if !rest.is_answer() {
                *self.streams.rest(last) = end(self, rest);
                return stream;
            }
            last = rest;
        }
    }

    /// Wraps the suspension that a stream ends with, if any.
    #[inline(always)]
    fn wrap(
        &mut self,
        stream: Stream,
        weigh: impl Fn(f64) -> f64,
        node: impl FnOnce(&Self, Stream) -> Node,
    ) -> Stream {
        self.map_stream(stream, weigh, |machine, end| match end {
            Stream::EMPTY => end,
            _ => machine.streams.suspend(node(machine, end)),
        })
    }

    #[inline(always)]
    pub(super) fn scale(&mut self, factor: f64, stream: Stream) -> Stream {
        let node = |machine: &Self, inner| Node::Scale {
            inner,
            factor,
            ceiling: factor * machine.ceiling(inner),
        };
        self.wrap(stream, |weight| factor * weight, node)
    }

    fn resume_waiter(&mut self, code: &Code, stream: Stream) -> Outcome {
        let is_suspension = stream != Stream::EMPTY && !stream.is_answer();
        Ok(Control::Deliver(match self.pop_waiter() {
            Waiter::Query => return self.collect_answers(code, stream),
            Waiter::Branch { rule, goal, env, state, context } => {
                self.wait(Waiter::After { rule, first: stream });
                return Ok(Control::solve(goal, env, state, context));
            }
            Waiter::Bind { rule, frame, rest } => {
                self.wait(Waiter::After { rule, first: stream });
                self.frames = frame;
                rest
            }
            Waiter::Before { rule, second } => self.merge(rule, stream, second),
            Waiter::After { rule, first } => self.merge(rule, first, stream),
            Waiter::Rest(answer) => {
                *self.streams.rest(answer) = stream;
                answer
            }
            // ifte(λ. s) = λ. ifte(s), ifte(()) = else, and ifte(a : s) = bind(a : s, then)
            Waiter::Test { goal, env, state } if is_suspension => {
                self.streams.suspend(Node::Test { inner: stream, goal, env, state })
            }
            Waiter::Test { goal, env, state } => {
                let Goal::IfThenElse(_, then, otherwise) = code.program.goals[goal].node else {
                    unreachable!("only a soft cut has a test")
                };
                if stream == Stream::EMPTY {
                    return Ok(Control::solve(otherwise, env, state, Context::Plain));
                }
                self.push_bind(Mode::Micro, then, env);
                stream
            }
            // once(λ. s) = λ. once(s), and once(a : s) = a : ()
            Waiter::Once if is_suspension => self.streams.suspend(Node::Once(stream)),
            Waiter::Once => {
                if stream.is_answer() {
                    let rest = std::mem::take(self.streams.rest(stream));
                    self.streams.release(rest);
                }
                stream
            }
            Waiter::Shared { frame } => {
                self.wrap(stream, |weight| weight, |_, inner| Node::Shared { inner, frame })
            }
            Waiter::Unweigh => self.wrap(stream, |_| 1.0, |_, inner| Node::Unweigh(inner)),
            Waiter::Scale(factor) => self.scale(factor, stream),
            Waiter::Heap(others) => {
                let heap = self.add_to_heap(others, stream);
                self.heap_as_stream(heap)
            }
            Waiter::Task { bank, reader, .. } => return Ok(self.end_turn(bank, reader, stream)),
            Waiter::Trial { turn, nonterminal } => {
                return Ok(self.end_trial(turn, nonterminal, stream));
            }
            Waiter::Step { bank, reader } => return Ok(self.log_step(bank, reader, stream)),
        }))
    }
}
