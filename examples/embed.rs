//! Synthesizes a bit trick from Rust: registers a function, builds a goal, and reads the answer.
//!
//! Run it with `cargo run --example embed`.

use sentei::{Engine, Error, Goal, Shape, Term};

const GRAMMAR: &str = "
(define-semantics bits
  #:inputs ([x inputs])
  [(and a b) (bitwise-and a b)]
  [(decrement a) (- a 1)]
  [(popcount a) (count-ones a)])

(defrel/bank (expro e)
  #:prune (observe bits e)
  (conde
    [(== e 'x)]
    [(fresh (a) (conde [(== e `(decrement ,a))] [(== e `(popcount ,a))]) (expro a))]
    [(fresh (a b) (== e `(and ,a ,b)) (expro a) (expro b))]))";

fn main() -> Result<(), Error> {
    println!("{}", rust_code(&synthesize()?));
    Ok(())
}

fn synthesize() -> Result<Term, Error> {
    let inputs = [6_u32, 12, 40, 255];
    // Each output is its input with the lowest set bit cleared.
    let outputs = [4_u32, 8, 32, 254];

    let mut engine = Engine::default();
    engine.register("count-ones", |arguments| match arguments {
        [number] => Ok(number.as_i64().ok_or("expected a small integer")?.count_ones().into()),
        _ => Err("expected one argument".into()),
    });
    engine.define("inputs", Term::list(inputs))?;
    engine.load_str(GRAMMAR)?;

    let e = Term::var("e");
    let goal =
        Goal::all([Goal::call("expro", [&e]), Goal::produces("bits", &e, Term::list(outputs))]);
    let answer = engine.solve(&["e"], &goal)?.next().expect("the grammar has a solution")?;
    Ok(answer.term().clone())
}

fn rust_code(term: &Term) -> String {
    let Shape::Pair(operator, operands) = term.shape() else { return term.to_string() };
    let operands: Vec<_> = operands.items().map(rust_code).collect();
    match operator.as_symbol() {
        Some("decrement") => format!("({} - 1)", operands[0]),
        Some("popcount") => format!("{}.count_ones()", operands[0]),
        _ => format!("({})", operands.join(" & ")),
    }
}

#[test]
fn it_finds_the_known_trick() {
    let code = rust_code(&synthesize().unwrap());
    assert!(["(x & (x - 1))", "((x - 1) & x)"].contains(&code.as_str()), "{code}");
}
