;; The typing rules of the simply typed lambda calculus with pairs. Given a term they infer its
;; type. Given a type they find a term, which is a proof of the type read as a proposition.
;;
;;   sentei run examples/inhabitation.scm

;; A variable is (var n), where n counts the lambdas between it and its binder: z, (s z), and so on.
;; So a context is just a list of types.
(defmatche (ntho index context type)
  [(z (,type . ,??) ,type)]
  [((s ,smaller) (,?? . ,outer) ,type) (ntho smaller outer type)])

;; Only normal forms are typed. That loses no type, and leaves the search far less to try.
(defrel (normalo context term type)
  (matche (term type)
    [((lambda ,body) (-> ,from ,to)) (normalo `(,from . ,context) body to)]
    [((pair ,left ,right) (and ,a ,b)) (normalo context left a) (normalo context right b)]
    [(,term ,type) (neutralo context term type)]))

;; A neutral term is a variable, then calls and projections.
(defrel (neutralo context term type)
  (matche (term)
    [((var ,index)) (ntho index context type)]
    [((call ,function ,argument))
     (fresh (from) (neutralo context function `(-> ,from ,type)) (normalo context argument from))]
    [((first ,both)) (fresh (other) (neutralo context both `(and ,type ,other)))]
    [((second ,both)) (fresh (other) (neutralo context both `(and ,other ,type)))]))

(define (infer term) (run* (type) (normalo '() term type)))
(define (prove type) (run 1 (term) (normalo '() term type)))

;; Calling a function twice, and calling one on itself, which the occurs check refuses.
(infer '(lambda (lambda (call (var (s z)) (call (var (s z)) (var z))))))
; => ((-> (-> _.0 _.0) (-> _.0 _.0)))
(infer '(lambda (call (var z) (var z))))
; => ()

;; Conjunction commutes, implications compose, and functions can be curried.
(prove '(-> (and a b) (and b a)))
; => ((lambda (pair (second (var z)) (first (var z)))))
(prove '(-> (-> b c) (-> (-> a b) (-> a c))))
; => ((lambda (lambda (lambda (call (var (s (s z))) (call (var (s z)) (var z)))))))
(prove '(-> (-> (and a b) c) (-> a (-> b c))))
; => ((lambda (lambda (lambda (call (var (s (s z))) (pair (var (s z)) (var z)))))))
