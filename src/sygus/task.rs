//! A problem as the solver sees it: a grammar and examples.

use super::grammar::Grammar;
use super::theory::{Sort, Value};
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
}
