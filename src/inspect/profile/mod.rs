//! The counters behind [`Statistics`](super::Statistics).
//!
//! With a profile, the machine runs a second copy of its loop that calls [`Machine::watch`] before
//! each move. It takes the same steps and the same shortcuts, and the usual copy pays nothing.

mod answers;
mod credit;
mod pruning;

pub(crate) use answers::Origin;
pub(super) use credit::credit;
pub(super) use pruning::{BankTallies, Tally};

use super::{Sample, Structure};
use crate::eval::Continuation;
use crate::machine::{Control, Machine, Site, Stream};
use crate::term::Kind;
use answers::Consumer;
use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};
use sentei_ir::{BankId, ExprId, Goal, GoalId, Id};
use std::time::Instant;

/// With this many samples, every other one is dropped and they are taken half as often.
const MOST_SAMPLES: usize = 512;

#[derive(Default)]
pub(crate) struct Profile {
    /// The steps charged to each goal, and to each expression.
    goal_steps: Vec<u64>,
    expr_steps: Vec<u64>,
    /// Who is charged for the steps since `charged`. With none, they go to the next who is known.
    site: Option<Site>,
    last_site: Option<Site>,
    charged: u64,
    /// The group whose turn it is, and how many candidates each of its productions had before.
    turn: Option<(usize, Vec<u64>)>,

    /// The goal that was solved last, and whether an answer that is delivered next is its own.
    goal: Option<GoalId>,
    expects_answer: bool,
    pub(super) answers: FxHashMap<(Consumer, Origin), u64>,
    pub(super) query_answers: FxHashMap<GoalId, u64>,

    pub(super) prunes: IndexMap<GoalId, Tally, FxBuildHasher>,
    pub(super) banks: IndexMap<BankId, BankTallies, FxBuildHasher>,
    /// Every candidate so far, but for those of compiled banks that are still open.
    pruned: Tally,

    pub(super) first_step: u64,
    pub(super) seconds: f64,
    running_since: Option<Instant>,
    pub(super) samples: Vec<Sample>,
    next_sample: u64,
    sample_interval: u64,
    pub(super) peak: (usize, Vec<Structure>),
}

impl Profile {
    pub fn starting_at(step: u64) -> Self {
        Self { charged: step, first_step: step, sample_interval: 1, ..Self::default() }
    }

    /// Only the time between this and `stop_clock` counts.
    pub fn start_clock(&mut self, now: Instant) {
        self.running_since = Some(now);
    }

    pub fn stop_clock(&mut self) {
        self.seconds = self.seconds_now();
        self.running_since = None;
    }

    fn seconds_now(&self) -> f64 {
        self.seconds + self.running_since.map_or(0.0, |since| since.elapsed().as_secs_f64())
    }

    fn charge(&mut self, site: Site, steps: u64) {
        let (counts, index) = match site {
            Site::Goal(goal) => (&mut self.goal_steps, goal.index()),
            Site::Expr(expr) => (&mut self.expr_steps, expr.index()),
        };
        if counts.len() <= index {
            counts.resize(index + 1, 0);
        }
        counts[index] += steps;
        self.charged += steps;
    }

    /// Charges the steps so far, and makes `next` pay for those that follow.
    fn switch(&mut self, machine: &Machine, next: Option<Site>) {
        if let Some((group, before)) = self.turn.take()
            && let Some(group) = machine.banks.groups.get(group)
        {
            let tallies = group.enumerator.tallies();
            for ((recipe, tally), before) in group.recipes.iter().zip(tallies).zip(before) {
                let tried = tally.candidates.saturating_sub(before);
                self.charge(recipe.site, tried.min(machine.steps - self.charged));
            }
        }
        if let Some(site) = self.site {
            self.charge(site, machine.steps - self.charged);
        }
        (self.site, self.last_site) = (next, next.or(self.last_site));
    }

    /// Charges every step that is still owed, and gives each place's total.
    pub(super) fn steps(&mut self, machine: &Machine) -> Vec<(Site, u64)> {
        let site = self.site;
        self.site = self.last_site;
        self.switch(machine, site);
        let goals = (0..).map(|goal| Site::Goal(GoalId(goal))).zip(&self.goal_steps);
        let exprs = (0..).map(|expr| Site::Expr(ExprId(expr))).zip(&self.expr_steps);
        goals
            .chain(exprs)
            .map(|(site, &steps)| (site, steps))
            .filter(|&(_, steps)| steps > 0)
            .collect()
    }

    pub(super) fn note_memory(&mut self, machine: &Machine) {
        let bytes = machine.memory_usage();
        if bytes > self.peak.0 {
            self.peak = (bytes, Structure::all(machine));
        }
    }

    pub(super) fn sample(&self, machine: &Machine) -> Sample {
        let mut banks: IndexMap<_, _> =
            self.banks.iter().map(|(&bank, tallies)| (bank, tallies.total.survivors)).collect();
        let mut pruned = self.pruned;
        for (bank, source) in machine.compiled_banks(0) {
            let tally = machine.compiled_tally(source);
            *banks.entry(bank).or_default() += tally.survivors;
            pruned += tally;
        }
        Sample {
            seconds: self.seconds_now(),
            steps: machine.steps - self.first_step,
            candidates: pruned.candidates,
            survivors: pruned.survivors,
            frontier: machine.streams.nodes.occupied(),
            bytes: machine.memory_usage(),
            banks: banks.into_iter().collect(),
        }
    }

    fn take_sample(&mut self, machine: &Machine) {
        if self.samples.len() >= MOST_SAMPLES {
            let mut is_kept = false;
            self.samples.retain(|_| {
                is_kept = !is_kept;
                is_kept
            });
            self.sample_interval = (machine.steps - self.first_step) / (MOST_SAMPLES as u64 / 2);
        }
        self.note_memory(machine);
        self.samples.push(self.sample(machine));
        self.next_sample = machine.steps.saturating_add(self.sample_interval.max(1));
    }
}

impl Machine {
    /// Lets `count` update the profile, if there is one.
    #[inline(always)]
    fn count(&mut self, count: impl FnOnce(&mut Profile, &mut Self)) {
        #[cold]
        #[inline(never)]
        fn lend(machine: &mut Machine, count: impl FnOnce(&mut Profile, &mut Machine)) {
            if let Some(mut profile) = machine.profile.take() {
                count(&mut profile, machine);
                machine.profile = Some(profile);
            }
        }
        if self.profile.is_some() {
            lend(self, count);
        }
    }

    /// Notes the move that the machine is about to make.
    #[inline(always)]
    pub(crate) fn watch<const WATCHED: bool>(&mut self, control: Control) {
        if WATCHED {
            self.watch_move(control);
        }
    }

    fn watch_move(&mut self, control: Control) {
        self.count(|profile, machine| {
            if machine.steps >= profile.next_sample {
                profile.take_sample(machine);
            }
            let expected = std::mem::take(&mut profile.expects_answer);
            let site = match control {
                Control::Force(stream) => machine.site_of_turn(stream),
                Control::Deliver(stream) if stream.is_answer() => {
                    if let Some(goal) = profile.goal.filter(|_| expected) {
                        profile.answer(machine, Origin::Goal(goal), 1);
                    }
                    profile.note_arrival(machine);
                    machine.site_of_next_prune().or(profile.site)
                }
                _ => machine.site_of_control(control).or(profile.site),
            };
            profile.switch(machine, site);
            match control {
                Control::Solve { goal, .. } | Control::Interpret { goal, .. } => {
                    let node = &machine.program().goals[goal].node;
                    profile.goal = Some(goal);
                    profile.expects_answer = !matches!(node, Goal::Member(..) | Goal::Replay(_));
                }
                Control::Return(_) => {
                    profile.expects_answer = matches!(
                        machine.evaluator.stack.last(),
                        Some(Continuation::Accept { .. } | Continuation::Produces { .. })
                    );
                }
                Control::Enumerate(turn) => {
                    profile.turn = machine.banks[turn.bank].compiled.map(|source| {
                        let tallies =
                            machine.banks.groups[source.group as usize].enumerator.tallies();
                        (
                            source.group as usize,
                            tallies.iter().map(|tally| tally.candidates).collect(),
                        )
                    });
                }
                _ => {}
            }
        });
    }

    /// Notes that a shortcut goes on to this code within one move.
    #[inline(always)]
    pub(crate) fn watch_site(&mut self, site: Site) {
        self.count(move |profile, machine| {
            if machine.steps >= profile.next_sample {
                profile.take_sample(machine);
            }
            profile.switch(machine, Some(site));
        });
    }

    /// Notes the memory in use, before a collection can free some.
    pub(crate) fn watch_memory(&mut self) {
        self.count(|profile, machine| profile.note_memory(machine));
    }

    /// Notes what is about to be lost with the banks from this index up.
    #[inline(always)]
    pub(crate) fn watch_closing(&mut self, first_bank: u32) {
        self.count(move |profile, machine| {
            profile.switch(machine, profile.site);
            if machine.queries.is_empty() && machine.steps > profile.first_step {
                profile.take_sample(machine);
            }
            profile.pruned += machine.tally_compiled_banks(first_bank, &mut profile.banks);
        });
    }

    /// The code of the suspension that forcing this stream reaches, if forks are all that is above it.
    fn site_of_turn(&self, mut stream: Stream) -> Option<Site> {
        while stream.is_fork() && stream.idle_steps() == 0 {
            stream = self.streams.forks[stream.index()].next;
        }
        let is_node = !stream.is_fork() && !stream.is_barren();
        self.site_of_node(is_node.then(|| self.streams.nodes[stream.index()].node)?)
    }

    fn site_of_next_prune(&self) -> Option<Site> {
        let frame = self.frames_in(self.frames).next()?;
        self.store.heap.is(frame, Kind::Prune).then(|| Site::Goal(self.prune_of(frame)))
    }
}
