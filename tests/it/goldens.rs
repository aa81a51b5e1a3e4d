//! The cases in `tests/cases`, whose expected outputs come from other engines.

use crate::shell::{ROOT, files_in, sentei};
use crate::workloads::{Cell, Key};
use sentei::{Engine, Schedule};
use std::fs::read_to_string;
use std::path::Path;

fn prints_its_output(options: &[&str], file: &Path) {
    let printed = sentei(&[&["run"], options, &[file.to_str().unwrap()]].concat()).success();
    assert_eq!(printed, read_to_string(file.with_extension("out")).unwrap(), "{file:?}");
}

fn standard_case(name: &str) {
    let folder = Path::new(ROOT).join("tests/cases/standard");
    prints_its_output(&[folder.join("relations.scm").to_str().unwrap()], &folder.join(name));
}

fn passes(options: &[&str], file: &Path) {
    let printed =
        sentei(&[&["test", "--timeout", "120"], options, &[file.to_str().unwrap()]].concat())
            .success();
    let tests = read_to_string(file).unwrap().matches("\n(test ").count();
    assert!(printed.ends_with(&format!("{tests} passed, 0 failed\n")), "{file:?}: {printed}");
}

#[test]
fn the_paper_schedule_prints_what_the_prototype_does() {
    for file in files_in("tests/cases/paper", "scm") {
        prints_its_output(&["--schedule", "paper"], &file);
    }
}

#[test]
fn the_standard_schedule_has_faster_minikanrens_order() {
    standard_case("order.scm");
}

#[test]
fn the_standard_workloads_have_their_answers() {
    standard_case("speed.scm");
}

#[test]
fn banks_pass_their_tests() {
    files_in("tests/cases/banks", "scm").iter().for_each(|file| passes(&[], file));
}

#[test]
fn banks_pass_their_tests_without_compiling() {
    files_in("tests/cases/banks", "scm").iter().for_each(|file| passes(&["--no-compile"], file));
}

#[test]
fn banks_are_complete_under_the_paper_schedule() {
    passes(&["--schedule", "paper"], &Path::new(ROOT).join("tests/cases/banks/complete.scm"));
}

/// The cells that take a fraction of a second without optimization.
fn quick_cells() -> impl Iterator<Item = (Cell, usize)> {
    let is_quick = |&(cell, index): &(Cell, usize)| match (cell.engine, cell.domain) {
        ("bank-w", "arith") => index < 100,
        ("host-bank", _) => cell.depth < 4 && index != 2972,
        _ => index < 10_000,
    };
    Cell::all().filter_map(|cell| Some((cell, cell.index?))).filter(is_quick)
}

fn table_1_holds(key: Key) {
    for (cell, index) in quick_cells() {
        let mut engine = Engine::new(Schedule::Paper);
        engine.load_str(&cell.program(key)).unwrap();
        let found = engine.eval(&cell.index_expression()).unwrap();
        assert_eq!(found.to_string(), index.to_string(), "{}", cell.name());
        if let Some(answer) = cell.answer {
            let found = engine.eval(&cell.query(key)).unwrap();
            assert_eq!(found.to_string(), format!("({answer})"), "{}", cell.name());
        }
    }
}

#[test]
fn table_1_has_its_indices_and_answers() {
    table_1_holds(Key::Semantics);
}

#[test]
fn table_1_is_the_same_with_functions_as_keys() {
    table_1_holds(Key::Function);
}
