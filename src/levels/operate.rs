//! What each [`Op`] does to values of any type. This is the plain twin of `words`.

use super::lists::on_lists;
use super::{Cell, Cells, Class, Op};
use crate::eval::primitives::{MAX_INTEGER_BITS, MAX_STRING_BYTES};
use crate::eval::smt;
use bumpalo::Bump;
use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{Euclid, Signed, Zero};

/// Holds the strings, lists and big integers that a batch computes.
pub(super) struct Arena<'a> {
    bump: &'a Bump,
    room: usize,
    buffer: Vec<u8>,
    /// The bytes allocated so far.
    pub used: usize,
    /// Whether a value was refused for want of memory.
    pub ran_out: bool,
}

impl<'a> Arena<'a> {
    pub fn new(bump: &'a Bump, room: usize) -> Self {
        Self { bump, room, buffer: Vec::new(), used: 0, ran_out: false }
    }

    #[inline(always)]
    pub fn concat(&mut self, kind: fn(&'a [u8]) -> Cell<'a>, pieces: &[&[u8]]) -> Cell<'a> {
        let length = pieces.iter().map(|piece| piece.len()).sum::<usize>();
        if length > MAX_STRING_BYTES || self.used + length > self.room {
            self.ran_out = length <= MAX_STRING_BYTES;
            return Cell::TooLarge;
        }
        self.used += length;
        let mut joined = bumpalo::collections::Vec::with_capacity_in(length, self.bump);
        joined.extend_from_slices_copy(pieces);
        kind(joined.into_bump_slice())
    }

    /// A list or a pair whose payload is the encodings of `cells`, then `rest`.
    pub fn compound(
        &mut self,
        kind: fn(&'a [u8]) -> Cell<'a>,
        cells: impl IntoIterator<Item = Cell<'a>>,
        rest: &[u8],
    ) -> Cell<'a> {
        let mut buffer = std::mem::take(&mut self.buffer);
        buffer.clear();
        cells.into_iter().for_each(|cell| cell.encode(&mut buffer));
        let cell = self.concat(kind, &[&buffer, rest]);
        self.buffer = buffer;
        cell
    }

    /// A list in reverse. Each item's encoding moves as it is.
    pub fn reversed(&mut self, items: &[u8]) -> Cell<'a> {
        let mut buffer = std::mem::take(&mut self.buffer);
        buffer.resize(items.len(), 0);
        let (mut rest, mut before) = (Cells(items), items);
        while rest.next().is_some() {
            let item = &before[..before.len() - rest.0.len()];
            buffer[rest.0.len()..before.len()].copy_from_slice(item);
            before = rest.0;
        }
        let cell = self.concat(Cell::List, &[&buffer]);
        self.buffer = buffer;
        cell
    }

    pub fn cons(&mut self, car: Cell<'a>, cdr: Cell<'a>) -> Cell<'a> {
        match cdr {
            Cell::List(items) => self.compound(Cell::List, [car], items),
            Cell::TooLarge => cdr,
            _ => self.compound(Cell::Pair, [car, cdr], &[]),
        }
    }

    fn integer(&mut self, number: BigInt) -> Cell<'a> {
        match i64::try_from(&number) {
            Ok(small) => Cell::Int(small),
            Err(_) if number.bits() > MAX_INTEGER_BITS => Cell::TooLarge,
            Err(_) => self.concat(Cell::Big, &[&number.to_signed_bytes_le()]),
        }
    }

    fn wide_integer(&mut self, number: i128) -> Cell<'a> {
        i64::try_from(number).map(Cell::Int).unwrap_or_else(|_| {
            let spare_bytes = ((number ^ number >> 127).leading_zeros() - 1) / 8;
            self.concat(Cell::Big, &[&number.to_le_bytes()[..16 - spare_bytes as usize]])
        })
    }
}

/// An operation from integers to an integer, where the result exists and fits a word.
#[inline(always)]
pub(super) fn small_arithmetic(op: Op, a: i64, b: i64) -> Option<i64> {
    match op {
        Op::Add => a.checked_add(b),
        Op::Subtract => a.checked_sub(b),
        Op::Multiply => a.checked_mul(b),
        Op::Quotient => a.checked_div(b),
        Op::Remainder => a.checked_rem(b),
        Op::Modulo => {
            a.checked_rem(b).map(|r| if r != 0 && (r < 0) != (b < 0) { r + b } else { r })
        }
        Op::EuclidDiv => a.checked_div_euclid(b),
        Op::EuclidMod => a.checked_rem_euclid(b),
        Op::Negate => a.checked_neg(),
        Op::Abs => a.checked_abs(),
        Op::Min => Some(a.min(b)),
        Op::Max => Some(a.max(b)),
        Op::Gcd => a.unsigned_abs().gcd(&b.unsigned_abs()).try_into().ok(),
        Op::IntAnd => Some(a & b),
        Op::IntOr => Some(a | b),
        Op::IntXor => Some(a ^ b),
        Op::Shift if b <= 0 => Some(a >> b.unsigned_abs().min(63)),
        Op::Shift => (b < 64 && a << b >> b == a).then(|| a << b),
        _ => None,
    }
}

/// Applies an operation. Operands beyond its arity repeat the last real one.
///
/// Cells are read and written in place, because copying one just after it was written stalls.
#[inline(always)]
pub(super) fn apply<'a>(
    op: Op,
    operands: [&Cell<'a>; 3],
    arena: &mut Arena<'a>,
    out: &mut Cell<'a>,
) {
    use Cell::*;
    let [a, b, c] = operands;
    if op.is_arithmetic()
        && let (&Int(a), &Int(b)) = (a, b)
        && let Some(result) = small_arithmetic(op, a, b)
    {
        *out = Int(result);
        return;
    }
    match (op, a, b, c) {
        (Op::Concat, &Str(a), &Str(b), _) => *out = arena.concat(Str, &[a, b]),
        (Op::Append, &List(a), &List(b), _) => *out = arena.concat(List, &[a, b]),
        (Op::StrLength, &Str(text), ..) => *out = Int(smt::length(text)),
        (Op::StrAt, &Str(text), &Int(at), _) => *out = Str(smt::at(text, at)),
        (Op::StrSubstr, &Str(text), &Int(at), &Int(count)) => {
            *out = Str(smt::substr(text, at, count))
        }
        (Op::StrReplace, &Str(text), &Str(pattern), &Str(by)) => {
            match smt::replace(text, pattern, by) {
                [whole, [], []] | [[], whole, []] | [[], [], whole] => *out = Str(whole),
                pieces => *out = arena.concat(Str, &pieces),
            }
        }
        (Op::StrIndexOf, &Str(text), &Str(pattern), &Int(at)) => {
            *out = Int(smt::index_of(text, pattern, at))
        }
        (Op::StrContains, &Str(text), &Str(pattern), _) => {
            *out = Bool(smt::contains(text, pattern))
        }
        (Op::StrPrefixOf, &Str(prefix), &Str(text), _) => *out = Bool(smt::prefix_of(prefix, text)),
        (Op::StrSuffixOf, &Str(suffix), &Str(text), _) => *out = Bool(smt::suffix_of(suffix, text)),
        (Op::IntEqual | Op::Equal, Int(a), Int(b), _) => *out = Bool(a == b),
        (Op::Less, Int(a), Int(b), _) => *out = Bool(a < b),
        (Op::If, Bool(true), chosen, _) | (Op::If, Bool(false), _, chosen) => *out = *chosen,
        _ => *out = apply_rare(op, [*a, *b, *c], arena),
    }
}

/// The cases that are not worth inlining into every loop.
#[inline(never)]
fn apply_rare<'a>(op: Op, operands: [Cell<'a>; 3], arena: &mut Arena<'a>) -> Cell<'a> {
    use Cell::*;
    let [a, b, _] = operands;
    let needed = if matches!(op, Op::If | Op::Then) { &operands[..1] } else { &operands };
    if let Some(&missing) = needed.iter().find(|cell| cell.is_missing()) {
        return missing;
    }
    match (op, a, b) {
        (Op::If | Op::Then, ..) => b,
        (Op::Not, ..) => Bool(a == Bool(false)),
        (Op::Equal, ..) => Bool(a == b),
        (Op::Is(class), ..) => Bool(belongs(a, class)),
        (Op::And, Bool(a), Bool(b)) => Bool(a & b),
        (Op::Or, Bool(a), Bool(b)) => Bool(a | b),
        (Op::Xor, Bool(a), Bool(b)) => Bool(a ^ b),
        (Op::IntEqual, Int(_) | Big(_), Int(_) | Big(_)) => Bool(a == b),
        (Op::LessOrEqual, Int(a), Int(b)) => Bool(a <= b),
        (Op::Less, Int(_) | Big(_), Int(_) | Big(_)) => Bool(a.to_integer() < b.to_integer()),
        (Op::LessOrEqual, Int(_) | Big(_), Int(_) | Big(_)) => {
            Bool(a.to_integer() <= b.to_integer())
        }
        _ if op.is_arithmetic() => big_arithmetic(op, a, b, arena).unwrap_or(Undefined),
        (Op::ToBits(width), ..) => to_bits(width, a).unwrap_or(Undefined),
        (Op::FromBits(width), Bits(found, bits), _) if found == width => {
            arena.wide_integer(bits.into())
        }
        (Op::Cons, ..) | (_, List(_) | Pair(_), _) | (Op::Take | Op::Drop, ..) => {
            on_lists(op, a, b, arena).unwrap_or(Undefined)
        }
        (_, Bits(width, a), Bits(other_width, b)) => {
            on_bits(op, (width, a), (other_width, b)).unwrap_or(Undefined)
        }
        _ => on_strings(op, operands, arena).unwrap_or(Undefined),
    }
}

fn belongs(cell: Cell, class: Class) -> bool {
    match class {
        Class::Boolean => matches!(cell, Cell::Bool(_)),
        Class::Integer => matches!(cell, Cell::Int(_) | Cell::Big(_)),
        Class::String => matches!(cell, Cell::Str(_)),
        Class::Symbol => matches!(cell, Cell::Symbol(_)),
        Class::Char => matches!(cell, Cell::Char(_)),
        Class::Null => matches!(cell, Cell::List([])),
        Class::Pair => matches!(cell, Cell::List([_, ..]) | Cell::Pair(_)),
        Class::List => matches!(cell, Cell::List(_)),
    }
}

fn wide(cell: Cell) -> Option<i128> {
    match cell {
        Cell::Int(number) => Some(number.into()),
        Cell::Big(bytes @ [.., top]) => {
            let mut extended = [if *top >= 0x80 { 0xFF } else { 0 }; 16];
            extended.get_mut(..bytes.len())?.copy_from_slice(bytes);
            Some(i128::from_le_bytes(extended))
        }
        _ => None,
    }
}

pub(super) fn to_bits(width: u8, cell: Cell) -> Option<Cell<'static>> {
    let bits = u64::try_from(wide(cell)?).ok()?;
    ((1..=64).contains(&width) && bits <= smt::mask(width)).then_some(Cell::Bits(width, bits))
}

/// An integer, or the end of `i64` that it lies beyond.
fn clamped(cell: Cell) -> Option<i64> {
    match cell {
        Cell::Int(number) => Some(number),
        Cell::Big([.., top]) => Some(if *top >= 0x80 { i64::MIN } else { i64::MAX }),
        _ => None,
    }
}

fn big_arithmetic<'a>(op: Op, a: Cell, b: Cell, arena: &mut Arena<'a>) -> Option<Cell<'a>> {
    let count = clamped(b)?;
    let divides =
        matches!(op, Op::Quotient | Op::Remainder | Op::Modulo | Op::EuclidDiv | Op::EuclidMod);
    if divides && count == 0 {
        return None;
    }
    // Most values that outgrow one word still fit two, which need no allocation.
    let in_two_words = wide(a).zip(wide(b)).and_then(|(a, b)| match op {
        Op::Add => a.checked_add(b),
        Op::Subtract => a.checked_sub(b),
        Op::Multiply => a.checked_mul(b),
        _ => None,
    });
    if let Some(result) = in_two_words {
        return Some(arena.wide_integer(result));
    }
    let (a, b) = (a.to_integer()?, b.to_integer()?);
    Some(arena.integer(match op {
        Op::Add => a + b,
        Op::Subtract => a - b,
        Op::Multiply if a.bits() + b.bits() > MAX_INTEGER_BITS + 1 => return Some(Cell::TooLarge),
        Op::Multiply => a * b,
        Op::Quotient => a / b,
        Op::Remainder => a % b,
        Op::Modulo => a.mod_floor(&b),
        Op::EuclidDiv => a.div_euclid(&b),
        Op::EuclidMod => a.rem_euclid(&b),
        Op::Negate => -a,
        Op::Abs => a.abs(),
        Op::Min => a.min(b),
        Op::Max => a.max(b),
        Op::Gcd => a.gcd(&b),
        Op::IntAnd => a & b,
        Op::IntOr => a | b,
        Op::IntXor => a ^ b,
        Op::Shift if count <= 0 || a.is_zero() => a >> count.unsigned_abs(),
        Op::Shift if count.unsigned_abs() > MAX_INTEGER_BITS => return Some(Cell::TooLarge),
        Op::Shift => a << count,
        _ => return None,
    }))
}

fn on_strings<'a>(op: Op, operands: [Cell<'a>; 3], arena: &mut Arena<'a>) -> Option<Cell<'a>> {
    use Cell::*;
    let [a, b, c] = operands;
    Some(match (op, a, b, c) {
        (Op::StrAt, Str(text), ..) => Str(smt::at(text, clamped(b)?)),
        (Op::StrSubstr, Str(text), ..) => Str(smt::substr(text, clamped(b)?, clamped(c)?)),
        (Op::StrIndexOf, Str(text), Str(pattern), _) => {
            Int(smt::index_of(text, pattern, clamped(c)?))
        }
        (Op::StrReplaceAll, Str(text), Str(pattern), Str(by)) => {
            arena.concat(Str, &smt::replace_all(text, pattern, by))
        }
        (Op::Substring, Str(text), Int(start), Int(end))
            if 0 <= start && start <= end && end <= smt::length(text) =>
        {
            Str(smt::substr(text, start, end - start))
        }
        (Op::StrToInt, Str(text), ..) => smt::to_int(text).map_or_else(|n| arena.integer(n), Int),
        (Op::StrFromInt, Int(number), ..) => {
            arena.concat(Str, &[smt::from_int(&number).as_bytes()])
        }
        (Op::StrFromInt, ..) => arena.concat(Str, &[smt::from_int(&a.to_integer()?).as_bytes()]),
        (Op::StrToCode, Str(text), ..) => Int(smt::to_code(text)),
        (Op::StrFromCode, ..) => match smt::from_code(clamped(a)?) {
            Some(only) => arena.concat(Str, &[only.encode_utf8(&mut [0; 4]).as_bytes()]),
            None => Str(&[]),
        },
        (Op::Upcase | Op::Downcase, Str(text), ..) => {
            let chars = str::from_utf8(text).ok()?.chars();
            let recased: String = match op {
                Op::Upcase => chars.flat_map(char::to_uppercase).collect(),
                _ => chars.flat_map(char::to_lowercase).collect(),
            };
            arena.concat(Str, &[recased.as_bytes()])
        }
        (Op::Trim, Str(text), ..) => Str(str::from_utf8(text).ok()?.trim().as_bytes()),
        (Op::StrIsDigit, Str(text), ..) => Bool(smt::is_digit(text)),
        // UTF-8 sorts as its code points do.
        (Op::StrLess, Str(a), Str(b), _) => Bool(a < b),
        (Op::StrLessOrEqual, Str(a), Str(b), _) => Bool(a <= b),
        _ => return None,
    })
}

/// An operation on bit-vectors, each given as its width and its bits.
#[inline(always)]
pub(super) fn on_bits(op: Op, first: (u8, u64), second: (u8, u64)) -> Option<Cell<'static>> {
    use Cell::*;
    let ((width, a), (other_width, b)) = (first, second);
    let widened = |extra: u8| width.checked_add(extra).filter(|&sum| sum <= 64);
    Some(match op {
        Op::Bit(op) if width == other_width => Bits(width, op.apply(width, a, b)),
        Op::BitTest(test) if width == other_width => Bool(test.apply(width, a, b)),
        Op::BitNot => Bits(width, smt::bit_not(width, a)),
        Op::BitNegate => Bits(width, smt::bit_negate(width, a)),
        Op::BitConcat => Bits(widened(other_width)?, a << other_width | b),
        Op::Extract(high, low) if low <= high && high < width => {
            Bits(high - low + 1, smt::extract(a, high, low))
        }
        Op::ZeroExtend(extra) => Bits(widened(extra)?, a),
        Op::SignExtend(extra) => Bits(widened(extra)?, smt::sign_extend(width, a, width + extra)),
        Op::RotateLeft(count) => Bits(width, smt::rotate_left(width, a, count.into())),
        _ => return None,
    })
}
