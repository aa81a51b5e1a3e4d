;; An interpreter for a tiny Lisp, written as a relation. Run forwards, it evaluates.
;; Asked for a program whose value is that program, it writes quines.
;;
;;   sentei run examples/quines.scm

;; An environment is a list of (name . value), innermost first.
(defrel (boundo name env value)
  (matche (env)
    [(((,key . ,found) . ,outer))
     (conde
       [(== key name) (== found value)]
       [(=/= key name) (boundo name outer value)])]))

;; `quote`, `list` and `lambda` are keywords only where no variable has taken their name.
(defrel (keywordo name env)
  (matche (env)
    [(())]
    [(((,key . ,??) . ,outer)) (=/= key name) (keywordo name outer)]))

(defrel (evalo program env value)
  (matche (program)
    ;; Quoted data may not mention `closure`, or a program could forge a function.
    [((quote ,datum)) (== value datum) (absento 'closure datum) (keywordo 'quote env)]
    [((list . ,operands)) (keywordo 'list env) (absento 'closure operands) (eval-eacho operands env value)]
    [(,name) (symbolo name) (boundo name env value)]
    [((,operator ,operand))
     (fresh (parameter body home argument)
       (evalo operator env `(closure ,parameter ,body ,home))
       (evalo operand env argument)
       (evalo body `((,parameter . ,argument) . ,home) value))]
    [((lambda (,parameter) ,body))
     (== value `(closure ,parameter ,body ,env))
     (symbolo parameter)
     (keywordo 'lambda env)]))

(defmatche (eval-eacho programs env results)
  [(() ,env ())]
  [((,program . ,more-programs) ,env (,result . ,more-results))
   (evalo program env result)
   (eval-eacho more-programs env more-results)])

;; Forwards.
(run* (value) (evalo '((lambda (x) (list x x)) 'echo) '() value))
; => ((echo echo))

;; Backwards: three programs with a given value.
(run 3 (program) (evalo program '() '(hello world)))
; => ((quote (hello world)) (list (quote hello) (quote world)) (((lambda (_.0) …

;; A quine. The constraints after it say which names its parameter may have.
(run 1 (program) (evalo program '() program))
; => ((((lambda (_.0) (list _.0 (list (quote quote) _.0))) (quote (lambda (_.0) …

;; Two different programs that each give the other.
(run 1 (p q) (=/= p q) (evalo p '() q) (evalo q '() p))
; => ((((quote ((lambda (_.0) (list (quote quote) (list _.0 (list (quote quote) _.0)))) …
