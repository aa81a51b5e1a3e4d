//! Each rule that has a kernel gives what the evaluator gives, on values of every type.

use super::{engine, eval, has_kernels};

const VALUES: &str = r#"
(define-semantics failing #:inputs ([x '(0)]) [(fail) (car x)])
(define undefined (car (failing '(fail))))
(define few (list undefined #f #t 0 2 -1 "añb" "" '(3 1 2) (expt 2 64)))
(define many
  (append few
    (list 1 3 -7 63 64 255 (- (expt 2 63) 1) (- (expt 2 63)) (- (expt 2 64) 1) (- (expt 2 70))
          "ñ" "b" " Aß " "12" 'a #\a (void) '() '(a) '(1 . 2) '(1 2 . 3) '((1 2) (3) 4) '(2 2 -5 2)
          '("a" "b") (list (expt 2 64) 1))))
(define (columns values count)
  (if (= count 0)
      '(())
      (append-map (lambda (rest) (map (lambda (v) (cons v rest)) values)) (columns values (- count 1)))))
"#;

/// The evaluator's outputs become an input, `want`. If the kernel gives the same, a bank of that
/// input and the rule's application has one entry.
fn check(body: &str) {
    let uses = |name| body.split([' ', '(', ')']).any(|word| word == name);
    let (values, count) = if uses("c") { ("few", 3) } else { ("many", 1 + usize::from(uses("b"))) };
    let inputs = "[x (map first rows)] [y (map second rows)] [z (map third rows)]";
    let source = format!(
        "{VALUES}
         (define rows (map (lambda (row) (append row '(0 0))) (columns {values} {count})))
         (define-semantics plain #:inputs ({inputs}) [(f a b c) {body}])
         (define-semantics it #:inputs ({inputs} [want (plain '(f x y z))]) [(f a b c) {body}])
         (defrel/bank (bank e) #:prune (observe it e) (membero e '(want (f x y z))))"
    );
    assert!(has_kernels(&source, "bank"), "{body} has no kernel");
    assert_eq!(eval(&mut engine(&source, true), "(run* (e) (bank e))"), "(want)", "{body}");
}

#[test]
fn primitives() {
    let unary = "+ - * abs min max gcd add1 sub1 sqr sgn zero? positive? negative? even? odd?
        bitwise-not bitwise-and bitwise-ior bitwise-xor not false? boolean? number? real? integer?
        exact-integer? string? symbol? char? null? empty? pair? cons? list? car cdr cadr cddr caar
        cdar caddr first second third rest last length reverse list remove-duplicates string-length
        string-append string-upcase string-downcase string-trim number->string str.len str.to_int
        str.from_int str.to_code str.from_code str.is_digit error";
    let binary = "+ - * quotient remainder modulo div mod min max gcd = < <= > >= bitwise-and
        bitwise-ior bitwise-xor eq? eqv? equal? xor boolean=? cons list list* append take drop
        list-tail list-ref string-append substring string=? string<? string<=? string>? string>=?
        string-prefix? string-suffix? string-contains? str.++ str.at str.prefixof str.suffixof
        str.contains str.< str.<= and or";
    let ternary = "+ - * min < = >= append list list* string-append substring str.substr
        str.replace str.replace_all str.indexof if and or";
    for (names, operands) in [(unary, "a"), (binary, "a b"), (ternary, "a b c")] {
        names.split_whitespace().for_each(|name| check(&format!("({name} {operands})")));
    }
}

#[test]
fn bit_vectors() {
    let binary = "and or xor nand nor xnor add sub mul udiv urem sdiv srem smod shl lshr ashr ult
        ule ugt uge slt sle sgt sge";
    for width in [2, 8, 64] {
        binary.split_whitespace().for_each(|name| check(&format!("(bv{name} {width} a b)")));
        for call in ["bvnot W a", "bvneg W a", "bvrotate-left W a 11", "bvrotate-right W a 11"] {
            check(&format!("({})", call.replace('W', &width.to_string())));
        }
    }
}

#[test]
fn constant_operands() {
    for body in [
        "(arithmetic-shift a 3)",
        "(arithmetic-shift a -70)",
        "(arithmetic-shift 1 (min a 100))",
        "(expt a 3)",
        "(bitwise-bit-set? a 1)",
        "(bitwise-and a (- (expt 2 32) 1))",
        "(string-replace a \"ñ\" b)",
        "(case a [(0 1) 'small] [(a) b] [else \"other\"])",
    ] {
        check(body);
    }
}

#[test]
fn a_failure_spoils_the_rule_but_an_unused_undefined_operand_does_not() {
    for body in [
        "(let ([unused a]) b)",
        "(let ([unused (car a)]) b)",
        "(let ([unused (if a b c)]) 1)",
        "(let ([unused (if a (car b) c)]) 1)",
        "(let ([unused (quotient 1 0)]) a)",
        "(if a (quotient 1 0) b)",
        "(let ([pair (cons a b)]) c)",
        "((lambda (p q) (if p q 0)) (number? a) (+ b 1))",
        "(+ 1 (if a b (let ([unused (- c)]) 5)))",
        "(cond [(not a) b] [(pair? a) => (lambda (yes) (list yes c))])",
        "(((lambda (p) (lambda (q) (if q p 7))) a) b)",
    ] {
        check(body);
    }
}

#[test]
fn loops() {
    for body in [
        "(map add1 a)",
        "(map (lambda (item) (* item b)) a)",
        "(map (lambda (item) b) a)",
        "(map (lambda (item) (if (pair? item) c item)) a)",
        "(filter even? a)",
        "(filter (lambda (item) (< item (length b))) a)",
        "(filter-not pair? (map identity a))",
        "(foldl + 0 a)",
        "(foldr cons '() a)",
        "(foldl (lambda (item most) (if (> item most) item most)) 0 a)",
        "(apply + a)",
        "(apply * a)",
        "(apply max a)",
        "(apply string-append a)",
        "(sort a <)",
        "(sort a >)",
        "(map (lambda (item) (- item (apply min b))) a)",
    ] {
        check(body);
    }
}
