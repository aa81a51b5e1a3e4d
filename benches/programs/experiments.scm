;; For the paper's smaller experiments. Load tests/cases/table/arith.scm first.
(define decay 0.5)

(defrel/bank-w (decayed e)
  #:prune (observe arith e)
  #:decay decay
  (conde-w
    [(== e 'x)] [(== e 0)] [(== e 1)]
    [(fresh-w (a b)
       (conde-w [(== e `(plus ,a ,b))] [(== e `(times ,a ,b))])
       (decayed a)
       (decayed b))]))

;; The grammar with no depth bound, under either kind of prune.
(define (unbounded pruner e)
  (pruner (observe arith e)
    (conde
      [(== e 'x)] [(== e 0)] [(== e 1)]
      [(fresh (a b)
         (conde [(== e `(plus ,a ,b))] [(== e `(times ,a ,b))])
         (unbounded pruner a)
         (unbounded pruner b))])))
