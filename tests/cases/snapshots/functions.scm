;; Functions, keys, semantics whose rules call functions or fail, and queries inside all of them.
(define (fact n) (if (zero? n) 1 (* n (fact (- n 1)))))
(define (size t) (if (pair? t) (+ (size (car t)) (size (cdr t))) 1))
(define parity
  (letrec ([even (lambda (n) (if (zero? n) #t (odd (- n 1))))]
           [odd (lambda (n) (if (zero? n) #f (even (- n 1))))])
    (list even odd car (void))))
(define (choices n) (run* (q) (membero q (range n)) (when-ground q (lambda (q) (< (fact q) 5)))))
(define-semantics slow
  #:inputs ([x (map fact '(0 2 3))])
  [(div a b) (quotient (fact (min a 3)) (- b 1))]
  [(count a) (length (run* (q) (membero q (choices 2)) (when-ground q (lambda (q) (< q (quotient 6 a))))))])
(define (termo e depth)
  (if (zero? depth)
      (membero e '(x 0 2))
      (conde [(termo e 0)]
             [(fresh (a) (== e `(count ,a)) (termo a (- depth 1)))]
             [(fresh (a) (== e `(div x ,a)) (termo a (- depth 1)))])))

(define (pick n) (if (even? (fact n)) (list succeed (== n n)) (list fail)))
(define (first-of n) (let ([goals (pick n)]) (if (null? goals) fail (car goals))))
(define forever (letrec ([again (conde [succeed] [again])]) again))

(run 5 (q) forever (first-of 4) (disj (disj (== q 1) (== q 2)) (== q 3)) (first-of 3))
(list (fact 25) (size '(a (b c) (b c))) (size '(a (b c) (b c))) ((car parity) 7) (apply + (map fact '(1 2 3))))
(slow '(div (count x) x))
(run* (e) (prune (observe slow e) (termo e 1)))
(run* (e) (termo e 1) (produces slow e '(2 2 1)))
(run* (q) (prune (ground-key q (lambda (n) (length (choices n)))) (membero q '(1 2 3 4))))
(run* (q) (prune (lambda (state) (even? (fact (walk q (car state))))) (membero q '(0 1 2 3))))
(run* (q) (fresh (x) (membero x '(2 3)) (project (x) (let ([a (fact x)] [b (size x)]) (if ((cadr parity) x) (== q a) (== q b))))))
(run* (q) (prune (ground-key q (lambda (f) f)) (membero q (list fact size fact))))
(test "a test" (choices 4) '(0 1 2))
