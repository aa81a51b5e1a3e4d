;; Integer expressions in two variables, observed on the 64 points of an 8 by 8 grid.
(define-semantics grid
  #:inputs ([x (map (lambda (i) (- (remainder i 8) 3)) (range 64))]
            [y (map (lambda (i) (- (quotient i 8) 3)) (range 64))])
  [(plus a b) (+ a b)]
  [(minus a b) (- a b)]
  [(times a b) (* a b)])

(defrel/bank (bank e)
  #:prune (observe grid e)
  (conde
    [(membero e '(x y 1))]
    [(fresh (op a b) (membero op '(plus minus times)) (== e (list op a b)) (bank a) (bank b))]))
