//! A call to a bank: finding the bank, or starting it.

use super::cost::cost_of_weight;
use super::{Bank, BankKey, Definition, Discipline, Task};
use crate::machine::stream::Node;
use crate::machine::waiter::Waiter;
use crate::machine::{Code, Context, Control, Halt, Machine, Outcome, Site};
use crate::term::{State, Value};
use sentei_ir::{BankId, BankKind, GoalId, Order, Schedule};
use smallvec::SmallVec;

type Values = SmallVec<[Value; 8]>;

impl Machine {
    /// Starts a replay. `env` holds the arguments, and then what the definition closes over.
    pub(in crate::machine) fn call_bank(
        &mut self,
        code: &Code,
        goal: GoalId,
        definition: BankId,
        env: Value,
        mut state: State,
        context: Context,
    ) -> Outcome {
        let shape = &code.program.banks[definition];
        let decay = self.decay(code, Site::Goal(goal), &shape.kind, env)?;
        let slots = Values::from_slice(self.store.heap.fields(env));
        let (arguments, captures) = slots.split_at(shape.arity as usize);
        let (arguments, captures) = (self.bundle(arguments), self.store.list(captures));
        self.store.share(&mut state);
        let key = BankKey {
            depth: self.queries.len() as u32,
            definition: Definition::Bank(definition),
            captures: self.store.identity(captures),
            call: (shape.kind == BankKind::Table).then(|| self.store.template(&state, arguments)),
        };
        let bank = match self.banks.banks.get_index_of(&key) {
            Some(index) => index as u32,
            None => self.open_bank(code, definition, key, env, state.next, decay)?,
        };
        if self.banks[bank].discipline == Discipline::Logged {
            self.weigh(context);
            self.wait(Waiter::Scale(decay));
            let reader = self.streams.suspend(Node::Retrace {
                bank,
                arguments,
                state,
                position: 0,
                offset: 0,
            });
            return Ok(self.retrace(reader));
        }
        let reader =
            self.streams.suspend(Node::Replay { bank, arguments, state, position: 0, context });
        // Under an ordered owner each answer has its own cost, so is a task of its own.
        let owner = self.banks.any_ordered.then(|| self.owner()).flatten();
        Ok(match owner.filter(|owner| self.banks[owner.bank].discipline.is_ordered()) {
            Some(owner) if !owner.commits => self.detach(owner, reader),
            _ => Control::Deliver(reader),
        })
    }

    pub(in crate::machine) fn decay(
        &mut self,
        code: &Code,
        site: Site,
        kind: &BankKind,
        env: Value,
    ) -> Outcome<f64> {
        let BankKind::Weighted(decay) = kind else { return Ok(1.0) };
        let decay = self.term(code, site, decay, env)?;
        let decay = self.real(decay).filter(|&decay| decay > 0.0 && decay < 1.0);
        decay.ok_or_else(|| Halt::error(site, "a decay must be a number in (0, 1)"))
    }

    /// One term for all of a call's arguments.
    fn bundle(&mut self, arguments: &[Value]) -> Value {
        match *arguments {
            [only] => only,
            _ => self.store.list(arguments),
        }
    }

    /// Makes a compiled bank, or else one whose only task is its body, on arguments of its own.
    fn open_bank(
        &mut self,
        code: &Code,
        definition: BankId,
        key: BankKey,
        env: Value,
        next: u32,
        decay: f64,
    ) -> Outcome<u32> {
        let shape = &code.program.banks[definition];
        let arity = shape.arity as usize;
        // The body must not reuse the number of a variable that the definition closes over.
        let mut state = State::starting_at(if key.captures == Value::NULL { 0 } else { next });
        let is_grammar = self.try_compile(code, definition, key, env, state.next)?;
        if let Some(compiled) = self.banks.banks.get_index_of(&key) {
            return Ok(compiled as u32);
        }
        let subject = match key.call {
            Some(call) => self.store.instantiate(&mut state, call),
            None => {
                let variables: Values =
                    (0..arity).map(|_| self.store.variable(&mut state)).collect();
                self.bundle(&variables)
            }
        };
        let arguments: Values = if arity == 1 {
            [subject].into_iter().collect()
        } else {
            self.store.items(subject).collect()
        };
        let env = self.store.heap.extend(env, 0);
        for (slot, &argument) in arguments.iter().enumerate() {
            self.store.heap.fill(env, slot, argument);
        }
        let discipline = discipline(&shape.kind, code.program.schedule, is_grammar);
        let (level, context) = match discipline {
            Discipline::Stream | Discipline::Batched | Discipline::Recorded => (0, Context::Plain),
            Discipline::Size | Discipline::Depth => (1, Context::Plain),
            Discipline::Weight => (cost_of_weight(decay).max(1), Context::Agenda),
            Discipline::Logged => (0, Context::Weighted),
        };
        let body = self.streams.suspend(Node::Goal { goal: shape.body, env, state, context });
        let bank = match discipline {
            Discipline::Logged => Bank::logging(discipline, subject, body),
            _ => Bank {
                distinct: key.call.map(|_| Default::default()),
                level,
                agenda: [(level, [Task::Run(body)].into())].into(),
                ..Bank::new(discipline, subject)
            },
        };
        self.banks.entries += bank.entries();
        self.banks.any_ordered |= discipline.is_ordered();
        Ok(self.banks.banks.insert_full(key, bank).0 as u32)
    }
}

pub fn discipline(kind: &BankKind, schedule: Schedule, is_grammar: bool) -> Discipline {
    match (kind, schedule) {
        (BankKind::Pruned(Some(Order::Size)), _) => Discipline::Size,
        (BankKind::Pruned(Some(Order::Depth)), _) => Discipline::Depth,
        (BankKind::Weighted(_), Schedule::Paper) => Discipline::Logged,
        (BankKind::Weighted(_), _) => Discipline::Weight,
        (BankKind::Memo | BankKind::Pruned(_), Schedule::Paper) => Discipline::Batched,
        (BankKind::Pruned(None), _) if is_grammar => Discipline::Size,
        (BankKind::Memo | BankKind::Pruned(_) | BankKind::Table, _) => Discipline::Stream,
    }
}
