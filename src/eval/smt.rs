//! SMT-LIB's operations on one string, integer or bit-vector.
//!
//! Positions and lengths count code points. A caller with an integer beyond `i64` passes
//! `i64::MIN` or `i64::MAX`, which gives the same result.

use num_bigint::BigInt;
use std::ops::{Index, Range};

/// UTF-8 text, as `str` or as `[u8]`.
pub(crate) trait Text: AsRef<[u8]> + Index<Range<usize>, Output = Self> {}
impl Text for str {}
impl Text for [u8] {}

/// The largest code point in SMT-LIB's alphabet.
const MAX_CODE: u32 = 0x2FFFF;

fn starts_char(byte: u8) -> bool {
    byte & 0xC0 != 0x80
}

/// The byte offset of a position, if it is at most the text's length.
#[inline]
fn offset(text: &[u8], position: usize) -> Option<usize> {
    if position > text.len() {
        return None;
    }
    if text.is_ascii() {
        return Some(position);
    }
    (0..=text.len()).filter(|&at| text.get(at).is_none_or(|&b| starts_char(b))).nth(position)
}

/// The byte offset of the first occurrence of `pattern`.
#[inline]
fn find(text: &[u8], pattern: &[u8]) -> Option<usize> {
    // Above this, the quadratic worst case of the plain scan matters more than its quick start.
    const SHORT: usize = 128;
    let Some((&first, rest)) = pattern.split_first() else { return Some(0) };
    let last_start = text.len().checked_sub(pattern.len())?;
    if text.len() > SHORT {
        return memchr::memmem::find(text, pattern);
    }
    (0..=last_start)
        .find(|&at| text[at] == first && rest.iter().zip(&text[at + 1..]).all(|(a, b)| a == b))
}

/// `str.len`
#[inline]
pub(crate) fn length<T: Text + ?Sized>(text: &T) -> i64 {
    let bytes = text.as_ref();
    if bytes.is_ascii() {
        return bytes.len() as i64;
    }
    bytes.iter().filter(|&&byte| starts_char(byte)).count() as i64
}

/// `str.substr`: at most `count` characters from `start`, and empty if `start` is out of range.
#[inline]
pub(crate) fn substr<T: Text + ?Sized>(text: &T, start: i64, count: i64) -> &T {
    let bytes = text.as_ref();
    let (Ok(start), Ok(count)) = (usize::try_from(start), usize::try_from(count)) else {
        return &text[0..0];
    };
    let Some(from) = offset(bytes, start) else { return &text[0..0] };
    &text[from..offset(&bytes[from..], count).map_or(bytes.len(), |taken| from + taken)]
}

/// `str.at`
#[inline]
pub(crate) fn at<T: Text + ?Sized>(text: &T, position: i64) -> &T {
    substr(text, position, 1)
}

/// `str.indexof`: the first occurrence at or after `start`, or -1.
#[inline]
pub(crate) fn index_of<T: Text + ?Sized>(text: &T, pattern: &T, start: i64) -> i64 {
    let bytes = text.as_ref();
    let found = usize::try_from(start).ok().and_then(|start| {
        let rest = &bytes[offset(bytes, start)?..];
        Some(length(&rest[..find(rest, pattern.as_ref())?]))
    });
    found.map_or(-1, |skipped| start + skipped)
}

/// `str.contains`: whether `pattern` occurs in `text`.
#[inline]
pub(crate) fn contains<T: Text + ?Sized>(text: &T, pattern: &T) -> bool {
    find(text.as_ref(), pattern.as_ref()).is_some()
}

/// `str.prefixof`
pub(crate) fn prefix_of<T: Text + ?Sized>(prefix: &T, text: &T) -> bool {
    text.as_ref().starts_with(prefix.as_ref())
}

/// `str.suffixof`
pub(crate) fn suffix_of<T: Text + ?Sized>(suffix: &T, text: &T) -> bool {
    text.as_ref().ends_with(suffix.as_ref())
}

/// `str.replace`, as three pieces to concatenate. An empty pattern matches at the start.
#[inline]
pub(crate) fn replace<'a, T: Text + ?Sized>(text: &'a T, pattern: &T, by: &'a T) -> [&'a T; 3] {
    let (bytes, pattern) = (text.as_ref(), pattern.as_ref());
    match find(bytes, pattern) {
        Some(at) => [&text[0..at], by, &text[at + pattern.len()..bytes.len()]],
        None => [text, &text[0..0], &text[0..0]],
    }
}

/// `str.replace_all`, as pieces to concatenate. An empty pattern matches nowhere.
pub(crate) fn replace_all<'a, T: Text + ?Sized>(text: &'a T, pattern: &T, by: &'a T) -> Vec<&'a T> {
    let (bytes, pattern) = (text.as_ref(), pattern.as_ref());
    let mut pieces = Vec::new();
    let mut from = 0;
    while let Some(skipped) = find(&bytes[from..], pattern).filter(|_| !pattern.is_empty()) {
        pieces.extend([&text[from..from + skipped], by]);
        from += skipped + pattern.len();
    }
    pieces.push(&text[from..bytes.len()]);
    pieces
}

/// `str.to_int`: the value of a numeral, and -1 for any other text. `Err` holds a value past `i64`.
#[inline]
pub(crate) fn to_int<T: Text + ?Sized>(text: &T) -> Result<i64, BigInt> {
    let digits = text.as_ref();
    if digits.is_empty() || !digits.iter().all(u8::is_ascii_digit) {
        return Ok(-1);
    }
    digits
        .iter()
        .try_fold(0i64, |value, digit| value.checked_mul(10)?.checked_add(i64::from(digit - b'0')))
        .ok_or_else(|| BigInt::parse_bytes(digits, 10).expect("digits are a numeral"))
}

/// `str.from_int`: the numeral, or the empty string for a negative number.
pub(crate) fn from_int<N: Default + PartialOrd + ToString>(number: &N) -> String {
    if *number < N::default() { String::new() } else { number.to_string() }
}

/// `str.to_code`: the code point of a string of one character, and otherwise -1.
pub(crate) fn to_code<T: Text + ?Sized>(text: &T) -> i64 {
    let mut chars = str::from_utf8(text.as_ref()).unwrap_or_default().chars();
    match (chars.next(), chars.next()) {
        (Some(only), None) => i64::from(u32::from(only)),
        _ => -1,
    }
}

/// `str.from_code`: `None` stands for the empty string. UTF-8 has no surrogates, so they give it too.
pub(crate) fn from_code(code: i64) -> Option<char> {
    char::from_u32(u32::try_from(code).ok().filter(|&code| code <= MAX_CODE)?)
}

/// `str.is_digit`
pub(crate) fn is_digit<T: Text + ?Sized>(text: &T) -> bool {
    matches!(text.as_ref(), [b'0'..=b'9'])
}

/// The bits that a bit-vector of this width, from 1 to 64, may have set.
#[inline]
pub(crate) fn mask(width: u8) -> u64 {
    u64::MAX >> (64 - width)
}

/// A bit-vector read in two's complement.
#[inline]
pub(crate) fn signed(width: u8, bits: u64) -> i64 {
    (bits << (64 - width)) as i64 >> (64 - width)
}

/// An operation from two bit-vectors to a third, all of one width. `Add` is `bvadd`, and so on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, serde::Serialize, serde::Deserialize)]
pub(crate) enum BitOp {
    And,
    Or,
    Xor,
    Nand,
    Nor,
    Xnor,
    Add,
    Sub,
    Mul,
    Udiv,
    Urem,
    Sdiv,
    Srem,
    Smod,
    Shl,
    Lshr,
    Ashr,
}

impl BitOp {
    /// The result on operands that have no bits beyond `width`.
    #[inline(always)]
    pub(crate) fn apply(self, width: u8, a: u64, b: u64) -> u64 {
        let (sa, sb) = (signed(width, a), signed(width, b));
        let bits = match self {
            Self::And => a & b,
            Self::Or => a | b,
            Self::Xor => a ^ b,
            Self::Nand => !(a & b),
            Self::Nor => !(a | b),
            Self::Xnor => !(a ^ b),
            Self::Add => a.wrapping_add(b),
            Self::Sub => a.wrapping_sub(b),
            Self::Mul => a.wrapping_mul(b),
            Self::Udiv => a.checked_div(b).unwrap_or(u64::MAX),
            Self::Urem => a.checked_rem(b).unwrap_or(a),
            Self::Sdiv if b == 0 && sa < 0 => 1,
            Self::Sdiv if b == 0 => u64::MAX,
            Self::Sdiv => sa.wrapping_div(sb) as u64,
            Self::Srem | Self::Smod if b == 0 => a,
            Self::Srem => sa.wrapping_rem(sb) as u64,
            Self::Smod => match sa.wrapping_rem(sb) {
                rest if rest != 0 && (rest < 0) != (sb < 0) => (rest + sb) as u64,
                rest => rest as u64,
            },
            Self::Shl | Self::Lshr if b >= 64 => 0,
            Self::Shl => a << b,
            Self::Lshr => a >> b,
            Self::Ashr => (sa >> b.min(63)) as u64,
        };
        bits & mask(width)
    }

    /// Whether the operands may be swapped.
    pub(crate) fn commutes(self) -> bool {
        use BitOp::*;
        matches!(self, And | Or | Xor | Nand | Nor | Xnor | Add | Mul)
    }
}

/// A comparison of two bit-vectors of one width. `Ult` is `bvult`, and so on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, serde::Serialize, serde::Deserialize)]
pub(crate) enum BitTest {
    Ult,
    Ule,
    Ugt,
    Uge,
    Slt,
    Sle,
    Sgt,
    Sge,
}

impl BitTest {
    /// Whether the comparison holds.
    #[inline(always)]
    pub(crate) fn apply(self, width: u8, a: u64, b: u64) -> bool {
        let (sa, sb) = (signed(width, a), signed(width, b));
        match self {
            Self::Ult => a < b,
            Self::Ule => a <= b,
            Self::Ugt => a > b,
            Self::Uge => a >= b,
            Self::Slt => sa < sb,
            Self::Sle => sa <= sb,
            Self::Sgt => sa > sb,
            Self::Sge => sa >= sb,
        }
    }
}

/// `bvnot`
#[inline]
pub(crate) fn bit_not(width: u8, bits: u64) -> u64 {
    !bits & mask(width)
}

/// `bvneg`
#[inline]
pub(crate) fn bit_negate(width: u8, bits: u64) -> u64 {
    bits.wrapping_neg() & mask(width)
}

/// `(_ rotate_left count)`. To rotate right by `n`, rotate left by `width - n % width`.
#[inline]
pub(crate) fn rotate_left(width: u8, bits: u64, count: u64) -> u64 {
    match count % u64::from(width) {
        0 => bits,
        count => (bits << count | bits >> (u64::from(width) - count)) & mask(width),
    }
}

/// `(_ extract high low)`, for `low <= high < 64`.
#[inline]
pub(crate) fn extract(bits: u64, high: u8, low: u8) -> u64 {
    bits >> low & mask(high - low + 1)
}

/// `(_ sign_extend n)`, from `width` to `wider`.
#[inline]
pub(crate) fn sign_extend(width: u8, bits: u64, wider: u8) -> u64 {
    signed(width, bits) as u64 & mask(wider)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn substrings_count_code_points_and_clamp() {
        assert_eq!(substr("añ😀b", 1, 2), "ñ😀");
        assert_eq!(substr("añ😀b", 2, i64::MAX), "😀b");
        for (start, count) in [(-1, 2), (4, 1), (5, 1), (1, 0), (1, -1), (i64::MAX, i64::MAX)] {
            assert_eq!(substr("añ😀b", start, count), "");
            assert_eq!(substr("abcd", start, count), "");
        }
        assert_eq!((at("añb", 1), length("añ😀b")), ("ñ", 4));
    }

    #[test]
    fn searches_follow_the_standard_on_empty_patterns() {
        assert_eq!([-1, 0, 3, 4].map(|start| index_of("añb", "", start)), [-1, 0, 3, -1]);
        assert_eq!([0, 2, 4].map(|start| index_of("ñañab", "a", start)), [1, 3, -1]);
        assert_eq!(index_of(&*("é".repeat(100) + "ab"), "ab", 1), 100);
        assert_eq!(replace("abab", "", "x").concat(), "xabab");
        assert_eq!(replace("abab", "b", "x").concat(), "axab");
        assert_eq!(replace("abab", "c", "x").concat(), "abab");
        assert_eq!(replace_all("abab", "", "x").concat(), "abab");
        assert_eq!(replace_all("aaaba", "aa", "x").concat(), "xaba");
    }

    #[test]
    fn numerals() {
        assert_eq!(["007", "", "-1", "1a", "٣"].map(|s| to_int(s).unwrap()), [7, -1, -1, -1, -1]);
        assert_eq!(to_int("9223372036854775808"), Err(BigInt::from(1u64 << 63)));
        assert_eq!([from_int(&-1), from_int(&0)], ["", "0"]);
        assert_eq!((to_code("ñ"), to_code("ab"), from_code(0x30000)), (241, -1, None));
    }

    /// The standard defines signed division through the unsigned one, by cases on the signs.
    #[test]
    fn signed_division_matches_its_definition() {
        let negate_if = |negate, bits| if negate { bit_negate(4, bits) } else { bits };
        for (a, b) in (0..16).flat_map(|a| (0..16).map(move |b| (a, b))) {
            let (a_negative, b_negative) = (a >= 8, b >= 8);
            let (abs_a, abs_b) = (negate_if(a_negative, a), negate_if(b_negative, b));
            let quotient = negate_if(a_negative != b_negative, BitOp::Udiv.apply(4, abs_a, abs_b));
            let rest = negate_if(a_negative, BitOp::Urem.apply(4, abs_a, abs_b));
            let modulus =
                if rest != 0 && a_negative != b_negative { (rest + b) % 16 } else { rest };
            let found = [BitOp::Sdiv, BitOp::Srem, BitOp::Smod].map(|op| op.apply(4, a, b));
            assert_eq!(found, [quotient, rest, modulus], "{a} and {b}");
        }
    }

    #[test]
    fn shifts_past_the_width() {
        for (width, count) in [(8, 8), (8, 200), (64, 64), (64, u64::MAX)] {
            let shifts = [BitOp::Shl, BitOp::Lshr, BitOp::Ashr];
            assert_eq!(shifts.map(|op| op.apply(width, mask(width), count)), [0, 0, mask(width)]);
        }
        assert_eq!(rotate_left(8, 0x81, 9), 0x03);
    }
}
