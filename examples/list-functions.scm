;; Finds list functions from examples. One bank holds lists and another holds integers.
;; Run it with: sentei run examples/list-functions.scm

;; A rule that fails on an example, as `head` does on the empty list, is undefined there.
(define-semantics lists
  #:inputs ([xs '((3 1 2) (7 4) (5 9 2 6) (1 8 8 0 3))]
            [n '(1 2 3 2)])
  [(head l) (car l)]
  [(length l) (length l)]
  [(sum l) (apply + l)]
  [(minus a b) (- a b)]
  [(tail l) (cdr l)]
  [(reverse l) (reverse l)]
  [(sort l) (sort l <)]
  [(evens l) (filter even? l)]
  [(take l k) (take l k)]
  [(cons k l) (cons k l)]
  [(append l m) (append l m)])

(defrel/bank (listo e)
  #:prune (observe lists e)
  (conde
    [(== e 'xs)]
    [(fresh (op l) (membero op '(tail reverse sort evens)) (== e (list op l)) (listo l))]
    [(fresh (l k) (== e `(take ,l ,k)) (listo l) (integero k))]
    [(fresh (k l) (== e `(cons ,k ,l)) (integero k) (listo l))]
    [(fresh (l m) (== e `(append ,l ,m)) (listo l) (listo m))]))

(defrel/bank (integero e)
  #:prune (observe lists e)
  (conde
    [(membero e '(n 1))]
    [(fresh (op l) (membero op '(head length sum)) (== e (list op l)) (listo l))]
    [(fresh (a b) (== e `(minus ,a ,b)) (integero a) (integero b))]))

;; The greatest item.
(run 1 (e) (integero e) (produces lists e '(3 7 9 8)))
; => ((head (reverse (sort xs))))
;; The sum of the n greatest items.
(run 1 (e) (integero e) (produces lists e '(3 11 20 16)))
; => ((sum (take (reverse (sort xs)) n)))
;; Rotate left by one.
(run 1 (e) (listo e) (produces lists e '((1 2 3) (4 7) (9 2 6 5) (8 8 0 3 1))))
; => ((tail (append xs (take xs 1))))
