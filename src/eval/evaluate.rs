//! The evaluator proper: expressions, operands, and what happens to a value once it is known.

use super::cache::CallKey;
use crate::machine::{Code, Context, Control, Machine, Outcome, Site, Stream};
use crate::term::{Kind, State, Trace, Value};
use sentei_ir::{Expr, ExprId, Goal, GoalId, Id, Primitive};

/// What to do with the value being computed.
#[derive(Clone, Copy, Debug)]
pub enum Continuation {
    /// It ends a top-level form.
    Form,
    /// It is the test of this `If`.
    Branch { expr: ExprId, env: Value },
    /// It is this operand of `expr`. The earlier ones are on the value stack.
    Operand { expr: ExprId, env: Value, index: u32 },
    /// It is passed on. This marks the user's call into the library, for errors to point at.
    Caller(Site),
    /// It is the result of a call that started at step `since`, and goes into the cache.
    Remember { key: CallKey, since: u64 },
    /// It is the behaviour of an operand of `term`. `rest` lists the operands after it.
    Behaviour { site: Site, semantics: Value, term: Value, rest: Value },
    /// It is a rule's output on one example. The heights are where a failure unwinds to.
    Rule { site: Site, semantics: Value, term: Value, example: u32, values: u32, waiters: u32 },
    /// It is a behaviour, wanted as a list.
    Outputs,
    /// It is this value of a `Let` goal, or the test of an `If` goal.
    GoalOperand { goal: GoalId, env: Value, state: State, context: Context, index: u32 },
    /// It is a goal to run.
    Solve { site: Site, state: State, context: Context },
    /// It is the key of an answer, for the prune at the head of the frames.
    Key { answer: Stream },
    /// It decides a `when-ground`.
    Accept { state: State },
    /// It is the behaviour that decides a `produces`.
    Produces { state: State, outputs: Value },
}

impl Trace for Continuation {
    fn trace(&mut self, visit: &mut impl FnMut(&mut Value)) {
        match self {
            Self::Form | Self::Caller(_) | Self::Outputs | Self::Key { .. } => {}
            Self::Branch { env, .. } | Self::Operand { env, .. } => visit(env),
            Self::Remember { key, .. } => key.trace(visit),
            Self::Behaviour { semantics, term, rest, .. } => {
                [semantics, term, rest].into_iter().for_each(visit);
            }
            Self::Rule { semantics, term, .. } => [semantics, term].into_iter().for_each(visit),
            Self::GoalOperand { env: value, state, .. }
            | Self::Produces { state, outputs: value } => {
                visit(value);
                state.trace(visit);
            }
            Self::Solve { state, .. } | Self::Accept { state } => state.trace(visit),
        }
    }
}

#[derive(Clone, Default)]
pub struct Evaluator {
    pub stack: Vec<Continuation>,
    /// Operands that wait for the rest of their call.
    pub values: Vec<Value>,
    /// How many rules of a semantics are being applied.
    pub rules: u32,
    /// The next variable number of the state whose goal is being evaluated. A nested query starts
    /// there, so that its variables differ from any that it can see.
    pub horizon: u32,
    /// How many semantics have been made.
    pub serial: u32,
}

impl Trace for Evaluator {
    fn trace(&mut self, visit: &mut impl FnMut(&mut Value)) {
        self.stack.iter_mut().for_each(|continuation| continuation.trace(visit));
        self.values.iter_mut().for_each(visit);
    }
}

impl Machine {
    pub(crate) fn evaluate(&mut self, code: &Code, mut expr: ExprId, mut env: Value) -> Outcome {
        loop {
            if code.is_direct(expr) {
                return Ok(Control::Return(self.direct(code, expr, env)?));
            }
            match code.program.exprs[expr].node {
                Expr::If(test, yes, no) if code.is_direct(test) => {
                    let test = self.direct(code, test, env)?;
                    expr = if self.truth(Site::Expr(expr), test)? { yes } else { no };
                }
                Expr::If(test, ..) => {
                    self.evaluator.stack.push(Continuation::Branch { expr, env });
                    return Ok(Control::Evaluate { expr: test, env });
                }
                Expr::Letrec(ref values, body) => {
                    (expr, env) = (body, self.letrec(code, values, env))
                }
                Expr::Goal(goal) => return Ok(Control::Return(self.goal_value(goal, env))),
                _ => return self.operands(code, expr, env, 0),
            }
        }
    }

    pub(super) fn goal_value(&mut self, goal: GoalId, env: Value) -> Value {
        self.store.heap.object(Kind::Goal, &[Value::from_id(goal.0), env])
    }

    /// Makes the closures, then gives each the captures that did not exist when it was made.
    pub(super) fn letrec(&mut self, code: &Code, values: &[ExprId], env: Value) -> Value {
        let (first, env) = (self.store.heap.len(env), self.store.heap.extend(env, values.len()));
        let slots = || (first..).zip(values.iter().map(|&value| &code.program.exprs[value].node));
        for (slot, value) in slots() {
            let value = match *value {
                Expr::Lambda(function) => self.close(code, function, env),
                Expr::Goal(goal) => self.goal_value(goal, env),
                _ => unreachable!("a letrec binds only closures and goals"),
            };
            self.store.heap.fill(env, slot, value);
        }
        let heap = &mut self.store.heap;
        for (slot, value) in slots() {
            if let &Expr::Lambda(function) = value {
                for (field, capture) in (1..).zip(&code.program.functions[function].captures) {
                    heap.fill(heap.field(env, slot), field, heap.field(env, capture.index()));
                }
            }
        }
        env
    }

    /// Evaluates the operands of `expr` from the one at `from`, and then `expr` itself.
    #[inline]
    pub(crate) fn operands(&mut self, code: &Code, expr: ExprId, env: Value, from: u32) -> Outcome {
        let height = self.evaluator.values.len();
        // A step that is stopped by a limit starts again, so it must leave nothing behind.
        self.push_operands(code, expr, env, from)
            .inspect_err(|_| self.evaluator.values.truncate(height))
    }

    #[inline(always)]
    fn push_operands(&mut self, code: &Code, expr: ExprId, env: Value, from: u32) -> Outcome {
        let (node, site) = (&code.program.exprs[expr].node, Site::Expr(expr));
        let operands = match node {
            Expr::Let(operands, _)
            | Expr::Call(operands)
            | Expr::Primitive(_, operands)
            | Expr::Semantics(_, operands) => &operands[..],
            Expr::Run { limit, .. } => std::slice::from_ref(limit),
            _ => unreachable!("the expression has no operands"),
        };
        for (index, &operand) in (from..).zip(&operands[from as usize..]) {
            if !code.is_direct(operand) {
                self.evaluator.stack.push(Continuation::Operand { expr, env, index });
                return Ok(Control::Evaluate { expr: operand, env });
            }
            let value = self.direct(code, operand, env)?;
            self.evaluator.values.push(value);
        }
        let base = self.evaluator.values.len() - operands.len();
        match *node {
            Expr::Call(_) => self.call(code, site, base),
            Expr::Let(_, body) => {
                Ok(Control::Evaluate { expr: body, env: self.bind_values(env, base) })
            }
            Expr::Primitive(Primitive::Apply, _) => self.spread(site, base, base),
            Expr::Primitive(primitive, _) => {
                self.call_primitive(site, primitive, base, base).map(Control::Return)
            }
            Expr::Semantics(id, _) => self.make_semantics(code, site, id, base),
            Expr::Run { goal, .. } => {
                let limit = self.evaluator.values[base];
                self.evaluator.values.truncate(base);
                self.start_query(site, limit, goal, env)
            }
            _ => unreachable!("the expression has no operands"),
        }
    }

    /// Moves the values from `base` up into new slots of `env`.
    pub(super) fn bind_values(&mut self, env: Value, base: usize) -> Value {
        let first = self.store.heap.len(env);
        let env = self.store.heap.extend(env, self.evaluator.values.len() - base);
        for (slot, value) in (first..).zip(self.evaluator.values.drain(base..)) {
            self.store.heap.fill(env, slot, value);
        }
        env
    }

    /// Hands a value to the top of the stack.
    pub(crate) fn give(&mut self, code: &Code, value: Value) -> Outcome {
        let continuation =
            self.evaluator.stack.pop().expect("a form is at the bottom of the stack");
        Ok(match continuation {
            Continuation::Form => return Err(self.finish_form(code, value, false)),
            Continuation::Branch { expr, env } => {
                let Expr::If(_, yes, no) = code.program.exprs[expr].node else {
                    unreachable!("only an if branches")
                };
                let expr = if self.truth(Site::Expr(expr), value)? { yes } else { no };
                Control::Evaluate { expr, env }
            }
            Continuation::Operand { expr, env, index } => {
                self.evaluator.values.push(value);
                Control::Operands { expr, env, from: index + 1 }
            }
            Continuation::Caller(_) => Control::Return(value),
            Continuation::Remember { key, since } => {
                self.calls.insert(key, value, self.steps - since);
                Control::Return(value)
            }
            Continuation::Behaviour { site, semantics, term, rest } => {
                self.evaluator.values.push(value);
                self.next_operand(code, site, semantics, term, rest)?
            }
            Continuation::Rule { site, semantics, term, example, .. } => {
                self.evaluator.rules -= 1;
                let output = self.store.identity(value);
                self.evaluator.values.push(output);
                self.next_example(code, site, semantics, term, example + 1)?
            }
            Continuation::Outputs => Control::Return(self.outputs(value)),
            Continuation::GoalOperand { goal, env, state, context, index } => {
                self.goal_operand(code, goal, env, state, context, (index, value))?
            }
            Continuation::Solve { site, state, context } => {
                self.apply_goal(site, value, state, context)?
            }
            Continuation::Key { answer } => {
                let key = self.store.identity(value);
                self.pass_prune(answer, key).0
            }
            Continuation::Accept { state } => self.answer_if(value.is_true(), state),
            Continuation::Produces { state, outputs } => {
                let matches = self.has_outputs(value, outputs);
                self.answer_if(matches, state)
            }
        })
    }

    /// Goes on with a `Let` or `If` goal, one of whose operands now has a value.
    fn goal_operand(
        &mut self,
        code: &Code,
        goal: GoalId,
        env: Value,
        state: State,
        context: Context,
        (index, value): (u32, Value),
    ) -> Outcome {
        let (goal, env) = match code.program.goals[goal].node {
            Goal::If(_, yes, no) => {
                (if self.truth(Site::Goal(goal), value)? { yes } else { no }, env)
            }
            Goal::Let(ref values, body) => {
                self.evaluator.values.push(value);
                let index = index + 1;
                if let Some(&expr) = values.get(index as usize) {
                    let next = Continuation::GoalOperand { goal, env, state, context, index };
                    self.evaluator.stack.push(next);
                    return Ok(Control::Evaluate { expr, env });
                }
                (body, self.bind_values(env, self.evaluator.values.len() - values.len()))
            }
            _ => unreachable!("the goal has no expressions"),
        };
        Ok(Control::solve(goal, env, state, context))
    }
}
