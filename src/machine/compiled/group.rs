//! A group of banks that call one another, and the enumerator that they share.

use super::fold::{Analysed, Analysis, Refusal, verdict};
use super::kernel::datum;
use super::shape::{Rule, Shape};
use super::terms::{Pattern, Terms};
use super::unfold::Residue;
use crate::levels::{
    Combine, Datum, Enumerator, Grammar, Production, RestoreError, keep_bit_vectors,
};
use crate::machine::bank::{BankKey, Definition, Discipline};
use crate::machine::{Code, Machine, Outcome, Site};
use crate::term::{Kind, State, Trace, Value};
use sentei_ir::{BankId, BankKind, PruneKind};

/// Where a compiled bank's answers are.
#[derive(Clone, Copy, Debug)]
pub struct Membership {
    pub group: u32,
    pub nonterminal: u32,
    /// The entries that the bank's last turn showed its readers. Other banks' turns may add more.
    pub newest: u32,
    pub published: u32,
}

/// What the machine knows of a production, beside what the enumerator does.
#[derive(Clone)]
pub struct Recipe {
    /// The branch that it came from.
    pub site: Site,
    pub pattern: Pattern,
    pub trial: Option<Box<Trial>>,
}

/// What is left of a branch for the general machine to run on each candidate.
#[derive(Clone)]
pub struct Trial {
    /// The branch's bindings and constraints, in which each operand has one of `variables`.
    pub state: State,
    pub variables: Vec<Value>,
    pub tests: Vec<Residue>,
    /// The bank's prune frame, or [`Value::NULL`] if a kernel has pruned already.
    pub prune: Value,
}

/// It is saved as its grammar and derivations. After loading, call [`Group::restore`].
pub(crate) struct Group {
    /// The index of the first of its banks. It is closed with that one.
    pub first_bank: u32,
    /// The semantics that its kernels come from, or [`Value::NULL`].
    pub semantics: Value,
    /// One per production.
    pub recipes: Vec<Recipe>,
    pub enumerator: Enumerator,
    pub(super) terms: Terms,
    /// Whether a collection has seen its recipes.
    aged: bool,
}

impl Group {
    pub fn new(
        first_bank: u32,
        semantics: Value,
        recipes: Vec<Recipe>,
        enumerator: Enumerator,
    ) -> Self {
        Self { first_bank, semantics, recipes, enumerator, terms: Terms::default(), aged: false }
    }

    /// Checks a group that was just loaded, and recomputes its behaviours in about `max_bytes`.
    /// The values, goals and sites in it are for the caller to check, like any others.
    pub fn restore(&mut self, max_bytes: usize) -> Result<(), RestoreError> {
        let productions = &self.enumerator.grammar().productions;
        let fits = |(recipe, rule): (&Recipe, &Production)| {
            let arity = rule.operands.len();
            recipe.pattern.fits(arity)
                && match &recipe.trial {
                    Some(trial) => trial.variables.len() == arity,
                    None => rule.kernel.is_some() && !rule.guarded,
                }
        };
        if self.recipes.len() != productions.len()
            || !self.recipes.iter().zip(productions).all(fits)
        {
            return Err(RestoreError::Damaged("a term does not fit its production"));
        }
        self.enumerator.finish_loading(max_bytes)
    }

    /// The frame that prunes a nonterminal's candidates, if no kernel does.
    pub fn prune_frame(&self, nonterminal: u32) -> Option<Value> {
        let mut rules = self.enumerator.grammar().productions.iter();
        let recipe =
            &self.recipes[rules.position(|rule| rule.nonterminal == nonterminal as usize)?];
        Some(recipe.trial.as_ref()?.prune).filter(|&frame| frame != Value::NULL)
    }

    pub fn trace_since_last(&mut self, all: bool, visit: &mut impl FnMut(&mut Value)) {
        self.terms.trace_since_last(all, visit);
        if std::mem::replace(&mut self.aged, true) && !all {
            return;
        }
        visit(&mut self.semantics);
        for recipe in &mut self.recipes {
            recipe.pattern.trace(visit);
            if let Some(trial) = &mut recipe.trial {
                trial.state.trace(visit);
                trial.variables.iter_mut().for_each(&mut *visit);
                trial.tests.iter_mut().for_each(|test| test.trace(visit));
                visit(&mut trial.prune);
            }
        }
    }

    pub fn memory_usage(&self) -> usize {
        /// A production, its recipe and its plan.
        const PER_PRODUCTION: usize = 400;
        self.enumerator.memory_usage()
            + self.terms.memory_usage()
            + self.recipes.len() * PER_PRODUCTION
    }
}

/// A shape as the enumerator takes it.
pub(super) struct Lowered {
    pub grammar: Grammar,
    semantics: Value,
    /// For each nonterminal, why it has no kernels, if it has none.
    pub slow: Vec<Option<Refusal>>,
}

impl Analysis<'_> {
    /// The semantics that a nonterminal's key applies to its argument, if that is all it does.
    fn observed(&self, shape: &Shape, nonterminal: usize) -> Option<Value> {
        let (heap, member) = (&self.machine.store.heap, &shape.nonterminals[nonterminal]);
        let [term, function] = heap.is(member.key, Kind::Key).then(|| heap.first(member.key))?;
        (term == member.variable && heap.is(function, Kind::Semantics)).then_some(function)
    }

    fn inputs(&self, semantics: Value) -> Option<Vec<Vec<Datum>>> {
        let store = &self.machine.store;
        let columns = self.machine.input_columns(self.code, semantics);
        columns.map(|column| column.iter().map(|&value| datum(store, value)).collect()).collect()
    }

    fn is_guarded(&self, rule: &Rule) -> bool {
        let store = &self.machine.store;
        let attributes = rule.variables.iter().map(|&v| store.resolve(&rule.branch.state, v).1);
        !rule.branch.tests.is_empty() || { attributes }.any(|a| store.heap.is(a, Kind::Attributes))
    }

    /// Gives kernels to every nonterminal that can have them.
    pub fn lower(&mut self, shape: &Shape, discipline: Discipline) -> Outcome<Lowered> {
        let members = 0..shape.nonterminals.len();
        let semantics = members.clone().find_map(|member| self.observed(shape, member));
        let inputs = semantics.and_then(|semantics| self.inputs(semantics));
        let why_slow = |member: usize| {
            let reason = match self.observed(shape, member) {
                None => "its key is not a semantics",
                other if other != semantics => "its caller has another semantics",
                _ if inputs.is_none() => "an input holds a decimal or a function, or is very large",
                _ => return None,
            };
            let (&(bank, _), _) = shape.nonterminals.get_index(member)?;
            Some(Refusal {
                site: Site::Goal(self.code.program.banks[bank].body),
                reason: reason.into(),
            })
        };
        let mut slow: Vec<_> = members.map(why_slow).collect();
        let semantics = semantics.unwrap_or(Value::NULL);

        let mut productions = Vec::new();
        for rule in &shape.rules {
            let mut kernel = None;
            if slow[rule.nonterminal].is_none() {
                self.site = rule.branch.site;
                match verdict(self.kernel(semantics, rule.term, &rule.variables))? {
                    Ok(translated) => kernel = Some(translated),
                    Err(refusal) => slow[rule.nonterminal] = Some(refusal),
                }
            }
            let Rule { nonterminal, cost, .. } = *rule;
            let (operands, guarded) = (rule.operands.clone(), self.is_guarded(rule));
            productions.push(Production { nonterminal, operands, cost, kernel, guarded });
        }
        spread_slowness(shape, &mut slow);
        productions
            .iter_mut()
            .filter(|rule| slow[rule.nonterminal].is_some())
            .for_each(|rule| rule.kernel = None);

        let inputs = inputs.unwrap_or_default();
        let mut grammar = Grammar {
            nonterminals: slow.len(),
            productions,
            examples: inputs.first().map_or(0, Vec::len),
            inputs,
            combine: if discipline == Discipline::Depth { Combine::Max } else { Combine::Sum },
        };
        keep_bit_vectors(&mut grammar);
        Ok(Lowered { grammar, semantics, slow })
    }
}

/// A kernel needs its operands' behaviours, which a nonterminal without kernels does not have.
fn spread_slowness(shape: &Shape, slow: &mut [Option<Refusal>]) {
    let mut callers = vec![Vec::new(); slow.len()];
    for rule in &shape.rules {
        rule.operands.iter().for_each(|&operand| callers[operand].push(rule.nonterminal));
    }
    let mut pending: Vec<_> = (0..slow.len()).filter(|&member| slow[member].is_some()).collect();
    while let Some(callee) = pending.pop() {
        for &caller in &callers[callee] {
            if slow[caller].is_none() {
                slow[caller] = slow[callee].clone();
                pending.push(caller);
            }
        }
    }
}

impl Machine {
    /// Says whether a bank that is about to open is grammar-shaped. If so, and if banks are to be
    /// compiled, this opens it along with those that it calls.
    pub(in crate::machine) fn try_compile(
        &mut self,
        code: &Code,
        id: BankId,
        key: BankKey,
        env: Value,
        next: u32,
    ) -> Outcome<bool> {
        let definition = &code.program.banks[id];
        let (site, compile) = (Site::Goal(definition.body), self.options.compile);
        let mut analysis = Analysis::new(self, code, site);
        let discipline = analysis.discipline(id);
        let matters = compile || definition.kind == BankKind::Pruned(None);
        if definition.arity != 1 || !discipline.is_ordered() || !matters {
            return Ok(false);
        }
        let shape: Analysed<_> = analysis.shape(id, env, next);
        let Ok(shape) = verdict(shape)? else { return Ok(false) };
        if compile {
            let lowered = analysis.renewed().lower(&shape, discipline)?;
            self.open_group(shape, lowered, key, discipline);
        }
        Ok(true)
    }

    fn open_group(&mut self, shape: Shape, lowered: Lowered, key: BankKey, discipline: Discipline) {
        let Lowered { grammar, semantics, slow } = lowered;
        let outer = self.frames;
        let prune_frame = |(member, slow): (&super::shape::Nonterminal, &Option<Refusal>)| {
            self.frames = Value::NULL;
            if slow.is_some() {
                self.push_prune(member.prune, PruneKind::Plain, member.key);
            }
            self.frames
        };
        let prunes: Vec<_> = shape.nonterminals.values().zip(&slow).map(prune_frame).collect();
        self.frames = outer;
        let recipe = |(rule, production): (Rule, &Production)| {
            let Rule { nonterminal, pattern, variables, branch, .. } = rule;
            let trial = Trial {
                state: branch.state,
                variables,
                tests: branch.tests,
                prune: prunes[nonterminal],
            };
            let is_judged = production.guarded || production.kernel.is_none();
            Recipe { site: branch.site, pattern, trial: is_judged.then(|| Box::new(trial)) }
        };
        let recipes = shape.rules.into_iter().zip(&grammar.productions).map(recipe).collect();
        let (group, first_bank) = (self.banks.groups.len() as u32, self.banks.len());
        let enumerator = Enumerator::new(grammar, 1);
        let frontiers = enumerator.frontiers();
        self.banks.groups.push(Group::new(first_bank, semantics, recipes, enumerator));
        // A bank that is open already keeps its own answers, and the group has a copy of it.
        for (nonterminal, (&(definition, captures), level)) in
            (0..).zip(shape.nonterminals.keys().zip(frontiers))
        {
            let membership = Membership { group, nonterminal, newest: 0, published: 0 };
            self.banks.open_compiled(
                BankKey { definition: Definition::Bank(definition), captures, ..key },
                discipline,
                membership,
                level,
            );
        }
    }
}
