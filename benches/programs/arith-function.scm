;; The semantics of tests/cases/table/arith.scm, as an ordinary function.
(define (value term x)
  (cond [(eq? term 'x) x]
        [(number? term) term]
        [(eq? (car term) 'plus) (+ (value (cadr term) x) (value (caddr term) x))]
        [else (* (value (cadr term) x) (value (caddr term) x))]))

(define (arith term) (map (lambda (x) (value term x)) '(2 3 4)))
