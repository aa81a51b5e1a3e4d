//! Operations on exact integers. Those that take quadratic time poll as they go.

use super::call::{Call, Outcome};
use crate::term::{Value, View};
use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{FromPrimitive, One, Signed, ToPrimitive, Zero};
use sentei_ir::Primitive::*;

pub fn product(call: &Call, a: &BigInt, b: &BigInt) -> Outcome<BigInt> {
    call.check_bits((a.bits() + b.bits()).saturating_sub(1))?;
    Ok(a * b)
}

/// The truncated quotient and its remainder, for `b` other than zero.
pub fn divide(call: &Call, a: &BigInt, b: &BigInt) -> Outcome<(BigInt, BigInt)> {
    // Long division in a base so large that one digit takes a few milliseconds at most.
    const DIGIT_BITS: u64 = 1 << 15;
    let digits = a.bits().saturating_sub(b.bits()) / DIGIT_BITS;
    if digits == 0 {
        return Ok(a.div_rem(b));
    }
    let (mut quotient, mut rest) = (BigInt::zero(), a.clone());
    for shift in (0..=digits).rev().map(|digit| digit * DIGIT_BITS) {
        call.guard.poll()?;
        let digit = BigInt::from_biguint(rest.sign(), rest.magnitude() >> shift) / b;
        rest -= (&digit * b) << shift;
        quotient += digit << shift;
    }
    Ok((quotient, rest))
}

/// `base` to a non-negative power.
pub fn power(call: &Call, base: &BigInt, exponent: &BigInt) -> Outcome<BigInt> {
    if base.bits() <= 1 {
        return Ok(if exponent.is_even() { base.abs() } else { base.clone() });
    }
    let exponent = exponent.to_u64().unwrap_or(u64::MAX);
    call.check_bits((base.bits() - 1).saturating_mul(exponent))?;
    (0..u64::BITS - exponent.leading_zeros()).rev().try_fold(BigInt::one(), |result, bit| {
        call.guard.poll()?;
        let square = product(call, &result, &result)?;
        if exponent >> bit & 1 == 1 { product(call, &square, base) } else { Ok(square) }
    })
}

/// The floor of the square root of a non-negative number, by Newton's method.
pub fn root(call: &Call, n: &BigInt) -> Outcome<BigInt> {
    let half = n.bits().saturating_sub(4096) / 2;
    if half == 0 {
        return Ok(n.sqrt());
    }
    let mut above = ((n >> (2 * half)).sqrt() + 1) << half;
    loop {
        call.guard.poll()?;
        let next = (divide(call, n, &above)?.0 + &above) >> 1;
        if next >= above {
            return Ok(above);
        }
        above = next;
    }
}

fn gcd(call: &Call, mut a: BigInt, mut b: BigInt) -> Outcome<BigInt> {
    while !b.is_zero() {
        call.guard.poll()?;
        let rest = divide(call, &a, &b)?.1;
        (a, b) = (b, rest);
    }
    Ok(a.abs())
}

/// These take whole decimals too, and then give a decimal.
pub fn divisibility(call: &mut Call) -> Outcome {
    let mut inexact = false;
    let mut whole = |value| match call.store.view(value) {
        View::Decimal(x) if x.fract() == 0.0 => {
            inexact = true;
            Ok(BigInt::from_f64(x).unwrap_or_default())
        }
        _ => call.integer(value).map_err(|_| call.expected("an integer", value)),
    };
    let mut operands = call.operands.iter();
    let result = match call.primitive {
        IsEven => return Ok(Value::bool(whole(call.operands[0])?.is_even())),
        IsOdd => return Ok(Value::bool(whole(call.operands[0])?.is_odd())),
        Gcd => operands.try_fold(BigInt::zero(), |a, &b| gcd(call, a, whole(b)?))?,
        Lcm => operands.try_fold(BigInt::one(), |a, &b| match whole(b)?.abs() {
            b if b.is_zero() => Ok(b),
            b => product(call, &divide(call, &a, &gcd(call, a.clone(), b.clone())?)?.0, &b),
        })?,
        IntegerSqrt => match whole(call.operands[0])? {
            n if n.is_negative() => {
                return Err(call.expected("a non-negative integer", call.operands[0]));
            }
            n => root(call, &n)?,
        },
        division => {
            let (a, b) = (whole(call.operands[0])?, whole(call.operands[1])?);
            if b.is_zero() {
                return Err(call.error("cannot divide by zero"));
            }
            let (quotient, rest) = divide(call, &a, &b)?;
            match division {
                Div if rest.is_negative() => quotient - b.signum(),
                Quotient | Div => quotient,
                Mod if rest.is_negative() => rest + b.abs(),
                Modulo if !rest.is_zero() && rest.sign() != b.sign() => rest + b,
                _ => rest,
            }
        }
    };
    if inexact {
        return Ok(call.store.interner.decimal(result.to_f64().unwrap_or(f64::NAN)));
    }
    call.make_integer(result)
}

/// Integers as two's complement, with endless copies of the sign bit.
pub fn bits(call: &mut Call) -> Outcome {
    let fold = |identity: i32, operator: fn(BigInt, BigInt) -> BigInt| {
        call.operands.iter().try_fold(identity.into(), |a, &b| {
            call.guard.poll()?;
            Ok(operator(a, call.integer(b)?))
        })
    };
    let first = || call.integer(call.operands[0]);
    let result = match call.primitive {
        BitAnd => fold(-1, |a, b| a & b)?,
        BitOr => fold(0, |a, b| a | b)?,
        BitXor => fold(0, |a, b| a ^ b)?,
        BitNot => !first()?,
        IsBitSet => return Ok(Value::bool(first()?.bit(call.natural(call.operands[1])? as u64))),
        IntegerLength => first().map(|n| if n.is_negative() { !n } else { n })?.bits().into(),
        _ => match (first()?, call.clamped(call.operands[1])?) {
            (n, count) if count < 0 || n.is_zero() => n >> count.unsigned_abs(),
            (n, count) => {
                call.check_bits(n.bits() + count.unsigned_abs())?;
                n << count
            }
        },
    };
    call.make_integer(result)
}
