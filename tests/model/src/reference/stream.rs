//! Streams, and the four families of `mplus` and `bind`.

use super::spend;
use super::state::State;
use sentei_ir::Merge;
use std::rc::Rc;

pub enum Stream<'a> {
    Empty,
    /// A weight, an answer and the rest.
    Answer(f64, State, Box<Self>),
    /// A ceiling and a suspension.
    Later(f64, Box<dyn FnOnce() -> Self + 'a>),
    /// The suspension of a weighted merge.
    Heap(Box<Heap<'a>>),
}
use Stream::{Answer, Empty, Later};

pub type Goal<'a> = Rc<dyn Fn(State) -> Stream<'a> + 'a>;

impl<'a> Stream<'a> {
    pub fn unit(state: Option<State>) -> Self {
        state.map_or(Empty, |state| Self::cons(1.0, state, Empty))
    }

    pub fn cons(weight: f64, state: State, rest: Self) -> Self {
        Answer(weight, state, Box::new(rest))
    }

    pub fn later(thunk: impl FnOnce() -> Self + 'a) -> Self {
        Later(1.0, Box::new(thunk))
    }

    pub fn is_suspended(&self) -> bool {
        !matches!(self, Empty | Answer(..))
    }

    fn ceiling(&self) -> f64 {
        match self {
            Empty => 0.0,
            Answer(weight, ..) | Later(weight, _) => *weight,
            Self::Heap(heap) => heap.top.ceiling(),
        }
    }

    /// Takes a suspension's step, and leaves any other stream alone.
    pub fn force(self) -> Self {
        spend();
        match self {
            Later(_, thunk) => thunk(),
            Self::Heap(heap) => {
                let others = meld_pairs(heap.children);
                heap_as_stream(add(others, heap.top.force()))
            }
            ready => ready,
        }
    }

    /// The suspension that forces this one and passes the result on, under the same ceiling.
    pub fn then(self, next: impl FnOnce(Self) -> Self + 'a) -> Self {
        Later(self.ceiling(), Box::new(|| next(self.force())))
    }

    /// Forces until there is an answer or the end.
    pub fn pull(mut self) -> Self {
        while self.is_suspended() {
            self = self.force();
        }
        self
    }

    pub fn answers(mut self) -> impl Iterator<Item = (f64, State)> {
        std::iter::from_fn(move || {
            let stream = std::mem::replace(&mut self, Empty);
            let ceiling = stream.ceiling();
            let Answer(weight, state, rest) = stream.pull() else { return None };
            assert!(weight <= ceiling && rest.ceiling() <= weight, "weights must never rise");
            self = *rest;
            Some((weight, state))
        })
    }

    pub fn reweigh(self, weigh: impl Fn(f64) -> f64 + 'a) -> Self {
        match self {
            Empty => Empty,
            Answer(weight, state, rest) => Self::cons(weigh(weight), state, rest.reweigh(weigh)),
            _ => Later(weigh(self.ceiling()), Box::new(|| self.force().reweigh(weigh))),
        }
    }

    pub fn plain(self) -> Self {
        self.reweigh(|_| 1.0)
    }

    pub fn scale(self, factor: f64) -> Self {
        self.reweigh(move |weight| factor * weight)
    }

    pub fn filter_map(self, mut keep: impl FnMut(State) -> Option<State> + 'a) -> Self {
        match self {
            Empty => Empty,
            Answer(weight, state, rest) => match keep(state) {
                Some(state) => Self::cons(weight, state, rest.filter_map(keep)),
                None => rest.filter_map(keep),
            },
            _ => self.then(|stream| stream.filter_map(keep)),
        }
    }

    /// Under the standard rule, `second` is a suspension.
    pub fn mplus(self, rule: Merge, second: Self) -> Self {
        spend();
        match (rule, self) {
            (Merge::Weighted, first) => heap_as_stream(add(add(None, first), second)),

            (Merge::Standard, Empty) => second.force(),
            (Merge::Standard, Answer(weight, state, rest)) => match *rest {
                Empty => Self::cons(weight, state, second),
                rest => Self::cons(weight, state, Self::later(move || swap(rest, second))),
            },
            (Merge::Standard, first) => Self::later(move || swap(first, second)),

            (_, Empty) => second,
            (Merge::Micro, Answer(weight, state, rest)) => {
                Self::cons(weight, state, rest.mplus(rule, second))
            }
            (Merge::Fair, Answer(weight, state, rest)) => {
                Self::cons(weight, state, Self::later(move || second.mplus(rule, *rest)))
            }
            (_, first) => Self::later(move || second.mplus(rule, first.force())),
        }
    }

    pub fn bind(self, rule: Merge, goal: Goal<'a>) -> Self {
        match self {
            Empty => Empty,
            Answer(weight, state, rest) => match (rule, goal(state), *rest) {
                (Merge::Standard, first, Empty) => first,
                (Merge::Standard, first, rest) => {
                    first.mplus(rule, Self::later(move || rest.force().bind(rule, goal)))
                }
                (Merge::Weighted, first, rest) => {
                    first.scale(weight).mplus(rule, rest.bind(rule, goal))
                }
                (_, first, rest) => first.mplus(rule, rest.bind(rule, goal)),
            },
            _ => self.then(move |stream| stream.bind(rule, goal)),
        }
    }
}

/// The standard rule's change of turns.
fn swap<'a>(first: Stream<'a>, second: Stream<'a>) -> Stream<'a> {
    second.force().mplus(Merge::Standard, Stream::later(|| first.force()))
}

/// A pairing heap. The newest child is the last.
pub struct Heap<'a> {
    top: Stream<'a>,
    children: Vec<Self>,
}

fn meld<'a>(a: Option<Heap<'a>>, b: Option<Heap<'a>>) -> Option<Heap<'a>> {
    let (mut above, below) = match (a, b) {
        (Some(a), Some(b)) if a.top.ceiling() >= b.top.ceiling() => (a, b),
        (Some(a), Some(b)) => (b, a),
        (a, b) => return a.or(b),
    };
    above.children.push(below);
    Some(above)
}

fn meld_pairs(mut heaps: Vec<Heap>) -> Option<Heap> {
    let pair = meld(Some(heaps.pop()?), heaps.pop());
    meld(pair, meld_pairs(heaps))
}

fn add<'a>(heap: Option<Heap<'a>>, stream: Stream<'a>) -> Option<Heap<'a>> {
    match stream {
        Empty => heap,
        Stream::Heap(other) => meld(heap, Some(*other)),
        top => meld(heap, Some(Heap { top, children: Vec::new() })),
    }
}

fn heap_as_stream(heap: Option<Heap>) -> Stream {
    match heap {
        None => Empty,
        Some(Heap { top: Answer(weight, state, rest), children }) => {
            Stream::cons(weight, state, heap_as_stream(add(meld_pairs(children), *rest)))
        }
        Some(heap) => Stream::Heap(Box::new(heap)),
    }
}
