//! Arithmetic on integers and decimals. There are no fractions: an inexact quotient is a decimal.

use super::call::{Call, Items, Outcome};
use super::integer;
use crate::term::{Value, View};
use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{FromPrimitive, Signed, ToPrimitive, Zero};
use sentei_ir::Primitive::{self, *};
use std::cmp::Ordering;

#[derive(Clone)]
enum Number {
    Exact(BigInt),
    Decimal(f64),
}
use Number::{Decimal, Exact};

impl Number {
    fn of(call: &Call, value: Value) -> Outcome<Self> {
        match call.store.view(value) {
            View::Integer(n) => Ok(Exact(n.into())),
            View::Big(n) => Ok(Exact(n.clone())),
            View::Decimal(x) => Ok(Decimal(x)),
            _ => Err(call.expected("a number", value)),
        }
    }

    fn store(self, call: &mut Call) -> Outcome {
        match self {
            Exact(n) => call.make_integer(n),
            Decimal(x) => Ok(call.store.interner.decimal(x)),
        }
    }

    fn exact(n: i64) -> Self {
        Exact(n.into())
    }

    fn is_exact_zero(&self) -> bool {
        matches!(self, Exact(n) if n.is_zero())
    }

    fn decimal(&self) -> f64 {
        match self {
            Exact(n) => n.to_f64().unwrap_or(f64::NAN),
            Decimal(x) => *x,
        }
    }

    /// Compares without rounding.
    fn order(&self, other: &Self) -> Option<Ordering> {
        match (self, other) {
            (Exact(a), Exact(b)) => Some(a.cmp(b)),
            (Decimal(x), Decimal(y)) => x.partial_cmp(y),
            (Decimal(_), Exact(_)) => other.order(self).map(Ordering::reverse),
            (Exact(n), Decimal(x)) => match BigInt::from_f64(x.trunc()) {
                Some(whole) => Some(n.cmp(&whole).then(0.0.partial_cmp(&x.fract())?)),
                None => 0.0.partial_cmp(x),
            },
        }
    }
}

/// `a / b` as a decimal, even if both are past the range of decimals.
fn ratio(a: &BigInt, b: &BigInt) -> f64 {
    let excess = a.bits().min(b.bits()).saturating_sub(128);
    Exact(a >> excess).decimal() / Exact(b >> excess).decimal()
}

fn combine(call: &Call, operator: Primitive, a: Number, b: Number) -> Outcome<Number> {
    Ok(match (operator, a, b) {
        (Divide, _, b) if b.is_exact_zero() => return Err(call.error("cannot divide by zero")),
        (Add, Exact(a), Exact(b)) => Exact(a + b),
        (Subtract, Exact(a), Exact(b)) => Exact(a - b),
        (Multiply, Exact(a), Exact(b)) => Exact(integer::product(call, &a, &b)?),
        (Divide, Exact(a), Exact(b)) => match integer::divide(call, &a, &b)? {
            (quotient, rest) if rest.is_zero() => Exact(quotient),
            _ => Decimal(ratio(&a, &b)),
        },
        (Min, Exact(a), Exact(b)) => Exact(a.min(b)),
        (Max, Exact(a), Exact(b)) => Exact(a.max(b)),
        (Multiply | Divide, a, b) if a.is_exact_zero() || b.is_exact_zero() => Number::exact(0),
        (Add, a, b) if a.is_exact_zero() => b,
        (Subtract, a, b) if a.is_exact_zero() => Decimal(-b.decimal()),
        (_, a, b) => Decimal(match (operator, a.decimal(), b.decimal()) {
            (Add, x, y) => x + y,
            (Subtract, x, y) => x - y,
            (Multiply, x, y) => x * y,
            (Divide, x, y) => x / y,
            (_, x, y) if x.is_nan() || y.is_nan() => f64::NAN,
            (Min, x, y) => x.min(y),
            (_, x, y) => x.max(y),
        }),
    })
}

fn power(call: &Call, base: Number, exponent: Number) -> Outcome<Number> {
    Ok(match (base, exponent) {
        (_, exponent) if exponent.is_exact_zero() => Number::exact(1),
        (Exact(base), Exact(exponent)) => {
            let magnitude = Exact(integer::power(call, &base, &exponent.abs())?);
            let operator = if exponent.is_negative() { Divide } else { Multiply };
            combine(call, operator, Number::exact(1), magnitude)?
        }
        (base, exponent) if base.decimal() < 0.0 && exponent.decimal().fract().abs() > 0.0 => {
            return Err(call.error("has no real result for a negative base and this exponent"));
        }
        (base, exponent) => Decimal(base.decimal().powf(exponent.decimal())),
    })
}

fn logarithm(call: &Call, value: Value) -> Outcome<Number> {
    Ok(match Number::of(call, value)? {
        n if n.decimal() < 0.0 || n.is_exact_zero() => {
            return Err(call.expected("a positive number", value));
        }
        Exact(n) if n.bits() == 1 => Number::exact(0),
        Exact(n) => {
            let excess = n.bits().saturating_sub(1000);
            Decimal(Exact(n >> excess).decimal().ln() + excess as f64 * std::f64::consts::LN_2)
        }
        Decimal(x) => Decimal(x.ln()),
    })
}

pub fn arithmetic(call: &mut Call) -> Outcome {
    let (primitive, operands) = (call.primitive, call.operands);
    let identity = Number::exact(i64::from(matches!(primitive, Multiply | Divide)));
    let Some((&first, rest)) = operands.split_first() else { return identity.store(call) };
    let result = match (primitive, Number::of(call, first)?) {
        (Subtract | Divide, n) if rest.is_empty() => combine(call, primitive, identity, n)?,
        (Add1, n) => combine(call, Add, n, Number::exact(1))?,
        (Sub1, n) => combine(call, Subtract, n, Number::exact(1))?,
        (Sqr, n) => combine(call, Multiply, n.clone(), n)?,
        (Abs, Exact(n)) => Exact(n.abs()),
        (Abs, Decimal(x)) => Decimal(x.abs()),
        (Sign, Exact(n)) => Exact(n.signum()),
        (Sign, Decimal(x)) => Decimal(if x == 0.0 { x } else { x.signum() }),
        (Expt, base) => power(call, base, Number::of(call, rest[0])?)?,
        (Sqrt, n) if n.decimal() < 0.0 => return Err(call.expected("a non-negative number", first)),
        (Sqrt, Decimal(x)) => Decimal(x.sqrt()),
        (Sqrt, Exact(n)) => match integer::root(call, &n)? {
            root if &root * &root == n => Exact(root),
            root if n.bits() > 1000 => Decimal(Exact(root).decimal()),
            _ => Decimal(Exact(n).decimal().sqrt()),
        },
        (Exp, n) if n.is_exact_zero() => Number::exact(1),
        (Exp, n) => Decimal(n.decimal().exp()),
        (Log, _) => rest.iter().try_fold(logarithm(call, first)?, |natural, &base| {
            combine(call, Divide, natural, logarithm(call, base)?)
        })?,
        (_, n) => rest.iter().try_fold(n, |total, &operand| {
            call.guard.poll()?;
            combine(call, primitive, total, Number::of(call, operand)?)
        })?,
    };
    result.store(call)
}

pub fn compare(call: &mut Call) -> Outcome {
    let wanted = match call.primitive {
        NumberEqual | IsZero => Ordering::is_eq,
        Less | IsNegative => Ordering::is_lt,
        Greater | IsPositive => Ordering::is_gt,
        LessOrEqual => Ordering::is_le,
        _ => Ordering::is_ge,
    };
    let mut previous = Number::of(call, call.operands[0])?;
    if matches!(call.primitive, IsZero | IsNegative | IsPositive) {
        return Ok(Value::bool(previous.order(&Number::exact(0)).is_some_and(wanted)));
    }
    let mut holds = true;
    for (turn, &operand) in call.operands[1..].iter().enumerate() {
        call.tick(turn)?;
        let next = Number::of(call, operand)?;
        holds &= previous.order(&next).is_some_and(wanted);
        previous = next;
    }
    Ok(Value::bool(holds))
}

pub fn convert(call: &mut Call) -> Outcome {
    let operand = call.operands[0];
    let x = match (call.primitive, Number::of(call, operand)?) {
        (IsExact, n) => return Ok(Value::bool(matches!(n, Exact(_)))),
        (IsInexact, n) => return Ok(Value::bool(matches!(n, Decimal(_)))),
        (ToInexact, n) => return Decimal(n.decimal()).store(call),
        (_, Exact(_)) => return Ok(operand),
        (Floor | ExactFloor, Decimal(x)) => x.floor(),
        (Ceiling | ExactCeiling, Decimal(x)) => x.ceil(),
        (Round | ExactRound, Decimal(x)) => x.round_ties_even(),
        (Truncate, Decimal(x)) => x.trunc(),
        (_, Decimal(x)) => x,
    };
    if matches!(call.primitive, Floor | Ceiling | Round | Truncate) {
        return Decimal(x).store(call);
    }
    match BigInt::from_f64(x).filter(|_| x.fract() == 0.0) {
        Some(n) => call.make_integer(n),
        None => Err(call.expected("a finite whole number, as there are no fractions", operand)),
    }
}

/// How many steps from `start` fall short of `end`. It may be one off for decimals.
fn steps_before(call: &Call, start: &Number, end: &Number, step: &Number) -> Outcome<usize> {
    Ok(match (start, end, step) {
        (.., step) if step.decimal() == 0.0 => return Err(call.error("cannot step by zero")),
        (Exact(start), Exact(end), Exact(step)) => {
            Exact(Integer::div_ceil(&(end - start), step)).decimal() as usize
        }
        _ => ((end.decimal() - start.decimal()) / step.decimal()).ceil() as usize,
    })
}

/// `(range [start] end [step])` and `(iota count [start [step]])`.
pub fn sequence(call: &mut Call) -> Outcome {
    let operand = |index: usize, default| {
        call.operands.get(index).map_or(Ok(Number::exact(default)), |&n| Number::of(call, n))
    };
    let step = operand(2, 1)?;
    let (mut next, end) = match call.primitive {
        Iota => (operand(1, 0)?, None),
        _ if call.operands.len() == 1 => (Number::exact(0), Some(operand(0, 0)?)),
        _ => (operand(0, 0)?, Some(operand(1, 0)?)),
    };
    let count = match &end {
        Some(end) => steps_before(call, &next, end, &step)?,
        None => call.natural(call.operands[0])?,
    };
    call.reserve_pairs(count)?;
    let mut items = Items::with_capacity(count + 1);
    let small = |n: &Number| if let Exact(n) = n { n.to_i32().map(i64::from) } else { None };
    if let (Some(start), Some(step), Some(_)) =
        (small(&next), small(&step), small(end.as_ref().unwrap_or(&step)))
    {
        for turn in 0..count {
            call.tick(turn)?;
            items.push(call.store.interner.integer(start + step * turn as i64));
        }
        return call.prepend(&items, Value::NULL);
    }
    let direction = Number::exact(0).order(&step);
    while end
        .as_ref()
        .map_or(items.len() < count, |end| next.order(end) == direction && items.len() <= count)
    {
        call.tick(items.len())?;
        items.push(next.clone().store(call)?);
        next = combine(call, Add, next, step.clone())?;
    }
    call.prepend(&items, Value::NULL)
}
