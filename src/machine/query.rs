//! Queries: the consumer at the root of a search.

use super::stream::Streams;
use super::waiter::Waiter;
use super::{Code, Context, Control, Event, Halt, Machine, Outcome, Site, Stream};
use crate::term::{State, Value, View};
use sentei_ir::{Expr, Form, GoalId};

/// A list of more answers than this would be copied by the very next collection.
const LONG_LIST: usize = 1 << 16;

#[derive(Clone)]
pub struct Query {
    pub goal: GoalId,
    pub variable: Value,
    /// How many more answers it wants.
    pub wanted: u64,
    /// Its reified answers, but for those that the host has taken.
    pub answers: Vec<Value>,
    /// The banks from this index up are its own.
    pub first_bank: u32,
    /// The evaluator's horizon outside it.
    pub horizon: u32,
    /// How many answers were there at the last collection.
    aged: usize,
    /// The lowest weight or ceiling that its stream has had. Only a debug build keeps it.
    lowest: Option<f64>,
}

impl Query {
    pub fn new(goal: GoalId, variable: Value, wanted: u64, first_bank: u32, horizon: u32) -> Self {
        Self {
            goal,
            variable,
            wanted,
            answers: Vec::new(),
            first_bank,
            horizon,
            aged: 0,
            lowest: None,
        }
    }

    pub fn trace_since_last(&mut self, all: bool, visit: &mut impl FnMut(&mut Value)) {
        visit(&mut self.variable);
        let aged = std::mem::replace(&mut self.aged, self.answers.len());
        self.answers[if all { 0 } else { aged }..].iter_mut().for_each(visit);
    }
}

impl Machine {
    /// Whether the form at this index is a query, as opposed to having one inside it.
    pub fn is_query(&self, form: usize) -> bool {
        self.query_goal(form).is_some()
    }

    fn query_goal(&self, form: usize) -> Option<GoalId> {
        let Form::Show(expr) = self.program().forms.get(form)?.node else { return None };
        match self.program().exprs[expr].node {
            Expr::Run { goal, .. } => Some(goal),
            _ => None,
        }
    }

    fn reported_query(&self) -> Option<&Query> {
        self.queries.first().filter(|query| Some(query.goal) == self.query_goal(self.form))
    }

    /// The answers so far, if the current form is a query. They are valid until the next run.
    pub fn answers(&self) -> &[Value] {
        self.reported_query().map_or(&[], |query| &query.answers)
    }

    /// Leaves the answers so far out of the query's value, so that they take no memory.
    pub fn forget_answers(&mut self) {
        if self.reported_query().is_some() {
            self.queries[0].answers.clear();
            self.queries[0].aged = 0;
        }
    }

    /// Whether the outermost query has as many answers as it asked for.
    pub fn has_enough(&self) -> bool {
        self.queries.first().is_some_and(|query| query.wanted == 0)
    }

    /// Right after the [`Event::Answer`] that gave a query enough, makes it want `count` more.
    pub fn want_more(&mut self, count: u64) {
        if let Control::Deliver(ending) = self.control {
            self.control = Control::Deliver(self.streams.take_answer(ending).2);
            self.queries[0].wanted = count;
        }
    }

    /// Right after an [`Event::Answer`], ends the query. Unlike `abandon`, this spares kept banks.
    pub fn close_query(&mut self) {
        if let Control::Deliver(rest) = std::mem::replace(&mut self.control, Control::Idle) {
            self.pop_waiter();
            let _finished = self.end_query(&std::sync::Arc::clone(&self.code), rest);
        }
    }

    pub(crate) fn start_query(
        &mut self,
        site: Site,
        limit: Value,
        goal: GoalId,
        env: Value,
    ) -> Outcome {
        let wanted = match self.store.view(limit) {
            View::Integer(n) if n >= 0 => n as u64,
            View::Big(n) if n.sign() == num_bigint::Sign::Plus => u64::MAX,
            View::Bool(false) => u64::MAX,
            _ => {
                let found = self.store.brief(limit);
                return Err(Halt::error(
                    site,
                    format!("expected a number of answers or #f, found {found}"),
                ));
            }
        };
        let horizon = self.evaluator.horizon;
        let mut state = State::starting_at(horizon);
        let (slot, env) = (self.store.heap.len(env), self.store.heap.extend(env, 1));
        let variable = self.store.variable(&mut state);
        self.store.heap.fill(env, slot, variable);
        // Banks that were kept until now may come to depend on this query's, so they end with it.
        let first_bank = match self.queries.is_empty() {
            true if self.options.keep_banks => u32::MAX,
            true => 0,
            false => self.banks.len(),
        };
        self.queries.push(Query::new(goal, variable, wanted, first_bank, horizon));
        self.wait(Waiter::Query);
        self.steps += 1;
        Ok(match wanted {
            0 => Control::Deliver(Stream::EMPTY),
            _ => Control::solve(goal, env, state, Context::Weighted),
        })
    }

    /// Whether each answer of the innermost query is an event.
    pub(super) fn reports_answers(&self) -> bool {
        self.queries.len() == 1 && self.report_answers && self.reported_query().is_some()
    }

    /// In a debug build: no answer outweighs an earlier one, or a ceiling that stood before it.
    #[inline(always)]
    pub(super) fn check_weight(&mut self, stream: Stream) {
        // The weights in a snapshot may be forged.
        if cfg!(debug_assertions) && !self.was_loaded {
            let weight = self.ceiling(stream);
            let query = self.queries.last_mut().expect("the waiter has a query");
            let bound = query.lowest.unwrap_or(1.0);
            let is_within_rounding = weight <= bound * (1.0 + 1e-6) + f64::MIN_POSITIVE;
            assert!(is_within_rounding || !stream.is_answer(), "weight {weight} follows {bound}");
            query.lowest = Some(bound.min(weight));
        }
    }

    /// Takes the first answer of the query's stream, or ends the query.
    pub(super) fn collect_answers(&mut self, code: &Code, stream: Stream) -> Outcome {
        if stream == Stream::EMPTY || self.queries.last().is_some_and(|query| query.wanted == 0) {
            return self.end_query(code, stream);
        }
        self.check_weight(stream);
        let reports = self.reports_answers();
        let query = self.queries.last_mut().expect("the waiter has a query");
        let (state, is_stopped) = (*self.streams.parts(stream).0, || self.guard.is_signalled());
        let (answer, constrained) = self.store.reify_until(&state, query.variable, &is_stopped);
        if is_stopped() {
            self.wait(Waiter::Query);
            return Ok(Control::Deliver(stream));
        }
        let (.., mut rest) = self.streams.take_answer(stream);
        query.answers.push(answer);
        query.wanted -= 1;
        if query.wanted == 0 && (reports || !rest.is_answer()) {
            // An answer in place of the rest ends the query when it arrives, with nothing forced.
            rest = self.streams.answer(state, 1.0, rest);
        }
        self.steps += 1;
        self.wait(Waiter::Query);
        if reports {
            return Err(Box::new(Halt::Event(
                Event::Answer { constrained },
                Control::Deliver(rest),
            )));
        }
        Ok(Control::Deliver(rest))
    }

    fn end_query(&mut self, code: &Code, rest: Stream) -> Outcome {
        let is_form = self.queries.len() == 1 && self.reported_query().is_some();
        let query = self.pop_query(rest);
        let others = self.store.heap.young_words();
        let value = self.store.list(&query.answers);
        if query.answers.len() > others.max(LONG_LIST) {
            self.store.heap.promote();
        }
        if is_form {
            self.evaluator.stack.pop();
            return Err(self.finish_form(code, value, query.wanted == 0));
        }
        Ok(Control::Return(value))
    }

    fn pop_query(&mut self, rest: Stream) -> Query {
        let query = self.queries.pop().expect("the waiter has a query");
        self.evaluator.horizon = query.horizon;
        self.watch_closing(query.first_bank);
        let tasks = self.banks.close_from(query.first_bank);
        if self.queries.is_empty() && self.banks.is_empty() {
            self.streams = Streams::default();
        } else {
            tasks.into_iter().chain([rest]).for_each(|stream| self.streams.release(stream));
        }
        query
    }

    /// Ends the queries that started after there were `waiters` waiters. The nodes that they were
    /// working on are not traced down, and stay until the outermost query ends.
    pub(crate) fn abandon_queries(&mut self, waiters: usize) {
        while self.waiters.len() > waiters {
            self.path.truncate(self.floor);
            if let Waiter::Query = self.pop_waiter() {
                self.pop_query(Stream::EMPTY);
            }
        }
    }
}
