;; Rediscovers branch-free bit tricks on 32-bit words from what they should compute.
;; Run it with: sentei run examples/bit-tricks.scm

(define words '(0 1 2 3 6 12 88 255 4096 65535 305419896 2147483647 2147483648 4294967280 4294967295))

;; A bit-vector is a non-negative integer, and each operator takes the width first.
(define-semantics bits
  #:inputs ([x words])
  [(not a) (bvnot 32 a)]
  [(neg a) (bvneg 32 a)]
  [(and a b) (bvand 32 a b)]
  [(or a b) (bvor 32 a b)]
  [(xor a b) (bvxor 32 a b)]
  [(add a b) (bvadd 32 a b)]
  [(sub a b) (bvsub 32 a b)]
  [(ashr a n) (bvashr 32 a n)])

(defrel/bank (wordo e)
  #:prune (observe bits e)
  (conde
    [(membero e '(x 1))]
    [(fresh (op a) (membero op '(not neg)) (== e (list op a)) (wordo a))]
    [(fresh (op a b) (membero op '(and or xor add sub)) (== e (list op a b)) (wordo a) (wordo b))]
    [(fresh (a n) (membero n '(1 31)) (== e `(ashr ,a ,n)) (wordo a))]))

;; The smallest expression that agrees with `specification` on every word above.
(define (trick specification)
  (car (run 1 (e) (wordo e) (produces bits e (map specification words)))))

;; The specifications are the slow, obvious loops.
(define (lowest-one x)
  (cond [(zero? x) 0] [(odd? x) 1] [else (* 2 (lowest-one (quotient x 2)))]))
(define (without-lowest-one x) (- x (lowest-one x)))
(define (trailing-zeros-mask x) (modulo (- (lowest-one x) 1) (expt 2 32)))
(define (magnitude x) (if (< x (expt 2 31)) x (- (expt 2 32) x)))

(trick lowest-one)
; => (and x (neg x))
(trick without-lowest-one)
; => (and x (not (neg x)))
(trick trailing-zeros-mask)
; => (not (or x (neg x)))
(trick magnitude)
; => (xor (ashr x 31) (add x (ashr x 31)))
