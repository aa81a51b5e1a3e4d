//! The prompt, fed through a pipe.

use crate::shell::{Folder, Ran};
use std::io::{BufRead, BufReader, Write};

const NATO: &str =
    "(defrel (nato n)\n  (conde [(== n 0)]\n    [(fresh (m) (== n (list m)) (nato m))]))\n";

fn session(input: &str) -> Ran {
    Folder::new().feed(&["repl", "--max-steps", "100000"], input)
}

#[test]
fn a_query_gives_more_answers_from_where_it_stopped() {
    let input = format!(
        "{NATO}(run 1 (q) (nato q))\n:more\n:m 2\n(run 1 (q) (membero q '(a b)))\n:more 5\n:more\n"
    );
    assert_eq!(
        session(&input).failure(0, "no query has more answers"),
        "(0)\n((0))\n(((0)) (((0))))\n(a)\n(b)\n"
    );
}

#[test]
fn an_error_loses_no_definition() {
    let ran = session(
        "(define (f) (g))\n(define x 1)\n(f)\n(car x)\n(oops)\n)\n(define x (car 0))\n:what\n(define (g) x)\n(f)",
    );
    assert_eq!(ran.err.matches("error").count(), 6, "{}", ran.err);
    assert_eq!(ran.failure(0, "there is no command :what"), "1\n");
}

#[test]
fn a_form_can_be_stepped_to_its_end() {
    let input = format!(
        "{NATO}:start (run 2 (q) (nato q))\n:step\n(unbound)\n:continue\n:step\n:quit\n1\n"
    );
    let ran = session(&input);
    assert!(ran.err.contains("paused after step 1\n"), "{}", ran.err);
    assert_eq!(ran.failure(0, "nothing is paused"), "(0 (0))\n");
}

#[test]
fn a_limit_pauses_and_new_code_keeps_the_queued_definitions() {
    let count = "(let loop ([n 150000]) (if (zero? n) 'done (loop (- n 1))))";
    assert_eq!(
        session(&format!("{count}\n{}", ":c\n".repeat(9))).failure(0, ":continue goes on"),
        "done\n"
    );
    assert_eq!(
        session(&format!("{count} 'dropped (define x 5)\nx\n")).failure(0, "is dropped"),
        "5\n"
    );
}

#[test]
fn reload_reads_the_files_again() {
    let folder = Folder::new().with("my file.scm", "(define (f) 1)");
    let mut child = folder.command(&["repl"]).spawn().unwrap();
    let (mut input, mut lines) =
        (child.stdin.take().unwrap(), BufReader::new(child.stdout.take().unwrap()).lines());
    let mut ask = |text: &str| {
        writeln!(input, "{text}").unwrap();
        lines.next().unwrap().unwrap()
    };
    assert_eq!(ask(":load my file.scm\n(define (g) (list (f)))\n(g)"), "(1)");
    let folder = folder.with("my file.scm", "(define (f) 2");
    assert_eq!(ask(":reload\n(g)"), "(1)");
    let _folder = folder.with("my file.scm", "(define (f) 2)");
    assert_eq!(ask(":reload\n(g)"), "(2)");
    drop(input);
    Ran::from(child.wait_with_output().unwrap()).failure(0, "never closed");
}
