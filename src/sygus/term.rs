//! Candidate solutions, as derivations in the problem's grammar.

use super::evaluate::{Partial, evaluate};
use super::grammar::{Grammar, START};
use super::task::Example;
use super::theory::Value;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Step {
    /// A rule of the grammar, by position.
    Rule(usize),
    /// The value chosen for a `Constant` production.
    Constant(Box<Value>),
}

/// A leftmost derivation: each rule is followed by the derivations of its operands.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Term {
    pub steps: Vec<Step>,
    /// The number of nodes in the term as it is written.
    pub size: u32,
}

impl Term {
    pub fn constant(value: Value) -> Self {
        Self { steps: vec![Step::Constant(value.into())], size: 1 }
    }

    pub fn apply<'t>(
        grammar: &Grammar,
        rule: usize,
        operands: impl IntoIterator<Item = &'t Self>,
    ) -> Self {
        let mut term = Self { steps: vec![Step::Rule(rule)], size: grammar.rules[rule].size };
        for operand in operands {
            term.steps.extend_from_slice(&operand.steps);
            term.size += operand.size;
        }
        term
    }

    /// A smallest term of the grammar, if it has one of a size that can be written out.
    pub fn smallest(grammar: &Grammar) -> Option<Self> {
        let mut best: Vec<Option<Self>> = vec![None; grammar.nonterminals.len()];
        let mut changed = true;
        while std::mem::take(&mut changed) {
            for (index, rule) in grammar.rules.iter().enumerate() {
                let operands = rule.operands.iter().map(|&operand| best[operand].as_ref());
                let Some(operands) = operands.collect::<Option<Vec<_>>>() else { continue };
                let size =
                    operands.iter().fold(rule.size, |size, term| size.saturating_add(term.size));
                if size < best[rule.nonterminal].as_ref().map_or(1 << 20, |term| term.size) {
                    best[rule.nonterminal] = Some(Self::apply(grammar, index, operands));
                    changed = true;
                }
            }
        }
        best.swap_remove(START)
    }

    /// The value on one example, by the reference evaluator.
    pub fn evaluate(&self, grammar: &Grammar, inputs: &[Value]) -> Partial {
        let mut stack: Vec<Partial> = Vec::new();
        for step in self.steps.iter().rev() {
            let value = match step {
                Step::Constant(value) => Some((**value).clone()),
                Step::Rule(rule) => {
                    let rule = &grammar.rules[*rule];
                    let first = stack.len() - rule.operands.len();
                    stack[first..].reverse();
                    let value = evaluate(&rule.meaning, inputs, &stack[first..]);
                    stack.truncate(first);
                    value
                }
            };
            stack.push(value);
        }
        stack.pop().flatten()
    }

    pub fn fits(&self, grammar: &Grammar, example: &Example) -> bool {
        self.evaluate(grammar, &example.inputs).as_ref() == Some(&example.output)
    }

    /// Whether the steps are a whole derivation from the start symbol.
    pub fn is_derivation(&self, grammar: &Grammar) -> bool {
        let mut open = vec![START];
        let all_fit = self.steps.iter().all(|step| match (open.pop(), step) {
            (None, _) => false,
            (Some(nonterminal), Step::Constant(value)) => {
                let symbol = &grammar.nonterminals[nonterminal];
                symbol.any_constant && symbol.sort == value.sort()
            }
            (Some(nonterminal), Step::Rule(rule)) => {
                open.extend(grammar.rules[*rule].operands.iter().rev());
                grammar.rules[*rule].nonterminal == nonterminal
            }
        });
        all_fit && open.is_empty()
    }

    /// The term in the problem's own spelling.
    pub fn spelling(&self, grammar: &Grammar) -> String {
        let mut text = String::new();
        // For each rule that has been begun, the pieces of it that are still to be written.
        let mut begun: Vec<&[String]> = Vec::new();
        for step in &self.steps {
            match step {
                Step::Constant(value) => text += &value.to_string(),
                Step::Rule(rule) => begun.push(&grammar.rules[*rule].spelling),
            }
            while let Some([piece, rest @ ..]) = begun.pop() {
                text += piece;
                if !rest.is_empty() {
                    begun.push(rest);
                    break;
                }
            }
        }
        text
    }
}
