//! Calls to a recursive pruned relation retrace one log, and still give the plain machine's order.

use crate::slices::finish_in_slices;
use sentei::{Engine, Options, Schedule};

const RELATIONS: &str = "
(define-semantics arith #:inputs ([x '(2 3)]) [(plus a b) (+ a b)] [(times a b) (* a b)] [(next a) (+ a 1)])
(define (sumo e depth)
  (prune (observe arith e)
    (if (zero? depth)
        (membero e '(x 1))
        (conde [(producto e depth)]
               [(fresh (a b) (== e `(plus ,a ,b)) (sumo a (- depth 1)) (producto b (- depth 1)))]))))
(define (producto e depth)
  (prune (ground-key e (lambda (term) (map (lambda (n) (modulo n 11)) (arith term))))
    (if (zero? depth)
        (conde [(== e 'x)] [(== e 0)])
        (conde [(fresh (a b) (== e `(times ,a ,b)) (sumo a (- depth 1)) (sumo b (- depth 1)))]
               [(fresh (a) (== e `(next ,a)) (producto a (- depth 1)))]))))
(define (endlesso e)
  (prune (observe arith e)
    (conde [(== e 'x)] [(fresh (a b) (== e `(plus ,a ,b)) (endlesso a) (endlesso b))])))";

/// The answers and the steps. After each slice, the engine is saved and restored.
fn finish(query: &str, set: fn(&mut Options), slice: u64) -> (Vec<String>, u64) {
    let mut engine = Engine::new(Schedule::Paper);
    set(engine.options_mut());
    engine.load_str(&format!("{RELATIONS}{query}")).unwrap();
    finish_in_slices(engine, slice).unwrap()
}

#[test]
fn retracing_changes_the_steps_and_no_answer() {
    for query in [
        "(run* (e) (sumo e 3))",
        "(run 60 (e) (conde [(sumo e 4)] [(producto e 3)]))",
        "(run 60 (a b) (sumo a 2) (producto b 3))",
        "(run 5 (e) (endlesso e))",
    ] {
        let plain = finish(query, |it| it.shortcuts = false, u64::MAX);
        let retraced = finish(query, |_| {}, u64::MAX);
        assert!(retraced.0 == plain.0 && plain.0.len() >= 5, "{query}");
        assert!(2 * retraced.1 < plain.1, "{query}: {} steps for {}", retraced.1, plain.1);
        assert!(finish(query, |_| {}, retraced.1 / 40 + 1) == retraced, "{query}");
        assert!(finish(query, |it| it.collect_always = true, u64::MAX) == retraced, "{query}");
    }
}
