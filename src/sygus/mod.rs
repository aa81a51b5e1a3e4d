//! Solves SyGuS programming-by-example problems.
//!
//! ```
//! use sentei::sygus::{Answer, Problem, Strategy};
//!
//! let problem = Problem::parse(
//!     "double.sl",
//!     "(synth-fun f ((x Int)) Int ((E Int (x 1 (+ E E)))))
//!      (constraint (= (f 2) 5))
//!      (constraint (= (f 7) 15))",
//! )?;
//! let Answer::Solved(solution) = problem.solve(Strategy::ALL, &Default::default()).answer else {
//!     panic!("it has a solution");
//! };
//! assert_eq!(solution.size, 5);
//! println!("{}", solution.definition);
//! # Ok::<(), sentei::Error>(())
//! ```

// `parse` turns the text into a `task`: a `grammar` whose rules mean `formula`s, and examples.
// `solve` takes turns between a bank (`search`) and each `strategy`, and `evaluate` checks the
// `term` that they find.
mod constants;
mod emit;
mod evaluate;
mod formula;
mod grammar;
mod options;
mod parse;
mod search;
mod solve;
mod strategy;
mod task;
mod term;
mod theory;

pub use options::Strategy;

use crate::syntax::{self, Diagnostic, Position};
use crate::{Cost, Error, Limits, Stop};
use search::Meter;
use sentei_ir::{Source, SourceId, Span, Table};
use solve::{Ending, Found};
use std::path::Path;
use task::Task;

/// A function to synthesize, its grammar, and examples of what it returns.
#[derive(Clone, Debug)]
pub struct Problem {
    source: Source,
    task: Task,
    /// Two examples that give different outputs for the same inputs.
    contradiction: Option<[Span; 2]>,
}

/// What a search came to, and what it took.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Outcome {
    /// What it came to.
    pub answer: Answer,
    /// Its time, its steps, and the most memory that its banks and tables held.
    pub cost: Cost,
}

/// The three answers of the SyGuS standard.
#[derive(Clone, Debug, PartialEq)]
pub enum Answer {
    /// A function that the grammar derives and that is right on every example.
    Solved(Solution),
    /// There is no such function, for this reason.
    Infeasible(String),
    /// A limit came first. [`Stop::Exhausted`] means that the search ran out of terms to try
    /// without having tried them all: constants that it did not guess, or terms that are too large.
    Failed(Stop),
}

/// A function that has been checked against the grammar and every example.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Solution {
    /// The `define-fun`, on one line and in the problem's own spelling.
    pub definition: String,
    /// The number of operators and leaves in its body.
    pub size: usize,
    /// What found it, or `None` if the bank did by itself.
    pub strategy: Option<Strategy>,
}

impl Problem {
    /// Reads a problem in version 1 or 2 of SyGuS-IF from a file, or from standard input for `-`.
    pub fn read(path: impl AsRef<Path>) -> Result<Self, Error> {
        Self::from_source(syntax::read_file(path.as_ref()))
    }

    /// Reads a problem from text, which errors will call `name`.
    pub fn parse(name: &str, text: &str) -> Result<Self, Error> {
        let text = syntax::decode(name, text.as_bytes());
        Self::from_source(text.map(|text| Source { name: name.into(), text, library: false }))
    }

    fn from_source(source: Result<Source, Diagnostic>) -> Result<Self, Error> {
        let mut sources: Table<SourceId, Source> = Table::default();
        let source = source.map_err(|diagnostic| Error::new(diagnostic, &sources))?;
        match parse::parse(sources.next_id(), &source.text) {
            Ok(mut task) => {
                let contradiction = task.remove_repeats();
                constants::add_likely(&mut task.grammar, &task.examples);
                Ok(Self { source, task, contradiction })
            }
            Err(diagnostic) => {
                sources.push(source);
                Err(Error::new(diagnostic, &sources))
            }
        }
    }

    /// The problem as a sentei program: a semantics, a bank for each nonterminal, and a query for
    /// the smallest solution. It uses no [`Strategy`], and is a start for relational constraints.
    pub fn to_program(&self) -> String {
        emit::program(&self.task)
    }

    /// Searches for a small solution with a bank and these strategies.
    ///
    /// If a limit comes while it is shrinking a solution, that solution is the answer.
    pub fn solve(&self, strategies: &[Strategy], limits: &Limits) -> Outcome {
        self.solve_with_progress(strategies, limits, |_| {})
    }

    /// Like [`Self::solve`], and now and then tells `progress` what the outcome would be if the
    /// time ran out just then.
    pub fn solve_with_progress(
        &self,
        strategies: &[Strategy],
        limits: &Limits,
        mut progress: impl FnMut(Outcome),
    ) -> Outcome {
        let meter = Meter::new(limits.clone());
        let mut report = |best: Option<&Found>| {
            let stopped = Answer::Failed(meter.stop().unwrap_or(Stop::Time));
            let answer = best.map_or(stopped, |found| self.solved(found));
            progress(Outcome { answer, cost: meter.cost() });
        };
        let answer = match self.contradiction {
            Some(examples) => Answer::Infeasible(self.explain_contradiction(examples)),
            None => self.answer(solve::solve(&self.task, strategies, &meter, &mut report), &meter),
        };
        Outcome { answer, cost: meter.cost() }
    }

    fn solved(&self, (term, strategy): &Found) -> Answer {
        let Task { header, grammar, .. } = &self.task;
        Answer::Solved(Solution {
            definition: format!("(define-fun {header} {})", term.spelling(grammar)),
            size: term.nodes(grammar),
            strategy: *strategy,
        })
    }

    fn answer(&self, ending: Ending, meter: &Meter) -> Answer {
        let Task { grammar, examples: all, .. } = &self.task;
        match ending {
            Ending::Solved(found) => self.solved(&found),
            Ending::Saturated { examples, behaviours } => Answer::Infeasible(format!(
                "the bank of {} is saturated: no term gives the outputs (examples used: {examples} \
                 of {}; distinct behaviours on them: {behaviours})",
                grammar.nonterminals[grammar::START].name,
                all.len(),
            )),
            Ending::Stopped => Answer::Failed(meter.stop().unwrap_or(Stop::Exhausted)),
        }
    }

    fn explain_contradiction(&self, examples: [Span; 2]) -> String {
        let Source { name, text, .. } = &self.source;
        let [first, second] = examples.map(|span| {
            let Position { line, column } = Position::of(text, span.start as usize);
            let lines = text[span.start as usize..span.end as usize].lines().map(str::trim);
            format!("{name}:{line}:{column}: {}", lines.collect::<Vec<_>>().join(" "))
        });
        format!("two examples give different outputs for the same inputs\n  {first}\n  {second}")
    }
}
