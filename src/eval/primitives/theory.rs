//! SMT-LIB's strings and bit-vectors, for Scheme programs.
//!
//! A bit-vector is a non-negative integer, and each operator takes the width first:
//!
//! - `(bvadd width a b)`, `(bvult width a b)`, `(bvnot width a)` and their kin
//! - `(bvrotate-left width a count)` and `(bvrotate-right width a count)`
//! - `(bvextract width a high low)`
//! - `(bvconcat width a low-width b)`
//! - `(bvsign-extend width a wider)`

use super::call::{Call, Outcome};
use super::{format, string};
use crate::eval::smt::{self, BitOp, BitTest};
use crate::term::{Value, View};
use sentei_ir::Primitive::*;
use std::ops::RangeInclusive;

pub fn strings(call: &mut Call) -> Outcome {
    let text = |index| call.string(call.operands[index]);
    let number = |index| call.clamped(call.operands[index]);
    let integer = |call: &mut Call, n| Ok(call.store.interner.integer(n));
    let result = match call.primitive {
        StrPrefixOf => return Ok(Value::bool(smt::prefix_of(text(0)?, text(1)?))),
        StrSuffixOf => return Ok(Value::bool(smt::suffix_of(text(0)?, text(1)?))),
        StrContains => return Ok(Value::bool(smt::contains(text(0)?, text(1)?))),
        StrIsDigit => return Ok(Value::bool(smt::is_digit(text(0)?))),
        StrLength | StrToCode | StrIndexOf => {
            let n = match call.primitive {
                StrLength => smt::length(text(0)?),
                StrToCode => smt::to_code(text(0)?),
                _ => smt::index_of(text(0)?, text(1)?, number(2)?),
            };
            return integer(call, n);
        }
        StrToInt => {
            if text(0)?.bytes().all(|byte| byte.is_ascii_digit()) {
                format::check_digits(call, text(0)?)?;
            }
            return match smt::to_int(text(0)?) {
                Ok(n) => integer(call, n),
                Err(big) => call.make_integer(big),
            };
        }
        StrReplaceAll if text(1)?.is_empty() => {
            return text(0).and(text(2)).and(Ok(call.operands[0]));
        }
        StrReplaceAll => return string::replace_all(call),
        StrReplace => smt::replace(text(0)?, text(1)?, text(2)?).concat(),
        StrAt => smt::at(text(0)?, number(1)?).to_owned(),
        StrSubstr => smt::substr(text(0)?, number(1)?, number(2)?).to_owned(),
        StrFromInt => smt::from_int(&call.integer(call.operands[0])?),
        _ => smt::from_code(number(0)?).into_iter().collect(),
    };
    call.make_string(&result)
}

fn bounded(call: &Call, index: usize, what: &str, range: RangeInclusive<u8>) -> Outcome<u8> {
    let operand = call.operands[index];
    let found = operand.as_small().and_then(|n| u8::try_from(n).ok()).filter(|n| range.contains(n));
    let (least, most) = range.into_inner();
    found.ok_or_else(|| call.expected(format_args!("{what} from {least} to {most}"), operand))
}

fn bits(call: &Call, index: usize, width: u8) -> Outcome<u64> {
    let (operand, most) = (call.operands[index], smt::mask(width));
    let found = match call.store.view(operand) {
        View::Integer(n) => u64::try_from(n).ok(),
        View::Big(n) => u64::try_from(n).ok(),
        _ => None,
    };
    found.filter(|&bits| bits <= most).ok_or_else(|| {
        call.expected(format_args!("a bit-vector of width {width}, from 0 to {most}"), operand)
    })
}

pub fn bit_vectors(call: &mut Call) -> Outcome {
    let width = bounded(call, 0, "first a width", 1..=64)?;
    let a = bits(call, 1, width)?;
    let binary = |op: BitOp| Ok(op.apply(width, a, bits(call, 2, width)?));
    let test = |test: BitTest| Ok(Value::bool(test.apply(width, a, bits(call, 2, width)?)));
    let turns = || Ok(call.natural(call.operands[2])? as u64 % u64::from(width));
    let result = match call.primitive {
        BvUlt => return test(BitTest::Ult),
        BvUle => return test(BitTest::Ule),
        BvUgt => return test(BitTest::Ugt),
        BvUge => return test(BitTest::Uge),
        BvSlt => return test(BitTest::Slt),
        BvSle => return test(BitTest::Sle),
        BvSgt => return test(BitTest::Sgt),
        BvSge => return test(BitTest::Sge),
        BvAnd => binary(BitOp::And)?,
        BvOr => binary(BitOp::Or)?,
        BvXor => binary(BitOp::Xor)?,
        BvNand => binary(BitOp::Nand)?,
        BvNor => binary(BitOp::Nor)?,
        BvXnor => binary(BitOp::Xnor)?,
        BvAdd => binary(BitOp::Add)?,
        BvSub => binary(BitOp::Sub)?,
        BvMul => binary(BitOp::Mul)?,
        BvUdiv => binary(BitOp::Udiv)?,
        BvUrem => binary(BitOp::Urem)?,
        BvSdiv => binary(BitOp::Sdiv)?,
        BvSrem => binary(BitOp::Srem)?,
        BvSmod => binary(BitOp::Smod)?,
        BvShl => binary(BitOp::Shl)?,
        BvLshr => binary(BitOp::Lshr)?,
        BvAshr => binary(BitOp::Ashr)?,
        BvNot => smt::bit_not(width, a),
        BvNeg => smt::bit_negate(width, a),
        BvRotateLeft => smt::rotate_left(width, a, turns()?),
        BvRotateRight => smt::rotate_left(width, a, u64::from(width) - turns()?),
        BvSignExtend => smt::sign_extend(width, a, bounded(call, 2, "a new width", width..=64)?),
        BvExtract => {
            let high = bounded(call, 2, "a high bit", 0..=width - 1)?;
            smt::extract(a, high, bounded(call, 3, "a low bit", 0..=high)?)
        }
        _ => {
            bounded(call, 0, "first a width", 1..=63)?;
            let low_width = bounded(call, 2, "a second width", 1..=64 - width)?;
            a << low_width | bits(call, 3, low_width)?
        }
    };
    match i64::try_from(result) {
        Ok(n) => Ok(call.store.interner.integer(n)),
        Err(_) => call.make_integer(result.into()),
    }
}
