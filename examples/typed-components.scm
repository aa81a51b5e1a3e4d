;; Synthesis from a library of typed components. The library is data, and there is one bank per
;; type, so no ill-typed program is ever built.
;; Run it with: sentei run examples/typed-components.scm

(define-semantics text
  #:inputs ([address '("ada@example.org" "grace.h@mail.example" "nobody" "k@x.example")])
  [(join a b) (string-append a b)]
  [(slice s from count) (str.substr s from count)]
  [(find s part) (str.indexof s part 0)]
  [(size s) (string-length s)]
  [(plus a b) (+ a b)]
  [(has s part) (str.contains s part)]
  [(choose test a b) (if test a b)])

;; Each component is its result type, then a constant or an operator and its operands' types.
(define components
  '((string address) (string "@") (string "?") (integer 0) (integer 1)
    (string join string string)
    (string slice string integer integer)
    (string choose boolean string string)
    (integer find string string)
    (integer size string)
    (integer plus integer integer)
    (boolean has string string)))

(define (typedo type e)
  (case type [(string) (texto e)] [(integer) (integero e)] [(boolean) (booleano e)]))

;; These helpers do not recur, so they are inlined, and the three banks are compiled.
(defrel (componento type e)
  (fresh (signature)
    (membero (cons type signature) components)
    (project (signature)
      (let ([name (car signature)] [types (cdr signature)])
        (fresh (a b c)
          (case (length types)
            [(0) (== e name)]
            [(1) (fresh () (== e (list name a)) (typedo (first types) a))]
            [(2) (fresh () (== e (list name a b)) (typedo (first types) a) (typedo (second types) b))]
            [(3) (fresh ()
                   (== e (list name a b c))
                   (typedo (first types) a) (typedo (second types) b) (typedo (third types) c))]))))))

(defrel/bank (texto e) #:prune (observe text e) (componento 'string e))
(defrel/bank (integero e) #:prune (observe text e) (componento 'integer e))
(defrel/bank (booleano e) #:prune (observe text e) (componento 'boolean e))

;; The user's name, or nothing.
(run 1 (e) (texto e) (produces text e '("ada" "grace.h" "" "k")))
; => ((slice address 0 (find address "@")))
;; The domain, or a question mark.
(run 1 (e) (texto e) (produces text e '("example.org" "mail.example" "?" "x.example")))
; => ((slice (choose (has address "@") address "?") (plus 1 (find address "@")) (size address)))
