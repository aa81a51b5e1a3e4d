;; Formulas in six variables, observed on their whole truth table.
(define (column bit) (map (lambda (row) (bitwise-bit-set? row bit)) (range 64)))

(define-semantics logic
  #:inputs ([p (column 0)] [q (column 1)] [r (column 2)] [s (column 3)] [t (column 4)] [u (column 5)])
  [(not a) (not a)]
  [(and a b) (and a b)]
  [(or a b) (or a b)])

(defrel/bank (bank e)
  #:prune (observe logic e)
  (conde
    [(membero e '(p q r s t u))]
    [(fresh (a) (== e `(not ,a)) (bank a))]
    [(fresh (op a b) (membero op '(and or)) (== e (list op a b)) (bank a) (bank b))]))
