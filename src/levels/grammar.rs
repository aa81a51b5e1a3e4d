//! What an enumerator is given: productions, their costs and their kernels.
//!
//! Grammars are saved through serde, so enums only ever gain variants, at the end.

use super::{Datum, Loop};
use crate::eval::smt::{BitOp, BitTest};
use serde::{Deserialize, Serialize};

/// Mutually recursive nonterminals, numbered from 0, observed on some examples.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Grammar {
    /// The number of nonterminals.
    pub nonterminals: usize,
    /// Within one cost, earlier productions are tried first.
    pub productions: Vec<Production>,
    /// The number of examples, which is the length of every behaviour.
    pub examples: usize,
    /// One column per input, with one value per example.
    pub inputs: Vec<Vec<Datum>>,
    pub combine: Combine,
}

/// How a candidate's cost follows from its operands'. Costs saturate at `u64::MAX`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Combine {
    /// The production's cost plus the sum of the operands'.
    #[default]
    Sum,
    /// The production's cost plus the greatest of the operands'.
    Max,
}

/// One way to build an entry of a nonterminal from entries of others.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Production {
    /// The nonterminal that it builds.
    pub nonterminal: usize,
    /// The nonterminal of each operand.
    pub operands: Vec<usize>,
    /// Any cost works, zero included.
    pub cost: u64,
    /// Its meaning on one example. A nonterminal has kernels on all its productions or on none.
    /// With none it has no behaviours, no kernel can use it, and the caller judges each candidate.
    pub kernel: Option<Kernel>,
    /// Whether the caller must approve a candidate with a new behaviour.
    pub guarded: bool,
}

impl Production {
    /// A production that needs nothing from the caller.
    pub(crate) fn new(nonterminal: usize, operands: Vec<usize>, cost: u64, kernel: Kernel) -> Self {
        Self { nonterminal, operands, cost, kernel: Some(kernel), guarded: false }
    }
}

/// An expression, as nodes that refer to earlier ones by position. The last is the result.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) struct Kernel {
    pub nodes: Vec<Node>,
}

impl Kernel {
    /// Adds a node and returns its position.
    pub(crate) fn push(&mut self, node: Node) -> usize {
        self.nodes.push(node);
        self.nodes.len() - 1
    }

    /// The part of the kernel that computes one node.
    pub(crate) fn rooted_at(mut self, root: usize) -> Self {
        let mut needed = vec![false; root + 1];
        needed[root] = true;
        for position in (0..=root).rev() {
            if needed[position] {
                self.nodes[position].operands().iter().for_each(|&operand| needed[operand] = true);
            }
        }
        let mut kept = Self::default();
        let mut moved = vec![0; root + 1];
        for (position, mut node) in self.nodes.drain(..=root).enumerate() {
            if needed[position] {
                if let Node::Apply(_, operands) | Node::Loop(_, operands) = &mut node {
                    operands.iter_mut().for_each(|operand| *operand = moved[*operand]);
                }
                moved[position] = kept.push(node);
            }
        }
        kept
    }
}

/// One node of a [`Kernel`].
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) enum Node {
    /// The value of one of the production's operands.
    Operand(usize),
    /// The value of one of the grammar's inputs.
    Input(usize),
    Constant(Datum),
    /// An operation on as many earlier nodes as its arity.
    Apply(Op, Vec<usize>),
    Loop(Loop, Vec<usize>),
}

impl Node {
    /// The earlier nodes that it reads.
    pub(crate) fn operands(&self) -> &[usize] {
        match self {
            Self::Apply(_, nodes) | Self::Loop(_, nodes) => nodes,
            _ => &[],
        }
    }
}

/// An operation on values. It is undefined on a wrong type, and on an undefined operand unless
/// its description says otherwise. Integers are exact at any size.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) enum Op {
    /// The second operand unless the first is false, and otherwise the third. The one that is
    /// not chosen may be undefined.
    If,
    /// The second operand, if the first is defined.
    Then,
    /// Whether the operand, of any type, is false.
    Not,
    /// On booleans only, as are `Or` and `Xor`.
    And,
    Or,
    Xor,
    /// Whether two values of any types are the same.
    Equal,
    Is(Class),

    Add,
    Subtract,
    Multiply,
    /// Rounds toward zero. All divisions by zero are undefined.
    Quotient,
    /// Has the sign of the dividend.
    Remainder,
    /// Has the sign of the divisor.
    Modulo,
    /// SMT-LIB's `div`.
    EuclidDiv,
    /// SMT-LIB's `mod`, which is never negative.
    EuclidMod,
    Negate,
    Abs,
    Min,
    Max,
    IntAnd,
    IntOr,
    IntXor,
    /// `arithmetic-shift`
    Shift,
    IntEqual,
    Less,
    LessOrEqual,

    /// `str.++` of two strings.
    Concat,
    /// `str.len`. The next ones are SMT-LIB's too, with operands in its order.
    StrLength,
    StrAt,
    StrSubstr,
    StrReplace,
    StrReplaceAll,
    StrIndexOf,
    StrPrefixOf,
    StrSuffixOf,
    StrContains,
    StrToInt,
    StrFromInt,
    StrToCode,
    StrFromCode,
    StrIsDigit,
    StrLess,
    StrLessOrEqual,
    /// Scheme's `substring`, from a start to an end that must be in range.
    Substring,

    Bit(BitOp),
    BitTest(BitTest),
    BitNot,
    BitNegate,
    /// `concat`, where the widths add up to at most 64.
    BitConcat,
    /// `(_ extract high low)`
    Extract(u8, u8),
    /// `(_ zero_extend n)`
    ZeroExtend(u8),
    /// `(_ sign_extend n)`
    SignExtend(u8),
    /// `(_ rotate_left n)`
    RotateLeft(u8),
    /// The bit-vector of this width whose unsigned value is the operand, if there is one.
    ToBits(u8),
    /// The unsigned value of a bit-vector of this width.
    FromBits(u8),

    Cons,
    Car,
    Cdr,
    /// Of two lists, or a list and any tail.
    Append,
    Reverse,
    Length,
    /// The first so many items of a list.
    Take,
    /// All but the first so many items of a list.
    Drop,
    Last,
    /// Integers in rising order. A list of one item needs no comparison, so may hold anything.
    Sorted,
    /// `remove-duplicates`
    Distinct,

    Gcd,
    /// `string-upcase`, and its kin.
    Upcase,
    Downcase,
    Trim,
}

/// What a type predicate tests for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) enum Class {
    Boolean,
    Integer,
    String,
    Symbol,
    Char,
    Null,
    Pair,
    List,
}

impl Op {
    /// The number of operands.
    pub(crate) fn arity(self) -> usize {
        use Op::*;
        match self {
            Not | Is(_) | Negate | Abs | StrLength | StrToInt | StrFromInt | StrToCode
            | StrFromCode | StrIsDigit | BitNot | BitNegate | Extract(..) | ZeroExtend(_)
            | SignExtend(_) | RotateLeft(_) | Car | Cdr | Reverse | Length | Last | Sorted
            | Distinct | Upcase | Downcase | Trim | ToBits(_) | FromBits(_) => 1,
            If | StrSubstr | StrReplace | StrReplaceAll | StrIndexOf | Substring => 3,
            _ => 2,
        }
    }

    /// Whether it maps integers to an integer.
    #[inline(always)]
    pub(super) fn is_arithmetic(self) -> bool {
        use Op::*;
        matches!(self, Add | Subtract | Multiply | Negate | Abs | Min | Max)
            || matches!(self, Quotient | Remainder | Modulo | EuclidDiv | EuclidMod)
            || matches!(self, IntAnd | IntOr | IntXor | Shift | Gcd)
    }

    /// Whether swapping its two operands never changes the result.
    pub(crate) fn commutes(self) -> bool {
        use Op::*;
        match self {
            And | Or | Xor | Equal | Add | Multiply | Min | Max | IntAnd | IntOr | IntXor
            | IntEqual | Gcd => true,
            Bit(op) => op.commutes(),
            _ => false,
        }
    }
}
