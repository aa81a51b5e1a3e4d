//! Behaviours under a semantics whose rules call functions, so that a run can stop inside one.

use super::{SERIAL, Values};
use crate::eval::Continuation;
use crate::eval::cache::CallKey;
use crate::machine::{Code, Control, Machine, Outcome, Site};
use crate::term::Value;

impl Machine {
    /// Computes the behaviour of an interned term on the evaluator's stack, and returns it there.
    pub(crate) fn start_behaviour(
        &mut self,
        code: &Code,
        site: Site,
        semantics: Value,
        term: Value,
    ) -> Outcome {
        if !term.is_pair() {
            return Ok(Control::Return(self.row_of_atom(code, semantics, term)));
        }
        let key = CallKey::of_behaviour(self.store.heap.field(semantics, SERIAL), term);
        if let Some(row) = self.recall(key) {
            return Ok(Control::Return(row));
        }
        self.rule_for(code, site, semantics, term)?;
        self.remember(key, self.steps);
        self.steps += 1;
        self.next_operand(code, site, semantics, term, self.store.halves(term).1)
    }

    pub(in crate::eval) fn next_operand(
        &mut self,
        code: &Code,
        site: Site,
        semantics: Value,
        term: Value,
        rest: Value,
    ) -> Outcome {
        let Some((operand, rest)) = self.store.pair(rest) else {
            return self.next_example(code, site, semantics, term, 0);
        };
        self.evaluator.stack.push(Continuation::Behaviour { site, semantics, term, rest });
        Ok(Control::Behaviour { site, semantics, term: operand })
    }

    /// The value stack ends with the operands' rows, and then the outputs before `example`.
    pub(in crate::eval) fn next_example(
        &mut self,
        code: &Code,
        site: Site,
        semantics: Value,
        term: Value,
        example: u32,
    ) -> Outcome {
        let (rule, closure) = self.rule_for(code, site, semantics, term)?;
        let values = &mut self.evaluator.values;
        let (height, outputs) = (values.len(), values.len() - example as usize);
        let base = outputs - rule.operands as usize;
        let [_, serial, examples] = self.store.heap.first(semantics);
        if example == examples.id() {
            values.insert(outputs, serial);
            let row = self.store.interner.row(&values[outputs..]);
            values.truncate(base);
            return Ok(Control::Return(row));
        }
        let columns = Values::from_slice(&values[base..outputs]);
        let arguments: Values = (0..code.program.functions[rule.function].parameters as usize)
            .map(|index| self.argument(semantics, &columns, index, example as usize))
            .collect();
        let (values, waiters) = (height as u32, self.waiters.len() as u32);
        self.evaluator.rules += 1;
        let then = Continuation::Rule { site, semantics, term, example, values, waiters };
        Ok(self.call_then(site, closure, &arguments, then))
    }

    /// After a failure: abandons the innermost rule on the stack, whose output is then undefined.
    pub(crate) fn abandon_rule(&mut self) -> Option<Control> {
        let mut stack = self.evaluator.stack.iter().enumerate().rev();
        let (depth, values, waiters) =
            stack.find_map(|(depth, continuation)| match *continuation {
                Continuation::Rule { values, waiters, .. } => Some((depth, values, waiters)),
                _ => None,
            })?;
        self.evaluator.stack.truncate(depth + 1);
        self.evaluator.values.truncate(values as usize);
        self.abandon_queries(waiters as usize);
        Some(Control::Return(Value::UNDEFINED))
    }
}
