;; A puzzle: measure 4 litres with a 3-litre jug, a 5-litre jug and a tap.
;;
;; Moves lead in circles, and `reacho` calls itself first, so plain miniKanren would search for
;; ever. A bank keeps one route to each state, the shortest, and ends when no state is new.
;;
;;   sentei run examples/jugs.scm
;;   sentei run examples/jugs.scm --define small=6 --define large=9

(define small 3)
(define large 5)
(define wanted 4)

;; Each move, and the litres in both jugs after it.
(define (moves state)
  (let* ([a (car state)]
         [b (cadr state)]
         [into-large (min a (- large b))]
         [into-small (min b (- small a))])
    `((fill-small (,small ,b))
      (fill-large (,a ,large))
      (empty-small (0 ,b))
      (empty-large (,a 0))
      (small-to-large (,(- a into-large) ,(+ b into-large)))
      (large-to-small (,(+ a into-small) ,(- b into-small))))))

;; `route`, last move first, leads from empty jugs to `state`.
(defrel/bank (reacho state route)
  #:prune (ground-key state identity)
  #:order size
  (conde
    [(fresh (before earlier move)
       (reacho before earlier)
       (project (before) (membero (list move state) (moves before)))
       (== route (cons move earlier)))]
    [(== state '(0 0)) (== route '())]))

;; The shortest solution, or none.
(map reverse (run 1 (route) (fresh (a b) (reacho (list a b) route) (membero wanted (list a b)))))
; => ((fill-large large-to-small empty-small large-to-small fill-large large-to-small))

;; How many states there are in all.
(length (run* (state) (fresh (route) (reacho state route))))
; => 16
