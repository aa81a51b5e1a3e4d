//! How closely the command keeps its limits, and how its costs grow with a job.

use crate::process::{Measurement, heading, query};
use crate::support::{RELATIONS, RUNAWAYS, TREADMILL};
use crate::{Arguments, Result};
use std::time::Instant;

/// Work that is long inside one primitive or one step.
const LONG_STEPS: &[(&str, &str)] = &[
    ("a steady frontier", TREADMILL),
    ("powers", "(let loop ([n 600000]) (loop (+ 600000 (modulo (expt 3 n) 7))))"),
    (
        "printing integers",
        "(let loop ([n (expt 3 600000)]) (loop (+ n (string-length (number->string n)))))",
    ),
    (
        "division",
        "(let ([d (expt 7 150000)]) (let loop ([n (expt 3 600000)]) (loop (+ n 1 (modulo (quotient n d) 2)))))",
    ),
    ("gcd", "(gcd (expt 3 600000) (+ (expt 7 350000) 1))"),
    ("long lists", "(let loop ([n 5000000]) (loop (+ 1 (length (remove-duplicates (range n))))))"),
    (
        "string search",
        "(let loop ([n 20000000]) (loop (string-length (string-replace (make-string n #\\a) \"a\" \"b\"))))",
    ),
    ("flattening a shared tree", "(flatten (foldl (lambda (i t) (cons t t)) '() (range 60)))"),
    (
        "many disequalities",
        "(run 1 (a b c) (apply conj (map (lambda (n) (=/= (list a b c) (list 0 n 0))) (range 50000))))",
    ),
];

/// Each job's name, its usual size, and its program for a size.
type Job = (&'static str, usize, fn(usize) -> String);
const JOBS: &[Job] = &[
    ("nested source", 20_000, |n| format!("{}0{}", "(add1 ".repeat(n), ")".repeat(n))),
    ("definitions", 10_000, |n| {
        (0..n).map(|i| format!("(defrel (r{i} x) (== x {i}))\n")).collect::<String>()
            + "(run* (q) (r0 q))"
    }),
    ("goals in a conjunction", 20_000, |n| format!("(run* (q) {})", "(== q 1) ".repeat(n))),
    ("clauses in a conde", 20_000, |n| {
        format!("(length (run* (q) (conde {})))", "[(== q 1)] ".repeat(n))
    }),
    ("a long term", 200_000, |n| {
        format!("{RELATIONS} (length (run* (q) (appendo (upto {n}) '(end) q)))")
    }),
    ("a deep term", 200_000, |n| {
        format!(
            "(define (nest t) (foldl (lambda (i t) (list t)) t (range {n}))) (run* (q) (== (nest q) (nest 1)))"
        )
    }),
    ("constraints on an answer", 10_000, |n| {
        format!("(length (run* (q) (apply conj (map (lambda (n) (=/= q n)) (range {n})))))")
    }),
    ("answers", 200_000, |n| format!("(length (run* (q) (membero q (range {n}))))")),
    ("tabled calls", 20_000, |n| {
        format!(
            "(defrel/table (downo n) (project (n) (if (zero? n) succeed (downo (- n 1))))) (run* (q) (downo {n}))"
        )
    }),
    ("sorting", 50_000, |n| {
        format!("(length (sort (map (lambda (i) (modulo (* i 7919) {n})) (range {n})) <))")
    }),
];

/// Also gives the seconds from the start of the process to its end.
fn run(arguments: &Arguments, program: &str, options: &[&str]) -> Result<(Measurement, f64)> {
    let started = Instant::now();
    let found = query(&arguments.sentei, program, "", options)?;
    Ok((found, started.elapsed().as_secs_f64()))
}

pub fn measure(arguments: &Arguments) -> Result<()> {
    let wanted = |name: &str| name.contains(&arguments.only);
    let mut missed = Vec::new();
    heading("`--max-memory 200M`", &["", "stop", "resident"]);
    for &(name, program) in RUNAWAYS.iter().filter(|(name, _)| wanted(name)) {
        let (found, _) = run(arguments, program, &["--max-memory", "200M", "--timeout", "30"])?;
        println!("| {name} | {} | {} |", found.stop, found.memory());
        missed.extend((found.stop != "memory" || found.peak_bytes > 300_000_000).then_some(name));
    }

    heading("`--timeout 1`", &["", "stop", "the process ends after"]);
    // The string reaches the limit on its length too soon, and answers are printed after the limit.
    let untimed = ["a doubling string", "endless answers"];
    let endless = RUNAWAYS.iter().filter(|(name, _)| !untimed.contains(name));
    for &(name, program) in endless.chain(LONG_STEPS).filter(|(name, _)| wanted(name)) {
        let (found, seconds) = run(arguments, program, &["--timeout", "1", "--max-memory", "4G"])?;
        println!("| {name} | {} | {seconds:.3} s |", found.stop);
        missed.extend((found.stop != "time" || seconds > 1.1).then_some(name));
    }

    heading("Ten times the size", &["", "size", "time", "tenfold", "memory", "tenfold"]);
    for &(name, size, program) in JOBS.iter().filter(|(name, ..)| wanted(name)) {
        let measure = |size| run(arguments, &program(size), &["--timeout", "20"]);
        let ((usual, short), (large, long)) = (measure(size)?, measure(10 * size)?);
        let (slower, larger) = (long / short, large.peak_bytes as f64 / usual.peak_bytes as f64);
        println!(
            "| {name} | {size} | {:.0} ms | {slower:.1}× | {} | {larger:.1}× |",
            short * 1e3,
            usual.memory()
        );
        missed.extend((large.value.is_none() || slower.max(larger) > 25.0).then_some(name));
    }
    match missed.is_empty() {
        true => Ok(()),
        false => Err(format!("out of bounds: {}", missed.join(", ")).into()),
    }
}
