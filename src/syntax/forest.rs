//! S-expressions in a flat arena, so that building and dropping them never recurses.

use num_bigint::{BigInt, BigUint};
use sentei_ir::Span;
use std::ops::Range;

/// Names one s-expression in a [`Forest`]. A list's id is greater than those of its items.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct NodeId(u32);

/// What an s-expression is.
#[derive(Clone, Debug, PartialEq)]
pub enum Datum {
    Bool(bool),
    Integer(BigInt),
    Decimal(f64),
    Char(char),
    String(String),
    Symbol(String),
    /// `#:name`, without its prefix.
    Keyword(String),
    /// An SMT-LIB `#x` or `#b` literal.
    Bits {
        value: BigUint,
        width: u32,
    },
    /// A list, to be read through [`Sexp::list`] or [`Sexp::dotted`].
    List {
        items: Range<u32>,
        tail: Option<NodeId>,
    },
}

/// The s-expressions of any number of texts.
#[derive(Debug, Default)]
pub struct Forest {
    nodes: Vec<(Datum, Span)>,
    items: Vec<NodeId>,
}

impl Forest {
    /// The s-expression with this id.
    pub fn get(&self, id: NodeId) -> Sexp<'_> {
        Sexp { forest: self, id }
    }

    pub(super) fn len(&self) -> usize {
        self.nodes.len()
    }

    pub(super) fn push(&mut self, datum: Datum, span: Span) -> NodeId {
        let id = NodeId(checked(self.nodes.len()));
        self.nodes.push((datum, span));
        id
    }

    pub(super) fn push_list(
        &mut self,
        items: &[NodeId],
        tail: Option<NodeId>,
        span: Span,
    ) -> NodeId {
        let start = checked(self.items.len());
        self.items.extend(items);
        self.push(Datum::List { items: start..checked(self.items.len()), tail }, span)
    }
}

fn checked(len: usize) -> u32 {
    u32::try_from(len).expect("the limit on source size keeps a forest under 2^32 nodes")
}

/// One s-expression, with access to its parts.
#[derive(Clone, Copy)]
pub struct Sexp<'a> {
    forest: &'a Forest,
    id: NodeId,
}

impl<'a> Sexp<'a> {
    pub fn id(self) -> NodeId {
        self.id
    }

    pub fn datum(self) -> &'a Datum {
        &self.forest.nodes[self.id.0 as usize].0
    }

    pub fn span(self) -> Span {
        self.forest.nodes[self.id.0 as usize].1
    }

    /// Its name, if it is a symbol.
    pub fn symbol(self) -> Option<&'a str> {
        match self.datum() {
            Datum::Symbol(name) => Some(name),
            _ => None,
        }
    }

    /// Its items, if it is a list with no dot.
    pub fn list(self) -> Option<Items<'a>> {
        self.dotted().and_then(|(items, tail)| tail.is_none().then_some(items))
    }

    /// Its items and whatever follows a dot, if it is a list. `(a . (b))` is read as `(a b)`.
    pub fn dotted(self) -> Option<(Items<'a>, Option<Self>)> {
        let Datum::List { items, tail } = self.datum() else { return None };
        let ids = &self.forest.items[items.start as usize..items.end as usize];
        Some((Items { forest: self.forest, ids }, tail.map(|id| self.forest.get(id))))
    }

    /// The name at its head and the other items, if it is a list that starts with a symbol.
    pub fn form(self) -> Option<(&'a str, Items<'a>)> {
        let mut items = self.list()?;
        Some((items.next()?.symbol()?, items))
    }

    /// What kind of thing it is, for messages.
    pub fn kind(self) -> &'static str {
        match self.datum() {
            Datum::Bool(_) => "a boolean",
            Datum::Integer(_) | Datum::Decimal(_) => "a number",
            Datum::Char(_) => "a character",
            Datum::String(_) => "a string",
            Datum::Symbol(_) => "a symbol",
            Datum::Keyword(_) => "a keyword",
            Datum::Bits { .. } => "a bit vector",
            Datum::List { tail: None, .. } => "a list",
            Datum::List { .. } => "a dotted list",
        }
    }
}

/// The items of a list that have not been taken yet.
#[derive(Clone)]
pub struct Items<'a> {
    forest: &'a Forest,
    ids: &'a [NodeId],
}

impl<'a> Items<'a> {
    pub fn is_empty(&self) -> bool {
        self.ids.is_empty()
    }

    /// The item at `index`, without taking it.
    pub fn get(&self, index: usize) -> Option<Sexp<'a>> {
        self.ids.get(index).map(|&id| self.forest.get(id))
    }

    /// The items, if there are exactly `N`.
    pub fn exactly<const N: usize>(&self) -> Option<[Sexp<'a>; N]> {
        <[NodeId; N]>::try_from(self.ids).ok().map(|ids| ids.map(|id| self.forest.get(id)))
    }
}

impl<'a> Iterator for Items<'a> {
    type Item = Sexp<'a>;

    fn next(&mut self) -> Option<Sexp<'a>> {
        self.ids.split_off_first().map(|&id| self.forest.get(id))
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        (self.ids.len(), Some(self.ids.len()))
    }
}

impl DoubleEndedIterator for Items<'_> {
    fn next_back(&mut self) -> Option<Self::Item> {
        self.ids.split_off_last().map(|&id| self.forest.get(id))
    }
}

impl ExactSizeIterator for Items<'_> {}
