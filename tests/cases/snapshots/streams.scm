;; Every rule of merging, committed choice and constraints.
(defrel (appendo l s out)
  (conde
    [(== l '()) (== s out)]
    [(fresh (a d rest) (== l (cons a d)) (== out (cons a rest)) (appendo d s rest))]))
(define (nats n q) (disj (== q n) (Zzz (nats (+ n 1) q))))
(defrel (kindo x q)
  (conde [(== x 1) (== q 'one)] [(symbolo x) (== q 'symbol)] [(== x "s") (== q 'string)]
         [(fresh (a) (== x (list a)) (== q 'list))] [(=/= x 1) (== q 'other)]))

(run* (x y) (appendo x y '(1 #\a "s" 2.5 123456789012345678901234567890 4611686018427387904)))
(run 9 (q) (fresh (x y z k) (conde [(appendo x y z)] [(appendo y z x)]) (kindo x k) (== q (list k x z))))
(run 12 (q) (call/fresh (lambda (x) (conj (disj (disj (== x 7) (== x 8)) (nats 0 x)) (disj (== q x) (nats 50 q))))))
(run 12 (q) (fresh-i (x y) (nats 0 x) (conde-i [(nats 0 y)] [(membero y '(a b c))]) (== q (list x y))))
(run* (q) (fresh (x y) (conda [(appendo x y '(1 2)) (== q x)] [(== q 'no)])))
(run* (q) (conde [(fresh (x) (condu [(appendo x q '(1 2))] [succeed]))] [(onceo (appendo '(1 2 3) '(4) q))]))
(run 6 (q)
  (fresh (a b c)
    (=/= (list a b) '(1 2)) (absento 'z b) (numbero c) (=/= c 3)
    (appendo a (list c b) q)))
