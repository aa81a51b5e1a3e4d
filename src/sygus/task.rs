//! A problem as the solver sees it: a grammar and examples.

use super::formula::Node;
use super::grammar::{Grammar, Rule};
use super::theory::{Sort, Value, ones};
use indexmap::IndexSet;
use rustc_hash::FxHashMap;
use sentei_ir::Span;

#[derive(Clone, Debug)]
pub struct Example {
    pub inputs: Vec<Value>,
    pub output: Value,
    /// The constraint that states it.
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct Task {
    /// The function's name, parameters and sort, as the problem spells them.
    pub header: String,
    pub parameters: Vec<(String, Sort)>,
    pub grammar: Grammar,
    pub examples: Vec<Example>,
}

/// The most constants of one sort that are taken from the examples to stand for `Constant`.
const SAMPLED_CONSTANTS: usize = 12;

impl Task {
    /// Drops repeated examples. If two give different outputs for one input, returns their places.
    pub fn remove_repeats(&mut self) -> Option<[Span; 2]> {
        let mut first_with = FxHashMap::default();
        let mut is_first = Vec::new();
        for example in &self.examples {
            let first: &Example = first_with.entry(&example.inputs).or_insert(example);
            if first.output != example.output {
                return Some([first.span, example.span]);
            }
            is_first.push(std::ptr::eq(first, example));
        }
        let mut is_first = is_first.into_iter();
        self.examples.retain(|_| is_first.next() == Some(true));
        None
    }

    /// Gives each nonterminal that has `(Constant sort)` a rule for each of a few likely constants.
    /// A bank cannot hold them all; propagation invents the others when it needs them.
    pub fn sample_constants(&mut self) {
        for (nonterminal, symbol) in self.grammar.nonterminals.iter().enumerate() {
            if !symbol.any_constant {
                continue;
            }
            let mut constants = self.likely_constants(symbol.sort);
            for rule in self.grammar.rules.iter().filter(|rule| rule.nonterminal == nonterminal) {
                if let [(Node::Literal(value), _)] = &rule.meaning.nodes[..] {
                    constants.shift_remove(value);
                }
            }
            let rules = constants.into_iter().map(|value| Rule::literal(nonterminal, value));
            self.grammar.rules.extend(rules);
        }
    }

    fn likely_constants(&self, sort: Sort) -> IndexSet<Value> {
        let mut constants: IndexSet<Value> = match sort {
            Sort::Bool => [false, true].map(Value::Bool).into(),
            Sort::Int => [0, 1, 2, -1].map(|n| Value::Int(n.into())).into(),
            Sort::String => [Value::String(String::new())].into(),
            Sort::Bits(width) => {
                [0, 1, 2, 4, u64::MAX].map(|n| Value::Bits { bits: n & ones(width), width }).into()
            }
        };
        // What recurs across the examples: whole values, and the separators in strings.
        let mut counts: indexmap::IndexMap<Value, usize> = indexmap::IndexMap::new();
        for example in self.examples.iter().take(200) {
            let mut found = IndexSet::from([example.output.clone()]);
            for value in example.inputs.iter().chain([&example.output]) {
                if let Value::String(text) = value {
                    let separators = text.chars().filter(|c| !c.is_alphanumeric());
                    found.extend(separators.map(|c| Value::String(c.into())));
                }
            }
            for value in found.into_iter().filter(|value| value.sort() == sort) {
                *counts.entry(value).or_default() += 1;
            }
        }
        let recurring = counts.sorted_by(|_, a, _, b| b.cmp(a)).filter(|&(_, count)| count > 1);
        constants.extend(recurring.take(SAMPLED_CONSTANTS).map(|(value, _)| value));
        constants
    }
}
