;; Finds (1 + x)⁴ from its values. That is quick under the standard schedule and slow under the
;; paper's, and docs/inspecting.md finds out why.
;;
;;   sentei run examples/fourth-power.scm --stats

(define-semantics arith
  #:inputs ([x '(2 3 4)])
  [(plus a b) (+ a b)]
  [(times a b) (* a b)])

(defrel/bank (expro e)
  #:prune (observe arith e)
  (conde
    [(== e 'x)] [(== e 0)] [(== e 1)]
    [(fresh (a b)
       (conde [(== e `(plus ,a ,b))] [(== e `(times ,a ,b))])
       (expro a)
       (expro b))]))

(run 1 (e) (expro e) (produces arith e '(81 256 625)))
; => ((times …))
