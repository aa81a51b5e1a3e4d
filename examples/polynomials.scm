;; Finds a polynomial in x from its values at x = 2, 3 and 4, with each of the paper's engines.
;;
;;   sentei run examples/polynomials.scm
;;   sentei run examples/polynomials.scm --schedule paper
;;   sentei run examples/polynomials.scm --define "target='(10 17 26)"

;; x² + 2x + 1
(define target '(9 16 25))

;; What a term does. Two terms with the same outputs are interchangeable, so one is enough.
(define-semantics arith
  #:inputs ([x '(2 3 4)])
  [(plus a b) (+ a b)]
  [(times a b) (* a b)])

;; The grammar e ::= x | 0 | 1 | (plus e e) | (times e e), with `operand` for each inner e.
(define (leafo e) (conde [(== e 'x)] [(== e 0)] [(== e 1)]))
(define (termo operand e)
  (conde
    [(leafo e)]
    [(fresh (a b)
       (conde [(== e `(plus ,a ,b))] [(== e `(times ,a ,b))])
       (operand a)
       (operand b))]))

;; 1. Pruning alone. Each call has its own table, so the depth needs a bound.
(define depth 3)
(define (bounded e depth)
  (prune (observe arith e)
    (if (zero? depth)
        (leafo e)
        (termo (lambda (operand) (bounded operand (- depth 1))) e))))

(run 1 (e) (bounded e depth) (produces arith e target))
; => ((plus x (plus (times x x) (plus x 1))))

;; 2. A bank. Its body runs once, and the recursive calls replay what it has found so far.
(defrel/bank (bank e)
  #:prune (observe arith e)
  (conde
    [(== e 'x)] [(== e 0)] [(== e 1)]
    [(fresh (a b)
       (conde [(== e `(plus ,a ,b))] [(== e `(times ,a ,b))])
       (bank a)
       (bank b))]))

(run 1 (e) (bank e) (produces arith e target))
; => ((times (plus …) (plus …)))

;; 3. A weighted bank. Each call multiplies the weight by the decay, and heavy terms come first.
(define decay 0.5)
(defrel/bank-w (best-first e)
  #:prune (observe arith e)
  #:decay decay
  (conde-w
    [(== e 'x)] [(== e 0)] [(== e 1)]
    [(fresh-w (a b)
       (conde-w [(== e `(plus ,a ,b))] [(== e `(times ,a ,b))])
       (best-first a)
       (best-first b))]))

(run-w 1 (e) (best-first e) (produces arith e target))
; => ((times (plus …) (plus …)))

;; 4. The baseline: a function builds every layer in full, and a relation reads the list.
(define (grow terms)
  (append-map (lambda (a) (append-map (lambda (b) `((plus ,a ,b) (times ,a ,b))) terms)) terms))

(run 1 (e) (membero e (build-bank/depth grow '(x 0 1) arith depth)) (produces arith e target))
; => ((times (plus 1 x) (plus 1 x)))
