;; Orders and weights on bodies that are not grammars, held to the compiled bank of the same terms.
(define (size t) (if (pair? t) (apply + 1 (map size (cdr t))) 1))
(define (depth t) (if (pair? t) (+ 1 (apply max (map depth (cdr t)))) 0))
(define (products t)
  (if (pair? t) (apply + (if (eq? (car t) 'times) 1 0) (map products (cdr t))) 0))

(define-semantics arith #:inputs ([x '(2 3 4)]) [(plus a b) (+ a b)] [(times a b) (* a b)])

(defrel (grammaro self e)
  (conde
    [(membero e '(x 1))]
    [(fresh (op a b) (membero op '(plus times)) (== e (list op a b)) (self a) (self b))]))

;; The same terms, each with its outputs as a second argument.
(defrel (evaluatedo self e v)
  (conde
    [(== e 'x) (== v '(2 3 4))]
    [(== e 1) (== v '(1 1 1))]
    [(fresh (a b u w)
       (self a u)
       (self b w)
       (project (u w)
         (conde [(== e `(plus ,a ,b)) (== v (map + u w))]
                [(== e `(times ,a ,b)) (== v (map * u w))])))]))

(defrel/bank (small e) #:prune (observe arith e) (grammaro small e))
(defrel/bank (shallow e) #:prune (observe arith e) #:order depth (grammaro shallow e))
(defrel/bank (any e) #:prune (observe arith e) #:order stream (grammaro any e))
(defrel/bank (small2 e v) #:prune (ground-key v identity) #:order size (evaluatedo small2 e v))
(defrel/bank (shallow2 e v) #:prune (ground-key v identity) #:order depth (evaluatedo shallow2 e v))

(test "size, for any body"
  (map size (run 600 (e) (fresh (v) (small2 e v))))
  (map size (run 600 (e) (small e))))
(test "depth, for any body"
  (map depth (run 600 (e) (fresh (v) (shallow2 e v))))
  (map depth (run 600 (e) (shallow e))))
(test "stream order repeats no behaviour"
  (length (remove-duplicates (map arith (run 600 (e) (any e)))))
  600)

(defrel/bank-w (heavy e)
  #:prune (observe arith e)
  (conde-w
    [(membero e '(x 1))]
    [(fresh-w (a b) (== e `(plus ,a ,b)) (heavy a) (heavy b))]
    [(weighted 0.125 (fresh-w (a b) (== e `(times ,a ,b)) (heavy a) (heavy b)))]))

(defrel/bank-w (heavy2 e v)
  #:prune (ground-key v identity)
  (conde-w
    [(membero (list e v) '((x (2 3 4)) (1 (1 1 1))))]
    [(fresh-w (a b u w)
       (heavy2 a u)
       (heavy2 b w)
       (conde-w [(== e `(plus ,a ,b)) (project (u w) (== v (map + u w)))]
                [(weighted 0.125 (== e `(times ,a ,b)) (project (u w) (== v (map * u w))))]))]))

(define (halvings t) (+ (size t) (* 3 (products t))))
(define (sorted? numbers) (equal? numbers (sort numbers <)))

(test "weights, for any body"
  (map halvings (run-w 600 (e) (fresh-w (v) (heavy2 e v))))
  (map halvings (run-w 600 (e) (heavy e))))
(test "the weights of two calls multiply"
  (sorted? (map (lambda (pair) (apply + (map halvings pair)))
                (run-w 600 (a b) (conj-w (heavy a) (heavy b)))))
  #t)
(test "a plain goal among weighted ones has weight 1"
  (car (run-w 2 (e) (conde-w [(heavy e)] [(fresh () (== e 'plain))])))
  'plain)
(test "a plain form reads a weighted bank in its order"
  (run 50 (e) (fresh () (heavy e)))
  (run-w 50 (e) (heavy e)))

(define-semantics clock #:inputs ([x '(1)]) [(double a) (modulo (* 2 a) 7)] [(next a) (modulo (+ a 1) 7)])

(defrel/bank-w (doubled e)
  #:prune (observe clock e)
  (conde-w [(fresh-w (a) (stepped a) (== e `(double ,a)))] [(== e 'x)]))
(defrel/bank-w (stepped e)
  #:prune (observe clock e)
  (fresh-w (a) (doubled a) (== e `(next ,a))))

(test "weighted banks that call each other end"
  (map clock (run*-w (e) (doubled e)))
  '((1) (4) (3)))
(test "an unreachable behaviour has no answer"
  (run-w 1 (e) (doubled e) (produces clock e '(5)))
  '())

(defrel/memo (lefto a b) (conde [(fresh (m) (righto a m) (== b m))] [(== a 1) (== b 2)]))
(defrel/memo (righto a b) (lefto a b) (== a 0))

(test "memoized relations that call each other end" (run* (a b) (lefto a b)) '((1 2)))

(defrel/table (aparto a b) (conde [(aparto b a)] [(=/= a b) (symbolo a)]))

(test "a table tells answers apart by their constraints" (length (run* (a b) (aparto a b))) 2)
(test "a table's constraints bind its caller" (run* (q) (aparto q q)) '())
(test "a caller's constraints do not leak into a table"
  (run* (a b) (numbero a) (aparto a 'k) (aparto b 1) (== a 0) (== b 'j))
  '((0 j)))

(test "expected outputs may come from a variable"
  (run 1 (e) (fresh (outputs) (== outputs '(4 9 16)) (small e) (produces arith e outputs)))
  '((times x x)))

;; Each operation at the edge of a machine word, with the exact result among the leaves.
(define-semantics edge
  #:inputs ([most (list (- (expt 2 63) 1))] [least (list (- (expt 2 63)))] [beyond (list (expt 2 63))])
  [(plus a b) (+ a b)] [(minus a b) (- a b)] [(times a b) (* a b)] [(over a b) (quotient a b)]
  [(abs a) (abs a)] [(shift a b) (arithmetic-shift a b)])

(define (behaviours terms)
  (defrel/bank (bank e) #:prune (observe edge e) (membero e terms))
  (length (run* (e) (bank e))))

(test "no operation wraps"
  (behaviours '(least (plus most 1) (minus 0 least) (times least -1) (over least -1) (abs least) (shift 1 63) beyond))
  2)
