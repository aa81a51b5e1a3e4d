//! Each primitive in terms of the enumerator's operations, wrong types and all.

use super::Translator;
use crate::eval::smt::{BitOp, BitTest};
use crate::levels::{Cell, Class, Node, Op};
use sentei_ir::Primitive::{self, *};

/// The operation that is this primitive exactly, at the operation's own arity.
fn twin(primitive: Primitive) -> Option<Op> {
    Some(match primitive {
        Quotient => Op::Quotient,
        Remainder => Op::Remainder,
        Modulo => Op::Modulo,
        Div => Op::EuclidDiv,
        Mod => Op::EuclidMod,
        Abs => Op::Abs,
        Subtract => Op::Negate,
        Shift => Op::Shift,
        Not | IsFalse => Op::Not,
        IsEq | IsEqv | IsEqual => Op::Equal,
        IsBoolean => Op::Is(Class::Boolean),
        IsNumber | IsReal | IsInteger | IsExactInteger => Op::Is(Class::Integer),
        IsString => Op::Is(Class::String),
        IsSymbol => Op::Is(Class::Symbol),
        IsChar => Op::Is(Class::Char),
        IsNull | IsEmpty => Op::Is(Class::Null),
        IsPair | IsCons => Op::Is(Class::Pair),
        IsList => Op::Is(Class::List),
        Cons => Op::Cons,
        Rest => Op::Cdr,
        Reverse => Op::Reverse,
        Length => Op::Length,
        Last => Op::Last,
        RemoveDuplicates => Op::Distinct,
        StringUpcase => Op::Upcase,
        StringDowncase => Op::Downcase,
        StringTrim => Op::Trim,
        Take => Op::Take,
        Drop | ListTail => Op::Drop,
        StringLength | StrLength => Op::StrLength,
        Substring => Op::Substring,
        StrAt => Op::StrAt,
        StrSubstr => Op::StrSubstr,
        StrReplace => Op::StrReplace,
        StrReplaceAll => Op::StrReplaceAll,
        StrIndexOf => Op::StrIndexOf,
        StrPrefixOf => Op::StrPrefixOf,
        StrSuffixOf => Op::StrSuffixOf,
        StrContains | StringContains => Op::StrContains,
        StrToInt => Op::StrToInt,
        StrFromInt => Op::StrFromInt,
        StrToCode => Op::StrToCode,
        StrFromCode => Op::StrFromCode,
        StrIsDigit => Op::StrIsDigit,
        _ => return None,
    })
}

/// The operation that a primitive folds over its operands, and its unit if it has one.
pub(super) fn fold(primitive: Primitive) -> Option<(Op, Option<Cell<'static>>)> {
    Some(match primitive {
        Add => (Op::Add, Some(Cell::Int(0))),
        Subtract => (Op::Subtract, None),
        Multiply => (Op::Multiply, Some(Cell::Int(1))),
        Min => (Op::Min, None),
        Max => (Op::Max, None),
        Gcd => (Op::Gcd, None),
        BitAnd => (Op::IntAnd, None),
        BitOr => (Op::IntOr, None),
        BitXor => (Op::IntXor, Some(Cell::Int(0))),
        StringAppend | StrConcat => (Op::Concat, Some(Cell::Str(&[]))),
        _ => return None,
    })
}

/// The comparison that a primitive makes of each operand with the next, and whether it swaps them.
fn comparison(primitive: Primitive) -> Option<(Op, bool)> {
    Some(match primitive {
        NumberEqual => (Op::IntEqual, false),
        Less => (Op::Less, false),
        LessOrEqual => (Op::LessOrEqual, false),
        Greater => (Op::Less, true),
        GreaterOrEqual => (Op::LessOrEqual, true),
        StringLess | StrLess => (Op::StrLess, false),
        StringLessOrEqual | StrLessOrEqual => (Op::StrLessOrEqual, false),
        StringGreater => (Op::StrLess, true),
        StringGreaterOrEqual => (Op::StrLessOrEqual, true),
        HasPrefix => (Op::StrPrefixOf, true),
        HasSuffix => (Op::StrSuffixOf, true),
        _ => return None,
    })
}

fn bit_vector(primitive: Primitive) -> Option<Op> {
    Some(match primitive {
        BvNot => Op::BitNot,
        BvNeg => Op::BitNegate,
        BvAnd => Op::Bit(BitOp::And),
        BvOr => Op::Bit(BitOp::Or),
        BvXor => Op::Bit(BitOp::Xor),
        BvNand => Op::Bit(BitOp::Nand),
        BvNor => Op::Bit(BitOp::Nor),
        BvXnor => Op::Bit(BitOp::Xnor),
        BvAdd => Op::Bit(BitOp::Add),
        BvSub => Op::Bit(BitOp::Sub),
        BvMul => Op::Bit(BitOp::Mul),
        BvUdiv => Op::Bit(BitOp::Udiv),
        BvUrem => Op::Bit(BitOp::Urem),
        BvSdiv => Op::Bit(BitOp::Sdiv),
        BvSrem => Op::Bit(BitOp::Srem),
        BvSmod => Op::Bit(BitOp::Smod),
        BvShl => Op::Bit(BitOp::Shl),
        BvLshr => Op::Bit(BitOp::Lshr),
        BvAshr => Op::Bit(BitOp::Ashr),
        BvUlt => Op::BitTest(BitTest::Ult),
        BvUle => Op::BitTest(BitTest::Ule),
        BvUgt => Op::BitTest(BitTest::Ugt),
        BvUge => Op::BitTest(BitTest::Uge),
        BvSlt => Op::BitTest(BitTest::Slt),
        BvSle => Op::BitTest(BitTest::Sle),
        BvSgt => Op::BitTest(BitTest::Sgt),
        BvSge => Op::BitTest(BitTest::Sge),
        _ => return None,
    })
}

/// The steps that a selector takes into a pair, first to last: `true` for a car.
fn path(primitive: Primitive) -> Option<Vec<bool>> {
    let ordinals = [First, Second, Third, Fourth, Fifth, Sixth, Seventh, Eighth, Ninth, Tenth];
    if let Some(skipped) = ordinals.iter().position(|&ordinal| ordinal == primitive) {
        return Some((0..=skipped).map(|step| step == skipped).collect());
    }
    let turns = primitive.name().strip_prefix('c')?.strip_suffix('r')?;
    turns.chars().rev().map(|turn| "ad".contains(turn).then_some(turn == 'a')).collect()
}

impl Translator<'_, '_> {
    /// The node for a primitive on as many operands as it accepts, and at least one.
    pub(super) fn lower(&mut self, primitive: Primitive, operands: &[usize]) -> Option<usize> {
        let (&first, rest) = operands.split_first()?;
        if let Some(op) = twin(primitive).filter(|op| op.arity() == operands.len()) {
            return Some(self.add(Node::Apply(op, operands.to_vec())));
        }
        if let Some((op, unit)) = fold(primitive) {
            // A lone operand still has its type checked.
            let second = match (rest, unit) {
                ([], Some(unit)) => self.constant(unit),
                _ => *rest.first().unwrap_or(&first),
            };
            let start = self.apply(op, [first, second]);
            return Some(rest.iter().skip(1).fold(start, |sum, &next| self.apply(op, [sum, next])));
        }
        if let Some((op, swapped)) = comparison(primitive) {
            let compare = |pair: &[usize]| {
                self.apply(op, if swapped { [pair[1], pair[0]] } else { [pair[0], pair[1]] })
            };
            let each: Vec<_> = operands.windows(2).map(compare).collect();
            return each.into_iter().reduce(|all, next| self.apply(Op::And, [all, next]));
        }
        if let Some(path) = path(primitive) {
            let step = |pair, is_car| self.apply(if is_car { Op::Car } else { Op::Cdr }, [pair]);
            return Some(path.into_iter().fold(first, step));
        }
        self.on_numbers(primitive, operands)
            .or_else(|| self.on_data(primitive, operands))
            .or_else(|| self.on_bit_vectors(primitive, first, rest))
    }

    fn with(&mut self, op: Op, node: usize, number: i64) -> usize {
        let number = self.constant(number);
        self.apply(op, [node, number])
    }

    /// The value of a node that is a small natural number.
    fn small(&self, node: usize) -> Option<u8> {
        let Node::Constant(datum) = &self.nodes[node] else { return None };
        let Cell::Int(number) = datum.cell() else { return None };
        number.try_into().ok()
    }

    fn on_numbers(&mut self, primitive: Primitive, operands: &[usize]) -> Option<usize> {
        let zero = self.constant(0);
        Some(match (primitive, operands) {
            (Add1, &[a]) => self.with(Op::Add, a, 1),
            (Sub1, &[a]) => self.with(Op::Subtract, a, 1),
            (Sqr, &[a]) => self.apply(Op::Multiply, [a, a]),
            (BitNot, &[a]) => self.with(Op::IntXor, a, -1),
            (IsZero, &[a]) => self.apply(Op::IntEqual, [a, zero]),
            (IsNegative, &[a]) => self.apply(Op::Less, [a, zero]),
            (IsPositive, &[a]) => self.apply(Op::Less, [zero, a]),
            (IsEven | IsOdd, &[a]) => {
                let bit = self.with(Op::IntAnd, a, 1);
                self.with(Op::IntEqual, bit, (primitive == IsOdd).into())
            }
            (IsBitSet, &[a, index]) => {
                let shifted = self.with(Op::Shift, a, -i64::from(self.small(index)?));
                self.on_numbers(IsOdd, &[shifted])?
            }
            (Sign, &[a]) => {
                let capped = self.with(Op::Min, a, 1);
                self.with(Op::Max, capped, -1)
            }
            (Expt, &[a, exponent]) => {
                let exponent =
                    self.small(exponent).filter(|exponent| (1..=16).contains(exponent))?;
                self.lower(Multiply, &vec![a; exponent.into()])?
            }
            (NumberToString, &[a]) => {
                let [magnitude, negative] = [self.apply(Op::Abs, [a]), self.with(Op::Less, a, 0)];
                let [minus, plus] = ["-", ""].map(|sign| self.constant(sign));
                let sign = self.apply(Op::If, [negative, minus, plus]);
                let digits = self.apply(Op::StrFromInt, [magnitude]);
                self.apply(Op::Concat, [sign, digits])
            }
            _ => return None,
        })
    }

    fn on_data(&mut self, primitive: Primitive, operands: &[usize]) -> Option<usize> {
        Some(match (primitive, operands) {
            (Error, _) => self.constant(Cell::Undefined),
            (BooleanEqual, &[a, b]) => {
                let differ = self.apply(Op::Xor, [a, b]);
                self.apply(Op::Not, [differ])
            }
            // If `a` is true, this is `a` and not `b`. Otherwise it is `b`.
            (Xor, &[a, b]) => {
                let no = self.constant(false);
                let only_a = self.apply(Op::If, [b, no, a]);
                self.apply(Op::If, [a, only_a, b])
            }
            (List, _) => {
                let null = self.constant(Cell::List(&[]));
                self.on_data(ListStar, &[operands, &[null]].concat())?
            }
            (ListStar | ConsStar | Append, &[ref others @ .., last]) if !others.is_empty() => {
                let op = if primitive == Append { Op::Append } else { Op::Cons };
                others.iter().rfold(last, |rest, &front| self.apply(op, [front, rest]))
            }
            (ListRef, &[list, index]) => {
                let rest = self.apply(Op::Drop, [list, index]);
                self.apply(Op::Car, [rest])
            }
            (StringReplace, &[_, pattern, _]) if matches!(&self.nodes[pattern], Node::Constant(text) if !text.cell().payload().is_empty()) => {
                self.add(Node::Apply(Op::StrReplaceAll, operands.to_vec()))
            }
            (Substring, &[text, start]) => {
                let end = self.apply(Op::StrLength, [text]);
                self.apply(Op::Substring, [text, start, end])
            }
            (StringEqual, &[a, b]) => self.lower(StringLessOrEqual, &[a, b, a])?,
            _ => return None,
        })
    }

    fn on_bit_vectors(
        &mut self,
        primitive: Primitive,
        width: usize,
        operands: &[usize],
    ) -> Option<usize> {
        let width = self.small(width).filter(|width| (1..=64).contains(width))?;
        let op = match (primitive, operands) {
            (BvRotateLeft, &[_, count]) => Op::RotateLeft(self.small(count)?),
            (BvRotateRight, &[_, count]) => Op::RotateLeft(width - self.small(count)? % width),
            _ => bit_vector(primitive)?,
        };
        let operands = operands[..op.arity()].iter();
        let bits = operands.map(|&operand| self.apply(Op::ToBits(width), [operand])).collect();
        let result = self.add(Node::Apply(op, bits));
        Some(match op {
            Op::BitTest(_) => result,
            _ => self.apply(Op::FromBits(width), [result]),
        })
    }
}
