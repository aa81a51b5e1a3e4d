//! The paper's weighted bank. Its replays pass every step of the body's stream, each with the
//! ceiling that it had, so the bank keeps a log of them.

use super::{Bank, Discipline, Task};
use crate::machine::stream::Node;
use crate::machine::waiter::Waiter;
use crate::machine::{Control, Machine, Stream};
use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub enum Entry {
    /// This many suspensions in a row, all with the same ceiling.
    Steps { ceiling: f64, count: u32 },
    /// The bank's answer at this position.
    Answer { weight: f64, position: u32 },
}

/// The step that solves the body. A call passes it at once.
pub const START: Entry = Entry::Steps { ceiling: 1.0, count: 1 };

impl Bank {
    #[inline(always)]
    pub fn logged_ceiling(&self, position: u32) -> f64 {
        let (Entry::Steps { ceiling, .. } | Entry::Answer { weight: ceiling, .. }) =
            self.log[position as usize];
        ceiling
    }
}

impl Machine {
    /// Forces a [`Node::Retrace`]: gives the answers after its step, and then the next step.
    #[inline]
    pub(in crate::machine) fn retrace(&mut self, node: Node) -> Control {
        let Node::Retrace { bank, arguments, state, position, offset } = node else {
            unreachable!("the node does not retrace")
        };

        let source = &self.banks[bank];
        let is_recorded = source.discipline == Discipline::Recorded;
        // With no ceiling to show, a run of steps is one suspension with idle steps.
        let suspend_at = |machine: &mut Self, position: u32, offset: u32| {
            let idle = match machine.banks[bank].log[position as usize] {
                Entry::Steps { count, .. } if is_recorded => count - 1 - offset,
                _ => 0,
            };
            machine
                .streams
                .suspend(Node::Retrace { bank, arguments, state, position, offset: offset + idle })
                .later(idle)
        };
        if matches!(source.log[position as usize], Entry::Steps { count, .. } if offset + 1 < count)
        {
            return Control::Deliver(suspend_at(self, position, offset + 1));
        }
        let first = position as usize + 1;
        if first == source.log.len() && !source.saturated {
            return self.extend_log(bank, node);
        }
        let answers =
            source.log[first..].iter().take_while(|entry| matches!(entry, Entry::Answer { .. }));
        let end = first + answers.count();
        let mut stream = match end == source.log.len() {
            true => Stream::EMPTY,
            false => suspend_at(self, end as u32, 0),
        };
        for entry in (first..end).rev() {
            if let Entry::Answer { weight, position } = self.banks[bank].log[entry]
                && let Some(state) = match is_recorded {
                    true => self.replay_recorded(bank, position, arguments, state),
                    false => self.replay_answer(bank, position, arguments, state),
                }
            {
                stream = self.streams.answer(state, weight, stream);
            }
        }
        Control::Deliver(stream)
    }

    fn extend_log(&mut self, bank: u32, reader: Node) -> Control {
        let reader = self.streams.suspend(reader);
        let task = self.banks[bank].agenda.values_mut().next().and_then(|tasks| tasks.pop_front());
        let Some(Task::Run(stream)) = task else {
            // The step that it wants is the one being taken.
            self.banks.stalled = true;
            return Control::Deliver(reader);
        };
        self.wait(Waiter::Step { bank, reader });
        Control::Force(stream)
    }

    /// Logs what a step of the body's stream gave, and lets the reader go on.
    pub(in crate::machine) fn log_step(
        &mut self,
        bank: u32,
        reader: Stream,
        mut stream: Stream,
    ) -> Control {
        let is_recorded = self.banks[bank].discipline == Discipline::Recorded;
        while stream.is_answer() {
            let (state, weight, rest) = self.streams.take_answer(stream);
            self.log(
                bank,
                Entry::Answer { weight, position: self.banks[bank].answers.len() as u32 },
            );
            if is_recorded {
                self.record_exactly(bank, &state)
            } else {
                self.record(bank, &state, 0)
            }
            stream = rest;
        }
        if stream == Stream::EMPTY {
            self.banks[bank].saturated = true;
        } else {
            let (next, idle) =
                (self.ceiling(stream), if is_recorded { stream.spare_steps() } else { 0 });
            self.banks[bank].agenda.entry(0).or_default().push_back(Task::Run(stream.sooner(idle)));
            // The first step is never counted with others, since a call passes it at once.
            match &mut self.banks[bank].log[..] {
                [_, .., Entry::Steps { ceiling, count }]
                    if *ceiling == next && *count < Stream::MOST_IDLE =>
                {
                    *count += 1 + idle
                }
                _ => self.log(bank, Entry::Steps { ceiling: next, count: 1 + idle }),
            }
        }
        let node = self.streams.nodes.remove(reader.index()).node;
        self.retrace(node)
    }

    fn log(&mut self, bank: u32, entry: Entry) {
        self.banks[bank].log.push(entry);
        self.banks.entries += 1;
    }
}
