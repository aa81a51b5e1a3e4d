//! Mistakes in a semantics, a bank or a query are errors that name their cause, in either engine.

use super::{ARITH, engine, eval};

fn fails_with(forms: &str, message: &str) {
    for compile in [true, false] {
        let mut engine = engine(ARITH, compile);
        let mut limits = sentei::Limits::default();
        limits.max_steps = Some(100_000);
        engine.set_limits(&limits);
        let error = engine.eval(forms).map(|value| value.to_string()).expect_err(forms);
        assert!(error.message().contains(message), "{forms}: {error}");
    }
}

#[test]
fn a_term_that_does_not_fit_its_semantics() {
    for (term, message) in [
        ("(minus ,a 1)", "no operator `minus`"),
        ("(plus (minus ,a 1) 1)", "no operator `minus`"),
        ("(plus ,a)", "`plus` takes 2 operands, but has 1"),
        ("(plus ,a 1 1)", "`plus` takes 2 operands, but has 3"),
        ("(plus ,a . 1)", "its operands are not a list"),
    ] {
        for (form, order) in [("bank", ""), ("bank", "#:order stream"), ("bank-w", "")] {
            let bank = format!(
                "(defrel/{form} (it e) #:prune (observe arith e) {order}
                   (conde-w [(== e 'x)] [(fresh-w (a) (it a) (== e `{term}))]))"
            );
            fails_with(&format!("(let () {bank} (run 2 (e) (it e)))"), message);
        }
    }
}

#[test]
fn answers_before_a_bad_branch_still_come() {
    let source = format!(
        "{ARITH} (defrel/bank (it e) #:prune (observe arith e)
                   (conde [(== e 'x)] [(fresh (a) (it a) (== e `(minus ,a 1)))]))"
    );
    for compile in [true, false] {
        assert_eq!(eval(&mut engine(&source, compile), "(run 1 (e) (it e))"), "(x)");
    }
}

#[test]
fn columns_that_are_not_one_value_per_example() {
    let with = |column| {
        format!("(let () (define-semantics s #:inputs ([x '(1 2)] [y {column}]) [(f a) a]) 0)")
    };
    fails_with(&with("'(1 2 3)"), "input `y` of `s` has 3 values, but `x` has 2");
    fails_with(&with("7"), "input `y` of `s` needs a list");
}

#[test]
fn outputs_that_are_not_one_value_per_example() {
    for outputs in ["'(9 16)", "'(9 16 25 36)", "9", "(list 9 16 q)"] {
        let query = format!("(run 1 (e q) (bank e) (produces arith e {outputs}))");
        fails_with(&query, "a ground list of 3, one for each example of `arith`");
    }
}

#[test]
fn weights_and_decays_out_of_range() {
    let with = |option: &str, weight: &str| {
        format!(
            "(let () (defrel/bank-w (it e) #:prune (observe arith e) {option} (weighted {weight} (== e 'x)))
                     (run-w 1 (e) (it e)))"
        )
    };
    for bad in ["0", "1.5", "-1", "'half"] {
        fails_with(&with("", bad), "a weight must be a number in (0, 1]");
        fails_with(&with(&format!("#:decay {bad}"), "1"), "decay must be a number");
    }
}
