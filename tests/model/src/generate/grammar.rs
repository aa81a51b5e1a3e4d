//! Grammars of arithmetic, under each of the paper's engines, with keys that are congruences.

use super::{Case, Dialect, Dice};

/// Each operator's name, operands and meaning.
const OPERATORS: [(&str, &str, &str); 7] = [
    ("plus", "a b", "(+ a b)"),
    ("times", "a b", "(* a b)"),
    ("minus", "a b", "(- a b)"),
    ("next", "a", "(+ a 1)"),
    ("most", "a b", "(max a b)"),
    ("scale", "a", "(* a x)"),
    ("pick", "a b c", "(if (zero? a) b c)"),
];

/// The number of bank calls in a term's derivation, and their deepest nesting.
const MEASURES: &str = "\
(define (nodes t) (if (pair? t) (+ 1 (over + nodes (cdr t))) 1))
(define (height t) (if (pair? t) (+ 1 (over max height (cdr t))) 1))
(define (over join f ts) (if (pair? ts) (join (f (car ts)) (over join f (cdr ts))) 0))
";

#[derive(Clone, Copy, PartialEq)]
enum Engine {
    Bank(&'static str),
    Weighted,
    Bounded,
}

pub(super) fn case(dice: &mut Dice, dialect: Dialect) -> Case {
    let ours = dialect == Dialect::Sentei;
    let order_free = ours && !dice.one_in(3);
    let engine = dice.weighted(&[
        (2, Engine::Bank("")),
        (2, Engine::Weighted),
        (1, Engine::Bounded),
        (2 * usize::from(ours), Engine::Bank("#:order size")),
        (usize::from(ours), Engine::Bank("#:order depth")),
        (usize::from(ours), Engine::Bank("#:order stream")),
    ]);
    let (inputs, modulus) = match order_free {
        true => dice.pick(&[("2", 5), ("0 1", 2), ("1 2", 3), ("3", 7), ("1", 4)]),
        false => dice.pick(&[("2 3", 1009), ("0 1 2", 3), ("2", 11)]),
    };
    let rule = |(name, operands, body)| format!("[({name} {operands}) (modulo {body} {modulus})]");
    let rules = OPERATORS.map(rule).join(" ");
    let mut definitions = format!("(define-semantics sem #:inputs ([x '({inputs})]) {rules})\n");
    let count = dice.pick(&[1, 1, 2, 3]);
    for index in 0..count {
        definitions += &nonterminal(dice, engine, index, count);
    }

    let w = if engine == Engine::Weighted { "-w" } else { "" };
    let depth = if engine == Engine::Bounded { dice.pick(&[" 1", " 2"]) } else { "" };
    let measure = match engine {
        Engine::Bank("#:order size") => Some("(nodes e)"),
        Engine::Bank("#:order depth") => Some("(height e)"),
        _ => None,
    };
    let shown = format!("(project (e) (== q (cons {} (sem e))))", measure.unwrap_or("0"));
    let (variables, goals) = match (order_free, dice.below(4)) {
        (true, _) => ("q", format!("(fresh{w} (e) (g0 e{depth}) {shown})")),
        (_, 0 | 1) => ("q", format!("(g0 q{depth})")),
        (_, 2) => ("q", format!("(g0 q{depth}) (when-ground q (lambda (t) (< 1 (car (sem t)))))")),
        _ => ("q p", format!("(g0 q{depth}) (g{} p{depth})", count - 1)),
    };
    let by_cost = order_free && measure.is_some();
    if by_cost {
        definitions += MEASURES;
    }
    let run = if engine == Engine::Weighted { "run-w" } else { "run" };
    Case { definitions, run, variables, goals, order_free, by_cost, choices: Vec::new() }
}

fn nonterminal(dice: &mut Dice, engine: Engine, index: usize, count: usize) -> String {
    let w = if engine == Engine::Weighted { "-w" } else { "" };
    let leaf = ["(== e 'x)", "(== e 1)", "(== 0 e)", "(membero e '(1 x 0))"];
    let leaves: Vec<_> = (0..=dice.below(2)).map(|_| dice.pick(&leaf).to_owned()).collect();
    let mut branches = leaves.clone();
    for _ in 0..=dice.below(3) {
        let at = if dice.one_in(4) { 0 } else { branches.len() };
        branches.insert(at, production(dice, engine, count));
    }
    let key =
        dice.pick(&["(observe sem e)", "(observe sem e)", "(ground-key e (lambda (t) (sem t)))"]);
    let decay = dice.pick(&["", "#:decay 0.25", "#:decay 0.75"]);
    let mut conde = |branches: &[String]| {
        let clause = |goal| match engine == Engine::Weighted && dice.one_in(3) {
            true => format!("[(weighted {} {goal})]", dice.pick(&["0.5", "0.25", "0.75"])),
            false => format!("[{goal}]"),
        };
        format!("(conde{w} {})", branches.iter().map(clause).collect::<Vec<_>>().join(" "))
    };
    let body = conde(&branches);
    match engine {
        Engine::Bank(order) => format!("(defrel/bank (g{index} e) #:prune {key} {order} {body})\n"),
        Engine::Weighted => format!("(defrel/bank-w (g{index} e) #:prune {key} {decay} {body})\n"),
        Engine::Bounded => {
            format!(
                "(define (g{index} e n) (prune {key} (if (zero? n) {} {body})))\n",
                conde(&leaves)
            )
        }
    }
}

fn production(dice: &mut Dice, engine: Engine, count: usize) -> String {
    let w = if engine == Engine::Weighted { "-w" } else { "" };
    let depth = if engine == Engine::Bounded { " (- n 1)" } else { "" };
    let (name, operands, _) = dice.pick(&OPERATORS);
    let call = |operand| format!("(g{} {operand}{depth})", dice.below(count));
    let mut goals: Vec<_> = operands.split(' ').map(call).collect();
    if dice.one_in(3) {
        goals.reverse();
    }
    if dice.one_in(5) {
        goals.push("(when-ground a (lambda (t) (not (zero? (car (sem t))))))".into());
    }
    let at = if dice.one_in(4) { goals.len() } else { 0 };
    goals.insert(at, format!("(== e `({name} ,{}))", operands.replace(' ', " ,")));
    format!("(fresh{w} ({operands}) {})", goals.join(" "))
}
