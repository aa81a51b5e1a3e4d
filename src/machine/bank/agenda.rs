//! A bank's tasks: running them for a reader that has caught up, parking readers, and waking them.

use super::cost::cost_of_weight;
use super::{Answer, Cost, Discipline, Parked, Task};
use crate::machine::stream::{Framed, Node};
use crate::machine::waiter::Waiter;
use crate::machine::{Context, Control, Machine, Stream};
use crate::term::State;

/// How many times a task is forced before the next one has its turn.
const FUEL: u32 = 64;

/// The bank whose task is running, as seen from inside that task.
#[derive(Clone, Copy)]
pub(super) struct Owner {
    pub bank: u32,
    /// The place of the task among the waiters, and the reader for whose sake it runs.
    depth: usize,
    driver: Stream,
    /// Whether something in between needs to see the stream end, so that no part may leave it.
    pub commits: bool,
    /// Whether something in between orders answers by weight, which a part that left would escape.
    weighs: bool,
}

impl Machine {
    pub(super) fn owner(&self) -> Option<Owner> {
        let (mut commits, mut weighs) = (false, false);
        self.enclosing().find_map(|(depth, waiter)| {
            commits |= matches!(waiter, Waiter::Test { .. } | Waiter::Once | Waiter::Step { .. });
            weighs |= matches!(waiter, Waiter::Unweigh);
            let (Waiter::Task { bank, reader: driver, .. } | Waiter::Step { bank, reader: driver }) = *waiter else {
                return None;
            };
            Some(Owner { bank, depth, driver, commits, weighs })
        })
    }

    /// The bank that a suspended replay reads, its position there, and its context.
    #[inline(always)]
    pub(in crate::machine) fn reading(&self, reader: Stream) -> (u32, u32, Context) {
        match self.streams.nodes[reader.index()].node {
            Node::Replay { bank, position, context, .. } => (bank, position, context),
            _ => unreachable!("the reader is not a replay"),
        }
    }

    /// Works on the bank that `reader` has caught up with, or parks the reader.
    pub(in crate::machine) fn drive(&mut self, reader: Stream, again: bool) -> Control {
        let (bank, position, _) = self.reading(reader);
        let has_news = |machine: &Self| {
            position < machine.banks[bank].known() || machine.banks[bank].saturated
        };
        if !has_news(self) {
            if again && let Some(next) = self.next_turn(bank, reader) {
                return next;
            }
            let owner = self.owner();
            let discipline = |bank: u32| self.banks[bank].discipline;
            // The paper's replay does not return until there is an answer. Others take turns.
            let insists = discipline(bank) == Discipline::Batched
                && owner.is_none_or(|owner| {
                    matches!(discipline(owner.bank), Discipline::Batched | Discipline::Logged)
                });
            let free = owner.filter(|owner| !owner.commits);
            if let Some(owner) = free.filter(|owner| !insists && !owner.weighs) {
                return self.detach(owner, reader);
            }
            self.banks.stalled &= again && owner.is_some();
            if again && (!insists || self.banks.stalled) {
                return Control::Deliver(reader);
            }
            let is_cyclic = self.make_plan(bank);
            if let Some(owner) = free.filter(|_| is_cyclic) {
                return self.detach(owner, reader);
            }
            if !has_news(self) {
                return self.next_turn(bank, reader).unwrap_or_else(|| {
                    self.banks.stalled = true;
                    Control::Deliver(reader)
                });
            }
        }
        let node = self.streams.nodes.remove(reader.index()).node;
        self.replay(node)
    }

    /// Starts the next task in the plan for `wanted`, if there is one.
    fn next_turn(&mut self, wanted: u32, reader: Stream) -> Option<Control> {
        let (bank, task) = self.banks.next_task(wanted)?;
        self.banks[bank].running = true;
        let waiter = Waiter::Task { bank, reader, fuel: FUEL };
        let (replay, charge) = match task {
            Task::Enumerate => return Some(self.start_turn(bank, reader)),
            Task::Run(stream) => {
                self.wait(waiter);
                return Some(Control::Force(stream));
            }
            Task::Read(replay, charge) => (replay, charge),
        };
        self.wait(waiter);
        let Framed {
            node: Node::Replay { bank: read, arguments, state, ref mut position, .. },
            frames,
        } = self.streams.nodes[replay.index()]
        else {
            unreachable!("the reader is not a replay")
        };
        let position = std::mem::replace(position, *position + 1);
        self.frames = frames;
        self.schedule(Parked { owner: bank, reader: replay, charge });
        Some(match self.replay_answer(read, position, arguments, state) {
            Some(state) => self.answer_if(true, state),
            None => Control::Deliver(Stream::EMPTY),
        })
    }

    /// Takes a replay out of its owner's stream, with every frame that its answers would meet.
    pub(super) fn detach(&mut self, owner: Owner, reader: Stream) -> Control {
        let frames = self.frames_down_to(owner.depth);
        self.attach(reader, frames);
        let (read, _, context) = self.reading(reader);
        let bank = &self.banks[owner.bank];
        let charge = bank.discipline.charge(bank.level, self.banks[read].discipline, context);
        self.schedule(Parked { owner: owner.bank, reader, charge });
        if !self.banks[read].discipline.is_ordered() && self.banks[read].answers.is_empty() {
            self.add_to_plan(owner.driver, read);
        }
        Control::Deliver(Stream::EMPTY)
    }

    /// `weighted`, in a best-first bank: makes the goal a task at the cost of its lower weight.
    pub(in crate::machine) fn postpone(&mut self, goal: Node, weight: f64) -> Option<Control> {
        let owner = self.owner()?;
        let frames = self.frames_down_to(owner.depth);
        let task = Task::Run(self.streams.suspend_framed(goal, frames));
        let cost = self.banks[owner.bank].level.saturating_add(cost_of_weight(weight));
        self.enqueue(owner.bank, cost, task);
        Some(Control::Deliver(Stream::EMPTY))
    }

    #[inline]
    fn enqueue(&mut self, bank: u32, cost: Cost, task: Task) {
        self.banks[bank].agenda.entry(cost).or_default().push_back(task);
    }

    /// Makes a detached replay a task at the cost of its next answer, or parks it until there is one.
    #[inline]
    fn schedule(&mut self, parked: Parked) {
        let Parked { owner, reader, charge } = parked;
        let (read, position, _) = self.reading(reader);
        if let Some(cost) = self.banks.cost(read, position) {
            self.enqueue(owner, charge.on(cost), Task::Read(reader, charge));
        } else if self.banks[read].saturated {
            self.streams.release(reader);
        } else {
            self.banks[read].parked.push(parked);
            self.banks[owner].awaited.insert((read, charge));
        }
    }

    /// Schedules the readers that are parked on a bank which has a new answer, or is saturated.
    pub(super) fn wake(&mut self, bank: u32, driver: Option<Stream>) {
        for parked in std::mem::take(&mut self.banks[bank].parked) {
            let owner = &mut self.banks[parked.owner];
            owner.awaited.swap_remove(&(bank, parked.charge));
            if let Some(driver) = driver.filter(|_| owner.agenda.is_empty()) {
                self.add_to_plan(driver, parked.owner);
            }
            self.schedule(parked);
        }
    }

    /// Saves making a new plan for each link in a long chain of tables.
    pub(super) fn add_to_plan(&mut self, driver: Stream, bank: u32) {
        let (wanted, ..) = self.reading(driver);
        self.banks[wanted].plan.push_back(bank);
    }

    /// Stores an answer of a bank's body, unless it is a table that has it already.
    pub(super) fn record(&mut self, index: u32, state: &State, cost: Cost) {
        let template = self.store.template(state, self.banks[index].subject);
        let bank = &mut self.banks[index];
        let before = bank.entries();
        let is_new = bank.distinct.as_mut().is_none_or(|distinct| distinct.insert(template));
        if is_new {
            bank.answers.push(Answer { template, cost });
        }
        self.banks.entries += bank.entries() - before;
        self.watch_record(index, state, is_new);
        self.steps += 1;
    }

    /// Takes what a task has become.
    pub(in crate::machine) fn end_turn(
        &mut self,
        bank: u32,
        reader: Stream,
        mut stream: Stream,
    ) -> Control {
        let (known, level) = (self.banks[bank].answers.len(), self.banks[bank].level);
        let is_batched = self.banks[bank].discipline == Discipline::Batched;
        while stream.is_answer() {
            let (state, _, rest) = self.streams.take_answer(stream);
            self.record(bank, &state, if is_batched { known as Cost } else { level });
            stream = rest;
        }
        let has_grown = self.banks[bank].answers.len() > known;
        if stream != Stream::EMPTY {
            self.enqueue(bank, level, Task::Run(stream));
        }
        if has_grown {
            self.wake(bank, Some(reader));
        }
        let ended = &mut self.banks[bank];
        ended.running = false;
        if !ended.agenda.is_empty() {
            self.add_to_plan(reader, bank);
        } else if ended.awaited.is_empty() {
            (ended.saturated, ended.ends_at_once) = (true, has_grown);
            self.wake(bank, None);
        }
        Control::Drive { reader, again: true }
    }
}
