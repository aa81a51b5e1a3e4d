//! From a goal and a state to a stream: the IR, interpreted as it stands.

use super::frames::Mode;
use super::stream::Node;
use super::waiter::Waiter;
use super::{Code, Context, Control, Halt, Machine, Outcome, Site, Stream};
use crate::eval::Continuation;
use crate::inspect::Origin;
use crate::term::{Kind, State, Value, View};
use sentei_ir::{Goal, GoalId, Merge, PruneKind, Term};
use smallvec::SmallVec;

impl Machine {
    /// Takes one step of a goal. Like every step, it changes nothing if a limit stops it.
    pub(super) fn interpret(
        &mut self,
        code: &Code,
        goal: GoalId,
        env: Value,
        state: State,
        context: Context,
    ) -> Outcome {
        let next = self.goal_rule(code, goal, env, state, context)?;
        self.steps += 1;
        Ok(next)
    }

    #[inline(always)]
    fn goal_rule(
        &mut self,
        code: &Code,
        goal: GoalId,
        env: Value,
        mut state: State,
        context: Context,
    ) -> Outcome {
        let site = Site::Goal(goal);
        let term = |machine: &mut Self, term: &Term| machine.term(code, site, term, env);
        let solve = |goal, state, context| Control::solve(goal, env, state, context);
        self.evaluator.horizon = state.next;
        Ok(match code.program.goals[goal].node {
            Goal::Succeed => self.answer_if(true, state),
            Goal::Fail => self.answer_if(false, state),
            Goal::Unify(ref a, ref b) => {
                let (a, b) = (term(self, a)?, term(self, b)?);
                let holds = self.store.unify(&mut state, a, b);
                self.answer_if(holds, state)
            }
            Goal::Differ(ref a, ref b) => {
                let (a, b) = (term(self, a)?, term(self, b)?);
                let holds = self.store.differ(&mut state, a, b);
                self.answer_if(holds, state)
            }
            Goal::Type(type_tag, ref a) => {
                let a = term(self, a)?;
                let holds = self.store.require_type(&mut state, type_tag, a);
                self.answer_if(holds, state)
            }
            Goal::Absent(ref needle, ref a) => {
                let (needle, a) = (term(self, needle)?, term(self, a)?);
                let holds = self.store.absent(&mut state, needle, a);
                self.answer_if(holds, state)
            }
            Goal::Fresh(count, goal) => {
                if state.next > State::VARIABLE_LIMIT {
                    let limit = State::VARIABLE_LIMIT;
                    return Err(Halt::error(
                        site,
                        format!("one branch of a search can make at most {limit} variables"),
                    ));
                }
                let (first, env) =
                    (self.store.heap.len(env), self.store.heap.extend(env, count as usize));
                for slot in first..first + count as usize {
                    let variable = self.store.variable(&mut state);
                    self.store.heap.fill(env, slot, variable);
                }
                Control::solve(goal, env, state, context)
            }
            Goal::Delay(goal) => Control::Deliver(self.streams.suspend(Node::Goal {
                goal,
                env,
                state,
                context: Context::Plain,
            })),
            Goal::DelayWeighted(goal) => {
                let context = self.weigh(context);
                Control::Deliver(self.streams.suspend(Node::Goal { goal, env, state, context }))
            }
            Goal::Conj(rule, first, second) => {
                let mode = self.mode(rule, context);
                self.push_bind(mode, second, env);
                solve(first, state, mode.context())
            }
            Goal::Disj(rule, first, second) => {
                let mode = self.mode(rule, context);
                let (goal, context) = (second, mode.context());
                self.store.share(&mut state);
                if mode.rule() == Merge::Standard {
                    let rest = self.streams.suspend(Node::Goal { goal, env, state, context });
                    self.open_fork(rest);
                } else {
                    self.wait(Waiter::Branch { rule, goal, env, state, context });
                }
                solve(first, state, context)
            }
            Goal::Plain(goal) => solve(goal, state, Context::Plain),
            Goal::Scale(ref weight, goal) => {
                let weight = term(self, weight)?;
                let weight = self.weight(site, weight)?;
                if self.weigh(context) == Context::Agenda
                    && let Some(next) =
                        self.postpone(Node::Goal { goal, env, state, context }, weight)
                {
                    return Ok(next);
                }
                self.wait(Waiter::Scale(weight));
                solve(goal, state, Context::Weighted)
            }
            Goal::Let(ref values, goal) if values.iter().all(|&value| code.is_direct(value)) => {
                Control::solve(goal, self.direct_let(code, values, env)?, state, context)
            }
            Goal::If(test, yes, no) if code.is_direct(test) => solve(
                if self.direct(code, test, env)?.is_true() { yes } else { no },
                state,
                context,
            ),
            Goal::Let(ref values, _) => {
                self.evaluator.stack.push(Continuation::GoalOperand {
                    goal,
                    env,
                    state,
                    context,
                    index: 0,
                });
                Control::Evaluate { expr: values[0], env }
            }
            Goal::If(expr, ..) => {
                self.evaluator.stack.push(Continuation::GoalOperand {
                    goal,
                    env,
                    state,
                    context,
                    index: 0,
                });
                Control::Evaluate { expr, env }
            }
            Goal::Project(ref terms, goal) => {
                let (first, inner) =
                    (self.store.heap.len(env), self.store.heap.extend(env, terms.len()));
                for (slot, value) in (first..).zip(terms) {
                    let value = term(self, value)?;
                    let value = self.store.walk_all(&state, value);
                    self.store.heap.fill(inner, slot, value);
                }
                Control::solve(goal, inner, state, context)
            }
            Goal::Call(ref function, ref arguments) => {
                let function = term(self, function)?;
                let arguments = arguments.iter().map(|argument| term(self, argument));
                let arguments = arguments.collect::<Outcome<SmallVec<[Value; 8]>>>()?;
                self.call_then(
                    site,
                    function,
                    &arguments,
                    Continuation::Solve { site, state, context },
                )
            }
            Goal::Apply(ref value) => {
                let value = term(self, value)?;
                self.apply_goal(site, value, state, context)?
            }
            Goal::IfThenElse(test, ..) => {
                self.store.share(&mut state);
                self.wait(Waiter::Test { goal, env, state });
                solve(test, state, Context::Plain)
            }
            Goal::Once(goal) => {
                self.wait(Waiter::Once);
                solve(goal, state, Context::Plain)
            }
            Goal::Prune(kind, ref key, body) => {
                let key = term(self, key)?;
                self.expect_procedure(site, key, "a key, such as (ground-key e f)")?;
                let context =
                    if kind == PruneKind::Weighted { self.weigh(context) } else { Context::Plain };
                self.push_prune(goal, kind, key);
                solve(body, state, context)
            }
            Goal::WhenGround(ref subject, ref test) => {
                let (subject, test) = (term(self, subject)?, term(self, test)?);
                self.expect_procedure(site, test, "a predicate")?;
                match self.ground_term(&state, subject) {
                    Some(subject) => {
                        self.call_then(site, test, &[subject], Continuation::Accept { state })
                    }
                    None => self.answer_if(false, state),
                }
            }
            Goal::Produces(ref semantics, ref subject, ref outputs) => {
                let operands = [term(self, semantics)?, term(self, subject)?, term(self, outputs)?];
                self.produces(code, site, operands, state)?
            }
            Goal::Member(ref item, ref list, otherwise) => {
                let (item, list) = (term(self, item)?, term(self, list)?);
                if self.store.has_known_length(&state, list) {
                    self.store.share(&mut state);
                    Control::Deliver(self.member(item, list, state))
                } else {
                    solve(otherwise, state, Context::Plain)
                }
            }
            Goal::Replay(bank) => self.call_bank(code, goal, bank, env, state, context)?,
        })
    }

    #[inline(always)]
    pub(crate) fn answer_if(&mut self, holds: bool, state: State) -> Control {
        Control::Deliver(if holds {
            self.streams.answer(state, 1.0, Stream::EMPTY)
        } else {
            Stream::EMPTY
        })
    }

    pub(crate) fn apply_goal(
        &mut self,
        site: Site,
        value: Value,
        state: State,
        context: Context,
    ) -> Outcome {
        if !self.store.heap.is(value, Kind::Goal) {
            return Err(Halt::error(
                site,
                format!("expected a goal, found {}", self.store.brief(value)),
            ));
        }
        let [goal, env] = self.store.heap.first(value);
        Ok(Control::solve(GoalId(goal.id()), env, state, context))
    }

    /// Enters a weighted goal: the context for it, after hiding its weights from a plain consumer.
    pub(super) fn weigh(&mut self, context: Context) -> Context {
        if context != Context::Plain {
            return context;
        }
        self.wait(Waiter::Unweigh);
        Context::Weighted
    }

    fn mode(&mut self, rule: Merge, context: Context) -> Mode {
        Mode::of(rule, if rule == Merge::Weighted { self.weigh(context) } else { context })
    }

    /// An integer or a decimal, as a float.
    pub(super) fn real(&self, value: Value) -> Option<f64> {
        match self.store.view(value) {
            View::Integer(n) => Some(n as f64),
            View::Decimal(x) => Some(x),
            _ => None,
        }
    }

    pub(super) fn weight(&self, site: Site, value: Value) -> Outcome<f64> {
        self.real(value).filter(|&weight| weight > 0.0 && weight <= 1.0).ok_or_else(|| {
            let found = self.store.brief(value);
            Halt::error(site, format!("a weight must be a number in (0, 1], found {found}"))
        })
    }

    fn expect_procedure(&self, site: Site, value: Value, role: &str) -> Outcome<()> {
        if self.store.is_procedure(value) {
            return Ok(());
        }
        Err(Halt::error(site, format!("expected {role}, found {}", self.store.brief(value))))
    }

    fn produces(
        &mut self,
        code: &Code,
        site: Site,
        [semantics, term, outputs]: [Value; 3],
        state: State,
    ) -> Outcome {
        let outputs = self.expected_outputs(code, site, semantics, outputs, &state)?;
        if code.has_direct_rules(&self.store, semantics) {
            let row = self.observe(code, site, semantics, &state, term)?;
            let matches = row.is_some_and(|observed| self.has_outputs(observed.row, outputs));
            return Ok(self.answer_if(matches, state));
        }
        self.expect_procedure(site, semantics, "a semantics")?;
        let Some(term) = self.ground_term(&state, term) else {
            return Ok(self.answer_if(false, state));
        };
        let then = Continuation::Produces { state, outputs };
        if self.store.heap.is(semantics, Kind::Semantics) {
            self.evaluator.stack.push(then);
            return Ok(Control::Behaviour { site, semantics, term: self.store.identity(term) });
        }
        Ok(self.call_then(site, semantics, &[term], then))
    }

    /// The paper's `membero`: the first element that unifies, and a suspension for the others.
    pub(super) fn member(&mut self, item: Value, mut list: Value, state: State) -> Stream {
        for _ in 0..self.store.pairs() {
            let Some((element, rest)) = self.store.pair(self.store.walk(&state, list)) else {
                break;
            };
            list = rest;
            self.steps += 1;
            let mut unified = state;
            if self.store.unify(&mut unified, item, element) {
                self.watch_answer(Origin::Member);
                let rest = self.streams.suspend(Node::Member { item, list, state });
                return self.streams.answer(unified, 1.0, rest);
            }
        }
        Stream::EMPTY
    }
}
