//! Replays: a bank's answers, renamed and unified with a caller's arguments.

use super::cost::weight_of_cost;
use super::{Banks, Discipline};
use crate::machine::compiled::Membership;
use crate::machine::stream::Node;
use crate::machine::{Context, Control, Machine, Stream};
use crate::term::{State, Value};

/// How many answers that do not unify a replay passes before it lets others have a turn.
const MISSES_PER_STEP: u32 = 64;
/// A standard bind whose goal fails goes straight on to the next answer. Without a pause now and
/// then, an endless bank whose answers all fail would keep the turn for ever.
const ANSWERS_PER_PAUSE: u32 = 8;

impl Banks {
    /// The weight of the answer at `position`, or a bound on it if it is yet to come.
    pub fn ceiling(&self, bank: u32, position: u32) -> f64 {
        if self[bank].discipline != Discipline::Weight {
            return 1.0;
        }
        weight_of_cost(self.cost(bank, position).unwrap_or(self[bank].level))
    }
}

impl Machine {
    /// `state` with `arguments` unified with a new copy of the answer at `position`.
    #[inline(always)]
    pub(super) fn replay_answer(
        &mut self,
        bank: u32,
        position: u32,
        arguments: Value,
        mut state: State,
    ) -> Option<State> {
        self.steps += 1;
        let source = &self.banks[bank];
        let term = match source.compiled {
            None => self.store.instantiate(&mut state, source.answers[position as usize].template),
            Some(Membership { group, nonterminal, .. }) => self.banks.groups[group as usize].term(
                &mut self.store,
                nonterminal as usize,
                position,
            ),
        };
        self.store
            .unify(&mut state, arguments, term)
            .then_some(state)
            .inspect(|_| self.watch_replay(bank))
    }

    /// Forces a [`Node::Replay`].
    #[inline]
    pub(in crate::machine) fn replay(&mut self, node: Node) -> Control {
        if let Node::Replay { bank, position, .. } = node
            && self.banks[bank].compiled.is_some_and(|source| source.invites_skim(position))
            && self.options.shortcuts
            && self.is_alone()
        {
            return Control::Skim(self.streams.suspend(node));
        }
        self.replay_plainly(node)
    }

    #[inline]
    pub(in crate::machine) fn replay_plainly(&mut self, node: Node) -> Control {
        let Node::Replay { bank, arguments, state, position, context } = node else {
            unreachable!("the node is not a replay")
        };
        let reader_at = |position| Node::Replay { bank, arguments, state, position, context };
        let source = &self.banks[bank];
        let known = source.known();
        if position == known {
            return match source.saturated {
                true => Control::Deliver(Stream::EMPTY),
                false => Control::Drive { reader: self.streams.suspend(node), again: false },
            };
        }
        if source.discipline == Discipline::Batched {
            let batch = source.answers[position as usize..].iter();
            let end = position
                + batch.take_while(|answer| answer.cost == u64::from(position)).count() as u32;
            let mut stream = match end == known && source.ends_at_once {
                true => Stream::EMPTY,
                false => self.streams.suspend(reader_at(end)),
            };
            for position in (position..end).rev() {
                if let Some(state) = self.replay_answer(bank, position, arguments, state) {
                    stream = self.streams.answer(state, 1.0, stream);
                }
            }
            return Control::Deliver(stream);
        }
        let end = known.min(position + MISSES_PER_STEP);
        for position in position..end {
            if let Some(state) = self.replay_answer(bank, position, arguments, state) {
                let weight = if context == Context::Weighted {
                    self.banks.ceiling(bank, position)
                } else {
                    1.0
                };
                let pause = u32::from((position + 1).is_multiple_of(ANSWERS_PER_PAUSE));
                let rest = self.streams.suspend(reader_at(position + 1)).later(pause);
                return Control::Deliver(self.streams.answer(state, weight, rest));
            }
        }
        Control::Deliver(self.streams.suspend(reader_at(end)))
    }
}
