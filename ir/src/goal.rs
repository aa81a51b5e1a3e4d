//! The relational half of the language.
//!
//! A goal maps a state to a stream: empty, an answer and the rest, or a suspension. Every delay is
//! explicit here, so the two schedules differ mostly in how surface forms are lowered.

use crate::{BankId, ExprId, GoalId, Term};
use serde::{Deserialize, Serialize};

/// How a conjunction or a disjunction merges streams.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Merge {
    /// faster-minikanren's: the second stream waits its turn, and turns change after every step.
    Standard,
    /// µKanren's: both streams start at once, and turns change at suspensions.
    Micro,
    /// The paper's `-i` forms: µKanren's, but turns also change after each answer.
    Fair,
    /// The paper's `-w` forms: the heaviest answer comes first.
    Weighted,
}

/// The kind of atom that a type constraint demands.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum TypeTag {
    /// `numbero`
    Number,
    /// `stringo`
    String,
    /// `symbolo`
    Symbol,
}

/// Which table a prune uses, and whether weights pass through it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum PruneKind {
    /// `prune`: a new table for each call.
    Plain,
    /// `prune-w`: a new table for each call, and answers keep their weights.
    Weighted,
    /// `prune/shared`: the table of the enclosing `prune/shared`, if there is one.
    Shared,
}

/// A goal.
///
/// Weights pass through `Fresh`, `Let`, `If`, `Project`, `Call`, `Apply` and the weighted
/// variants. Every other goal reads its subgoals in their order and gives each answer weight 1.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Goal {
    /// One answer.
    Succeed,
    /// No answer.
    Fail,
    /// `==`
    Unify(Term, Term),
    /// `=/=`
    Differ(Term, Term),
    /// `numbero`, `stringo` or `symbolo`.
    Type(TypeTag, Term),
    /// `absento`: the first term is nowhere in the second.
    Absent(Term, Term),
    /// Runs the goal, without a delay, with this many new slots that hold new variables.
    Fresh(u32, GoalId),
    /// `Zzz`: a suspension that runs the goal when it is forced.
    Delay(GoalId),
    /// `Zzz-w`: a suspension with ceiling 1 that lets weights through.
    DelayWeighted(GoalId),
    /// Runs the second goal on each answer of the first.
    Conj(Merge, GoalId, GoalId),
    /// The answers of both goals.
    Disj(Merge, GoalId, GoalId),
    /// The goal's stream with every weight set to 1.
    Plain(GoalId),
    /// Multiplies the weights of the goal's answers by the term's value.
    Scale(Term, GoalId),
    /// Evaluates the values in this environment, then runs the goal with one new slot for each.
    Let(Vec<ExprId>, GoalId),
    /// Runs the first goal unless the expression is `#f`, and otherwise the second.
    If(ExprId, GoalId, GoalId),
    /// Runs the goal with one new slot for each term, holding its value under the substitution.
    Project(Vec<Term>, GoalId),
    /// Calls a function on arguments and runs the goal that it returns.
    Call(Term, Vec<Term>),
    /// Runs the goal that is the term's value.
    Apply(Term),
    /// The soft cut. If the first goal has an answer, this is its [`Merge::Micro`] conjunction
    /// with the second. Otherwise it is the third.
    IfThenElse(GoalId, GoalId, GoalId),
    /// The goal's first answer.
    Once(GoalId),
    /// Keeps the goal's first answer for each value of the key, a function of states.
    Prune(PruneKind, Term, GoalId),
    /// `when-ground`: the first term is ground and satisfies the second, a predicate.
    WhenGround(Term, Term),
    /// `produces`, with the semantics, the term and the outputs.
    Produces(Term, Term, Term),
    /// `membero`, with the item and the list. It is the paper's if the list's length is known
    /// under the substitution. Otherwise the goal, which is the usual relation, runs instead.
    /// No suspension follows an element that has only [`Primitive::EndOfClauses`](crate::Primitive) after it.
    Member(Term, Term, GoalId),
    /// Replays a bank's answers against the first slots. It is the whole body of a relation.
    Replay(BankId),
}

/// The order in which a bank gives its answers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Order {
    /// As the body yields them.
    Stream,
    /// Fewest bank calls in the derivation first.
    Size,
    /// Shallowest nesting of bank calls first.
    Depth,
}

/// Which defining form made a bank.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum BankKind {
    /// `defrel/memo`
    Memo,
    /// `defrel/bank`, with its `#:order` if one was written.
    Pruned(Option<Order>),
    /// `defrel/bank-w`, with its decay, whose range was checked at the definition.
    Weighted(Term),
    /// `defrel/table`
    Table,
}

/// A relation whose body runs once per query, and whose answers every call replays.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Bank {
    /// The name that it was defined under.
    pub name: String,
    /// The number of arguments.
    pub arity: u32,
    /// Which form defined it.
    pub kind: BankKind,
    /// The body, in the environment of the [`Goal::Replay`] with other values as arguments.
    /// For a bank with a key it is `Let([key], Prune(_, the new slot, goals))`.
    pub body: GoalId,
}
