//! Search with a few of the examples, and add those that a candidate gets wrong.
//!
//! Fewer examples make each behaviour cheaper and the bank smaller, and most are redundant.

use crate::sygus::search::Meter;
use crate::sygus::task::{Example, Task};
use crate::sygus::term::Term;
use crate::sygus::theory::Sort;

/// The examples in use, by their position in the problem.
pub struct Sample(Vec<usize>);

impl Sample {
    pub fn all(task: &Task) -> Self {
        Self((0..task.examples.len()).collect())
    }

    /// A few examples, evenly spread. A word costs less than a string, so more of them are taken.
    pub fn few(task: &Task) -> Self {
        let has_strings =
            task.grammar.nonterminals.iter().any(|symbol| symbol.sort == Sort::String);
        let (count, total) = (if has_strings { 6 } else { 16 }, task.examples.len());
        if total <= count + count / 2 {
            return Self::all(task);
        }
        Self((0..count).map(|index| index * total / count).collect())
    }

    pub fn examples<'t>(&self, task: &'t Task) -> Vec<&'t Example> {
        self.0.iter().map(|&index| &task.examples[index]).collect()
    }

    /// Whether starting again is cheap enough to do as soon as a candidate fails.
    pub fn is_small(&self) -> bool {
        self.0.len() < 48
    }

    /// Examples that `term` gets wrong by the reference evaluator: none if it is a solution, and
    /// otherwise enough for the sample to grow by half.
    ///
    /// `None` if a limit comes first, or if the term is not even right on the sample. A value that
    /// does not fit a word can mislead a strategy so.
    pub fn check(&self, task: &Task, term: &Term, meter: &Meter) -> Option<Vec<usize>> {
        term.is_derivation(&task.grammar).then_some(())?;
        let total = task.examples.len();
        // Examples that are alike tend to be neighbours, so visit them with a stride.
        let stride = total.isqrt().max(1);
        let mut wrong = Vec::new();
        for index in (0..stride).flat_map(|first| (first..total).step_by(stride)) {
            if !meter.spend(40 * term.steps.len()) {
                return None;
            }
            if !term.fits(&task.grammar, &task.examples[index]) {
                wrong.push(index);
                if wrong.len() > self.0.len() / 2 {
                    break;
                }
            }
        }
        wrong.iter().all(|index| !self.0.contains(index)).then_some(wrong)
    }

    pub fn add(&mut self, counterexamples: Vec<usize>) {
        self.0.extend(counterexamples);
    }
}
