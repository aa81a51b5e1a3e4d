//! Resolves names and lowers surface forms to a [`Tree`].
//!
//! A form is expanded one level at a time: [`Expander::expr`] only records a subexpression and its
//! scope, and [`Expander::finish`] comes back for it. So the rules read as recursion, and are not.

mod binding;
mod control;
mod data;
mod definition;
mod forms;
mod goal;
mod matche;
mod name;
mod top_level;

use super::Result;
use super::gather::Batch;
use super::scope::{Scope, Scopes};
use super::tree::{Node, NodeId, Op, Tree};
use crate::syntax::{Datum, Diagnostic, Forest, Items, Sexp};
pub(super) use definition::defined_name;
use forms::Syntax;
use indexmap::IndexMap;
use rustc_hash::{FxHashMap, FxHashSet};
use sentei_ir::{ConstantId, GlobalId, Primitive, Program, SourceId, Span};

/// This keeps the tree to about a gigabyte.
const MAX_NODES: usize = 8_000_000;

struct Expander<'a, 'p> {
    program: &'p mut Program,
    tree: Tree<'a>,
    scopes: Scopes<'a>,
    /// The user's top-level names, from this batch and earlier ones.
    globals: FxHashMap<String, GlobalId>,
    /// Those that this batch has referred to so far.
    mentioned: FxHashSet<GlobalId>,
    library: FxHashMap<&'a str, Sexp<'a>>,
    library_source: SourceId,
    /// The library definitions that this batch needs, in order of first use.
    used: IndexMap<&'a str, GlobalId>,
    symbols: FxHashMap<&'a str, ConstantId>,
    null: Option<ConstantId>,
    /// Whether an unbound name is left for a later batch to define.
    defer_unbound: bool,
    /// The form being expanded, which new nodes are credited to.
    span: Span,
}

/// One use of a special form.
#[derive(Clone)]
struct Form<'a> {
    syntax: &'static Syntax,
    /// The operands that have not been taken yet.
    rest: Items<'a>,
    scope: Scope,
    span: Span,
}

pub(super) fn expand<'a>(
    program: &mut Program,
    forest: &'a Forest,
    batch: &Batch,
    lenient: bool,
) -> Result<Tree<'a>> {
    let visible = program.globals.iter().filter(|(_, global)| !global.hidden);
    let library = batch.library.iter().map(|&id| forest.get(id));
    let mut expander = Expander {
        globals: visible.map(|(id, global)| (global.name.clone(), id)).collect(),
        program,
        tree: Tree::default(),
        scopes: Scopes::default(),
        library: library.filter_map(|form| Some((defined_name(form)?, form))).collect(),
        library_source: batch.library_source,
        mentioned: FxHashSet::default(),
        used: IndexMap::new(),
        symbols: FxHashMap::default(),
        null: None,
        defer_unbound: false,
        span: Span { source: batch.library_source, start: 0, end: 0 },
    };
    expander.batch(forest, batch, lenient)?;
    Ok(expander.tree)
}

impl<'a> Expander<'a, '_> {
    /// Expands whatever is pending under `root`.
    fn finish(&mut self, root: NodeId) -> Result<()> {
        let mut stack = vec![root];
        while let Some(id) = stack.pop() {
            self.span = self.tree[id].span;
            let expansion = match &self.tree[id].op {
                &Op::PendingExpr(sexp, scope) => self.expand_expr(sexp, scope)?,
                Op::PendingBody(forms, scope) => self.expand_body(forms.clone(), *scope)?,
                _ => {
                    stack.extend(self.tree[id].children().rev());
                    continue;
                }
            };
            self.check_size()?;
            let mut node = self.tree.remove(expansion);
            if !matches!(node.op, Op::PendingExpr(..) | Op::PendingBody(..)) {
                node.span = self.tree[id].span;
            }
            self.tree[id] = node;
            stack.push(id);
        }
        Ok(())
    }

    fn check_size(&self) -> Result<()> {
        if self.tree.nodes.len() <= MAX_NODES {
            return Ok(());
        }
        Err(self.error(format!(
            "the program has more than the limit of {MAX_NODES} expressions and goals"
        )))
    }

    fn expand_expr(&mut self, sexp: Sexp<'a>, scope: Scope) -> Result<NodeId> {
        match sexp.datum() {
            Datum::Symbol(name) => self.variable(name, scope),
            Datum::List { tail: Some(_), .. } => {
                Err(self.error("a call cannot have a dot").help("use `apply`"))
            }
            Datum::List { .. } => match self.special_form(sexp, scope) {
                Some(form) => form.expand(self),
                None => self.call(sexp, scope),
            },
            _ => self.quote(sexp),
        }
    }

    fn expr(&mut self, sexp: Sexp<'a>, scope: Scope) -> NodeId {
        self.tree.add(Node::new(Op::PendingExpr(sexp, scope), sexp.span()))
    }

    fn exprs(&mut self, sexps: impl IntoIterator<Item = Sexp<'a>>, scope: Scope) -> Vec<NodeId> {
        sexps.into_iter().map(|sexp| self.expr(sexp, scope)).collect()
    }

    fn node(&self, op: Op<'a>) -> Node<'a> {
        Node::new(op, self.span)
    }

    fn leaf(&mut self, op: Op<'a>) -> NodeId {
        self.tree.add(self.node(op))
    }

    fn primitive(
        &mut self,
        primitive: Primitive,
        operands: impl IntoIterator<Item = NodeId>,
    ) -> NodeId {
        self.tree.add(self.node(Op::Primitive(primitive)).operands(operands))
    }

    fn error(&self, message: impl Into<String>) -> Diagnostic {
        Diagnostic::new(message, self.span)
    }
}

impl<'a> Form<'a> {
    /// Takes the next operand.
    fn operand(&mut self) -> Result<Sexp<'a>> {
        self.rest.next().ok_or_else(|| self.malformed())
    }

    /// All remaining operands, which must number `N`.
    fn exactly<const N: usize>(&self) -> Result<[Sexp<'a>; N]> {
        self.rest.exactly().ok_or_else(|| self.malformed())
    }

    /// The items of a part of this form that must be a list.
    fn list(&self, part: Sexp<'a>, expected: &str) -> Result<Items<'a>> {
        part.list().ok_or_else(|| self.expected(expected, part))
    }

    /// A part of this form that must be a name.
    fn name(&self, part: Sexp<'a>) -> Result<&'a str> {
        part.symbol().ok_or_else(|| self.expected("a name", part))
    }

    fn expected(&self, expected: &str, found: Sexp) -> Diagnostic {
        self.complain(format!("expected {expected}, found {}", found.kind()), found.span())
    }

    fn malformed(&self) -> Diagnostic {
        self.complain(format!("malformed `{}`", self.syntax.name), self.span)
    }

    fn complain(&self, message: impl Into<String>, span: Span) -> Diagnostic {
        Diagnostic::new(message, span)
            .help(format!("write ({} {})", self.syntax.name, self.syntax.operands))
    }
}
