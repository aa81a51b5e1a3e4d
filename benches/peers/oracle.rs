//! The paper's schedule beside the paper's prototype.

use crate::process::{Comparison, best, heading, query};
use crate::support::{Cell, Key, TREADMILL};
use crate::{Arguments, Result};
use std::path::Path;

pub fn compare(arguments: &Arguments, oracle: Option<&Path>) -> Result<()> {
    for (key, title) in
        [(Key::Semantics, "Semantics as keys"), (Key::Function, "Functions as keys")]
    {
        let mut table = Comparison::new(title, oracle.map(|_| "prototype"));
        for cell in Cell::timed().filter(|cell| cell.name().contains(&arguments.only)) {
            let (program, expression) = (cell.program(key), cell.query(key));
            let measure = |command| {
                best(arguments, || query(command, &program, &expression, &["--schedule", "paper"]))
            };
            let mut ours = measure(&arguments.sentei)?;
            let recorded = cell.answer.map(|answer| format!("({answer})"));
            ours.value.take_if(|found| Some(&*found) != recorded.as_ref());
            table.row(&cell.name(), &ours, oracle.map(measure).transpose()?.as_ref());
        }
        table.finish()?;
    }
    memory(arguments)
}

fn memory(arguments: &Arguments) -> Result<()> {
    heading("Memory", &["", "time", "memory"]);
    let arith = Cell::named("bank-w", "x^5").program(Key::Semantics);
    for (name, program, expression, steps) in [
        ("202 answers of `bank-w`", &*arith, "(run-w 202 (e) (bank-w e))", u64::MAX),
        ("a steady frontier, 10^6 steps", "", TREADMILL, 1_000_000),
        ("a steady frontier, 10^8 steps", "", TREADMILL, 100_000_000),
    ] {
        if name.contains(&arguments.only) {
            let options = ["--schedule", "paper", "--max-steps", &steps.to_string()];
            let found = query(&arguments.sentei, program, expression, &options)?;
            println!("| {name} | {} | {} |", found.time(), found.memory());
        }
    }
    Ok(())
}
