//! Functions give the same values, errors and step counts as register code as they do in the plain evaluator.

use crate::slices::finish_in_slices;
use sentei::Engine;

/// The last form's value or error, and its steps. After each slice, the engine is saved and restored.
fn finish(program: &str, shortcuts: bool, slice: u64) -> (String, u64) {
    let mut engine = Engine::default();
    engine.options_mut().shortcuts = shortcuts;
    engine.load_str(program).unwrap_or_else(|error| panic!("{error}"));
    match finish_in_slices(engine, slice) {
        Ok((value, steps)) => (value.concat(), steps),
        Err(error) => (error.to_string(), 0),
    }
}

#[track_caller]
fn gives(program: &str, expected: &str) {
    let plain = finish(program, false, u64::MAX);
    assert!(plain.0.contains(expected), "{}", plain.0);
    let whole = finish(program, true, u64::MAX);
    // Goals have shortcuts of their own, which do change the steps.
    assert!(whole == plain || whole.0 == plain.0 && program.contains("(run"), "{whole:?}");
    for slice in [plain.1 / 7 + 1, plain.1 / 60 + 1] {
        assert_eq!(finish(program, true, slice), whole, "in slices of {slice}");
    }
}

fn each(count: usize, text: impl Fn(usize) -> String) -> String {
    (0..count).map(|n| text(n) + " ").collect()
}

#[test]
fn a_function_may_need_more_registers_than_there_are() {
    for count in [250, 254, 255, 256, 257, 600] {
        let (names, numbers) = (each(count, |n| format!("x{n}")), each(count, |n| n.to_string()));
        let bindings = each(count, |n| format!("[x{n} (same {n})]"));
        let sum = format!("({})", count * (count - 1) / 2);
        for call in [
            format!("((lambda ({names}) (+ {names})) {numbers})"),
            format!("((lambda all (apply + all)) {numbers})"),
            format!("(let ({bindings}) (+ {names}))"),
            format!("(let* ({bindings}) ((same (lambda () (+ {names})))))"),
        ] {
            gives(&format!("(define (same x) x) (define (go) {call}) (list (go))"), &sum);
        }
    }
}

#[test]
fn operands_may_nest_deeply() {
    for depth in [47, 48, 49, 300] {
        let nested = "(+ 1 (same ".repeat(depth) + "0" + &"))".repeat(depth);
        gives(&format!("(define (same x) x) (list {nested})"), &format!("({depth})"));
    }
}

#[test]
fn calls_in_progress_survive_a_stop_or_a_query() {
    let program = "
        (define (tree n) (if (zero? n) (run* (q) (membero q '(1 2))) (list (tree (- n 1)) n (tree (- n 1)))))
        (define (sum t . more)
          (letrec ([go (lambda (t) (cond [(null? t) 0] [(pair? t) (+ (go (car t)) (sum (cdr t)))] [else t]))])
            (if (positive? (go t)) (apply + (go t) more) 0)))
        (map (lambda (f) (f (tree 2))) (list sum length (lambda (t) (sum t 1 2))))";
    gives(program, "(16 3 19)");
}

#[test]
fn a_cached_call_costs_what_it_did_at_first() {
    let program = "
        (define (size t) (if (pair? t) (+ (size (car t)) (size (cdr t))) 1))
        (map size '(((a b) (a b)) ((a b) (a b)) (a b)))";
    gives(program, "(7 7 3)");
}

#[test]
fn errors_name_the_same_place() {
    gives("(define (f x) (list (g x)))\n(define (g x) (+ 1 (car x)))\n(f 5)", ":2:20");
    gives("(define (f g)\n(list (g 1 2)))\n(f (lambda (x) x))", ":2:7");
    gives("(define (f g) (list (g 1)))\n(f 5)", ":1:21");
    gives("(define (f xs)\n  (list (map car xs)))\n(f '(1))", ":2:9");
}

#[test]
fn a_rule_that_fails_in_a_helper_is_undefined_on_that_example_only() {
    let program = "
        (define (inverse n) (if (positive? (quotient 6 n)) (quotient 6 n) 0))
        (define-semantics it #:inputs ([x '(0 2)]) [(f a) (+ 1 (inverse a))])
        (list (cdr (it '(f x))) (cdr (it '(f (f x)))) (number? (car (it '(f x)))))";
    gives(program, "((4) (2) #f)");
}

#[test]
fn a_joined_string_is_the_literal_of_the_same_text() {
    for length in [0, 1, 31, 32, 33, 127, 128, 129, 255, 256, 257] {
        let text: String = "aλ\0b".chars().cycle().take(length).collect();
        let program = format!(
            r#"(define text "{}")
               (define (rejoined at) (string-append (substring text 0 at) (substring text at {length})))
               (list (length (run* (q) (membero q (map rejoined (iota {}))) (== q text)))
                     (equal? text (string-append text "\u0000")))"#,
            text.replace('\0', "\\u0000"),
            length + 1
        );
        gives(&program, &format!("({} #f)", length + 1));
    }
}

#[test]
fn an_error_in_a_goals_arithmetic_waits_for_its_turn() {
    let relation = "
        (defrel (shareo n q)
          (fresh (r) (== q (list r)) (=/= r (add1 n)) (if (even? (quotient 6 n)) (== r (- 6 n)) fail) (=/= r 0)))
        (defrel (eacho q) (conde [(shareo 1 q)] [(shareo 2 q)] [(shareo 3 q)] [(fresh () (fresh () (shareo 0 q)))]))";
    for shortcuts in [true, false] {
        let run = |count| {
            finish(&format!("{relation} (list (run {count} (q) (eacho q)))"), shortcuts, u64::MAX).0
        };
        assert_eq!(run(2), "(((5) (3)))");
        assert!(run(3).contains(":3:66"), "{}", run(3));
    }
}
