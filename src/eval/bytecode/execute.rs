//! Runs register code.

use super::{Bytecode, Calls, Frame, Op, Translated, WINDOW};
use crate::eval::cache::CallKey;
use crate::eval::direct::not_yet_defined;
use crate::eval::primitives::{common_binary, common_unary};
use crate::eval::{Attempt, Code, Evaluator, Halt, Operand, Register, Run, Runtime, Site, Step};
use crate::term::{Kind, Value};
use sentei_ir::{Expr, FunctionId, Id, Primitive};
use smallvec::SmallVec;

pub(super) type Window = [Value; WINDOW];

/// The op to run next, and where its window starts.
#[derive(Clone, Copy)]
pub(super) struct Position {
    pub op: usize,
    pub base: usize,
}

/// Why the code stopped at an op.
enum Exit {
    Value(Value),
    /// The op calls a function that has no code yet.
    Unlinked(FunctionId),
    Leave,
    Halt(Box<Halt>),
}

#[inline(always)]
pub(super) fn read(window: &Window, operand: Operand) -> Value {
    operand.as_register().map_or(operand.0, |register| window[usize::from(register)])
}

#[inline(always)]
fn window_at(registers: &mut Vec<Value>, base: usize) -> &mut Window {
    if registers.len() < base + WINDOW {
        grow(registers);
    }
    registers[base..].first_chunk_mut().expect("there is room for a window")
}

#[cold]
fn grow(registers: &mut Vec<Value>) {
    registers.resize(2 * registers.len().max(WINDOW), Value::NONE);
}

impl Bytecode {
    /// Runs the code of an expression. `next` becomes what the plain evaluator goes on with.
    #[inline(always)]
    pub(super) fn evaluate(
        &mut self,
        evaluator: &mut Evaluator,
        rt: &mut Runtime,
        code: &Code,
        (first_op, env): (u32, Value),
        next: &mut Step,
    ) -> Attempt<()> {
        let Self { translated, calls } = self;
        rt.store.heap.load(env, window_at(&mut calls.registers, 0));
        calls.frames.push(Frame { resume: 0, base: 0, caller: None, is_cached: false });
        let mut position = Position { op: first_op as usize, base: 0 };
        let outcome = loop {
            match translated.execute(rt, code, calls, &mut position) {
                Exit::Value(value) => {
                    *next = Step::Return(value);
                    return Ok(());
                }
                Exit::Unlinked(function) if translated.link(code, function) => {}
                Exit::Unlinked(_) | Exit::Leave => break Ok(()),
                Exit::Halt(halt) => break Err(halt),
            }
        };
        *next = translated.unwind(evaluator, rt, code, calls, position);
        outcome
    }
}

impl Translated {
    /// An op that it stops at has done nothing, and is left in `position`.
    #[inline(never)]
    fn execute(
        &self,
        rt: &mut Runtime,
        code: &Code,
        Calls { registers, frames, cached }: &mut Calls,
        position: &mut Position,
    ) -> Exit {
        let Position { op: mut next, mut base } = *position;
        let (ops, mut window) = (&self.ops[..], window_at(registers, base));
        macro_rules! attempt {
            ($outcome:expr) => {
                match $outcome {
                    Ok(value) => value,
                    Err(halt) => break Exit::Halt(halt),
                }
            };
        }
        macro_rules! register {
            ($register:expr) => {
                window[usize::from($register)]
            };
        }
        // Inside a rule a primitive fails on an undefined operand, which the common cases ignore.
        let is_defined = |value: Value| value != Value::UNDEFINED;
        let exit = loop {
            let here = next;
            next += 1;
            match ops[here] {
                Op::Copy { to, from } => register!(to) = register!(from),
                Op::Constant { to, value } => register!(to) = value,
                Op::Global { to, global } => match rt.globals[global.index()] {
                    Value::NONE => {
                        break Exit::Halt(not_yet_defined(code, self.site(here), global));
                    }
                    value => register!(to) = value,
                },
                Op::Unary { to, primitive, steps, a } => {
                    let a = register!(a);
                    register!(to) = match common_unary(&mut rt.store, primitive, a) {
                        Some(value) if is_defined(a) => value,
                        _ => attempt!(self.apply(rt, here, primitive, &[a])),
                    };
                    rt.steps += u64::from(steps);
                }
                Op::Binary { to, primitive, steps, a, b } => {
                    let (a, b) = (read(window, a), read(window, b));
                    register!(to) = match common_binary(&mut rt.store, primitive, a, b) {
                        Some(value) if is_defined(a) & is_defined(b) => value,
                        _ => attempt!(self.apply(rt, here, primitive, &[a, b])),
                    };
                    rt.steps += u64::from(steps);
                }
                Op::Variadic { to, primitive, steps, operands } => {
                    let operands = self.values(window, operands);
                    register!(to) = attempt!(self.apply(rt, here, primitive, &operands));
                    rt.steps += u64::from(steps);
                }
                Op::Close { to, function, captures } => {
                    let captures = self.operands[captures.range()].iter();
                    let captures = captures.map(|&capture| read(window, capture));
                    register!(to) = rt.store.heap.closure(Value::from_id(function.0), captures);
                }
                Op::Enclose { to } => self.enclose(rt, code, here, window, to),
                Op::Jump { target } => next = target as usize,
                Op::JumpIfFalse { test, target } => match register!(test) {
                    Value::FALSE => next = target as usize,
                    Value::UNDEFINED if rt.rules > 0 => break self.undefined(here),
                    _ => {}
                },
                Op::JumpUnlessIs { test, atom, target } => match register!(test) {
                    value if value == atom => {}
                    Value::UNDEFINED if rt.rules > 0 => break self.undefined(here),
                    _ => next = target as usize,
                },
                Op::JumpUnlessPair { test, target } => match register!(test) {
                    value if value.is_pair() => {}
                    Value::UNDEFINED if rt.rules > 0 => break self.undefined(here),
                    _ => next = target as usize,
                },
                Op::Call { at, count, is_tail, is_users } => {
                    let (closure, first) = (register!(at), usize::from(at) + 1);
                    let mut count = usize::from(count);
                    let Some(function) = rt.store.heap.function_of(closure) else {
                        let arguments = &window[first..first + count];
                        let Some(primitive) = plain_primitive(closure, count) else {
                            break Exit::Leave;
                        };
                        register!(at) = attempt!(self.apply(rt, here, primitive, arguments));
                        rt.steps += 1;
                        continue;
                    };
                    let Some(&Some(callee)) = self.callees.get(function.index()) else {
                        break Exit::Unlinked(function);
                    };
                    let parameters = usize::from(callee.parameters);
                    if count != parameters && (count < parameters || !callee.is_variadic) {
                        break Exit::Leave;
                    }
                    let key = (callee.captures == 0 && rt.rules == 0)
                        .then(|| CallKey::of_call(function, &window[first..first + count]))
                        .flatten();
                    if let Some(known) = key.and_then(|key| rt.recall(key)) {
                        register!(at) = known;
                        continue;
                    }
                    if rt.needs_checkpoint() {
                        break Exit::Leave;
                    }
                    if is_tail {
                        for slot in 0..count {
                            window[slot % WINDOW] = window[(first + slot) % WINDOW];
                        }
                    } else {
                        let (resume, caller) = (next as u32, None);
                        frames.push(Frame { resume, base: base as u32, caller, is_cached: false });
                        base += first;
                        window = window_at(registers, base);
                    }
                    if callee.is_variadic {
                        window[parameters] = rt.store.list(&window[parameters..count]);
                        count = parameters + 1;
                    }
                    for capture in 0..usize::from(callee.captures) {
                        window[(count + capture) % WINDOW] =
                            rt.store.heap.field(closure, 1 + capture);
                    }
                    if callee.is_library & is_users {
                        innermost(frames).caller = Some(here as u32);
                    }
                    if let Some(key) = key
                        && !std::mem::replace(&mut innermost(frames).is_cached, true)
                    {
                        cached.push((key, rt.steps));
                    }
                    rt.steps += 1;
                    next = callee.first_op as usize;
                }
                Op::Return(value) => {
                    let value = read(window, value);
                    let frame = frames.pop().expect("code runs in a frame");
                    if let Some((key, since)) = cached.pop_if(|_| frame.is_cached) {
                        rt.calls.insert(key, value, rt.steps - since);
                    }
                    if frames.is_empty() {
                        return Exit::Value(value);
                    }
                    let at = base - 1 - frame.base as usize;
                    (next, base) = (frame.resume as usize, frame.base as usize);
                    window = window_at(registers, base);
                    window[at % WINDOW] = value;
                }
                Op::Leave => break Exit::Leave,
            }
        };
        *position = Position { op: next - 1, base };
        exit
    }

    pub(super) fn site(&self, op: usize) -> Site {
        Site::Expr(self.origins[op].0)
    }

    #[cold]
    fn undefined(&self, op: usize) -> Exit {
        Exit::Halt(Halt::undefined(self.site(op)))
    }

    #[inline(never)]
    fn apply(
        &self,
        rt: &mut Runtime,
        op: usize,
        primitive: Primitive,
        operands: &[Value],
    ) -> Attempt<Value> {
        rt.primitive(self.site(op), primitive, operands)
    }

    #[inline(never)]
    pub(super) fn values(&self, window: &Window, operands: Run) -> SmallVec<[Value; 16]> {
        self.operands[operands.range()].iter().map(|&operand| read(window, operand)).collect()
    }

    #[inline(never)]
    fn enclose(&self, rt: &mut Runtime, code: &Code, op: usize, window: &mut Window, to: Register) {
        let point = self.points[self.origins[op].1 as usize];
        let slots = self.values(window, point.slots);
        let env = rt.store.heap.object(Kind::Environment, &slots);
        match code.program.exprs[point.expr].node {
            Expr::Goal(goal) => window[usize::from(to)] = rt.goal_value(goal, env),
            Expr::Letrec(ref values, _) => {
                let env = rt.letrec(code, values, env);
                let values = &rt.store.heap.fields(env)[slots.len()..];
                window[usize::from(to)..][..values.len()].copy_from_slice(values);
            }
            _ => unreachable!("nothing else holds an environment"),
        }
    }
}

#[inline(always)]
fn innermost(frames: &mut [Frame]) -> &mut Frame {
    frames.last_mut().expect("code runs in a frame")
}

/// The primitive that a value is, if it takes so many operands and needs nothing but them.
fn plain_primitive(value: Value, count: usize) -> Option<Primitive> {
    value
        .as_primitive()
        .filter(|&it| it.accepts(count) && it != Primitive::Apply && !it.needs_call())
}
