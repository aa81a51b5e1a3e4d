//! Each operator at its edges, with values worked out from the SMT-LIB theories.

use super::{run_emitted, search};
use sentei::sygus::Answer;

/// On each line: an operator, its operands and its value, between bars.
const CASES: &str = include_str!("operators.txt");

fn sort(literal: &str) -> String {
    match literal.split_at_checked(2) {
        Some(("#x", digits)) => format!("(_ BitVec {})", 4 * digits.len()),
        Some(("#b", digits)) => format!("(_ BitVec {})", digits.len()),
        _ if literal.starts_with('"') => "String".into(),
        _ if literal.parse::<bool>().is_ok() => "Bool".into(),
        _ => "Int".into(),
    }
}

/// A problem whose only term applies the operator to the parameters.
fn problem(operator: &str, operands: &[&str], value: &str) -> String {
    let names: Vec<String> = (0..operands.len()).map(|index| format!("p{index}")).collect();
    let parameters = names.iter().zip(operands).map(|(name, v)| format!("({name} {})", sort(v)));
    let (parameters, sort) = (parameters.collect::<String>(), sort(value));
    format!(
        "(synth-fun f ({parameters}) {sort} ((S {sort} (({operator} {})))))
         (constraint (= (f {}) {value}))",
        names.join(" "),
        operands.join(" "),
    )
}

/// A solution needs both the bank's kernel and the reference evaluator to give the value.
#[test]
fn the_bank_the_checker_and_the_emitted_program_give_the_standard_values() {
    for line in CASES.lines().filter(|line| !line.is_empty()) {
        let fields: Vec<&str> = line.split(" | ").collect();
        let [operator, operands @ .., value] = &fields[..] else { panic!("{line}") };
        let text = problem(operator, operands, value);
        let answer = search(&text, &[], 1_000_000).answer;
        assert!(matches!(answer, Answer::Solved(_)), "{line}: {answer:?}");
        assert_eq!(run_emitted(&text).len(), 1, "{line}");
    }
}

#[test]
fn a_wrong_or_unspecified_value_is_not_accepted() {
    for (operator, value) in [("+", "8"), ("div", "0"), ("mod", "0"), ("mod", "7")] {
        let text = problem(operator, &["7", "0"], value);
        assert!(matches!(search(&text, &[], 1_000_000).answer, Answer::Infeasible(_)), "{text}");
        assert!(run_emitted(&text).is_empty(), "{text}");
    }
}
