;; The semantics of tests/cases/table/strings.scm, as an ordinary function.
(define (value term input)
  (cond [(eq? term 'in) input]
        [(string? term) term]
        [else (string-append (value (cadr term) input) (value (caddr term) input))]))

(define (strings term) (map (lambda (input) (value term input)) '("world" "Alice" "Bob")))
