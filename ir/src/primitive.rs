//! The built-in procedures that call no other procedure, and `apply`.

use serde::{Deserialize, Serialize};
use std::ops::{Bound, RangeBounds};

macro_rules! primitives {
    ($($variant:ident $name:literal $arity:expr,)*) => {
        /// A built-in procedure.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
        pub enum Primitive {
            $(#[doc = concat!("`", $name, "`")] $variant,)*
        }

        impl Primitive {
            /// Every primitive, in the order of their discriminants.
            pub const ALL: &[Self] = &[$(Self::$variant,)*];

            /// The name that programs call it by.
            pub fn name(self) -> &'static str {
                match self {
                    $(Self::$variant => $name,)*
                }
            }

            /// The primitive with this name.
            pub fn from_name(name: &str) -> Option<Self> {
                match name {
                    $($name => Some(Self::$variant),)*
                    _ => None,
                }
            }

            /// The fewest operands that it takes, and the most if there is a limit.
            pub fn arity(self) -> (usize, Option<usize>) {
                match self {
                    $(Self::$variant => bounds($arity),)*
                }
            }
        }
    };
}

fn bounds(range: impl RangeBounds<usize>) -> (usize, Option<usize>) {
    let included = |bound: Bound<&usize>| match bound {
        Bound::Included(&n) => Some(n),
        _ => None,
    };
    (included(range.start_bound()).unwrap_or(0), included(range.end_bound()))
}

impl Primitive {
    /// Whether it takes `count` operands.
    pub fn accepts(self, count: usize) -> bool {
        let (fewest, most) = self.arity();
        count >= fewest && most.is_none_or(|most| count <= most)
    }
}

primitives! {
    Add "+" 0..,
    Subtract "-" 1..,
    Multiply "*" 0..,
    Divide "/" 1..,
    Quotient "quotient" 2..=2,
    Remainder "remainder" 2..=2,
    Modulo "modulo" 2..=2,
    Expt "expt" 2..=2,
    Abs "abs" 1..=1,
    Min "min" 1..,
    Max "max" 1..,
    Gcd "gcd" 0..,
    Lcm "lcm" 0..,
    Add1 "add1" 1..=1,
    Sub1 "sub1" 1..=1,
    NumberEqual "=" 1..,
    Less "<" 1..,
    LessOrEqual "<=" 1..,
    Greater ">" 1..,
    GreaterOrEqual ">=" 1..,
    IsZero "zero?" 1..=1,
    IsPositive "positive?" 1..=1,
    IsNegative "negative?" 1..=1,
    IsEven "even?" 1..=1,
    IsOdd "odd?" 1..=1,
    BitAnd "bitwise-and" 0..,
    BitOr "bitwise-ior" 0..,
    BitXor "bitwise-xor" 0..,
    BitNot "bitwise-not" 1..=1,
    Shift "arithmetic-shift" 2..=2,
    Not "not" 1..=1,
    IsEq "eq?" 2..=2,
    IsEqv "eqv?" 2..=2,
    IsEqual "equal?" 2..=2,
    IsNull "null?" 1..=1,
    IsPair "pair?" 1..=1,
    IsList "list?" 1..=1,
    IsSymbol "symbol?" 1..=1,
    IsString "string?" 1..=1,
    IsNumber "number?" 1..=1,
    IsInteger "integer?" 1..=1,
    IsBoolean "boolean?" 1..=1,
    IsChar "char?" 1..=1,
    IsProcedure "procedure?" 1..=1,
    Cons "cons" 2..=2,
    Car "car" 1..=1,
    Cdr "cdr" 1..=1,
    Cadr "cadr" 1..=1,
    Cddr "cddr" 1..=1,
    Caddr "caddr" 1..=1,
    List "list" 0..,
    Length "length" 1..=1,
    Append "append" 0..,
    Reverse "reverse" 1..=1,
    Memv "memv" 2..=2,
    StringAppend "string-append" 0..,
    StringLength "string-length" 1..=1,
    Substring "substring" 2..=3,
    Error "error" 1..,
    Apply "apply" 2..,
    IsGround "ground?" 1..=1,
    IsVariable "var?" 1..=1,
    Walk "walk" 2..=2,
    WalkAll "walk*" 2..=2,
    GroundKey "ground-key" 2..=2,
    CheckDecay "%check-decay" 1..=1,
    StrAt "str.at" 2..=2,
    StrSubstr "str.substr" 3..=3,
    StrReplace "str.replace" 3..=3,
    StrIndexOf "str.indexof" 3..=3,
    StrPrefixOf "str.prefixof" 2..=2,
    StrSuffixOf "str.suffixof" 2..=2,
    StrContains "str.contains" 2..=2,
    StrToInt "str.to_int" 1..=1,
    StrFromInt "str.from_int" 1..=1,
}
