//! Top-level forms: definitions, tests and values to show.

use super::definition::{Definition, defined_name};
use super::{Expander, Form};
use crate::compile::Result;
use crate::compile::gather::Batch;
use crate::compile::scope::Scope;
use crate::compile::tree::{NodeId, Op, Purpose, Root};
use crate::syntax::{Diagnostic, Forest, Sexp, nearest};
use rustc_hash::FxHashSet;
use sentei_ir::{Global, GlobalId, Span};

impl<'a> Expander<'a, '_> {
    pub(super) fn batch(&mut self, forest: &'a Forest, batch: &Batch, lenient: bool) -> Result<()> {
        let forms = || batch.forms.iter().map(|&id| forest.get(id));
        let defined: Vec<_> = forms().filter_map(defined_name).collect();
        if let Some((name, _)) =
            batch.overrides.iter().find(|(name, _)| !defined.contains(&name.as_str()))
        {
            let error = Diagnostic::unplaced(format!(
                "there is no top-level definition of `{name}` to override"
            ));
            return Err(match nearest(name, defined) {
                Some(near) => error.help(format!("did you mean `{near}`?")),
                None => error,
            });
        }
        let mut undefined: FxHashSet<_> =
            defined.iter().copied().filter(|&name| !self.globals.contains_key(name)).collect();
        for name in defined {
            self.declare(name);
        }
        let mut used_early = Vec::new();
        for sexp in forms() {
            self.span = sexp.span();
            let form = self.special_form(sexp, Scope::default());
            let name = form.as_ref().and(defined_name(sexp));
            self.defer_unbound = lenient && name.is_some();
            let new = name.filter(|name| undefined.remove(name));
            let mentioned_above = new.is_some_and(|name| self.is_mentioned(name));
            let replacement =
                batch.overrides.iter().rfind(|(overridden, _)| Some(overridden.as_str()) == name);
            if let Some((name, value)) = replacement {
                let value = self.expr(forest.get(*value), Scope::default());
                self.root(Purpose::Define(self.globals[name]), value, sexp)?;
            } else {
                self.top_level(sexp, form)?;
            }
            // A function that mentions itself is defined by the time that it runs.
            let is_function = self
                .tree
                .roots
                .last()
                .is_some_and(|root| matches!(self.tree[root.node].op, Op::Lambda(_)));
            used_early.extend(
                new.filter(|name| mentioned_above || !is_function && self.is_mentioned(name)),
            );
        }
        self.keep_built_ins(used_early);
        self.used_library()
    }

    fn is_mentioned(&self, name: &str) -> bool {
        self.mentioned.contains(&self.globals[name])
    }

    /// Gives these names their built-in values, if they have any, until the user's definitions run.
    fn keep_built_ins(&mut self, names: Vec<&'a str>) {
        self.span = Span { source: self.library_source, start: 0, end: 0 };
        for name in names {
            if let Some(node) = self.built_in(name) {
                self.tree.roots.insert(
                    0,
                    Root { purpose: Purpose::Define(self.globals[name]), node, span: self.span },
                );
            }
        }
    }

    fn top_level(&mut self, sexp: Sexp<'a>, form: Option<Form<'a>>) -> Result<()> {
        match form {
            Some(form) if form.defines() => {
                let definition = self.definition(form)?;
                let global = self.declare(definition.name);
                self.define(global, definition, sexp)
            }
            Some(form) if form.syntax.name == "test" => {
                let parts = self.exprs(form.exactly::<3>()?, form.scope);
                let list = self.list(parts);
                self.root(Purpose::Test, list, sexp)
            }
            _ => {
                let value = self.expr(sexp, Scope::default());
                self.root(Purpose::Show, value, sexp)
            }
        }
    }

    /// Compiles the library definitions that are needed, and puts them before the user's forms.
    fn used_library(&mut self) -> Result<()> {
        let users = self.tree.roots.len();
        self.defer_unbound = false;
        let mut next = 0;
        while let Some((name, &global)) = self.used.get_index(next) {
            let sexp = self.library[name];
            self.span = sexp.span();
            let form = self
                .special_form(sexp, Scope::default())
                .expect("the library holds only definitions");
            let definition = self.definition(form)?;
            self.define(global, definition, sexp)?;
            next += 1;
        }
        self.tree.roots.rotate_left(users);
        Ok(())
    }

    fn define(
        &mut self,
        global: GlobalId,
        Definition { name, value, decay }: Definition<'a>,
        sexp: Sexp,
    ) -> Result<()> {
        if let Some(decay) = decay {
            let hidden =
                self.program.globals.push(Global { name: format!("{name}%decay"), hidden: true });
            self.tree[decay.hole].op = Op::Global(hidden);
            self.root(Purpose::Define(hidden), decay.value, sexp)?;
        }
        self.root(Purpose::Define(global), value, sexp)?;
        if let Op::Lambda(lambda) = &mut self.tree[value].op {
            lambda.name.get_or_insert(name);
        }
        Ok(())
    }

    fn root(&mut self, purpose: Purpose, node: NodeId, sexp: Sexp) -> Result<()> {
        self.tree.roots.push(Root { purpose, node, span: sexp.span() });
        self.finish(node)
    }
}
