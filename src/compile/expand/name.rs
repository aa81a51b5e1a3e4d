//! What a name means, as a variable and at the head of a call.
//!
//! Local names come first, then the user's globals, then everything built in. The library's own
//! code does not see the user's globals.

use super::forms::{self, FORMS};
use super::{Expander, Form};
use crate::compile::Result;
use crate::compile::check::argument_count;
use crate::compile::scope::Scope;
use crate::compile::tree::{GoalOp, Node, NodeId, Op};
use crate::syntax::{Datum, Diagnostic, Sexp, nearest};
use sentei_ir::{Constant, Global, GlobalId, Primitive};

const VALUES: [&str; 7] = ["succeed", "fail", "skip-prune", "null", "empty", "true", "false"];

impl<'a> Expander<'a, '_> {
    /// The local or global that the user has given this name.
    fn bound(&mut self, name: &str, scope: Scope) -> Option<Op<'a>> {
        let in_library = self.span.source == self.library_source;
        let local = self.scopes.lookup(name, scope).map(Op::Local);
        local.or_else(|| {
            self.globals.get(name).filter(|_| !in_library).map(|&global| Op::Global(global))
        })
    }

    /// Whether `sexp` is this word, and the user has given it no other meaning.
    pub(super) fn is_word(&mut self, sexp: Sexp, word: &str, scope: Scope) -> bool {
        sexp.symbol() == Some(word) && self.bound(word, scope).is_none()
    }

    pub(super) fn special_form(&mut self, sexp: Sexp<'a>, scope: Scope) -> Option<Form<'a>> {
        let (name, rest) = sexp.form()?;
        let syntax = forms::find(name)?;
        self.bound(name, scope).is_none().then_some(Form { syntax, rest, scope, span: sexp.span() })
    }

    pub(super) fn variable(&mut self, name: &'a str, scope: Scope) -> Result<NodeId> {
        if let Some(op) = self.bound(name, scope) {
            if let Op::Global(global) = op {
                self.mentioned.insert(global);
            }
            Ok(self.leaf(op))
        } else if let Some(value) = self.built_in(name) {
            Ok(value)
        } else if forms::find(name).is_some() {
            Err(self
                .error(format!("`{name}` is a special form, not a value"))
                .help("it goes right after an opening parenthesis"))
        } else if self.defer_unbound && forms::unsupported(name).is_none() {
            let global = self.declare(name);
            Ok(self.leaf(Op::Global(global)))
        } else {
            Err(self.unbound(name, scope))
        }
    }

    /// The value that `name` has if the user gives it none.
    pub(super) fn built_in(&mut self, name: &'a str) -> Option<NodeId> {
        if let Some(global) = self.library_global(name) {
            return Some(self.leaf(Op::Global(global)));
        }
        Some(match name {
            "succeed" => self.leaf(Op::Goal(GoalOp::Succeed)),
            "fail" => self.leaf(Op::Goal(GoalOp::Fail)),
            "skip-prune" => self.symbol(name),
            "null" | "empty" => self.null(),
            "true" | "false" => self.constant(Constant::Bool(name == "true")),
            _ => self.constant(Constant::Primitive(Primitive::from_name(name)?)),
        })
    }

    fn unbound(&self, name: &str, scope: Scope) -> Diagnostic {
        if let Some(reason) = forms::unsupported(name) {
            return self
                .error(format!(
                    "`{name}` is not supported: it is outside sentei's subset of Scheme"
                ))
                .note(reason)
                .help("see the language reference, docs/language.md");
        }
        let built_in = (FORMS.iter().map(|syntax| syntax.name))
            .chain(Primitive::ALL.iter().map(|primitive| primitive.name()))
            .chain(self.library.keys().copied())
            .chain(VALUES)
            .filter(|name| !name.contains('%'));
        let own = self.scopes.names(scope).chain(self.globals.keys().map(String::as_str));
        let error = self.error(format!("unbound name `{name}`"));
        // Of two equally near names, the user more likely meant their own.
        let nearest_own = nearest(name, own);
        let edits = |other: &&str| strsim::osa_distance(name, other);
        match nearest_own.into_iter().chain(nearest(name, built_in)).min_by_key(edits) {
            Some(near) => error.help(format!("did you mean `{near}`?")),
            None => error.help(format!(
                "define it, introduce it with `fresh`, or write '{name} for the symbol"
            )),
        }
    }

    /// The global that holds a library definition, which is then compiled with this batch.
    pub(super) fn library_global(&mut self, name: &str) -> Option<GlobalId> {
        let (&name, _) = self.library.get_key_value(name)?;
        let hidden = || self.program.globals.push(Global { name: name.into(), hidden: true });
        Some(*self.used.entry(name).or_insert_with(hidden))
    }

    pub(super) fn declare(&mut self, name: &str) -> GlobalId {
        let visible = || self.program.globals.push(Global { name: name.into(), hidden: false });
        *self.globals.entry(name.into()).or_insert_with(visible)
    }

    pub(super) fn call(&mut self, sexp: Sexp<'a>, scope: Scope) -> Result<NodeId> {
        let Some((head, arguments)) =
            sexp.list().and_then(|mut items| Some((items.next()?, items)))
        else {
            return Err(self
                .error("expected an expression, found `()`")
                .help("the empty list is written '()"));
        };
        let built_in = head.symbol().filter(|name| self.bound(name, scope).is_none());
        let in_library = built_in.is_some_and(|name| self.library.contains_key(name));
        if let Some(primitive) = built_in.and_then(Primitive::from_name)
            && (primitive.accepts(arguments.len()) || !in_library)
        {
            argument_count(primitive.name(), primitive.arity(), arguments.len(), self.span)?;
            let operands = self.exprs(arguments, scope);
            return Ok(self.primitive(primitive, operands));
        }
        // The library may have a faster version for this number of arguments.
        let special =
            built_in.and_then(|name| self.library_global(&format!("{name}%{}", arguments.len())));
        let callee = match (special, head.datum()) {
            (Some(global), _) => self.tree.add(Node::new(Op::Global(global), head.span())),
            (None, Datum::Symbol(_) | Datum::List { .. }) => self.expr(head, scope),
            _ => {
                return Err(Diagnostic::new(
                    format!("expected a function, found {}", head.kind()),
                    head.span(),
                )
                .help("a literal list needs a quote, as in '(1 2 3)"));
            }
        };
        let mut call = self.node(Op::Call).operands([callee]);
        for argument in arguments {
            call.operands.push(match argument.datum() {
                // Library functions receive `#:key` as a symbol among their further arguments.
                Datum::Keyword(name) if in_library => {
                    self.constant(Constant::Symbol(format!("#:{name}")))
                }
                _ => self.expr(argument, scope),
            });
        }
        Ok(self.tree.add(call))
    }
}
