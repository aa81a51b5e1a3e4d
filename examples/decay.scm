;; The paper's decay experiment. Every call multiplies a weight by the same decay, so in exact
;; arithmetic its value cannot matter. In floating point it can reorder the terms of one size.
;;
;;   sentei sweep examples/decay.scm --schedule paper --vary decay=0.9,0.75,0.5,0.25,0.1

(define decay 0.5)

(define-semantics arith
  #:inputs ([x '(2 3 4)])
  [(plus a b) (+ a b)]
  [(times a b) (* a b)])

(define (grammar operand e)
  (conde-w
    [(== e 'x)] [(== e 0)] [(== e 1)]
    [(fresh-w (a b)
       (conde-w [(== e `(plus ,a ,b))] [(== e `(times ,a ,b))])
       (operand a)
       (operand b))]))

(defrel/bank-w (varied e) #:prune (observe arith e) #:decay decay (grammar varied e))
;; Powers of one half are exact.
(defrel/bank-w (exact e) #:prune (observe arith e) #:decay 0.5 (grammar exact e))

(define (size term) (if (pair? term) (apply + 1 (map size (cdr term))) 1))
(define varied-terms (run-w 50 (e) (varied e)))
(define exact-terms (run-w 50 (e) (exact e)))

;; 1. Do the first 50 terms have the same sizes, and where does a term first differ?
`((same-sizes ,(equal? (map size varied-terms) (map size exact-terms)))
  (first-difference ,(index-of (map equal? varied-terms exact-terms) #f)))
; => ((same-sizes #t) (first-difference #f))

;; 2. What does that do to the search for (1 + x)²?
(run-w 1 (e) (varied e) (produces arith e '(9 16 25)))
; => ((times …))
