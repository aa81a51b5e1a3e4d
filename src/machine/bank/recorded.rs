//! The logs of recorded calls (see `fast::record`). An answer keeps the numbers of its variables,
//! so that a caller's state ends up just as if the call had run.

use super::{Answer, Bank, BankKey, Definition, Discipline};
use crate::machine::stream::Node;
use crate::machine::{Context, Control, Machine};
use crate::term::{Kind, State, Template, Value};
use sentei_ir::GoalId;

/// No further call is recorded once there are this many banks, since none ends before its query.
const MOST_BANKS: u32 = 1024;

impl Machine {
    /// Retraces a call, if one argument is a variable about which nothing is known, and the others
    /// are interned.
    pub(in crate::machine) fn call_recorded(
        &mut self,
        body: GoalId,
        arguments: &[Value],
        mut state: State,
    ) -> Option<Control> {
        let open = arguments.iter().position(|argument| !argument.is_interned())?;
        let variable = arguments[open];
        if !self.store.is_untouched(&state, variable)
            || !arguments[open + 1..].iter().all(|other| other.is_interned())
        {
            return None;
        }
        let interner = &mut self.store.interner;
        let known = arguments
            .iter()
            .map(|&argument| if argument == variable { Value::NONE } else { argument });
        let captures = known.fold(Value::NULL, |list, argument| interner.pair(argument, list));
        let key = BankKey {
            depth: self.queries.len() as u32,
            definition: Definition::Call(body),
            captures,
            call: None,
        };
        let bank = match self.banks.banks.get_index_of(&key) {
            // Recursion with no delay comes back before the first step is logged.
            Some(bank) => Some(bank as u32)
                .filter(|&bank| self.banks[bank].log.len() > 1 || self.banks[bank].saturated)?,
            None if self.banks.len() >= MOST_BANKS => return None,
            None => {
                let mut state = State::starting_at(0);
                let (subject, env) = (
                    self.store.variable(&mut state),
                    self.store.heap.object(Kind::Environment, arguments),
                );
                self.store.heap.fill(env, open, subject);
                let stream = self.streams.suspend(Node::Goal {
                    goal: body,
                    env,
                    state,
                    context: Context::Plain,
                });
                let bank = Bank::logging(Discipline::Recorded, subject, stream);
                self.banks.entries += bank.entries();
                self.banks.banks.insert_full(key, bank).0 as u32
            }
        };
        self.store.share(&mut state);
        let reader = self.streams.suspend(Node::Retrace {
            bank,
            arguments: variable,
            state,
            position: 0,
            offset: 0,
        });
        Some(self.retrace(reader))
    }

    pub(super) fn record_exactly(&mut self, bank: u32, state: &State) {
        let term = self.store.walk_all(state, self.banks[bank].subject);
        let template = Template { term: self.store.identity(term), constraints: Value::NULL };
        self.banks[bank].answers.push(Answer { template, cost: state.next.into() });
        self.banks.entries += 1;
    }

    #[inline(always)]
    pub(super) fn replay_recorded(
        &mut self,
        bank: u32,
        position: u32,
        variable: Value,
        mut state: State,
    ) -> Option<State> {
        self.steps += 1;
        let Answer { template, cost } = self.banks[bank].answers[position as usize];
        // The subject was variable 0 there, and stands for the caller's. The others follow it here.
        let first = state.next - 1;
        let term = self.store.instantiate(&mut State::starting_at(first), template);
        state.next = first + cost as u32;
        self.watch_replay(bank);
        let is_subject = term.is_variable() && self.store.number(term) == first;
        (is_subject || self.store.unify(&mut state, variable, term)).then_some(state)
    }
}
