//! What an answer means, so that the reference needs no normal form for constraints.

use super::state::{Constraint, State};
use super::value::Value;
use sentei::Term;
use sentei_ir::TypeTag;
use std::fmt;

/// An answer's term, and which of 64 fixed ways to fill in its variables its constraints allow.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Meaning {
    term: String,
    allowed: u64,
}

impl Meaning {
    pub(super) fn of(state: &State, term: &Value) -> Self {
        Self::new(&state.walk_all(term), &state.constraints)
    }

    /// The meaning of an answer as the machine gives it.
    pub fn of_answer(answer: &Term) -> Self {
        let whole = read(answer);
        let items = whole.items();
        let clauses: Option<Vec<_>> = items.iter().skip(1).map(read_clause).collect();
        match clauses {
            Some(clauses) if !clauses.is_empty() => Self::new(&items[0], &clauses.concat()),
            _ => Self::new(&whole, &[]),
        }
    }

    fn new(term: &Value, constraints: &[Constraint]) -> Self {
        let variables = term.variables();
        let allows = |sample: &u64| {
            let fill = |term: &Value| {
                term.replace(&mut |variable| {
                    let position = variables.iter().position(|&other| other == variable);
                    position.map_or(Value::Variable(variable), |at| filler(*sample, at as u64))
                })
            };
            let filled: Vec<_> = constraints.iter().map(|each| each.map(fill)).collect();
            !filled.iter().any(|constraint| constraint.is_violated(&filled))
        };
        let allowed = (0..64).filter(allows).fold(0, |bits, sample| bits | 1 << sample);
        Self { term: write(&term.renumber(&variables)), allowed }
    }
}

impl fmt::Debug for Meaning {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self.allowed {
            u64::MAX => write!(f, "{}", self.term),
            allowed => write!(f, "{} where {allowed:x}", self.term),
        }
    }
}

/// A ground term from the generator's own atoms. Half of the samples use only a few, so that
/// variables are often equal, and each variable has its own chance of being a symbol.
fn filler(sample: u64, position: u64) -> Value {
    let random = &mut fastrand::Rng::with_seed(sample << 32 | position);
    let mut atom = || match random.u8(..if sample < 32 { 3 } else { 7 }) {
        0 => Value::Symbol("a".into()),
        1 => Value::Symbol("b".into()),
        2 => Value::Integer(1),
        3 => Value::Integer(2),
        4 => Value::String("s".into()),
        5 => Value::Bool(true),
        _ => Value::Null,
    };
    match (sample + position) % 5 {
        0 if sample >= 16 => Value::cons(atom(), atom()),
        _ => atom(),
    }
}

fn read(term: &Term) -> Value {
    match term.shape() {
        sentei::Shape::Pair(car, cdr) => Value::cons(read(car), read(cdr)),
        _ => match (term.as_i64(), term.as_str(), term.to_string().as_str()) {
            (Some(n), ..) => Value::Integer(n),
            (_, Some(text), _) => Value::String(text.into()),
            (.., "()") => Value::Null,
            (.., "#t") => Value::Bool(true),
            (.., "#f") => Value::Bool(false),
            (.., name) => match name.strip_prefix("_.").and_then(|number| number.parse().ok()) {
                Some(number) => Value::Variable(number),
                None => Value::Symbol(name.into()),
            },
        },
    }
}

fn read_clause(clause: &Value) -> Option<Vec<Constraint>> {
    let items = clause.items();
    let (Value::Symbol(head), items) = items.split_first()? else { return None };
    let constraint = |item: &Value| {
        let parts = item.items();
        let side = |index: usize| {
            Value::list(&parts.iter().map(|pair| pair.items()[index].clone()).collect::<Vec<_>>())
        };
        Some(match &**head {
            "=/=" => Constraint::Differ(side(0), side(1)),
            "absento" => Constraint::Absent(parts[0].clone(), parts[1].clone()),
            "num" => Constraint::Type(TypeTag::Number, item.clone()),
            "str" => Constraint::Type(TypeTag::String, item.clone()),
            "sym" => Constraint::Type(TypeTag::Symbol, item.clone()),
            _ => return None,
        })
    };
    items.iter().map(constraint).collect::<Option<Vec<_>>>().filter(|all| !all.is_empty())
}

fn write(term: &Value) -> String {
    match term {
        Value::Pair(pair) => format!("({} . {})", write(&pair.0), write(&pair.1)),
        Value::Variable(number) => format!("_.{number}"),
        Value::Symbol(name) => name.to_string(),
        Value::Integer(n) => n.to_string(),
        Value::Null => "()".into(),
        other => format!("{other:?}"),
    }
}
