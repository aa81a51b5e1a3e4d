//! Semantics: a term's behaviour, computed once from the behaviours of its operands.
//!
//! A behaviour is an interned row: the serial number of its semantics, then one output per
//! example. When every rule is direct, the row is computed in one go and noted on the hash-consed
//! term. Otherwise the rules run on the evaluator's stack, and the row goes into the call cache.

use super::cache::CallKey;
use super::primitives::common_binary;
use super::{Continuation, Direct};
use crate::machine::{Code, Control, Halt, Machine, Outcome, Site};
use crate::term::{Kind, State, Store, Value};
use sentei_ir::{Id, Primitive, Rule, Schedule, Semantics, SemanticsId};
use smallvec::SmallVec;

type Values = SmallVec<[Value; 8]>;

// The fields of a semantics object. Its input rows and its rules' closures follow.
const ID: usize = 0;
const SERIAL: usize = 1;
const EXAMPLES: usize = 2;
const INPUTS: usize = 3;

const FEW_OPERANDS: usize = 4;

/// A behaviour, and the interned parts of its term if that has not been interned itself.
pub struct Observed {
    pub row: Value,
    operator: Value,
    operands: [Value; FEW_OPERANDS],
}

impl Observed {
    /// Interns the term, if it was not, with its behaviour as its note.
    pub fn intern(&self, store: &mut Store) -> Option<Value> {
        let operator = Some(self.operator).filter(|&operator| operator != Value::NONE)?;
        let operands = self.operands.iter().rev().filter(|&&operand| operand != Value::NONE);
        let operands =
            operands.fold(Value::NULL, |rest, &operand| store.interner.pair(operand, rest));
        let term = store.interner.pair(operator, operands);
        store.interner.set_note(term, self.row);
        Some(term)
    }
}

impl Code {
    #[inline(always)]
    pub(crate) fn shape(&self, store: &Store, semantics: Value) -> &Semantics {
        &self.program.semantics[SemanticsId(store.heap.field(semantics, ID).id())]
    }

    /// The commonest rule is one primitive on two operands. This gives it, and their columns.
    #[inline(always)]
    fn as_binary_primitive(
        &self,
        rule: &Rule,
        columns: &[Value],
    ) -> Option<(Primitive, Value, Value)> {
        let Direct::Binary(primitive, a, b) =
            self.direct(self.program.functions[rule.function].body)
        else {
            return None;
        };
        let (Direct::Slot(a), Direct::Slot(b)) = (self.direct(a), self.direct(b)) else {
            return None;
        };
        Some((primitive, *columns.get(a as usize)?, *columns.get(b as usize)?))
    }

    /// Whether `value` is a semantics whose rules are all direct.
    #[inline(always)]
    pub(crate) fn has_direct_rules(&self, store: &Store, value: Value) -> bool {
        store.heap.is(value, Kind::Semantics)
            && self.direct_semantics[store.heap.field(value, ID).id() as usize]
    }
}

impl Machine {
    /// Makes a semantics of the columns and closures from `base` up.
    pub(super) fn make_semantics(
        &mut self,
        code: &Code,
        site: Site,
        id: SemanticsId,
        base: usize,
    ) -> Outcome {
        let shape = &code.program.semantics[id];
        let operands = self.evaluator.values.split_off(base);
        let (columns, closures) = operands.split_at(shape.inputs.len());
        let name = |store: &Store, i: usize| store.brief(code.constants[shape.inputs[i].index()]);
        let serial = Value::from_id(self.evaluator.serial);
        self.evaluator.serial = (self.evaluator.serial + 1) % (1 << 28);
        let examples =
            columns.first().map_or(Some(1), |&first| self.store.length(first)).unwrap_or(0);
        let mut fields = vec![Value::from_id(id.0), serial, Value::from_id(examples as u32)];
        for (i, &column) in columns.iter().enumerate() {
            let store = &mut self.store;
            let problem = match store.length(column).filter(|_| column.is_ground()) {
                None => format!(
                    "needs a list with one value per example, found {}",
                    store.brief(column)
                ),
                Some(length) if length != examples => {
                    format!("has {length} values, but `{}` has {examples}", name(store, 0))
                }
                Some(_) => {
                    let mut row: Vec<Value> =
                        [serial].into_iter().chain(store.items(column)).collect();
                    row.iter_mut().for_each(|value| *value = store.identity(*value));
                    fields.push(store.interner.row(&row));
                    continue;
                }
            };
            return Err(Halt::error(
                site,
                format!("input `{}` of `{}` {problem}", name(store, i), shape.name),
            ));
        }
        fields.extend_from_slice(closures);
        Ok(Control::Return(self.store.heap.object(Kind::Semantics, &fields)))
    }

    /// Each input's value on each example.
    pub(crate) fn input_columns(
        &self,
        code: &Code,
        semantics: Value,
    ) -> impl Iterator<Item = &[Value]> {
        let inputs = code.shape(&self.store, semantics).inputs.len();
        self.store.heap.fields(semantics)[INPUTS..][..inputs].iter().map(|&row| &self.row(row)[1..])
    }

    /// A behaviour as the list of its outputs.
    pub(super) fn outputs(&mut self, row: Value) -> Value {
        let mut outputs = Values::from_slice(&self.row(row)[1..]);
        outputs.iter_mut().for_each(|output| *output = self.store.unpin(*output));
        self.store.list(&outputs)
    }

    /// The last argument of `produces`. One of the wrong shape would make a search endless, so it
    /// is an error, but for the paper's schedule, where it only matches nothing.
    #[inline]
    pub(crate) fn expected_outputs(
        &mut self,
        code: &Code,
        site: Site,
        semantics: Value,
        mut outputs: Value,
        state: &State,
    ) -> Outcome<Value> {
        let store = &mut self.store;
        if code.program.schedule == Schedule::Paper || !store.heap.is(semantics, Kind::Semantics) {
            return Ok(outputs);
        }
        if !outputs.is_ground() {
            outputs = store.walk_all(state, outputs);
        }
        let examples = store.heap.field(semantics, EXAMPLES).id() as usize;
        if outputs.is_ground() && store.length(outputs) == Some(examples) {
            return Ok(outputs);
        }
        let (name, found) = (&code.shape(store, semantics).name, store.brief(outputs));
        let wanted = format!("a ground list of {examples}, one for each example of `{name}`");
        Err(Halt::error(site, format!("the outputs must be {wanted}, found {found}")))
    }

    /// Whether a behaviour is this list of outputs. An undefined output matches nothing.
    #[inline]
    pub(crate) fn has_outputs(&mut self, row: Value, mut outputs: Value) -> bool {
        if self.store.interner.as_row(row).is_none() {
            // An ordinary function stood in for the semantics.
            return self.store.equal(row, outputs)
                && !self.store.items(row).any(|output| output == Value::UNDEFINED);
        }
        for example in 1..self.row(row).len() {
            let Some((expected, rest)) = self.store.pair(outputs) else { return false };
            if self.store.identity(expected) != self.row(row)[example]
                || expected == Value::UNDEFINED
            {
                return false;
            }
            outputs = rest;
        }
        outputs == Value::NULL
    }

    #[inline(always)]
    fn row(&self, row: Value) -> &[Value] {
        self.store.interner.as_row(row).expect("a behaviour is a row")
    }

    /// The row of an input's symbol. Any other atom stands for itself on every example.
    #[inline(always)]
    fn column(&self, code: &Code, semantics: Value, atom: Value) -> Value {
        let inputs = &code.shape(&self.store, semantics).inputs;
        let input = inputs.iter().position(|name| code.constants[name.index()] == atom);
        input.map_or(atom, |input| self.store.heap.field(semantics, INPUTS + input))
    }

    #[inline(always)]
    fn entry(&self, column: Value, example: usize) -> Value {
        self.store.interner.as_row(column).map_or(column, |row| row[1 + example])
    }

    fn row_of_atom(&mut self, code: &Code, semantics: Value, atom: Value) -> Value {
        let column = self.column(code, semantics, atom);
        let [_, serial, examples] = self.store.heap.first(semantics);
        let outputs = (0..examples.id() as usize).map(|example| self.entry(column, example));
        let row: Values = [serial].into_iter().chain(outputs).collect();
        self.store.interner.row(&row)
    }

    /// The rule for `operator` on this many operands, and its closure.
    #[inline(always)]
    pub(crate) fn rule<'c>(
        &self,
        code: &'c Code,
        semantics: Value,
        operator: Value,
        operands: usize,
    ) -> Option<(&'c Rule, Value)> {
        let shape = code.shape(&self.store, semantics);
        let index = shape.rules.iter().position(|rule| {
            code.constants[rule.operator.index()] == operator && rule.operands as usize == operands
        })?;
        Some((
            &shape.rules[index],
            self.store.heap.field(semantics, INPUTS + shape.inputs.len() + index),
        ))
    }

    /// The rule for an interned pair, or the error that says why the term does not fit.
    fn rule_for<'c>(
        &self,
        code: &'c Code,
        site: Site,
        semantics: Value,
        term: Value,
    ) -> Outcome<(&'c Rule, Value)> {
        let (operator, operands) = self.store.halves(term);
        let count = self.store.length(operands);
        count.and_then(|count| self.rule(code, semantics, operator, count)).ok_or_else(|| {
            let shape = code.shape(&self.store, semantics);
            let known = |rule: &Rule| code.constants[rule.operator.index()];
            let name = self.store.brief(operator);
            let problem = match (shape.rules.iter().find(|rule| known(rule) == operator), count) {
                (Some(_), None) => "its operands are not a list".to_owned(),
                (Some(rule), Some(count)) => {
                    format!("`{name}` takes {} operands, but has {count}", rule.operands)
                }
                (None, _) => {
                    let all: Vec<_> =
                        shape.rules.iter().map(|rule| self.store.brief(known(rule))).collect();
                    format!("it has no operator `{name}`, only: {}", all.join(", "))
                }
            };
            let term = self.store.brief(term);
            Halt::error(
                site,
                format!("{term} does not fit the semantics `{}`: {problem}", shape.name),
            )
        })
    }

    /// The column of an interned term, if it is known without applying a rule.
    #[inline(always)]
    fn known_column(&self, code: &Code, semantics: Value, term: Value) -> Option<Value> {
        if !term.is_pair() {
            return Some(self.column(code, semantics, term));
        }
        let serial = self.store.heap.field(semantics, SERIAL);
        self.store.interner.note(term).filter(|&row| self.row(row)[0] == serial)
    }

    /// The behaviour of an interned term, under a semantics with direct rules.
    #[inline(always)]
    pub(crate) fn behaviour(
        &mut self,
        code: &Code,
        site: Site,
        semantics: Value,
        term: Value,
    ) -> Outcome<Value> {
        if !term.is_pair() {
            return Ok(self.row_of_atom(code, semantics, term));
        }
        match self.known_column(code, semantics, term) {
            Some(row) => Ok(row),
            None => self.note_behaviours(code, site, semantics, term),
        }
    }

    fn note_behaviours(
        &mut self,
        code: &Code,
        site: Site,
        semantics: Value,
        term: Value,
    ) -> Outcome<Value> {
        if self.store.interner.is_template(term) {
            let term = self.store.brief(term);
            return Err(Halt::error(
                site,
                format!("a semantics cannot read the procedure in {term}"),
            ));
        }
        let (mut pending, mut row) = (Values::from_slice(&[term]), Value::NONE);
        while let Some(&term) = pending.last() {
            self.guard.poll().map_err(|failure| Halt::of(site, failure))?;
            let rule = self.rule_for(code, site, semantics, term)?;
            let mut columns = Values::new();
            let unknown = self.store.items(self.store.halves(term).1).find(|&operand| {
                self.known_column(code, semantics, operand)
                    .map(|known| columns.push(known))
                    .is_none()
            });
            if let Some(operand) = unknown {
                pending.push(operand);
            } else {
                row = self.apply_rule(code, semantics, rule, &columns)?;
                self.store.interner.set_note(term, row);
                pending.pop();
            }
        }
        Ok(row)
    }

    /// The behaviour of a term under `state`, unless it is not ground. Most candidates turn out to
    /// be repeats, so only the operands are interned, not the term itself.
    #[inline]
    pub(crate) fn observe(
        &mut self,
        code: &Code,
        site: Site,
        semantics: Value,
        state: &State,
        term: Value,
    ) -> Outcome<Option<Observed>> {
        let term = self.store.walk(state, term);
        if term.is_pair() && !term.is_interned() {
            let (operator, mut rest) = self.store.halves(term);
            let (mut operands, mut count) = ([Value::NONE; FEW_OPERANDS], 0);
            while count < FEW_OPERANDS
                && let Some((operand, later)) = self.store.pair(rest)
                && let Some(operand) = self.store.intern(state, operand)
            {
                (operands[count], count, rest) = (operand, count + 1, later);
            }
            let operator = self.store.walk(state, operator);
            if let Some(rule) =
                self.rule(code, semantics, operator, count).filter(|_| rest == Value::NULL)
            {
                let mut columns = operands;
                for column in &mut columns[..count] {
                    *column = match self.known_column(code, semantics, *column) {
                        Some(known) => known,
                        None => self.note_behaviours(code, site, semantics, *column)?,
                    };
                }
                let row = self.apply_rule(code, semantics, rule, &columns[..count])?;
                return Ok(Some(Observed { row, operator, operands }));
            }
        }
        let Some(term) = self.ground_term(state, term) else { return Ok(None) };
        let term = self.store.identity(term);
        let row = self.behaviour(code, site, semantics, term)?;
        Ok(Some(Observed { row, operator: Value::NONE, operands: [Value::NONE; FEW_OPERANDS] }))
    }

    /// Applies a direct rule to its operands' columns.
    #[inline]
    fn apply_rule(
        &mut self,
        code: &Code,
        semantics: Value,
        rule: (&Rule, Value),
        columns: &[Value],
    ) -> Outcome<Value> {
        let [_, serial, examples] = self.store.heap.first(semantics);
        if let Some((primitive, a, b)) = code.as_binary_primitive(rule.0, columns)
            && let Some(row) = self.combine(primitive, serial, examples.id() as usize, a, b)
        {
            return Ok(row);
        }
        let mut row = Values::from_slice(&[serial]);
        self.evaluator.rules += 1;
        let outcome = self.push_outputs(code, semantics, rule, columns, &mut row);
        self.evaluator.rules -= 1;
        outcome.map(|()| self.store.interner.row(&row))
    }

    /// The row of a primitive on two short columns of atoms, if each case is a common one.
    #[inline(always)]
    fn combine(
        &mut self,
        primitive: Primitive,
        serial: Value,
        examples: usize,
        a: Value,
        b: Value,
    ) -> Option<Value> {
        const SHORT: usize = 8;
        let spread =
            |column| self.store.interner.row_block::<SHORT>(column).unwrap_or([column; SHORT]);
        let (mut row, other) = (spread(a), spread(b));
        let row = row.get_mut(..=examples)?;
        row[0] = serial;
        for (output, &b) in row.iter_mut().zip(&other).skip(1) {
            let is_usable =
                |value: Value| value != Value::UNDEFINED && !self.store.interner.is_template(value);
            let operands = Some((*output, b)).filter(|&(a, b)| is_usable(a) && is_usable(b))?;
            *output = common_binary(&mut self.store, primitive, operands.0, operands.1)
                .filter(|output| output.is_interned())?;
        }
        Some(self.store.interner.row(row))
    }

    #[inline(always)]
    fn push_outputs(
        &mut self,
        code: &Code,
        semantics: Value,
        (rule, closure): (&Rule, Value),
        columns: &[Value],
        row: &mut Values,
    ) -> Outcome<()> {
        let function = &code.program.functions[rule.function];
        let examples = 0..self.store.heap.field(semantics, EXAMPLES).id() as usize;
        let parameters = function.parameters as usize;
        let env = self.store.heap.environment(parameters + function.captures.len());
        self.copy_captures(closure, env, parameters, function.captures.len());
        for example in examples {
            for slot in 0..parameters {
                let value = self.argument(semantics, columns, slot, example);
                self.store.heap.fill(env, slot, value);
            }
            let output = self.direct(code, function.body, env);
            row.push(self.as_output(output)?);
        }
        Ok(())
    }

    /// A rule's argument on one example: an operand's value or, after those, an input's.
    #[inline(always)]
    fn argument(
        &mut self,
        semantics: Value,
        columns: &[Value],
        index: usize,
        example: usize,
    ) -> Value {
        let input = || self.store.heap.field(semantics, INPUTS + index - columns.len());
        let value = self.entry(columns.get(index).copied().unwrap_or_else(input), example);
        self.store.unpin(value)
    }

    #[inline(always)]
    fn as_output(&mut self, output: Outcome<Value>) -> Outcome<Value> {
        match output {
            Ok(value) => Ok(self.store.identity(value)),
            Err(halt) if matches!(*halt, Halt::Failed(..)) => Ok(Value::UNDEFINED),
            Err(halt) => Err(halt),
        }
    }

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

    pub(super) fn next_operand(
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
    pub(super) fn next_example(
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
