//! The paper's evaluation, on sentei under the paper's schedule.

use crate::process::{Measurement, best, heading, query};
use crate::support::{Cell, Key};
use crate::{Arguments, Result};

/// Each target's name, outputs and depth.
const SHALLOW_TARGETS: [(&str, &str, u32); 7] = [
    ("x", "(2 3 4)", 0),
    ("x^2", "(4 9 16)", 1),
    ("x^2+x", "(6 12 20)", 2),
    ("(1+x)^2", "(9 16 25)", 2),
    ("(1+x)^2+1", "(10 17 26)", 3),
    ("x^3", "(8 27 64)", 2),
    ("x^3+1", "(9 28 65)", 3),
];

struct Evaluation<'a> {
    arguments: &'a Arguments,
    timeout: Option<u32>,
    max_memory: &'a str,
}

pub fn reproduce(arguments: &Arguments, timeout: Option<u32>, max_memory: &str) -> Result<()> {
    let evaluation = Evaluation { arguments, timeout, max_memory };
    evaluation.shallow_targets()?;
    evaluation.decay()?;
    evaluation.shared_table()?;
    evaluation.table_1()
}

fn shown(measurement: &Measurement) -> String {
    match &measurement.value {
        Some(value) => format!("`{value}`"),
        None => format!("none: out of {}", measurement.stop),
    }
}

impl Evaluation<'_> {
    fn run(&self, cell: &Cell, expression: &str, options: &[&str]) -> Result<Measurement> {
        let timeout = self.timeout.unwrap_or(if cell.depth < 6 { 30 } else { 60 }).to_string();
        let limits =
            ["--schedule", "paper", "--timeout", &timeout, "--max-memory", self.max_memory];
        let mut program = cell.program(Key::Semantics);
        if cell.domain == "arith" {
            program += include_str!("../programs/experiments.scm");
        }
        query(&self.arguments.sentei, &program, expression, &[&limits, options].concat())
    }

    fn solve(&self, cell: &Cell) -> Result<Measurement> {
        best(self.arguments, || self.run(cell, &cell.query(Key::Semantics), &[]))
    }

    fn table_1(&self) -> Result<()> {
        heading(
            "Table 1",
            &["target", "engine", "index", "in the paper", "time", "memory", "answer"],
        );
        let mut differing = Vec::new();
        for cell in Cell::all().filter(|cell| cell.name().contains(&self.arguments.only)) {
            // The paper reports one cell that ran for 123 s, so a cell with an index may finish.
            let this = Self { timeout: self.timeout.or(cell.index.map(|_| 600)), ..*self };
            let found = this.solve(&cell)?;
            let counted =
                found.value.as_ref().map(|_| this.run(&cell, &cell.index_expression(), &[]));
            let index =
                counted.transpose()?.and_then(|counted| counted.value?.parse::<usize>().ok());
            let wrong_answer =
                cell.answer.is_some_and(|answer| found.value != Some(format!("({answer})")));
            if wrong_answer || (cell.index.is_some() && index != cell.index) {
                differing.push(cell.name());
            }
            let [ours, theirs] =
                [index, cell.index].map(|index| index.map_or("-".into(), |n| n.to_string()));
            let (Cell { target, engine, .. }, time, memory) = (cell, found.time(), found.memory());
            println!(
                "| {target} | {engine} | {ours} | {theirs} | {time} | {memory} | {} |",
                shown(&found)
            );
        }
        match differing.is_empty() {
            true => Ok(()),
            false => Err(format!("not as in the paper: {}", differing.join(", ")).into()),
        }
    }

    fn shallow_targets(&self) -> Result<()> {
        heading("The shallow targets", &["target", "depth", "bounded", "answer", "bank", "answer"]);
        for (target, outputs, depth) in SHALLOW_TARGETS {
            print!("| {target} | {depth} |");
            for engine in ["bounded", "bank"] {
                let found = self.solve(&Cell { outputs, depth, ..Cell::named(engine, "x^5") })?;
                print!(" {} | {} |", found.time(), shown(&found));
            }
            println!();
        }
        Ok(())
    }

    fn decay(&self) -> Result<()> {
        let columns = ["decay", "sizes of the first 50", "their order", "time to (1+x)^2"];
        heading("The decay factor, beside 0.5", &columns);
        let cell = Cell::named("bank-w", "(1+x)^2");
        let run = |decay, expression: &str| {
            self.run(&cell, expression, &["--define", &format!("decay={decay}")])
        };
        let first_50 = "(run-w 50 (e) (decayed e))";
        let sizes = format!("(map (lambda (e) (length (flatten e))) {first_50})");
        let search = format!("(run-w 1 (e) (decayed e) (produces arith e '{}))", cell.outputs);
        for decay in [0.9, 0.75, 0.5, 0.25, 0.1] {
            let compare = |expression| -> Result<_> {
                let usual = run(0.5, expression)?.value.ok_or("the first 50 were not found")?;
                Ok(if run(decay, expression)?.value == Some(usual) { "same" } else { "different" })
            };
            let time = best(self.arguments, || run(decay, &search))?.time();
            println!("| {decay} | {} | {} | {time} |", compare(&sizes)?, compare(first_50)?);
        }
        Ok(())
    }

    fn shared_table(&self) -> Result<()> {
        heading("One table for all calls", &["form", "answers for x^2", "time"]);
        for form in ["prune", "prune/shared"] {
            let search = format!("(run 1 (e) (unbounded {form} e) (produces arith e '(4 9 16)))");
            let found = self.run(&Cell::named("bounded", "x^5"), &search, &[])?;
            println!("| `{form}` | {} | {} |", shown(&found), found.time());
        }
        Ok(())
    }
}
