;; Functions from lists to lists, on four examples.
(define-semantics lists
  #:inputs ([xs '((3 1 2) (7 4) (5 9 2 6) (1 8 8 0 3))])
  [(tail l) (cdr l)]
  [(reverse l) (reverse l)]
  [(sort l) (sort l <)]
  [(evens l) (filter even? l)]
  [(next l) (map add1 l)]
  [(append l m) (append l m)])

(defrel/bank (bank e)
  #:prune (observe lists e)
  (conde
    [(== e 'xs)]
    [(fresh (op l) (membero op '(tail reverse sort evens next)) (== e (list op l)) (bank l))]
    [(fresh (l m) (== e `(append ,l ,m)) (bank l) (bank m))]))
